"""The regions' columns of dates: when they opened, and when they may launch."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np

from ssrd.io.logs.dates import is_day_first
from ssrd.io.messages import quoted
from ssrd.io.tables.numerals import Kind, is_blank, read_numbers
from ssrd.io.tables.table import Table
from ssrd.model.arrays import Floats
from ssrd.model.restrictions.dates import FIRST_YEAR, is_date

_YEAR = re.compile(r"(19|2\d)\d\d([.,]\d+)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_SERIAL, _DAY_ZERO = re.compile(r"[2-6]\d{4}(\.\d+)?"), date(1899, 12, 30)  # of a spreadsheet
_FORMATS = (
    *("%Y %m %d", "%Y %m", "%m %Y"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%b %Y", "%B %Y", "%d %b %y", "%b %y"),
)


def read_limit_dates(table: Table, column: int | None) -> Floats | None:
    if column is None:
        return None
    dates = read_numbers(table, column, Kind.SMALL, required=False)
    for row, number in enumerate(dates.tolist()):
        if not (np.isnan(number) or is_date(number)):
            fault = "is not a whole number of steps from today (0), nor a calendar year."
            table.fault(row, column, f"{number:g} {fault}")
    return dates


def holds_dates(table: Table, column: int) -> bool:
    """A column `opened` may as well say yes and no. Dates in an unknown form count, as faults."""
    return any(re.search(r"\d\d", cell) for cell in table.sample(column))


def read_openings(table: Table, column: int | None, *, has_terms: bool) -> Floats | None:
    """Without a ramp, a lease or a signed site the dates change nothing, and need not be clear."""
    if column is None:
        return None
    settings = table.settings
    matters = has_terms or settings.ramp or settings.ramp_years or settings.lease_years
    return read_times(table, column, strict=bool(matters))


def read_times(table: Table, column: int, *, strict: bool = True) -> Floats:
    """As years with a fraction. A year alone stands for its first day."""
    cells, settings = table.cells(column), table.settings
    matches = [_YEAR_LAST.match(cell) for cell in cells]
    # With one more date that reads alike both ways, a lone date is asked about too.
    numeric = ["/".join(each.groups()) for each in matches if each] + ["1/1/2000"]
    order = settings.input.date_order or (None if strict else "day_first")
    day_first = is_day_first(numeric, order, table.messages)
    times = {cell: as_year(cell, day_first) for cell in set(cells)}
    years = np.array([times[cell] for cell in cells], float)
    for row, cell in enumerate(cells):
        if np.isnan(years[row]) and not is_blank(cell) and strict:
            table.fault(row, column, f"{quoted(cell)} is no year or date, such as 2025-07-01.")
    return years


def as_year(cell: str, day_first: bool) -> float | None:
    if _YEAR.fullmatch(cell):
        return float(cell.replace(",", "."))
    if _SERIAL.fullmatch(cell):
        return with_fraction(_DAY_ZERO + timedelta(days=float(cell)))
    text = re.sub(r"[ T]\d\d?:\d\d.*", "", cell)  # without the time of day
    order = "%d %m" if day_first else "%m %d"
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    formats = (f"{order} %Y", f"{order} %y") if _YEAR_LAST.fullmatch(text) else _FORMATS
    for form in formats:
        with suppress(ValueError):
            year = with_fraction(datetime.strptime(re.sub(r"\W+", " ", text), form))
            return year if year >= FIRST_YEAR else None
    return None


def with_fraction(day: date) -> float:
    return day.year + (day.month - 1 + (day.day - 1) / 31) / 12
