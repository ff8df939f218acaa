"""Plans and policies for one problem: making them, and valuing them on simulated futures."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from operator import itemgetter
from typing import TypeVar

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN, open_in, shares_open
from ssrd.business.futures.beliefs import deviations, step_growths
from ssrd.business.futures.controls import entry_controls
from ssrd.business.futures.drawing import Futures, blocks_of, certain_future, draw_futures
from ssrd.business.futures.rival import draw_entries, expected_left
from ssrd.business.limits.limit import Overdue
from ssrd.business.money.accounts import Accounts
from ssrd.business.policy.following import Following, Run
from ssrd.business.policy.hurdles import no_hurdles
from ssrd.business.policy.losses import UnrelievedTax
from ssrd.business.policy.reviser import Reviser
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import Town, build_town, course_of, holding
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.simulator import Known, Simulation, World
from ssrd.cancelling import stop_if_cancelled
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.lines import TAX
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.numerics.estimates import controlled
from ssrd.numerics.overflow import require_finite
from ssrd.numerics.streams import Purpose
from ssrd.numerics.threads import in_threads, thread_count
from ssrd.results.cash import Flows, out_of_pocket

Item = TypeVar("Item")
Output = TypeVar("Output")
BLOCKS = ((10, 128), (40, 64), (np.inf, 16))  # up to so many regions, so many paths
SEPARABLE_BLOCK = 64  # at least, since such a town's paths are quick
FEW_BATCHES = 4  # for each thread
# Futures times regions times dates. Where the search takes the time, small batches share it best.
# Where NumPy does, large ones spare the threads from waiting for each other.
BATCH_CELLS, QUICK_BATCH_CELLS = 50_000, 400_000
FEWEST_BATCHES = 2  # so that a second core has work
SLOW_SEARCH_REGIONS = 60


@dataclass(frozen=True, eq=False)
class Policy:
    """Today's course, and how it is revised later."""

    course: Ints  # (N, T + 2)
    value: float  # of the course, if it is never revised; exact, but for carried losses
    hurdles: Hurdles | None = None  # None never revises it
    starts_at: int = 0  # the first date with anything to decide: see `Planner.waits_blindly`
    is_spreadsheet: bool = False  # revised by that rule, and not by the search

    @property
    def network(self) -> Bools:
        """Who is open after today's decision."""
        return np.asarray(self.course[:, 0] >= OPEN)

    @property
    def first_move(self) -> Bools:
        """Who is open after the decision at `starts_at`."""
        return np.asarray(self.course[:, self.starts_at] >= OPEN)


