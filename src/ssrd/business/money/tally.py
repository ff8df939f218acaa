"""A course with running tables of what it is worth, and of what each region adds in each period.

With d_si the expected demand of origin i in period s over its trend, M_ij = margin_i demand_ij,
and w[s, a, i] = earning[s, a, i] d_si,

    gain[s, a, i] = w[s, a, i] M_ii - running[s, i]
                  + sum_{j open, j != i} (w[s, b, i] M_ij + w[s, b, j] M_ji),    b = min(a, age_j)

Trips from a served region i to a new one j follow the level l_j of that end, in place of l_i. So
they add w[s, b, i] M_ij (l_j / l_i - 1) to the gains of both.

So trying a region's other states costs O(1) each, and only a change that is made costs O(N); or,
where no trips link the regions, a step for each region that it overlaps.

While a rival may still enter a region, its demand turns on its own earlier states. Then `own`
holds the part of the gain that is linear in that demand, d gain[s, a, i] / d d_si.

For real sites `site_tally.py` counts the flows, and a region's gains are filled in as it responds.
"""

from typing import NamedTuple, cast

import numpy as np

from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.futures.rival import fill_left
from ssrd.business.money.rent import fill_rent
from ssrd.business.money.site_tally import (
    SiteTally,
    age_of,
    change_age,
    empty_site_tally,
    fill_sites,
    flows_if,
    grow,
    income_if,
    set_demand,
)
from ssrd.business.money.tables import Money
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.numerics.compiled import as_int64, part, routine, vector_part, vector_routine
from ssrd.numerics.lists import list_of

FLOWS, COSTS, WORK = range(3)
"""Entries of `Tally.totals`. WORK counts the steps of the search, in place of a clock."""


class Tally(NamedTuple):
    """The totals count only the periods from the present date on."""

    course: Ints  # (N, T + 2)
    belief: Floats  # (N,) expected demand at the present date over its trend
    level: Floats  # (N,) l, the part of that which is neither drift, jumps nor a rival
    variance: Floats  # (N,) of its logarithm, where cash or a capacity needs it
    banked: Floats  # (1,) the cash that the past has brought, where a limit needs it
    to_write_off: Floats  # (U,) and what each step depreciates of past launches
    demand: Floats  # (T + 1, N) `belief`, in each period
    worth: Floats  # (T + 1, A, N) w
    gain: Floats  # (T + 1, A, N)
    size: Ints  # (T + 1,) regions open
    launch_date: Ints  # (N,) of each region's next launch, or T + 1
    totals: Floats
    exposed: Bools  # (N,) whether the rival may still come
    potential: Floats  # (T + 1, N) `demand`, were it never to come
    own: Floats  # (T + 1, A, N); kept only if there is a rival
    left: Floats  # (T + 1,) scratch: the share of one region's `potential` that it leaves
    sites: SiteTally


