"""An OD file of any format."""

from dataclasses import replace

import numpy as np

from ssrd.io.files import File
from ssrd.io.flows import Flows
from ssrd.io.grid import Grid, filled, looks_numeric
from ssrd.io.layout import cut_table, find_header, top_rows
from ssrd.io.log import Log, amount, counted, listed
from ssrd.io.long_tables import read_long
from ssrd.io.omx import read_omx
from ssrd.io.sheets import read_grid
from ssrd.io.square_tables import find_corner, read_square
from ssrd.io.table import Table
from ssrd.io.tntp import read_tntp
from ssrd.io.zones import Key
from ssrd.settings import Settings

_ROLES = ("origin", "destination", "trips", "year")


def read_od(file: File, keys: list[Key], settings: Settings) -> Flows:
    """`keys` label the regions, if any are known, and settle which labels of the file to use."""
    log, given = file.log, settings.input
    if file.format in ("TNTP", "OMX"):
        flows = (
            read_tntp(file.text, log)
            if file.format == "TNTP"
            else read_omx(file.content, settings.columns.trips, keys, log)
        )
        flows = flows.transposed() if given.od_rows == "destinations" else flows
    else:
        grid = read_grid(
            file, given.od_sheet, "input.od_sheet", lambda grid, log: _fit(grid, settings, log)
        )
        flows = _read_table(grid, keys, settings, log)
    if not flows.trips.any():
        raise log.error("has no trips.")
    pairs = np.unique(flows.origins * len(flows.zones) + flows.destinations)
    if repeats := len(flows.trips) - len(pairs):
        log.note(f"repeated pairs were summed ({counted(repeats, 'repeat')}).")
    log.note(f"{counted(len(flows.zones), 'zone')}, {amount(flows.trips.sum())} trips.")
    if given.od_scale != 1:
        log.note(f"trips are multiplied by {given.od_scale:g}.")
    return replace(flows, trips=flows.trips * given.od_scale)


def _long_header(grid: Grid, settings: Settings, log: Log) -> int | None:
    header = find_header(grid, _ROLES, settings, log)
    probe = Table(grid.rows[header], [], [], settings, log)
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


def _fit(grid: Grid, settings: Settings, log: Log) -> int:
    header = _long_header(grid, settings, log)
    return int(header is not None or _corner(grid, header) is not None)


def _read_table(grid: Grid, keys: list[Key], settings: Settings, log: Log) -> Flows:
    header = _long_header(grid, settings, log)
    if corner := _corner(grid, header):
        return read_square(grid, corner, settings, log)
    if settings.input.od_rows == "destinations":
        raise log.error(
            "input.od_rows is for a matrix. To turn a long table around, swap columns.origin and "
            "columns.destination."
        )
    if header is not None and not _is_data(grid, header):
        return read_long(cut_table(grid, header, settings, log), keys)
    first = top_rows(grid)[0]
    if not _is_data(grid, first):
        headers = grid.rows[find_header(grid, _ROLES, settings, log)]
        raise log.error(
            f"is neither a matrix with the same zones along the top and down the side, nor has it "
            f"an origin and a destination among {listed(headers, 20)}. Name them with "
            "columns.origin and columns.destination."
        )
    headers = ["origin", "destination", "trips"]
    if header is None:
        log.warn("has no header, and was read as origin, destination, trips.")
    places = [index + 1 for index, row in enumerate(grid.rows) if any(row)]
    rows = [grid.rows[place - 1][:3] for place in places]
    return read_long(Table(headers, rows, places, settings, log, grid.delimiter), keys)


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
