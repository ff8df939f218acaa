"""Yearly demand by zone, from a long, a wide or an OD table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.io.formats.grid import Grid
from ssrd.io.logs import TripLog, Use, count_years, open_trips
from ssrd.io.messages import Messages, listed, plural
from ssrd.io.spans import header_span, period_column, read_spans
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.long import (
    ask_about_namesakes,
    read_values,
    read_years,
    value_column,
    without_breakdown,
    without_grand_totals,
    year_column,
)
from ssrd.io.tables.numerals import Kind, decimal_mark, read_numbers
from ssrd.io.tables.places import Zones
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import Labelling, coverage
from ssrd.io.trips.trips import Trips
from ssrd.io.wording.headers import match
from ssrd.io.wording.words import squash, year_in
from ssrd.model.actuals import Span
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City
from ssrd.model.seasons import estimate_seasons
from ssrd.settings import Settings

_ROLES = ("name", "id", "origin", "destination", "year", "trips")
WHOLE_YEAR = 0.95  # of the dates, so that a daily series may lack its holidays
_NOT_STEM = re.compile(r"\d|[(\[].{1,12}[)\]]$")  # A year may carry a remark, as in `2023 (p)`.


@dataclass(frozen=True)
class Series:
    """One entry for each number in the file. Blanks are NaN."""

    zones: list[str]
    years: Ints
    demand: Floats


def read_series(
    source: Any, city: City, keys: Sequence[Labelling], settings: Settings, messages: Messages
) -> tuple[Series, Messages]:
    """With the messages that are signed by its file."""

    def fit(grid: Grid, quiet: Messages) -> int:
        table = _cut(grid, settings, quiet)
        return int(
            year_column(table) is not None or len(set(map(year_in, table.headers)) - {None}) > 2
        )

    use = Use("history.sheet", "history.where", fit, list(keys), bool(city.outlines), True)
    opened = open_trips(source, use, settings, messages)
    if isinstance(opened, TripLog):
        counts = count_years(opened, city)
        zones, years = [zone for zone, _ in counts], np.array([year for _, year in counts])
        return Series(zones, years, np.array(list(counts.values()), float)), opened.messages
    file, grid = opened
    if grid is None:
        raise file.messages.error(
            f"is {file.format}, but a table such as CSV or XLSX is needed here."
        )
    table = where(_cut(grid, settings, file.messages), "history.where")
    year = year_column(table)
    if year is None:
        series = _year_columns(table, keys)
    elif _has_zone_columns(table, year, keys):
        series = _zone_columns(table, year)
    else:
        series = _long(table, year, keys)
    table.messages.raise_faults()
    return series, file.messages


def _cut(grid: Grid, settings: Settings, messages: Messages) -> Table:
    return cut_table(grid, find_header(grid, _ROLES, settings, messages), settings, messages)


def _long(table: Table, year: int, keys: Sequence[Labelling]) -> Series:
    labels = list(dict.fromkeys(Zones(table, keys, any_numbers=True).choose_ends() or ()))
    value = value_column(table)
    table = without_breakdown(without_grand_totals(table, [*labels, year]), [*labels, year])
    if not labels:
        return _for_every_region(table, year, value, keys[0])
    if len(labels) == 1:
        ask_about_namesakes(table, labels[0], "history.where", keys)
    zones, years = table.cells(labels[0]), read_years(table, year)
    demand = np.ones(len(zones)) if value is None else read_values(table, value, required=False)
    _note_seasons(table, zones, _row_spans(table, year), demand)
    # A pair without trips has no row, so an OD table's periods are counted over all its zones.
    groups = zones if len(labels) == 1 else [""] * len(zones)
    whole = _in_whole_years(groups, years, table.cells(year), table.messages)
    demand = np.where(whole, demand, np.nan)
    if len(labels) == 1:
        _warn_of_repeats(list(compress(zones, whole)), years[whole], table.messages)
        return Series(zones, years, demand)
    flows = Trips.from_pairs(zones, table.cells(labels[1]), np.nan_to_num(demand))
    return Series(zones, years, np.where(flows.within(~flows.totals()), demand, np.nan))


def _for_every_region(table: Table, year: int, value: int | None, key: Labelling) -> Series:
    """The city's own total, where no column names a region."""
    dates, years = table.cells(year), read_years(table, year)
    if value is None or len(set(dates)) < WHOLE_YEAR * len(dates):
        raise table.messages.error(
            f"none of its columns {listed(table.headers, 20)} names the regions "
            f"({listed(key.labels, 4)}). Spell them alike, or set history.region."
        )
    table.messages.warn(
        "names no regions, so each takes the growth and the volatility of this total. A single "
        "region usually swings more."
    )
    whole = _in_whole_years([""] * len(dates), years, dates, table.messages)
    demand = read_values(table, value, required=False)
    _note_seasons(table, [""] * len(dates), _row_spans(table, year), demand)
    demand = np.where(whole, demand, np.nan)
    zones = [label for label in key.labels for _ in dates]
    return Series(zones, np.tile(years, len(key.labels)), np.tile(demand, len(key.labels)))


