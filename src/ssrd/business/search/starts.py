"""The courses that the local search starts from, beside the last date's.

- Nothing more launches.
- Everything launches as soon as it may, the most promising first.
- The best course so far, a date later.
- Everything closes.
- Everything launches, led by one of the most promising regions and the chain that reaches it.
- The best course of all those, once more, but with swaps among substitutes and moves of depots.
"""

import numpy as np

from ssrd.business import limits
from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.limits.limit import BEING_OPEN, CROWDED, FIRST_LAUNCH, FULL, rank_first
from ssrd.business.money.tally import WORK, kept
from ssrd.business.search.draft import Draft, Hurdles, adopt, assign, fill_row
from ssrd.business.search.response import NOISE
from ssrd.business.search.town import Town
from ssrd.numerics.compiled import large_part, part

AS_PLANNED, NOTHING, EVERYTHING, DELAYED, SHUT_DOWN, FIRST_LEADER = range(6)
SWAPPED = FIRST_LEADER + 3
STARTS = SWAPPED + 1


@part
def is_useful(town: Town, date: int, start: int) -> bool:
    """Whether the start can lead anywhere new."""
    if town.separable or town.has_sequence:
        return False
    if start == DELAYED and date == len(town.money.running) - 1:
        return False  # at the last date, that is NOTHING again
    if town.money.has_sites and start == NOTHING and date and len(town.movers):
        return bool(town.spans_dates)  # no depot would launch from it, and moving one does as much
    if start == SWAPPED:
        return bool(town.has_substitutes or (town.money.has_sites and len(town.movers)))
    if start >= FIRST_LEADER:
        return town.leader_matters
    if start == SHUT_DOWN:
        return town.pay_together and date <= town.last_closure
    return town.pay_together or start == NOTHING


@part
def is_at_full_pace(town: Town, draft: Draft, date: int) -> bool:
    """Whether a later date's course has all regions open, or as many as `k` allows.

    No start is bolder than that, and a warier one is searched from only if it is better outright.
    That halves the work in a large town with trips.
    """
    if not (date and town.is_basic and town.pay_together) or town.leader_matters:
        return False
    for period in range(date, len(draft.barred)):
        for region in range(len(draft.rank)):
            is_out = draft.tally.course[region, period] < OPEN
            if is_out and not limits.bars(draft.bounds, draft.tally, region, period, date):
                return False
    return True


@part
def is_hindered(town: Town, draft: Draft, date: int) -> bool:
    """Whether any region would rather launch at a date that has no room for it."""
    for region in range(len(draft.rank)):
        if draft.tally.course[region, date - 1] < OPEN:
            for period in range(date, len(draft.barred)):
                if draft.offer[region, period] > draft.held[region] + NOISE * town.money.scale:
                    return True
    return False


@part
def launches_everything(start: int) -> bool:
    return start == EVERYTHING or FIRST_LEADER <= start < SWAPPED


@large_part
def rank_regions(town: Town, draft: Draft, date: int) -> None:
    """By what each would add in a full network, for its share of the room that a date has."""
    money, rank, promise = town.money, draft.rank, draft.promise
    for region in range(len(rank)):
        worth = -money.launching[date, region] - draft.first_hurdle[region, date]
        for period in range(date, len(money.running)):
            worth += draft.tally.worth[period, -1, region] * money.reach[region]
            worth -= money.running[period, region]
        promise[region] = worth / limits.share(draft.bounds, draft.tally, region)
        place = region
        while place and promise[rank[place - 1]] < promise[region]:
            rank[place] = rank[place - 1]
            place -= 1
        rank[place] = region
    draft.tally.totals[WORK] += len(rank) ** 2 / 20


@large_part
def restart(town: Town, hurdles: Hurdles, draft: Draft, date: int, start: int) -> bool:
    """False if there is no such start. Each keeps every limit, though it may fall short."""
    if start == SWAPPED:
        adopt(town, hurdles, draft, draft.best, date)
        return True
    if start >= FIRST_LEADER and not _lead_with(draft, date, start - FIRST_LEADER):
        return False
    money, never = town.money, len(town.money.running)
    for region in range(len(draft.tally.course)):
        state, row = draft.tally.course[region, date - 1], draft.saved[region]
        closes_at = date if start == SHUT_DOWN and state >= OPEN else never
        fill_row(money, row, state, date, closes_at)
        if start == DELAYED:
            for period in range(date + 1, never):
                if draft.best[region, period - 1] < OPEN:
                    row[period] = min(row[period - 1], CLOSED)
                else:
                    row[period] = OPEN if row[period - 1] < OPEN else kept(money, row[period - 1])
    adopt(town, hurdles, draft, draft.saved, date)
    if launches_everything(start):
        _launch_everything(town, hurdles, draft, date)
    return True


@large_part
def _lead_with(draft: Draft, date: int, skipped: int) -> bool:
    """Rank first the most promising region but `skipped` that the best course holds back."""
    leader, bar = -1, np.inf
    for _ in range(skipped + 1):
        leader = -1
        for region in range(len(draft.rank)):
            eligible = draft.best[region, date] < OPEN and draft.promise[region] < bar
            if eligible and (leader < 0 or draft.promise[region] > draft.promise[leader]):
                leader = region
        if leader < 0:
            return False
        bar = draft.promise[leader]
    rank_first(draft.rank, leader)
    limits.promote(draft.bounds, draft.tally, leader, date, draft.rank)
    return True


@large_part
def _launch_everything(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> None:
    """Fill each date in turn with the most promising regions that may launch."""
    for period in range(date, len(town.money.running)):
        place = 0
        while place < len(draft.rank):
            region = draft.rank[place]
            place += 1
            state = draft.tally.course[region, period]
            if state >= OPEN:
                continue
            barred = limits.bars(draft.bounds, draft.tally, region, period, date)
            if barred & FULL:
                break
            if barred & (CROWDED | BEING_OPEN) or (state == UNOPENED and barred & FIRST_LAUNCH):
                continue
            fill_row(town.money, draft.row, state, date, period)
            assign(town, hurdles, draft, region, draft.row, date)
            if town.spreads:
                place = 0  # this launch may allow a more promising one
