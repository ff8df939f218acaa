"""The best fixed schedule from every node, exactly.

Given demand at a node, a fixed schedule is worth  sum_hi w_hi M_i R_hi + w_0.  A *form* is that
vector of weights, with the constant last. Forms follow a backward recursion,

    w_hi(node, action) = paid_h(date, action) + step_growth_i * w_hi(child),

and a node's *default* is the action whose form is worth more at expected demand.
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.sequences import Schedule
from ssrd.numerics.compiled import kernel, part
from ssrd.paper.fixed.lattice import END, Lattice
from ssrd.paper.fixed.terms import LaunchOrder, Layers, gather_today
from ssrd.paper.payoff import Payoff

WAIT, LAUNCH = 0, 1


class Anchor(NamedTuple):
    """What is known exactly about a sequence. `edge` and `worth` hold only where `free`."""

    default: Ints  # (nodes,) WAIT or LAUNCH
    free: Bools  # (nodes,) whether both actions are allowed
    edge: Floats  # (nodes, terms + 1) "launch, then the default" less "wait, then the default"
    worth: Floats  # the same less "stop for good"; no rows unless launches are optional
    launch_cost: Floats  # (H,)
    today: Floats  # (terms,)
    origin: Ints  # (terms,)
    step_growth: Floats  # (H + 1, 2, terms + 1) like the lattice's; 1 for the constant
    onward: Floats  # (slots + 1, terms + 1) scratch: the default's form; the last row stays zero
    stopped: Floats  # the same for never launching again
    actions: Floats  # (2, terms + 1)


def empty_anchor(lattice: Lattice, layers: Layers, optional: bool) -> Anchor:
    nodes, slots, terms = len(lattice.date), lattice.slot.max() + 1, layers.start[-1]
    return Anchor(
        default=np.empty(nodes, np.int64),
        free=np.empty(nodes, np.bool_),
        edge=np.empty((nodes, terms + 1)),
        worth=np.empty((nodes if optional else 0, terms + 1)),
        launch_cost=np.empty(len(layers.size) - 1),
        today=np.empty(terms),
        origin=np.empty(terms, np.int64),
        step_growth=np.ones((len(layers.size), 2, terms + 1)),
        onward=np.zeros((slots + 1, terms + 1)),
        stopped=np.zeros((slots + 1, terms + 1)),
        actions=np.empty((2, terms + 1)),
    )


@part
def action_cost(
    payoff: Payoff, layers: Layers, anchor: Anchor, date: int, launched: int, action: int
) -> float:
    """All that a date costs, in today's money."""
    before = layers.size[launched]
    cost: float = payoff.network_cost[date, before, layers.size[launched + action] - before]
    if action == LAUNCH:
        cost += payoff.discount[date] * anchor.launch_cost[launched]
    return cost


@part
def _step_back(
    lattice: Lattice,
    payoff: Payoff,
    layers: Layers,
    anchor: Anchor,
    node: int,
    action: int,
    later: Floats,
    form: Floats,
) -> None:
    """Fill `form` for `action`, followed by the child's row of `later`."""
    date, launched, child = lattice.date[node], lattice.launched[node], lattice.child[node, action]
    onward = later[-1 if child == END else lattice.slot[child]]
    growth = anchor.step_growth[launched + action, action]
    for term in range(len(form)):
        form[term] = growth[term] * onward[term]
    kept = payoff.earn[date] - payoff.forgo[date]
    if kept:
        for term in range(layers.start[launched + 1]):
            form[term] += kept
    if action == LAUNCH:
        for term in range(layers.start[launched + 1], layers.start[launched + 2]):
            form[term] += payoff.earn[date]
    form[-1] -= action_cost(payoff, layers, anchor, date, launched, action)


@part
def _expected_value(lattice: Lattice, anchor: Anchor, node: int, form: Floats) -> float:
    value: float = form[-1]
    growth = lattice.growth[node]
    for term in range(len(anchor.today)):
        value += form[term] * anchor.today[term] * growth[anchor.origin[term]]
    return value


@part
def _prepare(
    trips: Floats, lattice: Lattice, payoff: Payoff, layers: Layers, order: Ints, anchor: Anchor
) -> None:
    gather_today(trips, layers, order, anchor.today)
    for layer in range(len(layers.size)):
        for place in range(layers.size[layer]):
            anchor.origin[layers.start[layer] + place] = order[place]
    for launched in range(len(layers.size)):
        for action in range(2):
            by_term, by_origin = (
                anchor.step_growth[launched, action],
                lattice.step_growth[launched, action],
            )
            for term in range(len(anchor.origin)):
                by_term[term] = by_origin[anchor.origin[term]]
    for portfolio in range(len(anchor.launch_cost)):
        anchor.launch_cost[portfolio] = 0
        for place in range(layers.size[portfolio], layers.size[portfolio + 1]):
            anchor.launch_cost[portfolio] += payoff.launch_cost[order[place]]


@kernel
def solve_anchor(
    trips: Floats,
    lattice: Lattice,
    payoff: Payoff,
    layers: Layers,
    launch_order: LaunchOrder,
    anchor: Anchor,
) -> float:
    """Fill `anchor`, and return the best fixed schedule's value before any crowding."""
    _prepare(trips, lattice, payoff, layers, launch_order.order, anchor)
    portfolios, optional = len(launch_order.latest), len(anchor.worth) > 0
    waiting, launching = anchor.actions[WAIT], anchor.actions[LAUNCH]
    for node in range(len(lattice.date)):
        date, launched = lattice.date[node], lattice.launched[node]
        onward, stopped = anchor.onward[lattice.slot[node]], anchor.stopped[lattice.slot[node]]
        may_wait = launched == portfolios or date < launch_order.latest[launched]
        may_launch = launched < portfolios and date >= launch_order.earliest[launched]
        anchor.free[node] = free = may_wait and may_launch
        default = WAIT if may_wait else LAUNCH
        last_action = LAUNCH if free else default
        for action in range(default, last_action + 1):
            form = anchor.actions[action] if free else onward
            _step_back(lattice, payoff, layers, anchor, node, action, anchor.onward, form)
        if optional:
            _step_back(lattice, payoff, layers, anchor, node, WAIT, anchor.stopped, stopped)
        if free:
            _subtract(launching, waiting, anchor.edge[node])
            if optional:
                _subtract(launching, stopped, anchor.worth[node])
            if _expected_value(lattice, anchor, node, anchor.edge[node]) > 0:
                default = LAUNCH
            for term in range(len(onward)):
                onward[term] = anchor.actions[default, term]
        anchor.default[node] = default
    root = len(lattice.date) - 1
    return _expected_value(lattice, anchor, root, anchor.onward[lattice.slot[root]])


@part
def _subtract(left: Floats, right: Floats, difference: Floats) -> None:
    for term in range(len(difference)):
        difference[term] = left[term] - right[term]


def default_schedule(lattice: Lattice, anchor: Anchor) -> Schedule:
    """The dates at which the defaults launch, from the root on."""
    dates: list[int | None] = [None] * len(anchor.launch_cost)
    node = len(lattice.date) - 1
    while node != END:
        if anchor.default[node] == LAUNCH:
            dates[lattice.launched[node]] = int(lattice.date[node])
        node = lattice.child[node, anchor.default[node]]
    return tuple(dates)
