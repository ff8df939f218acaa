"""A course with running tables of what it is worth, and of what each region adds in each period.

With d_si the expected demand of origin i in period s over its trend, M_ij = margin_i demand_ij,
and w[s, a, i] = earning[s, a, i] d_si,

    gain[s, a, i] = w[s, a, i] M_ii - costing[s] running_cost_i
                  + sum_{j open, j != i} (w[s, b, i] M_ij + w[s, b, j] M_ji),    b = min(a, age_j)

So trying a region's other states costs O(1) each, and only a change that is made costs O(N).
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.money.tables import Money
from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import part, vector_part

FLOWS, COSTS, WORK = range(3)
"""Entries of `Tally.totals`. WORK counts the steps of the search, in place of a clock."""


class Tally(NamedTuple):
    """The totals count only the periods from the present date on."""

    course: Ints  # (N, T + 2)
    belief: Floats  # (N,) expected demand at the present date over its trend
    demand: Floats  # (T + 1, N) the same in each period; in a past one, what it really was
    worth: Floats  # (T + 1, A, N) w
    gain: Floats  # (T + 1, A, N)
    size: Ints  # (T + 1,) regions open
    launch_date: Ints  # (N,) of each region's next launch, or T + 1
    totals: Floats


def empty_tally(money: Money) -> Tally:
    dates, ages, size = money.earning.shape
    return Tally(
        course=np.zeros((size, dates + 1), np.int8),
        belief=np.ones(size),
        demand=np.zeros((dates, size)),
        worth=np.zeros((dates, ages, size)),
        gain=np.zeros((dates, ages, size)),
        size=np.zeros(dates, np.int64),
        launch_date=np.zeros(size, np.int64),
        totals=np.zeros(3),
    )


@part
def value(tally: Tally) -> float:
    """The course's expected cash from the present date on."""
    cash: float = tally.totals[FLOWS] - tally.totals[COSTS]
    return cash


@part
def aged(money: Money, state: int) -> int:
    """The state of a region that is open in the next period."""
    if state < OPEN:
        return OPEN
    return state + 1 if state < OPEN + money.oldest else state


@part
def kept(money: Money, state: int) -> int:
    """The state of a region that is left as it is."""
    return state if state < OPEN else aged(money, state)


@part
def shared_cost(money: Money, tally: Tally, region: int, period: int) -> float:
    """What the region would add to the period's links and overhead, given the others."""
    if not money.shared_cost:
        return 0.0
    others = tally.size[period] - 1 if tally.course[region, period] >= OPEN else tally.size[period]
    cost: float = money.network_cost[period, others + 1] - money.network_cost[period, others]
    return cost


@part
def first_launch(tally: Tally, region: int, date: int) -> int:
    """The date of the region's first launch: -1 if that is past, and T + 1 for never."""
    return int(tally.launch_date[region]) if tally.course[region, date - 1] == UNOPENED else -1


@part
def restate(money: Money, tally: Tally, region: int, states: Ints, date: int) -> None:
    """Give the region these states from `date` on."""
    _count_switches(money, tally, region, date, -1)
    for period in range(date, len(money.costing)):
        tally.totals[FLOWS] += change_state(money, tally, region, period, states[period])
    _count_switches(money, tally, region, date, 1)
    tally.totals[WORK] += len(states) - date


@part
def recount(money: Money, growth: Floats, tally: Tally, date: int) -> None:
    """Compute the tables anew, for the course and the beliefs. `growth` is the outlook's."""
    size = len(tally.course)
    tally.totals[FLOWS] = tally.totals[COSTS] = 0
    for region in range(size):
        tally.demand[date, region] = tally.belief[region]
    for period in range(date, len(money.costing)):
        tally.totals[FLOWS] += fill_period(money, tally, period)
        if period + 1 < len(money.costing):
            now, later = tally.demand[period], tally.demand[period + 1]
            factors = growth[min(tally.size[period], len(growth) - 1)]
            for region in range(size):
                later[region] = now[region] * factors[region]
    for region in range(size):
        _count_switches(money, tally, region, date, 1)
    tally.totals[WORK] += size * (len(money.costing) - date)


