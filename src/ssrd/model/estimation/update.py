"""What a year's demand says of every region: one normal update.

x_i is the log of a region's true demand over its forecast, after dt years:

    v_i = new_i (c^2 + r^2) + sigma_i^2 dt                E x_i = -v_i / 2
    Cov(x_i, x_j) = new_i new_j c^2 + rho sigma_i sigma_j dt

An open region shows x_i, plus an error of its own if this was its first year.
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.settings.business import MOST_DOUBT, Doubt

# With no volatility, a served region's demand should hold no surprise. If it does, it is believed.
LEAST_VARIANCE = 1e-12


class Beliefs(NamedTuple):
    """Of x, given what was shown."""

    prior_variance: Floats  # (N,) v
    mean: Floats
    variance: Floats
    doubt: Doubt  # about the regions that have not opened

    @property
    def levels(self) -> Floats:
        """The expected demand over the forecast."""
        return np.asarray(np.exp(self.mean + self.variance / 2))


def update_beliefs(
    problem: Problem, years: float, shown: Floats, noise: Floats, unopened: Bools
) -> Beliefs:
    """`shown` is NaN where nothing was seen. `noise` is the deviation of its error, (N,)."""
    doubt, new, seen = problem.doubt, ~problem.served, ~np.isnan(shown)
    swing = problem.volatility * math.sqrt(years)
    shared = np.column_stack([doubt.city * new, math.sqrt(problem.correlation) * swing])  # (N, 2)
    own = new * doubt.region**2 + (1 - problem.correlation) * swing**2 + LEAST_VARIANCE
    prior = (shared**2).sum(axis=1) + own

    # The two shared factors are standard normals. Given them, the regions are independent.
    error = own + noise**2
    surprise = np.where(seen, shown + prior / 2, 0)
    weighted = shared[seen].T / error[seen]
    covariance = np.linalg.inv(np.eye(2) + weighted @ shared[seen])
    common = shared @ (covariance @ (weighted @ surprise[seen]))
    believed = seen * own / error  # the share of a region's own surprise that is no error
    mean = -prior / 2 + common + believed * (surprise - common)
    common_variance = np.einsum("ij,jk,ik->i", shared, covariance, shared)
    variance = (1 - believed) ** 2 * common_variance + (1 - believed) * own
    left = (
        _doubt_left(shared[unopened], covariance, variance[unopened]) if unopened.any() else doubt
    )
    return Beliefs(prior, mean, variance, left)


def _doubt_left(shared: Floats, covariance: Floats, variance: Floats) -> Doubt:
    """The mean covariance of two regions, and the rest of their mean variance."""
    pairs, count = shared @ covariance @ shared.T, len(shared)
    city = float(pairs.sum() - pairs.trace()) / (count * (count - 1)) if count > 1 else pairs[0, 0]
    city = max(city, 0.0)
    rest = max(float(variance.mean()) - city - LEAST_VARIANCE, 0.0)
    return Doubt(*(round(min(math.sqrt(each), MOST_DOUBT), 9) for each in (city, rest)))
