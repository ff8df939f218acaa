"""The tally's part for real sites, whose income is no sum over pairs.

What a region would add is found by trying it: its own expected orders up to its capacity, and the
change in those of each partner. That is exact, so a full store loses nothing to a new neighbour.
A gain is worked out only when it is asked for, and kept until a region nearby changes.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN
from ssrd.business.money.capacity import expected_served
from ssrd.business.money.reach import (
    Shares,
    Trading,
    empty_shares,
    local_demand,
    pair_demand,
    pair_years,
    paired_demand,
)
from ssrd.business.money.site_tables import SiteTables
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.numerics.compiled import as_int64, part, routine

# In steps of the search's work, as measured.
PER_TRY, PER_PARTNER, PER_NEIGHBOUR, PER_CAPACITY = 2.0, 0.3, 0.4, 3.5


class SiteTally(NamedTuple):
    """Arrays are (U, N), unless they say otherwise."""

    age: Ints  # in the tables, whose last is for a region that is out
    since: Floats  # these three are those of `Trading`
    rank: Floats
    ramped: Floats
    demand: Floats  # expected, over the first forecast
    deviation: Floats  # of its logarithm
    level: Floats  # (N,)
    paired: Floats  # the part of `load` that comes of its pairs
    load: Floats  # the demand that starts in it, were that as first forecast
    income: Floats  # the worth of what it can expect to serve
    change: Floats  # (N, U, A + 1) in a step's income, were it of that age; NaN if not yet known
    load_if: Floats  # (N, U, A + 1) and its own load then
    is_known: Bools  # (periods, N) whether those two still hold
    work: Floats  # (1,)
    partial: Floats  # (N,) scratch
    rent: Floats  # (U,) scratch
    shares: Shares


def empty_site_tally(sites: SiteTables) -> SiteTally:
    size, steps, _ = sites.since.shape
    since, rank, ramped, demand, deviation, paired, load, income = np.zeros((8, steps, size))
    change, load_if = np.zeros((2, *sites.since.shape))
    return SiteTally(
        *(np.zeros((steps, size), np.int64), since, rank, ramped, demand, deviation, np.ones(size)),
        *(paired, load, income, change, load_if, np.zeros((sites.running.shape[1], size), bool)),
        *(np.zeros(1), np.zeros(size), np.zeros(steps), empty_shares(sites.reach)),
    )


@part
def age_of(sites: SiteTables, state: int) -> int:
    return as_int64(state - OPEN if state >= OPEN else sites.since.shape[2] - 1)


@part
def _trading(tally: SiteTally, step: int) -> Trading:
    return Trading(tally.since[step], tally.rank[step], tally.ramped[step])


@part
def _place(sites: SiteTables, tally: SiteTally, step: int, region: int, age: int) -> None:
    since, is_todays = sites.since[region, step, age], age == sites.since.shape[2] - 2
    is_first = is_todays and since < np.inf and sites.reach.is_original[region]
    tally.age[step, region], tally.since[step, region] = age, since
    tally.rank[step, region] = -np.inf if is_first else since
    tally.ramped[step, region] = sites.ramped[region, step, age]


@part
def _time_open(sites: SiteTables, step: int, since: float) -> float:
    return float(max(sites.length[step] - max(since, 0.0), 0.0))


@part
def _income(
    sites: SiteTables, tally: SiteTally, step: int, region: int, demand: float, since: float
) -> float:
    """Of this expected demand, if the region opened then."""
    if since == np.inf:
        return 0.0
    if sites.capacity[region] < np.inf:
        room = sites.capacity[region] * _time_open(sites, step, since)
        demand = expected_served(demand, room, tally.deviation[step, region])
        tally.work[0] += PER_CAPACITY
    return float(demand * sites.order_worth[step, region])


@part
def _load(sites: SiteTables, tally: SiteTally, step: int, region: int, paired: float) -> float:
    span = sites.reach.neighbours.span
    tally.work[0] += PER_NEIGHBOUR * (span[region, 1] - span[region, 0])
    return local_demand(sites.reach, tally.shares, _trading(tally, step), region) + paired


@routine
def fill_sites(
    sites: SiteTables, tally: SiteTally, period: int, states: Ints, demand: Floats
) -> float:
    """Count the period anew, for these states and demands over their trend. Returns its flows."""
    flows, reach = 0.0, sites.reach
    for region in range(len(states)):
        tally.is_known[period, region] = False
        flows -= sites.running[region, period, age_of(sites, states[region])]
    for step in range(sites.first_step[period], sites.first_step[period + 1]):
        for region in range(len(states)):
            _place(sites, tally, step, region, age_of(sites, states[region]))
            tally.demand[step, region] = demand[region] * sites.trend[step, region]
        for region in range(len(states)):
            since, paired, load = tally.since[step, region], 0.0, 0.0
            if since < np.inf:
                paired = paired_demand(reach, _trading(tally, step), tally.level, region)
                load = _load(sites, tally, step, region, paired)
                flows -= _network_cost(sites, tally, step, region, since, region)
                tally.work[0] += PER_PARTNER * _partners(sites, region) * reach.has_pairs
            income = _income(sites, tally, step, region, load * tally.demand[step, region], since)
            tally.paired[step, region], tally.load[step, region] = paired, load
            tally.income[step, region] = income
            flows += income
        tally.work[0] += len(states)
    return flows


@part
def _partners(sites: SiteTables, region: int) -> int:
    return int(sites.reach.partners.span[region, 1] - sites.reach.partners.span[region, 0])


@routine
def _try(
    sites: SiteTables, tally: SiteTally, step: int, region: int, age: int, keeps: bool
) -> float:
    """The change in the step's income, were the region of this age. If it `keeps`, it then is."""
    reach, trading, old = sites.reach, _trading(tally, step), tally.age[step, region]
    was_since, was_ramped = trading.since[region], trading.ramped[region]
    _place(sites, tally, step, region, age)
    since, ramped, paired, load = trading.since[region], trading.ramped[region], 0.0, 0.0
    if since < np.inf:
        paired = paired_demand(reach, trading, tally.level, region)
        load = _load(sites, tally, step, region, paired)
    income = _income(sites, tally, step, region, load * tally.demand[step, region], since)
    change, tally.load_if[region, step, age] = income - tally.income[step, region], load
    if keeps:
        tally.paired[step, region], tally.load[step, region] = paired, load
        tally.income[step, region] = income
    for place in range(reach.partners.span[region, 0], reach.partners.span[region, 1]):
        other = reach.partners.regions[place]
        if trading.since[other] == np.inf:
            continue
        paired = tally.paired[step, other]
        if reach.has_pairs:
            years = pair_years(trading, other, since, ramped)
            years -= pair_years(trading, other, was_since, was_ramped)
            paired += years * pair_demand(reach, tally.level, other, region)
        load = _load(sites, tally, step, other, paired)
        demand = load * tally.demand[step, other]
        income = _income(sites, tally, step, other, demand, trading.since[other])
        change += income - tally.income[step, other]
        if keeps:
            tally.paired[step, other], tally.load[step, other] = paired, load
            tally.income[step, other] = income
    if not keeps:
        _place(sites, tally, step, region, old)
    tally.work[0] += PER_TRY + 2 * PER_PARTNER * _partners(sites, region)
    return float(change)


