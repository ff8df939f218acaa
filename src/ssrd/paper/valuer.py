"""Option values of many sequences on one set of shared paths."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, find_fault, sequence_of_rows
from ssrd.numerics.memory import require_memory
from ssrd.numerics.overflow import require_finite
from ssrd.numerics.streams import Purpose
from ssrd.numerics.threads import in_threads, thread_count
from ssrd.paper.fixed.closed_form import empty_anchor
from ssrd.paper.fixed.scaffolds import Scaffolds
from ssrd.paper.fixed.terms import build_launch_orders
from ssrd.paper.lsmc.backward import empty_pass, value_batch
from ssrd.paper.lsmc.node_demand import node_demand
from ssrd.paper.paths import SMALLEST_BLOCK, Diffusion, Paths
from ssrd.paper.process_check import diffusion_fault, refuse_another_process

# Work is counted in operations on one path, of which a core does some ten billion a second.
SMALLEST_TASK = 3e7
LARGEST_TASK = 1e9
FACTOR_CACHE_BYTES = 2**26
REFINED_BYTES = 2**27

Batch = tuple[tuple[int, ...], Ints]
"""Portfolio sizes, and a row for each sequence with these sizes: its regions in launch order."""


def require_paper_model(problem: Problem, what: str) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"{what} takes what ssrd.load returned, not {problem!r:.80}.")
    if problem.settings.is_business:
        raise InputError(
            f"{what} is for the paper's model, and would miscount this one's money. For "
            "preset=business, use ssrd.value, ssrd.evaluate or ssrd.rl.OperatorEnv."
        )


class Valuer:
    """Values sequences on shared paths, and remembers them.

    A sequence is portfolios of rows, which count from 0. One that leaves regions out is valued as
    a whole rollout of its own regions, so that it can be built up step by step.

    Args:
        problem: What `ssrd.load` returns. `roa.paths` sets the number of shared paths.
        purpose: Which random stream the paths come from. Solvers keep the default.

    Raises:
        InputError: The problem is of the business model, or too large for the memory. From
            `values`, if a sequence repeats a region or breaks a limit such as `k`.

    Example:
        >>> import ssrd
        >>> valuer = Valuer(ssrd.load("shanghai4"))
        >>> first, second = valuer.values([((0,), (1, 2, 3)), ((1, 2, 3), (0,))])
        >>> valuer.evaluations
        2
    """

    def __init__(self, problem: Problem, purpose: Purpose = Purpose.SEARCH) -> None:
        require_paper_model(problem, "Valuer")
        roa = problem.settings.roa
        count = roa.paths if purpose is Purpose.SEARCH else max(roa.paths, roa.refit_paths)
        self.problem = problem
        self.paths = Paths(problem, purpose, count)
        # Each thread holds a block of paths.
        require_memory(
            (thread_count(problem) + 1) * SMALLEST_BLOCK * self.paths.bytes_per_path,
            f"Simulating {problem.size:,} regions",
            "their number (input.busiest) or the horizon",
        )
        self.scaffolds = Scaffolds(problem)
        self.known: dict[LaunchSequence, float] = {}
        self._free = frozenset(problem.candidates)
        self.evaluations = 0
        """Distinct sequences valued so far."""
        entry = 4 * count * problem.size * problem.settings.horizon**2
        # These do not refer to the valuer, so its paths are freed as soon as it is dropped.
        jumps = lru_cache(1)(self.paths.whole_jumps)
        kept = max(1, FACTOR_CACHE_BYTES // entry)
        self._factors = lru_cache(kept)(lambda levels: jumps().factors(levels))

    @cached_property
    def _diffusion(self) -> Diffusion:
        diffusion = self.paths.whole_diffusion()
        if self.problem.settings.roa.estimator != "plain":
            refuse_another_process(diffusion_fault(self.problem, diffusion))
        return diffusion

    @cached_property
    def refined(self) -> "Valuer | None":
        """A valuer on the refit paths, if there are any and they are few enough to hold whole."""
        refined = Valuer(self.problem, Purpose.REFIT)
        fits = refined.paths.count * refined.paths.bytes_per_path <= REFINED_BYTES
        refined.scaffolds = self.scaffolds
        return refined if fits and self.problem.settings.roa.refit_paths else None

    def release_paths(self) -> None:
        """Free the paths' memory. They are drawn again, the same, if they are needed."""
        vars(self).pop("_diffusion", None)
        vars(self).pop("refined", None)
        self._factors.cache_clear()

    def values(self, sequences: Iterable[Iterable[Iterable[int]]]) -> Floats:
        """The option value of each sequence."""
        checked = list(map(self._checked, sequences))
        by_sizes = defaultdict(list)
        for sequence in dict.fromkeys(checked):
            if sequence not in self.known:
                by_sizes[tuple(map(len, sequence))].append(sequence)
        batches = [
            (sizes, np.array([sum(sequence, ()) for sequence in group], np.int64))
            for sizes, group in by_sizes.items()
        ]
        for group, values in zip(by_sizes.values(), self.value_batches(batches), strict=True):
            self.known.update(zip(group, values.tolist(), strict=True))
        return np.array([self.known[sequence] for sequence in checked])

    def _checked(self, given: Any) -> LaunchSequence:
        if (
            type(given) is tuple
            and all(type(each) is tuple for each in given)
            and given in self.known
        ):
            return given
        problem, sequence = self.problem, sequence_of_rows(given)
        rows, settings = sum(sequence, ()), problem.settings
        # The whole check takes as long as a small valuation, so it is for those in doubt.
        is_plainly_feasible = (
            len(self._free.intersection(rows)) == len(rows)
            and len(sequence) <= settings.horizon
            and max(map(len, sequence), default=0) <= settings.k
            and not problem.limits.stated
        )
        if not is_plainly_feasible and (fault := find_fault(problem, sequence, whole=False)):
            raise InputError(fault)
        return sequence

    def best(
        self, count: int, among: Iterable[LaunchSequence] | None = None
    ) -> list[LaunchSequence]:
        """The most valuable of the whole sequences so far, best first. Ties keep their order."""
        if among is None:
            fewest = 0 if self.problem.settings.optional else len(self._free)
            pool = [each for each in self.known if sum(map(len, each)) >= fewest]
        else:
            pool = list(dict.fromkeys(map(self._checked, among)))
        return heapq.nlargest(count, pool, key=self.known.__getitem__)

    def work(self, sizes: Iterable[int]) -> float:
        """About how many operations it takes to value a sequence with these portfolio sizes."""
        scaffold = self.scaffolds.of_sizes(tuple(sizes))
        lattice, regions = scaffold.lattice, int(scaffold.layers.size[-1])
        per_node = scaffold.terms / 2 + 20
        if self.problem.settings.optional:
            per_node *= 3  # a second form, and a second regression
        if self.problem.crowding:
            per_node += 300
        per_path = regions**2 * self.problem.settings.horizon / 2 + len(lattice.date) * per_node
        return self.paths.count * per_path

    def value_batches(self, batches: list[Batch]) -> list[Floats]:
        """The values of each batch, on all cores. They are not remembered."""
        if not batches:
            return []
        works = [self.work(sizes) for sizes, _ in batches]
        total = sum(work * len(rows) for work, (_, rows) in zip(works, batches, strict=True))
        threads = thread_count(self.problem) if total > 2 * SMALLEST_TASK else 1
        largest = max(
            self.scaffolds.of_sizes(sizes).working_bytes(self.paths.count) for sizes, _ in batches
        )
        require_memory(
            threads * largest + self.paths.count * self.paths.bytes_per_path,
            f"Valuing sequences on {self.paths.count:,} paths",
            "roa.paths, roa.threads or the horizon",
        )
        task_work = min(max(total / threads / 4, SMALLEST_TASK), LARGEST_TASK)
        values: list[Floats] = [np.empty(len(rows)) for _, rows in batches]
        tasks = []
        for (sizes, rows), work, out in zip(batches, works, values, strict=True):
            step = math.ceil(task_work / work)
            parts = (slice(start, start + step) for start in range(0, len(rows), step))
            tasks += [(self._diffusion, sizes, rows[part], out[part]) for part in parts]
        in_threads(lambda task: self._run(*task), tasks, threads)
        self.evaluations += sum(map(len, values))
        return values

    def _run(
        self, diffusion: Diffusion, sizes: tuple[int, ...], launches: Ints, values: Floats
    ) -> None:
        problem, scaffold, paths = self.problem, self.scaffolds.of_sizes(sizes), self.paths.count
        roa, lattice, layers = problem.settings.roa, scaffold.lattice, scaffold.layers
        terms = np.empty((len(diffusion.demand), scaffold.terms, paths), np.float32)
        anchor = empty_anchor(lattice, layers, problem.settings.optional)
        value_batch(
            problem.trips,
            lattice,
            self.scaffolds.payoff,
            layers,
            build_launch_orders(problem, layers, launches),
            anchor,
            node_demand(diffusion, self._factors(scaffold.levels), anchor.today, terms, layers),
            empty_pass(lattice, roa.estimator == "anchored", roa.basis, paths),
            values,
        )
        require_finite(values)
