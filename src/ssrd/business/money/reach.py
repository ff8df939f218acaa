"""The demand that starts at a real site in one step, given when it and the others opened.

It is in years of the site's forecast. R is the integral of a region's ramp over its time open.

    demand_i = local_i * kept_i + sum_{j trading} pair_demand_ij * (the R of the later to open)

Without catchments, kept_i = R_i. With them, each neighbour takes its share at its own pace. Let
S_0 be those that opened no later than i, and S_k add the k-th that opened after it. Then

    kept_i = R_i keep(S_0) + sum_k R_k (keep(S_k) - keep(S_{k-1}))

where keep is the mature share. So two sites share as a pair does, and many on one spot earn what
the first does alone. The sites of the first study count as the oldest, since demand is net of them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part, routine
from ssrd.numerics.lists import Lists, lists_of, rows_of

REMEMBERED = 2**15  # shares; the same few sets of neighbours come up again and again
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.uint64(1)


class Reach(NamedTuple):
    local: Floats  # (N,)
    pairs: Floats  # (N, N) without a diagonal, or what follows its far end
    into_new: Floats  # (N, N) that part; or (0, 0)
    partners: Lists  # those with which a region has a pair or shares a disc, either way round
    has_pairs: bool
    neighbours: Lists  # on each region's disc; none without catchments
    cell_span: Ints  # (N, 2) where each disc's cells start and stop
    covered: NDArray[Any]  # (cells, words)
    areas: Floats  # (cells,) over what the site keeps in its stated demand
    strength: float
    is_original: Bools  # (N,) open ever since the first study


class Trading(NamedTuple):
    """Who trades in a step, (N,) each. Both times are infinite for the others."""

    since: Floats  # any time that orders the openings
    rank: Floats  # the same, but minus infinity for an original site
    ramped: Floats  # R


class Shares(NamedTuple):
    """Scratch space, with the mature shares that were last worked out."""

    keys: NDArray[Any]
    values: Floats
    is_open: NDArray[Any]  # (words,) a bit for each neighbour
    later: Ints  # (N,) the places of the neighbours that opened later


def build_reach(problem: Problem) -> Reach:
    size, catchments = problem.size, problem.catchments
    local, into_new = problem.pair_demand.diagonal().copy(), problem.trips_into_new
    pairs = problem.pair_demand - np.diag(local) - (0 if into_new is None else into_new)
    on_disc, discs = np.zeros((size, size), bool), catchments.discs if catchments else ()
    bounds = np.cumsum([0, *(len(disc.areas) for disc in discs)])
    words = max((disc.covered.shape[1] for disc in discs), default=1)
    covered, areas = np.zeros((bounds[-1], words), np.uint64), np.zeros(bounds[-1])
    for row, disc in enumerate(discs):
        assert catchments is not None
        on_disc[row, disc.neighbours], cells = True, slice(*bounds[row : row + 2])
        covered[cells, : disc.covered.shape[1]] = disc.covered
        areas[cells] = disc.areas / catchments.kept_in_demand[row]
    return Reach(
        local=local,
        pairs=pairs,
        into_new=np.empty((0, 0)) if into_new is None else into_new,
        partners=lists_of((problem.pair_demand != 0) | on_disc),
        has_pairs=bool(pairs.any() or into_new is not None),
        neighbours=rows_of(on_disc),
        cell_span=np.column_stack([bounds[:-1], bounds[1:]]).astype(np.int64),
        covered=covered,
        areas=areas,
        strength=float(catchments.strength if catchments else 1),
        is_original=problem.position.served_at_first & ~problem.position.has_closed,
    )


def no_reach() -> Reach:
    row, table, lists = np.empty(0), np.empty((0, 0)), rows_of(np.empty((0, 0), bool))
    cells = lists.span, np.empty((0, 0), np.uint64), row
    return Reach(row, table, table, lists, False, lists, *cells, 1.0, row > 0)


def empty_shares(reach: Reach) -> Shares:
    count = REMEMBERED if len(reach.areas) else 0
    is_open = np.zeros(reach.covered.shape[1], np.uint64)
    later = np.zeros(len(reach.local), np.int64)
    return Shares(np.zeros(count, np.uint64), np.zeros(count), is_open, later)


@part
def pair_demand(reach: Reach, level: Floats, origin: int, end: int) -> float:
    """Over the origin's level."""
    amount = reach.pairs[origin, end]
    if reach.into_new.size and reach.into_new[origin, end]:
        amount += reach.into_new[origin, end] * level[end] / level[origin]
    return float(amount)


