"""Where regions are *substitutes*, letting one take the place of another or of several.

Substitutes overlap, are options for one site, or can keep the same rule of coverage. No region
gains by moving alone there, so these moves are tried:

- A region *claims* a place: the substitutes in its way withdraw, and it responds before them.
- A region *yields* its place: it withdraws, and its substitutes respond before it.
- Where regions may close, one that is barred *follows* or *precedes* them, at each date in turn.

The regions' offers tell which moves could pay. A move is kept only if the score rises.
"""

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN
from ssrd.business.money.tally import WORK
from ssrd.business.search.draft import Draft, Hurdles, assign, fill_row, score
from ssrd.business.search.response import NOISE, respond
from ssrd.business.search.town import Town
from ssrd.numerics.compiled import part, routine
from ssrd.numerics.lists import list_of

IS_BARRED, CLAIMS, YIELDS, FOLLOWS, PRECEDES = 1, 2, 4, 8, 16


@routine
def swap_regions(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> bool:
    """True if any move paid. Every region must just have responded, for its offers to hold."""
    swaps, swapped, never = draft.swaps, False, len(draft.barred)
    for region in range(len(draft.rank)):
        swaps.eagerness[region] = _eagerness(draft, region, date)
    for region in range(len(draft.rank)):
        swaps.wanted[region] = _wanted_moves(town, draft, region, date)
    for region in draft.rank:
        for move in (CLAIMS, YIELDS, FOLLOWS, PRECEDES):
            if swaps.wanted[region] & move:
                for handover in (
                    range(date + 1, never) if move >= FOLLOWS else range(never, never + 1)
                ):
                    swapped |= _swap(town, hurdles, draft, date, region, move, handover)
    return swapped


@part
def _eagerness(draft: Draft, region: int, date: int) -> float:
    """What the region would gain by its best launch before the one that it has, if any."""
    best = -np.inf
    if draft.tally.course[region, date - 1] < OPEN:
        for launch in range(date, draft.tally.launch_date[region]):
            best = max(best, draft.offer[region, launch])
    return float(best - draft.held[region])


@part
def _can_withdraw(town: Town, draft: Draft, region: int, date: int) -> bool:
    if draft.tally.course[region, date - 1] < OPEN:
        return bool(draft.tally.launch_date[region] < len(draft.barred))
    return bool(town.last_closure >= date and draft.tally.course[region, date] >= OPEN)


@routine
def _wanted_moves(town: Town, draft: Draft, region: int, date: int) -> int:
    eagerness, least = draft.swaps.eagerness, NOISE * town.money.scale
    home, is_placed = draft.tally.launch_date[region], _can_withdraw(town, draft, region, date)
    may_claim = draft.tally.course[region, date - 1] < OPEN and home > date
    is_barred = may_claim and draft.offer[region, home - 1] == -np.inf
    claiming, yielding, opposed = eagerness[region], _by_withdrawing(draft, region, date), False
    for other in list_of(town.substitutes, region):
        if may_claim and _can_withdraw(town, draft, other, date):
            gain = _conflict(town, draft, other, region, date) + _by_withdrawing(draft, other, date)
            claiming += max(gain, 0.0)
            opposed |= is_barred or gain > 0
        if is_placed:
            yielding += max(_conflict(town, draft, region, other, date) + eagerness[other], 0.0)
    claims = opposed and (is_barred or claiming > least)
    yields = is_placed and yielding > least
    hands_over = claims and is_barred and town.last_closure > date
    moves = CLAIMS * claims + YIELDS * yields + (FOLLOWS + PRECEDES) * hands_over
    return int(moves + IS_BARRED * is_barred)


@part
def _by_withdrawing(draft: Draft, region: int, date: int) -> float:
    """What a region gains, mostly a loss, if another takes its place and keeps any rule for it."""
    instead = draft.unfined_offer[region] if draft.tally.course[region, date - 1] < OPEN else 0.0
    return float(max(instead, 0.0) - draft.held[region])


@part
def _conflict(town: Town, draft: Draft, holder: int, claimant: int, date: int) -> float:
    """What the two would take from each other, in the periods when only the holder is open."""
    tally, money, conflict = draft.tally, town.money, 0.0
    outbound, inbound = money.outbound[holder, claimant], money.inbound[holder, claimant]
    for period in range(date, len(money.running) if min(outbound, inbound) < 0 else 0):
        if tally.course[claimant, period] < OPEN <= tally.course[holder, period]:
            conflict -= tally.worth[period, -1, holder] * outbound
            conflict -= tally.worth[period, -1, claimant] * inbound
    tally.totals[WORK] += (len(money.running) - date) / 4
    return max(conflict, 0.0)


@routine
def _swap(
    town: Town, hurdles: Hurdles, draft: Draft, date: int, region: int, move: int, handover: int
) -> bool:
    """Make the move, and undo it unless the score has risen."""
    money, before = town.money, score(town.money, draft, date)
    queue = draft.swaps.queue[: _line_up(town, draft, region, date)]
    for each in queue:
        for period in range(date, len(money.running)):
            draft.saved[each, period] = draft.tally.course[each, period]
    for each in queue:
        if _withdraws(town, draft, date, each, region, move):
            state = draft.tally.course[each, date - 1]
            launch = handover if move == PRECEDES else len(money.running)
            fill_row(money, draft.row, state, date, date if state >= OPEN else launch)
            assign(town, hurdles, draft, each, draft.row, date)
    if move == FOLLOWS:
        fill_row(money, draft.row, draft.tally.course[region, date - 1], date, handover)
        assign(town, hurdles, draft, region, draft.row, date)
    elif move != YIELDS:
        respond(town, hurdles, draft, date, queue[:1])
    respond(town, hurdles, draft, date, queue[1:])
    if respond(town, hurdles, draft, date, queue[:1]):
        respond(town, hurdles, draft, date, queue[1:])
    gains = score(money, draft, date) > before + NOISE * money.scale
    if gains and not limits.breaks(draft.bounds, draft.tally, date):
        return True
    for each in queue:
        if _differs(draft, each, date):
            assign(town, hurdles, draft, each, draft.saved[each], date)
    return False


@part
def _line_up(town: Town, draft: Draft, region: int, date: int) -> int:
    """Fill the queue with the region, and then its substitutes, the most eager first."""
    queue, eagerness, count = draft.swaps.queue, draft.swaps.eagerness, 1
    queue[0] = region
    for other in list_of(town.substitutes, region):
        if draft.tally.course[other, date - 1] >= OPEN and town.last_closure < date:
            continue
        place, count = count, count + 1
        while place > 1 and eagerness[queue[place - 1]] < eagerness[other]:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = other
    return count


@part
def _withdraws(town: Town, draft: Draft, date: int, region: int, mover: int, move: int) -> bool:
    if (region == mover) != (move == YIELDS) or not _can_withdraw(town, draft, region, date):
        return False
    if move == YIELDS or draft.swaps.wanted[mover] & IS_BARRED:
        return True
    return _conflict(town, draft, region, mover, date) + _by_withdrawing(draft, region, date) > 0


@part
def _differs(draft: Draft, region: int, date: int) -> bool:
    for period in range(date, len(draft.barred)):
        if draft.saved[region, period] != draft.tally.course[region, period]:
            return True
    return False
