"""Where launches compete for a date's `k` or budget, letting one region displace another.

    yielding[wanted, home] >= what any region that launches at `wanted` gains by giving way to one
                              that launches at `home`

Giving way is mostly a loss, so this bound spares most regions a look at all their rivals.
"""

import numpy as np

from ssrd.valuation.compiled import large_part, part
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


@large_part
def trade_places(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> bool:
    """Let each region that is kept from a better date displace one that has it, if that pays."""
    traded = False
    for wanted in range(date, len(draft.yielding)):
        for home in range(date, len(draft.yielding) + 1):
            draft.yielding[wanted, home] = -np.inf
    for region in range(len(draft.rank)):
        _raise_bound(town, draft, region, date)
    for place in range(len(draft.rank)):
        if not _may_gain(town, draft, draft.rank[place], date):
            continue
        rival = _best_rival(town, draft, draft.rank[place], date)
        if rival >= 0:
            traded |= _displace(town, hurdles, draft, date, place, rival)
            for moved in (place, rival):
                _raise_bound(town, draft, draft.rank[moved], date)
    return traded


@part
def _raise_bound(town: Town, draft: Draft, rival: int, date: int) -> None:
    """Make `draft.yielding` hold for this region too, and note its `fallback`."""
    wanted, never = draft.launch_date[rival], len(draft.yielding)
    if wanted == never or draft.course[rival, date - 1] >= OPEN:
        draft.fallback[rival] = np.nan
        return
    fallback = draft.offer[rival, never]
    for period in range(date, never):
        if period != wanted and has_room(town, draft, rival, period):
            fallback = max(fallback, draft.offer[rival, period])
    draft.fallback[rival] = fallback
    for home in range(date, never + 1):
        gain = max(fallback, draft.offer[rival, home]) - draft.held[rival]
        draft.yielding[wanted, home] = max(draft.yielding[wanted, home], gain)
    draft.totals[WORK] += (never - date) / 2


@part
def _may_gain(town: Town, draft: Draft, region: int, date: int) -> bool:
    """Whether the region wants a date by more than those who have it would lose."""
    if draft.course[region, date - 1] >= OPEN:
        return False
    least, home = NOISE * town.money.scale, draft.launch_date[region]
    for wanted in range(date, len(draft.yielding)):
        gain = draft.offer[region, wanted] - draft.held[region]
        if wanted != home and gain > least and gain + draft.yielding[wanted, home] > least:
            return True
    return False


@large_part
def _best_rival(town: Town, draft: Draft, region: int, date: int) -> int:
    """The rank of the region that it would gain most by displacing, going by the offers; or -1."""
    money, home = town.money, draft.launch_date[region]
    best, best_gain = -1, NOISE * money.scale
    for place in range(len(draft.rank)):
        rival = draft.rank[place]
        wanted = draft.launch_date[rival]
        if np.isnan(draft.fallback[rival]) or wanted == home:
            continue
        gain = draft.offer[region, wanted] - draft.held[region]
        if gain <= best_gain:
            continue
        gain += max(draft.fallback[rival], draft.offer[rival, home]) - draft.held[rival]
        if gain > best_gain and money.linked and wanted < home:
            gain -= _shared_income(town, draft, region, rival, wanted)
        freed = draft.spent[wanted] - money.launch_cost[rival]
        if gain > best_gain and freed + money.launch_cost[region] <= town.bounds.budget:
            best, best_gain = place, gain
    draft.totals[WORK] += len(draft.rank) / 4
    return best


@part
def _shared_income(town: Town, draft: Draft, region: int, rival: int, date: int) -> float:
    """Of the trips between the two in one period: the region's offer counts on the rival."""
    outward = draft.demand[date, region] * town.money.outbound[region, rival]
    inward = draft.demand[date, rival] * town.money.inbound[region, rival]
    income: float = town.money.earning[date, 0] * (outward + inward)
    return income


@large_part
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
