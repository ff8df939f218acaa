"""The ways to a result in the business model: a policy, a fixed plan, or the user's own plan."""

from dataclasses import replace

import numpy as np

from ssrd.assessment.business.judge import fixed_judge, policy_judge, value_of_learning
from ssrd.assessment.business.summary import summarise
from ssrd.assessment.business.trial import require_trial_memory
from ssrd.assessment.result import Result
from ssrd.assessment.reversals import find_reversals
from ssrd.errors import InputError
from ssrd.model.arrays import Ints
from ssrd.model.business.limits import broken_limit
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, Schedule
from ssrd.solvers.found import Monitor
from ssrd.solvers.replan.fixed_plan import best_fixed_plan
from ssrd.solvers.replan.race import Effort
from ssrd.solvers.replan.size import refuse_if_too_large
from ssrd.solvers.replan.solver import Choice, choose_policy, choose_timing
from ssrd.solvers.replan.tuning import Shifts
from ssrd.valuation.policy.planner import Planner, Policy
from ssrd.valuation.policy.town import course_of

LOADING = "Loading the kernels (the first run compiles them)"
POLICY = (
    "At each date the remaining dates are planned anew, and the first is carried out. Today's "
    "action was chosen by simulation. Not proven best."
)
KEPT_FIXED = "No plan that adapts clearly beat the best plan with fixed dates that we found."
FIXED = "The best plan with fixed dates that a local search found. Not proven best."
AT_GIVEN_DATES = "Your own plan, at exactly your dates."
WITH_BEST_TIMING = "Your own sequence, with its best timing."


def solve_business(problem: Problem, monitor: Monitor) -> Result:
    monitor.progress(LOADING, 0)
    planner = Planner(problem)
    _refuse_at_once(planner, adapts=problem.settings.solver != "search")
    best_fixed = best_fixed_plan(planner)
    monitor.record(0, best_fixed.value)
    if problem.settings.solver == "search":
        choice, judge = _unchanging(planner, best_fixed), fixed_judge(best_fixed)
        result = summarise(planner, choice, monitor, "search", FIXED)
    else:
        choice = choose_policy(planner, best_fixed, monitor.progress)
        method, judge = KEPT_FIXED if choice.policy is best_fixed else POLICY, policy_judge(choice)
        result = summarise(planner, choice, monitor, "replan", method)
        result = replace(result, pilot=value_of_learning(planner, choice, result.added_value or 0))
    if not problem.settings.reversals:
        return result
    return replace(result, reversals=find_reversals(problem, judge, monitor.progress))


def value_business(
    problem: Problem, sequence: LaunchSequence, schedule: Schedule | None, monitor: Monitor
) -> Result:
    monitor.progress(LOADING, 0)
    planner = Planner(problem, sequence)
    _check_limits(problem, sequence)
    _refuse_at_once(planner, adapts=schedule is None)
    if schedule is not None:
        choice = _unchanging(planner, planner.fixed(_scheduled(planner, sequence, schedule)))
        method = AT_GIVEN_DATES
    else:
        start = _scheduled(planner, sequence, _earliest_dates(problem, sequence))
        choice = choose_timing(planner, best_fixed_plan(planner, start))
        method = WITH_BEST_TIMING
    result = summarise(planner, choice, monitor, "given", method, sequence)
    return replace(
        result, seconds=0.0, best_fixed_value=None if schedule else result.best_fixed_value
    )


def _refuse_at_once(planner: Planner, *, adapts: bool) -> None:
    if adapts:
        refuse_if_too_large(planner)
    require_trial_memory(planner.problem, planner.problem.settings.roa.test_paths)


def _unchanging(planner: Planner, plan: Policy) -> Choice:
    return Choice(plan, plan, Effort.measure(planner, plan), Shifts())


def _scheduled(planner: Planner, sequence: LaunchSequence, schedule: Schedule) -> Ints:
    """The course that launches each portfolio at its date, and closes nothing."""
    problem = planner.problem
    is_open = np.tile(problem.served[:, None], problem.settings.horizon + 1)
    for portfolio, date in zip(sequence, schedule, strict=True):
        if date is not None:
            is_open[list(portfolio), date:] = True
    return course_of(planner.town, is_open)


def _earliest_dates(problem: Problem, sequence: LaunchSequence) -> Schedule:
    dates, date = [], -1
    for portfolio in sequence:
        date = max(date + 1, int(problem.limits.earliest[list(portfolio)].max()))
        dates.append(date if date <= problem.settings.horizon else None)
    return tuple(dates)


def _check_limits(problem: Problem, sequence: LaunchSequence) -> None:
    network = problem.served.copy()
    for portfolio in sequence:
        launching = np.isin(np.arange(problem.size), portfolio)
        network |= launching
        if fault := broken_limit(problem, launching, network):
            raise InputError(fault)
