"""Writing down what the chosen policy does, and what the runners-up would."""

from dataclasses import replace

import numpy as np

from ssrd.business.assessment.assumptions import assumed_settings
from ssrd.business.assessment.balance import chance_of_running_out
from ssrd.business.assessment.competition import coverage_by_group
from ssrd.business.assessment.finance import cash_outlook
from ssrd.business.assessment.forecast import forecast_of
from ssrd.business.assessment.outlook import region_outlooks
from ssrd.business.assessment.terms import with_rent
from ssrd.business.assessment.trial import Trial, run_trial
from ssrd.business.course import switches
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort, compared_paths
from ssrd.business.policy.size import is_too_large
from ssrd.business.policy.solver import Choice
from ssrd.business.policy.spreadsheet import risk_of, spreadsheet_policy
from ssrd.model.arrays import Ints
from ssrd.model.sequences import LaunchSequence, Schedule
from ssrd.numerics.estimates import mean_and_error, paired_lead
from ssrd.numerics.streams import Purpose
from ssrd.results.cases import BusinessCase, Workings
from ssrd.results.cash import spread_of
from ssrd.results.decision import Closure
from ssrd.results.progress import Monitor
from ssrd.results.reversals import action_names, region_names
from ssrd.results.rollouts import OtherDecision

ALTERNATIVES = 3


def summarise(
    planner: Planner,
    choice: Choice,
    monitor: Monitor,
    solver: str,
    method: str,
    given: LaunchSequence | None = None,
) -> BusinessCase:
    problem, policy, seconds = planner.problem, choice.policy, monitor.seconds
    monitor.progress("Valuing on fresh futures", 0.7)
    trial = run_trial(planner, policy, choice.effort.share(0.25))
    value, error = mean_and_error(trial.values)
    added_value = value - planner.as_it_is.value
    course = planner.expected_course(policy)
    sequence, schedule = _launches(course.course, given)
    launch_now, close_now = action_names(problem, policy.network)
    plan, as_it_is = (forecast_of(planner, each.course) for each in (course, planner.as_it_is))
    workings = Workings(
        planner.calendar.timing, plan, as_it_is, planner.expected_flows(planner.as_it_is.course)
    )
    cash_flow, funding, finance = cash_outlook(planner, policy, workings, trial, value)
    funding = with_rent(problem, policy.network, funding)
    if problem.settings.cash is not None:
        funding = replace(funding, stress=choice.shifts.stress)
    fixed = {"nothing": planner.as_it_is, "best_fixed": choice.best_fixed}
    baselines = {
        name: _other(planner, plan, plan.value - value, error, value, 0.0)
        for name, plan in fixed.items()
    }
    if rule := _spreadsheet(planner, choice):
        baselines["spreadsheet"], runs_out = _beside(planner, choice, rule, trial)
        funding = replace(funding, spreadsheet_runs_out=runs_out)
    return BusinessCase(
        sequence=_names(planner, sequence),
        schedule=list(schedule),
        value=value,
        std_error=error,
        fixed_value=course.value,
        launch_probability=[
            trial.first_launch_probability[list(each)].mean(axis=0).tolist() for each in sequence
        ],
        adaptive=trial.adapts,
        spread=spread_of(trial.paths.gains, 1e-12 * planner.town.money.scale),
        alternatives=_alternatives(planner, choice, trial),
        baselines=baselines,
        solver=solver,
        method=f"{method} Valued on {len(trial.values):,} simulated futures.",
        best_fixed_value=choice.best_fixed.value,
        seconds=seconds,
        trace=monitor.trace,
        warnings=list(problem.warnings),
        problem=problem,
        launch_now=launch_now,
        close_now=close_now,
        added_value=added_value,
        regions=region_outlooks(planner, policy, course.course, plan, trial, added_value),
        cash_flow=cash_flow,
        funding=funding,
        finance=finance,
        workings=workings,
        any_launch_probability=[
            float(np.mean(trial.paths.first_launch <= date))
            for date in range(problem.settings.horizon + 1)
        ],
        closures=[
            Closure(date, region_names(problem, closing))
            for date, closing in enumerate(switches(course.course)[1].T)
            if closing.any()
        ],
        assumed=assumed_settings(problem),
        coverage=coverage_by_group(problem, trial.open_probability),
    )


