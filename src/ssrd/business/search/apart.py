"""A shortcut for towns whose regions have nothing to do with each other but for a date's room.

Nothing closes there, so all that is left to choose for a region is the date d of its launch:

    what that adds = belief_i income[d, i] - cost[d, i]

The best date of each is the best course, if those dates have the room. Only the other futures
need the search.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN, UNOPENED
from ssrd.business.search.batch import Batch
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.response import NOISE
from ssrd.business.search.town import Town
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import kernel


class Launches(NamedTuple):
    """In today's money. Row T + 1 of the first two is never."""

    income: Floats  # (T + 2, N) of a launch for good, at today's demand with its expected growth
    cost: Floats  # (T + 2, N) of that launch, and of running from then on
    growth: Floats  # (T + 1, N) the part of that growth which a belief at each date includes
    room: Floats  # (T + 1, 2) each date's, in launches and in their costs
    takes: Floats  # (N,) of the second
    oldest: int
    noise: float


def launches_of(problem: Problem, town: Town) -> Launches:
    money, dates = town.money, np.arange(len(town.money.running))
    growth = town.outlook.step_growth[0] ** dates[:, None]
    income, cost = np.zeros((2, len(dates) + 1, problem.size))
    for date in dates:
        earning = money.earning[dates[date:], np.minimum(dates[date:] - date, money.oldest)]
        income[date] = money.local * (earning * growth[date:]).sum(axis=0)
        cost[date] = money.launching[date] + money.running[date:].sum(axis=0)
    return Launches(income, cost, growth, *limits.room(problem), money.oldest, NOISE * money.scale)


@kernel
def launch_apart(
    launches: Launches,
    hurdles: Hurdles,
    date: int,
    batch: Batch,
    is_crowded: Bools,
    chosen: Ints,
    left: Floats,
) -> None:
    """As `replan`, but it leaves alone the futures that it marks as crowded, (P,).

    `chosen` holds each region's new date, or -1 if it stays; and `left` the room that is left.
    """
    never = len(launches.growth)
    for path in range(len(batch.courses)):
        course, gain = batch.courses[path], 0.0
        for later in range(date, never):
            left[later, 0], left[later, 1] = launches.room[later, 0], launches.room[later, 1]
        for region in range(len(course)):
            chosen[region] = -1
            if course[region, date - 1] != UNOPENED:
                continue
            belief = batch.level[path, region] * batch.growth[path, region]
            belief /= launches.growth[date, region]
            best, best_adds, best_score = never, 0.0, 0.0
            held, held_adds, held_score = never, 0.0, 0.0
            for later in range(never - 1, date - 1, -1):  # so that a tie waits
                adds = belief * launches.income[later, region] - launches.cost[later, region]
                score = adds - hurdles.launch[region, later]
                if later == date:
                    score -= hurdles.present[region, date]
                    score -= 0.0 if batch.has_learnt[path] else hurdles.blind[region, date]
                if score > best_score:
                    best, best_adds, best_score = later, adds, score
                if course[region, later] >= OPEN:
                    held, held_adds, held_score = later, adds, score
            if best_score > held_score + launches.noise:
                chosen[region], held, gain = best, best, gain + best_adds - held_adds
            if held < never:
                left[held, 0] -= 1
                left[held, 1] -= launches.takes[region]
                is_crowded[path] |= left[held, 0] < 0 or left[held, 1] < 0
        if is_crowded[path]:
            continue
        batch.amounts[path] = gain
        for region in range(len(course)):
            for period in range(date, never if chosen[region] >= 0 else date):
                age = period - chosen[region]
                course[region, period] = UNOPENED if age < 0 else OPEN + min(age, launches.oldest)
