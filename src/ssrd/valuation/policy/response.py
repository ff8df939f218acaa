"""One region's best states while all the others keep theirs, by backward induction.

    onward[s, state] = the most that the region adds from period s on, if it was in `state` before

This covers launching, waiting, closing and opening again, within every limit.
"""

import numpy as np

from ssrd.valuation.compiled import large_part, part, routine
from ssrd.valuation.policy.draft import (
    DEADLINE_PRICE,
    WORK,
    Draft,
    Hurdles,
    aged,
    assign,
    can_join,
    first_launch,
    has_room,
    is_connected,
    link_cost,
)
from ssrd.valuation.policy.town import CLOSED, OPEN, UNOPENED, Town

MAY_BE_OPEN, MAY_BE_CLOSED, HAS_ROOM = 1, 2, 4
NOISE = 1e-11  # of `Money.scale`: a smaller gain is rounding


@routine
def respond(town: Town, hurdles: Hurdles, draft: Draft, date: int, start: int, stop: int) -> bool:
    """Let the regions of rank `start` to `stop` respond in turn, until none of them would change.

    True if any of them changed.
    """
    changed, place, unasked = False, start, stop - start
    while unasked:
        unasked -= 1
        if _improve(town, hurdles, draft, draft.rank[place], date):
            changed = True
            if not town.separable:
                unasked = stop - start - 1
        place = place + 1 if place + 1 < stop else start
    return changed


@large_part
def _improve(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> bool:
    """Give the region its best states. False if it had them."""
    before = draft.course[region, date - 1]
    if before >= OPEN and not town.bounds.closable:
        return False
    if before < OPEN and len(town.bounds.portfolio):
        return False  # it launches with its portfolio
    _mark_allowed(town, draft, region, date)
    draft.held[region] = _held(town, hurdles, draft, region, date)
    while True:
        best = _induct(town, hurdles, draft, region, date)
        if best <= draft.held[region] + NOISE * town.money.scale:
            return False
        state = before
        for period in range(date, len(draft.allowed)):
            state = draft.row[period] = draft.choice[period, state]
        if not (town.bounds.contiguous and _splits_network(town, draft, region, date)):
            assign(town, hurdles, draft, region, draft.row, date)
            draft.held[region] = best
            return True


@part
def _mark_allowed(town: Town, draft: Draft, region: int, date: int) -> None:
    for period in range(date, len(draft.allowed)):
        flags = MAY_BE_CLOSED  # until `_splits_network` finds otherwise, which is costly
        is_open = draft.course[region, period] >= OPEN
        if is_open or not town.bounds.contiguous or can_join(town.bounds, draft, region, period):
            flags |= MAY_BE_OPEN
        if has_room(town, draft, region, period) and not len(town.bounds.portfolio):
            flags |= HAS_ROOM
        draft.allowed[period] = flags


@large_part
def _splits_network(town: Town, draft: Draft, region: int, date: int) -> bool:
    """Whether `draft.row` closes the region where others depend on it. That is then forbidden."""
    splits = False
    for period in range(date, len(draft.allowed)):
        leaves = draft.row[period] < OPEN <= draft.course[region, period]
        if leaves and not is_connected(town.bounds, draft, period, region):
            draft.allowed[period] &= ~MAY_BE_CLOSED
            splits = True
    return splits


@part
def launch_window(town: Town, draft: Draft, region: int, date: int) -> tuple[int, int]:
    """The first date that a first launch may have, and the last that its followers allow."""
    order, never = town.bounds.order, len(draft.allowed)
    earliest, latest = town.bounds.earliest[region], never
    for pair in range(len(order)):
        if order[pair, 1] == region:
            earliest = max(earliest, first_launch(draft, order[pair, 0], date) + 1)
        elif order[pair, 0] == region:
            follower = first_launch(draft, order[pair, 1], date)
            if follower < never:
                latest = min(latest, follower - 1)
    return earliest, latest


@part
def _held(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> float:
    """What the region's present states add to the score."""
    money, states, total = town.money, draft.course[region], 0.0
    for period in range(date, len(money.discount)):
        before, now = states[period - 1], states[period]
        if now >= OPEN:
            total += draft.gain[period, now - OPEN, region] - link_cost(
                money, draft, region, period
            )
            if before < OPEN:
                hurdle = draft.first_hurdle if before == UNOPENED else hurdles.relaunch
                total -= money.discount[period] * money.launch_cost[region] + hurdle[region, period]
        elif before >= OPEN:
            total -= money.discount[period] * money.exit_cost[region]
            total -= hurdles.closure[region, period]
        elif now == UNOPENED and period == town.bounds.latest[region]:
            total -= DEADLINE_PRICE * money.scale
    return total


@part
def _induct(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> float:
    """Fill `draft.choice` and the region's offers, and return the most that it can add."""
    money, onward, choice = town.money, draft.onward, draft.choice
    never, start = len(money.discount), draft.course[region, date - 1]
    earliest, latest = launch_window(town, draft, region, date)
    waited = 0.0  # the price of a deadline that passes before the region launches
    deadline = town.bounds.latest[region]
    if start == UNOPENED and date <= deadline < never:
        waited = -DEADLINE_PRICE * money.scale
    draft.offer[region, never] = waited
    for period in range(never - 1, date - 1, -1):
        flags, now, later = draft.allowed[period], period, period + 1
        links = link_cost(money, draft, region, period) if flags & MAY_BE_OPEN else np.inf
        launching = draft.gain[period, 0, region] - links + onward[later, OPEN]
        launching -= money.discount[period] * money.launch_cost[region]
        first = launching - draft.first_hurdle[region, period] if period >= earliest else -np.inf
        offer, closing = first, -np.inf
        if town.bounds.closable:
            shut = onward[later, CLOSED] if flags & MAY_BE_CLOSED else -np.inf
            closing = shut - money.discount[period] * money.exit_cost[region]
            closing -= hurdles.closure[region, period]
            again = launching - hurdles.relaunch[region, period]
            if start != UNOPENED:
                offer = again
            if not flags & HAS_ROOM:
                again = -np.inf
            onward[now, CLOSED] = max(shut, again)
            choice[period, CLOSED] = OPEN if again > shut else CLOSED
        draft.offer[region, period] = offer + waited if period > deadline else offer
        if not flags & HAS_ROOM:
            first = -np.inf

        for state in range(OPEN, onward.shape[1]):
            older = aged(money, state)
            staying = draft.gain[period, older - OPEN, region] - links + onward[later, older]
            onward[now, state] = max(staying, closing)
            choice[period, state] = CLOSED if closing > staying else older

        waiting = onward[later, UNOPENED] if flags & MAY_BE_CLOSED and period < latest else -np.inf
        if period == deadline:
            waiting += waited
        onward[now, UNOPENED] = max(waiting, first)
        choice[period, UNOPENED] = OPEN if first > waiting else UNOPENED
    draft.totals[WORK] += 2 * (never - date)
    best: float = onward[date, start]
    return best
