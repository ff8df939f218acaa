"""The best fixed schedule from every node, exactly.

Given demand at a node, a fixed schedule is worth  sum_hi w_hi M_i R_hi + w_0.  A *form* is that
vector of weights, with the constant last. Forms follow a backward recursion,

    w_hi(node, action) = paid_h(date, action) + step_growth_i * w_hi(child),

and a node's *default* is the action whose form is worth more at expected demand.
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.payoff import Payoff
from ssrd.model.sequences import Schedule
from ssrd.valuation.compiled import kernel
from ssrd.valuation.lattice import END, Lattice
from ssrd.valuation.terms import Layers, Rollout, gather_today

WAIT, LAUNCH = 0, 1


class Anchor(NamedTuple):
    """What is known exactly about a sequence. `edge` and `worth` hold only where `free`."""

    default: Ints  # (nodes,) WAIT or LAUNCH
    free: Bools  # (nodes,) whether both actions are allowed
    edge: Floats  # (nodes, terms + 1) "launch, then the default" less "wait, then the default"
    worth: Floats  # the same less "stop for good"; no rows unless launches are optional
    launch_cost: Floats  # (H,)
    today: Floats  # (terms,) scratch, like all below
    onward: Floats  # (slots, terms + 1) the default's form
    stopped: Floats  # (slots, terms + 1) the form of never launching again
    actions: Floats  # (2, terms + 1)


def empty_anchor(lattice: Lattice, layers: Layers, optional: bool) -> Anchor:
    nodes, slots, terms = len(lattice.date), lattice.slot.max() + 1, layers.start[-1]
    return Anchor(
        default=np.empty(nodes, np.int64),
        free=np.empty(nodes, np.bool_),
        edge=np.empty((nodes, terms + 1)),
        worth=np.empty((nodes * optional, terms + 1)),
        launch_cost=np.empty(len(layers.size) - 1),
        today=np.empty(terms),
        onward=np.empty((slots, terms + 1)),
        stopped=np.empty((slots, terms + 1)),
        actions=np.empty((2, terms + 1)),
    )


@kernel
def action_cost(
    payoff: Payoff, layers: Layers, anchor: Anchor, date: int, launched: int, action: int
) -> float:
    """All that a date costs, in today's money."""
    before = layers.size[launched]
    cost: float = payoff.network_cost[date, before, layers.size[launched + action] - before]
    if action == LAUNCH:
        cost += payoff.discount[date] * anchor.launch_cost[launched]
    return cost


@kernel
def _step_back(
    lattice: Lattice,
    payoff: Payoff,
    layers: Layers,
    order: Ints,
    anchor: Anchor,
    node: int,
    action: int,
    later: Floats,
    form: Floats,
) -> float:
    """Fill `form` for `action` followed by the child's row of `later`. Returns its mean value."""
    date, launched, child = lattice.date[node], lattice.launched[node], lattice.child[node, action]
    after = launched + action
    form[-1] = -action_cost(payoff, layers, anchor, date, launched, action)
    if child != END:
        form[-1] += later[lattice.slot[child], -1]
    value: float = form[-1]
    for layer in range(len(layers.size)):
        paid = payoff.earn[date] * (layer <= after) - payoff.forgo[date] * (layer <= launched)
        for place in range(layers.size[layer]):
            term, origin = layers.start[layer] + place, order[place]
            form[term] = paid
            if child != END:
                form[term] += lattice.step_growth[after, origin] * later[lattice.slot[child], term]
            value += form[term] * anchor.today[term] * lattice.growth[node, origin]
    return value


@kernel
def solve_anchor(
    trips: Floats,
    lattice: Lattice,
    payoff: Payoff,
    layers: Layers,
    rollout: Rollout,
    anchor: Anchor,
) -> float:
    """Fill `anchor`, and return the best fixed schedule's value before any crowding."""
    order, portfolios, optional = rollout.order, len(rollout.latest), len(anchor.worth) > 0
    gather_today(trips, layers, order, anchor.today)
    for portfolio in range(portfolios):
        anchor.launch_cost[portfolio] = 0
        for place in range(layers.size[portfolio], layers.size[portfolio + 1]):
            anchor.launch_cost[portfolio] += payoff.launch_cost[order[place]]

    best = 0.0
    for node in range(len(lattice.date)):
        date, launched, slot = lattice.date[node], lattice.launched[node], lattice.slot[node]
        may_wait = launched == portfolios or date < rollout.latest[launched]
        may_launch = launched < portfolios and date >= rollout.earliest[launched]
        best, anchor.default[node] = -np.inf, WAIT if may_wait else LAUNCH
        for action in range(WAIT if may_wait else LAUNCH, 1 + may_launch):
            form = anchor.actions[action]
            value = _step_back(
                lattice, payoff, layers, order, anchor, node, action, anchor.onward, form
            )
            if value > best:
                best, anchor.default[node] = value, action
        if optional:
            form = anchor.stopped[slot]
            _step_back(
                lattice, payoff, layers, order, anchor, node, np.int64(WAIT), anchor.stopped, form
            )
        anchor.free[node] = may_wait and may_launch
        for term in range(anchor.edge.shape[1]):
            anchor.onward[slot, term] = anchor.actions[anchor.default[node], term]
            if anchor.free[node]:
                anchor.edge[node, term] = anchor.actions[LAUNCH, term] - anchor.actions[WAIT, term]
                if optional:
                    anchor.worth[node, term] = (
                        anchor.actions[LAUNCH, term] - anchor.stopped[slot, term]
                    )
    return best


def default_schedule(lattice: Lattice, anchor: Anchor) -> Schedule:
    """The dates at which the defaults launch, from the root on."""
    dates: list[int | None] = [None] * len(anchor.launch_cost)
    node = len(lattice.date) - 1
    while node != END:
        if anchor.default[node] == LAUNCH:
            dates[lattice.launched[node]] = int(lattice.date[node])
        node = lattice.child[node, anchor.default[node]]
    return tuple(dates)
