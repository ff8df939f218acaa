"""The business model's policy: against exact optima, beside simpler ways to plan, and its speed."""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

import ssrd
from benchmarks.exact_policy import solve_exactly
from benchmarks.measure import print_table, run_command
from benchmarks.towns import solvable_town, write_large_town
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.size import MOST_REGION_STEPS, MOST_SEPARATE_REGION_STEPS
from ssrd.numerics.streams import Purpose

TOWNS = range(3000, 3060)  # of these, only 3025 was studied in developing the policy
COMPARED = range(3000, 3015)
QUICK = {"reversals": False}
PLAN = [sys.executable, "-m", "ssrd", "plan", "--json"]


def against_optima() -> Iterator[list[str]]:
    gaps: dict[str, list[float]] = {"Policy": [], "Best fixed plan": []}
    scores, wrong_fixed = [], 0
    for seed in TOWNS:
        problem = solvable_town(seed)
        exact, result = solve_exactly(problem), ssrd.solve(problem, **QUICK)
        gaps["Policy"].append(100 * (1 - result.value / exact.value))
        gaps["Best fixed plan"].append(100 * (1 - exact.best_fixed_value / exact.value))
        scores.append((result.value - exact.value) / max(result.std_error, 1e-4 * exact.value))
        wrong_fixed += abs((result.best_fixed_value or 0) - exact.best_fixed_value) > 1
    for name, values in gaps.items():
        figures = np.mean(values), np.median(values), max(values)
        yield [name, *(f"{each:.2f}" for each in figures), str(sum(gap > 2 for gap in values))]
    print(
        f"\nThe policy is at most {max(scores):.1f} standard errors above an optimum. "
        f"The search missed {wrong_fixed} of {len(TOWNS)} best fixed plans."
    )


def in_fixed_order(problem: ssrd.Problem, fixed: ssrd.Result) -> float:
    """The best rule found that adapts the dates, but not the order of the regions.

    The orders tried are the best fixed plan's and the policy's, each followed by the other regions
    in the order in which the policy tends to open them, `k` at a time and one at a time.
    """
    policy = ssrd.solve(problem, **QUICK)
    tendency = sorted(policy.regions or [], key=lambda region: -sum(region.open_probability))
    values = [fixed.value]
    for head in (fixed.sequence, policy.sequence, policy.sequence[:1]):
        rest = [each.name for each in tendency if not any(each.name in stage for stage in head)]
        for size in {1, 2, min(problem.settings.k, problem.size)}:
            cuts = [*range(0, len(rest), size), len(rest)]
            sequence = [*head, *(rest[start:stop] for start, stop in pairwise(cuts))]
            try:
                values.append(ssrd.value(problem, sequence[: problem.settings.horizon + 1]).value)
            except ssrd.InputError:  # this order breaks a limit
                continue
    return max(values)


def beside_simpler_plans() -> Iterator[list[str]]:
    shares: dict[str, list[float]] = {}
    for seed in COMPARED:
        problem = solvable_town(seed)
        problem = replace(problem, settings=problem.settings.chosen(QUICK))
        fixed, optimum = ssrd.solve(problem, solver="search"), solve_exactly(problem).value
        values = {
            "Best fixed plan": fixed.value,
            "Best rule with a fixed order": in_fixed_order(problem, fixed),
            "Re-planning with no hurdle": _without_hurdles(problem),
            "Policy": ssrd.solve(problem).value,
        }
        for name, value in values.items():
            shares.setdefault(name, []).append(100 * value / optimum)
    for name, each in shares.items():
        yield [name, f"{np.mean(each):.1f}", f"{min(each):.1f}"]


def _without_hurdles(problem: ssrd.Problem) -> float:
    """Step 1 alone: carry out the first date of the best fixed plan, at every date."""
    planner = Planner(problem)
    policy = planner.policy(best_fixed_plan(planner).course, planner.no_hurdles)
    return float(planner.samples([policy], Purpose.TEST, range(40_960)).mean())