def _launches(course: Ints, given: LaunchSequence | None) -> tuple[LaunchSequence, Schedule]:
    launches = switches(course)[0]
    if given is not None:
        rows = (launches[portfolio[0]] for portfolio in given)
        return given, tuple(int(row.argmax()) if row.any() else None for row in rows)
    dates = np.flatnonzero(launches.any(axis=0)).tolist()
    return tuple(tuple(np.flatnonzero(launches[:, d]).tolist()) for d in dates), tuple(dates)


def _names(planner: Planner, sequence: LaunchSequence) -> list[list[str]]:
    return [[planner.problem.names[region] for region in portfolio] for portfolio in sequence]


def _other(
    planner: Planner, policy: Policy, lead: float, lead_error: float, value: float, error: float
) -> OtherDecision:
    """`value` is the result's, and `error` that of this policy's own value."""
    expected = planner.expected_course(policy)
    sequence, schedule = _launches(expected.course, None)
    return OtherDecision(
        sequence=_names(planner, sequence),
        schedule=list(schedule),
        close_now=action_names(planner.problem, policy.network)[1],
        value=policy.value if policy.hurdles is None else value + lead,
        std_error=error,
        fixed_value=expected.value,
        difference=lead,
        difference_error=lead_error,
    )


def _spreadsheet(planner: Planner, choice: Choice) -> Policy | None:
    if choice.policy.is_spreadsheet:
        return choice.policy
    return None if is_too_large(planner) else spreadsheet_policy(planner, choice.best_fixed)


def _beside(
    planner: Planner, choice: Choice, rule: Policy, trial: Trial
) -> tuple[OtherDecision, float | None]:
    """The spreadsheet as a baseline, and its chance of running out of any `cash`."""
    value, error = mean_and_error(trial.values)
    has_cash = planner.problem.settings.cash is not None
    if rule is choice.policy:
        runs_out = chance_of_running_out(planner, trial)[0] if has_cash else None
        return _other(planner, rule, 0.0, 0.0, value, error), runs_out
    # A fixed plan's paths are far cheaper than the rule's.
    effort = choice.effort if choice.policy.hurdles else Effort.measure(planner, rule)
    paths = compared_paths(planner, effort, PARAMETERS.for_the_lead)
    ours, theirs = planner.samples([choice.policy, rule], Purpose.COMPARISON, paths)
    lead, lead_error = paired_lead(theirs, ours, planner.block)
    its_value, its_error = mean_and_error(theirs)
    if np.hypot(error, its_error) < lead_error:  # as for a rule that hardly ever launches
        lead, lead_error = its_value - value, float(np.hypot(error, its_error))
    else:
        its_error = float(np.hypot(error, lead_error))
    other = _other(planner, rule, lead, lead_error, value, its_error)
    runs_out = risk_of(planner, effort, rule, PARAMETERS.rough_paths).chance if has_cash else None
    return other, runs_out


def _alternatives(planner: Planner, choice: Choice, trial: Trial) -> list[OtherDecision]:
    """The closest other actions for today, and waiting, each with the policy after it."""
    committed = planner.problem.committed
    waiting = [each for each in choice.runners_up if np.array_equal(each.network, committed)]
    runners_up = list(dict.fromkeys([*choice.runners_up[:ALTERNATIVES], *waiting]))
    if not runners_up:
        return []
    value, error = mean_and_error(trial.values)
    comparisons = []
    ours, *theirs = planner.samples(
        [choice.policy, *runners_up], Purpose.COMPARISON, compared_paths(planner, choice.effort)
    )
    for other, samples in zip(runners_up, theirs, strict=True):
        lead, lead_error = paired_lead(samples, ours, planner.block)
        own_error = float(np.hypot(error, lead_error))
        comparisons.append(_other(planner, other, lead, lead_error, value, own_error))
    return sorted(comparisons, key=lambda each: -each.value)
