"""The update of beliefs beside a full Kalman filter, which keeps every pair's covariance."""

from typing import Any

import numpy as np

import ssrd
from ssrd.business.futures.beliefs import first_beliefs, swing_over
from ssrd.business.futures.update import StepReadings, updated
from ssrd.model.arrays import Floats


def largest_errors(seed: int, steps_per_year: int, *, closing: bool = False) -> tuple[float, float]:
    """In any forecast over five years of a random town: as a share of it, and in its deviation."""
    rng = np.random.default_rng([30, seed])
    size, step = int(rng.integers(4, 16)), 1 / steps_per_year
    served = rng.random(size) < 0.2
    shared, own = rng.uniform(0.1, 0.5, (2, size)) * ~served
    volatility, correlation, noise = rng.uniform(0.05, 0.3, size), rng.random(), rng.uniform(0, 0.4)
    columns: dict[str, Any] = {"shared_doubt": shared, "doubt": own, "volatility": volatility}
    city = ssrd.City(tuple(map(str, range(size))), demand=np.ones(size), served=served, **columns)
    costs = {"launch": 1, "intra": 1}
    problem = ssrd.load(city, preset="business", margin=1, costs=costs, correlation=correlation)
    opened = np.where(served, -99, rng.integers(0, 8 * steps_per_year, size))
    closed = np.maximum(opened, 0) + (rng.integers(1, 6 * steps_per_year, size) if closing else 99)

    covariance = np.outer(shared, shared) + np.diag(own**2)
    swing = (
        step * np.outer(volatility, volatility) * (correlation + (1 - correlation) * np.eye(size))
    )

    def draw(covariance: Floats) -> Floats:
        return rng.multivariate_normal(-covariance.diagonal() / 2, covariance)

    truth, mean, beliefs = (
        draw(covariance),
        -covariance.diagonal() / 2,
        first_beliefs(problem.doubts),
    )
    errors = []
    for date in range(5 * steps_per_year):
        truth, mean, covariance = (
            truth + draw(swing),
            mean - swing.diagonal() / 2,
            covariance + swing,
        )
        read = (opened <= date) & (date < closed)
        error = (date - opened < steps_per_year) * noise**2 / step
        shown = np.where(read, truth + np.sqrt(error) * rng.standard_normal(size), np.nan)
        gain = covariance[:, read] @ np.linalg.inv(
            (covariance + np.diag(error))[np.ix_(read, read)]
        )
        mean, covariance = mean + gain @ (shown - mean)[read], covariance - gain @ covariance[read]
        readings = StepReadings(shown[None], error[None])
        beliefs = updated(beliefs, swing_over(problem, step), readings, problem.site)
        variance = np.maximum(covariance.diagonal(), 0)
        in_level = np.expm1(beliefs.log_level[0] - mean - variance / 2)
        errors.append([in_level, np.sqrt(beliefs.variance[0]) - np.sqrt(variance)])
    in_forecast, in_deviation = np.abs(errors).max(axis=(0, 2))
    return float(in_forecast), float(in_deviation)
