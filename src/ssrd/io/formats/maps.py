"""Files of features: their properties as cells, and their footprints.

GDAL reads all but GeoJSON. It can follow references to other files and to addresses, so it is given
only a private copy, of a format that was recognised here, with any such reference taken out.
"""

import html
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
from ssrd.io.formats.decoding import find_encoding
from ssrd.io.formats.files import MAPS, File
from ssrd.io.formats.footprints import Footprint, measure_all
from ssrd.io.formats.frames import frame_grid
from ssrd.io.formats.geojson import declared_crs, parse_json, read_geojson
from ssrd.io.formats.grid import Grid, Record, clean, records_grid, to_cell
from ssrd.io.messages import Messages, listed
from ssrd.settings.inputs import Input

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
_CELL = r"<t[dh]\b[^>]*>((?:(?!</?t[dhr]\b).)*)</t[dh]>\s*"
_DESCRIBED = re.compile(rf"<tr\b[^>]*>\s*{_CELL}{_CELL}</tr>", re.IGNORECASE)
_KML_DISPLAY = ("tessellate", "extrude", "visibility", "drawOrder", "altitudeMode", "icon")


def is_map(file: File) -> bool:
    return file.format in MAPS or hasattr(file.frame, "active_geometry_name")


def read_map(file: File, settings: Input, layer_setting: str) -> tuple[Grid, list[Footprint]]:
    """A header and a row for each feature. `input.crs` outranks the file's own."""
    messages = file.messages
    if file.format == "GeoJSON":
        records, geometries, own_crs = read_geojson(file.text, messages)
    elif (frame := file.frame) is not None:
        headers, *rows = frame_grid(frame.drop(columns=frame.active_geometry_name)).rows
        records = [list(zip(headers, row, strict=True)) for row in rows]
        geometries, own_crs = list(frame.geometry), frame.crs and frame.crs.to_string()
    else:
        try:
            with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
                records, geometries, own_crs = _through_gdal(
                    file, Path(folder), settings, layer_setting
                )
        except InputError:
            raise
        except Exception as error:  # GDAL, SQLite and the XML parser each have errors of their own.
            reason = re.sub(r"'?\S*/tmp\w+/\S+", "it", str(error)).partition(";")[0]
            raise messages.error(f"cannot be read as a {file.format} ({reason}).") from None
    grid = records_grid(map(_with_description, records))
    if not grid.rows[0]:
        raise messages.error("has no features with properties. Give each a name.")
    return grid, measure_all(geometries, settings.crs or own_crs, messages)


def _with_description(record: Record) -> Record:
    """KML, and what was converted from it, may keep the properties in a table of HTML."""
    found, known = [], {header for header, _ in record}
    for header, cell in record:
        pairs = _DESCRIBED.findall(cell) if header.casefold() == "description" else []
        described = [(_plain(key), _plain(value)) for key, value in pairs]
        found += [pair for pair in described if pair[0] not in known] or [(header, cell)]
    return found


def _plain(markup: str) -> str:
    return clean(html.unescape(re.sub("<.*?>", " ", markup)).replace("<Null>", ""))


def _through_gdal(
    file: File, folder: Path, settings: Input, layer_setting: str
) -> tuple[list[Record], list[Any], str | None]:
    import pyogrio
    import shapely

    path, crs = _private_copy(file, folder)
    layers = [str(name) for name, kind in pyogrio.list_layers(path) if kind is not None]
    wanted = settings.get(layer_setting.removeprefix("input.")) or settings.sheet
    if file.format != "KML" or wanted in layers:  # KML's layers are just its folders
        layers = [_one_layer(layers, wanted, layer_setting, file.messages)]
    options = {"encoding": _encoding(file, settings), "datetime_as_string": True}
    records: list[Record] = []
    geometries = []
    for name in layers:
        meta, keys, shapes, columns = pyogrio.raw.read(
            path, layer=name, return_fids=True, **options
        )
        fields = list(zip(map(str, meta["fields"]), columns, strict=True))
        if file.format == "GeoPackage":  # Other files may call the regions by the primary key.
            fields.append((pyogrio.read_info(path, layer=name)["fid_column"], keys))
        cells = [(header, list(map(to_cell, column))) for header, column in fields]
        hidden = _KML_DISPLAY if file.format == "KML" else ()
        cells = [(header, each) for header, each in cells if any(each) and header not in hidden]
        records += [[(header, each[row]) for header, each in cells] for row in range(len(shapes))]
        geometries += list(shapely.from_wkb(shapes))
        crs = crs or meta["crs"]
    return records, geometries, crs


def _encoding(file: File, settings: Input) -> str | None:
    """Of a shapefile's table. None leaves it to GDAL, where the file names its code page."""
    if file.format != "Shapefile" or ".cpg" in file.parts:
        return None
    table = file.parts[".dbf"]
    cells = re.sub(rb"[\0- ]{2,}|[\0-\x1f]", b"\n", table[int.from_bytes(table[8:10], "little") :])
    names_code_page = table[29] not in (0, 0x57)  # many programs write 0x57 whatever they use
    if cells.isascii() or (names_code_page and settings.encoding is None):
        return None
    return find_encoding(cells, settings, file.messages)


def _one_layer(layers: list[str], wanted: str | None, setting: str, messages: Messages) -> str:
    if not layers:
        raise messages.error("has no layer of features.")
    if wanted in layers:
        return wanted
    if (layer := messages.mapping.infer("sheet", layers[0])) not in layers:
        raise messages.error(f"the study's layer {layer!r} is none of {listed(layers, 30)}.")
    if len(layers) > 1 and "sheet" not in (messages.mapping.pins or {}):
        messages.ask(f"has the layers {listed(layers, 30)}. Set {setting}.", setting, layers)
    return layer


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
        (folder / "map.gpkg-wal").write_bytes(file.parts.get("-wal", b""))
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
    with closing(sqlite3.connect(path)) as database:  # closing it merges the edits
        schema = database.execute(
            "SELECT type, name, coalesce(sql, '') FROM sqlite_master"
        ).fetchall()
    if "gpkg_contents" not in [name for _, name, _ in schema]:
        raise messages.error("is an SQLite database, but no GeoPackage. Export the table as CSV.")
    for kind, name, sql in schema:
        virtual = re.match(r"\s*CREATE\W+VIRTUAL", sql, re.IGNORECASE)
        index = re.fullmatch(
            r'CREATE VIRTUAL TABLE (\w+|"[^"]+"|\[[^]]+]) USING rtree ?\([\w, ]*\)',
            sql,
            re.IGNORECASE,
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
