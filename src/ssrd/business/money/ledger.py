"""The cash that courses really bring, at the true levels of demand.

It is counted pair by pair and step by step, apart from the search's tables, so each checks the
other. `reference.py` is its plain twin.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, open_in, switches
from ssrd.business.futures.beliefs import Outlook, apply_jumps, true_level
from ssrd.business.futures.drawing import Futures
from ssrd.business.futures.rival import apply_entries
from ssrd.business.lists import list_of
from ssrd.business.money.calendar import Calendar, link_costs
from ssrd.business.money.tables import Money
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import kernel, part
from ssrd.results.cash import Flows


class Ledger(NamedTuple):
    flows: Flows  # (P, U) each
    by_region: Floats  # (P, N) present values, which add up to those of the flows


def keep_ledger(
    problem: Problem,
    calendar: Calendar,
    money: Money,
    outlook: Outlook,
    futures: Futures,
    courses: Ints,
) -> Ledger:
    """`futures` reach through every step."""
    paths, steps, dates = len(courses), len(calendar.period), len(money.costing)
    income, by_region = np.zeros((paths, steps)), np.zeros((paths, problem.size))
    scratch = np.empty(problem.size), np.empty((2, money.earning.shape[1]))
    _count_income(
        money,
        outlook,
        calendar,
        calendar.profit_worth,
        futures,
        courses,
        *scratch,
        income,
        by_region,
    )

    is_open = open_in(courses)  # (P, N, T + 1)
    size, links = is_open.sum(axis=1), link_costs(problem)
    running = (money.running_cost @ is_open + links[size])[:, calendar.period]
    running *= calendar.costing_years
    yearly_overhead = problem.settings.costs.overhead * calendar.length * calendar.inflation
    overhead = (size > 0)[:, calendar.period] * yearly_overhead
    launches, closures = switches(courses)
    launch_cost, exit_cost = np.zeros((2, paths, steps))
    launch_cost[:, :dates] = money.launch_cost @ launches * calendar.inflation[:dates]
    exit_cost[:, :dates] = money.exit_cost @ closures * calendar.inflation[:dates]

    profit = income - running - overhead
    depreciation = launch_cost[:, :dates] @ calendar.write_off.T
    tax, terminal = (
        calendar.tax_rate * (profit - exit_cost - depreciation),
        calendar.terminal * profit,
    )
    present_value = (profit - tax) * calendar.flow_discount + terminal * calendar.end_discount
    present_value -= (launch_cost + exit_cost) * calendar.date_discount

    by_region -= money.running_cost * (is_open @ money.costing)
    by_region -= money.launch_cost * (launches @ money.launching)
    by_region -= money.exit_cost * (closures @ money.closing)
    if links.any():
        by_region -= _shared_out(links[size] * money.costing, is_open)
    if overhead.any():  # it is today's network's, while any of that is open
        served = is_open & problem.served[:, None]
        payers = np.where(served.any(axis=1, keepdims=True), served, is_open)
        by_region -= _shared_out(calendar.by_period(overhead.T).T, payers)
    flows = Flows(income, running, launch_cost, exit_cost, present_value, overhead, tax, terminal)
    return Ledger(flows, by_region)


def _shared_out(costs: Floats, payers: Bools) -> Floats:
    """Costs, (P, T + 1), split evenly among each period's payers, (P, N, T + 1), and summed."""
    return np.asarray(np.einsum("pnt,pt->pn", payers, costs / np.maximum(payers.sum(axis=1), 1)))


@kernel
def _count_income(
    money: Money,
    outlook: Outlook,
    calendar: Calendar,
    profit_worth: Floats,
    futures: Futures,
    courses: Ints,
    level: Floats,
    by_age: Floats,
    income: Floats,
    credit: Floats,
) -> None:
    """Fill `income`, (P, U), and credit its worth to regions. `level` and `by_age` are scratch."""
    worth, mature, horizon = by_age[0], by_age[1], courses.shape[2] - 2
    for path in range(len(courses)):
        course = courses[path]
        for region in range(len(course)):
            level[region] = true_level(outlook, futures.error[path], region)
        for period in range(horizon + 1):
            if period:
                apply_jumps(outlook, futures, course, path, period - 1, level)
                apply_entries(money.rival, futures.entries, course, path, period - 1, level)
            stop = period + 1 if period < horizon else len(calendar.period)
            for origin in range(len(course)):
                if course[origin, period] < OPEN:
                    continue
                _sum_by_age(money, course, period, origin, mature)
                for age in range(course[origin, period] - OPEN + 1):
                    worth[age] = 0
                    for step in range(period, stop if mature[age] else period):
                        demand = futures.growth[path, step, origin] * calendar.trend[step, origin]
                        years = level[origin] * demand * calendar.earning_years[step, age]
                        income[path, step] += years * mature[age]
                        worth[age] += years * profit_worth[step]
                _credit(money, outlook, course, period, origin, worth, credit[path])


@part
def _sum_by_age(money: Money, course: Ints, period: int, origin: int, mature: Floats) -> None:
    """The origin's yearly income at its forecast, by the age of the pair that earns it."""
    own = course[origin, period]
    for age in range(own - OPEN):
        mature[age] = 0
    mature[own - OPEN] = money.local[origin]
    for end in list_of(money.partners, origin):
        if course[end, period] >= OPEN:
            mature[min(own, course[end, period]) - OPEN] += money.outbound[origin, end]


@part
def _credit(
    money: Money,
    outlook: Outlook,
    course: Ints,
    period: int,
    origin: int,
    worth: Floats,
    credit: Floats,
) -> None:
    """A pair's two ends share its income, but a new region gets all of a pair with a served one."""
    own, is_new = course[origin, period], outlook.in_doubt
    credit[origin] += money.local[origin] * worth[own - OPEN]
    for end in list_of(money.partners, origin):
        if course[end, period] >= OPEN:
            pair = money.outbound[origin, end] * worth[min(own, course[end, period]) - OPEN]
            share = 0.5 if is_new[origin] == is_new[end] else 1.0 if is_new[origin] else 0.0
            credit[origin] += share * pair
            credit[end] += (1 - share) * pair
