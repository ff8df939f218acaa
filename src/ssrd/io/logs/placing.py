"""Placing points in the regions' outlines."""

from itertools import count
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING

import numpy as np

from ssrd.io.formats.frames import literal
from ssrd.io.logs.parts import TripLog
from ssrd.model.arrays import Floats, Ints
from ssrd.model.city import City, Ring

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

OUTSIDE = -1
CHUNK = 200_000


def place_points(
    log: TripLog, city: City | None, connection: "DuckDBPyConnection", folder: Path
) -> str:
    """A query for the view `lines` with regions in place of its points. It is kept in `folder`."""
    if city is None or not city.outlines:
        raise log.messages.error(
            "has coordinates in place of zones, so the regions need outlines. Give them as a "
            "map such as GeoJSON, or add one with --outlines."
        )
    placer, writer, folder = Placer(city.outlines), connection.cursor(), Path(mkdtemp(dir=folder))
    # 52 bits of the hash fit in a float.
    numbers = ("x0", "y0", "x1", "y1", "day - DATE '1970-01-01'", "trip >> 12", "trips")
    cells = ", ".join(f"coalesce(CAST({number} AS DOUBLE), 'nan')" for number in numbers)
    lines = connection.execute(f"SELECT {cells} FROM lines")
    for number in count():
        chunk = lines.fetchmany(CHUNK)
        x0, y0, x1, y1, day, trip, trips = np.array(chunk, float).reshape(-1, len(numbers)).T.copy()
        ends = {"origin": placer.regions(x0, y0), "destination": placer.regions(x1, y1)}
        writer.register("chunk", {"day": day, "trip": trip, "trips": trips} | ends)
        writer.table("chunk").write_parquet(str(folder / f"{number}.parquet"))
        if len(chunk) < CHUNK:
            break
    connection.execute("SET VARIABLE placed = ?", [f"{literal(folder)}/*.parquet"])
    connection.execute("SET VARIABLE names = ?", [[None, *city.names]])
    names = ", ".join(f"getvariable('names')[{end} + {1 - OUTSIDE}] AS {end}" for end in ends)
    return (
        f"SELECT DATE '1970-01-01' + TRY_CAST(day AS INTEGER) AS day, TRY_CAST(trip AS BIGINT) AS "
        f"trip, trips, {names} FROM read_parquet(getvariable('placed'))"
    )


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