@part
def pair_years(trading: Trading, region: int, since: float, ramped: float) -> float:
    """The R of this region's pair with one that has these two."""
    return ramped if since > trading.since[region] else float(trading.ramped[region])


@part
def paired_demand(reach: Reach, trading: Trading, level: Floats, origin: int) -> float:
    total, since, ramped = 0.0, trading.since[origin], trading.ramped[origin]
    first, stop = reach.partners.span[origin, 0], reach.partners.span[origin, 1]
    for place in range(first, stop if reach.has_pairs else first):
        end = reach.partners.regions[place]
        total += pair_demand(reach, level, origin, end) * pair_years(trading, end, since, ramped)
    return total


@part
def local_demand(reach: Reach, shares: Shares, trading: Trading, origin: int) -> float:
    if reach.neighbours.span[origin, 0] == reach.neighbours.span[origin, 1]:
        return float(reach.local[origin] * trading.ramped[origin])
    kept = _kept_years(reach, shares, trading.since, trading.rank, trading.ramped, origin)
    return float(reach.local[origin] * kept)


@part
def _kept_years(
    reach: Reach, shares: Shares, since: Floats, rank: Floats, ramped: Floats, origin: int
) -> float:
    first, regions, later, count = (
        reach.neighbours.span[origin, 0],
        reach.neighbours.regions,
        shares.later,
        0,
    )
    for word in range(len(shares.is_open)):
        shares.is_open[word] = 0
    for place in range(reach.neighbours.span[origin, 1] - first):
        own = rank[regions[first + place]]
        if own <= rank[origin]:
            _mark(shares, place)
        elif own < np.inf:  # by insertion, in the order of their openings
            slot, count = count, count + 1
            while slot and rank[regions[first + later[slot - 1]]] > own:
                later[slot], slot = later[slot - 1], slot - 1
            later[slot] = place
    kept = _mature_share(reach, shares, origin)
    years = ramped[origin] * kept
    for slot in range(count):
        _mark(shares, later[slot])
        other = regions[first + later[slot]]
        if slot + 1 == count or rank[regions[first + later[slot + 1]]] > rank[other]:
            before, kept = kept, _mature_share(reach, shares, origin)
            years += ramped[other if since[other] > since[origin] else origin] * (kept - before)
    return float(years)


@part
def _mark(shares: Shares, place: int) -> None:
    shares.is_open[place >> 6] |= _ONE << np.uint64(place & 63)


@part
def _mature_share(reach: Reach, shares: Shares, origin: int) -> float:
    """Beside the neighbours that are marked."""
    key = np.uint64(origin + 1) * _MIXER
    for word in range(len(shares.is_open)):
        key = (key ^ (key >> np.uint64(29)) ^ shares.is_open[word]) * _MIXER
    slot = np.int64(key >> np.uint64(49))  # its top 15 bits
    if shares.keys[slot] != key:
        cells = reach.cell_span[origin, 0], reach.cell_span[origin, 1]
        share = _over_cells(reach.covered, reach.areas, cells[0], cells[1], shares.is_open)
        shares.keys[slot], shares.values[slot] = key, max(1 - reach.strength * (1 - share), 0.0)
    return float(shares.values[slot])


@routine
def _over_cells(
    covered: NDArray[Any], areas: Floats, first: int, stop: int, is_open: NDArray[Any]
) -> float:
    share = 0.0
    for cell in range(first, stop):
        sites = 1
        for word in range(len(is_open)):
            bits = covered[cell, word] & is_open[word]
            while bits:
                bits, sites = bits & (bits - _ONE), sites + 1
        share += areas[cell] / sites
    return share
