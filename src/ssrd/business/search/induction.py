"""What one region's states add while all the others keep theirs, and the best of them.

    onward[s, state] = the most that the region adds from period s on, if it was in `state` before

This covers launching, waiting, closing and opening again, within the limits' bars. It cannot see
what turns on all dates together: cash, how the region's own states change what a rival takes, and
the rent that opening again saves.
"""

import numpy as np

from ssrd.business import limits
from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.futures.rival import fill_left
from ssrd.business.limits.limit import BEING_CLOSED, BEING_OPEN, CROWDED, FIRST_LAUNCH, WAITING
from ssrd.business.money.tables import Money
from ssrd.business.money.tally import (
    WORK,
    Tally,
    aged,
    change_by_rival,
    fill_gains,
    rent_owed,
    shared_cost,
)
from ssrd.business.search.draft import SHORTFALL_PRICE, Draft, Hurdles, fill_row
from ssrd.business.search.town import Town
from ssrd.model.arrays import Ints
from ssrd.numerics.compiled import natural, part, routine


@part
def _fine(town: Town, draft: Draft, region: int, period: int, state: int) -> float:
    """The price of what the limits would lack, were the region in this state."""
    if not town.may_fall_short:
        return 0.0
    lack: float = limits.shortfall_if(draft.bounds, draft.tally, region, period, state)
    return SHORTFALL_PRICE * town.money.scale * lack


@part
def weigh(town: Town, draft: Draft, region: int, date: int) -> None:
    """Make the region's gains hold. A real site can be open and still leave a limit short."""
    if town.money.has_sites:
        fill_gains(town.money, draft.tally, region, date)
        for period in range(date, len(draft.barred) if town.may_fall_short else 0):
            for age in range(draft.tally.gain.shape[1]):
                if (
                    age <= period - date
                    or OPEN + age >= draft.tally.course[region, date - 1] >= OPEN
                ):
                    fine = _fine(town, draft, region, period, OPEN + age)
                    draft.tally.gain[period, age, region] -= fine


@part
def _for_closing_early(money: Money, region: int, period: int, age: int) -> float:
    """`age` is what it would be, had it stayed open."""
    if money.has_sites and money.sites.is_early[period, age, region]:
        return SHORTFALL_PRICE * money.scale
    return 0.0


@part
def adds(town: Town, hurdles: Hurdles, draft: Draft, region: int, states: Ints, date: int) -> float:
    """What these states of the region add to the score, but for any strain."""
    money, tally, total = town.money, draft.tally, 0.0
    for period in range(date, len(money.running)):
        before, now = states[period - 1], states[period]
        if now >= OPEN:
            shared = shared_cost(money, tally, region, period)
            total += tally.gain[period, now - OPEN, region] - shared
            if before < OPEN:
                hurdle = draft.first_hurdle if before == UNOPENED else hurdles.relaunch
                total -= money.launching[period, region] + hurdle[region, period]
            continue
        if before >= OPEN:
            total -= money.closing[period, region]
            total -= hurdles.closure[region, period]
            total -= _for_closing_early(money, region, period, aged(money, before) - OPEN)
        total -= _fine(town, draft, region, period, now)
    if money.rival.is_set and tally.exposed[region]:
        total += _by_rival(money, tally, region, states, date)
    return total - rent_owed(money, tally, region, states, date)


@part
def induct(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> float:
    """Fill `draft.choice` and the region's offers, and return the most that it can add."""
    money, tally, onward, choice = town.money, draft.tally, draft.onward, draft.choice
    never, start = len(money.running), tally.course[region, date - 1]
    gain, offers, first_hurdle = (
        tally.gain[:, :, region],
        draft.offer[region],
        draft.first_hurdle[region],
    )
    for step in range(never - 1, date - 1, -1):
        now = natural(step)
        barred, later = draft.barred[now], now + 1
        shared = np.inf if barred & BEING_OPEN else shared_cost(money, tally, region, now)
        launching = gain[now, 0] - shared + onward[later, OPEN]
        launching -= money.launching[now, region]
        first = -np.inf if barred & FIRST_LAUNCH else launching - first_hurdle[now]
        offer, closing = first, -np.inf
        if town.last_closure >= 0:
            shut = -np.inf if barred & BEING_CLOSED else onward[later, CLOSED]
            shut -= _fine(town, draft, region, now, CLOSED)
            if now <= town.last_closure:
                closing = shut - money.closing[now, region]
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
            leaving = closing - _for_closing_early(money, region, now, older)
            if town.money.has_sites:
                leaving -= money.sites.rents.on_leaving[now, older, region]
            onward[now, OPEN + age] = max(staying, leaving)
            choice[now, OPEN + age] = CLOSED if leaving > staying else OPEN + older

        waiting = -np.inf if barred & (BEING_CLOSED | WAITING) else onward[later, UNOPENED]
        waiting -= _fine(town, draft, region, now, UNOPENED)
        onward[now, UNOPENED] = max(waiting, first)
        choice[now, UNOPENED] = OPEN if first > waiting else UNOPENED
    offers[never] = 0
    if town.money.rival.is_set and start < OPEN and tally.exposed[region]:
        _offer_by_rival(money, draft, region, date)
    if town.may_fall_short and start < OPEN:
        _fine_offers(town, draft, region, date)
    tally.totals[WORK] += 2 * (never - date)
    best: float = onward[date, start]
    return best


@part
def _fine_offers(town: Town, draft: Draft, region: int, date: int) -> None:
    """Take from each offer the fines of waiting until its date."""
    never, fines, unfined = len(draft.barred), 0.0, 0.0
    for period in range(date, never):
        if fines:
            unfined = max(unfined, draft.offer[region, period])
        draft.offer[region, period] -= fines
        fines += _fine(town, draft, region, period, draft.tally.course[region, date - 1])
    draft.offer[region, never] = -fines
    draft.unfined_offer[region] = unfined if fines else -np.inf


@routine
def _offer_by_rival(money: Money, draft: Draft, region: int, date: int) -> None:
    """Add to each offer what launching at its date, for good, changes in the rival's take."""
    never, before = len(draft.barred), draft.tally.course[region, date - 1]
    for launch in range(date, never):
        fill_row(money, draft.row, before, date, launch)
        draft.offer[region, launch] += _by_rival(money, draft.tally, region, draft.row, date)


@routine
def _by_rival(money: Money, tally: Tally, region: int, states: Ints, date: int) -> float:
    """The gains are for the demand that the region's present states can expect, and not these."""
    fill_left(money.rival, region, states, date, tally.left)
    change = 0.0
    for period in range(date, len(money.running)):
        change += change_by_rival(money, tally, region, period, states[period], tally.left[period])
    tally.totals[WORK] += len(money.running) - date
    return change
