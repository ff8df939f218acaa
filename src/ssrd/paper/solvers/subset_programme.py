"""The best fixed plan, by dynamic programming over subsets of the regions.

Expected demand at a date depends only on the values of f so far. Given those, growing the network
from S to S' pays  earn F(S') - forgo F(S) - costs,  with  F(S) = sum_{i, j in S} growth_i Q_ij.
That is separable, so the best S within reach of each S' is found by adding one region at a time.
Plans with the same values of f share their tables: under stationary spillover that leaves only
O(T^2) tables, and under growing spillover one per prefix of the counts.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.paper.fixed.subsets import add_regions, fill_subset_sums
from ssrd.paper.payoff import payoff_table
from ssrd.results.progress import Progress

MAX_REGIONS = 26
CACHED_REGIONS = 18  # larger tables outgrow the processor's cache, and each step slows
QUICK_PROOF = 6e9  # steps: a few seconds
PYTHON_OVERHEAD = 50_000  # per table, in steps of the kernel


class Progression(NamedTuple):
    """What the later dates need to know of a plan, beside its regions."""

    launched: int
    paused: bool  # whether a date has passed without a launch: one must, since H <= T
    jumps_follow: bool  # whether the last date's launch, if that is the trigger, sets off jumps


START = Progression(0, False, False)


@dataclass(frozen=True, eq=False)
class _Frontier:
    """The best value of every network before the decision at `date`, for one history of f."""

    date: int
    growth: Floats  # (N,) expected demand over today's
    tables: dict[Progression, Floats]  # one entry per subset of the key's size
    parent: "_Frontier | None"


class CountProfiles:
    """How many regions may launch at each date, and what it costs to go through all of that."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.regions = problem, len(problem.candidates)
        self._required = int(np.sum(~problem.served & (problem.limits.latest <= self.horizon)))

    @property
    def horizon(self) -> int:
        return self.problem.settings.horizon

    def following(self, date: int, key: Progression) -> Iterator[Progression]:
        problem, k = self.problem, self.problem.max_portfolio
        consecutive = problem.settings.timing == "consecutive"
        most = 0 if consecutive and key.paused else min(k, self.regions - key.launched)
        for size in range(most + 1):
            paused, launch_dates_left = key.paused or size == 0, self.horizon - date
            if not paused:
                launch_dates_left -= 1  # one of the later dates must stay empty
            elif consecutive:
                launch_dates_left = 0
            launched = key.launched + size
            if launch_dates_left >= 0 and launched + k * launch_dates_left >= self._required:
                yield Progression(launched, paused, size > 0 and problem.jumps.trigger == "launch")

    def by_intensity(self, keys: Iterable[Progression]) -> dict[float, list[Progression]]:
        groups, served = defaultdict(list), self.problem.size - self.regions
        for key in sorted(keys):
            groups[self.problem.jumps.intensity(served + key.launched, key.jumps_follow)].append(
                key
            )
        return groups

    def frontier_work(self, date: int, keys: Iterable[Progression]) -> float:
        work = 3.0 * (1 << self.regions)
        for key in keys:
            top = max((each.launched for each in self.following(date, key)), default=0)
            subsets = sum(math.comb(self.regions, count) for count in range(key.launched, top))
            work += (self.regions + 10) * subsets + PYTHON_OVERHEAD
        return work * max(1, (self.regions - CACHED_REGIONS) / 2)

    def work(self) -> float:
        """Steps of the whole programme; a core takes about a billion a second."""
        if self.regions > MAX_REGIONS:
            return math.inf
        work, frontiers = 0.0, Counter[tuple[Progression, ...]]([(START,)])
        for date in range(self.horizon + 1):
            later = Counter[tuple[Progression, ...]]()
            for keys, histories in frontiers.items():
                work += histories * self.frontier_work(date, keys)
                after = {following for key in keys for following in self.following(date, key)}
                for group in self.by_intensity(after).values():
                    later[tuple(group)] += histories
            frontiers = later
        return work

    def memory(self) -> float:
        return 8.0 * (1 << self.regions) * (6 + 2 * self.horizon)