@part
def _count_switches(money: Money, tally: Tally, region: int, date: int, sign: int) -> None:
    """Add the costs of the region's launches and closures to the totals, or take them out."""
    states = tally.course[region]
    tally.launch_date[region] = len(money.costing)
    now = states[date - 1]
    for period in range(date, len(money.costing)):
        before, now = now, states[period]
        if before < OPEN <= now:
            tally.totals[COSTS] += sign * money.launching[period] * money.launch_cost[region]
            tally.launch_date[region] = min(tally.launch_date[region], period)
        elif now < OPEN <= before:
            tally.totals[COSTS] += sign * money.closing[period] * money.exit_cost[region]


@part
def change_in_flows(money: Money, tally: Tally, region: int, period: int, new: int) -> float:
    """What the period's flows would gain, were the region in this state."""
    old, change = tally.course[region, period], 0.0
    if old != new:
        shared = shared_cost(money, tally, region, period)
        if old >= OPEN:
            change -= tally.gain[period, old - OPEN, region] - shared
        if new >= OPEN:
            change += tally.gain[period, new - OPEN, region] - shared
    return change


@part
def change_state(money: Money, tally: Tally, region: int, period: int, new: int) -> float:
    """Put the region in this state. Returns `change_in_flows`."""
    old, change = tally.course[region, period], change_in_flows(money, tally, region, period, new)
    if old != new and max(old, new) >= OPEN:
        tally.size[period] += int(new >= OPEN) - int(old >= OPEN)
        if money.linked:
            _spread_change(money, tally, region, period, old, new)
    tally.course[region, period] = new
    return change


@vector_part
def _spread_change(
    money: Money, tally: Tally, region: int, period: int, old: int, new: int
) -> None:
    """Tell every other region's gains that this one's state in the period goes from old to new."""
    if not money.costing[period]:
        return  # the period has no length
    inbound, outbound = money.inbound[region], money.outbound[region]
    worth, gains = tally.worth[period], tally.gain[period]
    for age in range(len(gains)):
        was, becomes = min(OPEN + age, old), min(OPEN + age, new)  # the pair's states
        if was == becomes:
            continue
        if was >= OPEN:
            _add_trips(gains[age], -1.0, worth[was - OPEN], region, inbound, outbound)
        if becomes >= OPEN:
            _add_trips(gains[age], 1.0, worth[becomes - OPEN], region, inbound, outbound)
        tally.totals[WORK] += 1 + len(inbound) / 20


@vector_part
def _add_trips(
    gain: Floats, sign: float, worth: Floats, region: int, inbound: Floats, outbound: Floats
) -> None:
    own = worth[region]
    for other in range(len(gain)):
        gain[other] += sign * (worth[other] * inbound[other] + own * outbound[other])


@vector_part
def fill_period(money: Money, tally: Tally, period: int) -> float:
    """Fill the period's gains and counts, for its `demand`. Returns its flows."""
    demand, costing = tally.demand[period], money.costing[period]
    for age in range(money.earning.shape[1]):
        gain, earning = tally.gain[period, age], money.earning[period, age]
        worth = tally.worth[period, age]
        for region in range(len(gain)):
            worth[region] = earning[region] * demand[region]
            gain[region] = (
                worth[region] * money.local[region] - costing * money.running_cost[region]
            )
    flows, opened = 0.0, 0
    for region in range(len(demand)):
        state = tally.course[region, period]
        if state >= OPEN:
            # Its gain so far has its trips with the regions before it, so each pair counts once.
            flows, opened = flows + tally.gain[period, state - OPEN, region], opened + 1
            if money.linked:
                _spread_change(money, tally, region, period, CLOSED, state)
    tally.size[period] = opened
    return float(flows - money.network_cost[period, opened])
