"""Drift and volatility of geometric Brownian motion, from yearly demand."""

import math
from dataclasses import dataclass

import numpy as np

from ssrd.model.arrays import Floats, Ints

FEWEST_YEARS = 3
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
