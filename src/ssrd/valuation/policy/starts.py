"""The courses that the local search starts from, beside the last date's.

- Nothing more launches.
- Everything launches as soon as it may, the most promising first.
- The best course so far, a date later.
- Everything closes.
- Everything launches, led by one of the most promising regions and the chain that reaches it.
"""

import numpy as np

from ssrd.valuation.compiled import large_part, part
from ssrd.valuation.policy.draft import (
    WORK,
    Draft,
    Hurdles,
    adopt,
    assign,
    can_join,
    fill_row,
    has_room,
    kept,
)
from ssrd.valuation.policy.response import launch_window
from ssrd.valuation.policy.town import CLOSED, OPEN, UNOPENED, Town

AS_PLANNED, NOTHING, EVERYTHING, DELAYED, SHUT_DOWN, FIRST_LEADER = range(6)
STARTS = FIRST_LEADER + 3


@part
def is_useful(town: Town, date: int, start: int) -> bool:
    """Whether the start can lead anywhere new."""
    bounds = town.bounds
    if town.separable or len(bounds.portfolio):
        return False
    if start == DELAYED and date == len(town.money.discount) - 1:
        return False  # at the last date, that is NOTHING again
    spills = len(town.outlook.step_growth) > 1
    pay_together = town.money.linked or bounds.contiguous or len(bounds.order) > 0 or spills
    if start >= FIRST_LEADER:
        return bool(bounds.contiguous or bounds.budget < np.inf)
    if start == SHUT_DOWN:
        return pay_together and bounds.closable
    return pay_together or start == NOTHING


@large_part
def rank_regions(town: Town, draft: Draft, date: int) -> None:
    """By what each would add in a full network, for its share of a date's `k` and budget."""
    money, rank, promise = town.money, draft.rank, draft.promise
    for region in range(len(rank)):
        worth = -money.discount[date] * money.launch_cost[region] - draft.first_hurdle[region, date]
        for period in range(date, len(money.discount)):
            worth += money.earning[period, -1] * draft.demand[period, region] * money.reach[region]
            worth -= money.costing[period] * money.running_cost[region]
        share = max(
            1 / town.bounds.capacity, money.launch_cost[region] / (town.bounds.budget + 1e-300)
        )
        promise[region] = worth / share
        place = region
        while place and promise[rank[place - 1]] < promise[region]:
            rank[place] = rank[place - 1]
            place -= 1
        rank[place] = region
    draft.totals[WORK] += len(rank) ** 2 / 20


@large_part
def restart(town: Town, hurdles: Hurdles, draft: Draft, date: int, start: int) -> bool:
    """False if there is no such start. Each keeps every limit but the deadlines."""
    if start >= FIRST_LEADER and not _lead_with(town, draft, date, start - FIRST_LEADER):
        return False
    money, never = town.money, len(town.money.discount)
    for region in range(len(draft.course)):
        state, row = draft.course[region, date - 1], draft.saved[region]
        closes_at = date if start == SHUT_DOWN and state >= OPEN else never
        fill_row(money, row, state, date, closes_at)
        if start == DELAYED:
            for period in range(date + 1, never):
                if draft.best[region, period - 1] < OPEN:
                    row[period] = min(row[period - 1], CLOSED)
                else:
                    row[period] = OPEN if row[period - 1] < OPEN else kept(money, row[period - 1])
    adopt(town, hurdles, draft, draft.saved, date)
    if start == EVERYTHING or start >= FIRST_LEADER:
        _launch_everything(town, hurdles, draft, date)
    return True


@large_part
def _lead_with(town: Town, draft: Draft, date: int, skipped: int) -> bool:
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
    _rank_first(draft, leader)
    if town.bounds.contiguous:
        _rank_chain_first(town, draft, date, leader)
    return True


@part
def _rank_first(draft: Draft, region: int) -> None:
    carried = region
    for place in range(len(draft.rank)):
        draft.rank[place], carried = carried, draft.rank[place]
        if carried == region:
            break


@large_part
def _rank_chain_first(town: Town, draft: Draft, date: int, leader: int) -> None:
    """The regions on a shortest way from the present network to the leader."""
    bounds, came_from = town.bounds, draft.reached
    for region in range(len(came_from)):
        came_from[region] = -1
    draft.queue[0] = came_from[leader] = leader
    visited, found = 0, 1
    while visited < found:
        region = draft.queue[visited]
        visited += 1
        if draft.course[region, date - 1] >= OPEN:
            while region != leader:
                region = came_from[region]
                _rank_first(draft, region)
            return
        for border in range(bounds.border_start[region], bounds.border_start[region + 1]):
            other = bounds.borders[border]
            if came_from[other] < 0:
                came_from[other], draft.queue[found] = region, other
                found += 1


@large_part
def _launch_everything(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> None:
    """Fill each date in turn with the most promising regions that may launch."""
    bounds, never = town.bounds, len(town.money.discount)
    for period in range(date, never):
        place = 0
        while place < len(draft.rank) and draft.launches[period] < bounds.capacity:
            region = draft.rank[place]
            place += 1
            state = draft.course[region, period]
            if state >= OPEN or not has_room(town, draft, region, period):
                continue
            if state == UNOPENED and launch_window(town, draft, region, date)[0] > period:
                continue
            if bounds.contiguous and not can_join(bounds, draft, region, period):
                continue
            fill_row(town.money, draft.row, state, date, period)
            assign(town, hurdles, draft, region, draft.row, date)
            if bounds.contiguous:
                place = 0  # a more promising region may border this one
