"""What each region can expect, and the cash of each step."""

from functools import partial

import numpy as np

from ssrd.business.assessment.trial import Trial
from ssrd.business.course import OPEN
from ssrd.business.money.ledger import Ledger
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Ints
from ssrd.results.cash import MeanCash, cash_steps, funding_of, settled, share_out
from ssrd.results.decision import CashStep, Funding, RegionOutlook

FACTORS = 1 / 16, 8.0  # on a region's expected demand: the range in which its trigger is sought
HALVINGS = 10
TRIGGER_DATES = 3


def exact_ledger(planner: Planner, course: Ints) -> Ledger:
    """The expected cash of a course that is never revised. Cash is linear in demand."""
    future = planner.certain_future(course)
    return Ledger(*(each[0] for each in planner.ledger(future, course[None])))


def cash_outlook(
    planner: Planner, policy: Policy, trial: Trial, value: float
) -> tuple[list[CashStep], Funding]:
    problem, paths = planner.problem, trial.paths
    if trial.adapts:
        discount = planner.calendar.flow_discount
        mean = settled(MeanCash(*trial.mean[:5]), paths.income.std(axis=0), discount, value)
    else:
        mean = MeanCash(*exact_ledger(planner, policy.course)[:5])
    as_it_is = exact_ledger(planner, planner.as_it_is.course).cash
    steps = cash_steps(mean, as_it_is, paths.net, paths.added)
    funding = funding_of(steps, paths.added, paths.switching, problem.step_years)
    counted = (problem.settings.years or 0) * problem.settings.steps_per_year
    if steps[-1].step >= counted and not (steps[-1].launch_cost or steps[-1].exit_cost):
        steps.pop()  # money ends at the horizon, and nothing is paid at that date
    return steps, funding


def region_outlooks(
    planner: Planner, policy: Policy, course: Ints, trial: Trial, added_value: float
) -> list[RegionOutlook]:
    problem = planner.problem
    if trial.adapts:
        adds = trial.paths.by_region.mean(axis=0)
        adds += share_out(added_value - adds.sum(), trial.paths.by_region.std(axis=0))
    else:
        adds = exact_ledger(planner, policy.course).by_region
        adds -= exact_ledger(planner, planner.as_it_is.course).by_region
    triggers = planner.each(partial(_trigger, planner, policy, course), range(problem.size))
    return [
        RegionOutlook(
            name,
            trial.open_probability[row].tolist(),
            float(problem.demand[row]),
            float(adds[row]),
            *triggers[row],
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
        return float(expected * high), date
    return None, None
