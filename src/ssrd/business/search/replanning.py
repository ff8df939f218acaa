"""The best course for the remaining dates at expected demand, by local search.

Regions respond one at a time until none would change. Where launches compete for a date, two
regions then trade places. Districts may pay only together, and no single move finds that, so the
search starts again from several other courses. Last, substitutes swap places, and depots move.
"""

import numpy as np

from ssrd.business.limits.limit import NOBODY
from ssrd.business.money.tally import value
from ssrd.business.search.batch import Batch, load
from ssrd.business.search.depots import move_depots
from ssrd.business.search.draft import (
    Draft,
    Hurdles,
    copy_course,
    is_best,
    rebuild,
    retally,
    score,
    set_charges,
    strain_price,
)
from ssrd.business.search.response import NOISE, respond
from ssrd.business.search.starts import (
    AS_PLANNED,
    EVERYTHING,
    SHUT_DOWN,
    STARTS,
    SWAPPED,
    is_at_full_pace,
    is_hindered,
    is_useful,
    launches_everything,
    rank_regions,
    restart,
)
from ssrd.business.search.swaps import swap_regions
from ssrd.business.search.timing import retime
from ssrd.business.search.town import Town
from ssrd.business.search.trades import trade_places
from ssrd.model.arrays import Floats
from ssrd.numerics.compiled import as_int64, borrowed, kernel, large_part, natural, routine

EASED_RATES = (0.7, 3.0)


@kernel
def replan(town: Town, hurdles: Hurdles, draft: Draft, date: int, batch: Batch) -> None:
    """Improve each course. Its amount is what that adds to the expected cash."""
    town, hurdles, draft = borrowed(town), borrowed(hurdles), borrowed(draft)
    for path in range(len(batch.courses)):
        load(draft.tally, batch, path)
        batch.amounts[path] = _search(town, hurdles, draft, date, not batch.has_learnt[path])
        copy_course(draft.best, batch.courses[path], date)


@routine
def _search(town: Town, hurdles: Hurdles, draft: Draft, date: int, blind: bool) -> float:
    """From `draft.tally.course` to `draft.best`. Returns what that adds to the expected cash."""
    money, spills = town.money, len(town.outlook.step_growth) > 1
    date = natural(date)
    set_charges(hurdles, draft, date, blind)
    rebuild(town, hurdles, draft, date)
    copy_course(draft.tally.course, draft.best, date)
    before = best_value = value(draft.tally)
    best_score = score(money, draft, date)
    if not town.separable:
        rank_regions(town, draft, date)
    at_full_pace = False
    for start in range(STARTS):
        if start != AS_PLANNED:
            if at_full_pace and start == EVERYTHING:
                continue
            if not (is_useful(town, date, start) and restart(town, hurdles, draft, date, start)):
                continue
            if spills:  # growth depends on the course
                rebuild(town, hurdles, draft, date)
            if at_full_pace and start != SHUT_DOWN and score(money, draft, date) < best_score:
                continue
        # Such a start overspends. As the price of that rises, the least worthy launches go first.
        is_eased = town.spans_dates and launches_everything(start)
        for stage in range(0 if is_eased else len(EASED_RATES), len(EASED_RATES) + 1):
            eased = EASED_RATES[stage] if stage < len(EASED_RATES) else np.inf
            draft.strain_rate[0] = min(eased, hurdles.strain_rate)
            _descend(town, hurdles, draft, date, start)
            if not (is_eased and strain_price(money, draft, as_int64(NOBODY), date)):
                break
        draft.strain_rate[0] = hurdles.strain_rate
        if spills:
            rebuild(town, hurdles, draft, date)
        if score(money, draft, date) > best_score + NOISE * money.scale:
            best_score, best_value = score(money, draft, date), value(draft.tally)
            copy_course(draft.tally.course, draft.best, date)
        if town.only_crowds and not is_hindered(town, draft, date):
            break
        if start == AS_PLANNED:
            at_full_pace = is_at_full_pace(town, draft, date)
    return best_value - before


@large_part
def _descend(town: Town, hurdles: Hurdles, draft: Draft, date: int, start: int) -> None:
    """It ends early on reaching the best course so far, from which it has descended before."""
    may_repeat, moved = AS_PLANNED < start < SWAPPED and not town.spans_dates, True
    while moved and not (may_repeat and is_best(draft, date)):
        respond(town, hurdles, draft, date, draft.rank)
        if town.separable or (may_repeat and is_best(draft, date)):
            return
        if town.has_sequence:
            moved = retime(town, hurdles, draft, date)
        else:
            moved = trade_places(town, hurdles, draft, date)
            if town.has_substitutes and start == SWAPPED and not moved:
                moved = swap_regions(town, hurdles, draft, date)
            if town.money.has_sites and start == SWAPPED and not moved:
                moved = move_depots(town, hurdles, draft, date)


@kernel
def appraise(
    town: Town, hurdles: Hurdles, draft: Draft, date: int, batch: Batch, scores: Floats
) -> None:
    """Each course's amount is its expected cash from `date` on. `scores` may be empty."""
    town, hurdles, draft = borrowed(town), borrowed(hurdles), borrowed(draft)
    for path in range(len(batch.courses)):
        load(draft.tally, batch, path)
        if len(scores):
            set_charges(hurdles, draft, date, not batch.has_learnt[path])
            rebuild(town, hurdles, draft, date)
            scores[path] = score(town.money, draft, date)
        else:
            retally(town, draft, date)
        batch.amounts[path] = value(draft.tally)
