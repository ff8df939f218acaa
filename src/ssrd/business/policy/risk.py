"""The chance of running out of cash, and the least stress that keeps it within `max_risk`.

Where no plan keeps it, plans are ranked by a *score* that is continuous in value and in risk:

    score = value - (the price of running out) * (the chance of that)
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ssrd.business.futures.drawing import Futures
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Bools, Floats
from ssrd.numerics.streams import Purpose

FEWEST_REPORTED = 4096  # futures behind the chance that a result reports
ROUNDING = 1e-9  # of `Money.scale`: a balance this far below zero has not run out


@dataclass(frozen=True)
class Tested:
    policy: Policy
    stress: float
    value: float
    chance: float  # of running out
    score: float
    is_safe: bool


def aimed_chance(max_risk: float, paths: int) -> float:
    """Below `max_risk`, so that a policy chosen on so many futures also keeps it on others."""
    # Evenly spread futures do the work of about twice as many.
    variance = max_risk * (1 - max_risk) * (0.5 / paths + 1 / max(paths, FEWEST_REPORTED))
    return max(max_risk - PARAMETERS.risk_margin * math.sqrt(variance), 0.0)


def most_to_spend(planner: Planner) -> float:
    """A future that needs more runs out."""
    assert planner.problem.settings.cash is not None
    return planner.problem.settings.cash + ROUNDING * planner.town.money.scale


def price_of_running_out(planner: Planner) -> float:
    """It grows with the town, as differences in value do, and no change in demand moves it."""
    problem = planner.problem
    launches = problem.launch_cost[~problem.committed].sum()
    return PARAMETERS.risk_price * float(launches + problem.running_cost.sum())


def outcomes(
    planner: Planner, policies: Sequence[Policy], purpose: Purpose, paths: range
) -> tuple[Floats, Bools]:
    """Each policy's values, and whether it runs out, (policies, P) each."""

    def run(policy: Policy, futures: Futures) -> tuple[Floats, Floats]:
        ledger = planner.world.ledger(futures)
        return planner.follow(policy, futures, ledger).values, planner.needs(ledger.flows)

    batches = planner.over_batches(
        lambda futures: [run(each, futures) for each in policies], purpose, paths, to_the_end=True
    )
    values, needs = np.concatenate(batches, axis=2).swapaxes(0, 1)
    return values, needs > most_to_spend(planner)


def scores(planner: Planner, policies: Sequence[Policy], purpose: Purpose, paths: range) -> Floats:
    values, runs_out = outcomes(planner, policies, purpose, paths)
    return np.asarray(values - price_of_running_out(planner) * runs_out)


@dataclass(frozen=True)
class Gauge:
    """Tests policies on futures of their own, which are not those that the result reports."""

    planner: Planner
    paths: int
    aim: float  # the highest chance that counts as safe

    def test(self, policy: Policy, stress: float) -> Tested:
        paths = range(2 if self.planner.problem.is_certain else self.paths)
        value, chance = (
            float(each.mean()) for each in outcomes(self.planner, [policy], Purpose.RISK, paths)
        )
        score = value - price_of_running_out(self.planner) * chance
        return Tested(policy, stress, value, chance, score, chance <= self.aim)

    def search(
        self,
        policy_at: Callable[[float], Policy],
        start: Tested | None = None,
        stride: float = PARAMETERS.stride,
        halvings: int = 3,
        to_beat: float = -math.inf,
    ) -> list[Tested]:
        """All that were tested on the way to the least stress that is safe.

        It strides from `start`, or from no stress, until the verdict changes, and then halves that
        last stride. It stops early where less stress is worth no more, or more stress would
        leave less than `to_beat`, or has stopped helping.
        """
        tried = [start or self.test(policy_at(0.0), 0.0)]

        def is_safe(stress: float) -> bool:
            tried.append(self.test(policy_at(stress), stress))
            return tried[-1].is_safe

        starts_safe, near, idle = tried[0].is_safe, tried[0].stress, self.planner.as_it_is.value
        if not starts_safe and tried[0].value < to_beat:
            return tried
        while True:
            far = min(
                max(near - stride if starts_safe else near + stride, 0.0), PARAMETERS.utmost_stress
            )
            if far == near:
                return tried
            if is_safe(far) != starts_safe:
                break
            last, before = tried[-1], tried[-2]
            negligible = PARAMETERS.worth_halving * abs(before.value - idle)
            if starts_safe and last.value <= before.value + negligible * (far > 0):
                return tried
            is_spent = far > PARAMETERS.high_stress and last.chance >= before.chance
            if not starts_safe and (last.value < to_beat or is_spent):
                return tried
            near, stride = far, 2 * stride
        for _ in range(halvings):
            adds = {each.stress: each.value - idle for each in tried}
            if abs(adds[near] - adds[far]) <= PARAMETERS.worth_halving * abs(adds[near]):
                break
            middle = (near + far) / 2
            near, far = (middle, far) if is_safe(middle) == starts_safe else (near, middle)
        return tried


def rank(tested: Tested) -> tuple[bool, float]:
    """Higher is better: the safe ones by their value, and below them the others by their score."""
    return tested.is_safe, tested.value if tested.is_safe else tested.score


def best_of(tested: Iterable[Tested]) -> Tested:
    return max(tested, key=rank)
