"""The area, centroid and outline of a feature, whichever format it came in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ssrd.cancelling import cancellable
from ssrd.io.formats.projection import on_the_globe, projection
from ssrd.io.messages import Messages, listed
from ssrd.model.city import Ring

if TYPE_CHECKING:
    from shapely import Geometry, Polygon


@dataclass(frozen=True)
class Footprint:
    """A point has no area or outline, and a feature without geometry has nothing."""

    area_km2: float = math.nan
    lon: float = math.nan
    lat: float = math.nan
    outline: tuple[Ring, ...] = ()
    repaired: bool = False


def measure_all(
    geometries: "Sequence[Geometry | None]", crs: str | None, messages: Messages
) -> list[Footprint]:
    import shapely

    project, footprints = projection(crs, messages), []
    for number, geometry in enumerate(cancellable(geometries), 1):
        if geometry is None or shapely.is_empty(geometry):
            footprints.append(Footprint())
            continue
        geometry = shapely.force_2d(geometry)
        points = project(shapely.get_coordinates(geometry))
        if not on_the_globe(points):
            raise messages.error(
                f"feature {number} has coordinates that are not longitude and latitude. If they "
                "are projected, name their system with input.crs, such as EPSG:27700."
            )
        # Longitudes are unwrapped, so that a region may straddle the date line.
        straddles = bool(np.ptp(points[:, 0]) > 180)
        if straddles:
            points[:, 0] %= 360
        footprints.append(_measure(shapely.set_coordinates(geometry, points), straddles))
    if crossed := [number for number, each in enumerate(footprints, 1) if each.repaired]:
        messages.warn(f"repaired outlines that cross themselves, in features {listed(crossed)}.")
    return footprints


def joined(parts: Sequence[Footprint]) -> Footprint:
    """Several features as one region."""
    drawn = [part for part in parts if part.outline] or list(parts[:1])
    if len(drawn) == 1:
        return drawn[0]
    areas = np.array([part.area_km2 for part in drawn])
    lon, lat = np.average([(part.lon, part.lat) for part in drawn], axis=0, weights=areas).tolist()
    return Footprint(float(areas.sum()), lon, lat, sum((part.outline for part in drawn), ()))


def _measure(geometry: "Geometry", straddles: bool) -> Footprint:
    """Areas are taken on the ellipsoid, ring by ring, since files wind their rings either way."""
    import shapely
    from pyproj import Geod

    repaired = not shapely.is_valid(geometry)
    if repaired:
        parts = _polygons(geometry)
        # Halves that were cut at the date line, as the standard asks, now merely touch.
        repaired = not (straddles and all(shapely.is_valid(parts)))
        geometry = shapely.union_all([shapely.make_valid(part) for part in parts])
    polygons = _polygons(geometry)
    center = shapely.centroid(geometry)
    if center.is_empty:
        return Footprint()
    earth = Geod(ellps="WGS84")
    area, outline = 0.0, []
    for polygon in polygons:
        for place, ring in enumerate((polygon.exterior, *polygon.interiors)):
            points = shapely.get_coordinates(ring)
            size = abs(earth.polygon_area_perimeter(points[:, 0], points[:, 1])[0]) / 1e6
            area += -size if place else size
            outline.append(tuple((lon, lat) for lon, lat in points.tolist()))
    lon = center.x - 360 if center.x > 180 else center.x
    return Footprint(area or math.nan, lon, center.y, tuple(outline), repaired)


def _polygons(geometry: "Geometry") -> "list[Polygon]":
    from shapely import Polygon

    if isinstance(geometry, Polygon):
        return [] if geometry.is_empty else [geometry]
    return [polygon for part in getattr(geometry, "geoms", ()) for polygon in _polygons(part)]
