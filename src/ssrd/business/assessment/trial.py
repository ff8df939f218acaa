"""The chosen policy's run on untouched futures."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, UNOPENED
from ssrd.business.futures.controls import Controls, controlled
from ssrd.business.futures.drawing import Futures
from ssrd.business.money.calendar import build_calendar
from ssrd.business.money.ledger import Ledger
from ssrd.business.policy.planner import Planner, Policy
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.memory import require_memory
from ssrd.numerics.streams import Purpose
from ssrd.settings.solving import Roa

FEWEST_PATHS, USUAL_PATHS, MOST_PATHS = 2048, 10_240, 204_800
AIM, LIMIT = 0.0025, 0.009  # standard errors, as shares of the added value
LEDGER_PATHS = 20_480  # cash and risk need no more, however many the value takes


class _Block(NamedTuple):
    """Arrays over a block's paths."""

    values: Floats
    controls: Floats
    gains: Floats  # raw present value over leaving today's network as it is
    net: Floats  # (P, U) cash
    added: Floats  # (P, U) the same, less today's network's
    switching: Floats  # (P, U) launch and exit costs
    income: Floats  # (P, U)
    by_region: Floats  # (P, N) gains


@dataclass(frozen=True)
class Trial:
    """Path by path, and for the rest as means over the paths that have a ledger."""

    values: Floats  # unbiased for the policy's value, and far less noisy than cash
    paths: _Block
    mean: Ledger
    open_probability: Floats  # (N, T + 1)
    first_launch_probability: Floats  # (N, T + 1)
    adapts: bool


def run_trial(planner: Planner, policy: Policy, affordable: float) -> Trial:
    """On `roa.test_paths` if that was changed. Otherwise on as many as a precise value needs."""
    settings, runner = planner.problem.settings, _Runner(planner, policy)
    if settings.roa.test_paths != Roa().test_paths:
        return runner.extended_to(settings.roa.test_paths)
    trial = runner.extended_to(
        _whole_blocks(planner, min(max(affordable, FEWEST_PATHS), USUAL_PATHS))
    )
    value, error = mean_and_error(trial.values)
    share = error / max(abs(value - planner.as_it_is.value), 1e-9 * planner.town.money.scale)
    count = len(trial.values)
    wanted = max(
        min(count * (share / AIM) ** 2, affordable),
        min(count * (share / LIMIT) ** 2, 5 * affordable),
    )
    if wanted < 1.2 * count:
        return trial
    return runner.extended_to(_whole_blocks(planner, min(wanted, MOST_PATHS)))


def require_trial_memory(problem: Problem, count: int) -> None:
    per_path = 8 * (4 * len(build_calendar(problem).period) + problem.size)
    needed = 2 * min(count, LEDGER_PATHS) * per_path + 3000 * count
    require_memory(needed, f"The outcomes of {count:,} paths", "roa.test_paths")


def _whole_blocks(planner: Planner, paths: float) -> int:
    return math.ceil(paths / planner.block) * planner.block


class _Runner:
    def __init__(self, planner: Planner, policy: Policy) -> None:
        self._planner, self._policy, money = planner, policy, planner.town.money
        break_even = money.running_cost + money.launch_cost / money.costing.sum()
        self._controls = Controls(planner.problem, money.reach, break_even)
        self._blocks: list[tuple[_Block, Ledger, Floats, bool]] = []
        self._extra: list[tuple[Floats, Floats]] = []
        self._done = 0

    def extended_to(self, count: int) -> Trial:
        planner = self._planner
        require_trial_memory(planner.problem, count)
        middle = max(self._done, min(count, LEDGER_PATHS))
        self._blocks += planner.over_blocks(self._whole, Purpose.TEST, range(self._done, middle))
        self._extra += planner.over_blocks(self._values, Purpose.TEST, range(middle, count))
        self._done = count

        blocks, sums, counts, adapts = zip(*self._blocks, strict=True)
        paths = _Block(*map(np.concatenate, zip(*blocks, strict=True)))
        values, controls = map(np.concatenate, zip(paths[:2], *self._extra, strict=True))
        kept = len(paths.values)
        mean = Ledger(*(np.sum(each, axis=0) / kept for each in zip(*sums, strict=True)))
        is_open, first_launch = np.sum(counts, axis=0) / kept
        return Trial(controlled(values, controls), paths, mean, is_open, first_launch, any(adapts))

    def _values(self, futures: Futures) -> tuple[Floats, Floats]:
        return self._planner.follow(self._policy, futures)[1], self._controls.of(futures)

    def _whole(self, futures: Futures) -> tuple[_Block, Ledger, Floats, bool]:
        planner = self._planner
        courses, values, _ = planner.follow(self._policy, futures)
        ledger = planner.ledger(futures, courses)
        idle = np.tile(planner.as_it_is.course, (len(courses), 1, 1))
        as_it_is = planner.ledger(futures, idle)
        block = _Block(
            values=values,
            controls=self._controls.of(futures),
            gains=(ledger.present_value - as_it_is.present_value).sum(axis=1),
            net=ledger.cash,
            added=ledger.cash - as_it_is.cash,
            switching=ledger.launch_cost + ledger.exit_cost,
            income=ledger.income,
            by_region=ledger.by_region - as_it_is.by_region,
        )
        is_open, before = courses[:, :, :-1] >= OPEN, np.roll(courses, 1, axis=2)[:, :, :-1]
        counts = np.array(
            [is_open.sum(axis=0), (is_open & (before == UNOPENED)).sum(axis=0)], float
        )
        sums = Ledger(*(each.sum(axis=0) for each in ledger))
        return block, sums, counts, bool((courses != self._policy.course).any())
