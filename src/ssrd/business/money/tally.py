"""A course with running tables of what it is worth, and of what each region adds in each period.

With d_si the expected demand of origin i in period s over today's, and M_ij = margin_i demand_ij,

    gain[s, a, i] = earning[s, a] d_si M_ii - costing[s] running_cost_i
                  + sum_{j open, j != i} earning[s, min(a, age_j)] (d_si M_ij + d_sj M_ji)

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
    """Only the periods from the present date on count."""

    course: Ints  # (N, T + 2)
    belief: Floats  # (N,) expected demand at the present date over today's
    demand: Floats  # (T + 1, N) the same in each period
    gain: Floats  # (T + 1, A, N)
    size: Ints  # (T + 1,) regions open
    launch_date: Ints  # (N,) of each region's next launch, or T + 1
    totals: Floats


def empty_tally(money: Money) -> Tally:
    (dates, ages), size = money.earning.shape, len(money.local)
    return Tally(
        course=np.zeros((size, dates + 1), np.int8),
        belief=np.ones(size),
        demand=np.zeros((dates, size)),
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
    return OPEN if state < OPEN else min(state + 1, OPEN + money.earning.shape[1] - 1)


@part
def kept(money: Money, state: int) -> int:
    """The state of a region that is left as it is."""
    return state if state < OPEN else aged(money, state)


@part
def link_cost(money: Money, tally: Tally, region: int, period: int) -> float:
    """What the region's links would cost in the period, beside the others that are open."""
    if not money.has_link_cost:
        return 0.0
    others = tally.size[period] - 1 if tally.course[region, period] >= OPEN else tally.size[period]
    cost: float = money.costing[period] * (money.link_cost[others + 1] - money.link_cost[others])
    return cost


@part
def first_launch(tally: Tally, region: int, date: int) -> int:
    """The date of the region's first launch: -1 if that is past, and T + 1 for never."""
    return int(tally.launch_date[region]) if tally.course[region, date - 1] == UNOPENED else -1


@part
def restate(money: Money, tally: Tally, region: int, states: Ints, date: int) -> None:
    """Give the region these states from `date` on."""
    _count_switches(money, tally, region, date, -1)
    _change_states(money, tally, region, states, date)
    _count_switches(money, tally, region, date, 1)
    tally.totals[WORK] += len(states) - date


@part
def recount(money: Money, growth: Floats, tally: Tally, date: int) -> None:
    """Compute the tables anew, for the course and the beliefs. `growth` is the outlook's."""
    size = len(tally.course)
    tally.totals[FLOWS] = tally.totals[COSTS] = 0
    for region in range(size):
        tally.demand[date, region] = tally.belief[region]
    for period in range(date, len(money.discount)):
        _fill_period(money, tally, period)
        if period + 1 < len(money.discount):
            now, later = tally.demand[period], tally.demand[period + 1]
            factors = growth[min(tally.size[period], len(growth) - 1)]
            for region in range(size):
                later[region] = now[region] * factors[region]
    for region in range(size):
        _count_switches(money, tally, region, date, 1)
    tally.totals[WORK] += size * (len(money.discount) - date)


@part
def _count_switches(money: Money, tally: Tally, region: int, date: int, sign: int) -> None:
    """Add the costs of the region's launches and closures to the totals, or take them out."""
    states = tally.course[region]
    tally.launch_date[region] = len(money.discount)
    for period in range(len(money.discount) - 1, date - 1, -1):
        before, now = states[period - 1], states[period]
        if before < OPEN <= now:
            tally.totals[COSTS] += sign * money.discount[period] * money.launch_cost[region]
            tally.launch_date[region] = period
        elif now < OPEN <= before:
            tally.totals[COSTS] += sign * money.discount[period] * money.exit_cost[region]


@part
def _change_states(money: Money, tally: Tally, region: int, states: Ints, date: int) -> None:
    for period in range(date, len(money.discount)):
        old, new = tally.course[region, period], states[period]
        if old != new and max(old, new) >= OPEN:
            links = link_cost(money, tally, region, period)
            if old >= OPEN:
                tally.totals[FLOWS] -= tally.gain[period, old - OPEN, region] - links
                tally.size[period] -= 1
            if new >= OPEN:
                tally.totals[FLOWS] += tally.gain[period, new - OPEN, region] - links
                tally.size[period] += 1
            if money.linked:
                _spread_change(money, tally, region, period, old, new)
        tally.course[region, period] = new


@vector_part
def _spread_change(
    money: Money, tally: Tally, region: int, period: int, old: int, new: int
) -> None:
    """Tell every other region's gains that this one's state in the period goes from old to new."""
    demand, own = tally.demand[period], tally.demand[period, region]
    inbound, outbound = money.inbound[region], money.outbound[region]
    for age in range(money.earning.shape[1]):
        weight = 0.0
        if new >= OPEN:
            weight += money.earning[period, min(age, new - OPEN)]
        if old >= OPEN:
            weight -= money.earning[period, min(age, old - OPEN)]
        if weight != 0:
            gain = tally.gain[period, age]
            for other in range(len(gain)):
                gain[other] += weight * (demand[other] * inbound[other] + own * outbound[other])
            tally.totals[WORK] += 1 + len(gain) / 20


@vector_part
def _fill_period(money: Money, tally: Tally, period: int) -> None:
    """Fill the period's gains and counts, and add its flows to the totals."""
    demand, costing = tally.demand[period], money.costing[period]
    for age in range(money.earning.shape[1]):
        gain, earning = tally.gain[period, age], money.earning[period, age]
        for region in range(len(gain)):
            income = earning * demand[region] * money.local[region]
            gain[region] = income - costing * money.running_cost[region]
    flows, opened = 0.0, 0
    for region in range(len(demand)):
        state = tally.course[region, period]
        if state >= OPEN:
            # Its gain so far has its trips with the regions before it, so each pair counts once.
            flows, opened = flows + tally.gain[period, state - OPEN, region], opened + 1
            if money.linked:
                _spread_change(money, tally, region, period, CLOSED, state)
    tally.totals[FLOWS] += flows - costing * (money.link_cost[opened] - money.link_cost[0])
    tally.size[period] = opened
