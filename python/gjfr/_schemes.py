"""Schemes, their correction functions and their Fourier analysis."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _toml
from ._errors import InputError

Array = NDArray[np.float64]


class Modes(NamedTuple):
    """The p + 1 modes at each wavenumber, along the last axis. The first is the physical one.

    ω is in radians per unit time, on elements of unit width. The columns of these names in the `dispersion.csv` of
    `gjfr analyse dispersion` hold ω/(p + 1) instead.
    """

    dispersion: Array
    """The real part of ω, not divided by p + 1, which is speed × k for the true wave."""
    dissipation: Array
    """The imaginary part of ω, not divided by p + 1: the growth rate, negative for a damped wave."""
    share: Array
    """The mode's share of the plane wave, by energy."""


def _keys_of(scheme: _core.Scheme) -> dict[str, Any]:
    # Its values are numbers, names and lists, which TOML writes as JSON does.
    lines = (line.split(" = ") for line in scheme.to_toml().splitlines()[1:])
    return {key: json.loads(value) for key, value in lines}


class Scheme:
    """A polynomial degree, a pair of correction functions and a set of solution points.

    The arguments are the keys of a case's `[scheme]`, as in `Scheme(4, "jacobi-sd", alpha=0.1)` or
    `Scheme(3, "g2", points="gauss-lobatto")`.

    Raises:
        InputError: The family does not exist, does not take a key, or has no member with these values.
    """

    def __init__(self, order: int, family: str, **parameters: Any) -> None:
        self._core = _core.Scheme(_toml.case_text({"scheme": {"order": order, "family": family, **parameters}}))

    @property
    def order(self) -> int:
        """The polynomial degree p."""
        return len(self.points) - 1

    @property
    def keys(self) -> dict[str, Any]:
        """The `[scheme]` table as a dict, for a case or for `set={"scheme": scheme.keys}`."""
        return _keys_of(self._core)

    def to_toml(self) -> str:
        """The `[scheme]` table as text, with every default filled in."""
        return self._core.to_toml()

    @property
    def points(self) -> Array:
        """The p + 1 solution points in [−1, 1]."""
        return np.array(self._core.points())

    def _function(self, end: int, zeta: ArrayLike) -> Array:
        zetas = np.asarray(zeta, dtype=float)
        return np.reshape(self._core.functions(zetas.ravel().tolist())[end], zetas.shape)

    def h_left(self, zeta: ArrayLike) -> Array:
        """The left correction function, which is 1 at −1 and 0 at 1."""
        return self._function(0, zeta)

    def h_right(self, zeta: ArrayLike) -> Array:
        """The right correction function, which is 0 at −1 and 1 at 1."""
        return self._function(1, zeta)

    @property
    def g_left(self) -> Array:
        """The left correction function's gradient at the solution points."""
        return np.array(self._core.gradients()[0])

    @property
    def g_right(self) -> Array:
        """The right correction function's gradient at the solution points."""
        return np.array(self._core.gradients()[1])

    @property
    def zeros(self) -> tuple[Array, Array]:
        """The zeros of the left and of the right correction function inside (−1, 1)."""
        left, right = self._core.zeros()
        return np.array(left), np.array(right)

    @property
    def iota(self) -> float | None:
        """The paper's ι, where the scheme is one of its family."""
        return self._core.iotas()[0]

    @property
    def iota_crit(self) -> float | None:
        """ι_crit, where the scheme is one of the paper's family: its norm is positive for ι > −ι_crit."""
        return self._core.iotas()[1]

    def analyse(
        self, *, speed: float = 1, kappa: float = 1, viscosity: float = 0, ldg: tuple[float, float] | None = None
    ) -> Analysis:
        """The Fourier analysis for u_t + speed u_x = viscosity u_xx, on elements of unit width.

        Args:
            kappa: The upwinding ratio, from 0.5 (central) to 1 (upwind).
            ldg: The bias and the penalty of LDG fluxes. Without it they are BR1's with its interior penalty, and
                plain BR1 is `(0, 0)`.
        """
        return Analysis(self, (speed, kappa, viscosity, ldg))

    @cached_property
    def _upwind(self) -> Analysis:
        return self.analyse()

    def cfl_limit(self, integrator: str = "lsrk45") -> float:
        """`Analysis.cfl_limit` for upwind advection."""
        return self._upwind.cfl_limit(integrator)

    def max_growth(self) -> float:
        """`Analysis.max_growth` for upwind advection."""
        return self._upwind.max_growth()

    def resolution(self) -> float:
        """`Analysis.resolution` for upwind advection."""
        return self._upwind.resolution()

    def __repr__(self) -> str:
        order, family, *others = self.keys.items()
        return f"Scheme({', '.join([repr(order[1]), repr(family[1]), *(f'{key}={value!r}' for key, value in others)])})"

    def __getstate__(self) -> dict[str, Any]:
        return self.keys

    def __setstate__(self, keys: dict[str, Any]) -> None:
        self._core = Scheme(**keys)._core


