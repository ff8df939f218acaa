"""Running a rule forward, one date at a time, so that no decision can see later demand."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.payoff import Flows, Payoff
from ssrd.valuation.backward import LOSING, PAYING
from ssrd.valuation.cash import revenue, ridership
from ssrd.valuation.closed_form import LAUNCH, WAIT, Anchor, action_cost
from ssrd.valuation.compiled import kernel
from ssrd.valuation.lattice import END, NO_JUMPS, Lattice
from ssrd.valuation.regression import predict
from ssrd.valuation.terms import Layers

NEVER = -1


class Outcomes(NamedTuple):
    """What a rule did on each of P paths. Money is today's."""

    dates: Ints  # (P, H) when each portfolio launched, or NEVER
    cash: Floats  # (P,) the sum of raw cash flows
    premium: Floats  # (P,) over the linear fixed value: with it, the mean of `cash`, less noise
    npv: Floats  # (P,) the sum of the network's flows, less launch costs
    profitability: Floats  # (P,) the sum of flow over ridership; 0 at a date without any
    offered: Floats  # (P, T + 1) the demand X_h of the portfolio that was next


def empty_outcomes(paths: int, portfolios: int, dates: int) -> Outcomes:
    return Outcomes(
        np.full((paths, portfolios), NEVER, np.int16),
        np.zeros(paths),
        np.zeros(paths),
        np.zeros(paths),
        np.zeros(paths),
        np.empty((paths, dates), np.float32),
    )


@kernel
def run_rule(
    lattice: Lattice,
    payoff: Payoff,
    flows: Flows,
    layers: Layers,
    order: Ints,
    anchor: Anchor,
    fits: Floats,
    anchored: bool,
    terms: Floats,
    factors: Floats,
    product: Floats,
    outcomes: Outcomes,
) -> None:
    """Fill `outcomes` from `terms`, (T + 1, terms, P). `product` is scratch for M, by place."""
    optional, horizon = len(anchor.worth) > 0, len(terms) - 1
    for path in range(len(outcomes.cash)):
        node, launched = len(lattice.date) - 1, 0
        for place in range(len(order)):
            product[place] = 1
        for date in range(horizon + 1):
            free = node != END and anchor.free[node]
            network = state = edge = worth = 0.0
            for layer in range(len(layers.size) if free else min(launched + 2, len(layers.size))):
                opened = 0.0
                for place in range(layers.size[layer]):
                    term = layers.start[layer] + place
                    demand = product[place] * terms[date, term, path]
                    opened += demand
                    if free:
                        edge += anchor.edge[node, term] * demand
                        worth += anchor.worth[node, term] * demand if optional else 0.0
                network += opened if layer <= launched else 0.0
                state += opened if layer == launched + 1 else 0.0
            before = ridership(network, payoff.crowding)
            grown = ridership(network + state, payoff.crowding)

            action = default = WAIT if node == END else anchor.default[node]
            if free:
                edge += anchor.edge[node, -1]
                known = payoff.earn[date] * (grown - before)
                if anchored:
                    known = edge + (known - payoff.earn[date] * state) * (payoff.crowding > 0)
                else:
                    known -= action_cost(payoff, layers, anchor, date, launched, LAUNCH)
                    known += action_cost(payoff, layers, anchor, date, launched, WAIT)
                group = LOSING if optional and worth + anchor.worth[node, -1] <= 0 else PAYING
                action = LAUNCH if known + predict(fits[node, group], state) >= 0 else WAIT
                outcomes.premium[path] += (action - default) * edge

            after, uncrowded = (grown, network + state) if action == LAUNCH else (before, network)
            cost = action_cost(payoff, layers, anchor, date, launched, action)
            outcomes.cash[path] += revenue(payoff, date, before, after) - cost
            outcomes.premium[path] += revenue(payoff, date, before - network, after - uncrowded)
            outcomes.offered[path, date] = state
            if action == LAUNCH:
                outcomes.dates[path, launched] = date
                outcomes.npv[path] -= payoff.discount[date] * anchor.launch_cost[launched]
            launched += action
            flow = flows.earn[date] * after - flows.cost[date, layers.size[launched]]
            outcomes.npv[path] += flow * (flows.tail if date == horizon else 1)
            outcomes.profitability[path] += flow / after if after > 0 else 0.0
            node = END if node == END else lattice.child[node, action]
            if date < horizon and lattice.level[launched] != NO_JUMPS:
                for place in range(len(order)):
                    product[place] *= factors[lattice.level[launched], date, order[place], path]
