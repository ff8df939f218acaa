"""GeoJSON and other JSON: properties or records as cells, and the features' geometries."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from ssrd.io.formats.grid import Grid, Record, records_grid, to_cell
from ssrd.io.messages import Messages

if TYPE_CHECKING:
    from shapely import Geometry


def _with_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A key that comes twice gets a space, so that its first value is not lost."""
    record: dict[str, Any] = {}
    for key, value in pairs:
        record[f"{key} " if key in record else key] = value
    return record


def parse_json(text: str, messages: Messages) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_with_repeats)
    except (ValueError, RecursionError) as error:
        raise messages.error(f"is not valid JSON: {error}.") from None


def read_geojson(
    text: str, messages: Messages
) -> "tuple[list[Record], list[Geometry | None], str | None]":
    """Each feature's properties; the geometries; and their system."""
    document = parse_json(text, messages)
    features = _features(document, messages)
    geometries = [
        _geometry(feature.get("geometry"), number, messages)
        for number, feature in enumerate(features, 1)
    ]
    messages.raise_faults()
    return list(map(_properties, features)), geometries, declared_crs(document)


def read_records(text: str, messages: Messages) -> Grid:
    """A list of objects, one for each row."""
    records = parse_json(text, messages)
    if not (records and all(isinstance(record, dict) for record in records)):
        raise messages.error(
            "is JSON, but neither GeoJSON nor a list of records. Export it as CSV."
        )
    return records_grid(map(_cells, records))


def _features(document: Any, messages: Messages) -> list[dict[str, Any]]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind not in ("FeatureCollection", "Feature"):
        raise messages.error(
            "is JSON, but not a GeoJSON FeatureCollection. Export it as one, or as CSV."
        )
    features = [document] if kind == "Feature" else document.get("features")
    if not (features and isinstance(features, list) and all(isinstance(f, dict) for f in features)):
        raise messages.error("needs a list of features, one for each region.")
    return features


def declared_crs(document: dict[str, Any]) -> str | None:
    match document.get("crs"):
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    return None


def _properties(feature: dict[str, Any]) -> Record:
    properties = feature.get("properties")
    record = dict(properties) if isinstance(properties, dict) else {}
    if feature.get("id") is not None:
        record.setdefault("id", feature["id"])
    return _cells(record)


def _cells(record: dict[str, Any]) -> Record:
    """A list, as `after` may be, reads as the regions of a portfolio do."""
    return [
        (key, "+".join(map(to_cell, value)) if isinstance(value, list) else to_cell(value))
        for key, value in record.items()
    ]


def _geometry(source: Any, number: int, messages: Messages) -> "Geometry | None":
    from shapely.geometry import shape

    if source is None:
        return None
    try:
        with np.errstate(invalid="ignore"):
            return shape(source)
    except Exception as error:  # shapely's error depends on where the nesting goes wrong.
        messages.fault(f"feature {number} has a broken geometry ({error}).")
        return None
