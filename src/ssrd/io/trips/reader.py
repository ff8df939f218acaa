"""An OD file of any format."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ssrd.io.formats.grid import Grid, filled, looks_numeric
from ssrd.io.messages import Messages, counted, listed
from ssrd.io.panels import NoPanel, Panel, Use, open_panel, read_panel
from ssrd.io.panels.years import keep_one_year, note_seasons
from ssrd.io.tables.layout import cut_table, find_header, top_rows
from ssrd.io.tables.places import Zones, choose_points
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import TOLERANCE, may_be_total
from ssrd.io.tables.zones import Labelling
from ssrd.io.trips.omx import read_omx
from ssrd.io.trips.square import find_corner, read_square
from ssrd.io.trips.tntp import read_tntp
from ssrd.io.trips.trips import Trips
from ssrd.io.wording.words import year_in
from ssrd.model.arrays import Ints
from ssrd.model.city import City
from ssrd.settings import Settings

_ROLES = ("origin", "destination", "trips", "year", "name", "id", "lon", "lat")


def read_od(
    source: Any, city: City | None, keys: list[Labelling], settings: Settings, messages: Messages
) -> tuple[Trips, Messages]:
    """The yearly trips, and the messages that are signed by their file.

    `keys` label the city's regions, if any are known, and settle which labels of the file to use.
    """
    fit, cut = partial(_fit, keys, settings), partial(_cut, settings)
    use = Use(
        "input.od_sheet",
        "input.od_where",
        fit,
        cut,
        keys=keys,
        has_outlines=bool(city and city.outlines),
    )
    opened = open_panel(source, use, settings, messages)
    if isinstance(opened, NoPanel):
        messages, trips = opened.file.messages, _read_matrix(opened, keys, settings)
        trips = replace(trips, scale=settings.input.od_scale)
    else:
        messages = opened.messages
        if settings.input.od_rows == "destinations":
            raise messages.error(
                "input.od_rows is for a matrix. To turn a long table around, swap columns.origin "
                "and columns.destination."
            )
        with read_panel(opened, city) as panel:
            note_seasons(panel)
            trips = trips_of(
                panel, keep_one_year(panel, settings.input.od_year, stated_scale(settings))
            )
    if not trips.trips.any():
        raise messages.error("has no trips.")
    return trips, messages


def stated_scale(settings: Settings) -> float | None:
    is_stated = "input.od_scale" in settings.given or settings.input.od_scale != 1
    return settings.input.od_scale if is_stated else None


def trips_of(panel: Panel, scale: float) -> Trips:
    """Without a destination, trips stay in their zone."""
    pairs, table, shape = panel.pairs(), panel.file.table, panel.shape
    ends = {column for place in shape.places for column in place}
    # An unlabelled total is the only row that may lack its zones.
    unplaced = (each for each in panel.messages.mapping.books.left_out if "no zone" in each.reason)
    if shape.is_yearly and any(
        abs(each.amount - pairs.amount.sum()) > TOLERANCE * each.amount for each in unplaced
    ):
        for row, cells in enumerate(table.rows):
            for column in ends if not any(may_be_total(cell) for cell in cells if cell) else ():
                if not cells[column]:
                    table.fault(row, column, "the zone is missing.")
        table.messages.raise_faults()
    panel.close_books(scale)
    ranks = _ranks(panel)
    order = np.lexsort((ranks[pairs.other], ranks[pairs.site]))
    origins, destinations = (
        [panel.sites[site] for site in side[order]] for side in (pairs.site, pairs.other)
    )
    trips = Trips.from_pairs(origins, destinations, pairs.amount[order])
    if (
        shape.is_yearly
        and not shape.across
        and (repeats := int(pairs.rows.sum()) - len(pairs.rows))
    ):
        panel.messages.note(f"repeated pairs were summed ({counted(repeats, 'repeat')}).")
    return replace(trips, rows=pairs.rows[order], scale=scale)


def _ranks(panel: Panel) -> Ints:
    """A year's totals keep the order of their rows, and dated zones go by their names."""
    shape, order = (
        panel.shape,
        sorted(
            panel.sites,
            key=lambda site: (not site.isdecimal(), int(site) if site.isdecimal() else 0, site),
        ),
    )
    if shape.is_yearly and shape.places[0]:
        rows = panel.file.table.rows
        if panel.calendar is not None and shape.time:
            rows = [row for row in rows if year_in(row[shape.time[0]]) == panel.calendar.years[-1]]
        order = [*(row[column] for (column,) in shape.places for row in rows), *order]
    places = {site: place for place, site in enumerate(dict.fromkeys(order))}
    return np.array([places[site] for site in panel.sites])


def _read_matrix(opened: NoPanel, keys: list[Labelling], settings: Settings) -> Trips:
    file, grid, table = opened
    if table is not None:
        raise file.messages.error(
            f"is neither a matrix with the same zones along the top and down the side, nor has it "
            f"an origin and a destination among {listed(table.headers, 20)}. Name them with "
            "columns.origin and columns.destination."
        )
    file.messages.mapping.shape, file.messages.mapping.source = "matrix", file.messages.source
    if grid is not None and (corner := _corner(grid, settings, file.messages)):
        return read_square(grid, corner, settings, file.messages)
    if file.format not in ("TNTP", "OMX"):
        raise file.messages.error(
            f"is {file.format}, but a table such as CSV or XLSX is needed here."
        )
    if file.format == "TNTP":
        trips = read_tntp(file.text, file.messages)
    else:
        trips = read_omx(file.content, settings.columns.trips, keys, file.messages)
    return trips.transposed() if settings.input.od_rows == "destinations" else trips


def _long_header(grid: Grid, settings: Settings, messages: Messages) -> int | None:
    header = find_header(grid, _ROLES, settings, messages)
    probe = Table(grid.rows[header], [], [], settings, messages)
    ends = [probe.candidates(role) for role in ("origin", "destination")]
    return header if all(ends) and len({*ends[0], *ends[1]}) > 1 else None


def _corner(grid: Grid, settings: Settings, messages: Messages) -> tuple[int, int] | None:
    """What reads as a long header may be zones called `O` and `D`, or a matrix's captions."""
    long_header = _long_header(grid, settings, messages)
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
    if (
        _long_header(grid, settings, messages) is not None
        or (table := _cut(settings, grid, messages)) is None
    ):
        return 2
    ends = Zones(table, keys).choose_ends() or choose_points(table)
    return int(
        ends is not None and len(table.rows) > max((len(key.labels) for key in keys), default=0)
    )


def _cut(settings: Settings, grid: Grid, messages: Messages) -> Table | None:
    """None for a matrix."""
    if _corner(grid, settings, messages):
        return None
    header = _long_header(grid, settings, messages)
    if not _is_data(grid, top_rows(grid)[0] if header is None else header):
        return cut_table(grid, find_header(grid, _ROLES, settings, messages), settings, messages)
    if header is None:
        messages.warn("has no header, and was read as origin, destination, trips.")
    places = [index + 1 for index, row in enumerate(grid.rows) if any(row)]
    rows = [grid.rows[place - 1][:3] for place in places]
    return Table(
        ["origin", "destination", "trips"], rows, places, settings, messages, grid.delimiter
    ).show()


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
