"""The cash that courses really bring, at the true levels of demand.

It is counted pair by pair and step by step, apart from the search's tables, so each checks the
other.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, switches
from ssrd.business.futures.beliefs import Outlook, apply_jumps, true_level
from ssrd.business.futures.drawing import Futures
from ssrd.business.money.calendar import Calendar
from ssrd.business.money.tables import Money
from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import kernel


class Ledger(NamedTuple):
    """Cash on P paths in U steps, in the money of its own day; and today's worth of it."""

    income: Floats  # (P, U)
    running_cost: Floats  # (P, U) with the links'
    launch_cost: Floats  # (P, U)
    exit_cost: Floats  # (P, U)
    present_value: Floats  # (P, U)
    by_region: Floats  # (P, N) present values, which add up to the same

    @property
    def cash(self) -> Floats:
        return self.income - self.running_cost - self.launch_cost - self.exit_cost


def keep_ledger(
    money: Money, outlook: Outlook, calendar: Calendar, futures: Futures, courses: Ints
) -> Ledger:
    paths = len(courses)
    yearly = np.zeros((paths, *money.earning.shape))  # (P, T + 1, A)
    by_region = np.zeros((paths, len(money.local)))
    _count_income(
        money, outlook, futures, courses, np.empty((2, len(money.local))), yearly, by_region
    )
    income = np.einsum("pua,ua->pu", yearly[:, calendar.period], calendar.earning_years)

    is_open = courses[:, :, :-1] >= OPEN  # (P, N, T + 1)
    size = is_open.sum(axis=1)
    links_each = money.link_cost[size] / np.maximum(size, 1)
    running = is_open * (money.running_cost[:, None] + links_each[:, None])
    launches, closures = switches(courses)
    launching, closing = launches * money.launch_cost[:, None], closures * money.exit_cost[:, None]
    by_region -= running @ money.costing + (launching + closing) @ money.discount

    running_cost = running.sum(axis=1)[:, calendar.period] * calendar.costing_years
    later_steps = ((0, 0), (0, len(calendar.period) - len(money.discount)))
    launch_cost, exit_cost = (
        np.pad(each.sum(axis=1), later_steps) for each in (launching, closing)
    )
    present_value = (income - running_cost) * calendar.flow_discount
    present_value -= (launch_cost + exit_cost) * np.pad(money.discount, later_steps[1])
    return Ledger(income, running_cost, launch_cost, exit_cost, present_value, by_region)


@kernel
def _count_income(
    money: Money,
    outlook: Outlook,
    futures: Futures,
    courses: Ints,
    scratch: Floats,
    yearly: Floats,
    credit: Floats,
) -> None:
    """Fill `yearly` with the mature income of the pairs of each age, and credit it to regions.

    A pair's two ends share its income, but a new region gets all of a pair with a served one.
    """
    in_doubt, lift, level = outlook.in_doubt, scratch[0], scratch[1]
    for path in range(len(courses)):
        course = courses[path]
        for region in range(len(course)):
            lift[region], level[region] = 1, true_level(outlook, futures.error[path], region)
        for period in range(course.shape[1] - 1):
            if period:
                apply_jumps(outlook, futures, course, path, period - 1, lift)
            for origin in range(len(course)):
                if course[origin, period] < OPEN:
                    continue
                demand = futures.growth[path, period, origin] * lift[origin] * level[origin]
                first, stop = (0, len(course)) if money.linked else (origin, origin + 1)
                for end in range(first, stop):
                    age = min(course[origin, period], course[end, period]) - OPEN
                    if age < 0:
                        continue
                    trips = money.local[origin] if end == origin else money.outbound[origin, end]
                    yearly[path, period, age] += demand * trips
                    worth = demand * trips * money.earning[period, age]
                    if in_doubt[origin] == in_doubt[end]:
                        credit[path, origin] += worth / 2
                        credit[path, end] += worth / 2
                    else:
                        credit[path, origin if in_doubt[origin] else end] += worth
