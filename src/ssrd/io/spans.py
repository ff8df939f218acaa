"""The spans of time that a table's rows or columns are for. Times are years, such as 2027.5."""

import calendar
import math
import re
from collections.abc import Iterable

import numpy as np

from ssrd.io.messages import Messages
from ssrd.io.regions.dates import as_year, read_times
from ssrd.io.tables.table import Table
from ssrd.io.wording.headers import match
from ssrd.io.wording.periods import is_less_than_yearly, periods_a_year
from ssrd.io.wording.vocabulary import DATES
from ssrd.io.wording.words import fold, year_in
from ssrd.model.actuals import Span
from ssrd.model.arrays import Floats

MONTH = 1 / 12
DAY = MONTH / 31
_MONTHS = {
    spelling: (number, number + 1)
    for number, name in enumerate(calendar.month_name[1:])
    for spelling in (name.lower(), name[:3].lower())
} | {"sept": (8, 9)}
_PARTS = {f"q{n + 1}": (3 * n, 3 * n + 3) for n in range(4)} | {"h1": (0, 6), "h2": (6, 12)}
_PERIODS = DATES | {"year month", "yearmonth", "monat", "day"}
_TO_DATE = re.compile(r"\b(ytd|to date|so far|cumulative|cumul|cum|running total)\b")
_UP_TO = re.compile(r"\b(to|through|thru|until|till|as of|at|by|ending|ended)\b")
_ORDINALS = {
    "first": 1,
    "1 st": 1,
    "second": 2,
    "2 nd": 2,
    "third": 3,
    "3 rd": 3,
    "fourth": 4,
    "4 th": 4,
}
_ORDINAL_PART = re.compile(rf"\b({'|'.join(_ORDINALS)}) (?:(h)alf|(q)uarter)\b")
_FIRST_MONTHS = re.compile(r"\bfirst (\d\d?) months\b|(?<!last )\b([369]) m\b")
_HINTS_AT_A_PART = re.compile(r"\b(half|quarters?|(?!12 )\d\d? m|\d\d? \d\d? \d{2,4}|\d{4} \d\d)\b")
_WEEK = re.compile(
    r"(?:iso |calendar )?(?:week|wk)"
    r"(?: (?:no|number|of|(?:start|end|commenc|begin)\w*))?(?: date)?"
)
_WEEK_NUMBER = re.compile(r"(?:\d{4} )?(?:(?:w|wk|week) )?(\d\d?)(?: \d{4})?")


def is_to_date(text: str) -> bool:
    return _TO_DATE.search(fold(text)) is not None


def hints_at_a_part(header: str) -> bool:
    """Whether it speaks of less than a year, other than as a rate such as `per month`."""
    is_short = is_less_than_yearly(header) and periods_a_year(header) is None
    return is_short or is_to_date(header) or _HINTS_AT_A_PART.search(fold(header)) is not None


def span_in(text: str, usual_year: float) -> Span | None:
    """Of a label such as `Jul`, `2027 Q3`, `Orders Jan-Mar` or `YTD June`. A full date is none."""
    year = year_in(text) or usual_year
    plain = _ORDINAL_PART.sub(lambda m: f"{m[2] or m[3]} {_ORDINALS[m[1]]}", fold(text))
    if (first := _FIRST_MONTHS.search(plain)) and 0 < int(first[1] or first[2]) <= 12:
        return year, year + int(first[1] or first[2]) / 12
    words = re.sub(r"\b([qh]) (\d)\b|\b(?:19|20)\d\d\b|\bfy \d\d\b", r"\1\2", plain).split()
    months = [_MONTHS.get(word) or _PARTS[word] for word in words if word in (*_MONTHS, *_PARTS)]
    if len(ends := re.findall(r"\b\d{4}-(0[1-9]|1[0-2])\b", text)) == 2:
        months = [(int(month) - 1, int(month)) for month in ends]
    elif any(map(str.isdecimal, words)):
        return None
    if not months or months[0][0] >= months[-1][1] or len(set(re.findall(r"\d{4}", text))) > 1:
        return None
    is_from_january = is_to_date(text) or (len(months) == 1 and _UP_TO.search(plain))
    return year + (0 if is_from_january else months[0][0]) / 12, year + months[-1][1] / 12


def require_one_year(spans: Iterable[Span], messages: Messages) -> None:
    """Months that run from April to March, say, are of two years, and do not tell which."""
    steps = np.diff([start for start, _ in dict.fromkeys(spans)])
    if (steps < 0).sum() == 1 < len(steps) and np.ptp(steps % 1) < DAY and steps[0] % 1 < 0.5:
        raise messages.error(
            "has periods that run on past December, as in a financial year. A review goes by the "
            "calendar, so give each its own year, as in `Apr 2027` and `Jan 2028`."
        )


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
        if (match(header, "year") or fold(header) in _PERIODS or _WEEK.fullmatch(fold(header)))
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
    if _WEEK.fullmatch(fold(table.headers[column])):
        return _weeks(table, column, pairs)
    named = {pair: _named_span(*pair) for pair in set(pairs)}
    if all(named.values()):
        require_one_year(filter(None, map(named.get, pairs)), table.messages)
        return list(filter(None, map(named.get, pairs)))
    times = _dates(table, column)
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
    return _until_the_next(times, float(np.median(np.diff(distinct))))


def _dates(table: Table, column: int) -> Floats:
    times = read_times(table, column)
    for place in np.flatnonzero([not cell for cell in table.cells(column)]).tolist():
        table.fault(place, column, "the date is missing.")
    table.messages.raise_faults()
    return times


def _weeks(table: Table, column: int, cells_and_years: list[tuple[str, float]]) -> list[Span]:
    """By their numbers, or by the dates on which they start or end."""
    numbered = [
        (year_in(cell) or year, int(found[1]))
        for cell, year in cells_and_years
        if (found := _WEEK_NUMBER.fullmatch(fold(cell))) and 1 <= int(found[1]) <= 53
    ]
    if len(numbered) == len(cells_and_years):
        weeks = max(52, *(number for _, number in numbered))
        return [(year + (number - 1) / weeks, year + number / weeks) for year, number in numbered]
    is_last_day = "end" in fold(table.headers[column]).removeprefix("calendar")
    starts = _dates(table, column) - 6 * DAY * is_last_day
    # A week counts in the year that holds most of it.
    is_next_years = starts % 1 > 1 - 3.5 * DAY
    return _until_the_next(np.where(is_next_years, np.ceil(starts), starts), 7 * DAY)


def _until_the_next(times: Floats, usual: float) -> list[Span]:
    distinct = np.unique(times)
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
