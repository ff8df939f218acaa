"""Which regions border each other, and the pieces that a network falls into."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Ints
from ssrd.model.city import City, Ring
from ssrd.model.names import RegionNames

Neighbours = tuple[tuple[int, ...], ...]

GAP = 5e-5  # degrees, about five metres: outlines drawn apart seldom meet exactly
SHORTEST_BORDER = 8 * GAP  # so that two regions which meet at a corner are not neighbours


def find_neighbours(city: City) -> Neighbours:
    """From the column `neighbours`, or else from the outlines. They are mutual."""
    if city.neighbours is not None:
        pairs = _listed_pairs(city, city.neighbours)
    else:
        pairs = _bordering_pairs(city.outlines) if city.outlines else []
    borders: list[set[int]] = [set() for _ in city.names]
    for one, other in pairs:
        if one != other:
            borders[one].add(other)
            borders[other].add(one)
    if len(borders) > 1 and not any(borders):
        raise InputError(
            "contiguous=true needs to know the neighbours, and no two regions have any. Add a "
            'column `neighbours` ("A+B"), or give the regions as outlines that share borders.'
        )
    return tuple(tuple(sorted(border)) for border in borders)


def _listed_pairs(city: City, cells: tuple[str, ...]) -> list[tuple[int, int]]:
    names = RegionNames(city)
    return [
        (row, other)
        for row, cell in enumerate(cells)
        for clause in names.clauses(cell)
        for other in names.rows(clause, f"The `neighbours` entry of {city.names[row]}")
    ]


@lru_cache(2)  # each variation of an assumption calibrates the same city again
def _bordering_pairs(outlines: tuple[tuple[Ring, ...], ...]) -> list[tuple[int, int]]:
    import shapely

    lines = np.array([shapely.MultiLineString(list(rings)) for rings in outlines])
    strips = shapely.buffer(shapely.simplify(lines, GAP / 4), GAP, quad_segs=1)
    near, far = shapely.STRtree(strips).query(lines, "intersects")
    near, far = near[near < far], far[near < far]
    shared = shapely.length(shapely.intersection(lines[near], strips[far])) > SHORTEST_BORDER
    return list(zip(near[shared].tolist(), far[shared].tolist(), strict=True))


def steps_from(neighbours: Neighbours, sources: Iterable[int], through: Bools) -> Ints:
    """Borders crossed on the way from the nearest source, (N,); -1 where there is no way."""
    steps = np.full(len(neighbours), -1)
    queue = list(sources)
    steps[queue] = 0
    for region in queue:
        for other in neighbours[region]:
            if through[other] and steps[other] < 0:
                steps[other] = steps[region] + 1
                queue.append(other)
    return steps


def is_one_piece(neighbours: Neighbours, network: Bools) -> bool:
    reached = steps_from(neighbours, np.flatnonzero(network)[:1].tolist(), network) >= 0
    return bool(np.array_equal(reached, network))
