"""The demand that open regions serve, after their ramps, their trips and their overlaps.

With D_i an origin's demand over its forecast, and a pair as old as its later end,

    served_i = D_i sum_{j open} pair_demand_ij * (the integral of the pair's ramp over the time)
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ssrd.business.money.calendar import Stretch, ramped_years, years_to_mature
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem


class Market:
    """Who is open is given by `opened`, (P, N): since when, in years from today; or infinity.

    Where all futures have the same network, P may be 1 there.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._local = problem, problem.pair_demand.diagonal()
        self.has_pairs = bool(np.count_nonzero(problem.pair_demand) > np.count_nonzero(self._local))
        self._ramps: dict[bytes, Floats] = {}

    @cached_property
    def _pairs(self) -> Floats:
        """(N, N), without what stays in a region."""
        return self._problem.pair_demand - np.diag(self._local)

    @cached_property
    def _handed_on(self) -> Floats:
        """The part of `_pairs` that is credited to the far end.

        A pair's two ends share it, but a new region gets all of a pair with a served one.
        """
        is_new = ~self._problem.served
        return np.asarray(self._pairs * (0.5 * ~is_new[:, None] + 0.5 * is_new))

    def served(self, stretch: Stretch, opened: Floats, demand: Floats) -> Floats:
        """By each origin in each step, (S, P, N), from D of that shape."""
        years, cohorts = self._cohorts(stretch, opened)
        amount = self._local * years
        for ends, pair_years in cohorts:
            amount = amount + pair_years * (ends @ self._pairs.T)
        return demand * amount

    def transfers(self, stretch: Stretch, opened: Floats, worth: Floats) -> Floats:
        """What each region is credited beyond its own origin's income, (P, N); it sums to zero.

        `worth` is D times what an order is worth today, (S, P, N).
        """
        credit = np.zeros(worth.shape[1:])
        for ends, pair_years in self._cohorts(stretch, opened)[1]:
            earned = (worth * pair_years).sum(axis=0)
            credit += ends * (earned @ self._handed_on) - earned * (ends @ self._handed_on.T)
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
