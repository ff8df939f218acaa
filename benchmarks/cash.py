"""Planning within a pot of cash: against exact optima, on untouched futures, and its speed."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

import ssrd
from benchmarks.exact_cash import most_added
from benchmarks.measure import best_seconds, print_table
from benchmarks.towns import large_town, operators_town, small_risky_town
from ssrd.business.money.reference import plain_ledger
from ssrd.results.cash import out_of_pocket
from ssrd.results.decision import Funding

SMALL_TOWNS = range(1000, 1020)  # the policy was developed on seeds below these
RISKY_TOWNS = range(1000, 1008)
RISK: dict[str, Any] = {"volatility": 0.15, "doubt.city": 0.3, "doubt.region": 0.2}


def _funding(result: ssrd.Result) -> Funding:
    assert result.funding is not None
    return result.funding


def against_optima() -> Iterator[list[str]]:
    gaps, chances = [], []
    for problem in map(small_risky_town, SMALL_TOWNS):
        result = ssrd.solve(problem, roa={"test_paths": 50_000})
        gaps.append(100 * (1 - result.value / most_added(problem)))
        chances.append((_funding(result).chance_of_running_out or 0) / problem.settings.max_risk)
    figures = np.mean(gaps), np.median(gaps), max(gaps)
    yield [
        *(f"{each:.1f}" for each in figures),
        str(sum(gap <= 3 for gap in gaps)),
        f"{max(chances):.2f}",
    ]


def simulated_chance(problem: ssrd.Problem, launch_dates: list[int], paths: int) -> float:
    """Of a plan at fixed dates, with futures drawn here and counted by the plain ledger."""
    rng, doubt, size = np.random.default_rng(1), problem.doubt, problem.size
    is_open = problem.served[:, None] | (
        np.arange(problem.settings.horizon + 1) >= np.c_[launch_dates]
    )
    steps, spread = (
        len(plain_ledger(problem, is_open).present_value),
        problem.volatility * np.sqrt(problem.step_years),
    )
    runs_out = 0
    for _ in range(paths):
        shocks = np.sqrt(problem.correlation) * rng.normal(size=(steps, 1))
        shocks = shocks + np.sqrt(1 - problem.correlation) * rng.normal(size=(steps, size))
        growth = np.exp((spread * shocks - spread**2 / 2).cumsum(axis=0))
        error = doubt.city * rng.normal() + doubt.region * rng.normal(size=size)
        level = np.where(problem.served, 1, np.exp(error - (doubt.city**2 + doubt.region**2) / 2))
        flows = plain_ledger(problem, is_open, growth * level)
        runs_out += bool(
            out_of_pocket(flows.banked, flows.switching) > (problem.settings.cash or 0)
        )
    return runs_out / paths


def on_untouched_futures() -> Iterator[list[str]]:
    """A row for each town. The plan at fixed dates launches the first two candidates."""
    for seed in RISKY_TOWNS:
        problem = operators_town(seed, (6, 12), **RISK)
        frontier = ssrd.fund(problem).frontier
        falls = (
            (less.added_value - more.added_value) / max(np.hypot(less.std_error, more.std_error), 1)
            for less, more in pairwise(frontier)
        )
        problem = operators_town(seed, (6, 12), cash=frontier[len(frontier) // 2].cash, **RISK)
        policy = _funding(ssrd.solve(problem))
        first, second = problem.candidates[:2]
        dates = [{first: 0, second: 2}.get(row, 99) for row in range(problem.size)]
        problem = operators_town(seed, (6, 12), cash=1e6, budget=1e9, **RISK)
        fixed = ssrd.value(problem, [[problem.names[first]], [problem.names[second]]], dates=[0, 2])
        chances = (
            policy.chance_of_running_out,
            _funding(fixed).chance_of_running_out,
            simulated_chance(problem, dates, 4000),
        )
        yield [
            str(seed),
            *(f"{100 * (each or 0):.1f}" for each in chances),
            f"{max(0, *falls):.1f}",
        ]


def speed() -> Iterator[list[str]]:
    """Whole plans, with reversals and sensitivities. The cash is the unlimited plan's mean need."""
    for linked, limit in ((False, dict[str, Any]()), (True, {"k": 4})):
        problem = ssrd.load(large_town(18, linked=linked), preset="business", margin=4, **limit)
        cash = _funding(ssrd.solve(problem, reversals=False)).need

        def plan(problem: ssrd.Problem = problem, **settings: Any) -> str:
            return ssrd.describe(ssrd.solve(problem, **settings))

        free, limited, fund = best_seconds(
            plan, partial(plan, cash=cash), partial(ssrd.fund, problem), rounds=2
        )
        trips = "between regions, k = 4" if linked else "local"
        yield [
            trips,
            f"{free:.1f}",
            f"{limited / free:.1f}",
            f"{fund / free:.1f}",
            f"{fund / limited:.1f}",
        ]


TABLES = {
    "optima": (
        f"Against the exact optima of {len(SMALL_TOWNS)} small towns",
        ["Mean gap %", "Median", "Largest", "Towns within 3%", "Highest chance, over `max_risk`"],
        against_optima,
    ),
    "chances": (
        "The chance of running out, in percent",
        [
            "Town",
            "Policy",
            "Fixed dates",
            "The same in NumPy",
            "Largest fall with more cash, in errors",
        ],
        on_untouched_futures,
    ),
    "speed": (
        "18 regions",
        ["Trips", "Plan s", "With cash, in plans", "`fund`, in plans", "In plans with cash"],
        speed,
    ),
}

if __name__ == "__main__":
    for title, header, rows in (TABLES[name] for name in sys.argv[1:] or TABLES):
        print_table(title, header, rows())
