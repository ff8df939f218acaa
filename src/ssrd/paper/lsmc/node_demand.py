"""Demand at a node of the lattice, on all paths at once."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.numerics.compiled import part, vector_part
from ssrd.paper.fixed.lattice import NO_JUMPS, Lattice
from ssrd.paper.fixed.terms import Layers, gather_layer
from ssrd.paper.paths import Diffusion

UNSET = -2


class NodeDemand(NamedTuple):
    """Terms and jump products, each computed when a node first asks for it."""

    diffusion: Diffusion
    factors: Floats  # (levels, T, N, P) each step's product of jumps
    today: Floats  # (terms,) the anchor's
    terms: Floats  # (T + 1, terms, P)
    gathered: Bools  # (T + 1, H + 1) which layers of `terms` are filled
    products: Floats  # (rows, N, P) M along the history last asked for; row 0 is all ones
    history: Ints  # (T + 1,) that history, ended by UNSET
    row: Ints  # (T + 1,) the row of `products` that holds M at each date


def node_demand(
    diffusion: Diffusion, factors: Floats, today: Floats, terms: Floats, layers: Layers
) -> NodeDemand:
    levels, steps, regions, paths = factors.shape
    rows = 1 + steps if levels else 1
    products = np.empty((rows, regions, paths), np.float32)
    products[0] = 1
    return NodeDemand(
        diffusion,
        factors,
        today,
        terms,
        gathered=np.zeros((steps + 1, len(layers.size)), np.bool_),
        products=products,
        history=np.full(steps + 1, UNSET),
        row=np.zeros(steps + 1, np.int64),
    )


@vector_part
def move_to(demand: NodeDemand, lattice: Lattice, node: int) -> None:
    """Bring M to the node. Only steps that differ from the last node's are multiplied anew."""
    date = lattice.date[node]
    for past in range(date):
        level = lattice.history[node, past]
        if demand.history[past] == level:
            continue
        demand.history[past], demand.history[past + 1] = level, UNSET
        if level == NO_JUMPS:
            demand.row[past + 1] = demand.row[past]
            continue
        demand.row[past + 1] = past + 1
        for origin in range(demand.products.shape[1]):
            product, factor = demand.products[past + 1, origin], demand.factors[level, past, origin]
            earlier = demand.products[demand.row[past], origin]
            for path in range(len(product)):
                product[path] = earlier[path] * factor[path]


@part
def _ensure_layer(demand: NodeDemand, layers: Layers, order: Ints, date: int, layer: int) -> None:
    if not demand.gathered[date, layer]:
        gather_layer(demand.diffusion, layers, order, demand.today, date, layer, demand.terms)
        demand.gathered[date, layer] = True


@vector_part
def _add_term(weight: float, product: Floats, term: Floats, total: Floats) -> None:
    single = np.float32(weight)
    for path in range(len(total)):
        total[path] += single * product[path] * term[path]


@vector_part
def fill(vector: Floats, value: float) -> None:
    for path in range(len(vector)):
        vector[path] = value


@part
def evaluate_form(
    demand: NodeDemand,
    layers: Layers,
    order: Ints,
    date: int,
    form: Floats,
    total: Floats,
) -> None:
    """total = sum_hi w_hi M_i R_hi + w_0. Most weights are exactly zero, and cost nothing."""
    products, constant = demand.products[demand.row[date]], form[-1]
    if date == 0:
        for term in range(len(demand.today)):
            constant += form[term] * demand.today[term]
        fill(total, constant)
        return
    fill(total, constant)
    for layer in range(len(layers.size)):
        for place in range(layers.size[layer]):
            term = layers.start[layer] + place
            if form[term] != 0:
                _ensure_layer(demand, layers, order, date, layer)
                _add_term(form[term], products[order[place]], demand.terms[date, term], total)


@part
def layer_demand(
    demand: NodeDemand,
    layers: Layers,
    order: Ints,
    date: int,
    first: int,
    stop: int,
    total: Floats,
) -> None:
    """total = X_first + ... + X_{stop - 1}."""
    products = demand.products[demand.row[date]]
    fill(total, 0.0)
    for layer in range(first, min(stop, len(layers.size))):
        _ensure_layer(demand, layers, order, date, layer)
        for place in range(layers.size[layer]):
            term = demand.terms[date, layers.start[layer] + place]
            _add_term(1.0, products[order[place]], term, total)