class Planner:
    """With a `sequence`, only its portfolios launch, each as a whole and in their order."""

    def __init__(
        self,
        problem: Problem,
        sequence: LaunchSequence | None = None,
        *,
        launches_teach: bool = True,
    ) -> None:
        self.problem, self.accounts = problem, Accounts(problem)
        self.calendar, self.town = self.accounts.calendar, build_town(self.accounts, sequence)
        self.world = World(self.accounts, self.town.outlook, launches_teach=launches_teach)
        self.reviser = Reviser(problem, self.town, len(self.calendar.period))
        self.waits_blindly = _waits_blindly(problem, self.town)
        """Whether nothing is learnt before the first launch, whose date can then be fixed today."""
        is_lognormal = problem.jumps.kind == "no" and not problem.has_rival
        self.is_exact = not problem.has_capacity or (
            is_lognormal and problem.trips_into_new is None
        )
        """Whether the search's values are, which takes a capped site's demand for lognormal."""
        self.no_hurdles = no_hurdles(self.town)
        self.block = next(paths for most, paths in BLOCKS if problem.size <= most)
        """Paths that are drawn together. Larger cities afford few, which must fill all cores."""
        if self.town.separable:
            self.block = max(self.block, SEPARABLE_BLOCK)
        self._batch_cells = QUICK_BATCH_CELLS if self.town.only_crowds else BATCH_CELLS
        self._unrelieved = UnrelievedTax(self.world)
        self._as_it_is: Policy | None = None
        self._expected: dict[bytes, Known] = {}

    @property
    def as_it_is(self) -> Policy:
        """Today's network, left alone."""
        if self._as_it_is is None:
            self._as_it_is = self.fixed(holding(self.town, self.problem.committed))
        return self._as_it_is

    def each(self, search: Callable[[Item], Output], items: Iterable[Item]) -> list[Output]:
        """`map`, on all cores if the searches are long enough to pay for that."""
        stop_if_cancelled()
        is_slow = self.problem.size >= SLOW_SEARCH_REGIONS and not self.town.separable
        return in_threads(search, items, thread_count(self.problem) if is_slow else 1)

    def fixed(self, course: Ints) -> Policy:
        """The policy that keeps to `course`."""
        value = self._appraise(course, self.no_hurdles)[0] - self.lost_relief(course)
        return Policy(course, value, None, self._start(course))

    def lost_relief(self, course: Ints) -> float:
        """Today's worth of what `tax_losses=carried` costs it."""
        if not self.problem.carries_losses:
            return 0.0
        return float(self._unrelieved.mean(open_in(course)) @ self.accounts.discount[TAX.when])

    def _start(self, course: Ints) -> int:
        if not self.waits_blindly:
            return 0
        changes = (open_in(course) != self.problem.committed[:, None]).any(axis=0)
        return int(changes.argmax()) if changes.any() else self.problem.settings.horizon

    def score(self, course: Ints, hurdles: Hurdles) -> float:
        """The course's value less its hurdles, and less a vast price for any missed deadline."""
        return self._appraise(course, hurdles)[1]

    def strain(self, course: Ints, stress: float) -> float:
        """The price of the course's shortfalls, under this stress; 0 if it has none."""
        value, score = self._appraise(course, self.no_hurdles._replace(stress=float(stress)))
        return value - score

    def _appraise(self, course: Ints, hurdles: Hurdles) -> tuple[float, float]:
        today = self.known_as_expected(course, 0)
        value, score = self.reviser.worth_and_score(course, hurdles, today)
        require_finite(value)
        return value + self.accounts.past_relief, score + self.accounts.past_relief

    def each_alone(self, course: Ints, own: Ints) -> tuple[Floats, Floats]:
        """Of real sites: see `search/alone.py`."""
        return self.reviser.each_alone(course, own, self.known_as_expected(course, 0))

    def overdue(self, course: Ints) -> Overdue | None:
        """What a limit wants open sooner than the course has it."""
        return limits.overdue(self.problem, open_in(course))

    def improved(self, course: Ints, hurdles: Hurdles, date: int = 0) -> Ints:
        """The search's course from `date` on, if demand is as expected and no rival has come."""
        courses = course[None].copy()
        self.reviser.replan(courses, hurdles, self.known_as_expected(course, date))
        return np.asarray(courses[0])

    def revised(self, policy: Policy, course: Ints, known: Known) -> Ints:
        """What the policy makes of `course` in one future."""
        courses = course[None].copy()
        if policy.is_spreadsheet:
            self.reviser.by_spreadsheet(courses, known)
        elif policy.hurdles is not None and known.date > policy.starts_at:
            self.reviser.replan_many(courses, policy.hurdles, known)
        return np.asarray(courses[0])

    def known_as_expected(self, course: Ints, date: int) -> Known:
        if (key := (course[:, :date] >= OPEN).tobytes()) not in self._expected:
            known = self.known_after(course, date)
            self._expected[key] = known._replace(level=np.ones_like(known.level))
        return self._expected[key]

    def known_after(self, course: Ints, date: int, last_level: float = 1.0) -> Known:
        """If each step has shown just what was forecast, but for this factor in the last."""
        future = certain_future(self.problem, self.expected_demands(course))
        if date:
            future.swings[date - 1] = math.log(last_level)
        simulation = Simulation(self.world, future, self.ledger_if_needed(future))
        for network in open_in(course).T[:date]:
            simulation.step(network)
        return simulation.known()._replace(growth=self.expected_demand(course, date)[None])

    def ledger_if_needed(self, futures: Futures) -> Ledger | None:
        """A limit that spans dates must be told the cash so far, and carried losses turn on it."""
        is_needed = self.town.spans_dates or self.problem.carries_losses
        return self.world.ledger(futures) if is_needed else None

    def expected_demand(self, course: Ints, date: int) -> Floats:
        """Over its trend, (N,)."""
        shares = shares_open(self.problem, open_in(course)[:, :date])
        return np.asarray(step_growths(self.town.outlook, shares).prod(axis=0))

    def policy(self, course: Ints, hurdles: Hurdles) -> Policy:
        """The policy that keeps to `course` through its first move, and re-plans from then on."""
        if (start := self._start(course)) < self.problem.settings.horizon:
            course = self.improved(course, hurdles, start + 1)
        return replace(self.fixed(course), hurdles=hurdles)

    def expected_course(self, policy: Policy) -> Policy:
        """What the policy does if demand does just what is expected, and no rival comes."""
        course = policy.course
        if policy.hurdles is not None:
            for date in range(policy.starts_at + 1, self.problem.settings.horizon + 1):
                course = self.revised(policy, course, self.known_as_expected(course, date))
        return self.fixed(course)

    def follow(
        self,
        policy: Policy,
        futures: Futures,
        ledger: Ledger | None = None,
        *,
        stepwise: bool = False,
        counts_work: bool = False,
    ) -> Run:
        """A `ledger` is filled in as far as the futures reach. `Run` explains `stepwise`."""
        if policy.hurdles is None:
            is_open = Simulation(self.world, futures, ledger).follow(open_in(policy.course))
            return Run(is_open, np.full(len(futures.error), policy.value), 0)
        return Following(self, [policy], stepwise, counts_work).run(futures, ledger)

    def over_batches(
        self,
        function: Callable[[Futures], Output],
        purpose: Purpose,
        paths: range,
        *,
        to_the_end: bool = False,
        block: int = 0,
    ) -> list[Output]:
        """`function` of each batch of these paths, on all cores. They start at a whole block.

        The futures stop at the horizon, unless a ledger needs them `to_the_end` of the money.
        Another size of `block` gives other futures.
        """
        stop_if_cancelled()
        to_the_end |= self.problem.carries_losses
        steps, block = len(self.calendar.period) if to_the_end else 0, block or self.block
        return in_threads(
            lambda batch: function(draw_futures(self.problem, purpose, batch, steps, block)),
            self._batches(paths, block, steps),
            thread_count(self.problem),
        )

    def _batches(self, paths: range, block: int, steps: int = 0) -> list[range]:
        """Whole blocks, enough to spread NumPy's cost of a call. The threads have no say."""
        cells = block * self.problem.size * max(steps, self.problem.settings.horizon + 1)
        blocks = min(self._batch_cells // cells, math.ceil(len(paths) / block / FEWEST_BATCHES))
        return blocks_of(paths, block * max(blocks, 1))

    def expected_ledger(self, is_open: Bools, *, credit: bool = False) -> Ledger:
        """Of one future that has the expected cash of a fixed plan. But see `is_exact`."""
        future = certain_future(self.problem, self.expected_demands(course_of(self.town, is_open)))
        future = future._replace(deviation=deviations(self.problem, self.calendar.starts_at))
        ledger = self.world.ledger(future, credit=credit)
        Simulation(self.world, future, ledger).follow(is_open)
        return ledger

    def expected_flows(self, course: Ints) -> Flows:
        """(U,) each, if the course is never revised."""
        flows = self.expected_ledger(open_in(course)).relieved_flows.combined(itemgetter(0))
        return self.accounts.with_more_tax(flows, self._unrelieved.mean(open_in(course)))

    def needs(self, flows: Flows) -> Floats:
        """The most that the whole network is out of pocket within `cash_years`, (...,)."""
        steps = self.problem.cash_steps
        return out_of_pocket(flows.banked[..., steps], flows.switching[..., steps])

    def expected_need(self, course: Ints) -> float:
        """If demand does what is expected."""
        return float(self.needs(self.expected_flows(course)))

    def expected_demands(self, course: Ints, own: Ints | None = None) -> Floats:
        """In each step, (U, N). The rival meets each region in its `own` states, if given."""
        shares = shares_open(self.problem, open_in(course))
        steps = step_growths(self.town.outlook, shares[:-1])
        by_date = np.vstack([np.ones(len(course)), steps.cumprod(axis=0)])
        if (rival := self.town.money.rival).is_set:
            own_shares = shares if own is None else shares_open(self.problem, open_in(own))
            by_date *= expected_left(rival, own_shares)
        return by_date[self.calendar.period]

    def samples(self, policies: Sequence[Policy], purpose: Purpose, paths: range) -> Floats:
        """Unbiased estimates of each policy's value, (policies, P)."""
        return self.steadied(self._samples(policies, purpose, paths), purpose, paths)

    def steadied(self, samples: Floats, purpose: Purpose, paths: range, block: int = 0) -> Floats:
        """Without the noise of when the rival comes, which would drown a close race."""
        if not self.problem.has_rival:
            return samples
        entries = draw_entries(self.problem, purpose, blocks_of(paths, block or self.block))
        controls = entry_controls(self.problem, entries)
        return np.array([controlled(row, controls) for row in samples])

    def _samples(self, policies: Sequence[Policy], purpose: Purpose, paths: range) -> Floats:
        stepwise = any(each.is_spreadsheet for each in policies)

        samples = np.repeat([[each.value] for each in policies], len(paths), axis=1)
        rows = np.flatnonzero([each.hurdles is not None for each in policies])
        if not len(rows):
            return samples

        def values(group: Ints, futures: Futures) -> Floats:
            run = Following(self, [policies[row] for row in group], stepwise).run(futures)
            return run.values.reshape(len(group), -1)

        threads, batches = thread_count(self.problem), self._batches(paths, self.block)
        cells = len(batches[0]) * self.problem.size * (self.problem.settings.horizon + 1)
        groups = np.array_split(rows, math.ceil(len(rows) / max(self._batch_cells // cells, 1)))
        if len(batches) > FEW_BATCHES * threads:
            found = self.over_batches(
                lambda futures: np.vstack([values(each, futures) for each in groups]),
                purpose,
                paths,
            )
            samples[rows] = np.hstack(found)
            return samples
        # Too few batches to keep the cores busy, so each group is a task of its own.
        drawn = self.over_batches(lambda futures: futures, purpose, paths)
        found = in_threads(lambda task: values(*task), product(groups, drawn), threads)
        for place, group in enumerate(groups):
            samples[group] = np.hstack(found[place * len(drawn) : (place + 1) * len(drawn)])
        return samples


def _waits_blindly(problem: Problem, town: Town) -> bool:
    settings, committed, doubts = problem.settings, problem.committed, problem.doubts
    if settings.sees_everywhere or problem.has_rival or problem.jumps.kind != "no":
        return False
    shared = problem.correlation * problem.volatility + doubts.shared + np.abs(doubts.second)
    they_matter = settings.closable or settings.cash is not None or town.money.paired
    return not committed.any() or not (they_matter or shared[committed].any())
