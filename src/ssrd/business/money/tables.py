"""What each state of each region earns and costs, in today's money, as the kernels read it.

Tax, growth and the terminal value are linear in who is open when, so they are all in these tables.
Arrays have N regions, dates 0..T and A ages (see `calendar.py`).
"""

from typing import Any, NamedTuple

import numpy as np

from ssrd.business.futures.rival import Rival, build_rival
from ssrd.business.lists import Lists, everyone, lists_of
from ssrd.business.money.calendar import Calendar, link_costs
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem


class Money(NamedTuple):
    local: Floats  # (N,) margin_i demand_ii
    outbound: Floats  # (N, N) margin_i (demand_ij - what i loses to j), with a zero diagonal
    inbound: Floats  # its transpose
    linked: bool  # whether any trip leaves its region
    paired: bool  # whether `outbound` holds anything, be it trips or overlaps
    partners: Lists  # the regions with which each has an entry there; all of them, if `linked`
    reach: Floats  # (N,) local, and half of all trips that leave or arrive
    running_cost: Floats  # (N,)
    launch_cost: Floats  # (N,)
    exit_cost: Floats  # (N,)
    network_cost: Floats  # (T + 1, N + 1) today's worth of links and overhead, by regions open
    shared_cost: float  # a region's share of the yearly links and overhead that a plan can change
    earning: Floats  # (T + 1, A, N) today's worth of an origin's yearly income, by the pair's age
    costing: Floats  # (T + 1,) the same for a yearly running cost
    launching: Floats  # (T + 1,) for a launch cost, less the tax that its depreciation saves
    closing: Floats  # (T + 1,) for an exit cost, after tax
    oldest: int  # the age at which a launched region's stops
    age_today: Ints  # (N,)
    scale: float  # more than any plan could gain or lose at today's demand
    rival: Rival


def build_money(problem: Problem, calendar: Calendar) -> Money:
    settings, links, tax = problem.settings, link_costs(problem), calendar.tax_rate
    outbound = problem.margin[:, None] * problem.trips
    local = outbound.diagonal().copy()
    np.fill_diagonal(outbound, 0)
    linked, reach = bool(outbound.any()), local + (outbound.sum(axis=0) + outbound.sum(axis=1)) / 2
    earning = calendar.by_period(calendar.earning_years[:, :, None] * calendar.trend[:, None])
    costing = calendar.by_period(calendar.costing_years)
    network_cost = np.outer(costing, links)
    overhead = settings.costs.overhead * calendar.by_period(calendar.length * calendar.inflation)
    network_cost[:, 1:] += overhead[:, None]
    stays_open = problem.served.any() and not settings.closable  # and so pays overhead anyway
    dates = slice(settings.horizon + 1)
    inflation, discount = calendar.inflation[dates], calendar.date_discount[dates]
    scale = earning.max(axis=1).sum(axis=0) @ (local + outbound.sum(axis=1))
    scale += costing.sum() * problem.running_cost.sum() + network_cost[:, -1].sum()
    scale += problem.launch_cost.sum() + np.abs(problem.exit_cost).sum()
    if problem.lost_demand is not None:
        outbound -= problem.margin[:, None] * problem.lost_demand
    return Money(
        local=local,
        outbound=outbound,
        inbound=np.ascontiguousarray(outbound.T),
        linked=linked,
        paired=bool(outbound.any()),
        partners=everyone(problem.size) if linked else lists_of(outbound != 0),
        reach=reach,
        running_cost=np.array(problem.running_cost, float),
        launch_cost=np.array(problem.launch_cost, float),
        exit_cost=np.array(problem.exit_cost, float),
        network_cost=network_cost,
        shared_cost=float(links[-1] + (0 if stays_open else settings.costs.overhead)) / len(local),
        earning=earning,
        costing=costing,
        launching=inflation * (discount - tax * calendar.flow_discount @ calendar.write_off),
        closing=inflation * (discount - tax * calendar.flow_discount[dates]),
        oldest=calendar.oldest,
        age_today=calendar.age_today,
        scale=float(scale) or 1.0,
        rival=build_rival(problem),
    )


def in_cash(problem: Problem, calendar: Calendar) -> Money:
    """The same tables with a period for each step, in the money of its own day and before tax."""
    steps = len(calendar.period)
    plain = calendar._replace(
        period=np.arange(steps),
        terminal=np.zeros(steps),
        flow_discount=np.ones(steps),
        date_discount=np.ones(steps),
        tax_rate=0.0,
    )
    return build_money(problem, plain)


def no_money() -> Money:
    """Empty tables of the same types, so that one compiled kernel serves with and without them."""
    rows = dict.fromkeys(Money._fields, np.empty(0))
    tables = dict.fromkeys(("outbound", "inbound", "network_cost"), np.empty((0, 0)))
    others = {"earning": np.empty((0, 0, 0)), "age_today": np.empty(0, np.int64)}
    tuples = {"partners": everyone(0), "rival": Rival(False, np.empty(0), 0.0, 0.0)}
    scalars = {"linked": False, "paired": False, "shared_cost": 0.0, "oldest": 0, "scale": 1.0}
    fields: dict[str, Any] = {**rows, **tables, **others, **tuples, **scalars}
    return Money(**fields)
