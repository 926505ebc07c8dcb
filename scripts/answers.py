"""Repeats the studies of docs/answers.md, and prints their tables.

    python scripts/answers.py burgers
    python scripts/answers.py taylor-green spectral_Re1600_512.gdiag

It needs the gjfr package. Results go to results/answers/, and a second start carries on from them.
"""

from __future__ import annotations

import argparse
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gjfr
import numpy as np
from numpy.typing import NDArray

Settings = dict[str, Any]
Values = NDArray[np.float64]

CONFIGS = Path(__file__).parents[1] / "configs"

# The weight α = β and the filter ι/ι_crit. DG, SD and g2 all lie within these ranges.
RANGES = {"alpha": (-0.4, 0.5), "iota_ratio": (-0.3, 1.5)}

SCOPES = ["element", "global"]

# Those of the ensembles that judge the winners. No tuning has seen them.
SEEDS = [101, 102, 103, 104, 105]

# Student's t for a 95% interval from that many.
T_95 = 2.776


@dataclass(frozen=True)
class Study:
    name: str
    case: Path
    settings: Settings
    metric: str
    order: int
    # Of the search for a fixed scheme, and of each for an adaptive one.
    budgets: tuple[int, int]
    # The cases on which the winners are judged. The first is that of the tuning.
    variants: dict[str, Settings]
    # Each is one repeat of a run: with other random phases, or with other round-off.
    repeats: Callable[[str], Settings]
    # The time of a stage that adapts over that of a plain one, by scope; see docs/performance.md.
    stage_costs: dict[str, float]

    def options(self, folder: str, settings: Settings) -> dict[str, Any]:
        out = Path("results/answers", self.name, re.sub(r"\W+", "-", folder).strip("-"))
        return {"set": self.settings | settings, "out": out, "resume": True}


def burgers() -> Study:
    settings = {"time.safety": 0.8, "ensemble.runs": 20, "compute.precision": "f32", "output": {"history": [], "spectra": []}}
    variants: dict[str, Settings] = {
        "As tuned": {"mesh.elements": 240},
        "120 elements": {"mesh.elements": 120},
        "480 elements": {"mesh.elements": 480},
        "p = 2": {"mesh.elements": 400, "scheme.order": 2},
        "p = 7": {"mesh.elements": 150, "scheme.order": 7},
        "μ = 10⁻³": {"mesh.elements": 240, "equation.viscosity": 1e-3},
    }
    case, costs = CONFIGS / "burgers-exact.toml", {"element": 1.12, "global": 1.09}
    repeats = {"ensemble.seed": SEEDS}
    return Study("burgers", case, settings, "spectrum_distance", 4, (150, 100), variants, lambda _: repeats, costs)


def taylor_green(dns: Path) -> Study:
    settings = {
        "time": {"integrator": "lsrk45", "safety": 0.8, "end": 12},
        "compute.precision": "f32",
        "reference": {"file": dns.absolute(), "kinetic_energy": 2, "dissipation": 3, "enstrophy": 4},
    }
    variants: dict[str, Settings] = {
        "As tuned": {"mesh.elements": 8},
        "10³ elements": {"mesh.elements": 10},
        "12³ elements": {"mesh.elements": 12},
        "p = 2 on 12³": {"mesh.elements": 12, "scheme.order": 2},
        "p = 4 on 8³": {"mesh.elements": 8, "scheme.order": 4},
        "p = 5 on 6³": {"mesh.elements": 6, "scheme.order": 5},
    }

    def repeats(variant: str) -> Settings:
        return {"time.safety": [0.77, 0.78, 0.79] if variant == "As tuned" else [0.8]}

    case, costs = CONFIGS / "taylor-green.toml", {"element": 1.02, "global": 1.04}
    return Study("taylor-green", case, settings, "dissipation_distance", 3, (30, 30), variants, repeats, costs)


def jacobi(table: str, alpha: float, iota_ratio: float) -> Settings:
    return {f"{table}.family": "jacobi", f"{table}.alpha": alpha, f"{table}.iota_ratio": iota_ratio}


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print()
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)


def rank_correlation(first: Values, second: Values) -> float:
    """Spearman's."""
    return float(np.corrcoef(first.argsort().argsort(), second.argsort().argsort())[0, 1])


