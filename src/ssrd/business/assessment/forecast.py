"""A plan's expected course, laid out as a spreadsheet needs it to count the same cash."""

from operator import itemgetter

import numpy as np

from ssrd.business.assessment.sites import years_earned
from ssrd.business.course import open_in
from ssrd.business.policy.planner import Planner
from ssrd.model.arrays import Ints
from ssrd.results.cases import ForecastCourse


def forecast_of(planner: Planner, course: Ints) -> ForecastCourse:
    calendar, ledger = planner.calendar, planner.expected_ledger(open_in(course))
    is_open, (years, _) = open_in(course)[:, calendar.period], years_earned(planner, course, course)
    whole = planner.problem.expected_growth(calendar.starts_at) * calendar.length[:, None]
    earned = is_open * (years / np.maximum(whole, 1e-300)).T
    flows = ledger.flows.combined(itemgetter(0))
    return ForecastCourse(is_open, earned, flows, ledger.depreciation[0])
