import gc
import html
import os
import signal
import threading

import gjfr
import numpy as np
import pytest


@pytest.mark.parametrize(
    ("name", "settings"),
    [("burgers", {"ensemble.runs": 4, "scheme.alpha": 0.1}), ("cylinder", {"time.end": 0.2, "output.average.from": 0})],
)
@pytest.mark.filterwarnings("ignore:the averages are taken")
def test_a_run_has_the_numbers_of_the_command_line(root, command, name, settings):
    case = root / "configs" / f"{name}.toml"
    assert command("run", case, "--out", "theirs", set=settings).returncode == 0
    ours, theirs = gjfr.run(case, set=settings), gjfr.open("theirs")
    assert np.array_equal(ours.solution, theirs.solution) and np.array_equal(ours.x, theirs.x)
    np.testing.assert_equal(ours.history, theirs.history)
    assert ours.summary["dt"] == theirs.summary["dt"] > 0
    assert ours.solution.shape[-ours.x.ndim :] == ours.x.shape


def test_a_dict_runs_and_its_arrays_hold_the_exact_solution(wave):
    results = gjfr.run(wave, set={"mesh": {"elements": np.int64(40)}, "time.steps": 400, "time.end": np.pi / 8})
    assert np.abs(results.solution - np.sin(4 * results.x - np.pi / 2)).max() < 1e-3
    assert results.history["t"][-1] == np.pi / 8 and results.history["l2_error"][-1] == results.summary["l2_error"]
    assert results.spectrum["k"][results.spectrum["energy"].argmax()] == 4
    assert results.summary["title"] == wave["title"]


def test_a_gas_is_indexed_by_variable_and_axes(root):
    settings = {"mesh.elements": [3, 4, 5], "time.end": 1e-6, "time.steps": 1}
    results = gjfr.run(root / "configs/taylor-green.toml", set=settings)
    z, y, x = np.meshgrid(results.z, results.y, results.x, indexing="ij")
    assert np.abs(results.solution[1] - np.sin(x) * np.cos(y) * np.cos(z)).max() < 1e-4


def test_a_sweep_gives_a_table_and_its_points(wave):
    sweep = gjfr.sweep(wave, {"scheme.alpha": np.array([0, 0.1]), "scheme.order": range(2, 4)})
    assert len(sweep) == 4 and list(sweep.points["status"]) == ["ok"] * 4
    assert list(sweep.points["l2_error"]) == [point.summary["l2_error"] for point in sweep]
    assert np.array_equal(sweep[-1].solution, gjfr.run(wave, set={"scheme.alpha": 0.1}).solution)


def test_tuning_finds_what_the_command_finds(wave, command):
    results = gjfr.tune(wave, {"scheme.alpha": (-0.3, 0.5)}, minimise="l2_error", limits="dt_limit>0.1", out="ours")
    assert results.value == results.trials["l2_error"].min() == gjfr.run(wave, set=results.best).summary["l2_error"]
    gjfr.run(wave, out="plain")
    flags = "--set scheme.beta=0 --vary scheme.alpha=-0.3:0.5 --minimise l2_error --out theirs"
    assert command("tune", "plain/case.toml", *flags.split()).returncode == 0
    skew = gjfr.tune("plain/case.toml", {"scheme.alpha": (-0.3, 0.5)}, minimise="l2_error")
    assert gjfr.open("theirs").best == skew.best and isinstance(gjfr.open("ours"), gjfr.TuneResults)


def test_errors_have_the_messages_of_the_command_line(root, command):
    case = root / "configs/burgers.toml"
    blowing_up = {"ensemble.runs": 1, "time.dt": 2e-4}
    with pytest.raises(gjfr.InputError) as wrong:
        gjfr.run(case, set={"scheme.alhpa": 0.1})
    with pytest.warns(gjfr.GjfrWarning, match="stability limit"), pytest.raises(gjfr.BlowUpError) as blown_up:
        gjfr.run(case, set=blowing_up)
    assert command("run", case, set={"scheme.alhpa": 0.1}).stderr == f"error: {wrong.value}\n"
    assert command("run", case, set=blowing_up).stderr.endswith(f"error: {blown_up.value}\n")
    assert blown_up.value.results.summary["status"] == "blew up"
    assert np.isfinite(blown_up.value.results.solution).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda wave: gjfr.run("missing.toml"), "missing.toml"),
        (lambda wave: gjfr.run(wave, set={"scheme.alpha": None}), "`scheme.alpha` must be"),
        (lambda wave: gjfr.run(wave, set={"scheme.alpha": float("nan")}), "alpha"),
        (lambda wave: gjfr.run({**wave, "sceme": {}}), "did you mean `scheme`"),
        (lambda wave: gjfr.run(wave, threads=-1), "negative"),
        (lambda wave: gjfr.run(wave, resume=True), "`out`"),
        (lambda wave: gjfr.sweep(wave, {}), "needs a key"),
        (lambda wave: gjfr.tune(wave, {"scheme.alpha": (0, 1)}), "give one of"),
        (lambda wave: gjfr.tune(wave, {"scheme.alpha": (0, 1)}, maximise="speed"), "the choices are"),
        (lambda wave: gjfr.open("."), "no summary.json"),
    ],
)
def test_bad_input_names_its_cause(wave, call, message):
    with pytest.raises(gjfr.InputError, match=message):
        call(wave)


