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
from ssrd.numerics.compiled import kernel, part, vector_part
from ssrd.results.cash import Flows

JUST_AS_OLD, AT_LEAST_AS_OLD = range(2)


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
    ends = np.empty((2, money.earning.shape[1], problem.size))
    scratch = np.empty(problem.size), np.empty(steps), ends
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
    years: Floats,
    ends: Floats,
    income: Floats,
    credit: Floats,
) -> None:
    """Fill `income`, (P, U), and credit its worth to regions. The three before it are scratch."""
    horizon, is_new = courses.shape[2] - 2, outlook.in_doubt
    for path in range(len(courses)):
        course, credited = courses[path], credit[path]
        for region in range(len(course)):
            level[region] = true_level(outlook, futures.error[path], region)
        for period in range(horizon + 1):
            if period:
                apply_jumps(outlook, futures, course, path, period - 1, level)
            if money.rival.is_set and period:
                apply_entries(money.rival, futures.entries, course, path, period - 1, level)
            stop = period + 1 if period < horizon else len(calendar.period)
            _mark_ends(course, period, ends)
            for origin in range(len(course)):
                own_age = course[origin, period] - OPEN
                for age in range(own_age + 1):  # a pair is as old as its younger end
                    worth = 0.0
                    for step in range(period, stop):
                        demand = futures.growth[path, step, origin] * calendar.trend[step, origin]
                        years[step] = level[origin] * demand * calendar.earning_years[step, age]
                        worth += years[step] * profit_worth[step]
                    counted = ends[AT_LEAST_AS_OLD if age == own_age else JUST_AS_OLD, age]
                    local = money.local[origin] if age == own_age else 0.0
                    credited[origin] += worth * local
                    trips = _credit_pairs(money, is_new, origin, counted, worth, credited)
                    for step in range(period, stop):
                        income[path, step] += years[step] * (local + trips)


@part
def _mark_ends(course: Ints, period: int, ends: Floats) -> None:
    """Fill `ends`, (2, A, N), with 1 for the open regions of each age, and 0 for the others."""
    for age in range(ends.shape[1]):
        for region in range(len(course)):
            ends[JUST_AS_OLD, age, region] = course[region, period] == OPEN + age
            ends[AT_LEAST_AS_OLD, age, region] = course[region, period] >= OPEN + age


@vector_part
def _credit_pairs(
    money: Money, is_new: Bools, origin: int, counted: Floats, worth: float, credit: Floats
) -> float:
    """Returns the yearly income of the origin's trips to the `counted` ends, at its forecast.

    A pair's two ends share its worth, but a new region gets all of a pair with a served one.
    """
    outbound, even = money.outbound[origin], 0.0 if is_new[origin] else 0.5
    total = given = 0.0
    if money.linked:  # the same loop over all regions, which the compiler can vectorise
        for end in range(len(outbound)):
            pair = outbound[end] * counted[end]
            share = pair * (even + 0.5 * is_new[end])
            total, given = total + pair, given + share
            credit[end] += worth * share
    else:
        for end in list_of(money.partners, origin):
            pair = outbound[end] * counted[end]
            share = pair * (even + 0.5 * is_new[end])
            total, given = total + pair, given + share
            credit[end] += worth * share
    credit[origin] += worth * (total - given)
    return total
