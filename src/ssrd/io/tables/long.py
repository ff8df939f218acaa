"""Tables with a row for each pair of zones, or for each region and year."""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta

import numpy as np

from ssrd.io.messages import counted, listed, quoted
from ssrd.io.tables import units
from ssrd.io.tables.headers import Match, match
from ssrd.io.tables.numerals import Kind, read_numbers
from ssrd.io.tables.table import Table, is_called
from ssrd.io.tables.totals import is_total, may_be_total
from ssrd.io.tables.vocabulary import AVERAGES, DATES, MAYBE_TOTALS, MEASURES, TOTALS
from ssrd.io.tables.words import fold, mentions, squash, word_set, year_in
from ssrd.io.tables.zones import Labelling, coverage
from ssrd.model.arrays import Floats, Ints

EXCEL_EPOCH = date(1899, 12, 30)
_AVERAGE_WORDS = AVERAGES | word_set("avg")


def zone_column(
    table: Table,
    role: str,
    keys: Sequence[Labelling],
    beside: int | None = None,
    excluded: Collection[int] = (),
) -> int:
    """Of `origin_id` and `origin_name`, the one that matches the regions."""
    found = table.candidates(
        role, lambda c: c != beside and c not in excluded and bool(table.sample(c))
    )
    if not found:
        raise table.missing(role)
    if found == [beside]:
        raise table.messages.error("columns.origin and columns.destination name the same column.")
    if len(found) > 1:
        covered = [coverage(keys, table.cells(column)) for column in found]
        found = [c for c, count in zip(found, covered, strict=True) if count == max(covered)]
        combinations = len(set(zip(*map(table.cells, found), strict=True)))
        if any(len(set(table.cells(column))) != combinations for column in found):
            table.ask_which(role, found)
    if beside is None:
        return found[0]
    origins = set(table.cells(beside))
    return max(found, key=lambda column: len(origins.intersection(table.cells(column))))


def year_column(table: Table) -> int | None:
    """A column of years, or else of dates."""
    named = table.settings.columns.year
    if named and not any(is_called(table.headers[c], c, named) for c in table.columns):
        return None  # The setting serves two files, of which only one may have years.

    def dated(column: int) -> bool:
        cells = table.sample(column)
        clock = "time" in fold(table.headers[column])  # where 1930 is half past seven
        years = [cell for cell in cells if _year_of(cell) and not (clock and len(cell) < 7)]
        return 2 * len(years) > len(cells)

    if found := table.candidates("year"):
        return table.one("year", found)
    words = DATES | {"year"}
    return next((c for c in table.columns if mentions(table.headers[c], words) and dated(c)), None)


def _year_of(cell: str) -> int | None:
    """In a column of dates, a number such as 43465 is Excel's count of days."""
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", cell):
        return (EXCEL_EPOCH + timedelta(float(cell))).year
    return year_in(cell)


def read_years(table: Table, column: int) -> Ints:
    cells = table.cells(column)
    years = {cell: _year_of(cell) or 0 for cell in set(cells)}
    for row, cell in enumerate(cells):
        if not years[cell]:
            table.fault(row, column, f"{quoted(cell)} is not a year of four digits.")
    return np.array([years[cell] for cell in cells])


def value_column(table: Table, role: str, taken: Collection[int | None]) -> int | None:
    """The column that its header announces, or the only one with numbers. None counts rows."""

    def fits(column: int) -> bool:
        exact = match(table.headers[column], "trips") is Match.EXACT
        return column not in taken and (exact or table.is_numeric(column))

    found = table.candidates(role, fits)
    if table.is_set(role):
        return table.one(role, found)
    numeric = [c for c in table.columns if fits(c) and not _is_label(table.headers[c])]
    totals = [c for c in numeric if c not in found and "total" in squash(table.headers[c])]
    if found and totals and all(mentions(table.headers[c], _AVERAGE_WORDS) for c in found):
        table.messages.warn(
            f"took the total {table.title(totals[0])}, not the average {table.title(found[0])}. "
            f"If that is wrong, set columns.{role}."
        )
        return table.one(role, totals)
    if not found:
        found = [column for column in numeric if not mentions(table.headers[column], MEASURES)]
    if not found:
        raise table.messages.error(
            f"found no column of {'trips' if role == 'trips' else 'demand'} among "
            f"{listed(table.headers, 40)}. Name it with columns.{role}, or set that to none to "
            "count each row as one."
        )
    column = table.one(role, found)
    others = [table.headers[other] for other in numeric if other not in found]
    if others and match(table.headers[found[0]], role) is Match.HINT:
        table.messages.warn(
            f"took column {table.title(found[0])}, not {listed(others)}. "
            f"If that is wrong, set columns.{role}."
        )
    return column


def _is_label(header: str) -> bool:
    """Ids, and the unnamed index that data frames write."""
    labels = ("id", "origin", "destination")
    unnamed = fold(header).partition(" ")[0] in ("", "unnamed", "index")
    return unnamed or any(match(header, role) >= Match.SYNONYM for role in labels)


def read_values(table: Table, column: int, required: bool = True) -> Floats:
    factor = units.scale(table.headers[column]) or 1
    if factor != 1:
        table.messages.note(f"column {table.title(column)} is in units of {factor:,g}.")
    return read_numbers(table, column, Kind.AMOUNT, required=required) * factor


def without_grand_totals(table: Table, labels: Sequence[int]) -> Table:
    """Rows that say `Total` in one of the first cells, and leave a label empty or say it there."""
    texts = {cell for column in {0, *labels} for cell in set(table.cells(column))}
    sure = set(filter(is_total, texts))
    likely = {text for text in texts if text and may_be_total(text)}
    rows = [
        row
        for row, cells in enumerate(table.rows if sure or likely else ())
        if any(cells[column] in sure for column in labels)
        or (
            not all(cells[column] for column in labels)
            and any(cells[column] in likely for column in (0, *labels))
        )
    ]
    if len(rows) == len(table.rows):
        raise table.messages.error("has totals, but no zones.")
    return table.without(rows, "totals")


def without_breakdown(table: Table, labels: Sequence[int], taken: Sequence[int | None]) -> Table:
    """Where a column such as `mode` has rows for `All` too, adding the others would count twice."""

    def subjects(rows: Iterable[list[str]]) -> set[tuple[str, ...]]:
        return {tuple(cells[label] for label in labels) for cells in rows}

    for column in table.columns:
        values = set() if column in (*labels, *taken) else set(table.cells(column))
        if not 1 < len(values) < 50 or _is_label(table.headers[column]):
            continue
        wholes = [
            value
            for value in values
            if fold(value).partition(" ")[0] in TOTALS | MAYBE_TOTALS | {"daily"}
            and subjects(row for row in table.rows if row[column] == value) == subjects(table.rows)
        ]
        if len(wholes) > 1:
            raise table.messages.error(
                f"column {table.title(column)} has several totals: {listed(sorted(wholes))}. "
                "Keep the rows of one."
            )
        if wholes:
            parts = [row for row, cell in enumerate(table.cells(column)) if cell != wholes[0]]
            table.messages.warn(
                f"took only the rows whose {table.title(column)} is {quoted(wholes[0])}, "
                f"not the {counted(len(parts), 'other row')}."
            )
            table = table.without(parts, f"parts of {quoted(wholes[0])}")
    return table
