"""Outlines in a file of their own, joined to the regions by id or name."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ssrd.io.formats.files import File
from ssrd.io.formats.footprints import Footprint, joined
from ssrd.io.formats.maps import is_map, read_map
from ssrd.io.messages import listed
from ssrd.io.tables.choosing import Merit, choose
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import Labelling, coverage, match_zones
from ssrd.io.wording.headers import Match, match
from ssrd.model.city import City
from ssrd.settings import Settings
from ssrd.settings.books import Books, Bucket


def with_outlines(city: City, keys: list[Labelling], file: File, settings: Settings) -> City:
    """The table's own areas and positions are kept."""
    messages = file.messages
    if not is_map(file):
        raise messages.error(f"is {file.format}, but outlines need a map, such as GeoJSON.")
    grid, footprints = read_map(file, settings.input, "input.outlines_sheet")
    headers, *rows = grid.rows
    table, declared = (
        Table(headers, rows, [], settings, messages).show(),
        [key for key in keys if key.declared],
    )

    def merit(column: int) -> Merit:
        is_label = bool(match(headers[column], "name") or match(headers[column], "id"))
        found = coverage(declared, table.cells(column))
        return Merit(Match.SYNONYM if found else Match.HINT, (found, is_label, -column))

    if (column := choose(table, "name", merit)) is None:
        raise table.missing("name")
    labels = list(dict.fromkeys(table.cells(column)))
    region_of = dict(zip(labels, match_zones(labels, declared, messages)[0].tolist(), strict=True))
    parts = defaultdict(list)
    for row, footprint in zip(rows, footprints, strict=True):
        parts[region_of[row[column]]].append(footprint)
    strays = len(parts.pop(-1, []))
    books = Books(used=Bucket("used", len(rows) - strays, 0), noun="outline")
    messages.mapping.books = books.without(Bucket("with no region", strays, 0))
    found = [joined(parts[row]) if row in parts else Footprint() for row in range(len(city.names))]
    if missing := [name for row, name in enumerate(city.names) if row not in parts]:
        messages.warn(f"has no outline for {listed(missing)}.")

    city = replace(city, outlines=tuple(each.outline for each in found))
    if city.lon is None:
        city = replace(
            city, lon=np.array([f.lon for f in found]), lat=np.array([f.lat for f in found])
        )
    if city.area_km2 is None:
        city = replace(city, area_km2=np.array([each.area_km2 for each in found]))
    return city


def without_gaps(city: City) -> City:
    """Areas or positions that some region still lacks are used for none."""
    if city.area_km2 is not None and np.isnan(city.area_km2).any():
        city = replace(city, area_km2=None)
    if city.lon is not None and np.isnan(city.lon).any():
        city = replace(city, lon=None, lat=None)
    return city
