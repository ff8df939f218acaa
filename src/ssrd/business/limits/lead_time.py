"""A region cannot close before it has opened."""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, ROUNDING, openings_in
from ssrd.business.limits.limit import Limit, opening, period_starts
from ssrd.business.money.calendar import build_calendar
from ssrd.business.money.tally import Tally
from ssrd.model.arrays import Bools, Floats
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part, routine


class LeadTimes(NamedTuple):
    is_set: bool
    opens_at: Floats
    times: Floats  # (T + 2,) at which the periods start


def _is_set(problem: Problem) -> bool:
    return problem.has_lead_times and problem.settings.closable


def _build(problem: Problem) -> LeadTimes:
    return LeadTimes(_is_set(problem), build_calendar(problem).opens_at, period_starts(problem))


def _fault(problem: Problem, is_open: Bools) -> str | None:
    if not problem.has_lead_times:
        return None
    today = np.where(problem.committed, -problem.age, np.inf)
    before = np.column_stack([today, openings_in(problem, is_open)[:, :-1]])
    is_due = (before > period_starts(problem)[: is_open.shape[1]] + ROUNDING) & (before < np.inf)
    if not (early := (is_due & ~is_open).any(axis=1)).any():
        return None
    return f"{some_names(problem.city, np.asarray(early))} cannot close before it has opened."


@part
def _shortfall(lead: LeadTimes, tally: Tally, date: int) -> float:
    """A region's response prices this by itself, since it turns on two periods."""
    return _early_closures(lead, tally, date) if lead.is_set else 0.0


@routine
def _early_closures(lead: LeadTimes, tally: Tally, date: int) -> float:
    count = 0.0
    for region in range(len(tally.course)):
        for period in range(date, len(tally.size)):
            before = tally.course[region, period - 1]
            if tally.course[region, period] < OPEN <= before:
                opens = opening(lead.opens_at, region, max(period - 1, 0), before)
                count += opens > lead.times[period] + ROUNDING
    return count


LEAD_TIME = Limit(_build, is_set=_is_set, fault=_fault, shortfall=_shortfall)
