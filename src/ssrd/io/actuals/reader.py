"""Telling the forms of actuals apart."""

import math
import re
from dataclasses import replace
from typing import Any

from ssrd.errors import InputError
from ssrd.io.actuals.columns import (
    ROLES,
    demand_merit,
    has_demand,
    name_column,
    names_another_role,
    usual_year,
)
from ssrd.io.actuals.periods import read_by_period
from ssrd.io.actuals.sites import read_sites
from ssrd.io.advice import Adviser, are_small
from ssrd.io.formats.grid import Grid, filled, looks_numeric
from ssrd.io.messages import Messages, counted, listed, quoted
from ssrd.io.panels import PanelFile, Shape, Use, open_panel
from ssrd.io.panels.times import choose_time, labelled, period_columns, unit_of
from ssrd.io.tables.choosing import Merit, choose
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.reconciling import close_books
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import without_totals
from ssrd.io.tables.zones import coverage, keys_of
from ssrd.io.wording.dates import NO_YEAR, Period, as_time, is_to_date, months_of, period_of
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.periods import is_less_than_yearly, periods_a_year
from ssrd.io.wording.vocabulary import DATES, SITES, TRIP_WORDS
from ssrd.io.wording.words import fold, year_in
from ssrd.model.actuals import Actuals
from ssrd.model.city import City
from ssrd.settings import Settings
from ssrd.settings.mapping import FileMapping, pins_in

_HINTS_AT_A_PART = re.compile(r"\b(half|quarters?|(?!12 )\d\d? m|\d\d? \d\d? \d{2,4}|\d{4} \d\d)\b")


def read_actuals(source: Any, city: City, settings: Settings) -> Actuals:
    """`source` is a path or a frame. A log may also be a folder or a pattern."""

    def read(chosen: Settings, shared: Messages) -> Actuals:
        mapping = FileMapping("actuals", pins_in(chosen.input.mapping).get("actuals"), True)
        try:
            actuals = _read(source, city, chosen, replace(shared, mapping=mapping))
            shared.raise_questions()
        except InputError as error:
            error.mappings = (mapping,)
            raise
        return replace(actuals, mapping=mapping)

    def describe(actuals: Actuals) -> str:
        demands = [site.demand for site in actuals.sites if not math.isnan(site.demand)]
        return (
            f"{counted(len(demands), 'region')}, {sum(demands):,.0f} of demand"
            + f" in {actuals.year}" * bool(actuals.year)
        )

    actuals, messages = Adviser(read, describe, settings, are_small([source])).read()
    return replace(
        actuals, notes=tuple(messages.notes), warnings=tuple(dict.fromkeys(messages.warnings))
    )


def _read(source: Any, city: City, settings: Settings, messages: Messages) -> Actuals:
    def cut(grid: Grid, own: Messages) -> Table | None:
        if _is_only_a_header(grid, city):
            return None
        return cut_table(grid, find_header(grid, ROLES, settings, own), settings, own)

    def fit(grid: Grid, quiet: Messages) -> int:
        if (table := cut(grid, quiet)) is None:
            return 0
        has_figures = has_demand(table) or period_columns(table) or choose_time(table.sampled())
        return int(bool(has_figures)) + int(name_column(table, city) is not None)

    year = usual_year(settings) or NO_YEAR
    use = Use(
        "review.sheet",
        "review.where",
        fit,
        cut,
        _is_by_period,
        keys_of(city),
        bool(city.outlines),
        year,
    )
    opened = open_panel(source, use, settings, messages)
    if isinstance(opened, PanelFile):
        return read_by_period(opened, city)
    if opened.grid is None:
        raise opened.file.messages.error(
            f"is {opened.file.format}, but a table such as CSV or XLSX is needed here."
        )
    if opened.table is None:
        return Actuals([], None, opened.file.messages.source)
    actuals = _read_list(where(opened.table, "review.where"), city)
    messages.raise_faults()
    return actuals


def _is_by_period(table: Table, shape: Shape | None) -> bool:
    """With a row for each site, dates are those of openings, unless their header names a period."""
    if shape is None or shape.across:
        return True
    dates = {tuple(row[column] for column in shape.time) for row in table.rows}
    sites = table.cells(shape.places[0][0])
    has_periods = bool(_period_columns(table)) and len(dates) > 1
    return bool(shape.time) and (
        has_periods or (len(set(sites)) < len(sites) and (len(dates) > 1 or shape.is_log))
    )


