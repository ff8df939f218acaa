"""What is expected of demand, and what a launch teaches about its level."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem


class Outlook(NamedTuple):
    step_growth: Floats  # (N + 1, N) by regions open; a single row without spillover
    intensity: Floats  # (N + 1,) the spillover f, by regions open
    teaches: Bools  # (N,) unserved regions with demand, whose level a launch reveals
    in_doubt: Bools  # (N,) unserved regions
    city_variance: float
    region_variance: float


def build_outlook(problem: Problem) -> Outlook:
    sizes = range(1 if problem.jumps.kind == "no" else problem.size + 1)
    return Outlook(
        step_growth=np.array([problem.step_growth(problem.jumps.intensity(n)) for n in sizes]),
        intensity=np.array([problem.jumps.intensity(n) for n in sizes]),
        teaches=~problem.served & (problem.demand > 0),
        in_doubt=~problem.served,
        city_variance=problem.doubt.city**2,
        region_variance=problem.doubt.region**2,
    )


def true_levels(outlook: Outlook, errors: Floats) -> Floats:
    """l_i = exp(y_i - (c^2 + r^2) / 2), or 1 for a region that is served today, (P, N)."""
    variance = outlook.city_variance + outlook.region_variance
    return np.asarray(np.exp((errors - variance / 2) * outlook.in_doubt))


def unseen_level(outlook: Outlook, errors: Floats, has_opened: Bools) -> tuple[Floats, Bools]:
    """An unopened region's expected level, and whether any launch has taught: (P,) each.

    After seeing y in n regions, that level is exp(m + v / 2 - c^2 / 2), with

        m = c^2 sum(y) / (r^2 + n c^2)      v = c^2 r^2 / (r^2 + n c^2)
    """
    city, own = outlook.city_variance, outlook.region_variance
    is_seen = (has_opened & outlook.teaches).astype(float)
    seen, total = np.einsum("pn->p", is_seen), np.einsum("pn,pn->p", is_seen, errors)
    weight = city / np.maximum(own + seen * city, 1e-100)
    return np.exp((weight * (total + own / 2) - city / 2) * (seen > 0)), seen > 0
