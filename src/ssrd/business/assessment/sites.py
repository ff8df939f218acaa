"""Each region on its own: open from today for good, while all others keep to the plan."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ssrd.business.course import OPEN, open_in, time_open
from ssrd.business.futures.beliefs import deviations
from ssrd.business.money.capacity import all_expected_served
from ssrd.business.money.tables import net_figure
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import course_of, holding, needs_table
from ssrd.business.world.site_market import room_in
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.lines import INCOME, Per
from ssrd.model.problem import Problem

MOST_TIMES, HALVINGS = 1e6, 50  # of the forecast, within which a break-even is sought


@dataclass(frozen=True)
class SiteFigures:
    """The fields of `RegionOutlook` that are found here."""

    first_year_demand: float
    break_even_demand: float | None = None
    profit: float | None = None
    closing_adds: float | None = None
    takes_from_others: float | None = None
    takes_from: dict[str, float] | None = None


class _Alone(NamedTuple):
    """(N,) each."""

    first_year: Floats  # the demand that it serves
    worth: Floats  # that it adds, before its launch cost
    break_even: Floats  # NaN where no demand would do


def region_figures(planner: Planner, course: Ints) -> list[SiteFigures]:
    problem, money, accounts = planner.problem, planner.town.money, planner.accounts
    alone = (_real_sites_alone if problem.has_real_sites else _alone)(planner, course)
    first_year = slice(problem.settings.steps_per_year)
    yearly = accounts.cost_table(Per.YEAR_OPEN, {line: line.sign for line in accounts.charged})
    profit = net_figure(problem, Per.ORDER) * alone.first_year
    profit -= planner.calendar.length[first_year] @ yearly[first_year]
    closing_adds = -alone.worth - money.closing[0]
    if money.has_sites:
        closing_adds -= money.sites.rents.on_leaving[0, -1]
    in_use = {needed for row, needed in problem.limits.needs.tolist() if problem.committed[row]}
    figures = []
    for row in range(problem.size):
        found = _takings(problem, open_in(course), row)
        if problem.served[row] and row not in in_use:  # which could not close alone
            found |= {"profit": float(profit[row]), "closing_adds": float(closing_adds[row])}
        elif not (problem.committed[row] or np.isnan(alone.break_even[row])):
            found["break_even_demand"] = float(alone.break_even[row])
        figures.append(SiteFigures(float(alone.first_year[row]), **found))
    return figures


def _alone(planner: Planner, course: Ints) -> _Alone:
    """A region's worth is linear in its own demand D: own * D + inbound - costs."""
    problem, money = planner.problem, planner.town.money
    years, inbound = _years_earned(planner, _from_today(planner), course)
    own = net_figure(problem, Per.ORDER) * (planner.accounts.worth[INCOME] @ years)
    others = open_in(course).sum(axis=0) - open_in(course)  # (N, T + 1) regions open beside it
    dates = np.arange(len(money.running))
    shared = money.network_cost[dates, others + 1] - money.network_cost[dates, others]
    costs = money.running.sum(axis=0) + shared.sum(axis=1)
    return _Alone(
        problem.demand * years[: problem.settings.steps_per_year].sum(axis=0),
        own * problem.demand + inbound - costs,
        np.maximum(costs + money.launching[0] - inbound, 0) / np.where(own > 0, own, np.nan),
    )


def _from_today(planner: Planner) -> Ints:
    return holding(planner.town, np.ones(planner.problem.size, bool))


