"""The value of a sequence in plain NumPy, straight from docs/model.md. Start reading here.

A *node* is a date, the number of portfolios launched, and the spillover f of each step so far.
`_Recursion.solve` values a node from its two children, one after waiting and one after launching:

1. Each action has a *form*: its exact value, if the best fixed schedule follows, as a linear
   function of demand. The action with the better form at expected demand is the *default*.
2. On each path, launching beats waiting by what is known now plus a regression of what the
   children carry.
3. Each path takes the better action, and carries what that brings back to the node's parents.

Tests hold the kernels to this file, and the benchmark takes it as the baseline. It shares only the
paths and the payoff table with them. Arrays have H portfolios, N regions and P paths.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from ssrd.model.arrays import Floats
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.lsmc.regression import CONSTANT_STATE, PATHS_PER_COEFFICIENT
from ssrd.paper.paths import Paths
from ssrd.paper.payoff import payoff_table

Intensities = tuple[float, ...]
"""The spillover f in each step so far. Its length is the date."""


class Form(NamedTuple):
    """A value that is linear in demand: sum_hi weights_hi demand_hi + constant."""

    weights: Floats  # (H + 1, N) by layer and origin
    constant: float

    def at(self, demand: Floats) -> float:
        """The value at one `demand`, (H + 1, N)."""
        return float(np.vdot(self.weights, demand) + self.constant)

    def lead_over(self, other: "Form", demand: Floats) -> Floats:
        """This form less `other` on each path of `demand`, (H + 1, N, P)."""
        weights = (self.weights - other.weights).ravel()
        lead: Floats = weights @ demand.reshape(len(weights), -1)
        return lead + (self.constant - other.constant)


class Worth(NamedTuple):
    """What a node, or one action at a node, is worth."""

    fixed: Form  # if the best fixed schedule follows
    stopped: Form  # if nothing launches after this; used only when launches are optional
    carried: Floats  # (P,) what following the rule adds. Under `plain`, all cash flows.


class ReferenceValuer:
    """Values sequences on `paths`. Whatever does not depend on the sequence is computed once."""

    def __init__(self, paths: Paths) -> None:
        self.problem = problem = paths.problem
        self.payoff = payoff_table(problem)
        rows, pair, _ = paths.whole_diffusion()
        self.demand = np.zeros((len(rows), *problem.trips.shape, paths.count), np.float32)
        if problem.shocks == "region":
            self.demand[:] = rows[:, :, None] * problem.trips[:, :, None]  # (T + 1, N, N, P)
        else:
            self.demand[:, pair >= 0] = rows
        self.jumps = paths.whole_jumps()
        self.step_growth = cache(problem.step_growth)
        self.growth = cache(self._growth)
        self.products = cache(self._products)

    def _growth(self, history: Intensities) -> Floats:
        """Expected demand over today's, (N,)."""
        if not history:
            return np.ones(self.problem.size)
        return self.growth(history[:-1]) * self.step_growth(history[-1])

    def _products(self, history: Intensities) -> Floats:
        """M, (N, P)."""
        if not history:
            return np.ones(self.jumps.shape[1:])
        factors: Floats = self.jumps.factors(history[-1:])[0, len(history) - 1]
        return self.products(history[:-1]) * factors

    def value(self, sequence: LaunchSequence) -> float:
        recursion = _Recursion(self, sequence)
        root = recursion.solve((), 0)
        if recursion.anchored:
            return float(root.fixed.at(recursion.today) + root.carried.mean())
        return float(root.carried.mean())


