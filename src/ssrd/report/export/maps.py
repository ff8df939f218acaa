"""The regions with their advice, as GeoJSON or a GeoPackage in WGS 84."""

import json
import tempfile
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ssrd.model.city import City
from ssrd.report.export.districts import District

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_TEXTS = ("name", "id", "advice", "trigger_date", "takes_from", "one_of", "group")


def _geometries(city: City) -> "list[BaseGeometry]":
    """A region's outline, or else its point. Without either it is empty.

    A ring within another is a hole.
    """
    import shapely

    shapes: list[BaseGeometry] = []
    for row, rings in enumerate(city.outlines or [()] * len(city.names)):
        parts = [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in rings]
        whole = reduce(shapely.symmetric_difference, parts) if parts else None
        point = shapely.Point()
        if city.lon is not None and city.lat is not None:
            point = shapely.Point(city.lon[row], city.lat[row])
        shapes.append(point if whole is None else shapely.orient_polygons(whole))
    return shapes


def geojson_text(city: City, records: list[District]) -> str:
    features = [
        {"type": "Feature", "properties": record, "geometry": shape.__geo_interface__}
        for record, shape in zip(records, _geometries(city), strict=True)
        if not shape.is_empty
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def geopackage_bytes(city: City, records: list[District]) -> bytes:
    import pyogrio.raw
    import shapely

    shapes, names = _geometries(city), list(records[0])
    columns = [
        np.array([record[name] for record in records], object if name in _TEXTS else float)
        for name in names
    ]
    kinds = {shape.geom_type.removeprefix("Multi") for shape in shapes}
    kind = "MultiPolygon" if kinds == {"Polygon"} else "Point" if kinds == {"Point"} else "Unknown"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(shapes),
            columns,
            names,
            geometry_type=kind,
            promote_to_multi=kind == "MultiPolygon",
            crs="EPSG:4326",
        )
        return path.read_bytes()
