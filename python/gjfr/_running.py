"""Running, sweeping and tuning a case."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from . import _core, _toml
from ._errors import BlowUpError, GjfrWarning, InputError
from ._folder import Folder, TemporaryFolder
from ._observer import Observer
from ._results import Results, SweepResults, TuneResults, results_in

Case = str | os.PathLike[str] | Mapping[str, Any]
Progress = bool | Callable[[float], object]
Out = str | os.PathLike[str] | None

_Kind = TypeVar("_Kind", bound=Results)


def _load(case: Case, settings: list[str]) -> _core.Case:
    if isinstance(case, Mapping):
        return _core.Case.from_toml(_toml.case_text(case), settings)
    return _core.Case.load(case, settings)


def _count(name: str, value: int | None) -> int | None:
    if value is not None and value < 0:
        raise InputError(f"`{name}` cannot be negative, as {value} is")
    return value


def _do(
    work: Callable[[_core.Job, Observer], None],
    kind: type[_Kind],
    out: Out,
    force: bool,
    resume: bool,
    device: str | None,
    threads: int | None,
    progress: Progress,
) -> _Kind:
    """Does the work in `out`, or in a temporary folder that lives as long as its results do."""
    if resume and out is None:
        raise InputError("`resume` needs the folder to carry on in; name it with `out`")
    folder = TemporaryFolder() if out is None else Folder(Path(out))
    job, observer = _core.Job(folder.path, force, resume, device, _count("threads", threads)), Observer(progress)
    try:
        work(job, observer)
    except BlowUpError as error:
        error.results = results_in(folder) if (folder.path / "summary.json").exists() else None
        raise
    finally:
        observer.close()
        for warning in observer.warnings:
            warnings.warn(warning, GjfrWarning, stacklevel=3)
    results = results_in(folder)
    assert isinstance(results, kind)
    return results


def run(
    case: Case,
    *,
    set: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
    resume: bool = False,
    device: str | None = None,
    threads: int | None = None,
    progress: Progress = True,
) -> Results:
    """Run a case, as `gjfr run` does. One with a `[sweep]` gives `SweepResults`.

    Other threads run meanwhile. Ctrl-C saves the work and raises `KeyboardInterrupt`. Whatever speaks against the
    results is a `GjfrWarning`.

    Args:
        case: A case file, or a dict of its tables. A dict's files are looked for from the working directory.
        set: Keys to change, as in `{"scheme.alpha": 0.1, "compute.backend": "gpu"}`.
        out: The folder for the results and the checkpoint. Without it they are kept only as long as the object that
            is returned.
        force: Replace the results that `out` holds, once the new ones exist.
        resume: Carry on from the checkpoint in `out`, if it has one.
        device: A GPU adapter, by part of its name or by its number in `gjfr devices`.
        threads: CPU threads. The default is one for each core.
        progress: Whether to draw a bar; or a function, which is told the fraction that is done.

    Raises:
        InputError: The case is not valid, or `out` holds results already.
        BlowUpError: The solution blew up. The error has the results up to then.
        DeviceError: The device is missing or failed.
        FileError: The results could not be written.
    """
    loaded = _load(case, _toml.settings(set or {}))
    return _do(lambda job, observer: job.run(loaded, observer), Results, out, force, resume, device, threads, progress)


def sweep(
    case: Case,
    values: Mapping[str, Any],
    *,
    set: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
    resume: bool = False,
    device: str | None = None,
    threads: int | None = None,
    progress: Progress = True,
) -> SweepResults:
    """Run a case at every combination of some values. A point that blows up does not stop the others.

    Args:
        values: The `[sweep]` table, as in `{"scheme.alpha": [0, 0.1], "mesh.elements": [60, 120]}`.

    The other arguments are those of `run`.
    """
    if not values:
        raise InputError('a sweep needs a key and its values, as in {"scheme.alpha": [0, 0.1]}')
    loaded = _load(case, _toml.settings(set or {}) + _toml.settings({"sweep": values}))
    return _do(
        lambda job, observer: job.run(loaded, observer), SweepResults, out, force, resume, device, threads, progress
    )


def tune(
    case: Case,
    vary: Mapping[str, Sequence[float | str]],
    *,
    minimise: str | None = None,
    maximise: str | None = None,
    limits: str | Sequence[str] = (),
    budget: int | None = None,
    confirmations: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: Out = None,
    force: bool = False,
    resume: bool = False,
    device: str | None = None,
    threads: int | None = None,
    progress: Progress = True,
) -> TuneResults:
    """Find the values of some keys that are best by one metric, as `gjfr tune` does.

    Args:
        vary: Each numeric key with its range, as in `{"scheme.alpha": (-0.3, 0.5), "scheme.c": (1e-6, 1e-2, "log")}`.
        minimise: The number of the summary to make smallest, such as `"l2_error"`.
        maximise: Or the one to make largest, such as `"k_cutoff"`.
        limits: Those that the winner must keep, as in `["dt>=2e-5"]`.
        budget: The most runs of the search. The default is 20 times the square of the number of keys.
        confirmations: The fresh seeds on which an ensemble's winner is confirmed. The default is 5.

    The other arguments are those of `run`.

    Raises:
        InputError: The case has no such key or metric, or no trial keeps the limits.
    """
    if (minimise is None) == (maximise is None):
        raise InputError('give one of `minimise` and `maximise`, as in minimise="l2_error"')
    goal = (maximise or minimise or "", maximise is not None)
    ranges = [f"{key}={ends if isinstance(ends, str) else ':'.join(map(str, ends))}" for key, ends in vary.items()]
    all_limits = [limits] if isinstance(limits, str) else list(limits)
    counts = (_count("budget", budget), _count("confirmations", confirmations))
    loaded = _load(case, _toml.settings(set or {}))

    def work(job: _core.Job, observer: Observer) -> None:
        job.tune(loaded, goal, ranges, all_limits, counts, observer)

    return _do(work, TuneResults, out, force, resume, device, threads, progress)
