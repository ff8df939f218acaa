"""Telling the forms of actuals apart."""

from dataclasses import replace
from typing import Any

from ssrd.io.actuals.columns import ROLES, demand_columns, name_column, period_column
from ssrd.io.actuals.periods import month_headers, read_by_period, read_log, read_month_columns
from ssrd.io.actuals.sites import read_sites
from ssrd.io.formats.files import open_file
from ssrd.io.formats.grid import Grid
from ssrd.io.formats.sheets import read_grid
from ssrd.io.logs import TripLog, Use, is_streamed, open_trips
from ssrd.io.messages import Messages, listed
from ssrd.io.tables.headers import match
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.long import without_grand_totals
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import keys_of
from ssrd.model.actuals import Actuals
from ssrd.model.city import City
from ssrd.settings import Settings
from ssrd.settings.inputs import Columns

_OF_A_LOG = ("origin", "destination", "trips", "time")


def read_actuals(source: Any, city: City, settings: Settings) -> Actuals:
    """`source` is a path or a frame. A log may also be a folder or a pattern."""
    messages = Messages()
    actuals = _read(source, city, _for_actuals(settings), messages)
    messages.raise_questions()
    return replace(actuals, notes=tuple(messages.notes), warnings=tuple(messages.warnings))


def _for_actuals(settings: Settings) -> Settings:
    """The study's `columns` are those of its own files. Only a log is likely to share them."""
    of_a_log = {
        entry.name: entry.value
        for entry in settings.columns.entries()
        if entry.name.removeprefix("columns.").startswith(_OF_A_LOG)
    }
    named = {"columns.name": settings.review.name, "columns.demand": settings.review.demand}
    return replace(settings, columns=Columns()).updated(of_a_log | named)


def _read(source: Any, city: City, settings: Settings, messages: Messages) -> Actuals:
    def fit(grid: Grid, quiet: Messages) -> int:
        table = _cut(grid, settings, quiet)
        has_demand = demand_columns(table) or month_headers(table) or period_column(table)
        return int(bool(has_demand)) + int(name_column(table, city) is not None)

    def as_log() -> Actuals | None:
        attempt = messages.apart()
        use = Use("review.sheet", "review.where", fit)
        opened = open_trips(source, use, keys_of(city), settings, attempt)
        found = read_log(opened, city) if isinstance(opened, TripLog) else None
        if found is not None:
            messages.adopt(attempt)
        return found

    if is_streamed(source) and (found := as_log()):
        return found
    file = open_file(source, settings.input.encoding, messages.apart())
    grid = read_grid(file, settings.review.sheet, "review.sheet", fit)
    if _is_only_a_header(grid):
        return Actuals([], None, file.messages.source)
    table = _cut(grid, settings, file.messages)
    has_totals = demand_columns(table) or month_headers(table)
    if (not has_totals or table.candidates("destination")) and (found := as_log()):
        return found
    actuals = _read_table(where(table, settings.review.where, "review.where"), city)
    file.messages.raise_faults()
    messages.adopt(file.messages)
    return actuals


def _is_only_a_header(grid: Grid) -> bool:
    """Which says that nothing was open."""
    rows = [row for row in grid.rows if any(row)]
    return len(rows) == 1 and any(match(cell, "demand") for cell in rows[0])


def _cut(grid: Grid, settings: Settings, messages: Messages) -> Table:
    return cut_table(grid, find_header(grid, ROLES, settings, messages), settings, messages)


def _read_table(table: Table, city: City) -> Actuals:
    name = name_column(table, city)
    if name is None:
        raise table.messages.error(
            f"has no column that names the study's regions ({listed(city.names, 4)}) among "
            f"{listed(table.headers, 20)}. Spell them as the study does, or set review.name."
        )
    table = without_grand_totals(table, [name])
    if (months := month_headers(table)) and not table.is_set("demand"):
        return read_month_columns(table, city, name, months)
    if not (found := [column for column in demand_columns(table) if column != name]):
        raise table.messages.error(
            f"found no column of demand among {listed(table.headers, 40)}. Set review.demand."
        )
    if len(found) > 1:
        message = f"demand could be column {' or '.join(map(table.title, found))}."
        table.messages.ask(
            f"{message} Set review.demand.", "review.demand", map(table.as_typed, found)
        )
    table.messages.note(f"regions from {table.title(name)}, demand from {table.title(found[0])}.")
    if (period := period_column(table)) is not None:
        return read_by_period(table, city, name, found[0], period)
    return Actuals(read_sites(table, city, name, found[0]), None, table.messages.source)
