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
    NOBODY,
    WAITING,
)
from ssrd.business.money.tally import WORK, shared_cost
from ssrd.business.search.draft import (
    SHORTFALL_PRICE,
    Draft,
    Hurdles,
    assign,
    fill_row,
    strain_price,
)
from ssrd.business.search.town import Town
from ssrd.model.arrays import Ints
from ssrd.numerics.compiled import large_part, natural, part, routine, variable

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
    draft.held[region] = _adds(town, hurdles, draft, region, draft.tally.course[region], date)
    while True:
        best = _induct(town, hurdles, draft, region, date)
        if town.spans_dates:
            best = _best_within_strain(town, hurdles, draft, region, date, best)
            if best == -np.inf:
                return False
        elif best <= draft.held[region] + NOISE * town.money.scale:
            return False
        else:
            _follow_choices(draft, before, date)
        if not limits.objects(draft.bounds, draft.tally, region, draft.row, date, draft.barred):
            assign(town, hurdles, draft, region, draft.row, date)
            draft.held[region] = best
            return True


@part
def _follow_choices(draft: Draft, state: int, date: int) -> None:
    """Fill `draft.row` from `date` on with the induction's choices, from this state before."""
    for period in range(date, len(draft.barred)):
        state = draft.row[period] = draft.choice[period, state]


@routine
def _best_within_strain(
    town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int, most: float
) -> float:
    """Fill `draft.row` with the best states under a limit that the induction cannot see.

    The induction's own row, which adds the `most`, is tried first. Then the region's next launch
    or closure is tried at each date. Returns what the row adds, or -inf if none beats the present.
    """
    money, never = town.money, len(draft.barred)
    bar = (
        draft.held[region]
        - strain_price(money, draft, variable(NOBODY), date)
        + NOISE * money.scale
    )
    best, best_adds = -1, -np.inf
    for option in range(1 + 2 * (never + 1 - date)):
        if most <= bar:
            break
        if not _fill_option(town, draft, region, date, option):
            continue
        adds = _adds(town, hurdles, draft, region, draft.row, date)
        draft.tally.totals[WORK] += never - date
        net = adds - strain_price(money, draft, region, date) if adds > bar else adds
        if net > bar:
            best, best_adds, bar = option, adds, net + NOISE * money.scale
    if best >= 0:
        _fill_option(town, draft, region, date, best)
    return best_adds


@part
def _fill_option(town: Town, draft: Draft, region: int, date: int, option: int) -> bool:
    """Option 0 is the induction's row. The others switch at a date, for good or as it chooses.

    False if the limits bar the row, or it is no other than the option before.
    """
    row, never = draft.row, len(draft.barred)
    before = row[date - 1] = draft.tally.course[region, date - 1]
    switch, goes_on = date + (option - 1) // 2, option % 2 == 0
    if option == 0:
        _follow_choices(draft, before, date)
    elif goes_on and (town.last_closure < 0 or switch >= never - 1):
        return False
    else:
        fill_row(town.money, row, before, date, switch)
        if goes_on:
            _follow_choices(draft, row[switch], switch + 1)
    for period in range(date, never):
        was, now = row[period - 1], row[period]
        if now >= OPEN:
            moves = BEING_OPEN | (0 if was >= OPEN else CROWDED)
            moves |= FIRST_LAUNCH if was == UNOPENED else 0
        else:
            moves = BEING_CLOSED | (WAITING if now == UNOPENED else 0)
        if draft.barred[period] & moves or (now < OPEN <= was and period > town.last_closure):
            return False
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
def _adds(
    town: Town, hurdles: Hurdles, draft: Draft, region: int, states: Ints, date: int
) -> float:
    """What these states of the region add to the score, but for any strain."""
    money, tally, total = town.money, draft.tally, 0.0
    for period in range(date, len(money.costing)):
        before, now = states[period - 1], states[period]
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