@routine
def flows_if(sites: SiteTables, tally: SiteTally, region: int, period: int, age: int) -> float:
    """The period's flows if the region were of this age, less an amount that no age changes."""
    first, stop = sites.first_step[period], sites.first_step[period + 1]
    if not tally.is_known[period, region]:
        tally.is_known[period, region] = True
        for step in range(first, stop):
            for each in range(sites.since.shape[2]):
                tally.change[region, step, each] = np.nan
            now = sites.alike[region, step, tally.age[step, region]]
            tally.change[region, step, now] = 0
            tally.load_if[region, step, now] = tally.load[step, region]
    flows = -sites.running[region, period, age]
    for step in range(first, stop):
        same = as_int64(sites.alike[region, step, age])
        if np.isnan(tally.change[region, step, same]):
            tally.change[region, step, same] = _try(sites, tally, step, region, same, same < 0)
        flows += tally.change[region, step, same]
        since = sites.since[region, step, age]
        flows -= _network_cost(sites, tally, step, region, since, len(sites.capacity))
    tally.work[0] += 0.5 * (stop - first)
    return float(flows)


@routine
def change_age(sites: SiteTables, tally: SiteTally, region: int, period: int, age: int) -> float:
    """Returns the change in the period's flows."""
    old, size = tally.age[sites.first_step[period], region], len(sites.capacity)
    change, matters = sites.running[region, period, old] - sites.running[region, period, age], False
    for step in range(sites.first_step[period], sites.first_step[period + 1]):
        if sites.alike[region, step, age] == sites.alike[region, step, old]:
            tally.age[step, region] = age
            continue
        change += _network_cost(sites, tally, step, region, tally.since[step, region], size)
        change += _try(sites, tally, step, region, age, age >= 0)
        change -= _network_cost(sites, tally, step, region, tally.since[step, region], size)
        matters = True
    if matters:
        _forget(sites, tally, region, period)
    return float(change)


