"""GeoJSON: properties as a table, and the area, centroid and outline of each feature."""

import json
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ssrd.io.formats.grid import Grid, clean, to_cell
from ssrd.io.formats.projection import Projection, on_the_globe, projection
from ssrd.io.messages import Messages, listed
from ssrd.model.city import Ring
from ssrd.settings import Settings
from ssrd.settings.inputs import MAX_ZONES

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

_MAX_PROPERTIES = 5000


@dataclass(frozen=True)
class Footprint:
    """A point has no area or outline, and a feature without geometry has nothing."""

    area_km2: float = math.nan
    lon: float = math.nan
    lat: float = math.nan
    outline: tuple[Ring, ...] = ()
    repaired: bool = False


def read_geojson(text: str, settings: Settings, messages: Messages) -> tuple[Grid, list[Footprint]]:
    """The properties, as a header and a row for each feature, and the features' footprints."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise messages.error(f"is not valid JSON: {error}.") from None
    features = _features(document, messages)
    project = projection(settings.input.crs or _declared_crs(document), messages)
    geometries = [
        _geometry(feature.get("geometry"), number, project, messages)
        for number, feature in enumerate(features, 1)
    ]
    messages.raise_faults()
    footprints = [_measure(geometry) if geometry else Footprint() for geometry in geometries]
    if crossed := [number for number, footprint in enumerate(footprints, 1) if footprint.repaired]:
        messages.warn(f"repaired outlines that cross themselves, in features {listed(crossed)}.")
    return _properties(features, messages), footprints


def _features(document: Any, messages: Messages) -> list[dict[str, Any]]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise messages.error("is TopoJSON. Export it as GeoJSON.")
    if kind not in ("FeatureCollection", "Feature"):
        raise messages.error(
            "is JSON, but not a GeoJSON FeatureCollection. Export it as one, or as CSV."
        )
    features = [document] if kind == "Feature" else document.get("features")
    if not (features and isinstance(features, list) and all(isinstance(f, dict) for f in features)):
        raise messages.error("needs a list of features, one for each region.")
    if len(features) > MAX_ZONES:
        raise messages.error(
            f"has {len(features):,} features, past the limit of {MAX_ZONES:,} regions."
        )
    return features


def _declared_crs(document: dict[str, Any]) -> str | None:
    match document.get("crs"):
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    return None


def _properties(features: list[dict[str, Any]], messages: Messages) -> Grid:
    records = []
    for feature in features:
        properties = feature.get("properties")
        pairs = properties.items() if isinstance(properties, dict) else ()
        record = {clean(key): value for key, value in pairs}
        if feature.get("id") is not None:
            record.setdefault("id", feature["id"])
        records.append(record)
    headers = list(dict.fromkeys(key for record in records for key in record))
    if not headers:
        raise messages.error("has features without properties. Give each a name.")
    if len(headers) > _MAX_PROPERTIES:
        raise messages.error(f"is past the limit of {_MAX_PROPERTIES:,} properties.")
    rows = [[_cell(record.get(header)) for header in headers] for record in records]
    return Grid([headers, *rows])


def _cell(value: object) -> str:
    """A list, as `after` may be, reads as the regions of a portfolio do."""
    return "+".join(map(to_cell, value)) if isinstance(value, list) else to_cell(value)


def _geometry(
    source: Any, number: int, project: Projection, messages: Messages
) -> "Geometry | None":
    """In degrees, with longitudes unwrapped so that a region may straddle the date line."""
    import shapely
    from shapely.geometry import shape

    if source is None:
        return None
    try:
        with np.errstate(invalid="ignore"):
            geometry = shapely.force_2d(shape(source))
    except Exception as error:  # shapely's error depends on where the nesting goes wrong.
        messages.fault(f"feature {number} has a broken geometry ({error}).")
        return None
    points = project(shapely.get_coordinates(geometry))
    if not on_the_globe(points):
        raise messages.error(
            f"feature {number} has coordinates that are not longitude and latitude. If they are "
            "projected, name their system with input.crs, such as input.crs=EPSG:27700."
        )
    if len(points) and np.ptp(points[:, 0]) > 180:
        points[:, 0] %= 360
    return shapely.set_coordinates(geometry, points)


def _measure(geometry: "Geometry") -> Footprint:
    """Areas are taken on the ellipsoid, ring by ring, since files wind their rings either way."""
    import shapely
    from pyproj import Geod

    repaired = not shapely.is_valid(geometry)
    if repaired:
        geometry = shapely.union_all([shapely.make_valid(part) for part in _polygons(geometry)])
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
