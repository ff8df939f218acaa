"""Each region on its own: open from today for good, while all others keep to the plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssrd.business.course import OPEN, open_in
from ssrd.business.money.tables import cost_table, net_figure
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import holding
from ssrd.model.arrays import Floats, Ints
from ssrd.model.lines import INCOME, Per


@dataclass(frozen=True)
class SiteFigures:
    """The fields of `RegionOutlook` that are found here."""

    first_year_demand: float
    break_even_demand: float | None = None
    profit: float | None = None
    closing_adds: float | None = None
    takes_from_others: float | None = None
    takes_from: dict[str, float] | None = None


def region_figures(planner: Planner, course: Ints) -> list[SiteFigures]:
    """A region's worth is linear in its own demand D: own * D + inbound - costs."""
    problem, money, accounts = planner.problem, planner.town.money, planner.accounts
    from_today = holding(planner.town, np.ones(problem.size, bool))
    years, inbound = years_earned(planner, from_today, course)
    margin = net_figure(problem, Per.ORDER)
    own = margin * (accounts.worth[INCOME] @ years)
    others = open_in(course).sum(axis=0) - open_in(course)  # (N, T + 1) regions open beside it
    dates = np.arange(len(money.running))
    shared = money.network_cost[dates, others + 1] - money.network_cost[dates, others]
    costs = money.running.sum(axis=0) + shared.sum(axis=1)

    first_year = slice(problem.settings.steps_per_year)
    servable = problem.demand * years[first_year].sum(axis=0)
    yearly = cost_table(accounts, Per.YEAR_OPEN, {line: line.sign for line in accounts.charged})
    profit = margin * servable - planner.calendar.length[first_year] @ yearly[first_year]
    closing_adds = costs - own * problem.demand - inbound - money.closing[0]
    to_earn = np.maximum(costs + money.launching[0] - inbound, 0)
    figures = []
    found: dict[str, Any]
    for row in range(problem.size):
        if problem.served[row]:
            found = {"profit": float(profit[row]), "closing_adds": float(closing_adds[row])}
        else:  # if none of its own trips can be served, no demand would do
            found = {"break_even_demand": float(to_earn[row] / own[row])} if own[row] > 0 else {}
        figures.append(SiteFigures(float(servable[row]), **found | _takings(planner, course, row)))
    return figures


def _takings(planner: Planner, course: Ints, region: int) -> dict[str, Any]:
    """From those that are open beside it; or, if it never opens, that are open at any date."""
    problem, is_open = planner.problem, open_in(course)
    if problem.lost_demand is None:
        return {}
    beside = is_open[:, is_open[region] | ~is_open[region].any()].any(axis=1)
    taken = problem.lost_demand[:, region] * beside
    rows = np.argsort(-taken, kind="stable")[: np.count_nonzero(taken)]
    return {
        "takes_from_others": float(taken.sum()),
        "takes_from": {problem.names[row]: float(taken[row]) for row in rows},
    }


def years_earned(planner: Planner, own: Ints, course: Ints) -> tuple[Floats, Floats]:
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
