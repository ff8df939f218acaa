"""What must be seen for the policy to launch a region, at the first date that it could.

Until then the policy has kept to its expected course, and demand has done what was expected.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, open_in, openings_in
from ssrd.business.futures.beliefs import reading_variance
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.world.serving import Demand
from ssrd.model.arrays import Bools, Floats, Ints

LEAST, MOST = 1 / 16, 8.0  # factors on expected demand: the range in which a trigger is sought
LADDER = np.geomspace(LEAST, MOST, 29).tolist()  # four rungs to a doubling
EXPECTED_RUNG = 16
HALVINGS, HALVINGS_OF_A_RUNG = 10, 6
PLAUSIBLE = 2.5  # standard deviations of a reading; a higher trigger gives way to a later one


class LaunchTrigger(NamedTuple):
    """The fields of `RegionOutlook` that are found here. 0 means whatever is seen."""

    opens_above: float | None = None
    opens_at: int | None = None
    if_open_regions_serve: float | None = None


def find_triggers(planner: Planner, policy: Policy, course: Ints) -> list[LaunchTrigger]:
    problem = planner.problem
    kind = _ByOwnDemand if problem.settings.sees_everywhere else _ByOpenRegions
    triggers = kind(planner, policy, course)

    def first_trigger(region: int) -> LaunchTrigger:
        if policy.hurdles is None or course[region, 0] >= OPEN or not problem.demand[region]:
            return LaunchTrigger()
        first = max(1, int(problem.limits.earliest[region]), policy.starts_at)
        dates = range(first, min(first + triggers.DATES, problem.settings.horizon + 1))
        found = (triggers.at(date, region) for date in dates if course[region, date - 1] < OPEN)
        return next(filter(None, found), LaunchTrigger())

    return planner.each(first_trigger, range(problem.size))


def _least_factor(
    launches: Callable[[float], bool], low: float, high: float, halvings: int
) -> float:
    for _ in range(halvings):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if launches(middle) else (middle, high)
    return high


def _forecast(planner: Planner, course: Ints, date: int) -> Floats:
    """Each region's expected yearly demand in the date's step, (N,)."""
    trend = planner.calendar.trend[date]
    return np.asarray(planner.problem.demand * planner.expected_demand(course, date) * trend)


class _ByOwnDemand:
    """For an operator who can measure a region's demand before it opens."""

    DATES = 3  # that are tried

    def __init__(self, planner: Planner, policy: Policy, course: Ints) -> None:
        self._planner, self._policy, self._course = planner, policy, course

    def at(self, date: int, region: int) -> LaunchTrigger | None:
        planner, course = self._planner, self._course
        known = planner.known_as_expected(course, date)

        def launches(factor: float) -> bool:
            level = known.level.copy()
            level[0, region] = factor
            revised = planner.revised(self._policy, course, known._replace(level=level))
            return bool(revised[region, date] >= OPEN)

        if not launches(MOST):
            return None
        factor = 0.0 if launches(LEAST) else _least_factor(launches, LEAST, MOST, HALVINGS)
        return LaunchTrigger(factor * float(_forecast(planner, course, date)[region]), date)


class _ByOpenRegions:
    """The open regions all serve one multiple of their forecasts, in the step before the date."""

    DATES = 6  # more than above, as all regions share their searches

    def __init__(self, planner: Planner, policy: Policy, course: Ints) -> None:
        self._planner, self._policy, self._course = planner, policy, course
        self._opened = openings_in(planner.problem, open_in(course))
        # All regions ask about the same few multiples.
        self._after, self._served = cache(self._decision_after), cache(self._expected_total)

    def at(self, date: int, region: int) -> LaunchTrigger | None:
        def launches(factor: float) -> bool:
            return bool(self._after(date, factor)[0][region])

        # Under a limit such as k, a boom may favour other regions. So start from what is expected.
        rung = next(
            (each for each in range(EXPECTED_RUNG, len(LADDER)) if launches(LADDER[each])), 0
        )
        if not rung:
            return None
        while rung and launches(LADDER[rung - 1]):
            rung -= 1
        if not rung:
            return LaunchTrigger(0.0, date, 0.0)
        if not self._served(date):
            return None  # it turns on regions that open after today
        factor = _least_factor(launches, LADDER[rung - 1], LADDER[rung], HALVINGS_OF_A_RUNG)
        if factor > self._plausible(date):
            return None
        forecast = self._after(date, factor)[1] * _forecast(self._planner, self._course, date)
        return LaunchTrigger(float(forecast[region]), date, factor * self._served(date))

    def _plausible(self, date: int) -> float:
        """The highest multiple that one of the open regions could well show."""
        problem = self._planner.problem
        variance = problem.doubts.variance + problem.volatility**2 * date * problem.step_years
        age = (date - 1) * problem.step_years - self._opened[:, 0]
        variance = variance + reading_variance(problem.settings, age, problem.step_years)
        return float(np.exp(PLAUSIBLE * np.sqrt(variance[self._policy.network].max(initial=0))))

    def _decision_after(self, date: int, factor: float) -> tuple[Bools, Floats]:
        """Who is then open, and the levels that are then expected."""
        known = self._planner.known_after(self._course, date, factor)
        revised = self._planner.revised(self._policy, self._course, known)
        return revised[:, date] >= OPEN, known.level[0]

    def _expected_total(self, date: int) -> float:
        """The demand, in the step before, at the regions that are open after today's decision."""
        planner, step = self._planner, date - 1
        stretch, opened = planner.calendar.whole(step, date), self._opened[None, :, step]
        grown = planner.expected_demand(self._course, step) * planner.calendar.trend[step]
        demand = Demand(grown[None, None], np.ones((1, 1, len(grown))))
        return float(
            planner.world.market.demanded(stretch, opened, demand)[0, 0] @ self._policy.network
        )
