"""Following the policy on one core, against the least that re-planning could cost.

At each date a re-plan must count the income of every open pair in every remaining period, and run
one backward induction for each region. A bare loop does just that, once, for all regions side by
side, with no limits, no hurdles and no search. It could not find a plan, so it is a floor.
"""

from typing import Any

import numba
import numpy as np

import ssrd
from benchmarks.measure import best_seconds, print_table
from benchmarks.towns import large_town
from ssrd.business.futures.drawing import Futures, draw_futures
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.model.arrays import Bools, Floats
from ssrd.numerics.streams import Purpose

CASES = [(18, None), (100, None), (18, 4), (100, 25), (260, 50)]  # regions; a k, if trips link them
PAIR_PATHS = 2e6  # paths times the square of the regions


def _one_pass(
    is_open: Bools, growth: Floats, trips: Floats, inbound: Floats, costs: Floats, linked: bool
) -> float:
    """`is_open` is (P, T + 1, N) and `growth` the same. Every inner loop runs over regions."""
    paths, dates, size = growth.shape
    gain, opened, waiting, total = np.empty(size), np.empty(size), np.empty(size), 0.0
    local = np.diag(trips).copy()
    for path in range(paths):
        for date in range(1, dates):
            demand, opened[:], waiting[:] = growth[path, date], 0, 0
            for period in range(dates - 1, date - 1, -1):
                for region in range(size):
                    gain[region] = demand[region] * local[region] - costs[region]
                for other in range(size if linked else 0):
                    if is_open[path, period, other]:
                        into, out_of, own = inbound[other], trips[other], demand[other]
                        for region in range(size):
                            gain[region] += demand[region] * into[region] + own * out_of[region]
                for region in range(size):
                    opened[region] += gain[region]
                    waiting[region] = max(waiting[region], opened[region] - costs[region])
            total += waiting.sum()
    return total


one_pass: Any = numba.njit(fastmath=True)(_one_pass)


def first_policy(regions: int, k: int | None) -> tuple[Planner, Policy, Futures]:
    """A town's policy before any tuning, and futures to follow it through."""
    limit: dict[str, Any] = {} if k is None else {"k": k}
    problem = ssrd.load(large_town(regions, linked=bool(k)), preset="business", margin=4, **limit)
    planner, count = Planner(problem), int(PAIR_PATHS / regions**2)
    maker = HurdleMaker(planner)
    hurdles = maker.shifted(maker.first_guess)
    policy = planner.policy(best_course(planner, hurdles, planner.as_it_is.course, 0), hurdles)
    return planner, policy, draw_futures(problem, Purpose.TEST, range(count))


def against_floor(regions: int, k: int | None) -> list[str]:
    planner, policy, futures = first_policy(regions, k)
    problem, count = planner.problem, len(futures.error)
    is_open = np.ascontiguousarray(planner.follow(policy, futures).is_open.transpose(0, 2, 1))
    growth = np.ascontiguousarray(np.exp(futures.swings).swapaxes(0, 1))
    money = planner.town.money
    bare = is_open, growth, problem.trips, money.inbound, problem.running_cost, money.linked
    seconds = best_seconds(lambda: planner.follow(policy, futures), lambda: one_pass(*bare))
    kernel, floor = (1e6 * each / count for each in seconds)
    trips = "local" if k is None else f"between regions, k = {k}"
    return [str(regions), trips, f"{kernel:.1f}", f"{floor:.2f}", f"{kernel / floor:.0f}"]


if __name__ == "__main__":
    header = ["Regions", "Trips", "Policy µs a path", "Floor µs", "Ratio"]
    print_table("The policy's floor", header, (against_floor(*case) for case in CASES))
