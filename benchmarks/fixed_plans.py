"""The planner's best fixed plan, against an integer programme, on towns with no risk."""

import sys
import time
from collections.abc import Callable
from itertools import count, islice
from typing import NamedTuple

import numpy as np

import ssrd
from benchmarks.integer_programme import Programme
from benchmarks.measure import print_table
from benchmarks.towns import competing_town, operators_town, town_short_of_cash
from ssrd.business.course import open_in
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.fixed_plan import best_course, best_fixed_plan
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner

TOWNS = 40
# The search was developed on seeds below these.
FIRST_SEED = {"money": 1000, "cash": 2000, "competition": 1000}
GAP, WORK = 1e-4, 2e7


class Outcome(NamedTuple):
    gap: float  # to the programme's bound, in percent of the added value
    gap_of_search: float  # the same without the planner's own programme
    seconds: float
    programme_seconds: float


def compared(draw: Callable[[int], ssrd.Problem], seed: int) -> Outcome | None:
    """None if no plan keeps the town's limits, or none pays."""
    try:
        problem = draw(seed)
    except ssrd.InputError:
        return None
    planner, start = Planner(problem), time.perf_counter()
    best = Programme(problem).solve(GAP, WORK)
    solved = time.perf_counter()
    if best is None or (added := best.bound - planner.as_it_is.value) < 1:
        return None
    found = best_fixed_plan(planner)
    seconds, is_open = time.perf_counter() - solved, open_in(found.course)
    assert Programme(problem).allows(is_open), f"The plan for town {seed} breaks a limit."
    for value, plan in ((best.value, best.is_open), (found.value, is_open)):
        np.testing.assert_allclose(plain_ledger(problem, plan).present_value.sum(), value, 1e-6, 1)
    searched = best_course(planner, planner.no_hurdles, planner.as_it_is.course, PARAMETERS.kicks)
    values = found.value, planner.score(searched, planner.no_hurdles)
    gap, gap_of_search = (min(100 * (best.bound - value) / added, 100) for value in values)
    return Outcome(gap, gap_of_search, seconds, solved - start)


def summary(name: str) -> list[str]:
    outcomes = (compared(SUITES[name], seed) for seed in count(FIRST_SEED[name]))
    gaps, of_search, seconds, programme = np.transpose(list(islice(filter(None, outcomes), TOWNS)))
    figures = gaps.mean(), gaps.max(), of_search.mean(), of_search.max()
    times = f"{seconds.mean():.1f}", f"{seconds.max():.0f}", f"{programme.mean():.1f}"
    return [name, *(f"{each:z.2f}" for each in figures), *times]


SUITES: dict[str, Callable[[int], ssrd.Problem]] = {
    "money": operators_town,
    "cash": town_short_of_cash,
    "competition": competing_town,
}

if __name__ == "__main__":
    header = ["Towns", "Mean gap %", "Largest", "Search alone: mean", "Largest"]
    header += ["Seconds", "Longest", "Programme's seconds"]
    rows = map(summary, sys.argv[1:] or SUITES)
    print_table(f"Against the integer programme, on {TOWNS} towns each", header, rows)
