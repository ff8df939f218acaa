"""What a site's capacity hides from a review. One that was full had *at least* what it served."""

import math
from typing import NamedTuple

import numpy as np

from ssrd.business.review.events import Events
from ssrd.business.review.learning import Errors, predicted
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem

FULL, OVER = 0.99, 1.02  # of its room: from the first a site was full; past the second it has more
SWEEPS = 2


class Steps(NamedTuple):
    """A span of time, by the study's steps, since a capacity binds in each: (S, N)."""

    demand: Floats  # as the study expected it
    room: Floats

    def served(self, level: Floats) -> Floats:
        return np.asarray(np.minimum(level * self.demand, self.room).sum(axis=0))

    def served_of(self, total: Floats) -> Floats:
        """Of this total demand, which is spread as the study expected."""
        expected = self.demand.sum(axis=0)
        is_capped = np.isfinite(self.room).all(axis=0) & (expected > 0)
        return np.where(is_capped, self.served(total / np.where(is_capped, expected, 1)), total)

    @property
    def most(self) -> Floats:
        return np.asarray(np.where(self.demand > 0, self.room, 0).sum(axis=0))

    def demand_behind(self, served: Floats) -> Floats:
        """The least total with which so much is served; and `served` itself, if it cannot be.

        What is served is concave in the level, so Newton's steps from below reach it in S moves.
        """
        expected, most = self.demand.sum(axis=0), self.most
        is_capped = (most < np.inf) & (served > 0) & (served <= OVER * most)
        wanted, level = np.where(is_capped, np.minimum(served, most), 0), np.zeros(len(served))
        for _ in self.demand:
            slope = (self.demand * (level * self.demand < self.room * (1 - 1e-12))).sum(axis=0)
            level += (wanted - self.served(level)) / np.where(slope > 0, slope, np.inf)
        return np.where(is_capped, np.maximum(level * expected, served), served)

    def is_full(self, served: Floats) -> Bools:
        return np.asarray(
            (served > 0) & (served >= FULL * self.most) & (served <= OVER * self.most)
        )


def as_readings(
    problem: Problem, events: Events, shown: Floats, errors: Errors, is_bound: Bools
) -> tuple[Floats, Errors]:
    """Each `shown` that is only a lower bound b becomes the reading that teaches the same.

    Given the other readings, y is normal with mean m and deviation s. With a = (b - m) / s,
    h = phi(a) / (1 - Phi(a)) and d = h (h - a), it has the mean m + s h and the variance
    s^2 (1 - d) once it is known to be above b. So has it after a reading of m + s h / d, with a
    further error of variance s^2 (1 - d) / d. Several bounds take turns.
    """
    bounds, shown, more = shown, np.where(is_bound, np.nan, shown), np.zeros(len(shown))
    for row in np.flatnonzero(is_bound & ~np.isnan(bounds)).tolist() * SWEEPS:
        shown[row] = np.nan
        means, variances = predicted(
            problem, events, shown, errors._replace(of_part=errors.of_part + more)
        )
        mean, deviation = means[row], math.sqrt(variances[row] + errors.variance[row] + 1e-12)
        score = (bounds[row] - mean) / deviation
        if abs(score) > 6:  # the bound says nothing, or else all
            shown[row], more[row] = (bounds[row] if score > 0 else np.nan), 0
            continue
        hazard = (
            math.exp(-(score**2) / 2) / math.sqrt(math.pi / 2) / math.erfc(score / math.sqrt(2))
        )
        narrowing = hazard * (hazard - score)
        shown[row] = mean + deviation * hazard / narrowing
        more[row] = deviation**2 * (1 - narrowing) / narrowing
    return shown, errors._replace(of_part=errors.of_part + more)
