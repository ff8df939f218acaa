"""How often the model's 90% band, estimated on earlier years alone, held the city's total."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.city import DemandHistory
from ssrd.model.estimation.growth import FEWEST_YEARS
from ssrd.model.estimation.pooled import Rates, estimate_rates

FIRST_WINDOW = 5  # years behind the earliest forecast
YEARS_AHEAD = (1, 2, 3)
BAND = (5, 95)
DRAWS = 4000


@dataclass(frozen=True)
class Forecast:
    """The band for `year`, from the years up to `made_in`, beside what happened."""

    made_in: int
    year: int
    low: float
    high: float
    actual: float
    held: bool


@lru_cache(maxsize=2)
def backtest(history: DemandHistory, seed: int) -> list[Forecast]:
    """Each forecast covers the regions that had an estimate when it was made.

    Those that the file lacks in the forecast's year are left out of both sides.
    """
    years, demand, forecasts = history.years, history.demand, []
    for last in range(FIRST_WINDOW - 1, len(years) - 1):
        past = demand[:, : last + 1]
        rows = (past[:, -1] > 0) & (np.sum(past > 0, axis=1) >= FEWEST_YEARS)
        if not rows.any():
            continue
        rates = estimate_rates(years[: last + 1], past[rows], history.estimator)
        simulated = simulate(past[rows, -1], rates, np.random.default_rng([seed, last]))
        for ahead, futures in zip(YEARS_AHEAD, simulated, strict=True):
            for column in np.flatnonzero(years == years[last] + ahead):
                known = ~np.isnan(demand[rows, column])
                if not known.any():
                    continue
                low, high = np.percentile(futures[:, known].sum(axis=1), BAND).tolist()
                actual = float(demand[rows, column][known].sum())
                held = low * (1 - 1e-9) <= actual <= high * (1 + 1e-9)
                forecasts.append(
                    Forecast(int(years[last]), int(years[column]), low, high, actual, held)
                )
    return forecasts


def simulate(today: Floats, rates: Rates, rng: np.random.Generator) -> list[Floats]:
    """Demand (DRAWS, regions) for each of YEARS_AHEAD, as `shocks=region` would draw it."""
    drift, volatility, correlation = rates.drift, rates.volatility, rates.correlation or 0.0
    shocks = np.sqrt(correlation) * rng.standard_normal((DRAWS, 1))
    shocks = shocks + np.sqrt(1 - correlation) * rng.standard_normal((DRAWS, len(today)))
    return [
        today * np.exp((drift - volatility**2 / 2) * ahead + volatility * np.sqrt(ahead) * shocks)
        for ahead in YEARS_AHEAD
    ]
