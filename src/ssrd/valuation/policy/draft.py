"""A course under revision, with a table of what each region adds in each period.

With d_si the expected demand of origin i in period s over today's, and M_ij = margin_i demand_ij,

    gain[s, a, i] = earning[s, a] d_si M_ii - costing[s] running_cost_i
                  + sum_{j open, j != i} earning[s, min(a, age_j)] (d_si M_ij + d_sj M_ji)

So trying a region's other states costs O(1) each, and only a change that is made costs O(N).
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.valuation.compiled import part, routine, vector_part
from ssrd.valuation.policy.town import CLOSED, OPEN, UNOPENED, Bounds, Money, Town

FLOWS, COSTS, HURDLES, MISSED, WORK = range(5)
"""Entries of `Draft.totals`. MISSED counts deadlines, and WORK the steps of the search."""
DEADLINE_PRICE = 1e3  # times `Money.scale`


class Hurdles(NamedTuple):
    """What the search charges for a switch on top of its cost, in today's money, (N, T + 1)."""

    launch: Floats
    relaunch: Floats
    closure: Floats
    present: Floats  # on top of `launch`, at the present date only
    blind: Floats  # on top of that, while no launch has taught anything


class Draft(NamedTuple):
    """Scratch space of the search. Only the periods from the present date on count."""

    course: Ints  # (N, T + 2)
    best: Ints  # (N, T + 2) the best course so far
    saved: Ints  # (N, T + 2) to undo a trial
    row: Ints  # (T + 2,) one region's new states
    belief: Floats  # (N,) expected demand at the present date over today's
    demand: Floats  # (T + 1, N) the same in each period
    gain: Floats  # (T + 1, A, N)
    size: Ints  # (T + 1,) regions open
    launches: Ints  # (T + 1,)
    spent: Floats  # (T + 1,) on launches
    totals: Floats
    first_hurdle: Floats  # (N, T + 1) `launch`, with `present` and `blind` where they apply
    launch_date: Ints  # (N,) of each region's next launch, or T + 1
    held: Floats  # (N,) what each region's present states add
    offer: Floats  # (N, T + 2) what it would add if it next launched at a date, or never
    fallback: Floats  # (N,) its best offer at another date with room; NaN with no launch to yield
    yielding: Floats  # (T + 1, T + 2) by a launch date and a claimant's: see `trades.py`
    allowed: Ints  # (T + 1,) flags for one region's response
    onward: Floats  # (T + 2, states) the response's values
    choice: Ints  # (T + 1, states) and its decisions
    rank: Ints  # (N,) regions, most promising first
    promise: Floats  # (N,)
    queue: Ints  # (N,)
    reached: Ints  # (N,)
    dates: Ints  # (N,) of a given sequence's portfolios


def empty_draft(town: Town) -> Draft:
    (dates, ages), size = town.money.earning.shape, len(town.money.local)
    course, best, saved = np.zeros((3, size, dates + 1), np.int8)
    return Draft(
        course=course,
        best=best,
        saved=saved,
        row=np.zeros(dates + 1, np.int8),
        belief=np.ones(size),
        demand=np.zeros((dates, size)),
        gain=np.zeros((dates, ages, size)),
        size=np.zeros(dates, np.int64),
        launches=np.zeros(dates, np.int64),
        spent=np.zeros(dates),
        totals=np.zeros(5),
        first_hurdle=np.zeros((size, dates)),
        launch_date=np.zeros(size, np.int64),
        held=np.zeros(size),
        offer=np.zeros((size, dates + 1)),
        fallback=np.zeros(size),
        yielding=np.zeros((dates, dates + 1)),
        allowed=np.zeros(dates, np.int64),
        onward=np.zeros((dates + 1, OPEN + ages)),
        choice=np.zeros((dates, OPEN + ages), np.int8),
        rank=np.arange(size),
        promise=np.zeros(size),
        queue=np.zeros(size, np.int64),
        reached=np.zeros(size, np.int64),
        dates=np.zeros(size, np.int64),
    )


@part
def value(draft: Draft) -> float:
    """The course's expected cash from the present date on."""
    cash: float = draft.totals[FLOWS] - draft.totals[COSTS]
    return cash


@part
def score(money: Money, draft: Draft) -> float:
    """What the search maximises."""
    charges: float = draft.totals[HURDLES] + DEADLINE_PRICE * money.scale * draft.totals[MISSED]
    return value(draft) - charges


@part
def aged(money: Money, state: int) -> int:
    """The state of a region that is open in the next period."""
    return OPEN if state < OPEN else min(state + 1, OPEN + money.earning.shape[1] - 1)


