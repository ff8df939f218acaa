"""What a spreadsheet does: launch the region that adds most, now and for good, while any pays."""

from ssrd.business import limits
from ssrd.business.course import UNOPENED
from ssrd.business.limits.limit import BEING_OPEN, CROWDED, FIRST_LAUNCH, NOBODY
from ssrd.business.search.batch import Batch, load
from ssrd.business.search.draft import (
    Draft,
    Hurdles,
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
from ssrd.numerics.compiled import as_int64, borrowed, kernel, large_part, natural


@kernel
def launch_greedily(town: Town, free: Hurdles, draft: Draft, date: int, batch: Batch) -> None:
    """Add to each course. The hurdles are `free`: they charge nothing, and have no stress."""
    town, free, draft, date = borrowed(town), borrowed(free), borrowed(draft), natural(date)
    for path in range(len(batch.courses)):
        load(draft.tally, batch, path)
        set_charges(free, draft, date, batch.has_learnt[path])
        rebuild(town, free, draft, date)
        draft.row[date - 1] = UNOPENED
        fill_row(town.money, draft.row, draft.row[date - 1], date, date)
        while True:
            best = _best_launch(town, free, draft, date)
            if best == NOBODY:
                break
            assign(town, free, draft, best, draft.row, date)
        copy_course(draft.tally.course, batch.courses[path], date)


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
