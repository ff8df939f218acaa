"""The market of real sites: what starts at each is in `money/reach.py`, and it serves what fits.

served_i = min(D_i demand_i, capacity_i * its time open)
"""

from dataclasses import replace

import numpy as np

from ssrd.business.course import time_open
from ssrd.business.money.calendar import Stretch, ramped_since
from ssrd.business.money.capacity import all_expected_served
from ssrd.business.money.reach import (
    Reach,
    Shares,
    Trading,
    build_reach,
    empty_shares,
    local_demand,
    pair_demand,
    pair_years,
    paired_demand,
)
from ssrd.business.world.serving import Demand, Market
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.model.ramp import years_to_mature
from ssrd.numerics.compiled import borrowed, kernel


def market_of(problem: Problem, pair_demand: Floats | None = None) -> Market:
    return (SiteMarket if problem.has_real_sites else Market)(problem, pair_demand)


class SiteMarket(Market):
    """Here `opened` may lie within the stretch."""

    def __init__(self, problem: Problem, pair_demand: Floats | None = None) -> None:
        super().__init__(problem, pair_demand)
        self._reach = build_reach(problem)
        if pair_demand is not None:
            pairs = pair_demand - np.diag(self._local)
            self._reach = self._reach._replace(pairs=pairs, into_new=np.empty((0, 0)))
        # For sharing out what catchments take, each pair's own share will do.
        self._by_pairs = (
            build_reach(replace(problem, catchments=None)) if problem.catchments else self._reach
        )
        self.has_pairs = len(self._by_pairs.partners.regions) > 0

    def time_open(self, stretch: Stretch, opened: Floats) -> Floats:
        return time_open(opened, stretch.starts_at[:, None, None], stretch.length[:, None, None])

    def served(self, stretch: Stretch, opened: Floats, demand: Demand, demanded: Floats) -> Floats:
        if not self._problem.has_capacity:
            return demanded
        room = room_in(self._problem, self.time_open(stretch, opened))
        if demand.deviation is None:
            return np.asarray(np.minimum(demanded, room))
        return all_expected_served(demanded, room, demand.deviation)

    def demanded(self, stretch: Stretch, opened: Floats, demand: Demand) -> Floats:
        trading, level = self._trading(stretch, opened), np.ascontiguousarray(demand.level)
        if not len(self._reach.partners.regions):
            return np.asarray(demand.whole * self._local * trading.ramped)
        paths = level.shape[1] if self._reach.into_new.size else len(opened)
        loads = np.empty((len(level), paths, level.shape[2]))
        _fill_loads(self._reach, empty_shares(self._reach), trading, level, loads)
        return demand.whole * loads

    def transfers(
        self, stretch: Stretch, opened: Floats, demand: Demand, served: Floats, worth: Floats
    ) -> Floats:
        trading = self._trading(stretch, opened)
        alone = self.served(stretch, opened, demand, demand.whole * self._local * trading.ramped)
        by_pairs = (served - alone) / np.maximum(demand.whole, 1e-300)
        level, credit = np.ascontiguousarray(demand.level), np.zeros(served.shape[1:])
        is_new = ~self._problem.committed
        _share_out(self._by_pairs, trading, level, by_pairs, demand.whole * worth, is_new, credit)
        return credit

    def _trading(self, stretch: Stretch, opened: Floats) -> Trading:
        """Here each array is (S, P, N)."""
        settings, starts_at = self._problem.settings, stretch.starts_at[:, None]
        times = np.unique(opened)
        place, length = np.searchsorted(times, opened), stretch.length[:, None]
        since = np.maximum(times - starts_at, -years_to_mature(settings))
        since = np.where(time_open(times, starts_at, length) > 0, since, np.inf).take(place, axis=1)
        is_first = self._reach.is_original & (opened == -self._problem.age) & (since < np.inf)
        ramped = ramped_since(settings, times, starts_at, length).take(place, axis=1)
        return Trading(since, np.where(is_first, -np.inf, since), ramped)


def room_in(problem: Problem, years_open: Floats) -> Floats:
    """For so many orders, (..., N). Without a capacity it is infinite, even in no time."""
    is_capped = problem.capacity < np.inf
    return np.where(is_capped, np.where(is_capped, problem.capacity, 0) * years_open, np.inf)


@kernel
def _fill_loads(reach: Reach, shares: Shares, every: Trading, level: Floats, loads: Floats) -> None:
    reach, shares = borrowed(reach), borrowed(shares)
    for step in range(len(loads)):
        for path in range(loads.shape[1]):
            own = min(path, every.since.shape[1] - 1)  # all futures may have one network
            trading = Trading(
                every.since[step, own], every.rank[step, own], every.ramped[step, own]
            )
            for origin in range(loads.shape[2]):
                loads[step, path, origin] = 0
                if trading.since[origin] < np.inf:
                    paired = paired_demand(reach, trading, level[step, path], origin)
                    loads[step, path, origin] = (
                        local_demand(reach, shares, trading, origin) + paired
                    )


@kernel
def _share_out(
    reach: Reach,
    every: Trading,
    level: Floats,
    by_pairs: Floats,
    worth: Floats,
    is_new: Bools,
    credit: Floats,
) -> None:
    """`by_pairs` is what each origin serves beyond what it would alone, over its forecast.

    Its pairs share that in proportion. So a full store passes on no loss.
    """
    for step in range(len(level)):
        for path in range(len(credit)):
            own, levels = min(path, every.since.shape[1] - 1), level[step, path]
            trading = Trading(
                every.since[step, own], every.rank[step, own], every.ramped[step, own]
            )
            for origin in range(len(is_new)):
                since, ramped = trading.since[origin], trading.ramped[origin]
                total = paired_demand(reach, trading, levels, origin) if since < np.inf else 0.0
                if not total:
                    continue
                real = min(max(by_pairs[step, path, origin] / total, 0.0), 1.0)
                for place in range(reach.partners.span[origin, 0], reach.partners.span[origin, 1]):
                    end = reach.partners.regions[place]
                    amount = pair_demand(reach, levels, origin, end)
                    amount *= pair_years(trading, end, since, ramped) * real
                    amount *= worth[step, path, origin] * (
                        0.5 * (not is_new[origin]) + 0.5 * is_new[end]
                    )
                    credit[path, end] += amount
                    credit[path, origin] -= amount
