"""Columns of dates, such as when a site opened."""

import re
from collections.abc import Iterable

import numpy as np

from ssrd.io.messages import Messages, quoted
from ssrd.io.tables.numerals import Kind, is_blank, read_numbers
from ssrd.io.tables.table import Table
from ssrd.io.wording.dates import YEAR_LAST, as_time, is_period, period_of
from ssrd.model.arrays import Floats
from ssrd.model.restrictions.dates import FIRST_YEAR, is_date


def is_day_first(cells: Iterable[str], stated: str | None, messages: Messages) -> bool:
    """From a number above 12, or else from the setting."""
    dates = {
        found[0]: (int(found[1]), int(found[2])) for found in map(YEAR_LAST.search, cells) if found
    }
    days_lead = sum(first > 12 for first, _ in dates.values())
    days_follow = sum(second > 12 for _, second in dates.values())
    if days_lead != days_follow:
        return days_lead > days_follow
    doubtful = [text for text, (first, second) in dates.items() if first != second]
    if stated is None and len(dates) > 1 and doubtful:
        firsts, seconds = map(set, zip(*dates.values(), strict=True))
        if {1} in (firsts, seconds) and len(firsts | seconds) == 12:
            return firsts == {1}  # the first of each month, and not January's first twelve days
        messages.ask(
            f"dates such as {quoted(doubtful[0])} could start with the day or with the month. "
            "Set input.date_order.",
            "input.date_order",
            ("day_first", "month_first"),
        )
    return stated != "month_first"


def read_times(table: Table, column: int, *, strict: bool = True) -> Floats:
    """As years with a fraction. A year alone stands for its first day."""
    cells = table.cells(column)
    order = table.settings.input.date_order or (None if strict else "day_first")
    # With one more date that reads alike both ways, a lone date is asked about too.
    day_first = is_day_first([*cells, "2/2/2000"], order, table.messages)
    times = {cell: _time_of(cell, day_first) for cell in set(cells)}
    for row, cell in enumerate(cells):
        if np.isnan(times[cell]) and not is_blank(cell) and strict:
            table.fault(row, column, f"{quoted(cell)} is no year or date, such as 2025-07-01.")
    return np.array([times[cell] for cell in cells])


def _time_of(cell: str, day_first: bool) -> float:
    if re.fullmatch(r"(19|2\d)\d\d([.,]\d+)?", cell):
        return float(cell.replace(",", "."))
    period = period_of(cell, day_first) if is_period(cell) else None
    is_clear = period and period.start.year >= FIRST_YEAR and not 31 < period.days < 360
    return as_time(period.start) if period and is_clear else np.nan


def read_limit_dates(table: Table, column: int | None) -> Floats | None:
    if column is None:
        return None
    dates = read_numbers(table, column, Kind.SMALL, required=False)
    for row, number in enumerate(dates.tolist()):
        if not (np.isnan(number) or is_date(number)):
            fault = "is not a whole number of steps from today (0), nor a calendar year."
            table.fault(row, column, f"{number:g} {fault}")
    return dates