def _in_whole_years(zones: list[str], years: Ints, dates: list[str], messages: Messages) -> Bools:
    """False for the rows of a year that has fewer months, or days, than most years have."""
    keys = list(zip(zones, years.tolist(), strict=True))
    periods = Counter(key for key, _ in set(zip(keys, dates, strict=True)))
    usual = max(periods.values(), key=Counter(periods.values()).__getitem__)
    usual = max(usual, int(np.median(list(periods.values()))))
    whole = np.array([periods[key] >= WHOLE_YEAR * usual for key in keys])
    if not whole.all():
        messages.warn(
            f"left out partial years, with fewer than the usual {usual} dates: "
            f"{listed(np.unique(years[~whole]).tolist())}."
        )
    return whole


def _warn_of_repeats(zones: list[str], years: Ints, messages: Messages) -> None:
    """Months add up to a year only if every year has them all."""
    counts = Counter(zip(zones, years.tolist(), strict=True))
    usual = Counter(counts.values()).most_common(1)[0][0]
    if max(counts.values()) > 1:
        messages.note("rows of the same region and year were summed.")
    if odd := sorted({year for (_, year), count in counts.items() if count != usual}):
        messages.warn(
            f"most regions have {usual} {plural('row', usual)} a year, but not all in "
            f"{listed(odd)}. Check for repeats or partial years; history.first_year and "
            "history.last_year leave years out."
        )


def _year_columns(table: Table, keys: Sequence[Labelling]) -> Series:
    """A row for each region. `columns.history` tells `trips_2019` from `stations_2019`."""
    dated = {c: year for c in table.columns if (year := _header_year(table.headers[c]))}
    stems = {column: squash(_NOT_STEM.sub("", table.headers[column])) for column in dated}
    families = [stem for stem, count in Counter(stems.values()).items() if count > 1]
    if not families:
        raise table.missing("year")
    wanted = table.settings.columns.history
    found = [stem for stem in families if wanted is None or stem == squash(wanted)]
    if len(found) != 1:
        raise table.messages.error(
            f"has yearly columns of {listed(families)}. Choose one with columns.history."
        )
    columns = [column for column in dated if stems[column] == found[0]]
    if (region := Zones(table, keys, any_numbers=True).choose_one("origin")) is None:
        raise table.messages.error("has no column of regions. Name it with history.region.")
    ask_about_namesakes(table, region, "history.where", keys)
    if unused := [table.headers[c] for c in table.columns if c not in (region, *columns)]:
        table.messages.note(f"columns not used: {listed(unused)}.")
    table = without_grand_totals(table, [region])
    table.messages.note("a column for each year.")
    zones = table.cells(region) * len(columns)
    years = np.repeat([dated[column] for column in columns], len(table.rows))
    _warn_of_repeats(zones, years, table.messages)
    demand, spans = _block(table, columns), [header_span(table.headers[c], 0) for c in columns]
    _note_seasons(table, zones, [span for span in spans if span for _ in table.rows], demand)
    return Series(zones, years, demand)


def _header_year(header: str) -> int | None:
    """`2019-2020` is a fiscal year, but `2015-2020` a total or a change."""
    years = [int(year) for year in re.findall(r"\d{4}", header)]
    return None if years and max(years) - min(years) > 1 else year_in(header)


def _has_zone_columns(table: Table, year: int, keys: Sequence[Labelling]) -> bool:
    years = table.cells(year)
    return coverage(keys, table.headers) > 0 and len(set(years)) == len(years)


def _zone_columns(table: Table, year: int) -> Series:
    """A row for each year."""
    table = without_grand_totals(table, [year])
    columns = [column for column in table.columns if column != year and table.is_numeric(column)]
    if not columns:
        raise table.messages.error("has no numbers beside the years.")
    table.messages.note("a column for each region.")
    zones = [table.headers[column] for column in columns for _ in table.rows]
    years = np.tile(read_years(table, year), len(columns))
    _warn_of_repeats(zones, years, table.messages)
    demand = _block(table, columns)
    _note_seasons(table, zones, _row_spans(table, year) * len(columns), demand)
    return Series(zones, years, demand)


def _row_spans(table: Table, year: int) -> list[Span]:
    """None where the rows are years, or their dates are not clear: the rates need only the year."""
    period = period_column(table)
    is_year = bool(match(table.headers[year], "year"))
    if not table.settings.is_business or period is None or (period == year and is_year):
        return []
    quiet = replace(table, messages=table.messages.apart())
    try:
        spans = read_spans(quiet, period, year if is_year else None, 0)
        quiet.messages.raise_faults()
        quiet.messages.raise_questions()
    except InputError:
        return []
    return spans


def _note_seasons(table: Table, zones: list[str], spans: list[Span], demand: Floats) -> None:
    if len(spans) == len(zones):
        places = np.unique(zones, return_inverse=True)[1]
        table.messages.mapping.seasons = estimate_seasons(places, np.array(spans), demand)


def _block(table: Table, columns: list[int]) -> Floats:
    """Column after column, under one decimal mark."""
    cells = (cell for column in columns for cell in table.cells(column))
    mark = decimal_mark(table, cells, Kind.AMOUNT, "the table")
    return np.concatenate([read_numbers(table, c, required=False, mark=mark) for c in columns])
