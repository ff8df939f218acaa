"""Placing points in the regions' outlines."""

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.city import Ring

OUTSIDE = -1


class Placer:
    def __init__(self, outlines: tuple[tuple[Ring, ...], ...]) -> None:
        import shapely

        self._rings = [[shapely.Polygon(ring) for ring in rings] for rings in outlines]
        for rings in self._rings:
            shapely.prepare(rings)
        self._wraps = any(ring.bounds[2] > 180 for rings in self._rings for ring in rings)

    def regions(self, lon: Floats, lat: Floats) -> Ints:
        """Each point's row, or OUTSIDE. A point on a shared border goes to the first region."""
        import shapely

        order = np.argsort(lon % 360 if self._wraps else lon)
        x, y = (lon % 360 if self._wraps else lon)[order], lat[order]
        found = np.full(len(x), OUTSIDE)
        for row, rings in reversed(list(enumerate(self._rings))):
            hits = []
            for ring in rings:
                west, south, east, north = ring.bounds
                start, stop = np.searchsorted(x, west), np.searchsorted(x, east, "right")
                near = start + np.flatnonzero((y[start:stop] >= south) & (y[start:stop] <= north))
                hits.append(near[shapely.intersects_xy(ring, x[near], y[near])])
            if len(hits) > 1:  # within a shell and its hole is outside
                points, times = np.unique(np.concatenate(hits), return_counts=True)
                hits = [points[times % 2 == 1]]
            for inside in hits:
                found[order[inside]] = row
        return found
