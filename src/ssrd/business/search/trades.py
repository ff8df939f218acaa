"""Where launches compete for the room that a date has, letting one region displace another.

    yielding[wanted, home] >= what any region that launches at `wanted` gains by giving way to one
                              that launches at `home`

Giving way is mostly a loss, so this bound spares most regions a look at all who hold a date.
"""

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN
from ssrd.business.limits.limit import CROWDED
from ssrd.business.money.tally import WORK
from ssrd.business.search.draft import Draft, Hurdles, assign, fill_row, score
from ssrd.business.search.response import NOISE, respond
from ssrd.business.search.town import Town
from ssrd.numerics.compiled import large_part, part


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
        holder = _best_holder(town, draft, draft.rank[place], date)
        if holder >= 0:
            traded |= _displace(town, hurdles, draft, date, place, holder)
            for moved in (place, holder):
                _raise_bound(town, draft, draft.rank[moved], date)
    return traded


@part
def _raise_bound(town: Town, draft: Draft, holder: int, date: int) -> None:
    """Make `draft.yielding` hold for this region too, and note its `fallback`."""
    wanted, never = draft.tally.launch_date[holder], len(draft.yielding)
    if wanted == never or draft.tally.course[holder, date - 1] >= OPEN:
        draft.fallback[holder] = np.nan
        return
    fallback = draft.offer[holder, never]
    # Its offers know nothing of strain, which is what keeps it from any earlier date.
    for period in range(wanted if town.spans_dates else date, never):
        barred = limits.bars(draft.bounds, draft.tally, holder, period, date)
        if period != wanted and not barred & CROWDED:
            fallback = max(fallback, draft.offer[holder, period])
    draft.fallback[holder] = fallback
    for home in range(date, never + 1):
        gain = max(fallback, draft.offer[holder, home]) - draft.held[holder]
        draft.yielding[wanted, home] = max(draft.yielding[wanted, home], gain)
    draft.tally.totals[WORK] += (never - date) / 2


@part
def _may_gain(town: Town, draft: Draft, region: int, date: int) -> bool:
    """Whether the region wants a date by more than those who have it would lose."""
    if draft.tally.course[region, date - 1] >= OPEN:
        return False
    least, home = NOISE * town.money.scale, draft.tally.launch_date[region]
    for wanted in range(date, len(draft.yielding)):
        gain = draft.offer[region, wanted] - draft.held[region]
        if wanted != home and gain > least and gain + draft.yielding[wanted, home] > least:
            return True
    return False


@large_part
def _best_holder(town: Town, draft: Draft, region: int, date: int) -> int:
    """The rank of the region that it would gain most by displacing, going by the offers; or -1."""
    money, home = town.money, draft.tally.launch_date[region]
    best, best_gain = -1, NOISE * money.scale
    for place in range(len(draft.rank)):
        holder = draft.rank[place]
        wanted = draft.tally.launch_date[holder]
        if np.isnan(draft.fallback[holder]) or wanted == home:
            continue
        gain = draft.offer[region, wanted] - draft.held[region]
        if gain <= best_gain:
            continue
        gain += max(draft.fallback[holder], draft.offer[holder, home]) - draft.held[holder]
        if gain > best_gain and money.paired and wanted < home:
            gain -= _shared_income(town, draft, region, holder, wanted)
        if gain > best_gain and not limits.still_crowded(
            draft.bounds, draft.tally, region, holder, wanted
        ):
            best, best_gain = place, gain
    draft.tally.totals[WORK] += len(draft.rank) / 4
    return best


@part
def _shared_income(town: Town, draft: Draft, region: int, holder: int, date: int) -> float:
    """Of the pair in one period: the region's offer counts on the holder."""
    outward = draft.tally.worth[date, 0, region] * town.money.outbound[region, holder]
    income: float = (
        outward + draft.tally.worth[date, 0, holder] * town.money.inbound[region, holder]
    )
    return income


@large_part
def _displace(
    town: Town, hurdles: Hurdles, draft: Draft, date: int, place: int, holder: int
) -> bool:
    """Withdraw the holder, let both respond, and undo that unless the score has risen."""
    money, before = town.money, score(town.money, draft, date)
    region, other = draft.rank[place], draft.rank[holder]
    for period in range(date, len(money.running)):
        draft.saved[region, period] = draft.tally.course[region, period]
        draft.saved[other, period] = draft.tally.course[other, period]
    fill_row(money, draft.row, draft.tally.course[other, date - 1], date, len(money.running))
    assign(town, hurdles, draft, other, draft.row, date)
    for turn in (place, holder):
        respond(town, hurdles, draft, date, draft.rank[turn : turn + 1])
    gains = score(money, draft, date) > before + NOISE * money.scale
    if gains and not limits.breaks(draft.bounds, draft.tally, date):
        return True
    for each in (region, other):
        assign(town, hurdles, draft, each, draft.saved[each], date)
    draft.held[other] = np.inf  # no holder for the rest of this round
    return False
