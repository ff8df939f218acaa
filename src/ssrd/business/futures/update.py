"""What a step's readings say of every region: the one update of beliefs, for plans and reviews.

x_i is the log of a region's true demand over its first forecast. It is believed to be

    x_i = m_i + L_i . F + e_i        v_i = |L_i|^2 + Var e_i        E exp(x_i) = exp(m_i + v_i / 2)

where F holds two standard normals that all regions share, and e_i is the region's own. A step adds
a swing with a mean of one: a third shared factor, and more to each e_i. Then some regions are read,
as y_i = x_i + an error. Given F the readings are independent, so the update takes linear time:

    u_i = Var e_i + Var error_i
    C = (I + sum_i L_i L_i' / u_i)^-1                E F = C sum_i L_i (y_i - m_i) / u_i
    b_i = Var e_i / u_i for a region that was read, and else 0
    m_i <- m_i + L_i . E F + b_i (y_i - m_i - L_i . E F)
    L_i <- (1 - b_i) C^(1/2) L_i                     Var e_i <- (1 - b_i) Var e_i

Last, the three factors become two again. The direction that matters least to the regions that were
not read is dropped, and its variance counts as each region's own.

The options for one site share e, so a reading of one is also evidence about the others.
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import kernel, part
from ssrd.numerics.triples import (
    ZEROS,
    Square,
    Triple,
    along,
    dot,
    inverse_root,
    least_direction,
    plus_square,
    reflected,
    times,
)

# With no risk at all, a reading should hold no surprise. If it does, it is believed.
LEAST_VARIANCE = 1e-10
WEIGHT_IF_READ = 0.1  # in choosing the factors to keep; the next reading will show more anyway


class Beliefs(NamedTuple):
    """Four numbers for each region, in each of P futures: (P, N) each."""

    log_level: Floats  # m + v / 2, the log of the expected demand over the first forecast
    first: Floats  # the two entries of L
    second: Floats
    own_variance: Floats

    @property
    def variance(self) -> Floats:
        return self.first**2 + self.second**2 + self.own_variance


class SwingSize(NamedTuple):
    """The deviations of one step's swing, (N,) each."""

    shared: Floats
    own: Floats

    @property
    def variance(self) -> Floats:
        return self.shared**2 + self.own**2


class StepReadings(NamedTuple):
    """(P, N) each."""

    shown: Floats  # y, or NaN where nothing was read
    error_variance: Floats


def updated(beliefs: Beliefs, swing: SwingSize, readings: StepReadings, site: Ints) -> Beliefs:
    """After a swing and its readings. `site` names each region's first option, (N,)."""
    after = Beliefs(*np.empty((4, *readings.shown.shape)))
    _update(beliefs, swing, readings, site, after, np.empty(len(site)), np.empty_like(site))
    return after


@kernel
def _update(
    before: Beliefs,
    swing: SwingSize,
    readings: StepReadings,
    site: Ints,
    after: Beliefs,
    third: Floats,
    read_at: Ints,
) -> None:
    """`third` holds each region's third loading, and `read_at` who was read at each site."""
    has_third = False
    for region in range(len(site)):
        has_third |= swing.shared[region] != 0
    for path in range(len(readings.shown)):
        precision: Square = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        evidence = ZEROS
        for region in range(len(site)):
            read_at[region] = -1
            if not math.isnan(readings.shown[path, region]):
                read_at[site[region]] = region
                loadings, surprise, spread = _read(before, swing, readings, path, region)
                precision = plus_square(precision, loadings, 1 / spread)
                evidence = along(evidence, loadings, surprise / spread)
        root = inverse_root(precision)  # C = root' root
        factors = times(root, evidence)  # so that L . E F = (root L) . factors

        for region in range(len(site)):
            is_read = not math.isnan(readings.shown[path, region])
            source = region if is_read else read_at[site[region]]
            loadings, own = _swung(before, swing, path, region)
            mean = before.log_level[path, region] - (dot(loadings, loadings) + own) / 2
            if source >= 0:
                its_loadings, surprise, spread = _read(before, swing, readings, path, source)
                covariance = (
                    own if is_read else _shared_at_site(before, swing, path, region, source)
                )
                believed = (covariance + is_read * LEAST_VARIANCE) / spread
                mean += believed * surprise
                loadings = along(loadings, its_loadings, -believed)
                own = max(own - believed * covariance, 0.0)
            loadings = times(root, loadings)
            mean += dot(loadings, factors)
            after.log_level[path, region] = mean + (dot(loadings, loadings) + own) / 2
            after.first[path, region], after.second[path, region], third[region] = loadings
            after.own_variance[path, region] = own
        if has_third:
            _keep_two_factors(after, third, readings.shown[path], path)


@part
def _keep_two_factors(beliefs: Beliefs, third: Floats, shown: Floats, path: int) -> None:
    first, second, own = beliefs.first[path], beliefs.second[path], beliefs.own_variance[path]
    importance = ZEROS, ZEROS, ZEROS
    for region in range(len(third)):
        weight = 1.0 if math.isnan(shown[region]) else WEIGHT_IF_READ
        importance = plus_square(importance, (first[region], second[region], third[region]), weight)
    least = least_direction(importance)
    for region in range(len(third)):
        loadings = first[region], second[region], third[region]
        first[region], second[region], dropped = reflected(loadings, least)
        own[region] += dropped**2


@part
def _swung(beliefs: Beliefs, swing: SwingSize, path: int, region: int) -> tuple[Triple, float]:
    """L and Var e, once the swing is added."""
    loadings = beliefs.first[path, region], beliefs.second[path, region], swing.shared[region]
    return loadings, beliefs.own_variance[path, region] + swing.own[region] ** 2


@part
def _read(
    beliefs: Beliefs, swing: SwingSize, readings: StepReadings, path: int, region: int
) -> tuple[Triple, float, float]:
    """L, y - m and u."""
    loadings, own = _swung(beliefs, swing, path, region)
    mean = beliefs.log_level[path, region] - (dot(loadings, loadings) + own) / 2
    spread = own + readings.error_variance[path, region] + LEAST_VARIANCE
    return loadings, readings.shown[path, region] - mean, spread


@part
def _shared_at_site(beliefs: Beliefs, swing: SwingSize, path: int, one: int, other: int) -> float:
    """The covariance of two options' own parts."""
    so_far = math.sqrt(beliefs.own_variance[path, one] * beliefs.own_variance[path, other])
    return float(so_far + swing.own[one] * swing.own[other])