def whole_command(regions: int, linked: bool, settings: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        files = write_large_town(Path(folder), regions, linked=linked)
        output, seconds, megabytes = run_command([*PLAN, *files, *settings.split()])
    result = json.loads(output)
    error = 100 * result["std_error"] / result["added_value"]
    trips_text = "between regions" if linked else "local"
    return [
        str(regions),
        trips_text,
        f"`{settings}`",
        f"{seconds:.1f}",
        f"{megabytes:.0f}",
        f"{error:.2f}",
    ]


def whole_commands() -> Iterator[list[str]]:
    business = "preset=business margin=4"
    whole_command(4, False, business)  # compiles, if that is still to do
    for regions, k in ((18, 4), (100, 25), (260, 50)):
        yield whole_command(regions, False, business)
        yield whole_command(regions, True, f"{business} k={k}")
        yield whole_command(regions, True, f"{business} k={k} closable=true ramp_years=1")
    yield whole_command(1000, False, business)
    yield whole_command(100, True, "preset=planner margin=4 k=25 columns.running_cost=none")


def ten_times() -> Iterator[list[str]]:
    """Of the steps, only the number changes: the years of decisions and of money stay."""
    business, yearly, often = (
        "preset=business margin=4",
        "horizon=5",
        "horizon=50 steps_per_year=10",
    )
    whole_command(4, False, business)  # compiles, if that is still to do
    pairs = {
        "Local regions, from 100": [(100, False, ""), (1000, False, "")],
        "Linked regions, from 26": [(26, True, "k=6"), (260, True, "k=60")],
        "Steps of 18 local regions, from 5": [(18, False, yearly), (18, False, often)],
        "Steps of 18 linked regions, from 5": [
            (18, True, f"k=4 {each}") for each in (yearly, often)
        ],
        "Futures of 18 linked regions, from 20,000": [
            (18, True, f"k=4 roa.test_paths={paths}") for paths in (20_000, 200_000)
        ],
    }
    for name, pair in pairs.items():
        small, large = (
            np.array(whole_command(regions, linked, f"{business} {more}")[3:5], float)
            for regions, linked, more in pair
        )
        yield [
            name,
            f"{small[0]:.1f}",
            f"{large[0]:.1f}",
            *(f"{each:.1f}" for each in large / small),
        ]


def at_the_limits() -> Iterator[list[str]]:
    """The most regions times steps that are allowed, by years and by months."""
    business = "preset=business margin=4"
    whole_command(4, False, business)  # compiles, if that is still to do
    yield whole_command(MOST_REGION_STEPS // 5, True, f"{business} k=300")
    yield whole_command(MOST_REGION_STEPS // 60, True, f"{business} k=2 steps_per_year=12")
    yield whole_command(MOST_SEPARATE_REGION_STEPS // 60, False, f"{business} steps_per_year=12")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["optima", "simpler", "speed", "ten_times"]
    header = ["Regions", "Trips", "Settings", "Seconds", "Peak MB", "Error, % of added value"]
    if "limits" in parts:  # only when asked for, as it is slow
        print_table("ssrd plan at the limits on size", header, at_the_limits())
    if "speed" in parts:  # early, since a child starts with its parent's peak memory
        print_table("ssrd plan, from start to exit", header, whole_commands())
    if "ten_times" in parts:
        header = ["Ten times the", "Seconds before", "After", "Time, times", "Peak memory, times"]
        print_table("ssrd plan, with ten times as much", header, ten_times())
    if "optima" in parts:
        header = ["", "Mean gap %", "Median", "Largest", "Towns past 2%"]
        print_table(f"Against the exact optima of {len(TOWNS)} towns", header, against_optima())
    if "simpler" in parts:
        header = ["", "Mean, % of the optimum", "Least"]
        print_table(
            f"Beside simpler plans, in {len(COMPARED)} towns", header, beside_simpler_plans()
        )
