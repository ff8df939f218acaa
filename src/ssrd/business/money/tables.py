"""What each state of each region earns and costs, in today's money, as the kernels read it.

Arrays have N regions, dates 0..T and A ages (see `calendar.py`).
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.money.calendar import build_calendar, link_costs
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem


class Money(NamedTuple):
    local: Floats  # (N,) margin_i demand_ii
    outbound: Floats  # (N, N) margin_i demand_ij, with a zero diagonal
    inbound: Floats  # its transpose
    linked: bool  # whether any trip leaves its region
    reach: Floats  # (N,) local, and half of all that leaves or arrives
    running_cost: Floats  # (N,)
    link_cost: Floats  # (N + 1,) by regions open
    has_link_cost: bool  # whether any of those is above zero
    launch_cost: Floats  # (N,)
    exit_cost: Floats  # (N,)
    earning: Floats  # (T + 1, A) today's worth of a period's yearly income, by the pair's age
    costing: Floats  # (T + 1,) the same for its yearly costs
    discount: Floats  # (T + 1,)
    scale: float  # more than any plan could gain or lose at today's demand


def build_money(problem: Problem) -> Money:
    calendar, links = build_calendar(problem), link_costs(problem)
    outbound = problem.margin[:, None] * problem.trips
    local = outbound.diagonal().copy()
    np.fill_diagonal(outbound, 0)
    earning = calendar.by_period(calendar.earning_years)
    costing = calendar.by_period(calendar.costing_years)
    scale = earning[:, -1].sum() * (local.sum() + outbound.sum())
    scale += costing.sum() * (problem.running_cost.sum() + links[-1])
    scale += problem.launch_cost.sum() + np.abs(problem.exit_cost).sum()
    return Money(
        local=local,
        outbound=outbound,
        inbound=np.ascontiguousarray(outbound.T),
        linked=bool(outbound.any()),
        reach=local + (outbound.sum(axis=0) + outbound.sum(axis=1)) / 2,
        running_cost=np.array(problem.running_cost, float),
        link_cost=links,
        has_link_cost=bool(links.any()),
        launch_cost=np.array(problem.launch_cost, float),
        exit_cost=np.array(problem.exit_cost, float),
        earning=earning,
        costing=costing,
        discount=calendar.date_discount,
        scale=float(scale) or 1.0,
    )
