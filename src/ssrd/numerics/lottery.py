"""Expectations of values that are known on a grid of incomes, even in the logarithm."""

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import kernel, natural

POINTS = 101
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


class Lottery:
    """Multiplying each region's income by one of several factors, with the chances `weights`.

    Values are interpolated linearly in income, so straight lines are exact, also off the grid.
    """

    def __init__(self, income: Floats, log_factor: Floats, weights: Floats) -> None:
        """`income` is (N, POINTS), and `log_factor` (N, outcomes)."""
        spacing = np.log(np.maximum(income[:, 1:2], 1e-300) / np.maximum(income[:, :1], 1e-300))
        self._shift = np.floor(log_factor / np.maximum(spacing, 1e-6)).astype(np.int64)  # points
        self._income, self._factor, self._weights = income, np.exp(log_factor), weights
        self._gaps = np.maximum(np.diff(income), 1e-300)

    @staticmethod
    def lognormal(income: Floats, deviation: Floats) -> "Lottery":
        """With a mean of 1, by Gauss-Hermite quadrature."""
        log_factor = np.outer(deviation, _NODES) - deviation[:, None] ** 2 / 2
        return Lottery(income, log_factor, _WEIGHTS / _WEIGHTS.sum())

    @staticmethod
    def sure_loss(income: Floats, share: float) -> "Lottery":
        return Lottery(income, np.full((len(income), 1), np.log(max(1 - share, 1e-9))), np.ones(1))

    def expect(self, values: Floats) -> Floats:
        """(N, POINTS) before the lottery, from the same after it."""
        means = np.zeros_like(values)
        if values.any():
            slope = (values[:, 1:] - values[:, :-1]) / self._gaps
            _interpolate(
                self._income, values, slope, self._factor, self._shift, self._weights, means
            )
        return means


@kernel
def _interpolate(
    income: Floats,
    values: Floats,
    slope: Floats,
    factor: Floats,
    shift: Ints,
    weights: Floats,
    means: Floats,
) -> None:
    """Points that leave the grid have loops of their own, so that all three are vectorised."""
    for region in range(len(income)):
        grid, known, rise, mean = income[region], values[region], slope[region], means[region]
        for node in range(len(weights)):
            weight, times, moved = weights[node], factor[region, node], shift[region, node]
            first = min(max(-moved, 0), POINTS)
            last = min(max(POINTS - 1 - moved, 0), POINTS)
            for start, stop, edge in ((0, first, 0), (last, POINTS, POINTS - 2)):
                at_edge, edges_income, edges_slope = known[edge], grid[edge], rise[edge]
                for point in range(natural(start), stop):
                    beyond = grid[point] * times - edges_income
                    mean[point] += weight * (at_edge + edges_slope * beyond)
            for inside in range(last - first):
                point, below = natural(first) + inside, natural(first + moved) + inside
                beyond = grid[point] * times - grid[below]
                mean[point] += weight * (known[below] + rise[below] * beyond)
