"""Shocks to the whole city that cover their range evenly, so that fewer futures settle a race.

They are the points of a lattice with a random shift (Sloan and Joe, *Lattice Methods for Multiple
Integration*, 1994). Each path is still a true draw, but those of one block depend on each other,
so a standard error must compare whole blocks.
"""

from functools import cache
from statistics import NormalDist

import numpy as np

from ssrd.model.arrays import Floats, Ints

DIMENSIONS = 8  # the city's level and its first steps; a small lattice has no room for more
_quantile = np.frompyfunc(NormalDist().inv_cdf, 1, 1)


def even_normals(rng: np.random.Generator, paths: int) -> Floats:
    """(DIMENSIONS, P)."""
    shift = rng.random((DIMENSIONS, 1))
    uniform = (np.outer(_generator(paths), np.arange(paths)) / paths + shift) % 1
    folded = np.abs(2 * uniform - 1)  # a lattice works best on what is periodic
    return np.asarray(_quantile(folded.clip(1e-16, 1 - 1e-16)), float)


@cache
def _generator(points: int) -> Ints:
    """The z for which the points x_i = (i z / P) mod 1 are most even, chosen entry by entry.

    Each entry minimises sum_i prod_j (1 + (pi^2 / 2) (x_ij^2 - x_ij + 1/6)).
    """
    options = np.array([z for z in range(1, min(points, 128) + 1) if np.gcd(z, points) == 1])
    places = np.outer(options, np.arange(points)) % points / points  # (options, P)
    factors = 1 + np.pi**2 / 2 * (places**2 - places + 1 / 6)
    product, chosen = np.ones(points), []
    for _ in range(DIMENSIONS):
        best = int(np.argmin((factors @ product).round(6)))  # rounded, so all machines tie alike
        product *= factors[best]
        chosen.append(options[best])
    return np.array(chosen)
