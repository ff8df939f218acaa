"""OD tables with a row for each pair of zones."""

from collections.abc import Sequence

import numpy as np

from ssrd.io.messages import listed
from ssrd.io.tables.long import (
    ask_if_rows_are_trips,
    categories,
    read_values,
    read_years,
    value_column,
    without_breakdown,
    without_grand_totals,
    year_column,
)
from ssrd.io.tables.places import Zones, warn_of_one_end
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import is_sum
from ssrd.io.tables.zones import Labelling
from ssrd.io.trips.trips import Trips
from ssrd.io.wording import periods
from ssrd.io.wording.headers import counts_trips
from ssrd.io.wording.vocabulary import TRIP_WORDS
from ssrd.io.wording.words import fold, mentions, word_set
from ssrd.model.arrays import Floats

_WITHIN_A_YEAR = word_set("date day week month quarter period datum fecha monat mois mes 日期 月份")


def read_long(table: Table, keys: Sequence[Labelling]) -> Trips:
    """Without a destination, trips stay in their zone."""
    table = where(table, "input.od_where")
    year, ends = year_column(table), Zones(table, keys).choose_ends()
    has_count = table.is_set("trips") or any(map(counts_trips, table.headers))
    if ends is None or (ends[0] == ends[1] and not has_count):
        raise table.messages.error(
            f"is neither a matrix with the same zones along the top and down the side, nor has it "
            f"an origin and a destination among {listed(table.headers, 20)}. Name them with "
            "columns.origin and columns.destination."
        )
    (origin, destination), value = ends, value_column(table)
    warn_of_one_end(table, origin, destination)
    table = without_grand_totals(table, (origin, destination))
    table = _one_year(table, year)
    _warn_of_unread_times(table, {origin, destination, value})
    table = without_breakdown(table, ends)
    trips = np.ones(len(table.rows)) if value is None else read_values(table, value)
    if value is not None:
        _warn_if_not_yearly(table, value)
        _warn_of_counts(table, ends, value, trips)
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


def _warn_of_counts(table: Table, ends: tuple[int, int], value: int, trips: Floats) -> None:
    """Pairs that repeat under a vague header may be single trips, with their fares or items."""
    if table.fixed("trips") or mentions(table.headers[value], TRIP_WORDS):
        return
    labels = (
        ends if np.mean(trips % 1 > 0) > 0.5 else table.assigned.union(categories(table)) - {value}
    )
    if len(set(zip(*map(table.cells, labels), strict=True))) < 0.8 * len(trips):
        ask_if_rows_are_trips(table, [value], counts_trips(table.headers[value]))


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
