"""The paths that `plain` needs to be as precise as `anchored` is on 300."""

from functools import cache
from typing import Any

import numpy as np

import ssrd
from benchmarks.measure import print_table
from ssrd.model.sequences import LaunchSequence, parse_sequence
from ssrd.paper.valuer import Valuer

SEEDS = 100
PATHS = (300, 3000, 30_000)
CASES: dict[str, dict[str, Any]] = {
    "stationary": {},
    "growing": {"spillover.exponent": 1},
    "optional, launch cost 1000": {"optional": True, "costs.launch": 1000},
}


@cache
def best_sequence(case: str) -> LaunchSequence:
    problem = ssrd.load("shanghai7", **CASES[case])
    return parse_sequence(problem, ssrd.solve(problem, solver="exact").sequence)


def deviation(case: str, estimator: str, paths: int) -> float:
    """Of the estimate over seeds, in percent of its mean."""
    roa = {"estimator": estimator, "paths": paths}
    problems = [ssrd.load("shanghai7", seed=seed, roa=roa, **CASES[case]) for seed in range(SEEDS)]
    values = [Valuer(problem).values([best_sequence(case)])[0] for problem in problems]
    return float(100 * np.std(values, ddof=1) / np.mean(values))


def compare(case: str) -> list[str]:
    anchored = deviation(case, "anchored", PATHS[0])
    plain = [deviation(case, "plain", paths) for paths in PATHS]
    # Extrapolated from the most paths measured, with the error falling as 1 / sqrt(paths).
    needed = f"{PATHS[-1] * (plain[-1] / anchored) ** 2:.1g}" if anchored > 1e-9 else "no number"
    return [case, f"{anchored:.2g}", *(f"{each:.2g}" for each in plain), needed]


if __name__ == "__main__":
    header = ["Case", "anchored, 300", *(f"plain, {paths:,}" for paths in PATHS), "Paths to match"]
    print_table(f"Deviation over {SEEDS} seeds, in percent", header, map(compare, CASES))
