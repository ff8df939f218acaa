"""What each state of each region earns and costs, as the kernels read it.

The tables are derived from the lines. They rely on income being linear in demand, and a sum over
the pairs that are open; the ledger does not, and every plan is checked against it. Arrays have
N regions, dates 0..T and A ages (see `calendar.py`). Real sites add tables of their own, and their
income is counted from those: the tables of pairs here then only guide the search's guesses.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from ssrd.business.futures.rival import Rival, build_rival
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.site_tables import SiteTables, build_site_tables, no_site_tables
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.lines import INCOME, LAUNCHES, RUNNING, Line, Per, region_charges
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import leaves_out_absent_fields
from ssrd.numerics.lists import Lists, everyone, lists_of


class Sizes(NamedTuple):
    """Rough amounts, which only guide the search's guesses. No value is counted from them."""

    yearly_cost: Floats  # (N,) of being open, at today's prices
    launch_cost: Floats  # (N,)
    switch_cost: Floats  # (N,) of a launch and a closure
    year_worth: Floats  # (T + 1,) today's worth of a yearly cost of 1 in each period
    launch_worth: Floats  # (T + 1,) the same for a launch cost


class Money(NamedTuple):
    local: Floats  # (N,) margin_i demand_ii
    outbound: Floats  # (N, N) margin_i (demand_ij - what i loses to j), with a zero diagonal
    inbound: Floats  # its transpose
    by_end: Floats  # (N, N) the part of a pair's income that follows its new end; or (0, 0) if none
    served_at_first: Bools  # (N,)
    linked: bool  # whether any trip leaves its region
    paired: bool  # whether `outbound` holds anything, be it trips or overlaps
    partners: Lists  # the regions with which each has an entry there; all of them, if `linked`
    reach: Floats  # (N,) local, and half of all trips that leave or arrive
    earning: Floats  # (T + 1, A, N) today's worth of an origin's yearly income, by the pair's age
    running: Floats  # (T + 1, N) today's worth of what being open costs
    launching: Floats  # (T + 1, N) the same for a launch, less the tax that it saves
    closing: Floats  # (T + 1, N) and for a closure
    network_cost: Floats  # (T + 1, N + 1) and for links and overhead, by regions open
    shared_cost: float  # a region's share of the yearly links and overhead that a plan can change
    oldest: int  # the age at which a launched region's stops
    age_today: Ints  # (N,)
    scale: float  # more than any plan could gain or lose at today's demand
    rival: Rival
    sizes: Sizes
    has_sites: bool | None  # None, and no `sites`, leaves all their code out of the kernels
    sites: SiteTables


def build_money(accounts: Accounts) -> Money:
    """In today's money, after tax."""
    return _tables(accounts, accounts.worth, accounts.passing_worth, accounts.calendar.period)


def in_cash(accounts: Accounts) -> Money:
    """The same tables with a period for each step, in the money of its own day and before tax."""
    steps = np.arange(len(accounts.calendar.period))
    cash = {line: np.full(len(steps), line.sign * line.is_cash) for line in accounts.charged}
    return _tables(accounts, cash, cash, steps)


def net_figure(problem: Problem, per: Per) -> Floats:
    """What one of these brings each region at today's prices, (N,). A cost is negative."""
    return np.asarray(sum(line.sign * figure for line, figure in region_charges(problem, per)))