def empty_tally(money: Money, steps: int = 0) -> Tally:
    dates, ages, size = money.earning.shape
    return Tally(
        course=np.zeros((size, dates + 1), np.int8),
        belief=np.ones(size),
        level=np.ones(size),
        variance=np.zeros(size),
        banked=np.zeros(1),
        to_write_off=np.zeros(steps),
        demand=np.zeros((dates, size)),
        worth=np.zeros((dates, ages, size)),
        gain=np.zeros((dates, ages, size)),
        size=np.zeros(dates, np.int64),
        launch_date=np.zeros(size, np.int64),
        totals=np.zeros(3),
        exposed=money.rival.chance > 0,
        potential=np.zeros((dates, size)),
        own=np.zeros((dates if money.rival.is_set else 0, ages, size)),
        left=np.ones(dates),
        sites=cast(SiteTally, None if money.has_sites is None else empty_site_tally(money.sites)),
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
    if money.has_sites or not money.shared_cost:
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
    _count_switches(money, tally, region, date, as_int64(-1))
    if money.rival.is_set and tally.exposed[region]:
        fill_left(money.rival, region, states, date, tally.left)
        for period in range(date, len(money.running)):
            tally.totals[FLOWS] += change_demand(money, tally, region, period, tally.left[period])
    for period in range(date, len(money.running)):
        tally.totals[FLOWS] += change_state(money, tally, region, period, states[period])
    _count_switches(money, tally, region, date, as_int64(1))
    tally.totals[WORK] += len(states) - date
    take_site_work(money, tally)


@part
def take_site_work(money: Money, tally: Tally) -> None:
    if money.has_sites:
        tally.totals[WORK], tally.sites.work[0] = tally.totals[WORK] + tally.sites.work[0], 0


@part
def recount(money: Money, growth: Floats, tally: Tally, date: int) -> None:
    """Compute the tables anew, for the course and the beliefs. `growth` is the outlook's."""
    size = len(tally.course)
    tally.totals[FLOWS] = tally.totals[COSTS] = 0
    for region in range(size):
        tally.demand[date, region] = tally.belief[region]
    if money.has_sites:
        _fill_deviations(money, tally, date)
    for period in range(date, len(money.running)):
        if money.rival.is_set:
            _lower_by_rival(money, tally, period, date)
        tally.totals[FLOWS] += fill_period(money, tally, period)
        if period + 1 < len(money.running):
            now = tally.potential[period] if money.rival.is_set else tally.demand[period]
            later = tally.demand[period + 1]
            if money.has_sites:
                for region in range(size):
                    later[region] = now[region]
                grow(money.sites, tally.sites, growth, period, later)
                continue
            factors = growth[min(tally.size[period], len(growth) - 1)]
            for region in range(size):
                later[region] = now[region] * factors[region]
    for region in range(size):
        _count_switches(money, tally, region, date, as_int64(1))
    tally.totals[WORK] += size * (len(money.running) - date)


@part
def _fill_deviations(money: Money, tally: Tally, date: int) -> None:
    for step in range(date, len(money.sites.length)):
        for region in range(len(tally.course)):
            variance = tally.variance[region] + money.sites.ahead[step - date, region]
            tally.sites.deviation[step, region] = np.sqrt(variance)


@routine
def _lower_by_rival(money: Money, tally: Tally, period: int, date: int) -> None:
    for region in range(len(tally.course)):
        tally.potential[period, region] = tally.demand[period, region]
        if tally.exposed[region]:
            fill_left(money.rival, region, tally.course[region, : period + 2], date, tally.left)
            tally.demand[period, region] *= tally.left[period]
    tally.totals[WORK] += len(tally.course) * (1 + period - date) / 4


@part
def _count_switches(money: Money, tally: Tally, region: int, date: int, sign: int) -> None:
    """Add the costs of the region's launches and closures to the totals, or take them out."""
    states = tally.course[region]
    tally.launch_date[region] = len(money.running)
    now = states[date - 1]
    for period in range(date, len(money.running)):
        before, now = now, states[period]
        if before < OPEN <= now:
            tally.totals[COSTS] += sign * money.launching[period, region]
            tally.launch_date[region] = min(tally.launch_date[region], period)
        elif now < OPEN <= before:
            tally.totals[COSTS] += sign * money.closing[period, region]
    tally.totals[COSTS] += sign * rent_owed(money, tally, region, states, date)


@part
def rent_owed(money: Money, tally: Tally, region: int, states: Ints, date: int) -> float:
    """After its closures, if the region had these states from `date` on."""
    if money.has_sites and money.sites.rents.is_leased[region]:
        past, rent = tally.course[region], tally.sites.rent
        return fill_rent(money.sites, as_int64(region), past, states, as_int64(date), rent)
    return 0.0


@part
def change_in_flows(money: Money, tally: Tally, region: int, period: int, new: int) -> float:
    """What the period's flows would gain, were the region in this state."""
    old, change = tally.course[region, period], 0.0
    if money.has_sites:
        return _site_flows(money, tally, region, period, new) - _site_flows(
            money, tally, region, period, old
        )
    if old != new:
        shared = shared_cost(money, tally, region, period)
        if old >= OPEN:
            change -= tally.gain[period, old - OPEN, region] - shared
        if new >= OPEN:
            change += tally.gain[period, new - OPEN, region] - shared
    return change


@part
def _site_flows(money: Money, tally: Tally, region: int, period: int, state: int) -> float:
    age = age_of(money.sites, state)
    return flows_if(money.sites, tally.sites, as_int64(region), as_int64(period), age)


@part
def fill_gains(money: Money, tally: Tally, region: int, date: int) -> None:
    """Of a real site, at each age that it can come to."""
    before = tally.course[region, date - 1]
    state = before
    for period in range(date, len(money.running)):
        out, state = _site_flows(money, tally, region, period, CLOSED), kept(money, state)
        for age in range(tally.gain.shape[1]):
            gain, can_be = 0.0, age <= min(period - date - (before >= OPEN), money.oldest)
            if can_be or OPEN + age == state:
                gain = _site_flows(money, tally, region, period, OPEN + age) - out
            tally.gain[period, age, region] = gain
    take_site_work(money, tally)


@part
def change_by_rival(
    money: Money, tally: Tally, region: int, period: int, state: int, left: float
) -> float:
    """What the region would gain in this state, if the rival left it this share of its demand."""
    if state < OPEN:
        return 0.0
    if money.has_sites:
        place = as_int64(region), as_int64(period), age_of(money.sites, state)
        new = income_if(money.sites, tally.sites, *place, left * tally.potential[period, region])
        return new - income_if(money.sites, tally.sites, *place, tally.demand[period, region])
    more = left * tally.potential[period, region] - tally.demand[period, region]
    return float(more * tally.own[period, state - OPEN, region])


@routine
def change_demand(money: Money, tally: Tally, region: int, period: int, left: float) -> float:
    """Leave the region this share of its demand. Returns `change_by_rival` in its own state."""
    state, demand = tally.course[region, period], left * tally.potential[period, region]
    more = demand - tally.demand[period, region]
    if not more:
        return 0.0
    if money.has_sites:
        tally.demand[period, region] = demand
        return set_demand(money.sites, tally.sites, as_int64(region), as_int64(period), demand)
    change = change_by_rival(money, tally, region, period, state, left)
    if money.paired and state >= OPEN:
        _spread_change(money, tally, region, period, as_int64(state), as_int64(CLOSED))
    tally.demand[period, region] = demand
    for age in range(money.earning.shape[1]):
        tally.worth[period, age, region] = money.earning[period, age, region] * demand
        tally.gain[period, age, region] += more * tally.own[period, age, region]
    if money.paired and state >= OPEN:
        _spread_change(money, tally, region, period, as_int64(CLOSED), as_int64(state))
    tally.totals[WORK] += 1
    return change


@part
def change_state(money: Money, tally: Tally, region: int, period: int, new: int) -> float:
    """Put the region in this state. Returns `change_in_flows`."""
    old = tally.course[region, period]
    if money.has_sites:
        tally.size[period] += int(new >= OPEN) - int(old >= OPEN)
        tally.course[region, period], age = new, age_of(money.sites, new)
        return change_age(money.sites, tally.sites, as_int64(region), as_int64(period), age)
    change = change_in_flows(money, tally, region, period, new)
    if old != new and max(old, new) >= OPEN:
        tally.size[period] += int(new >= OPEN) - int(old >= OPEN)
        if money.paired:
            _spread_change(money, tally, region, period, as_int64(old), as_int64(new))
    tally.course[region, period] = new
    return change


@vector_routine
def _spread_change(
    money: Money, tally: Tally, region: int, period: int, old: int, new: int
) -> None:
    """Tell every other region's gains that this one's state in the period goes from old to new."""
    if not money.sizes.year_worth[period]:
        return  # the period has no length
    for age in range(money.earning.shape[1]):
        was, becomes = min(OPEN + age, old), min(OPEN + age, new)  # the pair's states
        if was == becomes:
            continue
        for state, sign in ((was, -1.0), (becomes, 1.0)):
            if state >= OPEN:
                _add_pairs(money, tally, region, period, age, state - OPEN, sign)
        tally.totals[WORK] += pair_work(money, region)


@part
def pair_work(money: Money, region: int) -> float:
    """Of adding the region's pairs once. A loop over all regions is vectorised, and so quicker."""
    partners = money.partners.span[region, 1] - money.partners.span[region, 0]
    return float(1 + partners / (20 if money.linked else 4))


@vector_part
def _add_pairs(
    money: Money, tally: Tally, region: int, period: int, age: int, pair_age: int, sign: float
) -> None:
    """To the others' gains at `age`, add their pairs with the region."""
    inbound, outbound = money.inbound[region], money.outbound[region]
    gain, worth = tally.gain[period, age], tally.worth[period, pair_age]
    own = worth[region]
    if money.linked:  # the same loop over all regions, which the compiler can vectorise
        for other in range(len(gain)):
            gain[other] += sign * (worth[other] * inbound[other] + own * outbound[other])
    else:
        for other in list_of(money.partners, region):
            gain[other] += sign * (worth[other] * inbound[other] + own * outbound[other])
    if money.by_end.size:
        by_end, level = money.by_end[region], tally.level
        if money.served_at_first[region]:
            for other in range(len(gain)):
                gain[other] += sign * own * by_end[other] * (level[other] / level[region] - 1)
        else:
            for other in range(len(gain)):
                gain[other] += (
                    sign * worth[other] * by_end[other] * (level[region] / level[other] - 1)
                )
    if money.rival.is_set:
        earning = money.earning[period, pair_age]
        for other in list_of(money.partners, region):
            tally.own[period, age, other] += sign * earning[other] * inbound[other]


@vector_routine
def fill_period(money: Money, tally: Tally, period: int) -> float:
    """Fill the period's gains and counts, for its `demand`. Returns its flows."""
    if money.has_sites:
        return _fill_site_period(money, tally, period)
    demand, running = tally.demand[period], money.running[period]
    for age in range(money.earning.shape[1]):
        gain, earning = tally.gain[period, age], money.earning[period, age]
        worth = tally.worth[period, age]
        for region in range(len(gain)):
            worth[region] = earning[region] * demand[region]
            gain[region] = worth[region] * money.local[region] - running[region]
        for region in range(len(gain) if money.rival.is_set else 0):
            tally.own[period, age, region] = earning[region] * money.local[region]
    flows, opened = 0.0, 0
    for region in range(len(demand)):
        state = tally.course[region, period]
        if state >= OPEN:
            # Its gain so far has its trips with the regions before it, so each pair counts once.
            flows, opened = flows + tally.gain[period, state - OPEN, region], opened + 1
            if money.paired:
                _spread_change(money, tally, region, period, as_int64(CLOSED), as_int64(state))
    tally.size[period] = opened
    return float(flows - money.network_cost[period, opened])


@part
def _fill_site_period(money: Money, tally: Tally, period: int) -> float:
    tally.size[period] = 0
    for region in range(len(tally.course)):
        tally.size[period] += tally.course[region, period] >= OPEN
        tally.sites.level[region] = tally.level[region]
        for age in (0, -1):  # the only two that the search's guesses use
            worth = money.earning[period, age, region] * tally.demand[period, region]
            tally.worth[period, age, region] = worth
    states, demand = tally.course[:, period], tally.demand[period]
    flows = fill_sites(money.sites, tally.sites, as_int64(period), states, demand)
    take_site_work(money, tally)
    return flows
