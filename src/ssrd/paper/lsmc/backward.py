"""Fitting a rule: the backward recursion of the paper's Algorithm 1, for both estimators.

Each node holds, per path, the value *carried* back from it. The estimators differ in how much:

- `plain` carries all cash flows.
- `anchored` carries only the premium over the default: the edge of each decision that departs
  from it, and what crowding takes from the linear payoff.

Either way a path launches where (what is known at the node) + (the regression of what the two
children carry, launch less wait, on X_h) is at least zero.
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import kernel, large_part, part, vector_part
from ssrd.paper.fixed.closed_form import LAUNCH, WAIT, Anchor, action_cost, solve_anchor
from ssrd.paper.fixed.lattice import Lattice
from ssrd.paper.fixed.terms import LaunchOrder, Layers
from ssrd.paper.lsmc.cash import revenue, ridership
from ssrd.paper.lsmc.node_demand import NodeDemand, evaluate_form, fill, layer_demand, move_to
from ssrd.paper.lsmc.regression import FIT_HEADER, Regression, empty_regression, regress
from ssrd.paper.payoff import Payoff

LOSING, PAYING = 0, 1
"""With optional launches, paths are fitted apart by the sign of "launch, then the default"."""


class BackwardPass(NamedTuple):
    """The rule being fitted, and scratch space. Vectors are (P,)."""

    anchored: bool
    fits: Floats  # (nodes, 2, FIT_HEADER + basis) the rule; PAYING alone unless optional
    carried: Floats  # (slots + 1, P); the last row stays zero
    row: Ints  # (nodes + 1,) each node's row of `carried`; END's is the zero row
    cash: Floats  # (2, P) what each action adds to the carried value at this date
    edge: Floats
    state: Floats  # X_h
    network: Floats
    worth: Floats
    target: Floats
    member: Floats
    advantage: Floats  # of launching over waiting
    regression: Regression


def empty_pass(lattice: Lattice, anchored: bool, basis: int, paths: int) -> BackwardPass:
    nodes, slots = len(lattice.date), lattice.slot.max() + 1
    edge, state, network, worth = np.zeros((4, paths), np.float32)
    target, advantage = np.zeros((2, paths))
    return BackwardPass(
        anchored=anchored,
        fits=np.zeros((nodes, 2, FIT_HEADER + basis)),
        carried=np.zeros((slots + 1, paths)),
        row=np.full(nodes + 1, slots),
        cash=np.zeros((2, paths)),
        edge=edge,
        state=state,
        network=network,
        worth=worth,
        target=target,
        member=np.ones(paths),
        advantage=advantage,
        regression=empty_regression(basis, paths),
    )


@part
def _carry_cash(
    payoff: Payoff, layers: Layers, anchor: Anchor, backward: BackwardPass, date: int, launched: int
) -> None:
    """Fill `backward.cash` from the demand of the network and of the next portfolio."""
    waiting, launching = backward.cash[WAIT], backward.cash[LAUNCH]
    wait_cost = launch_cost = 0.0
    if not backward.anchored:
        wait_cost = action_cost(payoff, layers, anchor, date, launched, WAIT)
        if launched < len(anchor.launch_cost):
            launch_cost = action_cost(payoff, layers, anchor, date, launched, LAUNCH)
    for path in range(len(waiting)):
        network = np.float64(backward.network[path])
        grown = network + backward.state[path]
        before, after = ridership(network, payoff.crowding), ridership(grown, payoff.crowding)
        if backward.anchored:  # the closed form has the linear part, so carry only what it misses
            before, after = before - network, after - grown
        waiting[path] = revenue(payoff, date, before, before) - wait_cost
        launching[path] = revenue(payoff, date, before, after) - launch_cost


@vector_part
def _follow(later: Floats, cash: Floats, carried: Floats) -> None:
    for path in range(len(carried)):
        carried[path] = later[path] + cash[path]


@vector_part
def _departs(edge: Floats, default: int) -> bool:
    """Whether the edge alone would take any path away from the default."""
    launches = np.int32(0)
    for path in range(len(edge)):
        launches = np.int32(launches + (edge[path] >= 0))
    return bool(launches < len(edge) if default == LAUNCH else launches > 0)


@vector_part
def _compare(backward: BackwardPass, waiting: Floats, launching: Floats) -> None:
    """Split the case for launching into what is known now and what must be regressed."""
    wait_cash, launch_cash = backward.cash[WAIT], backward.cash[LAUNCH]
    for path in range(len(waiting)):
        backward.advantage[path] = backward.edge[path] + launch_cash[path] - wait_cash[path]
    for path in range(len(waiting)):
        backward.target[path] = launching[path] - waiting[path]


@vector_part
def _regress_by_sign(backward: BackwardPass, node: int, may_stop: bool) -> None:
    """Fit the paying and the losing paths apart."""
    member, fits = backward.member, backward.fits[node]
    for path in range(len(member)):
        member[path] = backward.worth[path] > 0
    regress(
        backward.state,
        backward.target,
        member,
        backward.regression,
        fits[PAYING],
        backward.advantage,
    )
    if may_stop:
        # With nothing left to unlock, a launch at a loss is wrong whatever a fit would say.
        fits[LOSING, FIT_HEADER] = -np.inf
        for path in range(len(member)):
            backward.advantage[path] = backward.advantage[path] if member[path] else -np.inf
        return
    for path in range(len(member)):
        member[path] = 1 - member[path]
    regress(
        backward.state,
        backward.target,
        member,
        backward.regression,
        fits[LOSING],
        backward.advantage,
    )


@vector_part
def _choose(
    backward: BackwardPass, default: int, waiting: Floats, launching: Floats, carried: Floats
) -> int:
    """Carry each path's chosen child, with the edge if it departs from the default.

    Returns the number of paths that carry anything.
    """
    wait_cash, launch_cash, carrying = backward.cash[WAIT], backward.cash[LAUNCH], 0
    # Weights in place of a branch, so that the loop over paths is vectorised.
    gained, lost = (1.0, 0.0) if default == WAIT else (0.0, 1.0)
    for path in range(len(carried)):
        wait = waiting[path] + wait_cash[path] - lost * backward.edge[path]
        launch = launching[path] + launch_cash[path] + gained * backward.edge[path]
        carried[path] = launch if backward.advantage[path] >= 0 else wait
        carrying += carried[path] != 0
    return carrying


@large_part
def _fit_rule(
    lattice: Lattice,
    payoff: Payoff,
    layers: Layers,
    launch_order: LaunchOrder,
    anchor: Anchor,
    demand: NodeDemand,
    backward: BackwardPass,
) -> float:
    """Fill `backward.fits`, and return the mean of what the root carries."""
    order, nothing = launch_order.order, len(backward.carried) - 1
    optional, never = len(anchor.worth) > 0, len(payoff.earn)
    carries_cash = payoff.crowding > 0 or not backward.anchored
    for node in range(len(lattice.date)):
        date, launched, default = lattice.date[node], lattice.launched[node], anchor.default[node]
        free, carried = anchor.free[node], backward.carried[lattice.slot[node]]
        wait_row, launch_row = (
            backward.row[lattice.child[node, 0]],
            backward.row[lattice.child[node, 1]],
        )
        default_row = launch_row if default == LAUNCH else wait_row
        backward.row[node] = lattice.slot[node]
        if not (free or carries_cash):
            if default_row == nothing:
                backward.row[node] = nothing
            else:
                _follow(backward.carried[default_row], backward.cash[default], carried)
            continue

        move_to(demand, lattice, node)
        # Where both children carry nothing, the regression is exactly zero.
        regresses = optional or wait_row != nothing or launch_row != nothing
        following = launched + 1
        if (regresses and date > 0) or carries_cash:  # today's state is the same on all paths
            layer_demand(demand, layers, order, date, following, following + 1, backward.state)
        elif regresses:
            fill(backward.state, 0.0)
        if carries_cash:
            layer_demand(demand, layers, order, date, 0, following, backward.network)
            _carry_cash(payoff, layers, anchor, backward, date, launched)
        if not free:
            _follow(backward.carried[default_row], backward.cash[default], carried)
            continue

        waiting, launching = backward.carried[wait_row], backward.carried[launch_row]
        if backward.anchored:
            evaluate_form(demand, layers, order, date, anchor.edge[node], backward.edge)
        if not (regresses or carries_cash or _departs(backward.edge, default)):
            backward.row[node] = nothing
            continue
        _compare(backward, waiting, launching)
        if optional:
            evaluate_form(demand, layers, order, date, anchor.worth[node], backward.worth)
            is_last = following == len(launch_order.latest)
            _regress_by_sign(backward, node, is_last and launch_order.latest[launched] == never)
        elif regresses:
            fit = backward.fits[node, PAYING]
            regress(
                backward.state,
                backward.target,
                backward.member,
                backward.regression,
                fit,
                backward.advantage,
            )
        if _choose(backward, default, waiting, launching, carried) == 0:
            backward.row[node] = nothing
    return _mean(backward.carried[backward.row[len(lattice.date) - 1]])


@vector_part
def _mean(values: Floats) -> float:
    total = 0.0
    for path in range(len(values)):
        total += values[path]
    return total / len(values)


@kernel
def value_batch(
    trips: Floats,
    lattice: Lattice,
    payoff: Payoff,
    layers: Layers,
    launch_orders: LaunchOrder,
    anchor: Anchor,
    demand: NodeDemand,
    backward: BackwardPass,
    values: Floats,
) -> None:
    """The option value of each row of `launch_orders`, on the paths that its rule is fitted on.

    The last row's rule is left in `backward.fits`. Without a diffusion, the terms must be given.
    """
    for row in range(len(values)):
        launch_order = LaunchOrder(
            launch_orders.order[row], launch_orders.earliest[row], launch_orders.latest[row]
        )
        for date in range(len(demand.gathered)):
            for layer in range(len(layers.size)):
                demand.gathered[date, layer] = len(demand.diffusion.demand) == 0
        fixed_value = solve_anchor(trips, lattice, payoff, layers, launch_order, anchor)
        carried = _fit_rule(lattice, payoff, layers, launch_order, anchor, demand, backward)
        values[row] = fixed_value + carried if backward.anchored else carried
