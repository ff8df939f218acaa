"""Writing down what the chosen policy does."""

from dataclasses import replace

import numpy as np

from ssrd.business.assessment.assumptions import assumed_settings
from ssrd.business.assessment.competition import coverage_by_group
from ssrd.business.assessment.finance import cash_outlook
from ssrd.business.assessment.forecast import forecast_of
from ssrd.business.assessment.others import Others, launches_of, names_of
from ssrd.business.assessment.outlook import region_outlooks
from ssrd.business.assessment.terms import with_rent
from ssrd.business.assessment.trial import run_trial
from ssrd.business.course import switches
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.risk import price_of_running_out
from ssrd.business.policy.solver import Choice
from ssrd.model.sequences import LaunchSequence
from ssrd.numerics.estimates import mean_and_error
from ssrd.results.cases import BusinessCase, Workings
from ssrd.results.cash import spread_of
from ssrd.results.decision import Closure
from ssrd.results.progress import Monitor
from ssrd.results.reversals import action_names, region_names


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
    trial = run_trial(planner, policy, choice.effort)
    value, error = mean_and_error(trial.values)
    added_value = value - planner.as_it_is.value
    course = planner.expected_course(policy)
    sequence, schedule = launches_of(course.course, given)
    launch_now, close_now = action_names(problem, policy.network)
    plan, as_it_is = (forecast_of(planner, each.course) for each in (course, planner.as_it_is))
    workings = Workings(
        planner.calendar.timing, plan, as_it_is, planner.expected_flows(planner.as_it_is.course)
    )
    cash_flow, funding, finance = cash_outlook(planner, policy, workings, trial, value)
    funding = with_rent(problem, policy.network, funding)
    others = Others(planner, choice, trial)
    baselines = others.baselines()
    if problem.settings.cash is not None:
        rule = baselines.get("spreadsheet")
        funding = replace(
            funding,
            stress=choice.shifts.stress,
            spreadsheet_runs_out=rule.chance_of_running_out if rule else None,
            price_of_risk=None if choice.is_safe else price_of_running_out(planner),
        )
    return BusinessCase(
        sequence=names_of(planner, sequence),
        schedule=list(schedule),
        value=value,
        std_error=error,
        fixed_value=course.value,
        launch_probability=[
            trial.first_launch_probability[list(each)].mean(axis=0).tolist() for each in sequence
        ],
        adaptive=trial.adapts,
        spread=spread_of(trial.paths.gains, 1e-12 * planner.town.money.scale),
        alternatives=others.alternatives(),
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
