"""The best course for the remaining dates at expected demand, by local search.

Regions respond one at a time until none would change. Where launches compete for a date, two
regions then trade places. Districts may pay only together, and no single move finds that, so the
search starts again from several other courses. Last, substitutes swap places.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.limits.limit import NOBODY
from ssrd.business.money.tally import value
from ssrd.business.search.draft import (
    Draft,
    Hurdles,
    copy_course,
    is_best,
    rebuild,
    score,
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
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.numerics.compiled import as_int64, borrowed, kernel, large_part, natural, routine

EASED_RATES = (0.7, 3.0)


class Batch(NamedTuple):
    """P courses to improve from one date on, with what is known in each (see `Known`)."""

    courses: Ints  # (P, N, T + 2)
    gains: Floats  # (P,) what improving each adds to its expected cash is added to this
    forecast: Floats
    has_learnt: Bools
    exposed: Bools
    banked: Floats
    to_write_off: Floats


@kernel
def replan(town: Town, hurdles: Hurdles, draft: Draft, date: int, batch: Batch) -> None:
    town, hurdles, draft = borrowed(town), borrowed(hurdles), borrowed(draft)
    tally = draft.tally
    for path in range(len(batch.courses)):
        course = batch.courses[path]
        for region in range(len(course)):
            tally.belief[region] = batch.forecast[path, region]
            tally.exposed[region] = batch.exposed[path, region]
            for column in range(course.shape[1]):
                tally.course[region, column] = course[region, column]
        tally.banked[0] = batch.banked[path]
        for step in range(batch.to_write_off.shape[1]):
            tally.to_write_off[step] = batch.to_write_off[path, step]
        batch.gains[path] += _search(town, hurdles, draft, date, not batch.has_learnt[path])
        copy_course(draft.best, course, date)


@routine
def _search(town: Town, hurdles: Hurdles, draft: Draft, date: int, blind: bool) -> float:
    """From `draft.tally.course` to `draft.best`. Returns what that adds to the expected cash."""
    money, spills = town.money, len(town.outlook.step_growth) > 1
    date = natural(date)
    _set_charges(hurdles, draft, date, blind)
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
def _set_charges(hurdles: Hurdles, draft: Draft, date: int, blind: bool) -> None:
    draft.strain_rate[0] = hurdles.strain_rate
    for region in range(len(draft.tally.course)):
        for period in range(date, hurdles.launch.shape[1]):
            draft.first_hurdle[region, period] = hurdles.launch[region, period]
            if draft.tally.exposed[region]:
                draft.first_hurdle[region, period] += hurdles.exposed[region, period]
        draft.first_hurdle[region, date] += hurdles.present[region, date]
        if blind:
            draft.first_hurdle[region, date] += hurdles.blind[region, date]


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


@kernel
def appraise(town: Town, hurdles: Hurdles, draft: Draft) -> tuple[float, float]:
    """The expected cash of `draft.tally.course` from today on, and its score."""
    town, hurdles, draft = borrowed(town), borrowed(hurdles), borrowed(draft)
    today = as_int64(0)
    _set_charges(hurdles, draft, today, True)
    rebuild(town, hurdles, draft, today)
    return value(draft.tally), score(town.money, draft, today)
