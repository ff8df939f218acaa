"""The best possible policy for an operator who sees only its open regions, by backward induction.

It is written from docs/business.md alone, for the towns in which the belief is one number:

- *One factor*: `correlation=1`, one volatility and `doubt.region=0`. All regions have the same x.
- *Unrelated regions*: no trips, limits, shared doubt or correlation. Each is a town of its own.

The state is the open set, the variance V of the belief, and the log of the forecast, on a grid. A
year adds sigma^2 to V. Readings whose mean has an error of variance e then move the forecast by
a lognormal factor whose log has the variance V^2 / (V + e), and V falls by as much.
"""

from functools import cache

import numpy as np
from scipy.ndimage import correlate1d

from benchmarks.exact_policy import one_factor_town, period_weight, solvable_parts
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem

POINTS = 1601


def solve_seeing_open(problem: Problem) -> float:
    assert problem.settings.steps_per_year == 1 and not problem.settings.sees_everywhere
    return sum(_one_factor(problem, rows, doubt) for rows, doubt in solvable_parts(problem))


def _one_factor(problem: Problem, rows: list[int], doubt: float) -> float:
    settings, swing = problem.settings, problem.volatility[rows[0]] ** 2
    networks, switching, income, costs = one_factor_town(problem, rows)
    logs = np.linspace(-1, 1, POINTS) * (7 * np.sqrt(swing * settings.horizon + doubt**2) + 0.1)

    def expected(values: Floats, variance: float) -> Floats:
        if variance < 1e-12:
            return values
        reach = int((7 * np.sqrt(variance) + variance) / (logs[1] - logs[0])) + 1
        moves = np.arange(-reach, reach + 1) * (logs[1] - logs[0])
        chances = np.exp(-((moves + variance / 2) ** 2) / (2 * variance))
        return np.asarray(correlate1d(values, chances / chances.sum(), mode="nearest"))

    @cache
    def holding(date: int, network: int, variance: float, error: float) -> Floats:
        """From this date's decision on, with `variance` as it was before the step's swing."""
        members = networks[network]
        grown = income * np.exp(problem.drift[rows, None] * date)
        values = period_weight(problem, date) * (
            members @ grown @ members * np.exp(logs) - costs[network]
        )
        if date == settings.horizon:
            return np.asarray(values)
        unknown = variance + swing
        learnt = unknown**2 / (unknown + error) if unknown else 0.0
        return np.asarray(
            values + expected(best(date + 1, network, round(unknown - learnt, 9)), learnt)
        )

    @cache
    def best(date: int, before: int, variance: float) -> Floats:
        values = np.full(POINTS, -np.inf)
        for after in np.flatnonzero(np.isfinite(switching[before])).tolist():
            # One region that is past its first year shows x exactly.
            count, has_old = networks[after].sum(), networks[after] @ networks[before]
            error = np.inf if not count else 0.0 if has_old else settings.review.noise**2 / count
            paid = switching[before, after] * (1 + settings.discount_rate) ** -date
            values = np.maximum(values, holding(date, after, variance, float(error)) - paid)
        return values

    return float(best(0, 0, doubt**2)[POINTS // 2])
