"""What the search reads of real sites: each region in each step, at each of its ages.

A capacity binds step by step, so unlike `Money` these do not lump the last period's steps together.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ssrd.business.course import ROUNDING, time_open
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.calendar import ramped_since
from ssrd.business.money.reach import Reach, build_reach, no_reach
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.leases import first_break, next_break
from ssrd.model.lines import Line, Per
from ssrd.model.ramp import years_to_mature
from ssrd.numerics.lists import Lists, lists_of, rows_of


class Rents(NamedTuple):
    """Times are in years from today. See `model/leases.py`."""

    is_leased: Bools  # (N,)
    lead: Floats  # (N,)
    term: Floats  # (N,)
    first_break: Floats  # (N,) of today's leases
    owed_until: Floats  # (N,)
    yearly: Floats  # (U, N) what a year of rent is worth in each step, after a closure
    on_leaving: Floats  # (T + 1, A, N) the worth of all that a closure for good leaves to pay


class SiteTables(NamedTuple):
    """Each table by age has one age more, for a region that is out."""

    first_step: Ints  # (periods + 1,)
    starts_at: Floats  # (U,)
    length: Floats  # (U,)
    since: Floats  # (N, U, A + 1) its opening, from the step's start; all mature ones are alike
    ramped: Floats  # (N, U, A + 1) R
    alike: Ints  # (N, U, A + 1) the last age that is no different in that step
    running: Floats  # (N, periods, A + 1) the worth of what being open costs
    is_early: Bools  # (T + 1, A, N) whether it has yet to open, and so may not close
    order_worth: Floats  # (U, N) of one order
    trend: Floats  # (U, N)
    capacity: Floats  # (N,)
    ahead: Floats  # (U, N) the variance that log demand gains so many steps ahead
    network: Floats  # (U, N + 1) what one more region adds to a year's links and overhead
    has_links: bool  # or else only the first region adds anything
    affected: Lists  # the regions whose gains turn on each one's state
    reach: Reach
    rents: Rents


def build_site_tables(
    accounts: Accounts,
    worth: Mapping[Line, Floats],
    passing_worth: Mapping[Line, Floats],
    firsts: Ints,
) -> SiteTables:
    """`firsts` are the steps with which the periods start."""
    problem, calendar = accounts.problem, accounts.calendar
    opens_at = calendar.opens_at[calendar.period].transpose(2, 0, 1)  # (N, U, A)
    opens_at = np.pad(opens_at, ((0, 0), (0, 0), (0, 1)), constant_values=np.inf)
    starts_at, length = calendar.starts_at[:, None], calendar.length[:, None]
    years = time_open(opens_at, starts_at, length)
    since = np.maximum(opens_at - starts_at, -years_to_mature(problem.settings))
    since = np.where(years > 0, np.where(np.abs(since) < ROUNDING, 0, since), np.inf)

    network = np.zeros((len(length), problem.size + 1))
    for line, _, by_size in accounts.of_network:
        network -= np.outer(worth[line] * accounts.prices[line], np.diff(by_size, append=0))
    reach, dates = build_reach(problem), len(calendar.opens_at)
    running = years * accounts.cost_table(Per.YEAR_OPEN, worth).T[:, :, None]
    return SiteTables(
        first_step=np.append(firsts, len(length)),
        starts_at=calendar.starts_at,
        length=calendar.length,
        since=np.ascontiguousarray(since),
        ramped=np.ascontiguousarray(ramped_since(problem.settings, opens_at, starts_at, length)),
        alike=_alike(since, reach.is_original & (problem.catchments is not None)),
        running=np.ascontiguousarray(np.add.reduceat(running, firsts, axis=1)),
        is_early=calendar.opens_at > calendar.starts_at[:dates, None, None] + ROUNDING,
        order_worth=-accounts.cost_table(Per.ORDER, worth),
        trend=calendar.trend,
        capacity=problem.capacity,
        ahead=np.outer(calendar.starts_at, problem.volatility**2),
        network=network,
        has_links=bool(network[:, 1:-1].any()),
        affected=_affected(reach.partners, problem.has_capacity or problem.catchments is not None),
        reach=reach,
        rents=_rents(accounts, accounts.cost_table(Per.YEAR_OWED, passing_worth)),
    )


def _alike(since: Floats, is_original: Bools) -> Ints:
    ages = since.shape[2]
    alike = np.broadcast_to(np.arange(ages, dtype=np.int8), since.shape).copy()
    for age in range(ages):
        is_same = since[:, :, :age] == since[:, :, age, None]
        if age == ages - 2:  # today's network, whose original sites rank before all others
            is_same[is_original] = False
        alike[:, :, :age][is_same] = age
    return alike


def _affected(partners: Lists, at_one_remove: bool) -> Lists:
    """What a region takes from a partner turns on that one's other partners, if it can be full."""
    size = len(partners.span)
    related = np.zeros((size, size), np.float32)
    related[np.repeat(np.arange(size), np.diff(partners.span)[:, 0]), partners.regions] = 1
    if at_one_remove and related.any():
        related += related @ related
    return lists_of(related > 0)


def _rents(accounts: Accounts, yearly: Floats) -> Rents:
    problem, calendar = accounts.problem, accounts.calendar
    term, opens_at = problem.lease_years, calendar.opens_at
    first = first_break(opens_at, term)
    first[:, -1] = problem.leases.first_break
    dates = calendar.starts_at[: len(opens_at), None, None]
    ends, on_leaving = next_break(first, term, dates), np.zeros(first.shape)
    for start, length, worth in zip(calendar.starts_at, calendar.length, yearly, strict=True):
        on_leaving += worth * np.clip(ends - start, 0, length) * (start >= dates)
    return Rents(problem.is_leased, problem.lead_years, term, *problem.leases, yearly, on_leaving)


def no_site_tables() -> SiteTables:
    """Empty tables of the same types."""
    row, table, block = np.empty(0), np.empty((0, 0)), np.empty((0, 0, 0))
    by_age = block, block, block.astype(np.int8), block, block > 0
    rents = Rents(row > 0, row, row, row, row, table, block)
    return SiteTables(
        *(row.astype(np.int64), row, row, *by_age, table, table, row, table, table, False),
        *(rows_of(table > 0), no_reach(), rents),
    )