@part
def _forget(sites: SiteTables, tally: SiteTally, region: int, period: int) -> None:
    first, stop = sites.affected.span[region, 0], sites.affected.span[region, 1]
    tally.is_known[period, region] = False
    for place in range(first, stop):
        tally.is_known[period, sites.affected.regions[place]] = False
    tally.work[0] += (stop - first) / 10


@routine
def income_if(
    sites: SiteTables, tally: SiteTally, region: int, period: int, age: int, demand: float
) -> float:
    """The region's own, at this age and with this demand over its trend."""
    flows_if(sites, tally, region, period, age)  # for its loads
    income = 0.0
    for step in range(sites.first_step[period], sites.first_step[period + 1]):
        load = tally.load_if[region, step, sites.alike[region, step, age]]
        expected = load * demand * sites.trend[step, region]
        income += _income(sites, tally, step, region, expected, sites.since[region, step, age])
    return income


@routine
def set_demand(
    sites: SiteTables, tally: SiteTally, region: int, period: int, demand: float
) -> float:
    """Over its trend. Returns the change in the period's flows."""
    change = 0.0
    for step in range(sites.first_step[period], sites.first_step[period + 1]):
        tally.demand[step, region] = demand * sites.trend[step, region]
        expected = tally.load[step, region] * tally.demand[step, region]
        income = _income(sites, tally, step, region, expected, tally.since[step, region])
        change, tally.income[step, region] = change + income - tally.income[step, region], income
    _forget(sites, tally, region, period)
    return change


@part
def _network_cost(
    sites: SiteTables, tally: SiteTally, step: int, region: int, since: float, among: int
) -> float:
    """What the region adds to links and overhead if it opened then, beside the first so many."""
    if since == np.inf or not (sites.has_links or sites.network[step, 0]):
        return 0.0
    return _beside_others(sites, tally, step, region, since, among)


@routine
def _beside_others(
    sites: SiteTables, tally: SiteTally, step: int, region: int, since: float, among: int
) -> float:
    time, already, later = max(since, 0.0), 0, 0
    for other in range(among):
        opening = tally.since[step, other]
        if other == region or opening == np.inf:
            continue
        if opening > time:
            later = _insert(tally.partial, later, opening)
        elif not sites.has_links:
            return 0.0
        else:
            already += 1
    cost = 0.0
    for place in range(later + 1):  # it costs another amount after each later opening
        until = tally.partial[place] if place < later else sites.length[step]
        cost, time = cost + (until - time) * sites.network[step, already + place], until
    tally.work[0] += among / 5
    return float(cost)


@part
def _insert(rising: Floats, count: int, value: float) -> int:
    """Among the first so many. Returns their new number."""
    slot = count
    while slot and rising[slot - 1] > value:
        rising[slot], slot = rising[slot - 1], slot - 1
    rising[slot] = value
    return count + 1


@routine
def grow(sites: SiteTables, tally: SiteTally, growth: Floats, step: int, demand: Floats) -> None:
    """By the outlook's growth for each number of regions, for as long as just so many trade."""
    already, later, time = 0, 0, 0.0
    for region in range(len(demand) if len(growth) > 1 else 0):
        if tally.since[step, region] <= 0:
            already += 1
        elif tally.since[step, region] < np.inf:
            later = _insert(tally.partial, later, tally.since[step, region])
    for place in range(later + 1):
        until = tally.partial[place] if place < later else sites.length[step]
        factors, share, time = growth[already + place], (until - time) / sites.length[step], until
        for region in range(len(demand)):
            demand[region] *= factors[region] ** share if later else factors[region]
