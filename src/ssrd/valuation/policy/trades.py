"""Where launches compete for a date's `k` or budget, letting one region displace another."""

import numpy as np

from ssrd.valuation.compiled import part, routine
from ssrd.valuation.policy.draft import (
    WORK,
    Draft,
    Hurdles,
    assign,
    fill_row,
    has_room,
    keeps_ties,
    score,
)
from ssrd.valuation.policy.response import NOISE, respond
from ssrd.valuation.policy.town import OPEN, Town


@routine
def trade_places(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> bool:
    """Let each region that is kept from a better date displace one that has it, if that pays."""
    traded = False
    for place in range(len(draft.rank)):
        rival = _best_rival(town, draft, draft.rank[place], date)
        if rival >= 0:
            traded |= _displace(town, hurdles, draft, date, place, rival)
    return traded


@part
def _best_rival(town: Town, draft: Draft, region: int, date: int) -> int:
    """The rank of the region that it would gain most by displacing, going by the offers; or -1."""
    money, never = town.money, len(town.money.discount)
    least, home = NOISE * money.scale, draft.launch_date[region]
    if draft.course[region, date - 1] >= OPEN:
        return -1
    wishes = False
    for period in range(date, never):
        wishes |= draft.offer[region, period] > draft.held[region] + least
    if not wishes:
        return -1
    best, best_gain = -1, least
    for place in range(len(draft.rank)):
        rival = draft.rank[place]
        wanted = draft.launch_date[rival]
        if wanted in (never, home) or draft.course[rival, date - 1] >= OPEN:
            continue
        gain = draft.offer[region, wanted] - draft.held[region]
        if gain <= best_gain:
            continue
        fallback = max(draft.offer[rival, never], draft.offer[rival, home])
        for period in range(date, never):
            better = period != wanted and draft.offer[rival, period] > fallback
            if better and has_room(town, draft, rival, period):
                fallback = draft.offer[rival, period]
        gain += fallback - draft.held[rival]
        if gain > best_gain and money.linked and wanted < home:
            gain -= _shared_income(town, draft, region, rival, wanted)
        freed = draft.spent[wanted] - money.launch_cost[rival]
        if gain > best_gain and freed + money.launch_cost[region] <= town.bounds.budget:
            best, best_gain = place, gain
    draft.totals[WORK] += len(draft.rank) / 2
    return best


@part
def _shared_income(town: Town, draft: Draft, region: int, rival: int, date: int) -> float:
    """Of the trips between the two in one period: the region's offer counts on the rival."""
    outward = draft.demand[date, region] * town.money.outbound[region, rival]
    inward = draft.demand[date, rival] * town.money.inbound[region, rival]
    income: float = town.money.earning[date, 0] * (outward + inward)
    return income


@part
def _displace(
    town: Town, hurdles: Hurdles, draft: Draft, date: int, place: int, rival: int
) -> bool:
    """Withdraw the rival, let both respond, and undo that unless the score has risen."""
    money, before = town.money, score(town.money, draft)
    region, other = draft.rank[place], draft.rank[rival]
    for period in range(date, len(money.discount)):
        draft.saved[region, period] = draft.course[region, period]
        draft.saved[other, period] = draft.course[other, period]
    fill_row(money, draft.row, draft.course[other, date - 1], date, len(money.discount))
    assign(town, hurdles, draft, other, draft.row, date)
    for turn in (place, rival):
        respond(town, hurdles, draft, date, turn, turn + 1)
    if score(money, draft) > before + NOISE * money.scale and keeps_ties(town, draft, date):
        return True
    for each in (region, other):
        assign(town, hurdles, draft, each, draft.saved[each], date)
    draft.held[other] = np.inf  # no rival for the rest of this round
    return False