def find_contestants(study: Study) -> dict[str, Settings]:
    """Tunes the fixed scheme, and then the second scheme that it may adapt towards."""

    def tune(folder: str, table: str, settings: Settings, more: Settings, budget: int) -> gjfr.TuneResults:
        vary = {f"{table}.{key}": ends for key, ends in RANGES.items()} | more
        found = gjfr.tune(study.case, vary, minimise=study.metric, budget=budget, **study.options(folder, settings))
        print(f"{folder}: {found.best} gives {found.value:.4f}", *found.warnings, sep="\n  ", flush=True)
        return found

    tuning = tune("tuned", "scheme", {"scheme.family": "jacobi"}, {}, study.budgets[0])
    trials, is_ok = tuning.trials, tuning.trials["status"] == "ok"
    places = zip(trials["scheme.alpha"][is_ok], trials["scheme.iota_ratio"][is_ok])
    resolutions = [gjfr.Scheme(study.order, "jacobi", alpha=a, iota_ratio=r).resolution() for a, r in places]
    correlation = rank_correlation(np.array(resolutions), -trials[study.metric][is_ok])
    print(f"rank correlation of linear resolution with merit, over {is_ok.sum()} trials: {correlation:.2f}")

    linear = gjfr.optimise(study.order, "jacobi", bounds=RANGES)[0].scheme.keys
    print(f"the stable scheme with the best linear resolution: {linear}")
    contestants = {
        "Tuned": {"scheme.family": "jacobi"} | tuning.best,
        "Linear optimum": jacobi("scheme", linear["alpha"], linear["iota_ratio"]),
        **{name: {"scheme.family": name.lower()} for name in ["DG", "SD", "g2"]},
    }
    for scope in SCOPES:
        settings = contestants["Tuned"] | {"adaptation": {"family": "jacobi", "scope": scope, "lower": 0}}
        found = tune(scope, "adaptation", settings, {"adaptation.upper": (1e-3, 1, "log")}, study.budgets[1])
        contestants[scope] = settings | found.best
    return contestants


def run(study: Study, variant: str, name: str, settings: Settings) -> gjfr.SweepResults:
    options = study.options(f"{variant} {name}", study.variants[variant] | settings)
    return gjfr.sweep(study.case, study.repeats(variant), **options)


def mean_in_words(values: Values) -> str:
    return "blows up" if np.isnan(values).any() else f"{values.mean():.3f}"


def change_in_words(values: Values, base: Values) -> str:
    """From the base, repeat by repeat."""
    if np.isnan(values).any() or np.isnan(base).any():
        return mean_in_words(values)
    changes = 100 * (values - base) / base.mean()
    interval = f" ± {T_95 * changes.std(ddof=1) / np.sqrt(len(SEEDS)):.1f}" if len(changes) == len(SEEDS) else ""
    return f"{changes.mean():+.1f}{interval}%"


def spectrum_distances(sweep: gjfr.SweepResults, wavenumbers: int) -> Values:
    """As `spectrum_distance`, but over the same wavenumbers on any mesh."""
    parts = np.array([[point.spectrum[name][:wavenumbers] for name in ["energy", "exact_energy"]] for point in sweep])
    ours, exact = np.moveaxis(parts * np.arange(1, wavenumbers + 1) ** 2, 1, 0)
    return np.asarray(np.linalg.norm(ours - exact, axis=1) / np.linalg.norm(exact, axis=1))


def at_equal_cost(study: Study, variant: str, contestants: dict[str, Settings], scope: str) -> list[str]:
    """The tuned fixed scheme gets as many more elements as the adaptive one's extra time pays for, rounded down."""
    fixed, adaptive = (run(study, variant, name, contestants[name]) for name in ["Tuned", scope])
    values, base = adaptive.points[study.metric], fixed.points[study.metric]
    cost = study.stage_costs[scope] * adaptive.points["steps"].mean() / fixed.points["steps"].mean()
    row = [change_in_words(values, base), f"{cost:.2f}"]
    if study.name == "burgers":
        elements = int(study.variants[variant]["mesh.elements"] * np.sqrt(cost))
        finer = run(study, variant, f"Tuned {elements}", contestants["Tuned"] | {"mesh.elements": elements})
        row.append(change_in_words(values, spectrum_distances(finer, len(fixed[0].spectrum["k"]))))
    return row


def answer(study: Study) -> None:
    contestants = find_contestants(study)
    rivals = ["Linear optimum", "DG", "SD", "g2"]

    def fixed_row(variant: str) -> list[str]:
        base, *others = (run(study, variant, name, contestants[name]).points[study.metric] for name in ["Tuned", *rivals])
        spread = f" ({base.min():.3f}–{base.max():.3f})" if 1 < len(base) < len(SEEDS) else ""
        return [variant, mean_in_words(base) + spread, *(change_in_words(values, base) for values in others)]

    print_table(["Case", "Tuned", *rivals], [fixed_row(variant) for variant in study.variants])
    columns = ["Cost", "At equal cost"] if study.name == "burgers" else ["Cost"]
    rows = [
        [variant, *(cell for scope in SCOPES for cell in at_equal_cost(study, variant, contestants, scope))]
        for variant in study.variants
    ]
    print_table(["Case", "By element", *columns, "Global", *columns], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    studies = parser.add_subparsers(dest="study", required=True)
    studies.add_parser("burgers")
    studies.add_parser("taylor-green").add_argument("dns", type=Path, help="the file spectral_Re1600_512.gdiag")
    arguments = parser.parse_args()
    # The tables say which runs blew up, and each folder's report has its warnings.
    warnings.simplefilter("ignore", gjfr.GjfrWarning)
    answer(burgers() if arguments.study == "burgers" else taylor_green(arguments.dns))


if __name__ == "__main__":
    main()
