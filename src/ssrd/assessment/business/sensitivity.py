"""The value of today's decision under other assumptions, with later decisions made anew."""

from collections.abc import Callable

from ssrd.assessment.result import Result
from ssrd.assessment.reversals import network_after
from ssrd.model.arrays import Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.solvers.replan.race import Effort
from ssrd.solvers.replan.tuning import HurdleMaker
from ssrd.valuation.futures.paths import Purpose
from ssrd.valuation.policy.planner import Planner, Policy
from ssrd.valuation.policy.town import OPEN, course_of, holding

SHARE_PER_VARIATION = 0.004
FEWEST_PATHS, MOST_PATHS = 64, 4096


def business_measure(
    problem: Problem, result: Result, sequence: LaunchSequence
) -> Callable[[Problem], float]:
    """Every variation sees the same futures, so differences are sharper than values."""
    given = sequence if result.solver == "given" else None

    def policy_for(varied: Problem) -> tuple[Planner, Policy]:
        planner = Planner(varied, given)
        if not result.adaptive:
            return planner, planner.fixed(_expected_course(planner, result, sequence))
        maker = HurdleMaker(planner)
        network = network_after(varied, result.launch_now or [], result.close_now or [])
        start = holding(planner.town, network)
        return planner, planner.policy(start, maker.shifted(maker.first_guess))

    affordable = Effort.measure(*policy_for(problem)).share(SHARE_PER_VARIATION)
    paths = range(int(min(max(affordable, FEWEST_PATHS), MOST_PATHS)) if result.adaptive else 1)

    def measure(varied: Problem) -> float:
        planner, policy = policy_for(varied)
        return float(planner.samples([policy], Purpose.TEST, paths).mean())

    return measure


def _expected_course(planner: Planner, result: Result, sequence: LaunchSequence) -> Ints:
    names, is_open = planner.problem.names, planner.as_it_is.course[:, :-1] >= OPEN
    launching = dict(zip(result.schedule, sequence, strict=True))
    closing = {each.date: each.names for each in result.closures or []}
    for date in range(is_open.shape[1]):
        is_open[list(launching.get(date, ())), date:] = True
        is_open[[names.index(name) for name in closing.get(date, [])], date:] = False
    return course_of(planner.town, is_open)
