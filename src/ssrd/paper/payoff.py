"""Both payoffs as one table.

When the network goes from n to n + m regions at date t, and its ridership from S to S', that date
pays, in today's money,

    earn[t] S' - forgo[t] S - network_cost[t, n, m] - discount[t] * (launch costs of the m regions)

`once` pays only for what is added, so forgo = earn. `stream` pays for everything, so forgo = 0.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem


class Payoff(NamedTuple):
    discount: Floats  # (T + 1,)
    earn: Floats  # (T + 1,)
    forgo: Floats  # (T + 1,)
    network_cost: Floats  # (T + 1, N + 1, k + 1)
    launch_cost: Floats  # (N,)
    crowding: float


class NetFlows(NamedTuple):
    """What a network of n regions nets in one step, in today's money: earn[t] S - cost[t, n].

    The paper's E[NPV] and profitability are sums of these, whatever the payoff.
    """

    earn: Floats  # (T + 1,)
    cost: Floats  # (T + 1, N + 1)
    tail: float  # how many times the last flow counts
    launch_earn: Floats  # `earn` and `network_cost` of payoff=once, for the other accounting
    launch_cost: Floats


def net_flow_table(problem: Problem) -> NetFlows:
    one_step = replace(problem.settings, payoff="stream", tail_years=problem.step_years)
    table = payoff_table(replace(problem, settings=one_step))
    once = payoff_table(replace(problem, settings=replace(problem.settings, payoff="once")))
    cost = table.network_cost[:, :, 0].copy()
    return NetFlows(table.earn, cost, _tail(problem), once.earn, once.network_cost)


def _step_discount(problem: Problem) -> float:
    return float((1 + problem.settings.discount_rate) ** -problem.step_years)


def _tail(problem: Problem) -> float:
    """The last flow repeats step by step, discounted; a tail may end within a step."""
    length = problem.settings.tail_years * problem.settings.steps_per_year
    steps = np.arange(math.ceil(length))
    return float(np.sum(np.minimum(1, length - steps) * _step_discount(problem) ** steps))


def payoff_table(problem: Problem) -> Payoff:
    settings = problem.settings
    dates = np.arange(settings.horizon + 1)
    discount = _step_discount(problem) ** dates
    once = settings.payoff == "once"
    weight = discount.copy()
    if not once:
        weight *= problem.step_years
        weight[-1] *= _tail(problem)

    before = np.arange(problem.size + 1)[:, None]
    after = before + np.arange(problem.max_portfolio + 1)
    paid_for = before if once else np.zeros_like(before)  # regions that cost nothing again
    regions = after - paid_for
    links = (after * (after - 1) - paid_for * (paid_for - 1)) / 2
    link_cost = problem.inter_cost / (1 + settings.costs.scale_effect * after)
    cost = problem.intra_cost * regions + link_cost * links
    inflation = settings.costs.end_factor ** (dates / settings.horizon)
    earn = settings.margin * weight
    return Payoff(
        discount=discount,
        earn=earn,
        forgo=earn.copy() if once else np.zeros_like(earn),
        network_cost=(weight * inflation)[:, None, None] * cost,
        launch_cost=problem.launch_cost,
        crowding=problem.crowding,
    )
