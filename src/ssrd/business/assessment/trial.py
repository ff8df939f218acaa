"""The chosen policy's run on untouched futures."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssrd.business.assessment.audit import audit_fixed_plans, audit_futures
from ssrd.business.course import open_in
from ssrd.business.futures.controls import Controls
from ssrd.business.futures.drawing import Futures
from ssrd.business.money.calendar import build_calendar
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort
from ssrd.business.policy.risk import FEWEST_REPORTED
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.lines import INCOME
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import controlled, mean_and_error
from ssrd.numerics.memory import require_memory
from ssrd.numerics.streams import Purpose
from ssrd.numerics.threads import thread_count
from ssrd.results.cash import Flows, out_of_pocket
from ssrd.settings.solving import Roa

FEWEST_PATHS, USUAL_PATHS, MOST_PATHS = 2048, 10_240, 204_800
AIM, LIMIT = 0.0025, 0.009  # standard errors, as shares of the added value
SHARE_OF_WORK = 0.25
BYTES_IN_A_BLOCK = 2600  # for each step and region, while a block's futures are drawn
LEDGER_PATHS = 20_480  # cash and risk need no more, however many the value takes


class _Paths(NamedTuple):
    """Arrays over the futures that have a ledger."""

    values: Floats
    controls: Floats
    worth: Floats  # the ledger's present value
    gains: Floats  # the same, less that of leaving today's network as it is
    net: Floats  # (P, U) cash
    added: Floats  # (P, U) the same, less today's network's
    peak: Floats  # the most that the plan is ever out of pocket
    need: Floats  # the same for the whole network, within `cash_years`
    idle_need: Floats  # and if today's network is left as it is
    winds_up: Bools  # whether all that was open has closed by the horizon
    banked: Floats  # (P, U) `net` without negative taxes
    switching: Floats  # (P, U) launch and exit costs
    first_launch: Ints  # the date of the first launch of all, or T + 1
    income: Floats  # (P, U)
    by_region: Floats  # (P, N) gains


class _Batch(NamedTuple):
    """With sums over its futures."""

    paths: _Paths
    sums: Flows
    counts: Floats  # (2, N, T + 1) of those in which each region is open, and first launches
    adapts: bool
    turned_away: Floats


@dataclass(frozen=True)
class Trial:
    """Path by path, and for the rest as means over the paths that have a ledger."""

    values: Floats  # unbiased for the policy's value, and far less noisy than cash
    paths: _Paths
    mean: Flows
    open_probability: Floats  # (N, T + 1)
    first_launch_probability: Floats  # (N, T + 1)
    adapts: bool
    has_exact_means: bool  # if so, the expected ledger of today's course has them without noise
    turned_away: Floats  # (U, N)

    @property
    def idle_needs(self) -> Floats:
        """In the futures that every trial has, so that doing nothing has one figure."""
        is_the_plan = np.array_equal(self.paths.idle_need, self.paths.need)
        return self.paths.idle_need if is_the_plan else self.paths.idle_need[:FEWEST_REPORTED]


def run_trial(planner: Planner, policy: Policy, effort: Effort) -> Trial:
    """Its values have been checked against the ledger."""
    trial = _long_enough(planner, policy, effort.share(SHARE_OF_WORK))
    worth, opens = trial.paths.worth, trial.open_probability > 0
    audit_fixed_plans(planner, policy, opens)
    if planner.is_exact:  # or else the values are the ledger's own
        audit_futures(planner, policy, trial.values[: len(worth)], worth, opens)
    return trial


def _long_enough(planner: Planner, policy: Policy, affordable: float) -> Trial:
    """On `roa.test_paths` if that was changed. Otherwise on as many as a precise value needs."""
    settings, runner = planner.problem.settings, _Runner(planner, policy)
    if settings.roa.test_paths != Roa().test_paths:
        return runner.extended_to(settings.roa.test_paths)
    fewest = FEWEST_PATHS if settings.cash is None else FEWEST_REPORTED
    at_first = min(max(0.6 * affordable, fewest), USUAL_PATHS)
    trial = runner.extended_to(_whole_blocks(planner, at_first))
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
    steps = len(build_calendar(problem).period)
    needed = 16 * min(count, LEDGER_PATHS) * (5 * steps + problem.size) + 3000 * count
    needed += thread_count(problem) * BYTES_IN_A_BLOCK * steps * problem.size
    require_memory(needed, f"The outcomes of {count:,} paths", "roa.test_paths")


def _whole_blocks(planner: Planner, paths: float) -> int:
    return math.ceil(paths / planner.block) * planner.block


class _Runner:
    def __init__(self, planner: Planner, policy: Policy) -> None:
        self._planner, self._policy, sizes = planner, policy, planner.town.money.sizes
        break_even = sizes.yearly_cost + sizes.launch_cost / sizes.year_worth.sum()
        self._controls = Controls(planner.problem, planner.town.money.reach, break_even)
        self._counted: list[_Batch] = []
        self._extra: list[tuple[Floats, Floats]] = []
        self._done = 0

    def extended_to(self, count: int) -> Trial:
        planner = self._planner
        require_trial_memory(planner.problem, count)
        middle = max(self._done, min(count, LEDGER_PATHS))
        self._counted += planner.over_batches(
            self._whole, Purpose.TEST, range(self._done, middle), to_the_end=True
        )
        self._extra += planner.over_batches(
            self._values, Purpose.TEST, range(middle, count), to_the_end=not planner.is_exact
        )
        self._done = count

        batches, sums, counts, adapts, turned_away = zip(*self._counted, strict=True)
        paths = _Paths(*map(np.concatenate, zip(*batches, strict=True)))
        values, controls = map(np.concatenate, zip(paths[:2], *self._extra, strict=True))
        kept = len(paths.values)
        mean = sums[0].combined(lambda *each: np.sum(each, axis=0) / kept, *sums[1:])
        is_open, first_launch = np.sum(counts, axis=0) / kept
        return Trial(
            *(controlled(values, controls), paths, mean, is_open, first_launch, any(adapts)),
            has_exact_means=planner.is_exact
            and not (any(adapts) or planner.problem.carries_losses),
            turned_away=np.sum(turned_away, axis=0) / kept,
        )

    def _values(self, futures: Futures) -> tuple[Floats, Floats]:
        if not self._planner.is_exact:
            paths = self._whole(futures).paths
            return paths.values, paths.controls
        return self._planner.follow(self._policy, futures).values, self._controls.of(futures)

    def _whole(self, futures: Futures) -> _Batch:
        planner, committed = self._planner, self._planner.problem.committed
        ledger = planner.world.ledger(futures, credit=True)
        is_open, values, _ = planner.follow(self._policy, futures, ledger)
        added = flows = ledger.flows
        controls = self._controls.of(futures)
        by_region, idle_need = ledger.by_region, np.zeros_like(values)
        if committed.any() or planner.problem.is_leased.any():
            idle = planner.world.ledger(futures, credit=True)
            planner.follow(planner.as_it_is, futures, idle)
            idle_flows = idle.flows
            added, by_region = flows.less(idle_flows), by_region - idle.by_region
            idle_need = planner.needs(idle_flows)
        if not planner.is_exact:
            values = flows.present_value.sum(axis=1)
            of_todays_network = values - added.present_value.sum(axis=1) - planner.as_it_is.value
            controls = np.column_stack([controls, of_todays_network.round(6)])
        has_opened = np.logical_or.accumulate(is_open & ~committed[:, None], axis=2)
        was_open = committed.any() | is_open.any(axis=(1, 2))
        net, banked, switching, added_net = flows.net, flows.banked, flows.switching, added.net
        paths = _Paths(
            values=values,
            controls=controls,
            worth=flows.present_value.sum(axis=1),
            gains=added.present_value.sum(axis=1),
            net=net,
            added=added_net,
            peak=out_of_pocket(added_net, switching),
            need=planner.needs(flows),
            idle_need=idle_need,
            winds_up=np.asarray(was_open & ~is_open[:, :, -1].any(axis=1)),
            banked=banked,
            switching=switching,
            first_launch=(~has_opened.any(axis=1)).sum(axis=1),
            income=flows[INCOME],
            by_region=by_region,
        )
        counts = np.array([is_open.sum(axis=0), np.diff(has_opened.sum(axis=0), prepend=0)], float)
        adapts = bool((is_open != open_in(self._policy.course)).any())
        sums = flows.combined(lambda each: each.sum(axis=0))
        return _Batch(paths, sums, counts, adapts, ledger.turned_away)
