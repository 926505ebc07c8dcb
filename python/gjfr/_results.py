"""Reads a folder of results. Nothing is computed here: every number is one that gjfr wrote."""

from __future__ import annotations

import csv
import html
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import FileError, InputError
from ._folder import Folder

Table = dict[str, NDArray[Any]]
Place = float | Sequence[float] | NDArray[Any]

# The newest format of `summary.json` that this reader knows.
_FORMAT_VERSION = 1


def _column(cells: tuple[str, ...]) -> NDArray[Any]:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)


class Results:
    """The results of a run, as they lie in its folder. A notebook shows their report.

    Files are read when they are first needed. A pickle of results in a temporary folder carries the files along, so a
    worker of a process pool can return them.
    """

    folder: Path
    """Where the files are."""
    summary: dict[str, Any]
    """The contents of `summary.json`, such as `dt`, `l2_error` and `spectrum`."""

    def __init__(self, root: Folder, folder: Path, summary: dict[str, Any]) -> None:
        self._root, self.folder, self.summary = root, folder, summary

    def __reduce__(self) -> tuple[Any, ...]:
        # A temporary folder comes back under another path.
        return _restored, (type(self), self._root, self.folder.relative_to(self._root.path), self.summary)

    def _file(self, name: str) -> Path:
        if _read_summary(self.folder) != self.summary:
            raise FileError(f"the results in {self.folder} have been replaced since; open them again")
        if not (self.folder / name).is_file():
            others = sorted(path.name for path in self.folder.glob(f"*{Path(name).suffix}"))
            raise FileError(f"these results have no {name}; {self.folder} has {', '.join(others) or 'none like it'}")
        return self.folder / name

    def table(self, name: str) -> Table:
        """The columns of any CSV file of the folder, such as `"wall-body"`. An empty cell is NaN.

        `pandas.DataFrame` takes such a dict as it is.
        """
        with self._file(f"{name.removesuffix('.csv')}.csv").open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        columns = list(zip(*rows)) or [()] * len(header)
        return {title: _column(cells) for title, cells in zip(header, columns)}

    @cached_property
    def history(self) -> Table:
        """`t`, and each quantity at those times, such as `energy` or `body_force_x`."""
        return self.table("history")

    @cached_property
    def spectrum(self) -> Table:
        """`k`, `energy` and the other columns of the spectrum at the end. Only a periodic mesh has one."""
        return self.table("spectrum")

    def sample(self, start: Place, end: Place, points: int = 101) -> Table:
        """The last state along a line, as `gjfr.sample` gives it."""
        return sample(self._file("summary.json").parent, start, end, points)

    def _field(self, name: str, column: str) -> NDArray[np.float64]:
        if (self.folder / "solution.csv").exists() and not (self.folder / "solution.npy").exists() and column:
            return self.table("solution")[column]
        values: NDArray[np.float64] = np.load(self._file(f"{name}.npy"))
        return values

    @cached_property
    def solution(self) -> NDArray[np.float64]:
        """The first run at the end: u at the points `x`, or a gas's ρ, velocity and p.

        A gas is indexed [variable, z, y, x] in a box, and [variable, element, k, j, i] on a mesh from a file.
        """
        return self._field("solution", "u")

    @cached_property
    def x(self) -> NDArray[np.float64]:
        """The solution points along the first axis or, on a mesh from a file, x at each point of each element."""
        return self._field("x", "x")

    @cached_property
    def y(self) -> NDArray[np.float64]:
        """The solution points along the second axis, or y at each point of a mesh from a file."""
        return self._field("y", "")

    @cached_property
    def z(self) -> NDArray[np.float64]:
        """The solution points along the third axis, or z at each point of a mesh from a file."""
        return self._field("z", "")

    @property
    def warnings(self) -> list[str]:
        """The warnings about these results."""
        return list(self.summary.get("warnings", []))

    @property
    def case(self) -> Path:
        """The case file, with every default filled in. After a tuning it is the winner's.

        A temporary folder stays for as long as this path does.
        """
        return self._root.file(self._file("case.toml").relative_to(self._root.path))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Copy all files into a new folder, which `gjfr.open` and `resume` can take up."""
        target = Path(folder)
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} is in use already; choose a new folder")
        shutil.copytree(self._file("summary.json").parent, target, dirs_exist_ok=True)

    def __repr__(self) -> str:
        return f"<gjfr.{type(self).__name__} of {self.summary.get('title')!r} in {self.folder}>"

    def _repr_html_(self) -> str | None:
        if not (self.folder / "report.html").exists():
            return None
        # A frame keeps the report's style out of the notebook's.
        page = html.escape(self._file("report.html").read_text(encoding="utf-8"))
        return f'<iframe srcdoc="{page}" title="gjfr report" style="width: 100%; height: 720px; border: 0"></iframe>'


class SweepResults(Results):
    """The results of a sweep. Indexing and iterating give the `Results` of its points."""

    @cached_property
    def points(self) -> Table:
        """A row for each point: the swept keys, `status` and every metric."""
        return self.table("sweep")

    def __len__(self) -> int:
        return len(self.summary["sweep"])

    def __getitem__(self, index: int) -> Results:
        """A point's own results. Those of one that blew up go as far as its last valid state."""
        point = self.summary["sweep"][index]
        if "folder" not in point:
            why = f"blew up, and left no results: {point['cause']}" if "cause" in point else "has no results yet"
            raise FileError(f"point {index} {why}")
        return results_in(self._root, self._file("summary.json").parent / point["folder"])

    def __iter__(self) -> Iterator[Results]:
        return (self[index] for index in range(len(self)))


