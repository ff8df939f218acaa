"""The paper's Algorithm 1 as printed, in plain NumPy, for the estimator study.

It keeps what `plain` changes: paths drawn anew for each portfolio and date, a regression on the
next portfolio's demand, fitted values carried back, a last portfolio that launches as soon as it
pays, and the positive exponent on the discount. Three things had to be settled for it to run:

- Portfolios count from 0, which puts the last deadline at the horizon.
- An option value that was never set is 0.
- Paths cannot depend on launches that are yet to be decided, so demand always jumps, at the
  stationary rate. That is `spillover.trigger=always`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.payoff import payoff_table

Expectation = Callable[[Floats], Floats]


@dataclass(frozen=True)
class PrintedRule:
    value: float  # the algorithm's own estimate
    launching: dict[tuple[int, int], Expectation]  # by portfolio and date: phi of its successor
    waiting: dict[tuple[int, int], Expectation]  # and its own


class PrintedAlgorithm:
    def __init__(self, problem: Problem, sequence: LaunchSequence) -> None:
        settings, jumps = problem.settings, problem.jumps
        if (jumps.trigger, jumps.exponent, settings.payoff) != ("always", 0, "once") or (
            problem.crowding
            or problem.served.any()
            or settings.optional
            or problem.shocks != "pair"
        ):
            raise InputError(
                "Algorithm 1 as printed needs reading=always and the paper's defaults."
            )
        self.problem, self.portfolios = problem, len(sequence)
        place = np.zeros(problem.size, int)
        for index, portfolio in enumerate(sequence):
            place[list(portfolio)] = index
        self._opens = [np.maximum.outer(place, place) == index for index in range(len(sequence))]
        payoff, sizes = payoff_table(problem), list(map(len, sequence))
        before = np.cumsum([0, *sizes[:-1]])
        self._cost = payoff.network_cost[:, before, sizes] / payoff.discount[:, None]  # (T + 1, H)
        self._cost += [problem.launch_cost[list(each)].sum() for each in sequence]
        self._discount = payoff.discount

    def deadline(self, portfolio: int) -> int:
        return self.problem.settings.horizon - (self.portfolios - portfolio) + 1

    def payoff(self, portfolio: int, date: int, demand: Floats) -> Floats:
        return np.asarray(self.problem.settings.margin * demand - self._cost[date, portfolio])

    def draw(self, rng: np.random.Generator, pairs: list[Bools], last: int, paths: int) -> Floats:
        """The demand on each set of pairs, (sets, last + 1, P)."""
        problem, step = self.problem, self.problem.step_years
        origins, ends = np.nonzero(np.any(pairs, axis=0))
        spread = problem.volatility[origins, None] * np.sqrt(step)
        logs = spread * rng.standard_normal((last, len(origins), paths))
        factors = np.exp(logs + problem.drift[origins, None] * step - spread**2 / 2)
        counts = rng.poisson(problem.jump_rate[:, None] * step, (last, problem.size, paths))
        cells, jumps = np.repeat(np.arange(counts.size), counts.ravel()), np.ones(counts.size)
        eta = problem.jumps.draw(rng, cells // paths % problem.size)
        np.multiply.at(jumps, cells, np.maximum(0, 1 + problem.jumps.strength * eta))
        factors *= jumps.reshape(counts.shape)[:, origins]
        growth = np.concatenate([np.ones((1, len(origins), paths)), factors.cumprod(axis=0)])
        today = np.array([(problem.trips * each)[origins, ends] for each in pairs])
        return np.asarray((today @ growth).transpose(1, 0, 2))

    def fit(self, rng: np.random.Generator, paths: int) -> PrintedRule:
        horizon, last = self.problem.settings.horizon, self.portfolios - 1
        interest = 1 / self._discount[1]  # (1 + rho)^(+1), as printed
        option = np.zeros((self.portfolios, horizon + 1, paths))  # F
        demand: dict[tuple[int, int], Floats] = {}  # (date + 1, P), drawn for a portfolio and date
        for portfolio in range(self.portfolios):
            due = self.deadline(portfolio)
            (demand[portfolio, due],) = self.draw(rng, [self._opens[portfolio]], due, paths)
            option[portfolio, due] = self.payoff(portfolio, due, demand[portfolio, due][due])

        def expectation(portfolio: int, date: int) -> Expectation:
            """Of the next date's F, given this date's demand on the next date's paths."""
            if (portfolio, date + 1) not in demand:
                return np.zeros_like
            state, target = demand[portfolio, date + 1][date], option[portfolio, date + 1]
            return _regress(state, interest * target, self.problem.settings.roa.basis)

        launching: dict[tuple[int, int], Expectation] = {}
        waiting: dict[tuple[int, int], Expectation] = {}
        for date in range(horizon - 1, -1, -1):
            for portfolio in range(last, -1, -1):
                if date > self.deadline(portfolio):
                    continue
                node = portfolio, date
                (demand[node],) = self.draw(rng, [self._opens[portfolio]], date, paths)
                now = self.payoff(portfolio, date, demand[node][date])
                later = np.zeros_like(now)
                if portfolio < last:
                    launching[node] = expectation(portfolio + 1, date)
                    waiting[node] = expectation(portfolio, date)
                    now += launching[node](demand[portfolio + 1, date][date])
                    later = waiting[node](demand[node][date])
                launches = now >= later
                option[portfolio, date, launches] = now[launches]
                deferred = interest * option[portfolio:, date + 1]
                option[portfolio:, date, ~launches] = deferred[:, ~launches]
        return PrintedRule(float(option[0, 0].mean()), launching, waiting)

    def lead_over(
        self, rule: PrintedRule, schedule: list[int], rng: np.random.Generator, paths: int
    ) -> float:
        """What the rule earns over a fixed schedule on fresh paths, rightly discounted."""
        horizon = self.problem.settings.horizon
        demand = self.draw(rng, self._opens, horizon, paths)
        lead, launched = np.zeros(paths), np.zeros(paths, int)
        for date in range(horizon + 1):
            for portfolio in range(self.portfolios - 1, -1, -1):  # so that one launches at most
                node, payoff = (
                    (portfolio, date),
                    self.payoff(portfolio, date, demand[portfolio, date]),
                )
                advantage = payoff.copy()
                if node in rule.launching:
                    advantage += rule.launching[node](demand[portfolio + 1, date])
                    advantage -= rule.waiting[node](demand[portfolio, date])
                due = date == self.deadline(portfolio)
                launches = (launched == portfolio) & ((advantage >= 0) | due)
                lead[launches] += self._discount[date] * payoff[launches]
                launched[launches] += 1
                if date == schedule[portfolio]:
                    lead -= self._discount[date] * payoff
        return float(lead.mean())


def _regress(state: Floats, target: Floats, basis: int) -> Expectation:
    mean, deviation = state.mean(), state.std()
    if deviation <= 1e-9 * abs(mean):
        return lambda other: np.full(len(other), target.mean())
    weights = np.linalg.lstsq(hermevander((state - mean) / deviation, basis - 1), target)[0]
    return lambda other: hermevander((other - mean) / deviation, basis - 1) @ weights
