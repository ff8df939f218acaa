"""Comparing policies on the same futures, and spending the work on those that are close."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Floats
from ssrd.numerics.estimates import paired_lead
from ssrd.numerics.streams import Purpose

Measure = Callable[[Sequence[Policy], Purpose, range], Floats]


@dataclass(frozen=True)
class Effort:
    """How many paths, each run with one policy, a whole plan may take."""

    paths: float

    @staticmethod
    def measure(planner: Planner, policy: Policy) -> "Effort":
        # One that waits has nothing to plan meanwhile, but those that it is raced against have.
        problem, policy = planner.problem, replace(policy, starts_at=0)
        (work,) = planner.over_batches(
            lambda futures: planner.follow(policy, futures, counts_work=True).work,
            Purpose.SEARCH,
            range(planner.block),
        )
        if planner.town.has_substitutes and not (
            planner.town.money.linked or problem.has_real_sites
        ):
            work *= PARAMETERS.work_among_substitutes
        per_path = work / planner.block + PARAMETERS.work_per_date * problem.settings.horizon
        allowed = max(
            PARAMETERS.work_per_region * problem.size,
            PARAMETERS.small_town_work * min(1, PARAMETERS.small_town / problem.size),
        )
        useful = max(PARAMETERS.most_region_paths / problem.size, PARAMETERS.ample_paths)
        return Effort(problem.settings.replan.effort * min(allowed / per_path, useful))

    def share(self, share: float) -> float:
        return share * self.paths


@dataclass(frozen=True)
class Standings:
    """Each policy's value less the first policy's, on the paths that both have run."""

    leads: Floats
    errors: Floats
    first_value: float
    winner: int  # the first policy, unless another is ahead

    def ranked(self) -> list[int]:
        order = np.argsort(-self.leads, kind="stable").tolist()
        return [self.winner, *(each for each in order if each != self.winner)]


def race(
    planner: Planner,
    policies: list[Policy],
    paths: float,
    purpose: Purpose,
    negligible: float = PARAMETERS.negligible,
    measure: Measure | None = None,
) -> Standings:
    """Run about `paths` paths in all, in rounds. A policy leaves once it cannot matter."""
    samples, measure = [np.empty(0) for _ in policies], measure or planner.samples
    running, done = list(range(len(policies))), 0
    count = min(paths / len(policies) / 3, PARAMETERS.first_round)
    while True:
        stop = done + max(1, int(count // planner.block)) * planner.block
        fresh = measure([policies[each] for each in running], purpose, range(done, stop))
        for each, row in zip(running, fresh, strict=True):
            samples[each] = np.concatenate([samples[each], row])
        paths, done = paths - fresh.size, stop
        leader = max(running, key=lambda each: samples[each].mean())
        slack = negligible * abs(samples[leader].mean() - planner.as_it_is.value)
        slack += 1e-10 * planner.town.money.scale
        contenders = [
            each
            for each in running
            if each == leader or _may_lead(samples[each], samples[leader], planner.block, slack)
        ]
        running = sorted({0, *contenders})  # the first is the yardstick of all the others
        count = min(done, paths / len(running))
        if len(contenders) == 1 or count < planner.block:
            break
    leads, errors = np.transpose([paired_lead(each, samples[0], planner.block) for each in samples])
    winner = leader if leads[leader] > PARAMETERS.ahead * errors[leader] + slack / 10 else 0
    return Standings(leads, errors, float(samples[0].mean()), winner)


def _may_lead(samples: Floats, leader: Floats, block: int, slack: float) -> bool:
    lead, error = paired_lead(samples, leader, block)
    return lead + PARAMETERS.clearly * error > slack


def compared_paths(planner: Planner, effort: Effort, factor: int = 1) -> range:
    """For a difference that the result reports."""
    paths = factor * int(np.clip(effort.share(PARAMETERS.comparison), *PARAMETERS.compared_paths))
    return range(paths - paths % planner.block)
