"""The column `needs`. A *depot* is a region that others need, and that has no demand itself."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Ints
from ssrd.model.city import City
from ssrd.model.names import RegionNames


def read_needs(city: City) -> Ints:
    """Each region beside one that it needs, directly or through others, (pairs, 2)."""
    names, needed = RegionNames(city), dict[int, set[int]]()
    for row, cell in enumerate(city.needs or ()):
        where = f"The `needs` entry of {city.names[row]}"
        needed[row] = {other for each in names.clauses(cell) for other in names.rows(each, where)}
        if row in needed[row]:
            raise InputError(f"{city.names[row]} needs itself. Take it out of its `needs`.")
    try:
        order = list(TopologicalSorter(needed).static_order())
    except CycleError as error:
        circle = " needs ".join(city.names[row] for row in reversed(error.args[1]))
        raise InputError(f"`needs` runs in a circle: {circle}. Drop one of these.") from None
    for row in order:
        needed[row] = needed[row].union(*(needed[other] for other in needed[row]))
    pairs = [(row, other) for row in sorted(needed) for other in sorted(needed[row])]
    return np.array(pairs, np.int64).reshape(-1, 2)


def depots_of(city: City) -> Bools:
    is_needed = np.zeros(len(city.names), bool)
    if city.needs is None:
        return is_needed
    is_needed[read_needs(city)[:, 1]] = True
    sizes = (None if city.od is None else city.od.sum(axis=1), city.demand, city.population)
    return np.asarray(is_needed & (next((each for each in sizes if each is not None), 0) == 0))