class SubsetProgramme:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._payoff = problem, payoff_table(problem)
        self._profiles = CountProfiles(problem)
        self._rows = rows = np.array(problem.candidates)
        sizes = np.bitwise_count(np.arange(2 ** len(rows), dtype=np.int32))
        self._subsets = np.argsort(sizes, kind="stable").astype(np.int32)
        self._starts = np.cumsum([0, *np.bincount(sizes)])
        self._best = np.empty(len(sizes))
        self._launch_cost = self._sums(0.0, problem.launch_cost[rows], np.zeros((len(rows),) * 2))

        bit_of = {row: bit for bit, row in enumerate(problem.candidates)}
        self._needs = np.zeros(len(rows), np.int64)
        for first, then in problem.limits.order:
            self._needs[bit_of[then]] |= 1 << bit_of[first]
        # Followers join before those they wait for, so the two cannot share a date.
        self._joining = np.argsort(-problem.limits.earliest[rows], kind="stable")

    def solve(self, progress: Progress) -> tuple[float, Ints] | None:
        """The best value, and each region's date (T + 1: none). None if nothing is feasible."""
        problem, profiles = self._problem, self._profiles
        pending = [_Frontier(0, np.ones(problem.size), {START: np.zeros(1)}, None)]
        best_value, best_end = -np.inf, None
        done, total = 0.0, profiles.work()
        while pending:
            frontier = pending.pop()
            tables = self._advance(frontier)
            if frontier.date < profiles.horizon:
                for intensity, keys in profiles.by_intensity(tables).items():
                    growth = frontier.growth * problem.step_growth(intensity)
                    kept = {key: tables[key] for key in keys}
                    pending.append(_Frontier(frontier.date + 1, growth, kept, frontier))
            else:
                for key, table in tables.items():
                    if table.max() > best_value:
                        subset = int(self._of_size(key.launched)[table.argmax()])
                        best_value, best_end = float(table.max()), (frontier, key, subset)
            done += profiles.frontier_work(frontier.date, frontier.tables)
            progress("Proving the best fixed plan", done / total)
        return None if best_end is None else (best_value, self._trace_back(*best_end))

    def _of_size(self, count: int, stop: int | None = None) -> Ints:
        return self._subsets[
            self._starts[count] : self._starts[count + 1 if stop is None else stop]
        ]

    def _sums(self, constant: float, single: Floats, pair: Floats) -> Floats:
        sums = np.empty(len(self._best))
        sums[0] = constant
        fill_subset_sums(single, np.ascontiguousarray(pair), sums)
        return sums

    def _demand(self, growth: Floats) -> Floats:
        """F(S), with the served regions in every S."""
        served, rows = self._problem.served, self._rows
        expected = growth[:, None] * self._problem.trips
        both_ways = expected + expected.T
        single = expected[rows, rows] + both_ways[rows][:, served].sum(axis=1)
        return self._sums(expected[served][:, served].sum(), single, both_ways[rows][:, rows])

    def _leaving(self, frontier: _Frontier, key: Progression, demand: Floats) -> Floats:
        """The part of the value after this date that depends on the network before it."""
        subsets, payoff = self._of_size(key.launched), self._payoff
        sunk = payoff.discount[frontier.date] * self._launch_cost[subsets]
        return np.asarray(
            frontier.tables[key] - payoff.forgo[frontier.date] * demand[subsets] + sunk
        )

    def _network_cost(self, date: int, before: int, after: int) -> float:
        served = self._problem.size - len(self._rows)
        return float(self._payoff.network_cost[date, served + before, after - before])

    def _advance(self, frontier: _Frontier) -> dict[Progression, Floats]:
        """The best value of every network after the frontier's decision."""
        date, payoff, limits = frontier.date, self._payoff, self._problem.limits
        demand = self._demand(frontier.growth)
        joining = self._joining[limits.earliest[self._rows[self._joining]] <= date]
        tables: dict[Progression, Floats] = {}
        for key in frontier.tables:
            targets = list(self._profiles.following(date, key))
            count, top = (
                key.launched,
                max((each.launched for each in targets), default=key.launched),
            )
            self._best[self._of_size(count + 1, top + 1)] = -np.inf
            self._best[self._of_size(count)] = self._leaving(frontier, key, demand)
            add_regions(self._of_size(count, top), joining, self._needs, self._best)
            for target in targets:
                cost = self._network_cost(date, count, target.launched)
                table = self._best[self._of_size(target.launched)] - cost
                tables[target] = np.maximum(tables.get(target, table), table)
        due = int(np.sum(1 << np.flatnonzero(limits.latest[self._rows] <= date)))
        for (count, *_), values in tables.items():
            subsets = self._of_size(count)
            values += payoff.earn[date] * demand[subsets]
            values -= payoff.discount[date] * self._launch_cost[subsets]
            if due:
                values[subsets & due != due] = -np.inf
        return tables

    def _trace_back(self, last: _Frontier, key: Progression, subset: int) -> Ints:
        limits, bits = self._problem.limits, 1 << np.arange(len(self._rows))
        dates = np.full(self._problem.size, self._profiles.horizon + 1)
        frontier: _Frontier | None = last
        while frontier is not None:
            demand, options = self._demand(frontier.growth), []
            inside = bits & subset > 0
            dates[self._rows[inside]] = frontier.date
            # What may not launch at this date, or is waited for, was in the network before it.
            too_early = bits[inside & (limits.earliest[self._rows] > frontier.date)]
            held = int(np.bitwise_or.reduce([*too_early, *self._needs[inside], 0]))
            for source in frontier.tables:
                if key in self._profiles.following(frontier.date, source):
                    subsets = self._of_size(source.launched)
                    cost = self._network_cost(frontier.date, source.launched, key.launched)
                    values = self._leaving(frontier, source, demand) - cost
                    values[(subsets & ~subset != 0) | (subsets & held != held)] = -np.inf
                    options.append((values.max(), source, int(subsets[values.argmax()])))
            _, key, subset = max(options)
            frontier = frontier.parent
        return dates
