"""Plans and policies for one problem: making them, and valuing them on simulated futures."""

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeVar, cast

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN, open_in
from ssrd.business.futures.controls import controlled, entry_controls
from ssrd.business.futures.drawing import Futures, certain_future, draw_futures
from ssrd.business.futures.rival import draw_entries, expected_left
from ssrd.business.limits.limit import Overdue
from ssrd.business.money.calendar import build_calendar
from ssrd.business.money.ledger import Ledger, keep_ledger
from ssrd.business.money.tally import WORK
from ssrd.business.policy.hurdles import no_hurdles
from ssrd.business.policy.simulation import follow_policy
from ssrd.business.search.draft import Draft, Hurdles, empty_draft
from ssrd.business.search.replanning import appraise, replan
from ssrd.business.search.town import build_town, holding
from ssrd.cancelling import stop_if_cancelled
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.numerics.overflow import require_finite
from ssrd.numerics.streams import Purpose
from ssrd.numerics.threads import in_threads, thread_count
from ssrd.results.cash import Flows, out_of_pocket

Item = TypeVar("Item")
Output = TypeVar("Output")
BLOCKS = ((10, 128), (40, 64), (np.inf, 16))  # up to so many regions, so many paths
SEPARABLE_BLOCK = 64  # at least, since such a town's paths are quick
FEW_BLOCKS = 4  # for each thread
SLOW_SEARCH_REGIONS = 60


@dataclass(frozen=True, eq=False)
class Policy:
    """Today's course, and how it is revised later."""

    course: Ints  # (N, T + 2)
    value: float  # of the course, if it is never revised; exact
    hurdles: Hurdles | None = None  # None never revises it

    @property
    def network(self) -> Bools:
        """Who is open after today's decision."""
        return np.asarray(self.course[:, 0] >= OPEN)