def _period_columns(table: Table) -> list[int]:
    return [
        column
        for column, header in enumerate(table.headers)
        if (match(header, "year") or unit_of(header) or fold(header) in DATES | {"year month"})
        and table.sample(column)
    ]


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


def _read_list(table: Table, city: City) -> Actuals:
    name = name_column(table, city)
    if name is None:
        raise table.messages.error(
            f"has no column that names the study's regions ({listed(city.names, 4)}) among "
            f"{listed(table.headers, 20)}. Spell them as the study does, or set review.name."
        )

    def merit(column: int) -> Merit | None:
        is_amount = table.is_numeric(column) and not names_another_role(table.headers[column])
        return demand_merit(table, column) or (Merit(Match.NONE) if is_amount else None)

    if (demand := choose(table, "demand", merit, insists="found no column of demand.")) is None:
        raise table.messages.error(
            f"found no column of demand among {listed(table.headers, 40)}. Set review.demand."
        )
    table, dated = without_totals(table, [name]), _period_columns(table)
    period = _period_of_rows(table, dated, demand) if dated else _period_of_header(table, demand)
    span = period and (as_time(period.start), as_time(period.stop))
    sites = read_sites(table, city, name, demand, tuple(dated), span)
    close_books(
        table,
        name,
        [demand],
        math.fsum(site.demand for site in sites if site.demand > 0),
        "of demand",
    )
    return Actuals(sites, (span and math.floor(span[0] + 1e-9)) or None, table.messages.source)


def _period_of_rows(table: Table, columns: list[int], demand: int) -> Period:
    """The one that every row names. A single date labels a year, if it is near either end."""
    cells = [
        labelled(table.sample(column)[0], unit_of(table.headers[column])) for column in columns
    ]
    year = next(filter(None, map(year_in, cells)), usual_year(table.settings) or NO_YEAR)
    periods = [period_of(cell, year=year) or period_of(cell, False) for cell in cells]
    period = min(filter(None, periods), key=lambda each: each.days, default=None)
    if (
        period is None
        or any(len(set(table.sample(c))) > 1 for c in columns)
        or (period.days == 1 and 1 < period.start.month < 12)
    ):
        raise table.messages.error(
            f"column {table.title(columns[-1])} has {quoted(cells[-1])}, which does not say "
            "how long a "
            f"period the demand is for. Write {year} for the whole year, or a part such as "
            f"`{year} Q1` or `Jan-May {year}`."
        )
    whole = months_of(period.start.year)
    return (
        whole
        if period.days == 1
        else period._replace(start=whole.start)
        if is_to_date(table.headers[demand])
        else period
    )


def _period_of_header(table: Table, demand: int) -> Period | None:
    """What the header of the demand says. A title, or the file's name, can only raise a doubt."""
    header, settings, messages = table.headers[demand], table.settings, table.messages
    usual, year = usual_year(settings), year_in(header)
    if year and usual and year > usual and settings.review.years is None:
        passed = year + 1 - usual
        messages.ask(
            f"column {table.title(demand)} is for {year}, but the study starts in {usual}. If "
            f"{passed} years have passed, say so with review.years; if not, correct "
            "the header.",
            "review.years",
            [str(passed)],
            has_favourite=False,
        )
    if (period := period_of(header, year=usual or NO_YEAR)) and period.days > 1:
        return period
    is_short = is_less_than_yearly(header) and periods_a_year(header) is None
    if is_short or is_to_date(header) or _HINTS_AT_A_PART.search(fold(header)):
        raise messages.error(
            f"column {table.title(demand)} does not say up to when it counts, or from when. Name "
            "the months in its header, as in `Orders YTD March` or `Orders Apr-Jun`; or only the "
            "year, if it is for all of one."
        )
    if year:
        return months_of(year)
    for title in (*table.remarks, messages.source):
        years = [int(each) for each in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", title)]
        if years and max(years) < usual and settings.review.years is None:
            text = f"{quoted(title)} speaks of {max(years)}, but the year under review is {usual}."
            if title in table.remarks:
                cure = f"If the figures are {usual}'s all the same, set review.years to 1."
                messages.ask(f"{text} {cure}", "review.years", ["1"], has_favourite=False)
            else:
                messages.warn(f"{text} Check that it is the right file.")
        elif (part := period_of(title)) and 1 < part.days < 360:
            messages.warn(
                f"{quoted(title)} may speak of a part of the year, but the demand is taken for a "
                "whole year's. For a check-in, name the part in its header, as in `Orders Q1`."
            )
    return None
