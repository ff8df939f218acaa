"""The spans of time that a table's rows or columns are for. Times are years, such as 2027.5."""

import calendar
import math
import re

import numpy as np

from ssrd.io.regions.dates import as_year, read_times
from ssrd.io.tables.table import Table
from ssrd.io.wording.headers import match
from ssrd.io.wording.vocabulary import DATES
from ssrd.io.wording.words import fold, year_in
from ssrd.model.actuals import Span

MONTH = 1 / 12
DAY = MONTH / 31
_MONTHS = {
    spelling: (number, number + 1)
    for number, name in enumerate(calendar.month_name[1:])
    for spelling in (name.lower(), name[:3].lower())
} | {"sept": (8, 9)}
_PARTS = {f"q{n + 1}": (3 * n, 3 * n + 3) for n in range(4)} | {"h1": (0, 6), "h2": (6, 12)}
_TO_DATE = re.compile(r"\b(ytd|year to date)\b")


def is_to_date(text: str) -> bool:
    return _TO_DATE.search(fold(text)) is not None


def span_in(text: str, usual_year: float) -> Span | None:
    """Of a label such as `Jul`, `2027 Q3`, `Orders Jan-Mar` or `YTD June`. A full date is none."""
    year = year_in(text) or usual_year
    words = re.sub(r"\b([qh]) (\d)\b|\b(?:19|20)\d\d\b|\bfy \d\d\b", r"\1\2", fold(text)).split()
    months = [_MONTHS.get(word) or _PARTS[word] for word in words if word in (*_MONTHS, *_PARTS)]
    if len(ends := re.findall(r"\b\d{4}-(0[1-9]|1[0-2])\b", text)) == 2:
        months = [(int(month) - 1, int(month)) for month in ends]
    elif any(map(str.isdecimal, words)):
        return None
    if not months or months[0][0] >= months[-1][1] or len(set(re.findall(r"\d{4}", text))) > 1:
        return None
    start = 0 if is_to_date(text) else months[0][0]
    return year + start / 12, year + months[-1][1] / 12


def header_span(header: str, usual_year: float) -> Span | None:
    """A header that is a date stands for its month."""
    if span := span_in(header, usual_year):
        return span
    if header.isdecimal() or not (time := as_year(header, day_first=True)):
        return None
    return _start_of_month(time), _start_of_month(time) + MONTH


def period_column(table: Table) -> int | None:
    """The month or year that each row is for. A date of opening is none."""
    dated = [
        column
        for column, header in enumerate(table.headers)
        if (match(header, "year") or fold(header) in DATES | {"year month", "yearmonth", "monat"})
        and table.sample(column)
    ]
    return max(dated, key=lambda column: not match(table.headers[column], "year"), default=None)


def read_spans(table: Table, column: int, year: int | None, usual_year: int) -> list[Span]:
    """Each row's year, quarter, month, week or day: as long as the dates lie apart.

    A cell that names no year takes that of the column `year`, or else the usual one.
    """
    cells = table.cells(column)
    years = np.full(len(cells), float(usual_year))
    if year is not None and year != column:
        years = np.floor(read_times(table, year))
    if all(re.fullmatch(r"\d{4}", cell) for cell in cells) or column == year:
        return [(start, start + 1) for start in read_times(table, column).tolist()]
    pairs = list(zip(cells, years.tolist(), strict=True))
    named = {pair: _named_span(*pair) for pair in set(pairs)}
    if all(named.values()):
        return list(filter(None, map(named.get, pairs)))
    times = read_times(table, column)
    for place in np.flatnonzero([not cell for cell in cells]).tolist():
        table.fault(place, column, "the date is missing.")
    table.messages.raise_faults()
    distinct = np.unique(times)
    if len({_start_of_month(time) for time in distinct}) == len(distinct):
        starts = np.array([_start_of_month(time) for time in times])
        gap = float(np.diff(np.unique(starts)).min(initial=np.inf))
        is_month = re.fullmatch(r"\d{4}\W\d\d?|[^\W\d]+\W+\d\d", cells[0])
        if gap > 0.99 and not is_month:
            return _years_labelled(table, column, starts.tolist())
        months = 3 if math.isclose(gap, 3 * MONTH, abs_tol=DAY) else 1
        starts = np.floor(12 * starts / months + 1e-6) * months / 12
        return [(start, start + months * MONTH) for start in starts.tolist()]
    usual = float(np.median(np.diff(distinct)))
    gaps = np.append(np.diff(distinct), usual)
    stops = dict(
        zip(distinct, distinct + np.where(gaps > usual + 4 * DAY, usual, gaps), strict=True)
    )
    return [(float(time), float(stops[time])) for time in times]


def _named_span(cell: str, year: float) -> Span | None:
    if cell.isdecimal() and 1 <= int(cell) <= 12:
        return year + (int(cell) - 1) / 12, year + int(cell) / 12
    return span_in(cell, year)


def _years_labelled(table: Table, column: int, months: list[float]) -> list[Span]:
    """One date labels a year, if it is in its first month or its last."""
    if 0.5 < 12 * (months[0] % 1) < 10.5:
        year = int(months[0])
        raise table.messages.error(
            f"column {table.title(column)} has one date in {year}, which does not say how long a "
            f"period the demand is for. Write {year} for the whole year, or a part such as "
            f"`{year} Q1` or `Jan-May {year}`."
        )
    return [(math.floor(month), math.floor(month) + 1) for month in months]


def _start_of_month(time: float) -> float:
    return math.floor(12 * time + 1e-6) / 12