class Analysis:
    """What a scheme does to each wave; see `Scheme.analyse`. A wavenumber k is per element."""

    def __init__(self, scheme: Scheme, model: tuple[float, float, float, tuple[float, float] | None]) -> None:
        self._core, self._order = _core.Analysis(scheme._core, model), scheme.order
        self._keys, self._model = scheme.keys, model

    def __reduce__(self) -> tuple[Any, ...]:
        return Analysis, (Scheme(**self._keys), self._model)

    def cfl_limit(self, integrator: str = "lsrk45") -> float:
        """The largest stable step of `euler`, `rk33`, `rk44` or `lsrk45`, once any slow growth is set aside."""
        return self._core.cfl_limit(integrator)

    def max_growth(self) -> float:
        """The fastest growth of any wave at any step, or zero if the scheme is stable."""
        return self._core.max_growth()

    def resolution(self) -> float:
        """The largest k/(p + 1) up to which the physical mode stays within 1% of the true wave. π is the most."""
        return self._core.resolution()

    def modes(self, k: ArrayLike, *, cfl: float | None = None, integrator: str = "lsrk45") -> Modes:
        """The modes at some wavenumbers: semi-discrete, or with steps of `cfl` by the `integrator`.

        k is in radians per element and ω in radians per unit time. Neither is divided by p + 1.
        """
        if cfl is not None and not 0 < cfl < np.inf:
            raise InputError(f"`cfl` must be a finite number above 0, not {cfl}")
        wavenumbers = np.asarray(k, dtype=float)
        found = self._core.modes(wavenumbers.ravel().tolist(), None if cfl is None else (integrator, cfl))
        return Modes(*np.moveaxis(np.reshape(found, (*wavenumbers.shape, self._order + 1, 3)), -1, 0))

    def errors(self, k: float, interval: float, count: int) -> Array:
        """The ℓ₂ norm of a wave's error at an element's points, at t = `interval`, 2 `interval`, …, `count` times."""
        return np.array(self._core.errors(k, interval, count))

    def convergence_rate(self, k: float, periods: float) -> float:
        """The order at which that error falls, after so many periods of the wave, when the elements are halved."""
        return self._core.convergence_rate(k, periods)


class Candidate(NamedTuple):
    """A scheme that `optimise` found, with its figures for upwind advection."""

    scheme: Scheme
    cfl_limit: float
    resolution: float
    max_growth: float


def optimise(
    order: int,
    family: str = "jacobi",
    *,
    integrator: str = "lsrk45",
    max_growth: float | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> list[Candidate]:
    """The schemes of a family that no other beats on both step and resolution, by rising step.

    This is `gjfr optimise`, which judges by linear waves. `tune` judges by your own flow.

    Args:
        max_growth: Admit schemes that grow up to this rate. By default they must be stable.
        bounds: The range of any parameter, as in `{"alpha": (-0.5, 0.5)}`.
    """
    ranges = [(name, low, high) for name, (low, high) in (bounds or {}).items()]
    front = _core.optimise(order, family, integrator, max_growth, ranges)
    return [Candidate(Scheme(**_keys_of(member[0])), *member[1:]) for member in front]
