"""Rates of demand from all regions' histories together.

A region's own past says little about its growth, and too little about its risk. So its mean change
is drawn toward the median region's, and that toward zero; and its variance toward the median
region's, and that toward a usual one. With x the yearly log changes, weighted by w:

    m_i = sum(w x) / sum(w)                    w halves with every `half_life` years of age
    g_i = lasting * M + own * (m_i - M)        M = median(m)
    v_i = sum(w (x - g_i)^2) / sum(w)          about the forecast, so that its bias counts as risk
    V   = (USUAL_YEARS * USUAL^2 + n * median(v)) / (USUAL_YEARS + n)         n changes, typically
    sigma_i^2 = widening * (1 + 3 / n_i) * (pool_years * V + e_i v_i) / (pool_years + e_i)
    mu_i = g_i + sigma_i^2 / 2

e_i = sum(w)^2 / sum(w^2) counts the changes that the weights leave. A change over a gap of several
years counts as in `growth.py`. `python -m benchmarks.estimators` chooses the constants.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.estimation.growth import estimate_correlation, estimate_growth
from ssrd.settings.business import CORRELATION

USUAL, USUAL_YEARS = 0.1, 0.5  # a volatility, and the years of evidence that it counts for
FEW_CHANGES = 3  # a mean change that is off misleads for every one of the next few years
CORRELATION_YEARS = 4  # the same for the default correlation


class Rates(NamedTuple):
    drift: Floats  # (N,)
    volatility: Floats
    correlation: float | None


@dataclass(frozen=True)
class Pooling:
    half_life: float = 2.0
    lasting: float = 0.6  # the share of the common growth that is expected to go on
    own: float = 0.1  # the same for a region's lead over it
    pool_years: float = 8.0
    widening: float = 1.0


def estimate_rates(years: Ints, demand: Floats, estimator: str) -> Rates:
    """`demand` is (N, Y), and every region has at least three years with some."""
    return (
        pooled_rates(years, demand, Pooling())
        if estimator == "pooled"
        else own_rates(years, demand)
    )


def own_rates(years: Ints, demand: Floats) -> Rates:
    estimates = [estimate_growth(years[row > 0], row[row > 0]) for row in demand]
    drift = np.array([each.drift for each in estimates])
    volatility = np.array([each.volatility for each in estimates])
    return Rates(drift, volatility, estimate_correlation(years, demand))


def pooled_rates(years: Ints, demand: Floats, pooling: Pooling) -> Rates:
    changes, gaps = _log_changes(years, demand)
    counts = np.count_nonzero(gaps, axis=1)
    weights = (gaps > 0) * 0.5 ** ((years[-1] - years[1:]) / pooling.half_life)
    weights /= weights.sum(axis=1, keepdims=True)

    mean = (weights * changes).sum(axis=1) / (weights * gaps).sum(axis=1)
    common = np.median(mean)
    growth = pooling.lasting * common + pooling.own * (mean - common)
    own = (weights * (changes - growth[:, None] * gaps) ** 2 / np.maximum(gaps, 1)).sum(axis=1)
    typical, effective = float(np.median(counts)), 1 / (weights**2).sum(axis=1)
    shared = (USUAL_YEARS * USUAL**2 + typical * np.median(own)) / (USUAL_YEARS + typical)
    variance = (pooling.pool_years * shared + effective * own) / (pooling.pool_years + effective)
    variance *= pooling.widening * (1 + FEW_CHANGES / counts)

    correlation = estimate_correlation(years, demand)
    if correlation is not None:
        trust = (typical - 1) / (typical - 1 + CORRELATION_YEARS)
        correlation = trust * correlation + (1 - trust) * CORRELATION
    return Rates(growth + variance / 2, np.sqrt(variance), correlation)


def _log_changes(years: Ints, demand: Floats) -> tuple[Floats, Floats]:
    """Into each year after the first, and the years since the last demand; or zeros, (N, Y - 1)."""
    changes, gaps = np.zeros((2, len(demand), len(years) - 1))
    for row, values in enumerate(demand):
        known = np.flatnonzero(values > 0)
        changes[row, known[1:] - 1] = np.diff(np.log(values[known]))
        gaps[row, known[1:] - 1] = np.diff(years[known])
    return changes, gaps
