"""Cheap moves on a fixed plan, in which every region has its own date.

A region's *slot* is 0 if it is served, 1 + its date if it launches, and T + 2 if it never does.
`reach[s, i]` is origin i's demand toward slot s. A move updates it in O(N), and the plan's exact
value follows in O(N T), where the pairs would take O(N^2 T).
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import kernel, part, vector_part
from ssrd.paper.payoff import Payoff

ROUNDING = 1e-11


class Slate(NamedTuple):
    """The problem as the moves read it, and the plan that they are made on."""

    arrivals: Floats  # (N, N) the transposed OD matrix
    step_growth: Floats  # (N + 1, 2, N) by regions in the network, after waiting or launching
    first: Ints  # (N,) each region's first allowed slot
    last: Ints  # (N,)
    order: Ints  # (pairs, 2) first, then
    capacity: int
    consecutive: bool
    slot: Ints  # (N,) the plan
    reach: Floats  # (T + 3, N)
    filled: Ints  # (T + 3,) regions per slot
    launch_cost: Floats  # (T + 3,)
    score: Floats  # (3,) the plan's faults and value, and the evaluations spent
    scratch: Floats  # (2, N)
    saved: Ints  # (N,)


def empty_slate(problem: Problem) -> Slate:
    size, slots, limits = problem.size, problem.settings.horizon + 3, problem.limits
    return Slate(
        arrivals=np.ascontiguousarray(problem.trips.T),
        step_growth=np.array(
            [list(map(problem.step_growth, problem.jumps.intensities(n))) for n in range(size + 1)]
        ),
        first=np.where(problem.served, 0, limits.earliest + 1),
        last=np.where(problem.served, 0, limits.latest + 1),
        order=np.array(limits.order, np.int64).reshape(-1, 2),
        capacity=problem.max_portfolio,
        consecutive=problem.settings.timing == "consecutive",
        slot=np.zeros(size, np.int64),
        reach=np.zeros((slots, size)),
        filled=np.zeros(slots, np.int64),
        launch_cost=np.zeros(slots),
        score=np.zeros(3),
        scratch=np.zeros((2, size)),
        saved=np.zeros(size, np.int64),
    )


def improve_plan(slate: Slate, payoff: Payoff, slots: Ints, regions: Ints, budget: float) -> None:
    """Descend from `slots`, trying `regions` in their order. The result is left on the slate."""
    slate.slot[:] = slots
    members = np.arange(len(slate.filled))[:, None] == slots
    slate.reach[:] = members @ slate.arrivals
    slate.filled[:] = members.sum(axis=1)
    slate.launch_cost[:] = members @ payoff.launch_cost
    slate.score[:] = np.inf, 0, 0
    _descend(slate, payoff, regions, float(budget))


@vector_part
def _shift(slate: Slate, payoff: Payoff, region: int, slot: int) -> None:
    old, arrivals = slate.slot[region], slate.arrivals[region]
    left, joined = slate.reach[old], slate.reach[slot]
    for origin in range(len(arrivals)):
        left[origin] -= arrivals[origin]
        joined[origin] += arrivals[origin]
    slate.filled[old] -= 1
    slate.filled[slot] += 1
    slate.launch_cost[old] -= payoff.launch_cost[region]
    slate.launch_cost[slot] += payoff.launch_cost[region]
    slate.slot[region] = slot


@vector_part
def _value(slate: Slate, payoff: Payoff) -> float:
    growth, toward_network = slate.scratch[0], slate.scratch[1]
    for origin in range(len(growth)):
        growth[origin], toward_network[origin] = 1, slate.reach[0, origin]
    value, size = 0.0, slate.filled[0]
    for date in range(len(payoff.earn)):
        added, reach = slate.filled[date + 1], slate.reach[date + 1]
        factor, before, after = slate.step_growth[size + added, min(added, 1)], 0.0, 0.0
        for origin in range(len(growth)):
            old, new = toward_network[origin], toward_network[origin] + reach[origin]
            before += growth[origin] * old if slate.slot[origin] <= date else 0.0
            after += growth[origin] * new if slate.slot[origin] <= date + 1 else 0.0
            toward_network[origin] = new
            growth[origin] *= factor[origin]
        value += payoff.earn[date] * after - payoff.forgo[date] * before
        value -= payoff.network_cost[date, size, min(added, slate.capacity)]
        value -= payoff.discount[date] * slate.launch_cost[date + 1]
        size += added
    return value


@part
def _faults(slate: Slate) -> int:
    """Regions past the capacity, broken orders or timing, and a portfolio at all T + 1 dates."""
    never, faults, no_empty_date = len(slate.filled) - 1, 0, True
    for slot in range(1, never):
        faults += max(0, slate.filled[slot] - slate.capacity)
        no_empty_date = no_empty_date and slate.filled[slot] > 0
        if slate.consecutive and slot > 1 and slate.filled[slot] and not slate.filled[slot - 1]:
            faults += 1
    for pair in range(len(slate.order)):
        first, then = slate.slot[slate.order[pair, 0]], slate.slot[slate.order[pair, 1]]
        faults += first - then + 1 if first >= then and then != never else 0
    return faults + 1 if no_empty_date else faults


@part
def _is_better(slate: Slate, payoff: Payoff) -> bool:
    """Score the plan on the slate, and keep the score if it beats the last one kept."""
    score, faults = slate.score, _faults(slate)
    score[2] += 1
    if faults > score[0]:
        return False
    value = _value(slate, payoff)
    if faults == score[0] and value <= score[1] + ROUNDING * abs(score[1]) + 1e-300:
        return False
    score[0], score[1] = faults, value
    return True


@part
def _try_exchange(slate: Slate, payoff: Payoff, region: int, slot: int, partner: int) -> bool:
    """Move `region` to `slot`, and `partner`, unless it is -1, the other way."""
    home = slate.slot[region]
    if home == slot or not slate.first[region] <= slot <= slate.last[region]:
        return False
    if partner >= 0 and not slate.first[partner] <= home <= slate.last[partner]:
        return False
    _shift(slate, payoff, region, slot)
    if partner >= 0:
        _shift(slate, payoff, partner, home)
    if _is_better(slate, payoff):
        return True
    _shift(slate, payoff, region, home)
    if partner >= 0:
        _shift(slate, payoff, partner, slot)
    return False


@part
def _try_portfolio(slate: Slate, payoff: Payoff, source: int, target: int, merge: bool) -> bool:
    """Merge one slot into another, or swap the two: a retiming if `target` is empty."""
    for region in range(len(slate.slot)):
        slot = slate.saved[region] = slate.slot[region]
        moved = target if slot == source else source if slot == target and not merge else slot
        if moved != slot and slate.first[region] <= moved <= slate.last[region]:
            _shift(slate, payoff, region, moved)
    if _is_better(slate, payoff):
        return True
    for region in range(len(slate.slot)):
        if slate.slot[region] != slate.saved[region]:
            _shift(slate, payoff, region, slate.saved[region])
    return False


@kernel
def _descend(slate: Slate, payoff: Payoff, regions: Ints, budget: float) -> None:
    never, alone, improved = len(slate.filled) - 1, -1, _is_better(slate, payoff)
    while improved:
        improved = False
        for place, region in enumerate(regions):
            for partner in regions[:place]:
                if slate.score[2] < budget:
                    improved |= _try_exchange(slate, payoff, region, slate.slot[partner], partner)
            for slot in range(1, never + 1):
                if slate.score[2] < budget and (
                    slot == never or slate.filled[slot] < slate.capacity
                ):
                    improved |= _try_exchange(slate, payoff, region, slot, alone)
        for source in range(1, never + 1):
            for target in range(1, never + 1):
                for merge in (False, True):
                    if slate.score[2] < budget and source != target and slate.filled[source]:
                        improved |= _try_portfolio(slate, payoff, source, target, merge)
