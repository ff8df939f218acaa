"""A shortcut for towns whose regions have nothing to do with each other but for a date's room.

Nothing closes there, so all that is left to choose for a region is the date d of its launch:

    what that adds = belief_i income[d, i] - cost[d, i]

The best date of each is the best course, if those dates have the room. Where one has more than k
launches, a *chain* of moves relieves it: a region leaves for another date, which one may leave in
turn. Taking the cheapest chain each time gives the best course. Only futures that break a budget,
or that would take many chains, need the search.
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
from ssrd.numerics.compiled import kernel, part

LAUNCHED = -1
MOST_CHAINS = 12  # for more, the search is quicker


class Launches(NamedTuple):
    """In today's money. Row T + 1 is never."""

    income: Floats  # (T + 2, N) of a launch for good, at today's demand with its expected growth
    cost: Floats  # (T + 2, N) of that launch, and of running from then on
    growth: Floats  # (T + 1, N) the part of that growth which a belief at each date includes
    room: Floats  # (T + 2, 2) each date's, in launches and in their costs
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
    room, takes = limits.room(problem)
    room = np.vstack([room, [np.inf, np.inf]])
    return Launches(income, cost, growth, room, takes, money.oldest, NOISE * money.scale)


class Choices(NamedTuple):
    """Scratch for one future. A date of T + 1 is never."""

    score: Floats  # (N, T + 2) of a launch at each date
    planned: Ints  # (N,) the date that the course has, or LAUNCHED
    chosen: Ints  # (N,) the same for the new course
    left: Floats  # (T + 2, 2) of each date's room
    loss: Floats  # (T + 2,) of the cheapest chain of moves that ends at each date
    mover: Ints  # (T + 2,) the region whose move ends that chain


def empty_choices(launches: Launches) -> Choices:
    dates, size = launches.income.shape
    return Choices(
        np.empty((size, dates)),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty((dates, 2)),
        np.empty(dates),
        np.empty(dates, np.int64),
    )


@kernel
def launch_apart(
    launches: Launches,
    hurdles: Hurdles,
    date: int,
    batch: Batch,
    is_crowded: Bools,
    choices: Choices,
) -> None:
    """As `replan`, but it leaves alone the futures that it marks as crowded, (P,)."""
    never = len(launches.growth)
    for path in range(len(batch.courses)):
        _choose_alone(launches, hurdles, date, batch, path, choices)
        is_crowded[path] = not _make_room(launches, date, choices)
        if is_crowded[path]:
            continue
        course, gain = batch.courses[path], 0.0
        for region in range(len(course)):
            old, new = choices.planned[region], choices.chosen[region]
            if new == old:
                continue
            belief = _belief(launches, date, batch, path, region)
            gain += _adds(launches, belief, new, region) - _adds(launches, belief, old, region)
            for period in range(date, never):
                age = period - new
                course[region, period] = UNOPENED if age < 0 else OPEN + min(age, launches.oldest)
        batch.amounts[path] = gain


@part
def _belief(launches: Launches, date: int, batch: Batch, path: int, region: int) -> float:
    expected = batch.level[path, region] * batch.growth[path, region]
    return float(expected / launches.growth[date, region])


@part
def _adds(launches: Launches, belief: float, date: int, region: int) -> float:
    return float(belief * launches.income[date, region] - launches.cost[date, region])


@part
def _choose_alone(
    launches: Launches, hurdles: Hurdles, date: int, batch: Batch, path: int, choices: Choices
) -> None:
    course, score, left = batch.courses[path], choices.score, choices.left
    never = len(launches.growth)
    for later in range(date, never + 1):
        left[later, 0], left[later, 1] = launches.room[later, 0], launches.room[later, 1]
    for region in range(len(course)):
        choices.planned[region] = choices.chosen[region] = LAUNCHED
        if course[region, date - 1] != UNOPENED:
            continue
        belief = _belief(launches, date, batch, path, region)
        best, best_score, planned = never, 0.0, never
        score[region, never] = 0.0
        for later in range(never - 1, date - 1, -1):  # so that a tie waits
            its_score = _adds(launches, belief, later, region) - hurdles.launch[region, later]
            if later == date:
                its_score -= hurdles.present[region, date]
                its_score -= 0.0 if batch.has_learnt[path] else hurdles.blind[region, date]
            score[region, later] = its_score
            if its_score > best_score:
                best, best_score = later, its_score
            if course[region, later] >= OPEN:
                planned = later
        score[region, planned] += launches.noise  # so that rounding changes no plan
        chosen = best if best_score > score[region, planned] else planned
        choices.planned[region], choices.chosen[region] = planned, chosen
        left[chosen, 0] -= 1
        left[chosen, 1] -= launches.takes[region]


@part
def _make_room(launches: Launches, date: int, choices: Choices) -> bool:
    """Move launches out of the dates that have more than k. False if the search is needed."""
    dates, too_many = range(date, len(launches.growth)), 0.0
    for each in dates:
        too_many += max(-choices.left[each, 0], 0.0)
    if too_many > MOST_CHAINS:
        return False
    for each in dates:
        while choices.left[each, 0] < 0:
            end = _cheapest_chain(launches, date, each, choices)
            if not _move_along(launches, each, end, choices):
                return False
    keeps_budget = True
    for each in dates:
        keeps_budget &= choices.left[each, 1] >= 0
    return keeps_budget


@part
def _cheapest_chain(launches: Launches, date: int, crowded: int, choices: Choices) -> int:
    """Bellman and Ford's shortest paths among the dates. Returns the end of the best with room."""
    score, loss, dates = choices.score, choices.loss, range(date, len(choices.loss))
    for each in dates:
        loss[each] = 0.0 if each == crowded else np.inf
    for _ in dates:
        has_improved = False
        for region in range(len(score)):
            start = choices.chosen[region]
            if start == LAUNCHED or loss[start] == np.inf or choices.left[start, 0] >= 1:
                continue
            for end in dates:
                its_loss = loss[start] + score[region, start] - score[region, end]
                if its_loss < loss[end] - launches.noise / 8:
                    loss[end], choices.mover[end], has_improved = its_loss, region, True
        if not has_improved:
            break
    best = len(loss) - 1
    for each in range(best - 1, date - 1, -1):
        if choices.left[each, 0] >= 1 and loss[each] < loss[best]:
            best = each
    return best


@part
def _move_along(launches: Launches, crowded: int, end: int, choices: Choices) -> bool:
    """False if rounding has made the chain a loop."""
    for _ in range(len(choices.loss)):
        region = choices.mover[end]
        start, choices.chosen[region] = choices.chosen[region], end
        for date, launched in ((start, -1), (end, 1)):
            choices.left[date, 0] -= launched
            choices.left[date, 1] -= launched * launches.takes[region]
        if start == crowded:
            return True
        end = start
    return False
