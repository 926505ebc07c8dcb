import json
import pickle

import gjfr
import numpy as np
import pytest
from numpy.polynomial import Legendre


def test_dg_has_radau_polynomials_for_correction_functions():
    scheme, zeta = gjfr.Scheme(4, "dg"), np.linspace(-1, 1, 12).reshape(3, 4)
    radau = (Legendre.basis(4) + Legendre.basis(5)) / 2
    assert np.allclose(scheme.h_right(zeta), radau(zeta)) and np.allclose(scheme.h_left(zeta), radau(-zeta))
    assert np.allclose(scheme.g_right, radau.deriv()(scheme.points))
    assert np.allclose(scheme.points, Legendre.basis(5).roots()) and np.allclose(scheme.zeros[1], radau.roots()[1:])


def test_the_limits_are_those_of_cockburn_and_shu_and_of_the_command(command):
    assert [round(gjfr.Scheme(order, "dg").cfl_limit("rk33"), 2) for order in (1, 2, 3)] == [0.41, 0.21, 0.13]
    scheme = gjfr.Scheme(4, "jacobi-sd", alpha=0.1)
    card = command("scheme", "--order=4", "--family=jacobi-sd", "--alpha=0.1", "--json").stdout
    numbers = []
    json.loads(card, parse_float=lambda text: numbers.append(float(text)))
    assert {scheme.cfl_limit("lsrk45"), scheme.max_growth(), scheme.iota} <= set(numbers)


def test_long_waves_travel_and_decay_at_their_true_rates():
    k = np.array([0.1, 0.2])
    analysis = gjfr.Scheme(3, "sd").analyse(speed=2, viscosity=0.5, ldg=(0.5, 0))
    modes = analysis.modes(k)
    assert modes.share.shape == (2, 4)
    assert np.allclose(modes.dispersion[:, 0], 2 * k) and np.allclose(modes.dissipation[:, 0], -0.5 * k**2)
    assert analysis.modes(0.1, cfl=1e-3, integrator="euler").dissipation[0] > modes.dissipation[0, 0]
    assert analysis.errors(0.1, 1, 5).max() < 1e-6


def test_a_scheme_goes_into_a_case_and_through_pickle(wave):
    best = gjfr.optimise(3, "osfr", integrator="rk44")[-1]
    assert best.cfl_limit == best.scheme.cfl_limit("rk44") > gjfr.Scheme(3, "g2").cfl_limit("rk44")
    results = gjfr.run({**wave, "scheme": best.scheme.keys}, set={"time.integrator": "rk44"})
    assert results.summary["dt_limit"] == pytest.approx(best.cfl_limit * 2 * np.pi / 8)
    lobatto = gjfr.Scheme(3, "esfr", q=[0.1, 0], points="gauss-lobatto")
    assert repr(pickle.loads(pickle.dumps(lobatto))) == repr(lobatto) and lobatto.points[0] == -1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gjfr.Scheme(13, "dg"), "from 1 to 12"),
        (lambda: gjfr.Scheme(4, "jacobi", alpha=-2), "alpha"),
        (lambda: gjfr.Scheme(4, "dg", alpha=0.1), "not used with"),
        (lambda: gjfr.Scheme(4, "dg", kappa=0.5), "belongs to a case or to an analysis"),
        (lambda: gjfr.Scheme(4, "dg").cfl_limit("rk45"), "the choices are|did you mean"),
        (lambda: gjfr.Scheme(4, "dg").analyse(kappa=2), "from 0.5 to 1"),
        (lambda: gjfr.Scheme(4, "dg").analyse().modes(float("nan")), "wavenumber"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(gjfr.InputError, match=message):
        call()


def test_modes_are_the_command_lines_times_the_points_of_an_element(command):
    assert command("analyse", "dispersion", "--order", 3, "--family", "dg", "--out", "out").returncode == 0
    table = np.genfromtxt("out/dispersion.csv", delimiter=",", names=True)[:100]
    modes = gjfr.Scheme(3, "dg").analyse().modes(table["k"])
    np.testing.assert_allclose(modes.dispersion[:, 0], 4 * table["dispersion"], atol=1e-10)
    np.testing.assert_allclose(modes.dissipation[:, 0], 4 * table["dissipation"], atol=1e-10)
