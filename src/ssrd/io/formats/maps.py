"""Files of features: their properties as cells, and their footprints.

GDAL reads all but GeoJSON. It can follow references to other files and to addresses, so it is given
only a private copy, of a format that was recognised here, with any such reference taken out.
"""

import json
import re
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ssrd.errors import InputError
from ssrd.io.formats.files import MAPS, File
from ssrd.io.formats.footprints import Footprint, measure_all
from ssrd.io.formats.frames import frame_grid
from ssrd.io.formats.geojson import declared_crs, parse_json, read_geojson
from ssrd.io.formats.grid import Grid, clean, to_cell
from ssrd.io.messages import Messages, listed

_KML_REFERENCES = (
    "NetworkLink",
    "NetworkLinkControl",
    "Link",
    "Url",
    "href",
    "styleUrl",
    "Style",
    "StyleMap",
)
_KML_DISPLAY = ("tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon")


def is_map(file: File) -> bool:
    return file.format in MAPS or hasattr(file.frame, "active_geometry_name")


def read_map(file: File, layer: str | None, crs: str | None) -> tuple[Grid, list[Footprint]]:
    """A header and a row for each feature. `crs` outranks the file's own."""
    messages = file.messages
    if file.format == "GeoJSON":
        grid, geometries, own_crs = read_geojson(file.text, messages)
    elif file.frame is not None:
        frame = file.frame
        grid = frame_grid(frame.drop(columns=frame.active_geometry_name))
        geometries, own_crs = list(frame.geometry), frame.crs and frame.crs.to_string()
    else:
        try:
            with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
                grid, geometries, own_crs = _through_gdal(file, Path(folder), layer)
        except InputError:
            raise
        except Exception as error:  # GDAL, SQLite and the XML parser each have errors of their own.
            reason = re.sub(r"'?\S*/tmp\w+/\S+", "it", str(error)).partition(";")[0]
            raise messages.error(f"cannot be read as a {file.format} ({reason}).") from None
    return grid, measure_all(geometries, crs or own_crs, messages)


def _through_gdal(
    file: File, folder: Path, layer: str | None
) -> tuple[Grid, list[Any], str | None]:
    import pyogrio
    import shapely

    path, crs = _private_copy(file, folder)
    layers = [str(name) for name, kind in pyogrio.list_layers(path) if kind is not None]
    if file.format != "KML" or layer is not None:  # KML's layers are just its folders
        layers = [_one_layer(layers, layer, file.messages)]
    records: list[dict[str, str]] = []
    geometries = []
    for name in layers:
        meta, _, shapes, columns = pyogrio.raw.read(path, layer=name, datetime_as_string=True)
        headers = [clean(str(header)) for header in meta["fields"]]
        for row in range(len(shapes)):
            records.append(
                {h: to_cell(column[row]) for h, column in zip(headers, columns, strict=True)}
            )
        geometries += list(shapely.from_wkb(shapes))
        crs = crs or meta["crs"]
    filled = dict.fromkeys(key for record in records for key, cell in record.items() if cell)
    headers = [header for header in filled if file.format != "KML" or header not in _KML_DISPLAY]
    if not headers:
        raise file.messages.error("has no features with properties. Give each a name.")
    rows = [[record.get(header, "") for header in headers] for record in records]
    return Grid([headers, *rows]), geometries, crs


def _one_layer(layers: list[str], wanted: str | None, messages: Messages) -> str:
    if not layers:
        raise messages.error("has no layer of features.")
    if wanted in layers:
        return wanted
    if len(layers) > 1:
        messages.ask(
            f"has the layers {listed(layers, 30)}. Set input.sheet.", "input.sheet", layers
        )
    return layers[0]


def _private_copy(file: File, folder: Path) -> tuple[str, str | None]:
    """The name that GDAL opens, and the coordinate system if we had to read it ourselves."""
    if file.format == "Shapefile":
        if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in file.parts]:
            raise file.messages.error(f"is a shapefile without its {' and '.join(missing)} file.")
        if not file.parts[".shp"].startswith(b"\x00\x00\x27\x0a"):
            raise file.messages.error("holds a .shp file that is no shapefile.")
        for suffix, content in file.parts.items():
            (folder / f"map{suffix}").write_bytes(content)
        return str(folder / "map.shp"), None
    if file.format == "GeoPackage":
        (folder / "map.gpkg").write_bytes(file.content)
        _refuse_computed_layers(folder / "map.gpkg", file.messages)
        return str(folder / "map.gpkg"), None
    if file.format == "KML":
        _plain_kml(file).write(folder / "map.kml", encoding="utf-8", xml_declaration=True)
        return str(folder / "map.kml"), None
    document = parse_json(file.text, file.messages)
    topology = {
        key: document[key] for key in ("type", "transform", "arcs", "objects") if key in document
    }
    if re.search(r"[^\d\[\],. e+-]", json.dumps(topology.get("arcs", []))):  # GDAL would read 0
        raise file.messages.error("has a coordinate in its arcs that is not a number.")
    (folder / "map.topojson").write_text(json.dumps(topology).replace("<", "\\u003c"))
    return f"TopoJSON:{folder / 'map.topojson'}", declared_crs(document)


def _refuse_computed_layers(path: Path, messages: Messages) -> None:
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        schema = database.execute(
            "SELECT type, name, coalesce(sql, '') FROM sqlite_master"
        ).fetchall()
    if "gpkg_contents" not in [name for _, name, _ in schema]:
        raise messages.error("is an SQLite database, but no GeoPackage. Export the table as CSV.")
    for kind, name, sql in schema:
        virtual = re.match(r"\s*CREATE\W+VIRTUAL", sql, re.IGNORECASE)
        index = re.fullmatch(
            r'CREATE VIRTUAL TABLE "?\w+"? USING rtree\([\w, ]*\)', sql, re.IGNORECASE
        )
        if (virtual and not index) or (
            kind == "view" and re.search(r"gdal_|ogr_", sql, re.IGNORECASE)
        ):
            raise messages.error(
                f"has a table, {name!r}, that could read other files. Export the layer on its own."
            )


def _plain_kml(file: File) -> "ElementTree.ElementTree[ElementTree.Element]":
    if re.search(r"<!(DOCTYPE|ENTITY)", file.text):
        raise file.messages.error("is KML with a document type, which could name other files.")
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", file.text))
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "kml":
        raise file.messages.error("is XML, but not KML.")
    if root.find(".//NetworkLink") is not None:
        file.messages.warn("links to other files, which were not opened.")
    for element in list(root.iter()):
        element[:] = [
            child
            for child in element
            if child.tag not in _KML_REFERENCES and "VRT" not in child.tag
        ]
        if "schemaUrl" in element.attrib:
            element.set("schemaUrl", "#" + element.attrib["schemaUrl"].rpartition("#")[2])
    root.set("xmlns", "http://www.opengis.net/kml/2.2")
    return ElementTree.ElementTree(root)
