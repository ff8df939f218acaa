"""A region that has launched, and has no launch cost, never opens again once it has closed."""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, launches_in
from ssrd.business.limits.limit import BEING_OPEN, CROWDED, Limit
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.tally import Tally
from ssrd.model.arrays import Bools, Ints
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part
from ssrd.numerics.programme import ZERO


class Reopening(NamedTuple):
    is_barred: Bools  # (N,)
    barred: Ints  # the same, as rows


def _is_barred(problem: Problem) -> Bools:
    return np.asarray(~problem.may_reopen & problem.settings.closable)


def _build(problem: Problem) -> Reopening:
    return Reopening(_is_barred(problem), np.flatnonzero(_is_barred(problem)))


def _fault(problem: Problem, is_open: Bools) -> str | None:
    again = _is_barred(problem) & launches_in(is_open, problem.committed).any(axis=1)
    if not again.any():
        return None
    return f"{some_names(problem.city, again)} has no launch cost, so it cannot open again."


def _constrain(problem: Problem, course: LinearCourse) -> None:
    for region in np.flatnonzero(_is_barred(problem)).tolist():
        for date in range(problem.settings.horizon + 1):
            course.at_most(course.launches(region, date), ZERO)


@part
def _bars(rule: Reopening, tally: Tally, region: int, period: int, date: int) -> int:
    if not rule.is_barred[region]:
        return 0
    return CROWDED if tally.course[region, date - 1] >= OPEN else CROWDED | BEING_OPEN


@part
def _breaks(rule: Reopening, tally: Tally, date: int) -> bool:
    reopens = False
    for region in rule.barred:
        reopens |= tally.launch_date[region] < len(tally.size)
    return reopens


REOPENING = Limit(
    _build,
    is_set=lambda problem: bool(_is_barred(problem).any()),
    fault=_fault,
    constrain=_constrain,
    bars=_bars,
    breaks=_breaks,
)
