"""The user's own choice of rows, which acts before any row is judged."""

import re
from dataclasses import dataclass, replace

from ssrd.errors import InputError
from ssrd.io.formats.grid import Grid
from ssrd.io.messages import Messages, listed, quoted
from ssrd.io.tables.table import Table, is_called
from ssrd.io.wording.words import label_key
from ssrd.settings.inputs import Input

_SPAN = re.compile(r"(\d+)\s*(?:(-)\s*(\d*))?")


@dataclass(frozen=True)
class Condition:
    column: int
    values: tuple[str, ...]
    negated: bool

    def holds(self, cell: str) -> bool:
        return (label_key(cell) in map(label_key, self.values)) != self.negated


def parse_conditions(text: str | None, headers: list[str], setting: str) -> list[Condition]:
    """`year=2020; borough=Bronx+Queens; type!=sea`."""
    conditions = []
    for clause in filter(str.strip, (text or "").split(";")):
        parts = re.fullmatch(r"\s*(.+?)\s*(!?)=\s*(.*?)\s*", clause)
        if parts is None:
            raise InputError(f'{setting} takes "column=value; ...", not {clause.strip()!r}.')
        found = [
            place for place, header in enumerate(headers) if is_called(header, place, parts[1])
        ]
        if len(found) != 1:
            raise InputError(
                f"{setting} names {parts[1]!r}, but the columns are {listed(headers, 40)}."
            )
        values = (parts[3], *map(str.strip, parts[3].split("+")))
        conditions.append(Condition(found[0], values, bool(parts[2])))
    return conditions


def kept_cells(table: Table, condition: Condition, setting: str) -> set[str]:
    """The values of the condition's column that meet it."""
    cells = dict.fromkeys(table.cells(condition.column))
    known = f"column {table.title(condition.column)} holds {listed(cells, 12)}"
    if not (kept := set(filter(condition.holds, cells))):
        raise table.messages.error(f"{setting} leaves no row: {known}.")
    keys = set(map(label_key, cells))
    absent = [value for value in condition.values[1:] if label_key(value) not in keys]
    if absent and label_key(condition.values[0]) not in keys:
        table.messages.warn(f"{setting} names {listed(absent)}, but {known}.")
    return kept


def where(table: Table, setting: str) -> Table:
    conditions = parse_conditions(table.settings.get(setting), table.headers, setting)
    for column, kept in [(each.column, kept_cells(table, each, setting)) for each in conditions]:
        others = [row for row, cell in enumerate(table.cells(column)) if cell not in kept]
        table = table.without(others, setting)
    if conditions and not table.rows:
        raise table.messages.error(f"{setting} leaves no row: none meets every condition.")
    return table.show()


def chosen_rows(
    grid: Grid, header: int, settings: Input, messages: Messages, first: int = 1
) -> Grid:
    """The grid with the rows that `input.rows` and `input.drop` leave out made empty.

    `first` is the number that the user knows the grid's first row by.
    """
    if settings.rows is None and settings.drop is None:
        return grid
    body = {index for index in range(header + 1, len(grid.rows)) if any(grid.rows[index])}
    kept = body if settings.rows is None else _named(grid, body, settings.rows, "input.rows", first)
    if settings.drop is not None:
        kept = kept - _named(grid, body, settings.drop, "input.drop", first)
        labels = {next(filter(None, grid.rows[index])): index + first for index in kept}
        if both := [
            item
            for item in re.findall(r"[^+, ]+", settings.drop)
            if item in labels and item.isdecimal()
        ]:
            messages.warn(
                f"input.drop counts rows, so it left out row {both[0]}, and not {quoted(both[0])}, "
                f"which is in row {labels[both[0]]}."
            )
    left_out = body - kept
    messages.skip(
        [grid.rows[index] for index in sorted(left_out)],
        "input.rows" if settings.drop is None else "input.drop",
    )
    return replace(grid, rows=[[] if i in left_out else row for i, row in enumerate(grid.rows)])


def _named(grid: Grid, body: set[int], text: str, setting: str, first: int) -> set[int]:
    """Rows by number, by span such as `5-9` or `40-`, or by the whole text of one cell."""
    rows: set[int] = set()
    only_numbers = re.fullmatch(r"[\d\s,+-]+", text)
    for item in map(str.strip, re.split(r"[+,]" if only_numbers else r"\+", text)):
        if span := _SPAN.fullmatch(item):
            last = int(span[3] or len(grid.rows) + first) if span[2] else int(span[1])
            found = {index for index in body if int(span[1]) <= index + first <= last}
        else:
            found = {
                i for i in body if item.casefold() in map(str.casefold, filter(None, grid.rows[i]))
            }
        if not found:
            raise InputError(f"{setting} names {item!r}, which is no row below the header.")
        rows |= found
    return rows
