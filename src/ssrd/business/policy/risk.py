"""The chance of running out of cash, and the least stress that keeps it within `max_risk`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ssrd.business.futures.drawing import Futures
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Floats
from ssrd.numerics.streams import Purpose
from ssrd.results.cash import out_of_pocket

FEWEST_REPORTED = 4096  # futures behind the chance that a result reports
ROUNDING = 1e-9  # of `Money.scale`: a balance this far below zero has not run out


@dataclass(frozen=True)
class Tested:
    policy: Policy
    stress: float
    value: float
    chance: float  # of running out
    need: float  # the cash with which it would be safe
    is_safe: bool


def aimed_chance(max_risk: float, paths: int) -> float:
    """Below `max_risk`, so that a policy chosen on so many futures also keeps it on others."""
    variance = max_risk * (1 - max_risk) * (1 / paths + 1 / max(paths, FEWEST_REPORTED))
    return max(max_risk - PARAMETERS.risk_margin * math.sqrt(variance), 0.0)


def most_to_spend(planner: Planner) -> float:
    """A future that needs more runs out."""
    assert planner.problem.settings.cash is not None
    return planner.problem.settings.cash + ROUNDING * planner.town.money.scale


@dataclass(frozen=True)
class Gauge:
    """Tests policies on futures of their own, which are not those that the result reports."""

    planner: Planner
    paths: int
    aim: float  # the highest chance that counts as safe

    def test(self, policy: Policy, stress: float) -> Tested:
        planner = self.planner

        def run(futures: Futures) -> tuple[Floats, Floats]:
            ledger = planner.world.ledger(futures)
            values, flows = planner.follow(policy, futures, ledger).values, ledger.flows
            return values, out_of_pocket(flows.banked, flows.switching)

        # With no search to spread over the cores, small blocks would be mostly overhead.
        block = planner.block * (8 if policy.hurdles is None else 1)
        blocks = planner.over_batches(
            run, Purpose.RISK, range(self.paths), to_the_end=True, block=block
        )
        values, needs = map(np.concatenate, zip(*blocks, strict=True))
        chance = float(np.mean(needs > most_to_spend(planner)))
        need = float(np.quantile(needs, 1 - self.aim, method="higher"))
        return Tested(policy, stress, float(values.mean()), chance, need, chance <= self.aim)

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
        leave less than `to_beat`.
        """
        tried = [start or self.test(policy_at(0.0), 0.0)]

        def is_safe(stress: float) -> bool:
            tried.append(self.test(policy_at(stress), stress))
            return tried[-1].is_safe

        starts_safe, near = tried[0].is_safe, tried[0].stress
        while True:
            far = min(
                max(near - stride if starts_safe else near + stride, 0.0), PARAMETERS.utmost_stress
            )
            if far == near:
                return tried
            if is_safe(far) != starts_safe:
                break
            if starts_safe and tried[-1].value <= tried[-2].value:
                return tried
            if not starts_safe and tried[-1].value < to_beat:
                return tried
            near, stride = far, 2 * stride
        for _ in range(halvings):
            middle = (near + far) / 2
            near, far = (middle, far) if is_safe(middle) == starts_safe else (near, middle)
        return tried


def best_of(tested: Iterable[Tested]) -> Tested:
    """The most valuable that is safe. If none is, the most valuable of the safest."""
    field = list(tested)
    if any(each.is_safe for each in field):
        field = [each for each in field if each.is_safe]
    else:
        least = min(each.chance for each in field)
        field = [each for each in field if each.chance <= least + PARAMETERS.alike]
        least = min(each.need for each in field)
        field = [each for each in field if each.need <= least * (1 + PARAMETERS.alike)]
    return max(field, key=lambda each: each.value)
