"""What each region can expect."""

from dataclasses import asdict

from ssrd.business.assessment.sites import region_figures
from ssrd.business.assessment.terms import site_terms
from ssrd.business.assessment.trial import Trial
from ssrd.business.assessment.triggers import find_triggers
from ssrd.business.course import open_in
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Ints
from ssrd.results.cases import ForecastCourse
from ssrd.results.cash import share_out
from ssrd.results.decision import RegionOutlook


def region_outlooks(
    planner: Planner,
    policy: Policy,
    course: Ints,
    forecast: ForecastCourse,
    trial: Trial,
    added_value: float,
) -> list[RegionOutlook]:
    problem = planner.problem
    if not trial.has_exact_means:
        adds = trial.paths.by_region.mean(axis=0)
        adds += share_out(added_value - adds.sum(), trial.paths.by_region.std(axis=0))
    else:
        plan, idle = (
            planner.expected_ledger(open_in(each.course), credit=True)
            for each in (policy, planner.as_it_is)
        )
        adds = plan.by_region[0] - idle.by_region[0]
    figures = region_figures(planner, course)
    terms = site_terms(planner, policy, course, forecast, trial)
    triggers = find_triggers(planner, policy, course)
    return [
        RegionOutlook(
            name,
            trial.open_probability[row].tolist(),
            float(problem.demand[row]),
            float(adds[row]),
            **triggers[row]._asdict(),
            **asdict(figures[row]),
            **terms[row],
        )
        for row, name in enumerate(problem.names)
    ]
