"""The search for the best fixed plan, against the integer programme, on towns with no risk."""

import sys
import time
from collections.abc import Callable, Iterable
from itertools import count, islice

import numpy as np

import ssrd
from benchmarks.integer_programme import Programme
from benchmarks.measure import print_table
from benchmarks.towns import operators_town, town_short_of_cash
from ssrd.business.course import open_in
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.results.cash import out_of_pocket

TOWNS = 40
FIRST_SEED = {"money": 1000, "cash": 2000}  # the search was developed on seeds below these


def compared(problem: ssrd.Problem) -> tuple[float, float, float] | None:
    """The gap in percent of the added value, and both solvers' seconds. None if nothing pays."""
    start, planner = time.perf_counter(), Planner(problem)
    best = Programme(problem).solve()
    solved = time.perf_counter()
    if best is None or best.value - planner.as_it_is.value < 1:
        return None
    found = best_fixed_plan(planner)
    seconds = time.perf_counter() - solved
    flows = plain_ledger(problem, open_in(found.course))
    if (cash := problem.settings.cash) is not None:
        assert out_of_pocket(flows.banked, flows.switching) <= cash + 0.01, "The plan runs out."
    for value, is_open in ((best.value, best.is_open), (found.value, open_in(found.course))):
        np.testing.assert_allclose(
            plain_ledger(problem, is_open).present_value.sum(), value, 1e-6, 1
        )
    return (
        100 * (best.value - found.value) / (best.value - planner.as_it_is.value),
        seconds,
        solved - start,
    )


def summary(name: str, problems: Iterable[ssrd.Problem]) -> list[str]:
    gaps, search, programme = np.transpose(
        list(islice(filter(None, map(compared, problems)), TOWNS))
    )
    figures = (f"{each:z.3f}" for each in (gaps.mean(), gaps.max()))
    return [
        name,
        *figures,
        str(np.sum(gaps < 1e-3)),
        f"{search.mean():.2f}",
        f"{programme.mean():.2f}",
    ]


SUITES: dict[str, Callable[[int], ssrd.Problem]] = {
    "money": operators_town,
    "cash": town_short_of_cash,
}

if __name__ == "__main__":
    header = ["Towns", "Mean gap %", "Largest", "Optimal", "Search s", "Programme s"]
    rows = (
        summary(name, map(SUITES[name], count(FIRST_SEED[name]))) for name in sys.argv[1:] or SUITES
    )
    print_table(f"Against the integer programme, on {TOWNS} towns each", header, rows)