class TuneResults(Results):
    """What a tuning found. `summary["baselines"]` sets the winner beside DG, SD and g2."""

    def _winner(self) -> dict[str, Any]:
        if self.summary["best"] is None:
            raise InputError("\n".join(self.warnings))
        return dict(self.summary["best"])

    @property
    def best(self) -> dict[str, float]:
        """Each key that was varied, with its best value. It can be passed on as `set`."""
        return dict(self._winner()["settings"])

    @property
    def value(self) -> float:
        """The metric at the best values."""
        return float(self._winner()["value"])

    @cached_property
    def trials(self) -> Table:
        """A row for each trial of the search: its keys, `status` and every metric."""
        return self.table("trials")


def _restored(kind: type[Results], root: Folder, part: Path, summary: dict[str, Any]) -> Results:
    return kind(root, root.path / part, summary)


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        is_begun = (folder / "checkpoint").exists()
        advice = "finish it with `resume`, or call `gjfr.report`" if is_begun else "name the folder that a run wrote"
        raise InputError(f"{folder} holds no results, as it has no summary.json; {advice}") from None
    except (OSError, ValueError) as cause:
        raise FileError(f"cannot read {path}: {cause}") from None
    if not isinstance(summary, dict) or not isinstance(summary.get("format_version"), int):
        raise InputError(f"{path} is not a summary that gjfr wrote; name the folder that a run wrote")
    if summary["format_version"] > _FORMAT_VERSION:
        raise InputError(f"{path} is in format {summary['format_version']}, from a newer gjfr; open it with that")
    return summary


def results_in(root: Folder, folder: Path | None = None) -> Results:
    """The results at the top of a folder, or in one of its subfolders."""
    folder = folder or root.path
    summary = _read_summary(folder)
    kind = SweepResults if "sweep" in summary else TuneResults if "baselines" in summary else Results
    return kind(root, folder, summary)


def open(folder: str | os.PathLike[str]) -> Results:
    """Open the folder that a run, a sweep or a tuning wrote, from Python or from the command line.

    A sweep gives `SweepResults`, and a tuning `TuneResults`.

    Raises:
        InputError: The folder holds no results, or those of a newer release.
    """
    return results_in(Folder(Path(folder)))


def report(folder: str | os.PathLike[str]) -> Results:
    """Write and open the results of the work that a folder has saved so far, as `gjfr report` does.

    The run may still be going on, and is not disturbed. `summary["status"]` is then `"running"`.

    Raises:
        InputError: The folder holds no saved work.
    """
    return open(_core.report(folder))


def sample(source: str | os.PathLike[str], start: Place, end: Place, points: int = 101) -> Table:
    """The coordinates and the primitive variables at even points of a line, as `gjfr sample` gives them.

    Args:
        source: The folder of a run, which may still be going on, or a snapshot in its `fields/`.
        start: The first point, as in `(0.5, 0)`.
        end: The last point.
        points: Their number. The variables are NaN at those within a body.

    Raises:
        InputError: No state is saved there, or an end lies outside the mesh.
    """
    if points < 0:
        raise InputError(f"`points` cannot be negative, as {points} is")
    first, last = ([float(x) for x in np.atleast_1d(place)] for place in (start, end))
    names, rows = _core.sample(source, first, last, points)
    return dict(zip(names, np.array(rows).T))
