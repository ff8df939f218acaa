"""A *draft*: a course under revision, with its worth, its limits and the search's own charges."""

from typing import NamedTuple

import numpy as np

from ssrd.business import limits
from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.limits import Bounds
from ssrd.business.limits.limit import NOBODY
from ssrd.business.money.tables import Money
from ssrd.business.money.tally import Tally, empty_tally, kept, recount, restate, value
from ssrd.business.search.town import Town
from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import as_int64, natural, part, routine

SHORTFALL_PRICE = 1e3  # times `Money.scale`


class Hurdles(NamedTuple):
    """What the search charges for a switch on top of its cost, in today's money, (N, T + 1)."""

    launch: Floats
    relaunch: Floats
    closure: Floats
    present: Floats  # on top of `launch`, at the present date only
    blind: Floats  # on top of that, while no launch has taught anything
    exposed: Floats  # on top of `launch`, while the rival may still come
    stress: float = 0.0  # beside these, how low a demand the cash must survive (`limits/cash.py`)
    strain_rate: float = np.inf  # and what it charges for each unit of cash that it lacks


class Swaps(NamedTuple):
    """See `swaps.py`."""

    wanted: Ints  # (N,) the moves that look worth trying, as bits
    queue: Ints  # (N,) the regions that one move touches
    eagerness: Floats  # (N,) what each would gain by launching sooner


class Draft(NamedTuple):
    """All else than `tally` and `bounds` is the search's scratch space."""

    tally: Tally
    bounds: Bounds
    best: Ints  # (N, T + 2) the best course so far
    saved: Ints  # (N, T + 2) to undo a trial
    row: Ints  # (T + 2,) one region's new states
    charged: Floats  # (1,) the sum of the course's hurdles
    strain_rate: Floats  # (1,) the hurdles', or less while a start finds its way
    first_hurdle: Floats  # (N, T + 1) `launch`, with the others where they apply
    held: Floats  # (N,) what each region's present states add
    offer: Floats  # (N, T + 2) what it would add if it next launched at a date, or never
    fallback: Floats  # (N,) its best offer at another date with room; NaN with no launch to yield
    unfined_offer: Floats  # (N,) its best offer among those that are fined, less the fines; or -inf
    yielding: Floats  # (T + 1, T + 2) by a launch date and a claimant's: see `trades.py`
    barred: Ints  # (T + 1,) what the limits bar the responding region from
    onward: Floats  # (T + 2, states) the response's values
    choice: Ints  # (T + 1, states) and its decisions
    rank: Ints  # (N,) regions, most promising first
    promise: Floats  # (N,)
    dates: Ints  # (N,) of a given sequence's portfolios
    swaps: Swaps


def empty_draft(town: Town, bounds: Bounds, steps: int) -> Draft:
    dates, ages, size = town.money.earning.shape
    best, saved = np.zeros((2, size, dates + 1), np.int8)
    return Draft(
        tally=empty_tally(town.money, steps),
        bounds=limits.with_own_scratch(bounds),
        best=best,
        saved=saved,
        row=np.zeros(dates + 1, np.int8),
        charged=np.zeros(1),
        strain_rate=np.full(1, np.inf),
        first_hurdle=np.zeros((size, dates)),
        held=np.zeros(size),
        offer=np.zeros((size, dates + 1)),
        fallback=np.zeros(size),
        unfined_offer=np.full(size, -np.inf),
        yielding=np.zeros((dates, dates + 1)),
        barred=np.zeros(dates, np.int64),
        onward=np.zeros((dates + 1, OPEN + ages)),
        choice=np.zeros((dates, OPEN + ages), np.int8),
        rank=np.arange(size),
        promise=np.zeros(size),
        dates=np.zeros(size, np.int64),
        swaps=Swaps(np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)),
    )


@routine
def score(money: Money, draft: Draft, date: int) -> float:
    """What the search maximises."""
    fine = SHORTFALL_PRICE * money.scale * limits.shortfall(draft.bounds, draft.tally, date)
    fine += strain_price(money, draft, as_int64(NOBODY), date)
    charges: float = draft.charged[0] + fine
    return value(draft.tally) - charges