def _tables(
    accounts: Accounts,
    worth: Mapping[Line, Floats],
    passing_worth: Mapping[Line, Floats],
    period: Ints,
) -> Money:
    """`worth` is what an amount of 1 adds in each step, and `period` the one that it falls in."""
    problem, calendar, settings = accounts.problem, accounts.calendar, accounts.problem.settings
    firsts, dates = np.flatnonzero(np.diff(period, prepend=-1)), slice(settings.horizon + 1)

    def by_period(steps: Floats) -> Floats:
        return np.add.reduceat(steps, firsts)

    def yearly(line: Line) -> Floats:
        return by_period(-worth[line] * accounts.prices[line] * calendar.length)

    margin = net_figure(problem, Per.ORDER)
    outbound = margin[:, None] * problem.trips
    local = outbound.diagonal().copy()
    np.fill_diagonal(outbound, 0)
    linked, reach = bool(outbound.any()), local + (outbound.sum(axis=0) + outbound.sum(axis=1)) / 2
    sites, years = _no_sites(problem), calendar.earning_years[:, :, None]
    if problem.has_real_sites:
        sites = build_site_tables(accounts, worth, passing_worth, firsts)
        years = sites.ramped[:, :, :-1].transpose(1, 2, 0)
    earning = by_period(worth[INCOME][:, None, None] * years * calendar.trend[:, None])
    running = by_period(accounts.cost_table(Per.YEAR_OPEN, worth) * calendar.length[:, None])

    network_cost, shared_cost = np.zeros((len(firsts), problem.size + 1)), 0.0
    stays_open = problem.served.any() and not settings.closable  # and so pays overhead anyway
    for line, charge, by_size in accounts.of_network:
        network_cost += np.outer(yearly(line), by_size)
        shared_cost -= 0 if charge.is_todays_networks and stays_open else line.sign * by_size[-1]

    launch_cost = 0 - net_figure(problem, Per.LAUNCH)
    sizes = Sizes(
        yearly_cost=0 - net_figure(problem, Per.YEAR_OPEN),
        launch_cost=launch_cost,
        switch_cost=launch_cost + np.abs(net_figure(problem, Per.CLOSURE)),
        year_worth=yearly(RUNNING),
        launch_worth=(-worth[LAUNCHES] * accounts.prices[LAUNCHES])[dates],
    )
    scale = earning.max(axis=1).sum(axis=0) @ (local + outbound.sum(axis=1))
    scale += running.sum() + network_cost[:, -1].sum() + sizes.switch_cost.sum()
    if problem.lost_demand is not None:
        outbound -= margin[:, None] * problem.lost_demand
    by_end = np.empty((0, 0))
    if problem.trips_into_new is not None:
        by_end = margin[:, None] * problem.trips_into_new
    return Money(
        by_end=by_end + by_end.T.copy(),
        served_at_first=problem.position.served_at_first,
        local=local,
        outbound=outbound,
        inbound=np.ascontiguousarray(outbound.T),
        linked=linked,
        paired=bool(outbound.any()),
        partners=everyone(problem.size) if linked else lists_of(outbound != 0),
        reach=reach,
        earning=np.ascontiguousarray(earning),
        running=running,
        launching=accounts.cost_table(Per.LAUNCH, worth)[dates],
        closing=accounts.cost_table(Per.CLOSURE, worth)[dates],
        network_cost=network_cost,
        shared_cost=float(shared_cost) / problem.size,
        oldest=calendar.oldest,
        age_today=calendar.age_today,
        scale=float(scale) or 1.0,
        rival=build_rival(problem, calendar.opens_at),
        sizes=sizes,
        has_sites=_has_sites(problem),
        sites=sites,
    )


def _has_sites(problem: Problem) -> bool | None:
    return problem.has_real_sites or (None if leaves_out_absent_fields() else False)


def _no_sites(problem: Problem) -> SiteTables:
    return cast(SiteTables, None if _has_sites(problem) is None else no_site_tables())


def no_money(problem: Problem) -> Money:
    """Empty tables of the same types, so that one compiled kernel serves with and without them."""
    row, tables = np.empty(0), dict.fromkeys(Money._fields, np.empty((0, 0)))
    arrays = {
        "local": row,
        "reach": row,
        "earning": np.empty((0, 0, 0)),
        "served_at_first": row > 0,
    }
    tuples = {"partners": everyone(0), "rival": Rival(False, row, 0.0, 0.0, np.empty((0, 0, 0)))}
    sites = {"has_sites": _has_sites(problem), "sites": _no_sites(problem)}
    others = {"age_today": np.empty(0, np.int64), "sizes": Sizes(*[row] * len(Sizes._fields))}
    scalars = {"linked": False, "paired": False, "shared_cost": 0.0, "oldest": 0, "scale": 1.0}
    fields: dict[str, Any] = {**tables, **arrays, **tuples, **others, **scalars, **sites}
    return Money(**fields)
