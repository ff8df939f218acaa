"""Counting and listing the sequences that a problem has."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, combinations

import numpy as np

from ssrd.model.arrays import Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, canonical


def size_bounds(problem: Problem, left: int, placed: int) -> tuple[int, int]:
    """The least and most regions that the next portfolio may hold after `placed` portfolios.

    Unless launches are optional, the rest of the `left` regions must still fit afterwards.
    """
    settings = problem.settings
    room_afterwards = left if settings.optional else settings.k * (settings.horizon - placed - 1)
    return max(1, left - room_afterwards), min(settings.k, left)


def size_profiles(problem: Problem) -> Iterator[tuple[int, ...]]:
    """Every list of portfolio sizes that a sequence can have."""

    def extend(sizes: tuple[int, ...], left: int) -> Iterator[tuple[int, ...]]:
        if sizes and (problem.settings.optional or not left):
            yield sizes
        if len(sizes) < problem.settings.horizon:
            least, most = size_bounds(problem, left, len(sizes))
            for size in range(least, most + 1):
                yield from extend((*sizes, size), left - size)

    return extend((), len(problem.candidates))


def count_sequences(problem: Problem) -> int:
    """How many sequences there are, before the user's constraints."""
    regions, total = len(problem.candidates), 0
    ways = {regions: 1}  # regions left -> ways to get there with the portfolios so far
    for _ in range(min(problem.settings.horizon, regions)):
        following: Counter[int] = Counter()
        for left, count in ways.items():
            chosen = count  # times C(left, size), each from the last, as these numbers are vast
            for size in range(1, min(problem.max_portfolio, left) + 1):
                chosen = chosen * (left - size + 1) // size
                following[left - size] += chosen
        ways = following
        total += sum(ways.values()) if problem.settings.optional else ways[0]
    return total


def stream_orders(regions: Ints, sizes: tuple[int, ...], batch: int) -> Iterator[Ints]:
    """All sequences with these sizes, as rows of regions in launch order, `batch` at a time.

    A sequence's number is read in a mixed radix, whose digit h picks portfolio h from the
    regions that are left.
    """
    lefts = len(regions) - np.cumsum((0, *sizes[:-1]))
    tables = [_choices(int(left), size) for left, size in zip(lefts, sizes, strict=True)]
    total = math.prod(map(len, tables))
    for start in range(0, total, batch):
        number = np.arange(start, min(start + batch, total))
        orders = np.tile(regions, (len(number), 1))
        for left, table in zip(lefts, tables, strict=True):
            number, digit = np.divmod(number, len(table))
            orders[:, -left:] = np.take_along_axis(orders[:, -left:], table[digit], axis=1)
        yield orders[:, : sum(sizes)]


@lru_cache(64)
def _choices(left: int, size: int) -> Ints:
    """One row per choice of `size` of `left` places: the chosen ones, then the others."""
    places = range(left)
    rows = (
        (*chosen, *(place for place in places if place not in chosen))
        for chosen in combinations(places, size)
    )
    return np.fromiter(chain.from_iterable(rows), np.int16).reshape(-1, left)


def split_order(order: Iterable[int], sizes: Iterable[int]) -> LaunchSequence:
    """Cut regions in launch order into portfolios."""
    regions = iter(order)
    return canonical([next(regions) for _ in range(size)] for size in sizes)
