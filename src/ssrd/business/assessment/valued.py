"""A whole plan's few figures, just as `ssrd plan` would give them, without the rest of a result."""

from typing import NamedTuple

from ssrd.business.assessment.balance import chance_of_running_out
from ssrd.business.assessment.trial import Trial, run_trial
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.solver import Choice
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import mean_and_error
from ssrd.results.progress import quietly


class Valued(NamedTuple):
    planner: Planner
    choice: Choice
    trial: Trial

    @property
    def policy(self) -> Policy:
        return self.choice.policy

    @property
    def added_value(self) -> float:
        return mean_and_error(self.trial.values)[0] - self.planner.as_it_is.value

    @property
    def error(self) -> float:
        return mean_and_error(self.trial.values)[1]

    @property
    def chance_of_running_out(self) -> float | None:
        if self.planner.problem.settings.cash is None:
            return None
        return chance_of_running_out(self.planner, self.trial)[0]


def tried(planner: Planner, choice: Choice) -> Valued:
    return Valued(planner, choice, run_trial(planner, choice.policy, choice.effort))


def planned(problem: Problem) -> Valued:
    planner = Planner(problem)
    return tried(planner, choose(planner, quietly))
