"""Placing points in the regions' outlines."""

from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING

import numpy as np

from ssrd.cancelling import stop_if_cancelled
from ssrd.io.formats.frames import literal
from ssrd.io.panels.parts import PanelFile
from ssrd.io.tables.places import ENDS
from ssrd.model.arrays import Floats, Ints
from ssrd.model.city import City, Ring

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

OUTSIDE = -1
CHUNK = 200_000
_KEPT = "written, trip, amount, reason, has_a_say"


def place_points(
    file: PanelFile, city: City | None, connection: "DuckDBPyConnection", folder: Path
) -> str:
    """A query for the view `lines` with regions in place of its points. It is kept in `folder`."""
    if city is None or not city.outlines:
        raise file.messages.error(
            "has coordinates in place of zones, so the regions need outlines. Give them as a "
            "map such as GeoJSON, or add one with --outlines."
        )
    placer, folder = Placer(city.outlines), Path(mkdtemp(dir=folder))
    # By way of files, each of which comes back as arrays, and not as a tuple for each row.
    connection.execute(
        f"COPY lines TO ? (FORMAT parquet, COMPRESSION uncompressed, ROW_GROUP_SIZE {CHUNK}, "
        "ROW_GROUPS_PER_FILE 1)",
        [str(folder / "points")],
    )
    axes = ", ".join(f"coalesce({axis}, 'nan') AS {axis}" for axis in ("x0", "y0", "x1", "y1"))
    for chunk in sorted((folder / "points").iterdir()):
        stop_if_cancelled()
        connection.execute("SET VARIABLE chunk = ?", [literal(chunk)])
        source = "read_parquet(getvariable('chunk'), hive_partitioning = false)"
        x0, y0, x1, y1 = map(
            np.asarray, connection.execute(f"SELECT {axes} FROM {source}").fetchnumpy().values()
        )
        connection.register(
            "ends", {"origin": placer.regions(x0, y0), "destination": placer.regions(x1, y1)}
        )
        placed = connection.sql(f"SELECT {_KEPT}, ends.* FROM {source} POSITIONAL JOIN ends")
        placed.write_parquet(str(folder / chunk.name))
        chunk.unlink()
    connection.execute("SET VARIABLE placed = ?", [f"{literal(folder)}/*.parquet"])
    connection.execute("SET VARIABLE names = ?", [[None, *city.names]])
    names = ", ".join(f"getvariable('names')[{end} + {1 - OUTSIDE}] AS {end}" for end in ENDS)
    return f"SELECT {_KEPT}, {names} FROM read_parquet(getvariable('placed'))"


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
