"""A region's state is its dates: when it last opened and closed, and when its lease can be left."""

from typing import Any

import numpy as np

from ssrd.business.course import ROUNDING
from ssrd.business.money.calendar import Stretch
from ssrd.model.arrays import Bools, Floats
from ssrd.model.leases import first_break, next_break
from ssrd.model.problem import Problem


class Dates:
    """(P, N) each, in years from today. What has not happened, and is not due, is at infinity."""

    def __init__(self, problem: Problem, paths: int) -> None:
        self._problem, self.has_leases = problem, bool(problem.is_leased.any())
        self.opened, self.closed = np.full((2, paths, problem.size), np.inf)
        self.opened[:, problem.committed] = -problem.age[problem.committed]
        self._has_closures = False  # most towns never have any, which spares much work
        rows = paths * self.has_leases, 1
        self.first_break, self.owed_until = (np.tile(each, rows) for each in problem.leases)

    def move_on(self, time: float, launches: Bools, closures: Bools, opens_at: Any = None) -> None:
        """A region opens after its lead time, unless `opens_at` says when it really did."""
        problem = self._problem
        opening = time + problem.lead_years if opens_at is None else opens_at
        np.copyto(self.opened, opening, where=launches)
        self._has_closures |= bool(closures.any())
        if self._has_closures:
            np.copyto(self.closed, np.inf, where=launches)
            np.copyto(self.closed, time, where=closures)
        if self.has_leases:
            term = problem.lease_years
            np.copyto(self.owed_until, next_break(self.first_break, term, time), where=closures)
            np.copyto(self.owed_until, np.minimum(self.owed_until, opening), where=launches)
            np.copyto(self.first_break, first_break(self.opened, term), where=launches)

    def open_since(self, time: float, paths: slice = slice(None)) -> Floats:
        """`opened` for those that trade just after this time, and infinity for the others."""
        opened = self.opened[paths]
        trades = opened <= time + ROUNDING
        if self._has_closures:
            trades &= time < self.closed[paths]
        return np.where(trades, opened, np.inf)

    def open_within(self, stretch: Stretch, paths: slice = slice(None)) -> Floats:
        """The same for those that trade in any part of it. None closes within a stretch."""
        start, end = stretch.starts_at[0], stretch.starts_at[-1] + stretch.length[-1]
        return self.open_since(max(start, end - 2 * ROUNDING), paths)

    def years_owed(self, stretch: Stretch, paths: slice = slice(None)) -> Floats:
        """Of rent after a closure, in each step, (S, P, N)."""
        left = self.owed_until[paths] - stretch.starts_at[:, None, None]
        return np.asarray(np.clip(left, 0, stretch.length[:, None, None]))