@part
def kept(money: Money, state: int) -> int:
    """The state of a region that is left as it is."""
    return state if state < OPEN else aged(money, state)


@part
def link_cost(money: Money, draft: Draft, region: int, period: int) -> float:
    """What the region's links would cost in the period, beside the others that are open."""
    if not money.has_link_cost:
        return 0.0
    others = draft.size[period] - 1 if draft.course[region, period] >= OPEN else draft.size[period]
    cost: float = money.costing[period] * (money.link_cost[others + 1] - money.link_cost[others])
    return cost


@vector_part
def _spread_change(
    money: Money, draft: Draft, region: int, period: int, old: int, new: int
) -> None:
    """Tell every other region's gains that this one's state in the period goes from old to new."""
    demand, own = draft.demand[period], draft.demand[period, region]
    inbound, outbound = money.inbound[region], money.outbound[region]
    for age in range(money.earning.shape[1]):
        weight = 0.0
        if new >= OPEN:
            weight += money.earning[period, min(age, new - OPEN)]
        if old >= OPEN:
            weight -= money.earning[period, min(age, old - OPEN)]
        if weight != 0:
            gain = draft.gain[period, age]
            for other in range(len(gain)):
                gain[other] += weight * (demand[other] * inbound[other] + own * outbound[other])
            draft.totals[WORK] += 1 + len(gain) / 20


@part
def _count_switches(
    town: Town, hurdles: Hurdles, draft: Draft, region: int, date: int, sign: int
) -> None:
    """Add the region's launches and closures to the draft's sums, or take them out."""
    money, states, totals = town.money, draft.course[region], draft.totals
    draft.launch_date[region] = len(money.discount)
    for period in range(len(money.discount) - 1, date - 1, -1):
        before, now = states[period - 1], states[period]
        if before < OPEN <= now:
            hurdle = draft.first_hurdle if before == UNOPENED else hurdles.relaunch
            totals[COSTS] += sign * money.discount[period] * money.launch_cost[region]
            totals[HURDLES] += sign * hurdle[region, period]
            draft.launches[period] += sign
            draft.spent[period] += sign * money.launch_cost[region]
            draft.launch_date[region] = period
        elif now < OPEN <= before:
            totals[COSTS] += sign * money.discount[period] * money.exit_cost[region]
            totals[HURDLES] += sign * hurdles.closure[region, period]
        elif now == UNOPENED and period == town.bounds.latest[region]:
            totals[MISSED] += sign


@part
def _change_states(money: Money, draft: Draft, region: int, states: Ints, date: int) -> None:
    for period in range(date, len(money.discount)):
        old, new = draft.course[region, period], states[period]
        if old != new and max(old, new) >= OPEN:
            links = link_cost(money, draft, region, period)
            if old >= OPEN:
                draft.totals[FLOWS] -= draft.gain[period, old - OPEN, region] - links
                draft.size[period] -= 1
            if new >= OPEN:
                draft.totals[FLOWS] += draft.gain[period, new - OPEN, region] - links
                draft.size[period] += 1
            if money.linked:
                _spread_change(money, draft, region, period, old, new)
        draft.course[region, period] = new


@routine
def assign(
    town: Town, hurdles: Hurdles, draft: Draft, region: int, states: Ints, date: int
) -> None:
    """Give the region these states from `date` on."""
    _count_switches(town, hurdles, draft, region, date, -1)
    _change_states(town.money, draft, region, states, date)
    _count_switches(town, hurdles, draft, region, date, 1)
    draft.totals[WORK] += len(states) - date


@routine
def adopt(town: Town, hurdles: Hurdles, draft: Draft, course: Ints, date: int) -> None:
    """Make the draft's course equal `course`, at the cost of only the rows that differ."""
    for region in range(len(course)):
        for period in range(date, course.shape[1] - 1):
            if course[region, period] != draft.course[region, period]:
                assign(town, hurdles, draft, region, course[region], date)
                break


