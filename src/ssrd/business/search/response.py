"""Regions take their best states in turn, each while all the others keep theirs."""

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN, UNOPENED
from ssrd.business.limits.limit import (
    BEING_CLOSED,
    BEING_OPEN,
    CROWDED,
    FIRST_LAUNCH,
    NOBODY,
    WAITING,
)
from ssrd.business.money.rent import may_owe
from ssrd.business.money.tally import WORK
from ssrd.business.search.draft import Draft, Hurdles, assign, fill_row, strain_price
from ssrd.business.search.induction import adds, induct, weigh
from ssrd.business.search.town import Town
from ssrd.model.arrays import Ints
from ssrd.numerics.compiled import as_int64, large_part, natural, part, routine

NOISE = 1e-11  # of `Money.scale`: a smaller gain is rounding


@routine
def respond(town: Town, hurdles: Hurdles, draft: Draft, date: int, regions: Ints) -> bool:
    """Let these regions respond in turn, until none of them would change. True if any did."""
    changed, place, unasked, date = False, 0, len(regions), natural(date)
    while unasked:
        unasked -= 1
        if _improve(town, hurdles, draft, natural(regions[place]), date):
            changed = True
            if not town.separable:
                unasked = len(regions) - 1
        place = place + 1 if place + 1 < len(regions) else 0
    return changed


@part
def _noise(town: Town, amount: float) -> float:
    """The rounding in what a region adds, which may hold vast fines."""
    return float(NOISE * max(town.money.scale, abs(amount) / 100))


@large_part
def _improve(town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int) -> bool:
    """Give the region its best states. False if it had them."""
    before = draft.tally.course[region, date - 1]
    if before >= OPEN and date > town.last_closure:
        return False
    if town.has_sequence and before < OPEN:
        return False  # it launches with its portfolio
    _ask_limits(town, draft, region, date)
    weigh(town, draft, region, date)
    draft.held[region] = adds(town, hurdles, draft, region, draft.tally.course[region], date)
    while True:
        best = induct(town, hurdles, draft, region, date)
        if town.spans_dates or _is_beyond_induction(town, draft, region, date):
            most = np.inf if _is_beyond_induction(town, draft, region, date) else best
            best = _best_option(town, hurdles, draft, region, date, most)
            if best == -np.inf:
                return False
        elif best <= draft.held[region] + _noise(town, draft.held[region]):
            return False
        else:
            _follow_choices(draft, before, date)
        if not limits.vetoes_row(draft.bounds, draft.tally, region, draft.row, date, draft.barred):
            assign(town, hurdles, draft, region, draft.row, date)
            draft.held[region] = best
            return True


@part
def _is_beyond_induction(town: Town, draft: Draft, region: int, date: int) -> bool:
    """Whether a rival may still come, or the region may owe rent for an earlier closure."""
    if town.money.has_sites and may_owe(town.money.sites, region, draft.tally.course[region], date):
        return True
    return bool(town.money.rival.is_set and draft.tally.exposed[region])


@part
def _follow_choices(draft: Draft, state: int, date: int) -> None:
    """Fill `draft.row` from `date` on with the induction's choices, from this state before."""
    for period in range(date, len(draft.barred)):
        state = draft.row[period] = draft.choice[period, state]


@routine
def _best_option(
    town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int, most: float
) -> float:
    """Fill `draft.row` with the best states, given what the induction cannot see.

    The induction's own row is tried first, and then the region's next launch or closure at each
    date. None can add more than `most`. Returns what the row adds, or -inf if it is no better.
    """
    money, never = town.money, len(draft.barred)
    bar = draft.held[region] - strain_price(money, draft, as_int64(NOBODY), date)
    bar += _noise(town, bar)
    best, best_adds = -1, -np.inf
    for option in range(1 + 2 * (never + 1 - date)):
        if most <= bar:
            break
        if not _fill_option(town, draft, region, date, option):
            continue
        gross = adds(town, hurdles, draft, region, draft.row, date)
        draft.tally.totals[WORK] += never - date
        net = gross - strain_price(money, draft, region, date) if gross > bar else gross
        if net > bar:
            best, best_adds, bar = option, gross, net + _noise(town, net)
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
        if town.has_sequence:
            draft.barred[period] |= CROWDED  # a given sequence launches a region once
