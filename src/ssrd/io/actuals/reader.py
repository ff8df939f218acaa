"""Telling the forms of actuals apart."""

from dataclasses import replace
from typing import Any

from ssrd.io.actuals.columns import (
    ROLES,
    demand_merit,
    has_demand,
    name_column,
    names_another_role,
    period_column,
)
from ssrd.io.actuals.periods import month_headers, read_by_period, read_log, read_month_columns
from ssrd.io.actuals.sites import read_sites
from ssrd.io.formats.files import open_file
from ssrd.io.formats.grid import Grid
from ssrd.io.formats.sheets import read_grid
from ssrd.io.logs import TripLog, Use, is_streamed, open_trips
from ssrd.io.messages import Messages, listed
from ssrd.io.tables.choosing import Merit, choose
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.long import without_grand_totals
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import keys_of
from ssrd.io.wording.headers import Match, match
from ssrd.model.actuals import Actuals
from ssrd.model.city import City
from ssrd.settings import Settings
from ssrd.settings.mapping import FileMapping


def read_actuals(source: Any, city: City, settings: Settings) -> Actuals:
    """`source` is a path or a frame. A log may also be a folder or a pattern."""
    messages = Messages(mapping=FileMapping("actuals", is_lenient=True))
    actuals = _read(source, city, settings, messages)
    messages.raise_questions()
    return replace(actuals, notes=tuple(messages.notes), warnings=tuple(messages.warnings))


def _read(source: Any, city: City, settings: Settings, messages: Messages) -> Actuals:
    def fit(grid: Grid, quiet: Messages) -> int:
        table = _cut(grid, settings, quiet)
        has_figures = has_demand(table) or month_headers(table) or period_column(table)
        return int(bool(has_figures)) + int(name_column(table, city) is not None)

    def as_log() -> Actuals | None:
        attempt = messages.apart()
        use = Use("review.sheet", "review.where", fit, keys_of(city), bool(city.outlines))
        opened = open_trips(source, use, settings, attempt)
        found = (
            read_log(opened, city) if isinstance(opened, TripLog) and opened.columns.time else None
        )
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
    has_totals = has_demand(table) or month_headers(table) or _has_a_row_a_site(table, city)
    if (not has_totals or table.candidates("destination")) and (found := as_log()):
        return found
    actuals = _read_table(where(table, "review.where"), city)
    file.messages.raise_faults()
    messages.adopt(file.messages)
    return actuals


def _has_a_row_a_site(table: Table, city: City) -> bool:
    """Then its dates are those of openings, and it is no log."""
    name = name_column(replace(table, messages=table.messages.apart()), city)
    return name is not None and len(set(table.cells(name))) == len(table.rows)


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

    def merit(column: int) -> Merit | None:
        is_amount = table.is_numeric(column) and not names_another_role(table.headers[column])
        return demand_merit(table, column) or (Merit(Match.NONE) if is_amount else None)

    if (demand := choose(table, "demand", merit, insists="found no column of demand.")) is None:
        raise table.messages.error(
            f"found no column of demand among {listed(table.headers, 40)}. Set review.demand."
        )
    if (period := period_column(table)) is not None:
        return read_by_period(table, city, name, demand, period)
    return Actuals(read_sites(table, city, name, demand), None, table.messages.source)
