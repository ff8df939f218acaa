"""A date has room for at most `k` launches, which cost at most the `budget` together."""

import math
from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, launches_in
from ssrd.business.limits.limit import CROWDED, FULL, Effect, Limit
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.tally import Tally
from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.lines import inflation
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part
from ssrd.numerics.programme import constant, total, weighted

ROUNDING = 1 + 1e-12  # launch costs that add up to the budget are within it


class Room(NamedTuple):
    binds: bool  # whether a date could not hold every launch
    capacity: int
    budget: Floats  # (T + 1,) in today's costs
    cost: Floats  # (N,) of a launch today
    launches: Ints  # (T + 1,)
    spent: Floats  # (T + 1,)


def _budget(problem: Problem) -> Floats:
    """What each date's budget buys at today's costs, (T + 1,)."""
    budget = math.inf if problem.settings.budget is None else problem.settings.budget * ROUNDING
    return budget / inflation(problem, problem.settings.horizon + 1)


def _binds(problem: Problem) -> bool:
    return bool(
        problem.settings.k < problem.size or _budget(problem).min() < problem.launch_cost.sum()
    )


def _build(problem: Problem) -> Room:
    dates = problem.settings.horizon + 1
    return Room(
        binds=_binds(problem),
        capacity=problem.settings.k,
        budget=_budget(problem),
        cost=np.array(problem.launch_cost, float),
        launches=np.zeros(dates, np.int64),
        spent=np.zeros(dates),
    )


def room_of(problem: Problem) -> tuple[Floats, Floats]:
    """Each date's, in launches and in their costs, (T + 1, 2); and each region's cost, (N,)."""
    room = _build(problem)
    return np.column_stack([np.full_like(room.budget, room.capacity), room.budget]), room.cost


def _effect(problem: Problem) -> Effect:
    competes = Effect.COMPETES if _binds(problem) else Effect.NONE
    return competes if problem.settings.budget is None else competes | Effect.UNEVEN


def _refuse(problem: Problem) -> None:
    """Deadlines that the budget cannot meet. The calibration checks them against k."""
    limits, cost, budget = problem.limits, problem.launch_cost, problem.settings.budget
    if budget is None:
        return
    required = ~problem.committed & (limits.latest <= problem.settings.horizon)
    room, dates = _budget(problem), np.arange(problem.settings.horizon + 1)
    in_window = (limits.earliest[:, None] <= dates) & (dates <= limits.latest[:, None])
    if (too_dear := required & (cost > (in_window * room).max(axis=1))).any():
        raise InputError(
            f"{some_names(problem.city, too_dear)} must launch, but the launch cost is above "
            f"budget={budget:,.10g}. Raise the budget, or drop the deadline."
        )
    for start in np.unique(limits.earliest[required]):
        for end in np.unique(limits.latest[required & (limits.latest >= start)]):
            inside = required & (limits.earliest >= start) & (limits.latest <= end)
            if cost[inside].sum() > room[start : end + 1].sum():
                raise InputError(
                    f"{some_names(problem.city, inside)} must all launch from date {start} to "
                    f"{end}, for {cost[inside].sum():,.10g}, and budget={budget:,.10g} a date "
                    "does not cover that. Raise it, or relax their dates."
                )


def _warnings(problem: Problem) -> list[str]:
    budget, steps, warnings = problem.settings.budget, problem.settings.steps_per_year, []
    if (too_dear := ~problem.committed & (problem.launch_cost > _budget(problem).max())).any():
        warnings.append(
            f"{some_names(problem.city, too_dear)} can never launch: the launch cost is above "
            "the budget, which is not carried over from one date to the next."
        )
    if budget is not None and steps > 1:
        warnings.append(
            f"budget={budget:,.10g} holds for each of the {steps} steps in a year, so up to "
            f"{steps * budget:,.10g} may be spent a year. Divide it if you meant a yearly one."
        )
    return warnings


def _fault(problem: Problem, is_open: Bools) -> str | None:
    settings = problem.settings
    factors, room = inflation(problem, is_open.shape[1]), _budget(problem)
    for date, launching in enumerate(launches_in(is_open, problem.committed).T):
        if launching.sum() > settings.k:
            fault = f"together is more than k={settings.k}"
        elif (cost := problem.launch_cost[launching].sum()) > room[date]:
            fault = f"costs {cost * factors[date]:,.10g}, above budget={settings.budget:,.10g}"
        else:
            continue
        return f"Launching {some_names(problem.city, launching)} {fault}."
    return None


def _trimmed(problem: Problem, launches: Bools, date: int) -> Bools:
    costs = launches * problem.launch_cost
    return np.asarray(
        launches
        & (launches.cumsum(axis=1) <= problem.settings.k)
        & (costs.cumsum(axis=1) <= _budget(problem)[date])
    )


def _constrain(problem: Problem, course: LinearCourse) -> None:
    for date, budget in enumerate(_budget(problem) if _binds(problem) else ()):
        launches = [course.launches(region, date) for region in range(problem.size)]
        course.at_most(total(launches), constant(problem.settings.k))
        if budget < math.inf:
            course.at_most(weighted(problem.launch_cost, launches), constant(budget))


@part
def _recount(room: Room, tally: Tally, date: int, stress: float) -> None:
    for period in range(date, len(room.spent)):
        room.launches[period], room.spent[period] = 0, 0
    for region in range(len(tally.course) if room.binds else 0):
        _count(room, tally, region, date, 1)


@part
def _count(room: Room, tally: Tally, region: int, date: int, sign: int) -> None:
    if not room.binds:
        return
    for period in range(tally.launch_date[region], len(room.spent)):
        if tally.course[region, period - 1] < OPEN <= tally.course[region, period]:
            room.launches[period] += sign
            room.spent[period] += sign * room.cost[region]


@part
def _bars(room: Room, tally: Tally, region: int, period: int, date: int) -> int:
    if not room.binds or tally.course[region, period - 1] < OPEN <= tally.course[region, period]:
        return 0
    if room.launches[period] >= room.capacity:
        return CROWDED | FULL
    return CROWDED if room.spent[period] + room.cost[region] > room.budget[period] else 0


@part
def _breaks(room: Room, tally: Tally, date: int) -> bool:
    for period in range(date, len(room.spent)):
        if room.launches[period] > room.capacity or room.spent[period] > room.budget[period]:
            return True
    return False


@part
def _still_crowded(room: Room, tally: Tally, region: int, holder: int, period: int) -> bool:
    return bool(room.spent[period] - room.cost[holder] + room.cost[region] > room.budget[period])


@part
def _share(room: Room, tally: Tally, region: int) -> float:
    return float(max(1 / room.capacity, room.cost[region] / (room.budget[0] + 1e-300)))


ROOM = Limit(
    _build,
    scratch=("launches", "spent"),
    effect=_effect,
    refuse=_refuse,
    warnings=_warnings,
    fault=_fault,
    trimmed=_trimmed,
    constrain=_constrain,
    recount=_recount,
    count=_count,
    bars=_bars,
    breaks=_breaks,
    still_crowded=_still_crowded,
    share=_share,
)
