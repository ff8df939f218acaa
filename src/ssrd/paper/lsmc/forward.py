"""Running a rule forward, one date at a time, so that no decision can see later demand."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import kernel, part
from ssrd.paper.fixed.closed_form import LAUNCH, WAIT, Anchor, action_cost
from ssrd.paper.fixed.lattice import END, NO_JUMPS, Lattice
from ssrd.paper.fixed.terms import Layers
from ssrd.paper.lsmc.backward import LOSING, PAYING
from ssrd.paper.lsmc.cash import revenue, ridership
from ssrd.paper.lsmc.regression import predict
from ssrd.paper.payoff import NetFlows, Payoff

NEVER = -1


class Outcomes(NamedTuple):
    """What a rule did on each of P paths. Money is today's."""

    dates: Ints  # (P, H) when each portfolio launched, or NEVER
    cash: Floats  # (P,) the sum of raw cash flows
    premium: Floats  # (P,) over the linear fixed value: with it, the mean of `cash`, less noise
    npv: Floats  # (P,) the sum of the network's flows, less launch costs
    profitability: Floats  # (P,) the sum of flow over ridership; 0 at a date without any
    npv_once: Floats  # (P,) the same two, with each launch's flow counted only at its own date
    profitability_once: Floats  # (P,)
    offered: Floats  # (P, T + 1) the demand X_h of the portfolio that was next
    income: Floats  # (P, T + 1)


def empty_outcomes(paths: int, portfolios: int, dates: int) -> Outcomes:
    return Outcomes(
        np.full((paths, portfolios), NEVER, np.int16),
        np.zeros(paths),
        np.zeros(paths),
        np.zeros(paths),
        np.zeros(paths),
        np.zeros(paths),
        np.zeros(paths),
        np.empty((paths, dates), np.float32),
        np.empty((paths, dates), np.float32),
    )


class RuleArrays(NamedTuple):
    """A rule as the kernel reads it."""

    lattice: Lattice
    payoff: Payoff
    flows: NetFlows
    layers: Layers
    order: Ints
    anchor: Anchor
    fits: Floats
    anchored: bool


class PathDemand(NamedTuple):
    """The demand that a rule is run on."""

    terms: Floats  # (T + 1, terms, P)
    factors: Floats  # (levels, T, N, P) each step's product of jumps
    product: Floats  # (places,) scratch: M on the present path


class View(NamedTuple):
    """What a rule sees on one path at one date."""

    network: float  # the demand of what is open
    state: float  # X_h, the demand that the next portfolio would add
    edge: float  # the node's two forms at this demand, where the node is free
    worth: float
    riders: float  # ridership without the next portfolio
    riders_if_launched: float


@kernel
def run_rule(rule: RuleArrays, demand: PathDemand, outcomes: Outcomes) -> None:
    """Fill `outcomes`, path by path."""
    lattice, anchor, horizon = rule.lattice, rule.anchor, len(demand.terms) - 1
    for path in range(len(outcomes.cash)):
        node, launched = len(lattice.date) - 1, 0
        for place in range(len(rule.order)):
            demand.product[place] = 1
        for date in range(horizon + 1):
            view = _look(rule, demand, path, date, node, launched)
            action = default = WAIT if node == END else anchor.default[node]
            if node != END and anchor.free[node]:
                action = _decide(rule, view, date, node, launched)
                if action != default:
                    outcomes.premium[path] += view.edge if action == LAUNCH else -view.edge
            _book(rule, view, outcomes, path, date, launched, action)
            if action == LAUNCH:
                launched += 1
            if node != END:
                node = lattice.child[node, action]
            level = lattice.level[launched, action]
            if date < horizon and level != NO_JUMPS:
                for place in range(len(rule.order)):
                    demand.product[place] *= demand.factors[level, date, rule.order[place], path]


@part
def _look(
    rule: RuleArrays, demand: PathDemand, path: int, date: int, node: int, launched: int
) -> View:
    layers, anchor = rule.layers, rule.anchor
    free, optional = node != END and anchor.free[node], len(anchor.worth) > 0
    # The forms weigh every layer. Without a choice, the network and the next portfolio suffice.
    needed = len(layers.size) if free else min(launched + 2, len(layers.size))
    network = state = edge = worth = 0.0
    for layer in range(needed):
        opened = 0.0
        for place in range(layers.size[layer]):
            term = layers.start[layer] + place
            amount = demand.product[place] * demand.terms[date, term, path]
            opened += amount
            if free:
                edge += anchor.edge[node, term] * amount
                if optional:
                    worth += anchor.worth[node, term] * amount
        if layer <= launched:
            network += opened
        elif layer == launched + 1:
            state = opened
    if free:
        edge += anchor.edge[node, -1]
        if optional:
            worth += anchor.worth[node, -1]
    crowding = rule.payoff.crowding
    riders = ridership(network, crowding)
    return View(network, state, edge, worth, riders, ridership(network + state, crowding))


@part
def _decide(rule: RuleArrays, view: View, date: int, node: int, launched: int) -> int:
    """Launch where what is known of its advantage, plus the regression, is at least zero."""
    payoff, anchor = rule.payoff, rule.anchor
    known = payoff.earn[date] * (view.riders_if_launched - view.riders)
    if not rule.anchored:
        known -= action_cost(payoff, rule.layers, anchor, date, launched, LAUNCH)
        known += action_cost(payoff, rule.layers, anchor, date, launched, WAIT)
    elif payoff.crowding > 0:
        known = view.edge + (known - payoff.earn[date] * view.state)
    else:
        known = view.edge
    optional = len(anchor.worth) > 0
    group = LOSING if optional and view.worth <= 0 else PAYING
    return LAUNCH if known + predict(rule.fits[node, group], view.state) >= 0 else WAIT


@part
def _book(
    rule: RuleArrays,
    view: View,
    outcomes: Outcomes,
    path: int,
    date: int,
    launched: int,
    action: int,
) -> None:
    """Add what the date pays to the path's accounts."""
    payoff, flows = rule.payoff, rule.flows
    before, after, uncrowded = view.riders, view.riders, view.network
    regions = rule.layers.size[launched]
    if action == LAUNCH:
        after, uncrowded = view.riders_if_launched, view.network + view.state
        regions = rule.layers.size[launched + 1]
        outcomes.dates[path, launched] = date
        outlay = payoff.discount[date] * rule.anchor.launch_cost[launched]
        outcomes.npv[path] -= outlay
        held = rule.layers.size[launched]
        gain = flows.launch_earn[date] * (after - before)
        gain -= flows.launch_cost[date, held, regions - held]
        outcomes.npv_once[path] += gain - outlay
        if after > before:
            outcomes.profitability_once[path] += gain / (after - before)
    cost = action_cost(payoff, rule.layers, rule.anchor, date, launched, action)
    outcomes.cash[path] += revenue(payoff, date, before, after) - cost
    outcomes.premium[path] += revenue(payoff, date, before - view.network, after - uncrowded)
    outcomes.offered[path, date] = view.state
    outcomes.income[path, date] = revenue(payoff, date, before, after)
    flow = flows.earn[date] * after - flows.cost[date, regions]
    is_last = date == len(flows.earn) - 1
    outcomes.npv[path] += flow * flows.tail if is_last else flow
    if after > 0:
        outcomes.profitability[path] += flow / after
