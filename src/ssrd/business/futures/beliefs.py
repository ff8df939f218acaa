"""What is expected of demand, and what a launch teaches about its level."""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, UNOPENED
from ssrd.business.futures.drawing import Futures
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part


class Outlook(NamedTuple):
    """How demand moves, and what a launch teaches."""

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
        intensity=np.array([problem.jumps.intensity(n) for n in range(problem.size + 1)]),
        teaches=~problem.served & (problem.demand > 0),
        in_doubt=~problem.served,
        city_variance=problem.doubt.city**2,
        region_variance=problem.doubt.region**2,
    )


@part
def apply_jumps(
    outlook: Outlook, futures: Futures, course: Ints, path: int, step: int, lift: Floats
) -> None:
    """Multiply `lift` by the step's jumps, whose size depends on how many regions were open."""
    cell = path * (course.shape[1] - 2) + step
    first, stop = futures.jump_start[cell], futures.jump_start[cell + 1]
    if first == stop:
        return
    opened = 0
    for region in range(len(course)):
        if course[region, step] >= OPEN:
            opened += 1
    for jump in range(first, stop):
        factor = 1 + outlook.intensity[opened] * futures.jump_size[jump]
        lift[futures.jump_origin[jump]] *= max(0.0, factor)


@part
def true_level(outlook: Outlook, errors: Floats, region: int) -> float:
    """l_i = exp(y_i - (c^2 + r^2) / 2), or 1 for a region that is served today."""
    if not outlook.in_doubt[region]:
        return 1.0
    return float(np.exp(errors[region] - (outlook.city_variance + outlook.region_variance) / 2))


@part
def believe(outlook: Outlook, course: Ints, errors: Floats, date: int, belief: Floats) -> int:
    """Fill `belief` with expected levels, from the n regions that opened before `date`.

        m = c^2 sum(y) / (r^2 + n c^2)      v = c^2 r^2 / (r^2 + n c^2)

    An unseen region's expected level is exp(m + v / 2 - c^2 / 2). Returns n.
    """
    city, own = outlook.city_variance, outlook.region_variance
    seen, total = 0, 0.0
    for region in range(len(errors)):
        if outlook.teaches[region] and course[region, date - 1] != UNOPENED:
            seen, total = seen + 1, total + errors[region]
    unseen_level = 1.0
    if seen and city > 0:
        mean, variance = city * total / (own + seen * city), city * own / (own + seen * city)
        unseen_level = np.exp(mean + variance / 2 - city / 2)
    for region in range(len(errors)):
        if course[region, date - 1] == UNOPENED:
            belief[region] = unseen_level
        else:
            belief[region] = true_level(outlook, errors, region)
    return seen
