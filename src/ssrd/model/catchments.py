"""Sites that draw on discs. A mature one keeps the mean, over its disc, of 1 / m.

m is the number of open sites whose discs cover the point. So each disc is cut into *cells*, within
each of which the same neighbours cover it.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.congestion import distances_km

MOST_EXACT = 48  # neighbours; the cells of more are too many, and are sampled
SAMPLES = 512
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Disc(NamedTuple):
    neighbours: Ints  # (K,)
    covered: NDArray[Any]  # (cells, words) a bit for each neighbour that covers the cell
    areas: Floats  # (cells,) as shares of the disc

    def kept(self, is_open: Bools) -> float:
        """`is_open` is over all regions."""
        covering = self.covered & packed(is_open[None, self.neighbours])
        return float(
            self.areas @ (1 / (1 + np.unpackbits(covering.view(np.uint8), axis=1).sum(axis=1)))
        )


@dataclass(frozen=True, eq=False)
class Catchments:
    discs: tuple[Disc, ...]
    netted: Bools  # (N, N) whether the row's demand shows its loss to the column's already
    strength: float = 1.0  # a factor on all losses, which reversals move

    @cached_property
    def kept_in_demand(self) -> Floats:
        return np.array([disc.kept(row) for disc, row in zip(self.discs, self.netted, strict=True)])

    def kept(self, region: int, is_open: Bools) -> float:
        """Over its stated local demand. Above 1 once a neighbour that this is net of has closed."""
        share = self.discs[region].kept(is_open) / self.kept_in_demand[region]
        return max(1 - self.strength * (1 - float(share)), 0.0)

    @property
    def are_pairs(self) -> bool:
        """Whether each loss is to one neighbour alone, so that shares by pair say it all."""
        for disc, netted in zip(self.discs, self.netted, strict=True):
            crowds = np.unpackbits(disc.covered.view(np.uint8), axis=1).sum(axis=1)
            if crowds.max() > 1 or netted[disc.neighbours].any():
                return False
        return True


def packed(bits: Bools) -> NDArray[Any]:
    """Each row as 64-bit words, with its first entry in the lowest bit."""
    padded = np.zeros((len(bits), 64 * max(-(-bits.shape[1] // 64), 1)), bool)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def discs_of(lon: Floats, lat: Floats, radius_km: float, can_meet: Bools) -> tuple[Disc, ...]:
    """`can_meet` is (N, N)."""
    return _discs(tuple(lon), tuple(lat), radius_km, can_meet.tobytes())


@lru_cache(4)  # every reversal calibrates anew
def _discs(
    lons: tuple[float, ...], lats: tuple[float, ...], radius_km: float, can_meet: bytes
) -> tuple[Disc, ...]:
    apart = distances_km(np.array(lons), np.array(lats), None) / radius_km
    meet = np.frombuffer(can_meet, bool).reshape(apart.shape) & (apart < 2)
    lon, lat, discs = np.radians(lons), np.radians(lats), []
    for row in range(len(lon)):
        others = np.flatnonzero(meet[row])
        east, sines, cosines = lon[others] - lon[row], np.sin(lat[others]), np.cos(lat[others])
        north = np.cos(lat[row]) * sines - np.sin(lat[row]) * cosines * np.cos(east)
        centres = apart[row, others] * np.exp(1j * np.arctan2(north, np.sin(east) * cosines))
        covered, areas = (_by_arcs if len(others) <= MOST_EXACT else _by_samples)(centres)
        cells, place = np.unique(packed(covered), axis=0, return_inverse=True)
        areas = np.bincount(place.ravel(), areas).astype(float)
        discs.append(Disc(others, cells[areas > 1e-13], areas[areas > 1e-13]))
    return tuple(discs)


def _by_arcs(centres: NDArray[Any]) -> tuple[Bools, Floats]:
    """Signed parts of the cells of the unit disc, among unit discs at these complex centres.

    By Green's theorem, an arc from the angle a to b of the circle around c adds

        (b - a + Im(conj(c) (exp(i b) - exp(i a)))) / 2

    to the area of the cell inside it, and takes as much from the cell outside it.
    """
    circles, circle_of = np.unique(np.append(0, centres).round(12), return_inverse=True)
    sides, areas = [], []
    for own, centre in enumerate(circles):
        towards, apart = np.angle(circles - centre), np.abs(circles - centre)
        half = np.arccos(np.minimum(apart / 2, 1))
        crosses = (apart > 0) & (apart < 2)
        cuts = np.append(towards[crosses] - half[crosses], towards[crosses] + half[crosses])
        cuts = np.sort(np.append(cuts % (2 * np.pi), [0, 2 * np.pi]))
        middles = (cuts[:-1, None] + cuts[1:, None]) / 2
        outside = crosses & (np.cos(middles - towards) > apart / 2)  # (arcs, circles)
        area = (np.diff(cuts) + (centre.conjugate() * np.diff(np.exp(1j * cuts))).imag) / 2
        sides += [outside | (np.arange(len(circles)) == own), outside]
        areas += [area, -area]
    covered = np.vstack(sides)[:, circle_of]
    return covered[covered[:, 0], 1:], np.concatenate(areas)[covered[:, 0]] / np.pi


def _by_samples(centres: NDArray[Any]) -> tuple[Bools, Floats]:
    """At points that lie evenly, as a sunflower's seeds do."""
    seeds = np.arange(SAMPLES) + 0.5
    points = np.sqrt(seeds / SAMPLES) * np.exp(1j * GOLDEN_ANGLE * seeds)
    return np.abs(points[:, None] - centres) < 1, np.full(SAMPLES, 1 / SAMPLES)
