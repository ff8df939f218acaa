"""Telling the forms of actuals apart."""

import re
from dataclasses import replace
from typing import Any

from ssrd.errors import pasted
from ssrd.io.actuals.columns import (
    ROLES,
    demand_merit,
    has_demand,
    name_column,
    names_another_role,
    period_headers,
    usual_year,
)
from ssrd.io.actuals.periods import read_by_period, read_log, read_period_columns, read_totals
from ssrd.io.formats.files import open_file
from ssrd.io.formats.grid import Grid, filled, looks_numeric
from ssrd.io.formats.sheets import read_grid
from ssrd.io.logs import TripLog, Use, is_streamed, open_trips
from ssrd.io.messages import Messages, listed, quoted
from ssrd.io.spans import hints_at_a_part, period_column, span_in
from ssrd.io.tables.choosing import Merit, choose
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.long import without_grand_totals
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import coverage, keys_of
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import SITES, TRIP_WORDS
from ssrd.io.wording.words import fold, year_in
from ssrd.model.actuals import Actuals, Span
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
        has_figures = has_demand(table) or period_headers(table) or period_column(table)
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
    if _is_only_a_header(grid, city):
        return Actuals([], None, file.messages.source)
    table = _cut(grid, settings, file.messages)
    has_totals = has_demand(table) or period_headers(table) or _has_a_row_a_site(table, city)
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


def _is_only_a_header(grid: Grid, city: City) -> bool:
    """Which says that nothing was open. A title may stand above it."""
    rows = [row for row in grid.rows if any(row)]
    if not rows or any(filled(row) > 1 for row in rows[:-1]):
        return False
    cells = list(filter(None, rows[-1]))
    names_demand = (
        match(cell, "demand") or match(cell, "actual") or TRIP_WORDS & set(fold(cell).split())
        for cell in cells
    )
    names_sites = (match(cell, "name") or fold(cell) in SITES for cell in cells)
    is_header = any(names_demand) or (len(cells) > 1 and any(names_sites))
    return is_header and not (any(map(looks_numeric, cells)) or coverage(keys_of(city), cells))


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
    if (spans := period_headers(table)) and not table.is_set("demand"):
        return read_period_columns(table, city, name, spans)

    def merit(column: int) -> Merit | None:
        is_amount = table.is_numeric(column) and not names_another_role(table.headers[column])
        return demand_merit(table, column) or (Merit(Match.NONE) if is_amount else None)

    if (demand := choose(table, "demand", merit, insists="found no column of demand.")) is None:
        raise table.messages.error(
            f"found no column of demand among {listed(table.headers, 40)}. Set review.demand."
        )
    if (period := period_column(table)) is not None:
        return read_by_period(table, city, name, demand, period)
    return read_totals(table, city, name, demand, _span_of_totals(table, demand))


def _span_of_totals(table: Table, demand: int) -> Span | None:
    """What the header of the demand says. A title, or the file's name, can only raise a doubt."""
    header, settings, messages = table.headers[demand], table.settings, table.messages
    usual, year = usual_year(settings), year_in(header)
    if year and usual and year > usual and settings.review.years is None:
        passed = year + 1 - usual
        messages.ask(
            f"column {table.title(demand)} is for {year}, but the study starts in {usual}. If "
            f"{passed} years have passed, set {pasted('review.years', passed)}; if not, correct "
            "the header.",
            "review.years",
            [str(passed)],
            has_favourite=False,
        )
    if span := span_in(header, usual):
        return span
    if hints_at_a_part(header):
        raise messages.error(
            f"column {table.title(demand)} does not say up to when it counts, or from when. Name "
            "the months in its header, as in `Orders YTD March` or `Orders Apr-Jun`; or only the "
            "year, if it is for all of one."
        )
    if year:
        return year, year + 1
    for title in (*table.remarks, messages.source):
        years = [int(each) for each in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", title)]
        if years and max(years) < usual and settings.review.years is None:
            text = f"{quoted(title)} speaks of {max(years)}, but the year under review is {usual}."
            if title in table.remarks:
                cure = (
                    f"If the figures are {usual}'s all the same, set {pasted('review.years', 1)}."
                )
                messages.ask(f"{text} {cure}", "review.years", ["1"], has_favourite=False)
            else:
                messages.warn(f"{text} Check that it is the right file.")
        elif (part := span_in(title, usual)) and part[1] - part[0] < 1:
            messages.warn(
                f"{quoted(title)} may speak of a part of the year, but the demand is taken for a "
                "whole year's. For a check-in, name the part in its header, as in `Orders Q1`."
            )
    return None