@pytest.fixture
def foreground():
    """Has Python hear Ctrl-C, which a shell's background jobs ignore."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_ctrl_c_stops_a_run_while_other_threads_go_on_and_it_resumes(root, foreground):
    case, settings = root / "configs/burgers.toml", {"ensemble.runs": 2, "compute.backend": "cpu", "time.end": 1e4}
    has_begun = threading.Event()

    def press_ctrl_c():
        # This thread gets its turn only if the run has released the interpreter's lock.
        has_begun.wait()
        os.kill(os.getpid(), signal.SIGINT)

    def watch(fraction):
        has_begun.set()
        assert fraction < 0.02, "the run went on after Ctrl-C"

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        gjfr.run(case, set=settings, out="out", progress=watch)

    def stop(fraction):
        raise LookupError(fraction)

    # The same two steps from the start would get only as far as the first attempt did.
    with pytest.raises(LookupError) as fresh:
        gjfr.run(case, set=settings, progress=stop)
    with pytest.raises(LookupError) as resumed:
        gjfr.run(case, set=settings, out="out", resume=True, progress=stop)
    assert resumed.value.args[0] > fresh.value.args[0] > 0


def test_results_are_kept_as_long_as_they_are_needed_and_never_mistaken(wave):
    results = gjfr.run(wave)
    folder = results.folder
    results.save("kept")
    with pytest.raises(gjfr.InputError, match="in use"):
        results.save("kept")
    del results
    gc.collect()
    assert not folder.exists()

    kept = gjfr.open("kept")
    with pytest.raises(gjfr.InputError, match="--force"):
        gjfr.run(wave, out="kept")
    gjfr.run(wave, set={"scheme.order": 2}, out="kept", force=True)
    with pytest.raises(gjfr.FileError, match="replaced"):
        _ = kept.solution


def test_a_notebook_gets_the_report(wave):
    results = gjfr.run(wave)
    page = results._repr_html_().split('"')[1]
    assert html.unescape(page) == (results.folder / "report.html").read_text(encoding="utf-8")


def test_every_stored_folder_opens(root):
    for summary in (root / "tests/stored").glob("*/*/summary.json"):
        results = gjfr.open(summary.parent)
        tables = [results.table(path.name) for path in summary.parent.glob("*.csv")]
        assert tables and all(len(column) > 0 for table in tables for column in table.values())


def test_an_interrupted_run_is_reported_and_sampled(tmp_path):
    shear = {
        "equation": {"kind": "euler"},
        "freestream": {"mach": 0.5},
        "mesh": {"domain": [[0, 1], [0, 1]], "elements": 2},
        "boundary": {"walls": {"kind": "slip-wall", "side": ["bottom", "top"]}},
        "scheme": {"order": 3, "family": "dg"},
        "time": {"end": 1e6},
        "initial": {"u": "y"},
    }

    def stop(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gjfr.run(shear, out=tmp_path, progress=stop)
    with pytest.raises(gjfr.InputError, match="gjfr.report"):
        gjfr.open(tmp_path)
    results = gjfr.report(tmp_path)
    assert results.summary["status"] == "stopped" and results.summary["end"] > 0
    for profile in gjfr.sample(tmp_path, (0.3, 0), np.array([0.3, 1]), 5), results.sample([0.3, 0], [0.3, 1], points=5):
        assert list(profile) == ["x", "y", "rho", "u", "v", "p"]
        assert np.abs(profile["u"] - [0, 0.25, 0.5, 0.75, 1]).max() < 1e-10
    with pytest.raises(gjfr.InputError, match="outside the mesh"):
        results.sample((0, 0), (0, 2))
