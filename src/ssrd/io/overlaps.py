"""The shares of demand that sites take from each other: a row for each pair, or a matrix."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssrd.io.formats.files import File
from ssrd.io.formats.grid import Grid
from ssrd.io.formats.sheets import read_grid
from ssrd.io.messages import Messages, counted, listed, quoted
from ssrd.io.tables.choosing import choose
from ssrd.io.tables.layout import cut_table, find_header, top_rows
from ssrd.io.tables.numerals import Kind, decimal_mark, read_numbers
from ssrd.io.tables.reconciling import close_books
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import is_total, without_totals
from ssrd.io.tables.zones import UNKNOWN, Labelling, row_of, unknown_region
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.settings import Settings

_ROLES = ("loser", "loses_to", "share")


def with_overlaps(city: City, keys: Sequence[Labelling], file: File, settings: Settings) -> City:
    messages, keys = file.messages, [key for key in keys if key.declared]

    def fit(grid: Grid, quiet: Messages) -> int:
        return int(_long_header(grid, settings, quiet) is not None)

    grid = read_grid(file, settings.input.overlaps_sheet, "input.overlaps_sheet", fit)
    shares = _Shares(city, keys, messages)
    if (header := _long_header(grid, settings, messages)) is not None:
        _read_pairs(cut_table(grid, header, settings, messages), shares)
    elif (header := _matrix_header(grid, keys)) is not None:
        _read_matrix(cut_table(grid, header, settings, messages, tiers=False), shares)
    else:
        headers = grid.rows[find_header(grid, _ROLES, settings, messages)]
        raise messages.error(
            "is neither a matrix with regions along the top and down the side, nor has it the "
            f"columns region, loses_to and share among {listed(headers, 20)}. Name them with "
            "columns.loser, columns.loses_to and columns.share."
        )
    messages.raise_faults()
    messages.note(f"{counted(int(np.count_nonzero(shares.table)), 'overlap')}.")
    return replace(city, overlaps=shares.table)


class _Shares:
    def __init__(self, city: City, keys: Sequence[Labelling], messages: Messages) -> None:
        self.table: Floats = np.zeros((len(city.names), len(city.names)))
        self._names, self._keys, self._messages = city.names, keys, messages
        self._given_in: dict[tuple[int, int], str] = {}

    def fits(self, table: Table, column: int) -> bool:
        """Whether a matrix's column is a region's, or holds numbers as if it were."""
        return row_of(table.headers[column], self._keys) != UNKNOWN or table.is_numeric(column)

    def region(self, label: str, where: str) -> int:
        if not label:
            self._messages.fault(f"{where}: the region is missing.")
            return UNKNOWN
        if (row := row_of(label, self._keys)) == UNKNOWN:
            self._messages.fault(f"{where}: {unknown_region(label, self._names)}", is_slow=True)
        return row

    def add(self, loser: int, taker: int, share: float, where: str) -> None:
        if UNKNOWN in (loser, taker) or np.isnan(share):
            return
        name = quoted(self._names[loser])
        if loser == taker and share:
            self._messages.fault(
                f"{where}: {name} cannot overlap itself. Leave that out, or give 0."
            )
        elif earlier := self._given_in.get((loser, taker)):
            self._messages.fault(
                f"{where}: what {name} loses to {quoted(self._names[taker])} is already in "
                f"{earlier}. Keep one."
            )
        self.table[loser, taker], self._given_in[loser, taker] = share, where


def _long_header(grid: Grid, settings: Settings, messages: Messages) -> int | None:
    header = find_header(grid, _ROLES, settings, messages)
    probe = Table(grid.rows[header], [], [], settings, messages)
    return header if probe.candidates("loses_to") else None


def _read_pairs(table: Table, shares: _Shares) -> None:
    chosen: list[int] = []
    for role in ("loses_to", "share", "loser"):
        if (column := choose(table, role)) is None:
            raise table.missing(role)
        chosen.append(column)
    taker, share, loser = chosen
    table = without_totals(table, (loser, taker))
    close_books(table)
    for row, value in enumerate(read_numbers(table, share, Kind.RATE, (0, 1))):
        ends = (shares.region(table.rows[row][end], table.where(row)) for end in (loser, taker))
        shares.add(next(ends), next(ends), value, table.where(row))


def _matrix_header(grid: Grid, keys: Sequence[Labelling]) -> int | None:
    """The first row in which most cells after the first are regions."""
    for index in top_rows(grid):
        cells = [cell for cell in grid.rows[index][1:] if cell and not is_total(cell)]
        if 2 * sum(row_of(cell, keys) != UNKNOWN for cell in cells) > len(cells):
            return index
    return None


def _read_matrix(table: Table, shares: _Shares) -> None:
    """Its rows and its columns need not be the same regions. A blank is no overlap."""
    table = without_totals(table, [0])
    close_books(table)
    columns = [
        column
        for column in table.columns[1:]
        if (table.headers[column] or table.sample(column)) and not is_total(table.headers[column])
    ]
    if remarks := [c for c in columns if table.sample(c) and not shares.fits(table, c)]:
        table.messages.warn(f"columns not used: {listed(table.headers[c] for c in remarks)}.")
        columns = [column for column in columns if column not in remarks]
    table.messages.note("a matrix in which each row's region loses to each column's.")
    cells = (cell for column in columns for cell in table.cells(column))
    mark = decimal_mark(table, cells, Kind.RATE, "the matrix")
    losers = [shares.region(label, table.where(row)) for row, label in enumerate(table.cells(0))]
    for column in columns:
        taker = shares.region(table.headers[column], f"column {column + 1}")
        values = read_numbers(table, column, Kind.RATE, (0, 1), required=False, mark=mark)
        for row in np.flatnonzero(values > 0).tolist():
            shares.add(losers[row], taker, values[row], f"{table.where(row)}, column {column + 1}")
