"""The package in the workers of a process pool."""

import gc
import multiprocessing
import pickle
import warnings

import gjfr
import numpy as np
import pytest

# A worker that hangs fails its test after so many seconds.
PATIENCE = 120

TUBE = {
    "equation": {"kind": "euler"},
    "mesh": {"domain": [[0, 1], [0, 1]], "elements": [4, 4]},
    "scheme": {"order": 2, "family": "dg"},
    "time": {"end": 0.01},
    "initial": {"rho": "1 + 0.1*sin(2*pi*x)", "u": 1, "p": 1},
    "compute": {"backend": "cpu"},
}


def in_workers(method, function, arguments):
    with multiprocessing.get_context(method).Pool(2) as pool:
        return pool.map_async(function, arguments).get(PATIENCE)


def every_parallel_call(wave):
    front = gjfr.optimise(2, "qdg")
    gas = gjfr.run(TUBE)
    sweep = gjfr.sweep(wave, {"scheme.alpha": [0, 0.1]})
    ranges = {"scheme.alpha": (0, 0.2), "scheme.beta": (0, 0.2)}
    tuning = gjfr.tune(wave, ranges, minimise="l2_error", budget=12)
    return front[-1].cfl_limit, gas.solution.tolist(), sweep.points["l2_error"].tolist(), tuning.value


def sweep_of(wave):
    return gjfr.sweep(wave, {"scheme.alpha": [0, 0.1]})


def case_of(wave):
    return gjfr.run(wave).case


def blow_up(wave):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gjfr.run(wave, set={"time.end": 100})


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore::gjfr.GjfrWarning")
def test_a_forked_worker_does_all_that_its_parent_has_done(wave):
    in_parent = every_parallel_call(wave)
    assert in_workers("fork", every_parallel_call, [wave]) == [in_parent]


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_results_arrive_whole_from_a_pool(wave, method):
    cases = [wave, TUBE]
    for ours, theirs in zip(map(gjfr.run, cases), in_workers(method, gjfr.run, cases)):
        assert np.array_equal(ours.solution, theirs.solution) and ours.case.read_text() == theirs.case.read_text()
        np.testing.assert_equal(ours.history, theirs.history)
        names = [sorted(path.relative_to(own.folder) for path in own.folder.rglob("*")) for own in (ours, theirs)]
        assert names[0] == names[1]


def test_sweeps_cases_and_blow_ups_arrive_too(wave):
    method = multiprocessing.get_all_start_methods()[0]
    (sweep,) = in_workers(method, sweep_of, [wave])
    point = pickle.loads(pickle.dumps(sweep[1]))
    del sweep
    assert np.array_equal(point.solution, gjfr.run(wave, set={"scheme.alpha": 0.1}).solution)
    assert in_workers(method, case_of, [wave])[0].read_text() == case_of(wave).read_text()
    with pytest.raises(gjfr.BlowUpError) as error:
        in_workers(method, blow_up, [wave])
    assert np.isfinite(error.value.results.solution).all()


def test_a_copy_has_a_temporary_folder_of_its_own_and_shares_a_named_one(wave):
    copy = pickle.loads(pickle.dumps(gjfr.run(wave)))
    copy.save("saved")
    assert np.array_equal(gjfr.run(wave, out="saved", resume=True).solution, copy.solution)
    folder = copy.folder
    del copy
    gc.collect()
    assert not folder.exists()

    named = gjfr.open("saved")
    assert pickle.loads(pickle.dumps(named)).folder == named.folder
    gc.collect()
    assert named.case.exists()


def test_the_case_outlives_its_results(wave):
    case = gjfr.run(wave).case
    gc.collect()
    assert 'kind = "advection"' in case.read_text()
    assert np.array_equal(gjfr.run(case).solution, gjfr.run(wave).solution)
    folder = case.parent
    del case
    gc.collect()
    assert not folder.exists()


def test_an_analysis_can_be_sent_to_another_process():
    analysis = gjfr.Scheme(3, "sd").analyse(kappa=0.7, viscosity=0.01, ldg=(0.5, 0.1))
    assert pickle.loads(pickle.dumps(analysis)).cfl_limit() == analysis.cfl_limit()
