"""An OD file of any format."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ssrd.io.formats.files import File
from ssrd.io.formats.grid import Grid, filled, looks_numeric
from ssrd.io.logs import TripLog, Use, count_pairs, open_trips
from ssrd.io.messages import Messages, counted, total_text
from ssrd.io.tables.layout import cut_table, find_header, top_rows
from ssrd.io.tables.places import Zones, choose_points
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import Labelling
from ssrd.io.trips.long import read_long
from ssrd.io.trips.omx import read_omx
from ssrd.io.trips.square import find_corner, read_square
from ssrd.io.trips.tntp import read_tntp
from ssrd.io.trips.trips import Trips
from ssrd.model.city import City
from ssrd.settings import Settings

_ROLES = ("origin", "destination", "trips", "year")


def read_od(
    source: Any, city: City | None, keys: list[Labelling], settings: Settings, messages: Messages
) -> tuple[Trips, Messages]:
    """The yearly trips, and the messages that are signed by their file.

    `keys` label the city's regions, if any are known, and settle which labels of the file to use.
    """
    fit, has_outlines = partial(_fit, keys, settings), bool(city and city.outlines)
    use = Use("input.od_sheet", "input.od_where", fit, keys, has_outlines)
    opened, scale = open_trips(source, use, settings, messages), settings.input.od_scale
    if isinstance(opened, TripLog):
        messages = opened.messages
        if settings.input.od_rows == "destinations":
            raise messages.error("is a log, and input.od_rows is for a matrix.")
        pairs, scale = count_pairs(opened, city)
        origins, destinations = ([pair[end] for pair in pairs] for end in (0, 1))
        trips = Trips.from_pairs(origins, destinations, np.array(list(pairs.values()), float))
    else:
        messages, trips = opened[0].messages, _read_totals(*opened, keys, settings)
    if not trips.trips.any():
        raise messages.error("has no trips.")
    if settings.input.od_scale != 1:
        messages.note(f"trips are multiplied by {scale:g}.")
    return replace(trips, trips=trips.trips * scale), messages


def _read_totals(file: File, grid: Grid | None, keys: list[Labelling], settings: Settings) -> Trips:
    messages = file.messages
    if grid is not None:
        trips = _read_table(grid, keys, settings, messages)
    else:
        if file.format == "TNTP":
            trips = read_tntp(file.text, messages)
        else:
            trips = read_omx(file.content, settings.columns.trips, keys, messages)
        if settings.input.od_rows == "destinations":
            trips = trips.transposed()
    pairs = np.unique(trips.origins * len(trips.zones) + trips.destinations)
    if repeats := len(trips.trips) - len(pairs):
        messages.note(f"repeated pairs were summed ({counted(repeats, 'repeat')}).")
    messages.note(f"{counted(len(trips.zones), 'zone')}, {total_text(trips.trips.sum())} trips.")
    return trips


def _long_header(grid: Grid, settings: Settings, messages: Messages) -> int | None:
    header = find_header(grid, _ROLES, settings, messages)
    probe = Table(grid.rows[header], [], [], settings, messages)
    ends = [probe.candidates(role) for role in ("origin", "destination")]
    return header if all(ends) and len({*ends[0], *ends[1]}) > 1 else None


def _corner(grid: Grid, long_header: int | None) -> tuple[int, int] | None:
    """What reads as a long header may be zones called `O` and `D`, or a matrix's captions."""
    rows = [
        row
        for row in top_rows(grid)
        if long_header is None
        or row <= long_header
        or (row == long_header + 1 and grid.rows[long_header][0] and not grid.rows[row][0])
    ]
    return find_corner(grid, rows[:25])


def _fit(keys: list[Labelling], settings: Settings, grid: Grid, messages: Messages) -> int:
    """Trips between zones suit best, and then orders that have one place."""
    header = _long_header(grid, settings, messages)
    if header is not None or _corner(grid, header) is not None:
        return 2
    table = cut_table(grid, find_header(grid, _ROLES, settings, messages), settings, messages)
    ends = Zones(table, keys).choose_ends() or choose_points(table)
    return int(
        ends is not None and len(table.rows) > max((len(key.labels) for key in keys), default=0)
    )


def _read_table(grid: Grid, keys: list[Labelling], settings: Settings, messages: Messages) -> Trips:
    header = _long_header(grid, settings, messages)
    if corner := _corner(grid, header):
        return read_square(grid, corner, settings, messages)
    if settings.input.od_rows == "destinations":
        raise messages.error(
            "input.od_rows is for a matrix. To turn a long table around, swap columns.origin and "
            "columns.destination."
        )
    first = find_header(grid, _ROLES, settings, messages) if header is None else header
    if not _is_data(grid, top_rows(grid)[0] if header is None else header):
        return read_long(cut_table(grid, first, settings, messages), keys)
    headers = ["origin", "destination", "trips"]
    if header is None:
        messages.warn("has no header, and was read as origin, destination, trips.")
    places = [index + 1 for index, row in enumerate(grid.rows) if any(row)]
    rows = [grid.rows[place - 1][:3] for place in places]
    return read_long(Table(headers, rows, places, settings, messages, grid.delimiter).show(), keys)


def _is_data(grid: Grid, first: int) -> bool:
    """Whether the file is rows of origin, destination and trips from `first` on, with no header."""
    row = grid.rows[first]
    if len(row) < 3 or not looks_numeric(row[2]) or first != top_rows(grid)[0]:
        return False
    rows = [cells for cells in grid.rows if any(cells)]
    if not all(filled(cells) == filled(cells[:3]) == 3 for cells in rows):
        return False
    # A header such as `from,to,2019` ends in a number too, but its words do not come again.
    labels = {cell for cells in rows[1:] for cell in cells[:2]}
    square = len(rows) == 3 and all(looks_numeric(cell) for cells in rows for cell in cells)
    return bool(labels.intersection(row[:2])) and not square
