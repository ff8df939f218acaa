"""Comparing policies on the same futures, and spending the work on those that are close."""

from dataclasses import dataclass

import numpy as np

from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Floats
from ssrd.numerics.streams import Purpose

# Work is counted, not timed, so that a result never depends on the machine's speed. A core does
# some 100 million steps of the search a second.
SMALL_TOWN_WORK = 8e8  # up to six regions; the fewer they are, the more one wrong threshold costs
WORK_PER_REGION = 1.2e7
# Where paths are cheap, work is no limit. The more regions, the less one of them can matter.
MOST_REGION_PATHS, AMPLE_PATHS = 6e6, 30_000
OVERHEAD_PER_DATE = 40
STEP_AMONG_SUBSTITUTES = 3  # takes so many times as long, as it cannot be vectorised
AHEAD, CLEARLY = 1.5, 2.5  # standard errors
NEGLIGIBLE = 3e-3  # of the value that the best policy adds
FIRST_ROUND = 256
FEWEST_BLOCKS = 6
COMPARED_PATHS = 128, 2048


@dataclass(frozen=True)
class Effort:
    """How many paths, each run with one policy, a whole plan may take."""

    paths: float

    @staticmethod
    def measure(planner: Planner, policy: Policy) -> "Effort":
        problem = planner.problem
        (work,) = planner.over_blocks(
            lambda futures: planner.follow(policy, futures)[2], Purpose.SEARCH, range(planner.block)
        )
        if planner.town.has_substitutes and not planner.town.money.linked:
            work *= STEP_AMONG_SUBSTITUTES
        per_path = work / planner.block + OVERHEAD_PER_DATE * problem.settings.horizon
        allowed = max(WORK_PER_REGION * problem.size, SMALL_TOWN_WORK * min(1, 6 / problem.size))
        useful = max(MOST_REGION_PATHS / problem.size, AMPLE_PATHS)
        return Effort(problem.settings.replan.effort * min(allowed / per_path, useful))

    def share(self, share: float) -> float:
        return share * self.paths


@dataclass(frozen=True)
class Standings:
    """Each policy's value less the first policy's, on the paths that both have run."""

    leads: Floats
    errors: Floats
    first_value: float
    winner: int  # the first policy, unless another is AHEAD

    def ranked(self) -> list[int]:
        order = np.argsort(-self.leads, kind="stable").tolist()
        return [self.winner, *(each for each in order if each != self.winner)]


def race(
    planner: Planner,
    policies: list[Policy],
    paths: float,
    purpose: Purpose,
    negligible: float = NEGLIGIBLE,
) -> Standings:
    """Run about `paths` paths in all, in rounds. A policy leaves once it cannot matter."""
    samples = [np.empty(0) for _ in policies]
    running, done = list(range(len(policies))), 0
    count = min(paths / len(policies) / 3, FIRST_ROUND)
    while True:
        stop = done + max(1, int(count // planner.block)) * planner.block
        fresh = planner.samples([policies[each] for each in running], purpose, range(done, stop))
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
    winner = leader if leads[leader] > AHEAD * errors[leader] + slack / 10 else 0
    return Standings(leads, errors, float(samples[0].mean()), winner)


def _may_lead(samples: Floats, leader: Floats, block: int, slack: float) -> bool:
    lead, error = paired_lead(samples, leader, block)
    return lead + CLEARLY * error > slack


def paired_lead(samples: Floats, other: Floats, block: int = 1) -> tuple[float, float]:
    """The mean difference and its standard error, on the paths that both have.

    Paths that are spread evenly within each `block` have less error than independent ones. It takes
    several blocks to tell how much less, and the error is widened as Student's t would ask.
    """
    count = min(len(samples), len(other))
    differences, widening = samples[:count] - other[:count], 1.0
    if block > 1 and count >= FEWEST_BLOCKS * block:
        differences = differences.reshape(-1, block).mean(axis=1)
        widening += 2.4 / (len(differences) - 1)
    error = widening * differences.std(ddof=1) / np.sqrt(len(differences))
    return float(differences.mean()), float(error)


def compared_paths(planner: Planner, effort: Effort) -> range:
    """For a difference that the result reports."""
    paths = int(np.clip(effort.share(0.01), *COMPARED_PATHS))
    return range(paths - paths % planner.block)
