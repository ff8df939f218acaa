"""A region's state is its dates: when it last launched, opened and closed."""

from dataclasses import dataclass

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