@part
def strain_price(money: Money, draft: Draft, region: int, date: int) -> float:
    """Of the limits that span dates, if the region took `draft.row`; or as it is, for NOBODY."""
    strain: float = limits.strain(draft.bounds, draft.tally, region, draft.row, date)
    if strain == 0:
        return 0.0
    if draft.strain_rate[0] < np.inf:
        return float(strain * draft.strain_rate[0])
    # Any strain outweighs any gain, and more of it is worse, but a deadline still comes first.
    return SHORTFALL_PRICE * money.scale * (0.1 + 0.5 * strain / (money.scale + strain))


@routine
def assign(
    town: Town, hurdles: Hurdles, draft: Draft, region: int, states: Ints, date: int
) -> None:
    """Give the region these states from `date` on."""
    region, date = natural(region), natural(date)
    _count_hurdles(hurdles, draft, region, date, as_int64(-1))
    limits.count(draft.bounds, draft.tally, region, date, as_int64(-1))
    restate(town.money, draft.tally, region, states, date)
    limits.count(draft.bounds, draft.tally, region, date, as_int64(1))
    _count_hurdles(hurdles, draft, region, date, as_int64(1))


@routine
def rebuild(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> None:
    """Compute the tables anew, for the draft's course and beliefs."""
    date = natural(date)
    retally(town, draft, date)
    limits.recount(draft.bounds, draft.tally, date, hurdles.stress)
    draft.charged[0] = 0
    for region in range(len(draft.rank)):
        _count_hurdles(hurdles, draft, region, date, as_int64(1))


@routine
def retally(town: Town, draft: Draft, date: int) -> None:
    """The same for the money alone."""
    recount(town.money, town.outlook.step_growth, draft.tally, natural(date))


@part
def set_charges(hurdles: Hurdles, draft: Draft, date: int, blind: bool) -> None:
    draft.strain_rate[0] = hurdles.strain_rate
    for region in range(len(draft.tally.course)):
        for period in range(date, hurdles.launch.shape[1]):
            draft.first_hurdle[region, period] = hurdles.launch[region, period]
            if draft.tally.exposed[region]:
                draft.first_hurdle[region, period] += hurdles.exposed[region, period]
        draft.first_hurdle[region, date] += hurdles.present[region, date]
        if blind:
            draft.first_hurdle[region, date] += hurdles.blind[region, date]


@part
def _count_hurdles(hurdles: Hurdles, draft: Draft, region: int, date: int, sign: int) -> None:
    states = draft.tally.course[region]
    now = states[date - 1]
    for period in range(date, len(draft.barred)):
        before, now = now, states[period]
        if before < OPEN <= now:
            hurdle = draft.first_hurdle if before == UNOPENED else hurdles.relaunch
            draft.charged[0] += sign * hurdle[region, period]
        elif now < OPEN <= before:
            draft.charged[0] += sign * hurdles.closure[region, period]


@routine
def adopt(town: Town, hurdles: Hurdles, draft: Draft, course: Ints, date: int) -> None:
    """Make the draft's course equal `course`, at the cost of only the rows that differ."""
    date = natural(date)
    for region in range(len(course)):
        for period in range(date, course.shape[1] - 1):
            if course[region, period] != draft.tally.course[region, period]:
                assign(town, hurdles, draft, region, course[region], date)
                break


@part
def copy_course(source: Ints, target: Ints, date: int) -> None:
    for region in range(len(source)):
        for period in range(date, source.shape[1] - 1):
            target[region, period] = source[region, period]


@routine
def is_best(draft: Draft, date: int) -> bool:
    """Whether the course is the same as the best one so far."""
    course, best = draft.tally.course, draft.best
    for region in range(len(course)):
        for period in range(date, course.shape[1] - 1):
            if course[region, period] != best[region, period]:
                return False
    return True


@part
def fill_row(money: Money, row: Ints, before: int, date: int, switch: int) -> None:
    """States from `date` on: as `before` until the date `switch`, then launched or closed."""
    switched = OPEN if before < OPEN else CLOSED
    for period in range(date, len(money.running)):
        before = switched if period == switch else kept(money, before)
        row[period] = before
