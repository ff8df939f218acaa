"""One region's best states while all the others keep theirs, by backward induction.

    onward[s, state] = the most that the region adds from period s on, if it was in `state` before

This covers launching, waiting, closing and opening again, within every limit.
"""

import numpy as np

from ssrd.business import limits
from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.limits.limit import (
    BEING_CLOSED,
    BEING_OPEN,
    CROWDED,
    FIRST_LAUNCH,
    WAITING,
)
from ssrd.business.money.tally import WORK, shared_cost
from ssrd.business.search.draft import (
    SHORTFALL_PRICE,
    Draft,
    Hurdles,
    assign,
)
from ssrd.business.search.town import Town
from ssrd.numerics.compiled import large_part, natural, part, routine

NOISE = 1e-11  # of `Money.scale`: a smaller gain is rounding


@routine
def respond(town: Town, hurdles: Hurdles, draft: Draft, date: int, start: int, stop: int) -> bool:
    """Let the regions of rank `start` to `stop` respond in turn, until none of them would change.

    True if any of them changed.
    """
    changed, place, unasked, date = False, start, stop - start, natural(date)
    while unasked:
        unasked -= 1
        if _improve(town, hurdles, draft, natural(draft.rank[place]), date):
            changed = True
            if not town.separable:
                unasked = stop - start - 1
        place = place + 1 if place + 1 < stop else start
    return changed


@large_part
def _improve(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> bool:
    """Give the region its best states. False if it had them."""
    before = draft.tally.course[region, date - 1]
    if before >= OPEN and date > town.last_closure:
        return False
    if before < OPEN and len(town.portfolio):
        return False  # it launches with its portfolio
    _ask_limits(town, draft, region, date)
    draft.held[region] = _held(town, hurdles, draft, region, date)
    while True:
        best = _induct(town, hurdles, draft, region, date)
        if best <= draft.held[region] + NOISE * town.money.scale:
            return False
        state = before
        for period in range(date, len(draft.barred)):
            state = draft.row[period] = draft.choice[period, state]
        if not limits.objects(draft.bounds, draft.tally, region, draft.row, date, draft.barred):
            assign(town, hurdles, draft, region, draft.row, date)
            draft.held[region] = best
            return True


@part
def _ask_limits(town: Town, draft: Draft, region: int, date: int) -> None:
    for period in range(date, len(draft.barred)):
        draft.barred[period] = limits.bars(draft.bounds, draft.tally, region, period, date)
        if len(town.portfolio):
            draft.barred[period] |= CROWDED  # a given sequence launches a region once


@part
def _fine(town: Town, draft: Draft, region: int, period: int, state: int) -> float:
    """The price of what the limits would lack, were the region in this state and not open."""
    if not town.may_fall_short:
        return 0.0
    lack: float = limits.shortfall_if(draft.bounds, draft.tally, region, period, state)
    return SHORTFALL_PRICE * town.money.scale * lack


@part
def _held(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> float:
    """What the region's present states add to the score."""
    money, tally, total = town.money, draft.tally, 0.0
    for period in range(date, len(money.costing)):
        before, now = tally.course[region, period - 1], tally.course[region, period]
        if now >= OPEN:
            shared = shared_cost(money, tally, region, period)
            total += tally.gain[period, now - OPEN, region] - shared
            if before < OPEN:
                hurdle = draft.first_hurdle if before == UNOPENED else hurdles.relaunch
                total -= (
                    money.launching[period] * money.launch_cost[region] + hurdle[region, period]
                )
            continue
        if before >= OPEN:
            total -= money.closing[period] * money.exit_cost[region]
            total -= hurdles.closure[region, period]
        total -= _fine(town, draft, region, period, now)
    return total


@part
def _induct(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> float:
    """Fill `draft.choice` and the region's offers, and return the most that it can add."""
    money, tally, onward, choice = town.money, draft.tally, draft.onward, draft.choice
    never, start = len(money.costing), tally.course[region, date - 1]
    gain, offers, first_hurdle = (
        tally.gain[:, :, region],
        draft.offer[region],
        draft.first_hurdle[region],
    )
    launch_cost = money.launch_cost[region]
    for step in range(never - 1, date - 1, -1):
        now = natural(step)
        barred, later = draft.barred[now], now + 1
        shared = np.inf if barred & BEING_OPEN else shared_cost(money, tally, region, now)
        launching = gain[now, 0] - shared + onward[later, OPEN]
        launching -= money.launching[now] * launch_cost
        first = -np.inf if barred & FIRST_LAUNCH else launching - first_hurdle[now]
        offer, closing = first, -np.inf
        if town.last_closure >= 0:
            shut = -np.inf if barred & BEING_CLOSED else onward[later, CLOSED]
            shut -= _fine(town, draft, region, now, CLOSED)
            if now <= town.last_closure:
                closing = shut - money.closing[now] * money.exit_cost[region]
                closing -= hurdles.closure[region, now]
            again = launching - hurdles.relaunch[region, now]
            if start != UNOPENED:
                offer = again
            if barred & CROWDED:
                again = -np.inf
            onward[now, CLOSED] = max(shut, again)
            choice[now, CLOSED] = OPEN if again > shut else CLOSED
        offers[now] = offer
        if barred & CROWDED:
            first = -np.inf

        for age in range(gain.shape[1]):
            older = age + 1 if age < money.oldest else age
            staying = gain[now, older] - shared + onward[later, OPEN + older]
            onward[now, OPEN + age] = max(staying, closing)
            choice[now, OPEN + age] = CLOSED if closing > staying else OPEN + older

        waiting = -np.inf if barred & (BEING_CLOSED | WAITING) else onward[later, UNOPENED]
        waiting -= _fine(town, draft, region, now, UNOPENED)
        onward[now, UNOPENED] = max(waiting, first)
        choice[now, UNOPENED] = OPEN if first > waiting else UNOPENED
    offers[never] = 0
    if start < OPEN and town.may_fall_short:
        _fine_offers(town, draft, region, date)
    tally.totals[WORK] += 2 * (never - date)
    best: float = onward[date, start]
    return best


@part
def _fine_offers(town: Town, draft: Draft, region: int, date: int) -> None:
    """Take from each offer the fines of waiting until its date."""
    never, fines = len(draft.barred), 0.0
    for period in range(date, never):
        draft.offer[region, period] -= fines
        fines += _fine(town, draft, region, period, draft.tally.course[region, date - 1])
    draft.offer[region, never] = -fines
