"""The valuation in plain NumPy, straight from docs/model.md and vectorised over paths.

Tests hold the kernels to it, and the benchmark takes it as the baseline. It shares only the paths
and the payoff table with them.
"""

from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from ssrd.model.arrays import Floats
from ssrd.model.payoff import payoff_table
from ssrd.model.sequences import Sequence
from ssrd.valuation.paths import Paths
from ssrd.valuation.regression import CONSTANT_STATE, PATHS_PER_COEFFICIENT

History = tuple[float, ...]  # f in each step so far
Form = tuple[Floats, float]  # weights (H + 1, N) and a constant


class ReferenceValuer:
    """Whatever does not depend on the sequence is computed once."""

    def __init__(self, paths: Paths) -> None:
        self.problem = problem = paths.problem
        self.payoff = payoff_table(problem)
        demand, pair = paths.whole_diffusion()
        self.demand = np.zeros((len(demand), *pair.shape, paths.count), np.float32)
        self.demand[:, pair >= 0] = demand  # (T + 1, N, N, P)
        self.jumps = paths.whole_jumps()
        self.step_growth = cache(problem.step_growth)
        self.growth = cache(self._growth)
        self.products = cache(self._products)

    def _growth(self, history: History) -> Floats:
        """Expected demand over today's, (N,)."""
        if not history:
            return np.ones(self.problem.size)
        return self.growth(history[:-1]) * self.step_growth(history[-1])

    def _products(self, history: History) -> Floats:
        """M, (N, P)."""
        if not history:
            return np.ones(self.jumps.shape[1:])
        factors: Floats = self.jumps.factors(history[-1:])[0, len(history) - 1]
        return self.products(history[:-1]) * factors

    def value(self, sequence: Sequence) -> float:
        problem, payoff, settings = self.problem, self.payoff, self.problem.settings
        last, horizon, anchored = len(sequence), settings.horizon, settings.roa.estimator != "plain"
        stage = np.where(problem.served, 0, last + 1)
        for index, portfolio in enumerate(sequence):
            stage[list(portfolio)] = index + 1
        layer = np.arange(last + 1)[:, None]
        opens = np.maximum.outer(stage, stage)[:, None] == layer  # (N, H + 1, N)
        terms = (opens.astype(np.float32) @ self.demand).transpose(
            0, 2, 1, 3
        )  # (T + 1, H + 1, N, P)
        today = (opens * problem.trips[:, None]).sum(axis=2).T
        size = (stage <= layer).sum(axis=1).tolist()
        launch_cost = np.bincount(stage, problem.launch_cost, last + 2)
        zero_form, zeros = (np.zeros(today.shape), 0.0), np.zeros(terms.shape[-1])

        def cost(date: int, done: int, after: int) -> float:
            network = payoff.network_cost[date, size[done], size[after] - size[done]]
            return float(network + (after - done) * payoff.discount[date] * launch_cost[after])

        @cache
        def solve(history: History, done: int) -> tuple[Form, Form, Floats]:
            """The default's form, the form of stopping, and what each path carries."""
            date = len(history)
            if date > horizon or (done == last and settings.payoff == "once"):
                return zero_form, zero_form, zeros
            may_wait = settings.optional or last - done <= horizon - date or done == last
            afters = [done] * may_wait + [done + 1] * (done < last)
            forms, later, stopped = [], [], zero_form
            for after in afters:
                intensity = problem.jumps.intensity(size[after])
                onward, stop, carried = solve((*history, intensity), after)
                paid = payoff.earn[date] * (layer <= after) - payoff.forgo[date] * (layer <= done)
                step, spent = self.step_growth(intensity), cost(date, done, after)
                forms.append((paid + step * onward[0], onward[1] - spent))
                later.append(carried)
                if settings.optional and after == done:
                    stopped = (paid + step * stop[0], stop[1] - spent)
            free, cash = len(afters) == 2, [zeros, zeros]
            if not free and anchored and not payoff.crowding:
                return forms[0], stopped, later[0]

            demand = self.products(history) * terms[date]  # (H + 1, N, P)
            if payoff.crowding or not anchored:
                network = demand.sum(axis=1).cumsum(axis=0)[done : done + 2]
                riders = _ridership(network, payoff.crowding) - anchored * network
                cash = [
                    payoff.earn[date] * riders[after - done]
                    - payoff.forgo[date] * riders[0]
                    - (not anchored) * cost(date, done, after)
                    for after in afters
                ]
            if not free:
                return forms[0], stopped, later[0] + cash[0]

            def launch_less(form: Form) -> Floats:
                weights = (forms[1][0] - form[0]).ravel()
                total: Floats = weights @ demand.reshape(len(weights), -1)
                return total + (forms[1][1] - form[1])

            expected = today * self.growth(history)
            default = int(np.argmax([np.vdot(w, expected) + constant for w, constant in forms]))
            edge = launch_less(forms[0]) if anchored else zeros
            state, target = demand[done + 1].sum(axis=0), later[1] - later[0]
            if settings.optional:
                pays, fitted = launch_less(stopped) > 0, np.full(len(state), -np.inf)
                for group in [pays] + [~pays] * (done + 1 < last):
                    fitted[group] = _fit(state[group], target[group], settings.roa.basis)
            else:
                fitted = _fit(state, target, settings.roa.basis)
            carried = np.where(
                edge + cash[1] - cash[0] + fitted >= 0,
                later[1] + cash[1] + (1 - default) * edge,
                later[0] + cash[0] - default * edge,
            )
            return forms[default], stopped, carried

        (weights, constant), _, carried = solve((), 0)
        return float(anchored * (np.vdot(weights, today) + constant) + carried.mean())


def _fit(state: Floats, target: Floats, basis: int) -> Floats:
    if not target.any():
        return target
    mean, deviation = state.mean(), state.std()
    if len(state) < PATHS_PER_COEFFICIENT * basis or deviation <= CONSTANT_STATE * abs(mean):
        return np.full(len(state), target.mean())
    columns = hermevander((state - mean) / deviation, basis - 1)
    return np.asarray(columns @ np.linalg.lstsq(columns, target)[0])


def _ridership(demand: Floats, crowding: float) -> Floats:
    """Plain iteration, which converges for mild crowding."""
    riders = demand
    for _ in range(20 if crowding else 0):
        riders = demand * np.exp(-crowding * np.cbrt(riders))
    return riders
