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
from ssrd.model.payoff import Payoff
from ssrd.valuation.cash import revenue, ridership
from ssrd.valuation.closed_form import LAUNCH, WAIT, Anchor, action_cost, solve_anchor
from ssrd.valuation.compiled import body, kernel, step, vector_step
from ssrd.valuation.lattice import Lattice
from ssrd.valuation.node_demand import NodeDemand, evaluate_form, fill, layer_demand, move_to
from ssrd.valuation.regression import FIT_HEADER, Regression, empty_regression, regress
from ssrd.valuation.terms import Layers, Rollout

LOSING, PAYING = 0, 1
"""With optional launches, paths are fitted apart by the sign of "launch, then the default"."""


class Sweep(NamedTuple):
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


def empty_sweep(lattice: Lattice, anchored: bool, basis: int, paths: int) -> Sweep:
    nodes, slots = len(lattice.date), lattice.slot.max() + 1
    edge, state, network, worth = np.zeros((4, paths), np.float32)
    target, advantage = np.zeros((2, paths))
    return Sweep(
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


@step
def _carry_cash(
    payoff: Payoff, layers: Layers, anchor: Anchor, sweep: Sweep, date: int, launched: int
) -> None:
    """Fill `sweep.cash` from the demand of the network and of the next portfolio."""
    waiting, launching = sweep.cash[WAIT], sweep.cash[LAUNCH]
    wait_cost = launch_cost = 0.0
    if not sweep.anchored:
        wait_cost = action_cost(payoff, layers, anchor, date, launched, WAIT)
        if launched < len(anchor.launch_cost):
            launch_cost = action_cost(payoff, layers, anchor, date, launched, LAUNCH)
    for path in range(len(waiting)):
        network = np.float64(sweep.network[path])
        grown = network + sweep.state[path]
        before = ridership(network, payoff.crowding) - sweep.anchored * network
        after = ridership(grown, payoff.crowding) - sweep.anchored * grown
        waiting[path] = revenue(payoff, date, before, before) - wait_cost
        launching[path] = revenue(payoff, date, before, after) - launch_cost


@vector_step
def _follow(later: Floats, cash: Floats, carried: Floats) -> None:
    for path in range(len(carried)):
        carried[path] = later[path] + cash[path]


@vector_step
def _departs(edge: Floats, default: int) -> bool:
    """Whether the edge alone would take any path away from the default."""
    launches = np.int32(0)
    for path in range(len(edge)):
        launches = np.int32(launches + (edge[path] >= 0))
    return bool(launches != default * len(edge))


@vector_step
def _compare(sweep: Sweep, waiting: Floats, launching: Floats) -> None:
    """Split the case for launching into what is known now and what must be regressed."""
    wait_cash, launch_cash = sweep.cash[WAIT], sweep.cash[LAUNCH]
    for path in range(len(waiting)):
        sweep.advantage[path] = sweep.edge[path] + launch_cash[path] - wait_cash[path]
    for path in range(len(waiting)):
        sweep.target[path] = launching[path] - waiting[path]


@vector_step
def _regress_by_sign(sweep: Sweep, node: int, may_stop: bool) -> None:
    """Fit the paying and the losing paths apart."""
    member, fits = sweep.member, sweep.fits[node]
    for path in range(len(member)):
        member[path] = sweep.worth[path] > 0
    regress(sweep.state, sweep.target, member, sweep.regression, fits[PAYING], sweep.advantage)
    if may_stop:
        # With nothing left to unlock, a launch at a loss is wrong whatever a fit would say.
        fits[LOSING, FIT_HEADER] = -np.inf
        for path in range(len(member)):
            sweep.advantage[path] = sweep.advantage[path] if member[path] else -np.inf
        return
    for path in range(len(member)):
        member[path] = 1 - member[path]
    regress(sweep.state, sweep.target, member, sweep.regression, fits[LOSING], sweep.advantage)


@vector_step
def _choose(sweep: Sweep, default: int, waiting: Floats, launching: Floats, carried: Floats) -> int:
    """Carry each path's chosen child, with the edge if it departs from the default.

    Returns the number of paths that carry anything.
    """
    wait_cash, launch_cash, carrying = sweep.cash[WAIT], sweep.cash[LAUNCH], 0
    gained, lost = 1.0 * (default == WAIT), 1.0 * (default == LAUNCH)
    for path in range(len(carried)):
        wait = waiting[path] + wait_cash[path] - lost * sweep.edge[path]
        launch = launching[path] + launch_cash[path] + gained * sweep.edge[path]
        carried[path] = launch if sweep.advantage[path] >= 0 else wait
        carrying += carried[path] != 0
    return carrying


@body
def _fit_rule(
    lattice: Lattice,
    payoff: Payoff,
    layers: Layers,
    rollout: Rollout,
    anchor: Anchor,
    demand: NodeDemand,
    sweep: Sweep,
) -> float:
    """Fill `sweep.fits`, and return the mean of what the root carries."""
    order, nothing = rollout.order, len(sweep.carried) - 1
    optional, never = len(anchor.worth) > 0, len(payoff.earn)
    carries_cash = payoff.crowding > 0 or not sweep.anchored
    for node in range(len(lattice.date)):
        date, launched, default = lattice.date[node], lattice.launched[node], anchor.default[node]
        free, carried = anchor.free[node], sweep.carried[lattice.slot[node]]
        wait_row, launch_row = sweep.row[lattice.child[node, 0]], sweep.row[lattice.child[node, 1]]
        default_row = launch_row if default == LAUNCH else wait_row
        sweep.row[node] = lattice.slot[node]
        if not (free or carries_cash):
            if default_row == nothing:
                sweep.row[node] = nothing
            else:
                _follow(sweep.carried[default_row], sweep.cash[default], carried)
            continue

        move_to(demand, lattice, node)
        # Where both children carry nothing, the regression is exactly zero.
        regresses = optional or wait_row != nothing or launch_row != nothing
        following = launched + 1
        if (regresses and date > 0) or carries_cash:  # today's state is the same on all paths
            layer_demand(demand, layers, order, date, following, following + 1, sweep.state)
        elif regresses:
            fill(sweep.state, 0.0)
        if carries_cash:
            layer_demand(demand, layers, order, date, 0, following, sweep.network)
            _carry_cash(payoff, layers, anchor, sweep, date, launched)
        if not free:
            _follow(sweep.carried[default_row], sweep.cash[default], carried)
            continue

        waiting, launching = sweep.carried[wait_row], sweep.carried[launch_row]
        if sweep.anchored:
            evaluate_form(demand, layers, order, date, anchor.edge[node], anchor.today, sweep.edge)
        if not (regresses or carries_cash or _departs(sweep.edge, default)):
            sweep.row[node] = nothing
            continue
        _compare(sweep, waiting, launching)
        if optional:
            evaluate_form(
                demand, layers, order, date, anchor.worth[node], anchor.today, sweep.worth
            )
            is_last = following == len(rollout.latest)
            _regress_by_sign(sweep, node, is_last and rollout.latest[launched] == never)
        elif regresses:
            fit = sweep.fits[node, PAYING]
            regress(sweep.state, sweep.target, sweep.member, sweep.regression, fit, sweep.advantage)
        if _choose(sweep, default, waiting, launching, carried) == 0:
            sweep.row[node] = nothing
    return _mean(sweep.carried[sweep.row[len(lattice.date) - 1]])


@vector_step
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
    rollouts: Rollout,
    anchor: Anchor,
    demand: NodeDemand,
    sweep: Sweep,
    values: Floats,
) -> None:
    """The option value of each row of `rollouts`, on the paths that its rule is fitted on.

    The last row's rule is left in `sweep.fits`. Without a diffusion, the terms must be given.
    """
    for row in range(len(values)):
        rollout = Rollout(rollouts.order[row], rollouts.earliest[row], rollouts.latest[row])
        for date in range(len(demand.gathered)):
            for layer in range(len(layers.size)):
                demand.gathered[date, layer] = len(demand.diffusion.demand) == 0
        fixed_value = solve_anchor(trips, lattice, payoff, layers, rollout, anchor)
        carried = _fit_rule(lattice, payoff, layers, rollout, anchor, demand, sweep)
        values[row] = sweep.anchored * fixed_value + carried
