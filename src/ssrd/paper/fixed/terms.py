"""A sequence's demand, gathered by layer and origin.

Layer 0 is the served network and layer h the pairs that portfolio h opens. The *term* R_hi is
origin i's diffusion-only demand in layer h, so that X_h = sum_i M_i R_hi with M_i the origin's
product of jumps. Everything that a rollout earns is linear in these terms.
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import kernel, part, vector_part
from ssrd.paper.paths import Diffusion


class Layers(NamedTuple):
    """What all sequences with the same portfolio sizes share."""

    size: Ints  # (H + 1,) regions in the network up to and with each layer
    start: Ints  # (H + 2,) layer h holds the terms start[h] + place, for place < size[h]


class LaunchOrder(NamedTuple):
    """One sequence as the kernels read it. Date T + 1 stands for never."""

    order: Ints  # the region at each place: served ones first, then by launch
    earliest: Ints  # (H,)
    latest: Ints  # (H,)


def build_layers(problem: Problem, sizes: tuple[int, ...]) -> Layers:
    size = np.cumsum((int(problem.served.sum()), *sizes))
    return Layers(size, np.cumsum((0, *size)))


def build_launch_orders(problem: Problem, layers: Layers, launches: Ints) -> LaunchOrder:
    """A batch of launch orders, one per row of `launches`, which lists regions in launch order."""
    horizon, limits = problem.settings.horizon, problem.limits
    cuts = layers.size[:-1] - layers.size[0]
    earliest = np.maximum.reduceat(limits.earliest[launches], cuts, axis=1)
    latest = np.minimum.reduceat(limits.latest[launches], cuts, axis=1)
    if problem.settings.timing == "consecutive":
        dates = np.arange(len(cuts))
        earliest, latest = np.maximum(earliest, dates), np.minimum(latest, dates)
    for portfolio in range(len(cuts) - 2, -1, -1):
        following = latest[:, portfolio + 1]
        due = np.where(following <= horizon, following - 1, following)
        latest[:, portfolio] = np.minimum(latest[:, portfolio], due)
    order = np.empty((len(launches), layers.size[-1]), np.int64)
    order[:, : layers.size[0]] = np.flatnonzero(problem.served)
    order[:, layers.size[0] :] = launches
    return LaunchOrder(order, np.ascontiguousarray(earliest), np.ascontiguousarray(latest))


@part
def _first_destination(layers: Layers, layer: int, place: int) -> int:
    """A new region opens its pairs with the whole network, an older one only with the new."""
    before = layers.size[layer - 1] if layer else 0
    return int(before) if place < before else 0


@part
def _term_today(trips: Floats, layers: Layers, order: Ints, layer: int, place: int) -> float:
    total = 0.0
    for other in range(_first_destination(layers, layer, place), layers.size[layer]):
        total += trips[order[place], order[other]]
    return total


@part
def gather_today(trips: Floats, layers: Layers, order: Ints, terms: Floats) -> None:
    """Fill `terms`, (terms,), from today's matrix."""
    for layer in range(len(layers.size)):
        for place in range(layers.size[layer]):
            terms[layers.start[layer] + place] = _term_today(trips, layers, order, layer, place)


@vector_part
def gather_layer(
    diffusion: Diffusion,
    layers: Layers,
    order: Ints,
    today: Floats,
    date: int,
    layer: int,
    terms: Floats,
) -> None:
    """Fill one layer at one date of `terms`, (T + 1, terms, P). `today` has today's terms."""
    if diffusion.by_region:
        _scale_origins(diffusion, layers, order, today, date, layer, terms)
    else:
        _sum_pairs(diffusion, layers, order, date, layer, terms)


@vector_part
def _scale_origins(
    diffusion: Diffusion,
    layers: Layers,
    order: Ints,
    today: Floats,
    date: int,
    layer: int,
    terms: Floats,
) -> None:
    for place in range(layers.size[layer]):
        index = layers.start[layer] + place
        amount, term = np.float32(today[index]), terms[date, index]
        growth = diffusion.demand[date, order[place]]
        for path in range(len(term)):
            term[path] = amount * growth[path]


@vector_part
def _sum_pairs(
    diffusion: Diffusion, layers: Layers, order: Ints, date: int, layer: int, terms: Floats
) -> None:
    for place in range(layers.size[layer]):
        term, pairs = terms[date, layers.start[layer] + place], diffusion.pair[order[place]]
        filled = False
        for other in range(_first_destination(layers, layer, place), layers.size[layer]):
            if pairs[order[other]] < 0:
                continue
            demand = diffusion.demand[date, pairs[order[other]]]
            if filled:
                for path in range(len(term)):
                    term[path] += demand[path]
            else:
                for path in range(len(term)):
                    term[path] = demand[path]
            filled = True
        if not filled:
            for path in range(len(term)):
                term[path] = 0


@kernel
def _gather_all(
    diffusion: Diffusion, layers: Layers, order: Ints, today: Floats, terms: Floats
) -> None:
    for date in range(len(terms)):
        for layer in range(len(layers.size)):
            gather_layer(diffusion, layers, order, today, date, layer, terms)


def gather_paths(diffusion: Diffusion, layers: Layers, order: Ints, today: Floats) -> Floats:
    """All terms on these paths, (T + 1, terms, P)."""
    dates, _, paths = diffusion.demand.shape
    terms = np.empty((dates, layers.start[-1], paths), np.float32)
    _gather_all(diffusion, layers, order, today, terms)
    return terms
