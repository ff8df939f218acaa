"""A region's state is its dates: when it last launched, opened and closed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem


@dataclass(eq=False)
class Dates:
    """(P, N) each, in years from today. What has not happened is at infinity."""

    launched: Floats  # when it was paid for; minus infinity for a region that is served today
    opened: Floats  # minus infinity for a served region of unknown age
    closed: Floats

    @staticmethod
    def today(problem: Problem, paths: int) -> "Dates":
        launched, opened, closed = np.full((3, paths, problem.size), np.inf)
        launched[:, problem.served] = -np.inf
        opened[:, problem.served] = -problem.age[problem.served]
        return Dates(launched, opened, closed)

    def move_on(self, time: float, launches: Bools, closures: Bools) -> None:
        """A region opens as it launches."""
        starting = np.flatnonzero(launches)
        self.launched.flat[starting] = self.opened.flat[starting] = time
        self.closed.flat[starting] = np.inf
        self.closed[closures] = time

    def open_since(self, time: float, paths: slice = slice(None)) -> Floats:
        """`opened` for those that are open just after this time, and infinity for the others."""
        opened = self.opened[paths]
        return np.where((opened <= time) & (time < self.closed[paths]), opened, np.inf)

    def unchanged_spans(self, cuts: Iterable[float]) -> Iterator[tuple[float, float]]:
        """From the first of these times to the last, cut at each, and wherever a region changes."""
        given, changes = np.array(list(cuts), float), np.append(self.opened, self.closed)
        within = changes[(given.min() < changes) & (changes < given.max())]
        return pairwise(np.union1d(given, within).tolist())
