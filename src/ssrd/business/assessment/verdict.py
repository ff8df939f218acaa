"""What the user's own choices cost: a whole plan of theirs, or the dates that they fixed."""

import math
from dataclasses import replace

import numpy as np

from ssrd.business import limits
from ssrd.business.assessment.valued import planned
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.size import is_too_large
from ssrd.business.search.town import course_of
from ssrd.model.problem import Problem
from ssrd.model.restrictions.constraints import read_limits
from ssrd.results.cases import BusinessCase
from ssrd.results.decision import CostOfChoices, Verdict
from ssrd.results.reversals import action_names

MOST_PRICED = 5  # choices, as each takes a plan


def verdict_on(case: BusinessCase) -> Verdict:
    problem = case.problem
    planner = Planner(problem)
    if is_too_large(planner):
        problem = replace(problem, settings=problem.settings.updated({"solver": "search"}))
    advised = planned(problem)
    gains = _gains_without_each(planner, case)
    costliest = max(gains, key=gains.__getitem__, default=None)
    if costliest is not None and gains[costliest] <= 1e-9 * planner.town.money.scale:
        costliest = None
    return Verdict(
        advised.added_value,
        advised.error,
        *action_names(problem, advised.policy.network),
        advised.chance_of_running_out,
        costliest,
        None if costliest is None else gains[costliest],
    )


def _gains_without_each(planner: Planner, case: BusinessCase) -> dict[str, float]:
    """For each launch that the others can do without, at the expected dates."""
    problem, is_open = case.problem, case.expected_networks
    value, gains = planner.fixed(course_of(planner.town, is_open)).value, {}
    for row in np.flatnonzero(is_open.any(axis=1) & ~problem.committed):
        without = is_open & (np.arange(problem.size) != row)[:, None]
        if not limits.fault(problem, without):
            gains[problem.names[row]] = (
                planner.fixed(course_of(planner.town, without)).value - value
            )
    return gains


def cost_of_choices(case: BusinessCase) -> CostOfChoices:
    names = list(case.facts.fixed_by_user)

    def cost(freed: list[str]) -> tuple[float, float]:
        free = planned(_without_dates(case.problem, freed))
        # The plan that was made is allowed then too, so only noise could make it less.
        return max(free.added_value - case.added_value, 0), math.hypot(free.error, case.std_error)

    total, error = cost(names)
    if len(names) == 1:
        return CostOfChoices(total, error, {names[0]: total})
    priced = names if len(names) <= MOST_PRICED else []
    return CostOfChoices(total, error, {name: cost([name])[0] for name in priced})


def _without_dates(problem: Problem, names: list[str]) -> Problem:
    facts = problem.committed, problem.position.is_closed, problem.lead_years
    freed = [problem.names.index(name) for name in names]
    return replace(problem, limits=read_limits(problem.city, *facts, problem.settings, freed))
