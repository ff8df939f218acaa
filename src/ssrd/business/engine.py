"""The ways to a result in the business model: a policy, a fixed plan, or the user's own plan."""

from dataclasses import replace
from functools import partial

import numpy as np

from ssrd.business import limits
from ssrd.business.assessment.assumptions import assumed_settings, doubtful_assumptions
from ssrd.business.assessment.competition import with_competition
from ssrd.business.assessment.frontier import find_frontier
from ssrd.business.assessment.held import hold
from ssrd.business.assessment.judge import judge_fixed_plan, judge_policy, value_of_learning
from ssrd.business.assessment.sensitivity import measure_sensitivities
from ssrd.business.assessment.summary import summarise
from ssrd.business.assessment.trial import require_trial_memory
from ssrd.business.assessment.verdict import cost_of_choices, verdict_on
from ssrd.business.course import open_in
from ssrd.business.policy.choosing import choose, unchanging
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.size import refuse_if_too_large
from ssrd.business.policy.solvency import refuse_a_clash
from ssrd.business.policy.solver import Choice
from ssrd.business.posing import calibrated
from ssrd.business.search.town import course_of
from ssrd.business.warming import compiling
from ssrd.errors import InputError
from ssrd.model.arrays import Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import Closures, LaunchSequence, Schedule
from ssrd.numerics.spares import shared_with, spares_for
from ssrd.numerics.threads import thread_count
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.frontier import Frontier
from ssrd.results.progress import LOADING, Monitor
from ssrd.results.reversals import find_reversals, first_change, trials_of
from ssrd.results.rollouts import AT_GIVEN_DATES, WITH_BEST_TIMING
from ssrd.results.scenarios import Held

POLICY = (
    "At each date the remaining dates are planned anew, and the first is carried out. Today's "
    "action was chosen by simulation. Not proven best."
)
KEPT_FIXED = "No plan that adapts clearly beat the best plan with fixed dates that we found."
BY_SPREADSHEET = (
    "A spreadsheet's rule beat our own policy here, so it is the advice: at each date, rescale the "
    "forecasts by what the open regions served, and launch whatever then pays."
)
FIXED = "The best plan with fixed dates that a local search found. Not proven best."


__all__ = [
    "assumed_settings",
    "explain",
    "fund",
    "measure_sensitivities",
    "solve",
    "solve_beside",
    "value",
]


def solve(problem: Problem, monitor: Monitor) -> BusinessCase:
    return _solved(Planner(problem), monitor)[0]


def solve_beside(problem: Problem, base: Case, monitor: Monitor) -> tuple[BusinessCase, Held]:
    """A scenario's own plan, and what the decision of `base` would bring in it."""
    planner = Planner(problem)
    case, choice = _solved(planner, monitor)
    return case, hold(planner, choice, case, base)


def explain(case: BusinessCase) -> BusinessCase:
    """With what the user's own plan, or their own dates, cost."""
    if case.facts.is_users_plan and case.verdict is None:
        return replace(case, verdict=verdict_on(case))
    if case.facts.fixed_by_user and case.cost_of_choices is None:
        return replace(case, cost_of_choices=cost_of_choices(case))
    return case


def _solved(planner: Planner, monitor: Monitor) -> tuple[BusinessCase, Choice]:
    monitor.progress(LOADING, 0)
    problem, settings = planner.problem, planner.problem.settings
    _refuse_at_once(planner, adapts=settings.solver != "search")
    spares = spares_for(problem) if settings.reversals else []  # they start up meanwhile
    with compiling(problem, monitor.progress):
        best_fixed = best_fixed_plan(planner)
    monitor.record(0, best_fixed.value)
    refuse_a_clash(planner, best_fixed)
    choice = choose(planner, monitor.progress, best_fixed=best_fixed)
    if not settings.reversals:
        return _described(planner, choice, monitor), choice
    judge = partial(judge_policy, choice, settings.steps_per_year)
    if settings.solver == "search":
        judge = partial(judge_fixed_plan, choice.policy)
    trials = trials_of(doubtful_assumptions(problem))
    find_change = partial(first_change, problem, calibrated, judge)
    with shared_with(spares, find_change, trials, thread_count(problem)) as changes:
        case, assumed = _described(planner, choice, monitor), assumed_settings(problem)
        reversals = find_reversals(problem, trials, changes, assumed, monitor.progress)
    return replace(case, reversals=reversals), choice


