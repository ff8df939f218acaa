"""A history gains the year that was reviewed."""

from dataclasses import replace

import numpy as np

from ssrd.business.review.events import Events
from ssrd.business.review.learning import Errors
from ssrd.model.arrays import Floats
from ssrd.model.city import DemandHistory
from ssrd.model.problem import Problem
from ssrd.model.ramp import years_to_mature
from ssrd.results.review import OPENED

SAME_UNIT = 1.5  # a history that ends within this factor of the forecasts counts the same thing


def with_the_year(
    problem: Problem, events: Events, shown: Floats, errors: Errors
) -> tuple[DemandHistory | None, list[str]]:
    """Only for the regions that were open and mature all year. `shown` is in logarithms."""
    history, year = problem.city.history, (problem.settings.start_year or 0) + events.years - 1
    if history is None or events.is_check_in or history.years[-1] >= year:
        return history, []
    start, opened = events.years - 1, events.last(OPENED)
    age = np.where(np.isnan(opened), start + events.age, start - opened)
    counts = (events.time_open(start, start + 1) == 1) & errors.is_whole & ~np.isnan(shown)
    counts &= age >= max(years_to_mature(problem.settings), 1)  # a first year is noisy
    if not counts.any():
        return history, []

    last = history.demand.shape[1] - 1 - (history.demand[:, ::-1] > 0).argmax(axis=1)
    gap, rate = year - history.years[last], problem.drift + np.log1p(problem.growth)
    carried_on = history.demand[np.arange(problem.size), last] * np.exp(rate * gap)
    expected = _like_for_like(problem) * problem.expected_growth(np.array([float(start)]))[0]
    both, warnings = counts & (carried_on > 0) & (expected > 0), []
    if both.any() and np.median(np.abs(np.log(carried_on[both] / expected[both]))) > np.log(
        SAME_UNIT
    ):
        counts, expected = both & (gap == 1), carried_on
        how = f"does not gain {year}"
        if counts.any():
            how = (
                f"gains {year} as its last year, grown as forecast, times how the year really went"
            )
        warnings.append(
            f"The history seems to count something other than this demand, so it {how}."
        )
    if not counts.any():
        return history, warnings
    demand = np.column_stack([history.demand, np.where(counts, expected * np.exp(shown), np.nan)])
    return replace(history, years=np.append(history.years, year), demand=demand), warnings


def _like_for_like(problem: Problem) -> Floats:
    """Each forecast beside the first network and no rival, or a new neighbour would be a swing."""
    at_first = problem.position.served_at_first
    beside = at_first | np.eye(problem.size, dtype=bool)
    lost = np.array([problem.lost_beside(row, at_first) for row in range(problem.size)])
    left = np.maximum(problem.position.left_by_rival, 1e-9)
    return np.asarray(((problem.trips * beside).sum(axis=1) - lost) / left)