class _Recursion:
    """The backward recursion for one sequence."""

    def __init__(self, valuer: ReferenceValuer, sequence: LaunchSequence) -> None:
        self.valuer, self.payoff = valuer, valuer.payoff
        self.problem = problem = valuer.problem
        self.settings = problem.settings
        self.anchored = problem.settings.roa.estimator == "anchored"
        self.portfolios = len(sequence)

        # Layer 0 is the served network, and layer h is what portfolio h adds. A pair belongs to
        # the layer of its later end. Regions that the sequence leaves out are past the last layer.
        layer_of = np.where(problem.served, 0, self.portfolios + 1)
        for layer, portfolio in enumerate(sequence, start=1):
            layer_of[list(portfolio)] = layer
        self.layers = np.arange(self.portfolios + 1)[:, None]
        in_layer = np.maximum.outer(layer_of, layer_of)[:, None] == self.layers  # (N, H + 1, N)
        by_origin = in_layer.astype(np.float32) @ valuer.demand  # (T + 1, N, H + 1, P)
        self.terms = by_origin.transpose(0, 2, 1, 3)  # (T + 1, H + 1, N, P)
        self.today = (in_layer * problem.trips[:, None]).sum(axis=2).T  # (H + 1, N)
        self.regions = (layer_of <= self.layers).sum(axis=1).tolist()  # by portfolios launched
        self.launch_cost = np.bincount(layer_of, problem.launch_cost, self.portfolios + 2)

        self.zeros = np.zeros(self.terms.shape[-1])
        self.no_value = Form(np.zeros(self.today.shape), 0.0)
        self.solved: dict[tuple[Intensities, int], Worth] = {}

    def solve(self, history: Intensities, launched: int) -> Worth:
        """The worth of the node with this history, after `launched` portfolios."""
        if (history, launched) not in self.solved:
            self.solved[history, launched] = self._solve_anew(history, launched)
        return self.solved[history, launched]

    def _solve_anew(self, history: Intensities, launched: int) -> Worth:
        settings, date, left = self.settings, len(history), self.portfolios - launched
        if date > settings.horizon or (left == 0 and settings.payoff == "once"):
            return Worth(self.no_value, self.no_value, self.zeros)
        if left == 0:
            return self._without_choice(history, launched, launched)
        at_deadline = left > settings.horizon - date and not settings.optional
        if at_deadline or settings.timing == "consecutive":
            return self._without_choice(history, launched, launched + 1)
        return self._with_choice(history, launched)

    def _without_choice(self, history: Intensities, launched: int, after: int) -> Worth:
        action = self._act(history, launched, after)
        if self.anchored and not self.payoff.crowding:
            return action
        demand = self._demand(history)
        (cash,) = self._cash(demand, len(history), launched, [after])
        return action._replace(carried=action.carried + cash)

    def _with_choice(self, history: Intensities, launched: int) -> Worth:
        wait = self._act(history, launched, launched)
        launch = self._act(history, launched, launched + 1)
        expected = self.today * self.valuer.growth(history)
        default = launch if launch.fixed.at(expected) > wait.fixed.at(expected) else wait

        demand = self._demand(history)
        wait_cash, launch_cash = self._cash(
            demand, len(history), launched, [launched, launched + 1]
        )
        edge = launch.fixed.lead_over(wait.fixed, demand) if self.anchored else self.zeros
        advantage = edge + launch_cash - wait_cash + self._regress(demand, launched, wait, launch)

        # A path that departs from the default gains or loses the edge.
        after_waiting, after_launching = wait.carried + wait_cash, launch.carried + launch_cash
        if default is wait:
            after_launching += edge
        else:
            after_waiting -= edge
        carried = np.where(advantage >= 0, after_launching, after_waiting)
        return Worth(default.fixed, wait.stopped, carried)

    def _act(self, history: Intensities, launched: int, after: int) -> Worth:
        """Going from `launched` to `after` portfolios at this date, and on from the child.

        weights = (what this date pays for each layer) + (a step's growth) * (the child's weights)
        """
        payoff, date = self.payoff, len(history)
        intensity = self.problem.jumps.intensity(self.regions[after], after > launched)
        child = self.solve((*history, intensity), after)
        growth, cost = self.valuer.step_growth(intensity), self._cost(date, launched, after)
        paid = np.zeros(self.layers.shape)
        paid[: after + 1] += payoff.earn[date]
        paid[: launched + 1] -= payoff.forgo[date]
        fixed = Form(paid + growth * child.fixed.weights, child.fixed.constant - cost)
        stopped = self.no_value
        if self.settings.optional and after == launched:
            stopped = Form(paid + growth * child.stopped.weights, child.stopped.constant - cost)
        return Worth(fixed, stopped, child.carried)

    def _cost(self, date: int, launched: int, after: int) -> float:
        before = self.regions[launched]
        cost = self.payoff.network_cost[date, before, self.regions[after] - before]
        if after > launched:
            cost += self.payoff.discount[date] * self.launch_cost[after]
        return float(cost)

    def _demand(self, history: Intensities) -> Floats:
        """M_i R_hi: the diffusion times the jumps that this history has caused, (H + 1, N, P)."""
        demand: Floats = self.valuer.products(history) * self.terms[len(history)]
        return demand

    def _cash(self, demand: Floats, date: int, launched: int, afters: list[int]) -> list[Floats]:
        """What each action adds to the carried value at this date, (P,) each.

        `plain` carries all cash. `anchored` has the linear payoff and the costs in its forms, and
        carries only what crowding takes.
        """
        payoff = self.payoff
        if self.anchored and not payoff.crowding:
            return [self.zeros for _ in afters]
        network = demand.sum(axis=1).cumsum(axis=0)[launched : launched + 2]  # waiting, launching
        riders = _ridership(network, payoff.crowding)
        if self.anchored:
            riders = riders - network
        cash = []
        for after in afters:
            income = payoff.earn[date] * riders[after - launched] - payoff.forgo[date] * riders[0]
            cash.append(income if self.anchored else income - self._cost(date, launched, after))
        return cash

    def _regress(self, demand: Floats, launched: int, wait: Worth, launch: Worth) -> Floats:
        """The expectation, given X_h, of how much more is carried after launching, (P,)."""
        state, target = demand[launched + 1].sum(axis=0), launch.carried - wait.carried
        basis = self.settings.roa.basis
        if not self.settings.optional:
            return _fit(state, target, basis)
        # Paths on which a launch beats stopping for good are fitted apart from the others.
        pays = launch.fixed.lead_over(wait.stopped, demand) > 0
        fitted = np.empty(len(state))
        fitted[pays] = _fit(state[pays], target[pays], basis)
        if launched + 1 < self.portfolios:
            fitted[~pays] = _fit(state[~pays], target[~pays], basis)
        else:
            fitted[~pays] = -np.inf  # the last portfolio unlocks nothing, so a loss rules it out
        return fitted


def _fit(state: Floats, target: Floats, basis: int) -> Floats:
    """Least squares on Hermite polynomials of the standardised state."""
    if not target.any():
        return target
    mean, deviation = state.mean(), state.std()
    if len(state) < PATHS_PER_COEFFICIENT * basis or deviation <= CONSTANT_STATE * abs(mean):
        return np.full(len(state), target.mean())
    columns = hermevander((state - mean) / deviation, basis - 1)
    return np.asarray(columns @ np.linalg.lstsq(columns, target)[0])


def _ridership(demand: Floats, crowding: float) -> Floats:
    """Plain iteration, which converges for mild crowding."""
    if not crowding:
        return demand
    riders = demand
    for _ in range(20):
        riders = demand * np.exp(-crowding * np.cbrt(riders))
    return riders
