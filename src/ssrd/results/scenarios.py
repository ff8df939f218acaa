"""A study's scenarios, each with its own plan and with the base's decision kept."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from ssrd.model.problem import Problem
from ssrd.results.cases import Case
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result, case_of
from ssrd.results.sensitivity import Sensitivity


@dataclass(frozen=True)
class Held:
    """The base's decision for today, kept in a scenario, with later dates planned anew."""

    added_value: float | None = None
    std_error: float | None = None
    regret: float | None = None  # what the scenario's own plan adds beyond that
    chance_of_running_out: float | None = None  # None without `cash`
    forbidden: str | None = None  # why the scenario rules it out; all else is then None

    @staticmethod
    def by(case: Case) -> "Held":
        """Where that decision is the case's own."""
        return Held(case.added_value, case.std_error, 0.0, case.funding.chance_of_running_out)


@dataclass(frozen=True)
class Scenario:
    name: str
    result: Result
    held: Held | None  # None in the paper's model
    changes_nothing: str | None = None  # why not, where it gives just what the base gives

    @cached_property
    def case(self) -> Case:
        return case_of(self.result)


@dataclass(frozen=True)
class Pack:
    """What `ssrd compare` finds. Only its page and its workbook need the last two."""

    scenarios: list[Scenario]  # the base first
    sensitivities: list[Sensitivity] | None = None  # the base's
    frontier: Frontier | None = None  # if the base has `cash`

    @property
    def base(self) -> Case:
        return self.scenarios[0].case

    def to_dict(self) -> dict[str, Any]:
        return {
            "scenarios": [
                {
                    "name": each.name,
                    "same_futures": share_futures(self.base.problem, each.case.problem),
                    "held": each.held and asdict(each.held),
                    "changes_nothing": each.changes_nothing,
                    **each.result.to_dict(),
                }
                for each in self.scenarios
            ]
        }


def share_futures(one: Problem, other: Problem) -> bool:
    """Whether both are valued on the same random draws."""

    def draws(problem: Problem) -> tuple[Any, ...]:
        settings = problem.settings
        seed = settings.seed if settings.roa.seed is None else settings.roa.seed
        return seed, settings.model, settings.horizon, settings.steps_per_year, problem.names

    return draws(one) == draws(other)
