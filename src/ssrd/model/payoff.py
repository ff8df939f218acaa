"""Both payoffs as one table.

When the network goes from n to n + m regions at date t, and its ridership from S to S', that date
pays, in today's money,

    earn[t] S' - forgo[t] S - network_cost[t, n, m] - discount[t] * (launch costs of the m regions)

`once` pays only for what is added, so forgo = earn. `stream` pays for everything, so forgo = 0.
"""

import math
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


def payoff_table(problem: Problem) -> Payoff:
    settings = problem.settings
    dates = np.arange(settings.horizon + 1)
    step_discount = (1 + settings.discount_rate) ** -problem.step_years
    discount = step_discount**dates
    once = settings.payoff == "once"
    weight = discount.copy()
    if not once:
        weight *= problem.step_years
        # The last flow repeats step by step; a tail may end within a step.
        tail = settings.tail_years * settings.steps_per_year
        steps = np.arange(math.ceil(tail))
        weight[-1] *= np.sum(np.minimum(1, tail - steps) * step_discount**steps)

    before = np.arange(problem.size + 1)[:, None]
    after = before + np.arange(problem.max_portfolio + 1)
    regions = after - once * before
    links = (after * (after - 1) - once * before * (before - 1)) / 2
    link_cost = problem.inter_cost / (1 + settings.costs.scale_effect * after)
    cost = problem.intra_cost * regions + link_cost * links
    inflation = settings.costs.end_factor ** (dates / settings.horizon)
    return Payoff(
        discount=discount,
        earn=settings.margin * weight,
        forgo=settings.margin * weight * once,
        network_cost=(weight * inflation)[:, None, None] * cost,
        launch_cost=problem.launch_cost,
        crowding=problem.crowding,
    )
