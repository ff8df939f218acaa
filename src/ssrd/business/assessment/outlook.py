"""What each region can expect."""

from dataclasses import asdict
from functools import partial

import numpy as np

from ssrd.business.assessment.sites import region_figures
from ssrd.business.assessment.trial import Trial
from ssrd.business.course import OPEN, open_in
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Ints
from ssrd.results.cash import share_out
from ssrd.results.decision import RegionOutlook

FACTORS = 1 / 16, 8.0  # on a region's expected demand: the range in which its trigger is sought
HALVINGS = 10
TRIGGER_DATES = 3


def region_outlooks(
    planner: Planner, policy: Policy, course: Ints, trial: Trial, added_value: float
) -> list[RegionOutlook]:
    problem = planner.problem
    if trial.adapts:
        adds = trial.paths.by_region.mean(axis=0)
        adds += share_out(added_value - adds.sum(), trial.paths.by_region.std(axis=0))
    else:
        plan, idle = (
            planner.expected_ledger(open_in(each.course), credit=True)
            for each in (policy, planner.as_it_is)
        )
        adds = plan.by_region[0] - idle.by_region[0]
    figures = region_figures(planner, course)
    triggers = planner.each(partial(_trigger, planner, policy, course), range(problem.size))
    return [
        RegionOutlook(
            name,
            trial.open_probability[row].tolist(),
            float(problem.demand[row]),
            float(adds[row]),
            *triggers[row],
            **asdict(figures[row]),
        )
        for row, name in enumerate(problem.names)
    ]


def _trigger(
    planner: Planner, policy: Policy, course: Ints, region: int
) -> tuple[float, int] | tuple[None, None]:
    """The expected demand above which the region launches, at the first date that it could.

    All other demand is as expected, and the policy has kept to its expected `course`.
    """
    problem = planner.problem
    if policy.hurdles is None or course[region, 0] >= OPEN or not problem.demand[region]:
        return None, None
    hurdles, first = policy.hurdles, max(1, int(problem.limits.earliest[region]))

    def launches(date: int, factor: float) -> bool:
        belief = planner.expected_demand(course, date)
        belief[region] *= factor
        return bool(planner.improved(course, hurdles, date, belief)[region, date] >= OPEN)

    for date in range(first, min(first + TRIGGER_DATES, problem.settings.horizon + 1)):
        low, high = FACTORS
        if course[region, date - 1] >= OPEN or not launches(date, high):
            continue
        if launches(date, low):
            return 0.0, date
        for _ in range(HALVINGS):
            middle = float(np.sqrt(low * high))
            low, high = (low, middle) if launches(date, middle) else (middle, high)
        expected = problem.demand[region] * planner.expected_demand(course, date)[region]
        return float(expected * planner.calendar.trend[date, region] * high), date
    return None, None