@routine
def rebuild(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> None:
    """Compute the tables anew, for the draft's course and beliefs."""
    money, growth, size = town.money, town.outlook.step_growth, len(draft.course)
    for total in (FLOWS, COSTS, HURDLES, MISSED):
        draft.totals[total] = 0
    for region in range(size):
        draft.demand[date, region] = draft.belief[region]
    for period in range(date, len(money.discount)):
        _fill_period(money, draft, period)
        if period + 1 < len(money.discount):
            now, later = draft.demand[period], draft.demand[period + 1]
            factors = growth[min(draft.size[period], len(growth) - 1)]
            for region in range(size):
                later[region] = now[region] * factors[region]
    for region in range(size):
        _count_switches(town, hurdles, draft, region, date, 1)
    draft.totals[WORK] += size * (len(money.discount) - date)


@vector_part
def _fill_period(money: Money, draft: Draft, period: int) -> None:
    """Fill the period's gains and counts, and add its flows to the totals."""
    demand, costing = draft.demand[period], money.costing[period]
    for age in range(money.earning.shape[1]):
        gain, earning = draft.gain[period, age], money.earning[period, age]
        for region in range(len(gain)):
            income = earning * demand[region] * money.local[region]
            gain[region] = income - costing * money.running_cost[region]
    flows, opened = 0.0, 0
    for region in range(len(demand)):
        state = draft.course[region, period]
        if state >= OPEN:
            # Its gain so far has its trips with the regions before it, so each pair counts once.
            flows, opened = flows + draft.gain[period, state - OPEN, region], opened + 1
            if money.linked:
                _spread_change(money, draft, region, period, CLOSED, state)
    draft.totals[FLOWS] += flows - costing * (money.link_cost[opened] - money.link_cost[0])
    draft.size[period], draft.launches[period], draft.spent[period] = opened, 0, 0


@part
def copy_course(source: Ints, target: Ints, date: int) -> None:
    for region in range(len(source)):
        for period in range(date, source.shape[1] - 1):
            target[region, period] = source[region, period]


@part
def fill_row(money: Money, row: Ints, before: int, date: int, switch: int) -> None:
    """States from `date` on: as `before` until the date `switch`, then launched or closed."""
    switched = OPEN if before < OPEN else CLOSED
    for period in range(date, len(money.discount)):
        before = switched if period == switch else kept(money, before)
        row[period] = before


@part
def has_room(town: Town, draft: Draft, region: int, period: int) -> bool:
    """Whether the region's launch fits in the date's `k` and budget."""
    states, cost = draft.course[region], town.money.launch_cost[region]
    if states[period - 1] < OPEN <= states[period]:
        return True
    bounds = town.bounds
    return bool(
        draft.launches[period] < bounds.capacity and draft.spent[period] + cost <= bounds.budget
    )


@part
def can_join(bounds: Bounds, draft: Draft, region: int, period: int) -> bool:
    """Whether the period's network stays connected with this closed region in it."""
    for border in range(bounds.border_start[region], bounds.border_start[region + 1]):
        if draft.course[bounds.borders[border], period] >= OPEN:
            return True
    return bool(bounds.roots[region] if len(bounds.roots) else draft.size[period] == 0)


@routine
def is_connected(bounds: Bounds, draft: Draft, period: int, without: int) -> bool:
    """Whether the period's network, less the region `without`, is contiguous."""
    opened = found = 0
    for region in range(len(draft.course)):
        draft.reached[region] = 1  # a closed region is never visited
        if draft.course[region, period] >= OPEN and region != without:
            opened += 1
            if bounds.roots[region] if len(bounds.roots) else found == 0:
                draft.queue[found] = region
                found += 1
            else:
                draft.reached[region] = 0
    visited = 0
    while visited < found:
        region = draft.queue[visited]
        visited += 1
        for border in range(bounds.border_start[region], bounds.border_start[region + 1]):
            other = bounds.borders[border]
            if not draft.reached[other]:
                draft.reached[other], draft.queue[found] = 1, other
                found += 1
    draft.totals[WORK] += (len(draft.course) + 4 * found) / 4
    return found == opened


@part
def first_launch(draft: Draft, region: int, date: int) -> int:
    """The date of the region's first launch: -1 if that is past, and T + 1 for never."""
    return int(draft.launch_date[region]) if draft.course[region, date - 1] == UNOPENED else -1


@part
def keeps_ties(town: Town, draft: Draft, date: int) -> bool:
    """Whether the course keeps the order and contiguity, which one region's move can break."""
    if not (town.bounds.contiguous or len(town.bounds.order)):
        return True  # without the cost of a call
    return _ties_hold(town, draft, date)


@routine
def _ties_hold(town: Town, draft: Draft, date: int) -> bool:
    bounds, never = town.bounds, len(town.money.discount)
    for pair in range(len(bounds.order)):
        then = first_launch(draft, bounds.order[pair, 1], date)
        if 0 <= then < never and first_launch(draft, bounds.order[pair, 0], date) >= then:
            return False
    if bounds.contiguous:
        for period in range(date, never):
            if not is_connected(bounds, draft, period, -1):
                return False
    return True
