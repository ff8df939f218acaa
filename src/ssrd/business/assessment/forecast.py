"""A result's expected course, laid out as a spreadsheet needs it to count the same cash."""

from typing import NamedTuple

import numpy as np

from ssrd.business.assessment.sites import years_earned
from ssrd.business.course import open_in
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import course_of
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.results.cash import Flows
from ssrd.results.result import Result


class ForecastCase(NamedTuple):
    """A course if demand does just what is expected. Arrays are (N, U)."""

    is_open: Bools
    earned: Floats  # the share of a region's grown demand that earns, by its ramp and its trips
    flows: Flows


def course_in(result: Result, planner: Planner) -> Ints:
    names, is_open = planner.problem.names, open_in(planner.as_it_is.course)
    launching = dict(zip(result.schedule, result.sequence, strict=True))
    closing = {each.date: each.names for each in result.closures or []}
    for date in range(is_open.shape[1]):
        is_open[[names.index(name) for name in launching.get(date, [])], date:] = True
        is_open[[names.index(name) for name in closing.get(date, [])], date:] = False
    return course_of(planner.town, is_open)


def forecast_of(planner: Planner, course: Ints) -> ForecastCase:
    calendar, is_open = planner.calendar, open_in(course)[:, planner.calendar.period]
    years, _ = years_earned(planner, course, course)
    whole = planner.problem.expected_growth(calendar.starts_at) * calendar.length[:, None]
    earned = is_open * (years / np.maximum(whole, 1e-300)).T
    return ForecastCase(is_open, earned, planner.expected_ledger(course).flows)
