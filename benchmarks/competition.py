"""Sites that compete: the policy against exact optima with overlaps and a rival, and speed."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import ssrd
from benchmarks.exact_policy import solve_exactly
from benchmarks.exact_rival import solve_with_rival
from benchmarks.measure import print_table
from benchmarks.towns import (
    by_pairs,
    contested_region,
    large_town,
    overlapping_town,
    scattered_sites,
)

TOWNS = range(1000, 1040)  # the policy was developed on seeds below these
REGIONS = range(1000, 1020)
FACTORS = (0.25, 0.5, 0.9, 1.1, 2, 4)  # on the chance at which waiting stops paying
SITES = 100


def against_optima() -> Iterator[list[str]]:
    gaps: dict[str, list[float]] = {"Policy": [], "Best fixed plan": []}
    for problem in map(overlapping_town, TOWNS):
        exact, result = solve_exactly(problem), ssrd.solve(problem, reversals=False)
        gaps["Policy"].append(100 * (1 - result.value / exact.value))
        gaps["Best fixed plan"].append(100 * (1 - exact.best_fixed_value / exact.value))
    for name, values in gaps.items():
        figures = np.mean(values), np.median(values), max(values)
        yield [name, *(f"{each:z.2f}" for each in figures), str(sum(gap > 2 for gap in values))]


def turning_chance(seed: int) -> float | None:
    """The least chance of a rival at which launching today beats waiting, if there is one."""

    def waits(chance: float) -> bool:
        exact = solve_with_rival(contested_region(seed, chance))
        return exact.waiting >= exact.launching

    low, high = 1e-6, 0.99
    if not waits(low) or waits(high):
        return None
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if waits(middle) else (low, middle)
    return high


def against_induction() -> Iterator[list[str]]:
    turns = {seed: chance for seed in REGIONS if (chance := turning_chance(seed))}
    for factor in FACTORS:
        gaps, agreed = [], 0
        for seed, chance in turns.items():
            problem = contested_region(seed, min(factor * chance, 1))
            exact, result = solve_with_rival(problem), ssrd.solve(problem)
            gaps.append(100 * abs(1 - result.value / exact.value))
            agreed += bool(result.launch_now) == (exact.launching > exact.waiting)
        yield [
            f"{factor:g}",
            f"{np.mean(gaps):.2f}",
            f"{max(gaps):.2f}",
            f"{agreed} of {len(gaps)}",
        ]


def speed() -> Iterator[list[str]]:
    """The better of two turns each, with `k` at a quarter of the regions."""
    sites = replace(
        large_town(SITES, linked=False), **scattered_sites(SITES, np.random.default_rng(0))
    )
    usual: dict[str, Any] = {"preset": "business", "margin": 4, "k": SITES // 4}
    problems = {
        "Linked by trips": ssrd.load(large_town(SITES, linked=True), **usual),
        "Overlapping": by_pairs(ssrd.load(sites, overlap_km=1, **usual)),
    }
    ssrd.solve(overlapping_town(0))  # compiles, if that is still to do
    seconds = dict.fromkeys(problems, np.inf)
    for name, problem in 2 * list(problems.items()):
        start = time.perf_counter()
        ssrd.solve(problem)
        seconds[name] = min(seconds[name], time.perf_counter() - start)
    for name, problem in problems.items():
        pairs = np.count_nonzero(problem.pair_demand) / SITES - 1
        ratio = seconds[name] / seconds["Linked by trips"]
        yield [name, f"{pairs:.1f}", f"{seconds[name]:.1f}", f"{ratio:.2f}"]


if __name__ == "__main__":
    parts = sys.argv[1:] or ["optima", "rival", "speed"]
    if "optima" in parts:
        header = ["", "Mean gap %", "Median", "Largest", "Towns past 2%"]
        print_table(
            f"Against the optima of {len(TOWNS)} overlapping towns", header, against_optima()
        )
    if "rival" in parts:
        header = ["Chance, over the turning one", "Mean gap %", "Largest", "Same decision"]
        print_table("One region and a rival, against induction", header, against_induction())
    if "speed" in parts:
        header = [f"{SITES} regions", "Partners each", "Seconds", "Ratio"]
        print_table("A whole plan", header, speed())
