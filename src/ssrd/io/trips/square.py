"""OD matrices with the zones along the top and down the side."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ssrd.io.formats.grid import Grid, filled
from ssrd.io.messages import Messages, counted, listed, quoted
from ssrd.io.tables.contents import is_dated
from ssrd.io.tables.layout import cut_table
from ssrd.io.tables.numerals import DASHES, Kind, decimal_mark, is_blank, read_numbers
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import find_totals, is_total, may_be_total, spread_over
from ssrd.io.trips.trips import Trips, check_zone_count
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.words import fold, label_key, squash, word_set
from ssrd.model.arrays import Floats
from ssrd.settings import Settings
from ssrd.settings.books import Bucket

_MOST_LABEL_COLUMNS = 4
_ARRIVALS = word_set("exits arrivals alightings attractions dropoffs totalexits totalarrivals")
_ENDS = ("origin", "destination")


def find_corner(grid: Grid, rows: Iterable[int]) -> tuple[int, int] | None:
    """The cell whose row and column list the same zones. Column -1 is left of the header."""
    for header in rows:
        below = [
            row
            for row in grid.rows[header + 1 : header + 60 + 3 * len(grid.rows[header])]
            if any(row)
        ]
        if below and any(
            is_dated(a) and is_dated(b)
            for a, b in zip(grid.rows[header][:9], below[0], strict=False)
        ):
            continue  # a row of a log
        widest = max(map(len, below), default=0)
        best, corner = 0, None
        for column in range(min(_MOST_LABEL_COLUMNS, widest - 1)):
            side = [label_key(row[column]) for row in below if len(row) > column and row[column]]
            # R writes no cell above the row names.
            headless = column == 0 and len(grid.rows[header]) == widest - 1 and grid.delimiter
            for start in (column + 1, 0) if headless else (column + 1,):
                cells = grid.rows[header][start:]
                top = {label_key(cell) for cell in cells if not may_be_total(cell)}
                shared = len(top.intersection(side))
                distinct = 2 * len(set(side)) > len(side) and 4 * len(top) > filled(cells)
                enough = 2 * shared > len(top) and shared >= min(2, len(side))
                if distinct and enough and shared > best:
                    best, corner = shared, (header, start - 1)
        if corner:
            return corner
    return None


def read_square(
    grid: Grid, corner: tuple[int, int], settings: Settings, messages: Messages
) -> Trips:
    header, side = corner
    if settings.input.od_where:
        raise messages.error("is a matrix, and input.od_where is for a long table or a log.")
    if side < 0:
        rows = [["", *row] if index == header else row for index, row in enumerate(grid.rows)]
        grid, side = replace(grid, rows=rows), 0
    check_zone_count(filled(grid.rows[header]) - _MOST_LABEL_COLUMNS, messages)
    table = cut_table(grid, header, settings, messages, tiers=False)
    origins = [next(filter(is_total, cells[:side]), cells[side]) for cells in table.rows]
    columns = _zone_columns(table, side)
    destinations = [table.headers[column] for column in columns]
    for labels, line in ((origins, "row"), (destinations, "column")):
        for label, count in Counter(filter(None, labels)).items():
            if count > 1 and not is_total(label):
                messages.fault(f"zone {quoted(label)} has {counted(count, line)}. Keep one.")
    trips = _read_cells(table, columns)
    messages.raise_faults()

    one_sided = set(map(label_key, origins)) ^ set(map(label_key, destinations))
    suspects = [label for label in (*origins, *destinations) if label_key(label) in one_sided]
    flows = _without_margins(origins, destinations, trips, suspects, messages)
    if "" in flows.zones:
        row = table.where(origins.index("")) if "" in origins else "a column"
        raise messages.error(f"{row} has trips but no zone. Label it, or delete it.")
    if lone := [zone for zone in flows.zones if zone in suspects]:
        messages.warn(f"these zones have a row or a column, but not both: {listed(lone)}.")
    above = grid.rows[header - 1] if header else []
    return flows.transposed() if _rows_are_destinations(table, side, above) else flows


def _without_margins(
    origins: list[str],
    destinations: list[str],
    trips: Floats,
    suspects: list[str],
    messages: Messages,
) -> Trips:
    sides, whole = [origins, destinations], Trips.from_matrix(origins, destinations, trips)
    for axis in (0, 1):
        along = trips.T if axis else trips
        own, others = np.nonzero(along)
        values = spread_over(own, others, along[own, others], len(along))
        totals = find_totals(sides[axis], values, messages, None, suspects)
        trips = np.delete(trips, list(totals), axis)
        sides[axis] = [label for place, label in enumerate(sides[axis]) if place not in totals]
    flows = Trips.from_matrix(sides[0], sides[1], trips)
    named = tuple(
        zone for zone in whole.zones if zone not in flows.zones and not may_be_total(zone)
    )
    rows, amount = len(whole.trips) - len(flows.trips), float(whole.trips.sum() - trips.sum())
    messages.leave_out(Bucket("in totals", rows, amount, named, set(named) <= set(suspects)))
    return flows


def _zone_columns(table: Table, side: int) -> list[int]:
    """Without empty margins, and the zones' names beside their ids."""
    zones = set(map(label_key, table.cells(side)))
    columns, skipped = [], []
    for column in table.columns[side + 1 :]:
        header = table.headers[column]
        described = not table.is_numeric(column) and label_key(header) not in zones
        if not described:
            columns.append(column)
        elif header:
            skipped.append(header)
    if skipped:
        table.messages.note(f"columns that are not zones: {listed(skipped)}.")
    if not columns or not table.rows:
        raise table.messages.error("has no trips.")
    return columns


