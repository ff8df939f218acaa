"""What a spreadsheet does: launch the region that adds most, now and for good, while any pays.

A real site launches together with what it needs. If that takes longer to open, or `k` has no room
for both, the site follows as soon as it can.
"""

from ssrd.business import limits
from ssrd.business.course import UNOPENED
from ssrd.business.limits.limit import BEING_OPEN, CROWDED, FIRST_LAUNCH, NOBODY
from ssrd.business.money.tally import fill_gains, value
from ssrd.business.search.batch import Batch, load
from ssrd.business.search.draft import (
    Draft,
    Hurdles,
    adopt,
    assign,
    copy_course,
    fill_row,
    rebuild,
    set_charges,
    strain_price,
)
from ssrd.business.search.induction import adds
from ssrd.business.search.response import NOISE
from ssrd.business.search.town import Town
from ssrd.numerics.compiled import as_int64, borrowed, kernel, large_part, natural, part, routine
from ssrd.numerics.lists import list_of


@kernel
def launch_greedily(town: Town, free: Hurdles, draft: Draft, date: int, batch: Batch) -> None:
    """Add to each course. The hurdles are `free`: they charge nothing, and have no stress."""
    town, free, draft, date = borrowed(town), borrowed(free), borrowed(draft), natural(date)
    for path in range(len(batch.courses)):
        load(draft.tally, batch, path)
        set_charges(free, draft, date, batch.has_learnt[path])
        rebuild(town, free, draft, date)
        draft.row[date - 1] = UNOPENED
        while _launch_the_best(town, free, draft, date):
            pass
        copy_course(draft.tally.course, batch.courses[path], date)


@part
def _launch_the_best(town: Town, free: Hurdles, draft: Draft, date: int) -> bool:
    """False if none pays."""
    if town.money.has_sites:
        site = _best_site(town, free, draft, date)
        return site != NOBODY and _launch_with_needs(town, free, draft, date, site)
    fill_row(town.money, draft.row, draft.row[date - 1], date, date)
    best = _best_launch(town, free, draft, date)
    if best != NOBODY:
        assign(town, free, draft, best, draft.row, date)
    return best != NOBODY


@large_part
def _best_launch(town: Town, free: Hurdles, draft: Draft, date: int) -> int:
    best, most = as_int64(NOBODY), NOISE * town.money.scale
    for region in range(len(draft.rank)):
        if draft.tally.course[region, date] != UNOPENED:
            continue
        gain = adds(town, free, draft, region, draft.row, date)
        if gain <= most:
            continue
        barred = limits.bars(draft.bounds, draft.tally, region, date, date)
        barred &= BEING_OPEN | FIRST_LAUNCH | CROWDED
        for period in range(date + 1, len(draft.barred)):
            barred |= limits.bars(draft.bounds, draft.tally, region, period, date) & BEING_OPEN
        if not (barred or strain_price(town.money, draft, region, date)):
            best, most = region, gain
    return best


@large_part
def _best_site(town: Town, free: Hurdles, draft: Draft, date: int) -> int:
    """Each that could be the best by itself is tried with what it needs."""
    best, most, before = as_int64(NOBODY), NOISE * town.money.scale, value(draft.tally)
    copy_course(draft.tally.course, draft.saved, date)
    for region in range(len(draft.rank)):
        if draft.tally.course[region, date] != UNOPENED:
            continue
        fill_gains(town.money, draft.tally, region, date)
        fill_row(town.money, draft.row, draft.row[date - 1], date, date)
        if adds(town, free, draft, region, draft.row, date) <= most:
            continue
        is_allowed = _launch_with_needs(town, free, draft, date, region)
        if is_allowed and value(draft.tally) - before > most:
            best, most = region, value(draft.tally) - before
        adopt(town, free, draft, draft.saved, date)
    return best


@routine
def _launch_with_needs(town: Town, free: Hurdles, draft: Draft, date: int, region: int) -> bool:
    """Whether the limits allow it. The region itself waits only if it has to launch others."""
    money, tally, last = town.money, draft.tally, date
    lacking = limits.shortfall(draft.bounds, tally, date)
    fill_row(money, draft.row, draft.row[date - 1], date, date)
    for needed in list_of(town.needs, region):
        if tally.course[needed, date] == UNOPENED:
            assign(town, free, draft, needed, draft.row, date)
            last = len(draft.barred) - 1
    for launch in range(date, last + 1):
        fill_row(money, draft.row, draft.row[date - 1], date, launch)
        assign(town, free, draft, region, draft.row, date)
        is_short = limits.shortfall(draft.bounds, tally, date) > lacking
        if not (is_short or limits.breaks(draft.bounds, tally, date)):
            return not strain_price(money, draft, as_int64(NOBODY), date)
    return False
