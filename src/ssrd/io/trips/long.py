"""OD tables with a row for each pair of zones."""

from collections.abc import Sequence

import numpy as np

from ssrd.io.messages import listed
from ssrd.io.tables import periods
from ssrd.io.tables.long import (
    read_values,
    read_years,
    value_column,
    without_breakdown,
    without_grand_totals,
    year_column,
    zone_column,
)
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import is_sum
from ssrd.io.tables.vocabulary import TRIP_WORDS
from ssrd.io.tables.words import fold, mentions, word_set
from ssrd.io.tables.zones import Labelling
from ssrd.io.trips.trips import Trips
from ssrd.model.arrays import Floats

_WITHIN_A_YEAR = word_set("date day week month quarter period datum fecha monat mois mes 日期 月份")


def read_long(table: Table, keys: Sequence[Labelling]) -> Trips:
    table = where(table, table.settings.input.od_where, "input.od_where")
    origin = zone_column(table, "origin", keys)
    destination = zone_column(table, "destination", keys, beside=origin)
    year = year_column(table)
    value = value_column(table, "trips", {origin, destination, year})
    source = "one for each row" if value is None else f"from {table.title(value)}"
    table.messages.note(
        f"origin from {table.title(origin)}, destination from {table.title(destination)}, "
        f"trips {source}."
    )
    table = without_grand_totals(table, (origin, destination))
    table = _one_year(table, year)
    _warn_of_unread_times(table, {origin, destination, value})
    table = without_breakdown(table, (origin, destination), (value, year))
    trips = np.ones(len(table.rows)) if value is None else read_values(table, value)
    if value is not None:
        _warn_if_not_yearly(table, value)
        _ask_if_rows_are_trips(table, (origin, destination), value, trips)
    trips, last = np.nan_to_num(trips), table.rows[-1]
    if not (last[origin] or last[destination]) and is_sum(trips[-1], trips[:-1]):
        table, trips = table.without([len(trips) - 1], "a total"), trips[:-1]
    flows = Trips.from_pairs(table.cells(origin), table.cells(destination), trips)
    if "" in flows.zones and not flows.totals()[flows.zones.index("")]:
        for row, cells in enumerate(table.rows):
            for column in (origin, destination):
                if not cells[column]:
                    table.fault(row, column, "the zone is missing.")
    table.messages.raise_faults()
    return flows.without_totals(table.messages)


def _ask_if_rows_are_trips(table: Table, ends: tuple[int, int], value: int, trips: Floats) -> None:
    """Pairs that repeat, beside fractions under a vague header, may be single trips and fares."""
    pairs = set(zip(*map(table.cells, ends), strict=True))
    vague = not table.is_set("trips") and not mentions(table.headers[value], TRIP_WORDS)
    if vague and len(pairs) < 0.8 * len(trips) and np.mean(trips % 1 > 0) > 0.5:
        table.messages.ask(
            f"each row could be one trip, or column {table.title(value)} could count them. Set "
            "columns.trips to none, or to that column.",
            "columns.trips",
            ("none", table.as_typed(value)),
        )


def _warn_if_not_yearly(table: Table, column: int) -> None:
    if table.settings.input.od_scale == 1 and periods.is_less_than_yearly(table.headers[column]):
        table.messages.warn(
            f"trips count per year, which column {table.title(column)} may not. "
            "input.od_scale multiplies them."
        )


def _warn_of_unread_times(table: Table, taken: set[int | None]) -> None:
    """Dates that can be read make a table a log, so any that are left did not scale it."""
    timed = [
        column
        for column in table.columns
        if column not in taken and set(fold(table.headers[column]).split()) & _WITHIN_A_YEAR
    ]
    if timed and not {"input.od_scale", "columns.time", "columns.year"} & table.settings.given:
        table.messages.warn(
            f"its trips count as one whole year, whatever column {table.title(timed[0])} says. "
            "If they are not, input.od_scale multiplies them."
        )


def _one_year(table: Table, column: int | None) -> Table:
    wanted = table.settings.input.od_year
    if column is None:
        if wanted:
            raise table.missing("year")
        return table
    years = read_years(table, column)
    table.messages.raise_faults()
    known = np.unique(years).tolist()
    if wanted and wanted not in known:
        raise table.messages.error(
            f"input.od_year={wanted} is none of its years: {listed(known, 40)}."
        )
    if not wanted and len(known) > 1:
        table.messages.warn(
            f"holds the years {known[0]} to {known[-1]}. Took the trips of {known[-1]} alone; "
            "input.od_year chooses another year."
        )
    year = wanted or known[-1]
    return table.without(np.flatnonzero(years != year).tolist(), f"years other than {year}")
