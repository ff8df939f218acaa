"""The demand that open regions serve, after their ramps, their trips and their overlaps.

With D_i an origin's demand over its forecast, and a pair as old as its later end,

    served_i = D_i sum_{j open} pair_demand_ij * (the integral of the pair's ramp over the time)

Trips from a served region i to a new one j follow that end's level, so they count l_j / l_i times.
`site_market.py` adds what real sites need: openings within a step, catchments and a capacity.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssrd.business.money.calendar import Stretch
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.model.ramp import ramped_years, years_to_mature


class Demand(NamedTuple):
    """Each origin's, over its forecast: (S, P, N) each."""

    whole: Floats  # D
    level: Floats  # l, the part of D which is neither growth, jumps nor a rival
    deviation: Floats | None = None  # (S, 1, N) of log D, if it stands for the mean of many futures


def _each_step(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix for (S, P, N) rows, as one product, which is far quicker than S."""
    return (rows.reshape(-1, len(matrix)) @ matrix).reshape(rows.shape)


class Market:
    """Who is open is given by `opened`, (P, N): since when, in years from today; or infinity.

    Where all futures have the same network, P may be 1 there.
    """

    def __init__(self, problem: Problem, pair_demand: Floats | None = None) -> None:
        """Another `pair_demand` than the problem's follows its origins throughout."""
        self._into_new = problem.trips_into_new if pair_demand is None else None
        self._pair_demand = problem.pair_demand if pair_demand is None else pair_demand
        self._problem, self._local = problem, self._pair_demand.diagonal()
        self.has_pairs = bool(np.count_nonzero(self._pair_demand) > np.count_nonzero(self._local))
        self.has_pairs |= self._into_new is not None
        self._ramps: dict[bytes, Floats] = {}

    @cached_property
    def _pairs(self) -> Floats:
        """(N, N), without what stays in a region or follows its far end."""
        pairs = self._pair_demand - np.diag(self._local)
        return pairs if self._into_new is None else pairs - self._into_new

    @cached_property
    def _handed_on(self) -> Floats:
        """The part of `_pairs` that is credited to the far end.

        A pair's two ends share it, but a new region gets all of a pair with a served one.
        """
        is_new = ~self._problem.served
        return np.asarray(self._pairs * (0.5 * ~is_new[:, None] + 0.5 * is_new))

    def served(self, stretch: Stretch, opened: Floats, demand: Demand, demanded: Floats) -> Floats:
        """Of what is `demanded`."""
        return demanded

    def time_open(self, stretch: Stretch, opened: Floats) -> Floats:
        """In each step, (S, P, N)."""
        return np.asarray(stretch.length[:, None, None] * (opened < np.inf))

    def demanded(self, stretch: Stretch, opened: Floats, demand: Demand) -> Floats:
        """At each origin in each step, (S, P, N)."""
        years, cohorts = self._cohorts(stretch, opened)
        amount = self._local * years
        for ends, pair_years in cohorts:
            reached = ends @ self._pairs.T
            if self._into_new is not None:
                reached = reached + _each_step(ends * demand.level, self._into_new.T) / demand.level
            amount = amount + pair_years * reached
        return demand.whole * amount

    def transfers(
        self, stretch: Stretch, opened: Floats, demand: Demand, served: Floats, worth: Floats
    ) -> Floats:
        """What each region is credited beyond its own origin's income, (P, N); it sums to zero.

        `worth` is what an order is worth today, (S, 1, N).
        """
        credit, income = np.zeros(demand.whole.shape[1:]), demand.whole * worth
        for ends, pair_years in self._cohorts(stretch, opened)[1]:
            by_step = income * pair_years
            earned = by_step.sum(axis=0)
            credit += ends * (earned @ self._handed_on) - earned * (ends @ self._handed_on.T)
            if self._into_new is not None:
                origins, far_ends = by_step / demand.level, ends * demand.level
                credit += (far_ends * _each_step(origins, self._into_new)).sum(axis=0)
                credit -= (origins * _each_step(far_ends, self._into_new.T)).sum(axis=0)
        return credit

    def _cohorts(
        self, stretch: Stretch, opened: Floats
    ) -> tuple[Floats, Iterator[tuple[Bools, Floats]]]:
        """Each region's own ramped years, (S, P, N); and the *cohorts*, if there are pairs.

        A cohort is the regions, (P, N), that opened together; all that are mature are one. It comes
        with the ramped years of each origin's pairs with them, (S, P, N).
        """
        settings, starts_at = self._problem.settings, stretch.starts_at[:, None]
        length, is_open = stretch.length[:, None], opened < np.inf
        if not (mature := years_to_mature(settings)):
            own = length[:, None] * is_open
            return own, iter([(is_open, own)] * self.has_pairs)
        since = np.maximum(opened, starts_at[0] - mature)
        times = np.unique(since)  # rising, so the later end of a pair has the higher cohort
        cohort = np.searchsorted(times, since)
        years = self._ramped_years(stretch, times)
        cohorts = (
            (cohort == each, years.take(np.maximum(cohort, each), axis=1))
            for each in np.flatnonzero((times < np.inf) & self.has_pairs)
        )
        return years.take(cohort, axis=1), cohorts

    def _ramped_years(self, stretch: Stretch, times: Floats) -> Floats:
        """Of what opened at these times, (S, times). Most batches ask for the same."""
        key = stretch.starts_at.tobytes() + b"," + stretch.length.tobytes() + b"," + times.tobytes()
        if key not in self._ramps:
            age = np.maximum(stretch.starts_at[:, None] - times, 0)
            years = ramped_years(self._problem.settings, age, stretch.length[:, None])
            self._ramps[key] = years * (times < np.inf)
        return self._ramps[key]