def _real_sites_alone(planner: Planner, course: Ints) -> _Alone:
    """To break even, a region must also pay for any depot that the course would not launch."""
    problem, money, own = planner.problem, planner.town.money, _from_today(planner)
    gains, loads = planner.each_alone(course, own)
    calendar = planner.calendar
    opened = np.where(problem.committed, -problem.age, problem.lead_years)
    room = room_in(
        problem, time_open(opened, calendar.starts_at[:, None], calendar.length[:, None])
    )
    deviation = deviations(problem, calendar.starts_at)

    def income(demand: Floats) -> Floats:
        served = all_expected_served(demand * loads * calendar.trend, room, deviation)
        return np.asarray((served * money.sites.order_worth).sum(axis=0))

    rest, demand = (
        gains - income(planner.expected_demands(course)),
        planner.expected_demands(course, own),
    )
    worth = rest + income(demand)
    unlaunched = (money.launching[0] - worth) * ~open_in(course).any(axis=1)
    to_earn = money.launching[0] - rest + needs_table(problem) @ np.maximum(unlaunched, 0)
    low, high = np.full((2, problem.size), [[1 / MOST_TIMES], [MOST_TIMES]])
    for _ in range(HALVINGS):
        middle = np.sqrt(low * high)
        is_enough = income(middle * demand) >= to_earn
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    can_pay = (high < MOST_TIMES) & (problem.demand > 0)
    break_even = np.where(can_pay, high * problem.demand * (to_earn > 0), np.nan)
    return _Alone(_first_year(planner, course), worth, break_even)


def _first_year(planner: Planner, course: Ints) -> Floats:
    """What each real site would serve as forecast, if it opened today."""
    problem = planner.problem
    if problem.has_lead_times:
        problem = replace(
            problem, lead_years=0 * problem.lead_years, age=np.maximum(problem.age, 0)
        )
        planner = Planner(problem)
        course = course_of(planner.town, open_in(course))
        if not problem.has_real_sites:
            return _alone(planner, course).first_year
    own, year = _from_today(planner), slice(problem.settings.steps_per_year)
    grown = planner.expected_demands(course, own) * planner.calendar.trend
    demand, room = (
        planner.each_alone(course, own)[1] * grown,
        room_in(problem, planner.calendar.length[:, None]),
    )
    return np.asarray(np.minimum(demand, room)[year].sum(axis=0))


def _takings(problem: Problem, is_open: Bools, region: int) -> dict[str, Any]:
    """From those that are open beside it; or, if it never opens, that are open at any date."""
    if problem.lost_demand is None:
        return {}
    beside = is_open[:, is_open[region] | ~is_open[region].any()].any(axis=1)
    taken = problem.lost_demand[:, region] * beside
    if problem.catchments is not None:
        itself = np.arange(problem.size) == region
        for row in np.flatnonzero(taken).tolist():
            with_it, without = (
                problem.lost_beside(row, n) for n in (beside | itself, beside & ~itself)
            )
            taken[row] = with_it - without
    rows = np.argsort(-taken, kind="stable")[: np.count_nonzero(taken)]
    return {
        "takes_from_others": float(taken.sum()),
        "takes_from": {problem.names[row]: float(taken[row]) for row in rows},
    }


def _years_earned(planner: Planner, own: Ints, course: Ints) -> tuple[Floats, Floats]:
    """How much of a forecast year's demand each region serves in each step, (U, N).

    Each has its states in `own`, and the others theirs in `course`. Also today's worth of the
    income that the others earn on trips to it, less what they lose to it, (N,).
    """
    problem, money, calendar = planner.problem, planner.town.money, planner.calendar
    alone = np.maximum(own[:, :-1] - OPEN, 0)  # ages, (N, T + 1)
    demand = planner.expected_demands(course, own) * calendar.trend
    as_planned = planner.expected_demands(course) * calendar.trend
    # A region without demand is asked about as if its trips stayed at home.
    trips = np.maximum(problem.demand, 1e-300)
    local_share = np.where(problem.demand > 0, problem.od.diagonal() / trips, 1)
    years = local_share * np.take_along_axis(calendar.earning_years, alone.T[calendar.period], 1)
    inbound = np.zeros(problem.size)
    for period in range(len(money.running) if money.paired else 0):
        steps, ages = calendar.period == period, course[:, period] - OPEN
        pair_age = np.minimum.outer(alone[:, period], ages)  # negative unless the other is open
        for age in np.unique(pair_age[pair_age >= 0]):
            pairs, earning = pair_age == age, calendar.earning_years[steps, age]
            np.fill_diagonal(pairs, False)
            years[steps] += np.outer(earning, (problem.pair_demand * pairs).sum(axis=1) / trips)
            inbound += (money.inbound * pairs) @ (
                earning * planner.accounts.worth[INCOME][steps] @ as_planned[steps]
            )
    return years * demand, inbound
