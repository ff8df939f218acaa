"""Control variates: options on demand, whose means are known.

What a policy gains by re-planning looks much like a sum of such options, so regressing it on them
removes most of its noise.
"""

import math

import numpy as np

from ssrd.business.futures.drawing import Futures
from ssrd.business.futures.rival import build_rival
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem

STRIKES = np.array([-1.5, -0.75, 0.0, 0.75, 1.5])  # in standard deviations
MOST_DATES = 5
_normal_cdf = np.vectorize(lambda score: math.erfc(-score / math.sqrt(2)) / 2, otypes=[float])


class Controls:
    """Options on the city's common shocks, and on each region's demand near its break-even."""

    def __init__(self, problem: Problem, income: Floats, break_even: Floats) -> None:
        """`income` is each region's yearly income today, and `break_even` what it would need."""
        self._problem, horizon, doubt = problem, problem.settings.horizon, problem.doubt
        self._dates = np.unique(np.linspace(1, horizon, MOST_DATES).round().astype(int))
        years = self._dates * problem.step_years
        self._city_step = problem.volatility.mean() * np.sqrt(
            problem.correlation * problem.step_years
        )
        self._city_doubt = doubt.city
        moved = self._city_step * np.sqrt(self._dates)
        self._city_deviation = np.concatenate([moved, np.hypot(moved, doubt.city)])[:, None]
        self._city_strike = np.exp(self._city_deviation * STRIKES - self._city_deviation**2 / 2)

        self._income = income / (income.sum() or 1)
        self._last_seen = self._dates - (not problem.settings.sees_everywhere)  # of the steps
        variance = np.outer(years, problem.volatility**2)  # (dates, N)
        self._region_deviation = np.sqrt([variance, variance + problem.doubts.variance])
        self._region_strike = np.clip(
            break_even / np.maximum(income * problem.expected_growth(years), 1e-300), 0.05, 20
        )
        self._city_price = _price(self._city_strike, self._city_deviation)
        self._region_price = _price(self._region_strike, self._region_deviation)

    def of(self, futures: Futures) -> Floats:
        """(P, controls), each with mean zero."""
        moved = self._city_step * np.cumsum(futures.city_shock, axis=1)[:, self._dates - 1]
        logs = np.hstack([moved, moved + self._city_doubt * futures.city_error[:, None]])
        index = np.exp(logs[:, :, None] - self._city_deviation**2 / 2)
        city = _payoff(index, self._city_strike) - self._city_price

        demand, level = (
            np.exp(futures.swings[self._last_seen]).swapaxes(0, 1),
            np.exp(futures.error),
        )
        both = np.stack([demand, demand * level[:, None]], axis=1)  # (P, 2, dates, N)
        regions = (_payoff(both, self._region_strike) - self._region_price) @ self._income
        linear = (both - 1) @ self._income
        options = [each.reshape(len(index), -1) for each in (city, regions, linear)]
        if not self._problem.has_rival:
            return np.hstack(options)
        return np.hstack([*options, entry_controls(self._problem, futures.entries)])


def entry_controls(problem: Problem, entries: Floats) -> Floats:
    """For each step, the income of the regions that the rival enters, less its mean, (P, T)."""
    chance, steps = build_rival(problem).chance[:, None], np.arange(problem.settings.horizon)
    income = problem.margin * problem.demand
    income = income / (income.sum() or 1)
    entered = np.column_stack([(entries.astype(int) == step) @ income for step in steps])
    return np.asarray(entered - income @ (chance * (1 - chance) ** steps))


def _payoff(factor: Floats, strike: Floats) -> Floats:
    """A call above the mean of 1, and a put below it."""
    payoff = factor - strike
    payoff *= np.where(strike >= 1, 1.0, -1.0)
    return np.asarray(np.maximum(payoff, 0, out=payoff))


def _price(strike: Floats, deviation: Floats) -> Floats:
    """The mean of `_payoff` for a lognormal factor, by Black's formula."""
    deviation = np.maximum(deviation, 1e-100)
    upper = -np.log(strike) / deviation + deviation / 2
    call = _normal_cdf(upper) - strike * _normal_cdf(upper - deviation)
    return np.asarray(np.where(strike >= 1, call, call - 1 + strike))
