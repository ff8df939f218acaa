"""The yardstick: a spreadsheet that rescales its forecasts at each date, and launches what pays.

`Reviser.by_spreadsheet` has the rule. If it beats our own policy, it is the advice.
"""

from dataclasses import replace

import numpy as np

from ssrd.business import limits
from ssrd.business.course import open_in
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort, race
from ssrd.business.policy.risk import Gauge, Tested, aimed_chance
from ssrd.business.policy.solver import Choice
from ssrd.business.search.town import course_of
from ssrd.numerics.streams import Purpose
from ssrd.results.facts import NO_LEAD


def spreadsheet_policy(planner: Planner, best_fixed: Policy) -> Policy | None:
    """None if it finds no way to keep the deadlines and the coverage without closing a region."""
    problem = planner.problem
    rule = replace(planner.as_it_is, hurdles=planner.no_hurdles, starts_at=0, is_spreadsheet=True)
    launched = (
        np.logical_or.accumulate(open_in(best_fixed.course), axis=1) | problem.committed[:, None]
    )
    for start in (rule.course, course_of(planner.town, launched)):
        course = planner.revised(rule, start, planner.known_as_expected(start, 0))
        if not (planner.overdue(course) or limits.fault(problem, open_in(course))):
            return replace(rule, course=course, value=planner.fixed(course).value)
    return None


def risk_of(planner: Planner, effort: Effort, policy: Policy, between: tuple[int, int]) -> Tested:
    """Of running out of `cash`, for which the rule keeps no reserve, on `between` so many paths."""
    paths = int(np.clip(effort.share(PARAMETERS.fine_risk), *between))
    aim = aimed_chance(planner.problem.settings.max_risk, paths)
    return Gauge(planner, paths, aim).test(policy, 0.0)


def unless_the_spreadsheet_wins(planner: Planner, choice: Choice) -> Choice:
    if (rule := spreadsheet_policy(planner, choice.best_fixed)) is None:
        return choice
    paths = max(choice.effort.share(PARAMETERS.spreadsheet_race), PARAMETERS.fewest_validated / 4)
    if not race(planner, [choice.policy, rule], paths, Purpose.SPREADSHEET, NO_LEAD).winner:
        return choice
    if planner.problem.settings.cash is not None:
        its = risk_of(planner, choice.effort, rule, PARAMETERS.fine_paths)
        if not its.is_safe and (
            choice.is_safe
            or its.score
            <= risk_of(planner, choice.effort, choice.policy, PARAMETERS.fine_paths).score
        ):
            return choice
    return replace(choice.preferring(rule), shifts=replace(choice.shifts, stress=0.0))
