"""Drift, volatility and correlation of geometric Brownian motion, from yearly demand."""

import math
from dataclasses import dataclass

import numpy as np

from ssrd.model.arrays import Floats, Ints

FEWEST_YEARS = 3
SHORT_SERIES = 6  # with five changes, the standard error of a volatility is still a third of it
_FEWEST_SHARED = 3  # changes; any two are perfectly correlated
# A break is far from the region's usual change by both measures, or a halving or doubling.
_BREAK_DEVIATIONS = 5
_BREAK_SIZE = math.log(1.25)
_MAD_TO_DEVIATION = 1.4826


@dataclass(frozen=True)
class Growth:
    drift: float
    volatility: float
    breaks: tuple[int, ...]  # the years in which demand jumped


def estimate_growth(years: Ints, demand: Floats) -> Growth:
    """From at least three rising years with positive demand.

    The log change x over a gap of g years is normal with mean m g and variance sigma^2 g, so

        m = sum(x) / sum(g),   sigma^2 = sum((x - m g)^2 / g) / (n - 1),   mu = m + sigma^2 / 2.

    Without gaps, m and sigma are the mean and the sample deviation of the n changes.
    """
    changes, gaps = np.diff(np.log(demand)), np.diff(years)
    mean = changes.sum() / gaps.sum()
    variance = np.sum((changes - mean * gaps) ** 2 / gaps) / (len(changes) - 1)

    # Medians, because a break would inflate the very deviation that it is measured against.
    surprises = np.abs(changes - np.median(changes / gaps) * gaps) / np.sqrt(gaps)
    usual = _MAD_TO_DEVIATION * np.median(surprises)
    unusual = surprises > max(_BREAK_SIZE, _BREAK_DEVIATIONS * float(usual))
    breaks = years[1:][unusual | (np.abs(changes) / gaps > math.log(2))]
    return Growth(float(mean + variance / 2), math.sqrt(variance), tuple(breaks.tolist()))


def estimate_correlation(years: Ints, demand: Floats) -> float | None:
    """The mean pairwise correlation of yearly log changes, clipped to [0, 1].

    `demand` is (N, Y), with NaN or zero where unknown. Each pair of regions uses the years that
    both have. None if no pair has three changes in common that vary.
    """
    changes = np.diff(np.log(np.where(demand > 0, demand, np.nan)), axis=1)
    gaps = np.diff(years)
    known = np.isfinite(changes).astype(float)
    changes = np.nan_to_num(changes)
    trend = changes.sum(axis=1) / np.maximum(known @ gaps, 1)
    surprises = known * (changes - trend[:, None] * gaps) / np.sqrt(gaps)

    # Entry (i, j) sums region i's surprises over the years that region j has too.
    count, sums, squares = known @ known.T, surprises @ known.T, surprises**2 @ known.T
    variation = squares - sums**2 / np.maximum(count, 1)
    covariation = surprises @ surprises.T - sums * sums.T / np.maximum(count, 1)
    usable = np.triu((count >= _FEWEST_SHARED) & (np.minimum(variation, variation.T) > 1e-18), 1)
    if not usable.any():
        return None
    correlations = covariation[usable] / np.sqrt(variation[usable] * variation.T[usable])
    return float(np.clip(correlations.mean(), 0, 1))
