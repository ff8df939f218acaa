"""The ways in which logs write their times, and the SQL that turns each into a day."""

import re
from collections.abc import Iterable
from typing import Literal

from ssrd.io.messages import Messages, quoted

DateForm = Literal[
    "iso", "month", "month first", "named", "quarter", "year first", "year last",
    "digits", "seconds", "milliseconds", "serial", "parts", "year",
]  # fmt: skip
"""`parts` are columns of their own for the year, the month and perhaps the day."""

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NAMED = rf"\d\d?\W{_MONTH}\W+(?:\d{{4}}|\d\d)|{_MONTH}\W+(?:\d\d?\W+)?\d{{4}}"
_NAMED_FORMATS = [
    order.replace("%b", month)
    for order in ("%d %b %y", "%d %b %Y", "%b %d %Y", "%b %Y")
    for month in ("%b", "%B")
]
_FORMS: dict[DateForm, re.Pattern[str]] = {
    "iso": re.compile(r"\d{4}-\d\d-\d\d([ T].*)?"),
    "month": re.compile(r"\d{4}-\d\d"),
    "month first": re.compile(r"[01]?\d[-/](19|20)\d\d"),
    "named": re.compile(rf"({_NAMED})([ ,:].*)?", re.IGNORECASE),
    "quarter": re.compile(r"\d{4}\W?Q[1-4]|Q[1-4]\W?\d{4}"),
    "year first": re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?([ T].*)?"),
    "year last": re.compile(r"\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)([ ,T].*)?"),
    # These four are just numbers, unless the header speaks of time.
    "digits": re.compile(r"(19|20)\d\d[01]\d[0-3]\d"),
    "seconds": re.compile(r"[12]\d{9}(\.\d+)?"),
    "milliseconds": re.compile(r"[12]\d{12}"),
    "serial": re.compile(r"[3-5]\d{4}(\.\d+)?"),
}
NUMBERS = ("digits", "seconds", "milliseconds", "serial")
_CLOCK = re.compile(r"[ T]\d\d?:(\d\d)")


def date_form(cells: list[str]) -> DateForm | None:
    """The form of nearly all these cells."""
    for form, pattern in _FORMS.items():
        if cells and sum(bool(pattern.fullmatch(cell)) for cell in cells) > 0.6 * len(cells):
            return form
    return None


def tells_the_minute(cells: list[str], form: DateForm) -> bool:
    """Whether these are the times of single events, and not of days or hours that were summed."""
    if form in ("seconds", "milliseconds"):
        return any(float(cell) % 3600 for cell in cells if _FORMS[form].fullmatch(cell))
    if form == "serial":
        return any("." in cell for cell in cells)
    return any((clock := _CLOCK.search(cell)) and clock[1] != "00" for cell in cells)


def date_text(column: str) -> str:
    """SQL for the date of a time that ends in its year, with slashes."""
    date = f"regexp_extract(CAST({column} AS VARCHAR), '\\d+[-/.]\\d+[-/.]\\d+')"
    return f"translate({date}, '-.', '//')"


def day_expression(
    columns: list[str], form: DateForm, day_first: bool, two_digit_years: bool
) -> str:
    """SQL for the day, which is null where the cell is no time. A time zone is left as written."""
    if form == "parts":
        return _day_of_parts(*columns)
    (column,) = columns
    text, number = f"trim(CAST({column} AS VARCHAR))", f"TRY_CAST({column} AS DOUBLE)"
    order = ("%d/%m/" if day_first else "%m/%d/") + ("%y" if two_digit_years else "%Y")
    named = f"regexp_replace(regexp_extract(lower({text}), '{_NAMED}'), '\\W+', ' ', 'g')"
    quarter = f"3 * TRY_CAST(regexp_extract({text}, 'Q([1-4])', 1) AS INTEGER) - 2"
    return {
        "month first": f"CAST(try_strptime({text}, ['%m/%Y', '%m-%Y']) AS DATE)",
        "named": f"CAST(try_strptime({named}, {_NAMED_FORMATS}) AS DATE)",
        "year": _day_of_parts(f"regexp_extract({text}, '\\d{{4}}')", "1"),
        "quarter": _day_of_parts(f"regexp_extract({text}, '\\d{{4}}')", quarter),
        "iso": f"TRY_CAST({column} AS DATE)",
        "month": f"TRY_CAST({text} || '-01' AS DATE)",
        "year first": f"TRY_CAST({date_text(column)} AS DATE)",
        "year last": f"CAST(try_strptime({date_text(column)}, '{order}') AS DATE)",
        "digits": f"CAST(try_strptime({text}, '%Y%m%d') AS DATE)",
        "seconds": f"DATE '1970-01-01' + TRY_CAST(floor({number} / 86400) AS INTEGER)",
        "milliseconds": f"DATE '1970-01-01' + TRY_CAST(floor({number} / 86400000) AS INTEGER)",
        "serial": f"DATE '1899-12-30' + TRY_CAST(floor({number}) AS INTEGER)",
    }[form]


def _day_of_parts(year: str, month: str, day: str = "1") -> str:
    """SQL for the day from its parts. The month may be a name."""
    formats = ["%Y %m %d", "%Y %b %d", "%Y %B %d"]
    return f"CAST(try_strptime(concat({year}, ' ', {month}, ' ', {day}), {formats}) AS DATE)"


def is_day_first(dates: Iterable[str], stated: str | None, messages: Messages) -> bool:
    """From a number above 12, or else from the setting. `dates` are the log's distinct ones."""
    numbers = {date: [int(part) for part in date.split("/")] for date in dates if date}
    days_lead = sum(first > 12 for first, *_ in numbers.values())
    days_follow = sum(second > 12 for _, second, _ in numbers.values())
    if days_lead != days_follow:
        return days_lead > days_follow
    doubtful = [date for date, (first, second, _) in numbers.items() if first != second]
    if stated is None and len(numbers) > 1 and doubtful:
        messages.ask(
            f"dates such as {quoted(doubtful[0])} could start with the day or with the month. "
            "Set input.date_order.",
            "input.date_order",
            ("day_first", "month_first"),
        )
    return stated != "month_first"