def _read_cells(table: Table, columns: list[int]) -> Floats:
    """The whole matrix shares one decimal mark. A pair left blank has no trips."""
    cells = Counter(row[column] for row in table.rows for column in columns)
    mark = decimal_mark(table, cells, Kind.AMOUNT, "the matrix")
    if empty := sum(cells[dash] for dash in DASHES):
        table.messages.note(f"{counted(empty, 'empty cell')} read as no trips.")
    if unknown := [cell for cell in cells if is_blank(cell) and cell not in DASHES]:
        table.messages.warn(f"read {listed(unknown)} as no trips.")
    values = [read_numbers(table, column, required=False, mark=mark) for column in columns]
    trips: Floats = np.nan_to_num(np.column_stack(values))
    if len(trips) > 2 and empty and not (np.triu(trips, 1).any() and np.tril(trips, -1).any()):
        table.messages.warn("one half of the matrix is empty, so trips run in one direction only.")
    return trips


def _rows_are_destinations(table: Table, side: int, above: list[str]) -> bool:
    """Going by the captions of the axes. A corner such as `to \\ from` names the rows first."""
    captions = [
        *table.headers[: side + 1],
        *table.rows[0][:side],
        *(cell for cell in above if max(match(cell, role) for role in _ENDS) >= Match.SYNONYM),
    ]
    words = fold(" ".join(captions)).split()
    ends = [role for word in words for role in _ENDS if match(word, role) >= Match.SYNONYM]
    chosen = table.settings.input.od_rows
    if chosen is None and ends[:1] == ["destination"]:
        chosen = "destinations" if "origin" in ends else "origins"
        table.messages.warn(
            f"given the captions {listed(filter(None, captions))}, rows were read as {chosen}. "
            "If that is wrong, set input.od_rows."
        )
    arrivals = [header for header in table.headers[side + 1 :] if squash(header) in _ARRIVALS]
    if chosen is None and arrivals and _ARRIVALS.isdisjoint(map(squash, table.cells(side))):
        chosen = "destinations"
        table.messages.warn(
            f"each row sums to {quoted(arrivals[0])}, so rows were read as destinations. "
            "If that is wrong, set input.od_rows."
        )
    table.messages.note(f"a matrix whose rows are {chosen or 'origins'}.")
    return chosen == "destinations"
