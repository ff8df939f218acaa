"""The best fixed plan by an integer programme, where the local search can be far off.

Cash and substitutes make a knapsack of the choice. The search's best course is the start, and it
stays unless the programme's scores higher.
"""

import numpy as np

from ssrd.business import limits
from ssrd.business.course import open_in
from ssrd.business.money.linear import LinearCourse, has_linear_money
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import course_of, is_knapsack
from ssrd.cancelling import stop_if_cancelled
from ssrd.model.arrays import Ints
from ssrd.numerics.programme import constant


def needs_programme(planner: Planner, course: Ints) -> bool:
    """Beside a policy that adapts, the fixed plan is only a start, unless it breaks a limit."""
    problem, town, settings = planner.problem, planner.town, planner.problem.settings
    is_certain = not (problem.volatility.any() or problem.doubts.variance.any())
    is_answer = (
        is_certain or settings.solver == "search"
    ) and settings.replan.effort >= PARAMETERS.programme_effort
    terms = (problem.size + np.count_nonzero(town.money.outbound)) * (settings.horizon + 1)
    is_possible = (
        has_linear_money(problem)
        and limits.are_linear(problem)
        and terms <= PARAMETERS.programme_terms
    )
    if town.has_sequence or not (is_knapsack(town) and is_possible):
        return False
    return is_answer or planner.overdue(course) is not None


def by_programme(planner: Planner, start: Ints) -> Ints:
    problem, town, free = planner.problem, planner.town, planner.no_hurdles
    linear = LinearCourse(problem, town.last_closure)
    limits.constrain(problem, linear)
    added = linear.worth(town.money) - constant(
        planner.as_it_is.value - planner.accounts.past_relief
    )
    work = PARAMETERS.programme_work * problem.settings.replan.effort
    solution = linear.maximise(
        added, PARAMETERS.programme_gap, work, open_in(start).ravel().tolist()
    )
    stop_if_cancelled()
    if solution is None or limits.fault(problem, linear.open_in(solution.variables)):
        return start
    course = planner.improved(course_of(town, linear.open_in(solution.variables)), free)
    gain = planner.score(course, free) - planner.score(start, free)
    return course if gain > 1e-10 * town.money.scale else start
