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


class Board(NamedTuple):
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


def empty_board(problem: Problem) -> Board:
    size, slots, limits = problem.size, problem.settings.horizon + 3, problem.limits
    return Board(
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


def improve_plan(board: Board, payoff: Payoff, slots: Ints, regions: Ints, budget: float) -> None:
    """Descend from `slots`, trying `regions` in their order. The result is left on the board."""
    board.slot[:] = slots
    members = np.arange(len(board.filled))[:, None] == slots
    board.reach[:] = members @ board.arrivals
    board.filled[:] = members.sum(axis=1)
    board.launch_cost[:] = members @ payoff.launch_cost
    board.score[:] = np.inf, 0, 0
    _descend(board, payoff, regions, float(budget))


@vector_part
def _shift(board: Board, payoff: Payoff, region: int, slot: int) -> None:
    old, arrivals = board.slot[region], board.arrivals[region]
    left, joined = board.reach[old], board.reach[slot]
    for origin in range(len(arrivals)):
        left[origin] -= arrivals[origin]
        joined[origin] += arrivals[origin]
    board.filled[old] -= 1
    board.filled[slot] += 1
    board.launch_cost[old] -= payoff.launch_cost[region]
    board.launch_cost[slot] += payoff.launch_cost[region]
    board.slot[region] = slot


@vector_part
def _value(board: Board, payoff: Payoff) -> float:
    growth, toward_network = board.scratch[0], board.scratch[1]
    for origin in range(len(growth)):
        growth[origin], toward_network[origin] = 1, board.reach[0, origin]
    value, size = 0.0, board.filled[0]
    for date in range(len(payoff.earn)):
        added, reach = board.filled[date + 1], board.reach[date + 1]
        factor, before, after = board.step_growth[size + added, min(added, 1)], 0.0, 0.0
        for origin in range(len(growth)):
            old, new = toward_network[origin], toward_network[origin] + reach[origin]
            before += growth[origin] * old if board.slot[origin] <= date else 0.0
            after += growth[origin] * new if board.slot[origin] <= date + 1 else 0.0
            toward_network[origin] = new
            growth[origin] *= factor[origin]
        value += payoff.earn[date] * after - payoff.forgo[date] * before
        value -= payoff.network_cost[date, size, min(added, board.capacity)]
        value -= payoff.discount[date] * board.launch_cost[date + 1]
        size += added
    return value


@part
def _faults(board: Board) -> int:
    """Regions past the capacity, broken orders or timing, and a portfolio at all T + 1 dates."""
    never, faults, no_empty_date = len(board.filled) - 1, 0, True
    for slot in range(1, never):
        faults += max(0, board.filled[slot] - board.capacity)
        no_empty_date = no_empty_date and board.filled[slot] > 0
        if board.consecutive and slot > 1 and board.filled[slot] and not board.filled[slot - 1]:
            faults += 1
    for pair in range(len(board.order)):
        first, then = board.slot[board.order[pair, 0]], board.slot[board.order[pair, 1]]
        faults += first - then + 1 if first >= then and then != never else 0
    return faults + 1 if no_empty_date else faults


@part
def _is_better(board: Board, payoff: Payoff) -> bool:
    """Score the plan on the board, and keep the score if it beats the last one kept."""
    score, faults = board.score, _faults(board)
    score[2] += 1
    if faults > score[0]:
        return False
    value = _value(board, payoff)
    if faults == score[0] and value <= score[1] + ROUNDING * abs(score[1]) + 1e-300:
        return False
    score[0], score[1] = faults, value
    return True


@part
def _try_exchange(board: Board, payoff: Payoff, region: int, slot: int, partner: int) -> bool:
    """Move `region` to `slot`, and `partner`, unless it is -1, the other way."""
    home = board.slot[region]
    if home == slot or not board.first[region] <= slot <= board.last[region]:
        return False
    if partner >= 0 and not board.first[partner] <= home <= board.last[partner]:
        return False
    _shift(board, payoff, region, slot)
    if partner >= 0:
        _shift(board, payoff, partner, home)
    if _is_better(board, payoff):
        return True
    _shift(board, payoff, region, home)
    if partner >= 0:
        _shift(board, payoff, partner, slot)
    return False


@part
def _try_portfolio(board: Board, payoff: Payoff, source: int, target: int, merge: bool) -> bool:
    """Merge one slot into another, or swap the two: a retiming if `target` is empty."""
    for region in range(len(board.slot)):
        slot = board.saved[region] = board.slot[region]
        moved = target if slot == source else source if slot == target and not merge else slot
        if moved != slot and board.first[region] <= moved <= board.last[region]:
            _shift(board, payoff, region, moved)
    if _is_better(board, payoff):
        return True
    for region in range(len(board.slot)):
        if board.slot[region] != board.saved[region]:
            _shift(board, payoff, region, board.saved[region])
    return False


@kernel
def _descend(board: Board, payoff: Payoff, regions: Ints, budget: float) -> None:
    never, alone, improved = len(board.filled) - 1, -1, _is_better(board, payoff)
    while improved:
        improved = False
        for place, region in enumerate(regions):
            for partner in regions[:place]:
                if board.score[2] < budget:
                    improved |= _try_exchange(board, payoff, region, board.slot[partner], partner)
            for slot in range(1, never + 1):
                if board.score[2] < budget and (
                    slot == never or board.filled[slot] < board.capacity
                ):
                    improved |= _try_exchange(board, payoff, region, slot, alone)
        for source in range(1, never + 1):
            for target in range(1, never + 1):
                for merge in (False, True):
                    if board.score[2] < budget and source != target and board.filled[source]:
                        improved |= _try_portfolio(board, payoff, source, target, merge)
