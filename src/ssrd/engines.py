"""The one place that picks an engine: the paper's, or the business model's.

An engine is imported only when it is asked for, so that work with one depends on none of the
other's code.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from ssrd.errors import InputError
from ssrd.model.calibration import calibrate
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.model.sequences import Closures, LaunchSequence, Schedule
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.decision import SettingValue
from ssrd.results.evaluation import Evaluation, OwnPolicy
from ssrd.results.frontier import Frontier
from ssrd.results.progress import Curves, Monitor, Progress
from ssrd.results.result import Result, case_of, result_of
from ssrd.results.scenarios import Held
from ssrd.results.sensitivity import Sensitivity
from ssrd.settings import Settings


class Engine(Protocol):
    """What the module `engine` of each folder has."""

    def solve(self, problem: Problem, monitor: Monitor) -> Case: ...

    def value(
        self,
        problem: Problem,
        sequence: LaunchSequence,
        schedule: Schedule | None,
        monitor: Monitor,
    ) -> Case: ...

    def measure_sensitivities(self, problem: Problem, case: Case) -> list[Sensitivity]: ...

    def assumed_settings(self, problem: Problem) -> dict[str, SettingValue]: ...


def _engine(problem: Problem) -> Engine:
    if problem.settings.is_business:
        from ssrd.business import engine as business

        return business
    from ssrd.paper import engine as paper

    return paper


def pose_problem(city: City, settings: Settings, *, to_plan: bool = True) -> Problem:
    """Unless it is `to_plan`, a problem that cannot be planned draws a warning, not an error."""
    if not settings.is_business:
        return calibrate(city, settings, to_plan=to_plan)
    from ssrd.business.posing import pose

    return pose(city, settings, to_plan=to_plan)


def refuse_if_too_large(city: City, settings: Settings) -> None:
    """For a city that is about to be solved, since even posing a large one takes seconds."""
    if settings.is_business:
        from ssrd.business.policy.size import refuse_if_surely_too_large

        refuse_if_surely_too_large(city, settings)


def solve_problem(
    problem: Problem,
    progress: Progress | None = None,
    watch: Callable[[Curves], None] | None = None,
    decided: Callable[[BusinessCase], None] | None = None,
) -> Result:
    """`decided` is shown a business case early, without what takes further plans to say."""
    return result_of(_engine(problem).solve(problem, Monitor(progress, watch, decided)))


def value_sequence(
    problem: Problem,
    sequence: LaunchSequence,
    progress: Progress | None = None,
    schedule: Schedule | None = None,
    closures: Closures = (),
) -> Result:
    """With its best timing, or at exactly the dates of `schedule`."""
    if closures:
        from ssrd.business import engine as business

        return result_of(business.value(problem, sequence, schedule, Monitor(progress), closures))
    return result_of(_engine(problem).value(problem, sequence, schedule, Monitor(progress)))


def solve_scenario(problem: Problem, base: Result) -> tuple[Result, Held | None]:
    """With what the decision of `base` would bring in it, where the model can say."""
    if not problem.settings.is_business:
        return solve_problem(problem), None
    from ssrd.business import engine as business

    case, held = business.solve_beside(problem, case_of(base), Monitor(None))
    return result_of(case), held


def explained(result: Result) -> Result:
    """With what the user's own plan or dates cost. That takes further plans."""
    if not isinstance(case := case_of(result), BusinessCase):
        return result
    from ssrd.business import engine as business

    return result_of(business.explain(case))


def find_frontier(problem: Problem, progress: Progress | None = None) -> Frontier:
    if not problem.settings.is_business:
        raise InputError("The paper's model has no cash. Use preset=business, or a study.")
    from ssrd.business import engine as business

    frontier = business.fund(problem, Monitor(progress))
    # Here max_risk counts, with or without a `cash` of the user's own.
    warnings = [each for each in frontier.warnings if not each.startswith("max_risk is unused")]
    return replace(frontier, warnings=warnings)


def evaluate_policy(problem: Problem, policy: str | OwnPolicy, demand: Any) -> Evaluation:
    if not problem.settings.is_business:
        raise InputError(
            "evaluate needs preset=business, or a study. For the paper's model, use value."
        )
    from ssrd.business.trying.evaluating import evaluate

    return evaluate(problem, policy, demand)


def measure_sensitivities(problem: Problem, result: Result) -> list[Sensitivity]:
    return _engine(problem).measure_sensitivities(problem, case_of(result))


def assumed_settings(problem: Problem) -> dict[str, SettingValue]:
    return _engine(problem).assumed_settings(problem)