def _described(planner: Planner, choice: Choice, monitor: Monitor) -> BusinessCase:
    is_fixed = planner.problem.settings.solver == "search"
    if is_fixed:
        case = summarise(planner, choice, monitor, "search", FIXED)
    else:
        method = KEPT_FIXED if choice.policy is choice.best_fixed else POLICY
        method = BY_SPREADSHEET if choice.policy.is_spreadsheet else method
        case = summarise(planner, choice, monitor, "replan", method)
    if monitor.decided:
        monitor.decided(case)
    if not is_fixed:
        case = replace(case, pilot=value_of_learning(planner, choice, case.added_value))
    return with_competition(case, planner, choice, monitor.progress)


def fund(problem: Problem, monitor: Monitor) -> Frontier:
    monitor.progress(LOADING, 0)
    with_cash = replace(problem, settings=problem.settings.updated({"cash": 0}))
    _refuse_at_once(Planner(with_cash), adapts=problem.settings.solver != "search")
    with compiling(with_cash, monitor.progress):
        return find_frontier(problem, monitor.progress)


def value(
    problem: Problem,
    sequence: LaunchSequence,
    schedule: Schedule | None,
    monitor: Monitor,
    closures: Closures = (),
) -> BusinessCase:
    monitor.progress(LOADING, 0)
    planner = Planner(problem, sequence)
    start = _scheduled(planner, sequence, schedule or _earliest_dates(problem, sequence), closures)
    if fault := limits.fault(problem, open_in(start)):
        raise InputError(fault)
    if overdue := planner.overdue(start):
        raise InputError(
            f"Your limits ask for a plan that {overdue.wanted}, and this one does not."
        )
    _refuse_at_once(planner, adapts=schedule is None)
    with compiling(problem, monitor.progress, sequence):
        fixed = best_fixed_plan(planner, start) if schedule is None else planner.fixed(start)
    if schedule is not None:
        choice, method = unchanging(planner, fixed), AT_GIVEN_DATES
    else:
        choice = choose(planner, monitor.progress, best_fixed=fixed)
        method = WITH_BEST_TIMING
    case = summarise(planner, choice, monitor, "given", method, sequence)
    return replace(
        case, seconds=0.0, best_fixed_value=None if schedule is not None else case.best_fixed_value
    )


def _refuse_at_once(planner: Planner, *, adapts: bool) -> None:
    if adapts:
        refuse_if_too_large(planner)
    require_trial_memory(planner.problem, planner.problem.settings.roa.test_paths)


def _scheduled(
    planner: Planner, sequence: LaunchSequence, schedule: Schedule, closures: Closures
) -> Ints:
    """The course that launches each portfolio at its date, and makes just these closures."""
    problem = planner.problem
    is_open = np.tile(problem.committed[:, None], problem.settings.horizon + 1)
    for portfolio, date in zip(sequence, schedule, strict=True):
        if date is not None:
            is_open[list(portfolio), date:] = True
    for region, date in closures:
        name = problem.names[region]
        if not (is_open[region, date - 1] if date else problem.committed[region]):
            raise InputError(f"{name} is not open before date {date}, so it cannot close then.")
        if date > planner.town.last_closure:
            raise InputError(f"{name} cannot close just as it earns the terminal value.")
        is_open[region, date:] = False
    return course_of(planner.town, is_open)


def _earliest_dates(problem: Problem, sequence: LaunchSequence) -> Schedule:
    dates, date = [], -1
    for portfolio in sequence:
        date = max(date + 1, int(problem.limits.earliest[list(portfolio)].max()))
        dates.append(date if date <= problem.settings.horizon else None)
    return tuple(dates)
