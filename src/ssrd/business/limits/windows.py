"""A region's first launch has an earliest date, and may have a deadline."""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import UNOPENED
from ssrd.business.limits.limit import FIRST_LAUNCH, Effect, Limit, Overdue
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.tally import Tally, first_launch
from ssrd.model.arrays import Bools, Ints
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part
from ssrd.numerics.programme import ONE, ZERO


class Windows(NamedTuple):
    earliest: Ints  # (N,)
    latest: Ints  # (N,) T + 1 where there is no deadline
    held_back: Ints  # the regions whose earliest date is not today
    due: Ints  # those with a deadline


def _build(problem: Problem) -> Windows:
    earliest, latest = problem.limits.earliest, problem.limits.latest
    due = np.flatnonzero(latest <= problem.settings.horizon)
    return Windows(earliest, latest, np.flatnonzero(earliest), due)


def _effect(problem: Problem) -> Effect:
    has_deadline = (problem.limits.latest <= problem.settings.horizon).any()
    return Effect.DEMANDS if has_deadline else Effect.NONE


def _fault(problem: Problem, is_open: Bools) -> str | None:
    too_early = is_open & (np.arange(is_open.shape[1]) < problem.limits.earliest[:, None])
    if not too_early.any():
        return None
    regions = np.asarray(too_early.any(axis=1))
    if (closed := regions & problem.position.is_closed).any() and not problem.settings.closable:
        return f"{some_names(problem.city, closed)} has closed. closable=true lets it open again."
    names = some_names(problem.city, regions)
    return f"Launching {names} comes before the earliest date that is allowed."


def _overdue(problem: Problem, is_open: Bools) -> Overdue | None:
    latest, dates = problem.limits.latest, is_open.shape[1]
    in_time = (is_open & (np.arange(dates) <= latest[:, None])).any(axis=1)
    late = np.asarray(~problem.committed & (latest < dates) & ~in_time)
    if not late.any():
        return None
    return Overdue(late, f"launches {some_names(problem.city, late)} in time")


def _constrain(problem: Problem, course: LinearCourse) -> None:
    limits = problem.limits
    for region in problem.candidates:
        if limits.earliest[region]:
            course.at_most(course.dates_open(region, limits.earliest[region]), ZERO)
        if limits.latest[region] <= problem.settings.horizon:
            course.at_most(ONE, course.dates_open(region, limits.latest[region] + 1))


@part
def _bars(windows: Windows, tally: Tally, region: int, period: int, date: int) -> int:
    return FIRST_LAUNCH if period < windows.earliest[region] else 0


@part
def _breaks(windows: Windows, tally: Tally, date: int) -> bool:
    for region in windows.held_back:
        if 0 <= first_launch(tally, region, date) < windows.earliest[region]:
            return True
    return False


@part
def _shortfall(windows: Windows, tally: Tally, date: int) -> float:
    missed = 0.0
    for region in windows.due:
        deadline = windows.latest[region]
        if deadline >= date and tally.course[region, deadline] == UNOPENED:
            missed += 1
    return missed


@part
def _shortfall_if(windows: Windows, tally: Tally, region: int, period: int, state: int) -> float:
    return 1.0 if state == UNOPENED and period == windows.latest[region] else 0.0


WINDOWS = Limit(
    _build,
    effect=_effect,
    is_set=lambda problem: bool(_effect(problem) or problem.limits.earliest.any()),
    fault=_fault,
    overdue=_overdue,
    constrain=_constrain,
    bars=_bars,
    breaks=_breaks,
    shortfall=_shortfall,
    shortfall_if=_shortfall_if,
)
