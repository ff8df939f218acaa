"""A list of other regions for each region, in the form that kernels read."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Ints
from ssrd.numerics.compiled import large_part


class Lists(NamedTuple):
    span: Ints  # (N, 2) where each region's list starts and stops in `regions`
    regions: Ints


def lists_of(related: Bools) -> Lists:
    """From an (N, N) table. A pair is in both lists, whichever way round the table has it."""
    both_ways = related | related.T
    np.fill_diagonal(both_ways, False)
    return rows_of(both_ways)


def rows_of(table: Bools) -> Lists:
    """Each list holds the columns that its row marks."""
    bounds = np.append(0, table.sum(axis=1).cumsum()).astype(np.int64)
    regions = np.ascontiguousarray(np.nonzero(table)[1], np.int64)
    return Lists(np.column_stack([bounds[:-1], bounds[1:]]), regions)


def everyone(size: int) -> Lists:
    """Each list holds all regions, with its own."""
    return Lists(np.tile(np.array([0, size], np.int64), (size, 1)), np.arange(size, dtype=np.int64))


@large_part  # so that it may return a view
def list_of(lists: Lists, region: int) -> Ints:
    return lists.regions[lists.span[region, 0] : lists.span[region, 1]]