class Planner:
    """With a `sequence`, only its portfolios launch, each as a whole and in their order."""

    def __init__(self, problem: Problem, sequence: LaunchSequence | None = None) -> None:
        self.problem, self.calendar = problem, build_calendar(problem)
        self.town = build_town(problem, self.calendar, sequence)
        self._bounds = limits.build_bounds(problem, basic=self.town.is_basic)
        self.no_hurdles = no_hurdles(self.town)
        self.block = next(paths for most, paths in BLOCKS if problem.size <= most)
        """Paths that are drawn together. Larger cities afford few, which must fill all cores."""
        if self.town.separable:
            self.block = max(self.block, SEPARABLE_BLOCK)
        self._scratch = threading.local()
        self._as_it_is: Policy | None = None

    @property
    def as_it_is(self) -> Policy:
        """Today's network, left alone."""
        if self._as_it_is is None:
            self._as_it_is = self.fixed(holding(self.town, self.problem.served))
        return self._as_it_is

    def empty_draft(self) -> Draft:
        return empty_draft(self.town, self._bounds)

    @property
    def _draft(self) -> Draft:
        """Each thread has its own."""
        if not hasattr(self._scratch, "draft"):
            self._scratch.draft = self.empty_draft()
        return cast(Draft, self._scratch.draft)

    @property
    def _draft_for_paths(self) -> Draft:
        """Another one, since a path leaves its own history and rival in it."""
        if not hasattr(self._scratch, "draft_for_paths"):
            self._scratch.draft_for_paths = self.empty_draft()
        return cast(Draft, self._scratch.draft_for_paths)

    def each(self, search: Callable[[Item], Output], items: Iterable[Item]) -> list[Output]:
        """`map`, on all cores if the searches are long enough to pay for that."""
        stop_if_cancelled()
        is_slow = self.problem.size >= SLOW_SEARCH_REGIONS and not self.town.separable
        return in_threads(search, items, thread_count(self.problem) if is_slow else 1)

    def fixed(self, course: Ints) -> Policy:
        """The policy that keeps to `course`."""
        return Policy(course, self._appraise(course, self.no_hurdles)[0])

    def score(self, course: Ints, hurdles: Hurdles) -> float:
        """The course's value less its hurdles, and less a vast price for any missed deadline."""
        return self._appraise(course, hurdles)[1]

    def strain(self, course: Ints, stress: float) -> float:
        """The price of the course's shortfalls, under this stress; 0 if it has none."""
        value, score = self._appraise(course, self.no_hurdles._replace(stress=float(stress)))
        return value - score

    def _appraise(self, course: Ints, hurdles: Hurdles) -> tuple[float, float]:
        self._draft.tally.course[:], self._draft.tally.belief[:] = course, 1
        value, score = appraise(self.town, hurdles, self._draft)
        require_finite(value)
        return value, score

    def overdue(self, course: Ints) -> Overdue | None:
        """What a limit wants open sooner than the course has it."""
        return limits.overdue(self.problem, open_in(course))

    def improved(
        self, course: Ints, hurdles: Hurdles, date: int = 0, belief: Floats | None = None
    ) -> Ints:
        """The search's course from `date` on, with demand as expected or at `belief`.

        No rival has come by then.
        """
        draft, teaches = self._draft, self.town.outlook.teaches
        draft.tally.course[:] = course
        draft.tally.belief[:] = self.expected_demand(course, date) if belief is None else belief
        if self.town.spans_dates:
            draft.tally.demand[:date] = self.expected_demands(course)[:date]
        blind = not (course[teaches, :date] >= OPEN).any()
        replan(self.town, hurdles, draft, date, blind)
        return draft.tally.course.copy()

    def expected_demand(self, course: Ints, date: int) -> Floats:
        """Over its trend, (N,)."""
        growth = self.town.outlook.step_growth
        sizes = (course[:, :date] >= OPEN).sum(axis=0)
        return np.asarray(growth[np.minimum(sizes, len(growth) - 1)].prod(axis=0))

    def policy(self, course: Ints, hurdles: Hurdles) -> Policy:
        """The policy that makes the first date of `course` today, and re-plans from then on."""
        course = self.improved(course, hurdles, 1)
        return Policy(course, self.fixed(course).value, hurdles)

    def expected_course(self, policy: Policy) -> Policy:
        """What the policy does if demand does just what is expected, and no rival comes."""
        course = policy.course
        if policy.hurdles is not None:
            for date in range(1, self.problem.settings.horizon + 1):
                course = self.improved(course, policy.hurdles, date)
        return self.fixed(course)

    def follow(self, policy: Policy, futures: Futures) -> tuple[Ints, Floats, float]:
        """The policy's course and value on each path, and the work that this took."""
        count, draft = len(futures.growth), self._draft_for_paths
        draft.tally.totals[WORK] = 0
        courses, premiums = np.tile(policy.course, (count, 1, 1)), np.zeros(count)
        if policy.hurdles is not None:
            lift = np.empty(self.problem.size)
            follow_policy(self.town, policy.hurdles, draft, futures, lift, courses, premiums)
        require_finite(premiums)
        return courses, policy.value + premiums, float(draft.tally.totals[WORK])

    def over_blocks(
        self,
        function: Callable[[Futures], Output],
        purpose: Purpose,
        paths: range,
        *,
        to_the_end: bool = False,
        block: int = 0,
    ) -> list[Output]:
        """`function` of each block of these paths, on all cores. They start at a whole block.

        The futures stop at the horizon, unless a ledger needs them `to_the_end` of the money.
        Another size of `block` gives other futures.
        """
        stop_if_cancelled()
        steps = len(self.calendar.period) if to_the_end else 0
        return in_threads(
            lambda block: function(draw_futures(self.problem, purpose, block, steps)),
            self._blocks(paths, block),
            thread_count(self.problem),
        )

    def ledger(self, futures: Futures, courses: Ints) -> Ledger:
        """`futures` must reach through every step."""
        money, outlook = self.town.money, self.town.outlook
        return keep_ledger(self.problem, self.calendar, money, outlook, futures, courses)

    def expected_ledger(self, course: Ints) -> Ledger:
        """The expected cash of a course that is never revised. Cash is linear in demand."""
        future = certain_future(self.problem, self.expected_demands(course))
        flows, by_region = self.ledger(future, course[None])
        return Ledger(Flows(*(each[0] for each in flows)), by_region[0])

    def expected_need(self, course: Ints) -> float:
        """The most that the whole network is out of pocket, if demand does what is expected."""
        flows = self.expected_ledger(course).flows
        return float(out_of_pocket(flows.banked, flows.switching))

    def expected_demands(self, course: Ints, own: Ints | None = None) -> Floats:
        """In each step, (U, N). The rival meets each region in its `own` states, if given."""
        growth = self.town.outlook.step_growth
        steps = growth[np.minimum(open_in(course).sum(axis=0)[:-1], len(growth) - 1)]
        by_date = np.vstack([np.ones(len(course)), steps.cumprod(axis=0)])
        if (rival := self.town.money.rival).is_set:
            by_date *= expected_left(rival, open_in(course if own is None else own))
        return by_date[self.calendar.period]

    def samples(self, policies: Sequence[Policy], purpose: Purpose, paths: range) -> Floats:
        """Unbiased estimates of each policy's value, (policies, P)."""
        return self.steadied(self._samples(policies, purpose, paths), purpose, paths)

    def steadied(self, samples: Floats, purpose: Purpose, paths: range, block: int = 0) -> Floats:
        """Without the noise of when the rival comes, which would drown a close race."""
        if not self.problem.has_rival:
            return samples
        entries = [draw_entries(self.problem, purpose, each) for each in self._blocks(paths, block)]
        controls = entry_controls(self.problem, np.concatenate(entries))
        return np.array([controlled(row, controls) for row in samples])

    def _blocks(self, paths: range, block: int) -> list[range]:
        size = block or self.block
        return [range(start, min(start + size, paths.stop)) for start in paths[::size]]

    def _samples(self, policies: Sequence[Policy], purpose: Purpose, paths: range) -> Floats:
        threads = thread_count(self.problem)
        if len(paths) > FEW_BLOCKS * threads * self.block:
            blocks = self.over_blocks(
                lambda futures: np.array([self.follow(each, futures)[1] for each in policies]),
                purpose,
                paths,
            )
            return np.concatenate(blocks, axis=1)
        # Too few blocks to keep the cores busy, so each policy is a task of its own.
        drawn = self.over_blocks(lambda futures: futures, purpose, paths)
        rows = in_threads(lambda task: self.follow(*task)[1], product(policies, drawn), threads)
        return np.concatenate(rows).reshape(len(policies), len(paths))
