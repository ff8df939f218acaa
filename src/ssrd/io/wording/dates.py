"""The one parser of dates and periods. Each has a start and an end, and a day is the shortest."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from ssrd.io.wording.words import fold, word_set, year_in

NO_YEAR = 10
"""Stands in where neither a label such as `July` nor the study names the year."""

_MONTHS = [
    word_set(names)
    for names in (
        "jan january januar janvier janv ene enero gennaio janeiro januari",
        "feb february februar fevrier fevr febrero febbraio fev fevereiro februari",
        "mar march marz maerz mrz mars marzo marco maart",
        "apr april avril avr abr abril aprile",
        "may mai mayo maggio maio mei",
        "jun june juni juin junio giugno junho",
        "jul july juli juillet juil julio luglio julho",
        "aug august aout ago agosto augustus",
        "sep sept september septembre septiembre settembre setembro",
        "oct october okt oktober octobre octubre ottobre outubro",
        "nov november novembre noviembre novembro",
        "dec december dez dezember decembre dic diciembre dicembre dezembro",
    )
]
_MONTH_NUMBER = {name: number for number, names in enumerate(_MONTHS, 1) for name in names}
UNITS = {
    "d": word_set("d day tag jour dia 日"),
    "w": word_set("w wk week kw woche semaine semana"),
    "p": word_set("p period periodo periode"),
    "m": word_set("m month mth monat mois mes 月 月份"),
    "q": word_set("q qtr quarter quartal trimestre"),
    "h": word_set("h half"),
}
_UNIT = {word: unit for unit, words in UNITS.items() for word in words}
_MONTHS_IN = {"p": 1, "m": 1, "q": 3, "h": 6}
_BESIDE_A_DATE = word_set(
    "t z am pm utc gmt est edt cst cdt pst pdt cet cest bst st nd rd th fy x c e to of ending ytd "
    "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday 年"
)
_ORDINALS = "first|1 st|1", "second|2 nd|2", "third|3 rd|3", "fourth|4 th|4"

CLOCK = r"(?:T|[ ,:]+)\d\d?[:h](\d\d)[\d:.,]*| \d\d?\.(\d\d)\.\d\d$"  # DuckDB reads it too
YEAR_LAST = re.compile(r"(?<![\d./-])(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")
_YEAR = r"(?:18|19|2\d)\d\d"
_YEAR_FIRST = re.compile(rf"(?<!\d)({_YEAR})([-/._]?)(\d\d|(?<=\D)\d)\2(\d\d|(?<=\D)\d)(?!\d)")
_YEAR_MONTH = re.compile(
    rf"(?<![\d.])(?:({_YEAR})[-/._ ]?(0[1-9]|1[0-2]|(?<=[-/._])[1-9])(?! (?!to )"
    rf"[^\W\d])|(0?[1-9]|1[0-2])[-/.]({_YEAR}))(?!\d)"
)
_FISCAL = re.compile(r"(?<!\d)(\d{4}|(?<=FY)\d\d|(?<=FY )\d\d) ?[-/–] ?(?:19|20)?(\d\d)(?!\d)")
_SERIAL, _DAY_ZERO = re.compile(r"[2-6]\d{4}(\.\d+)?"), date(1899, 12, 30)  # of a spreadsheet
_TO_DATE = re.compile(r"\b(ytd|to date|so far|cumulative|cumul|cum|running total)\b")
_UP_TO = re.compile(r"\b(to|through|thru|until|till|as of|at|by|ending|ended)\b")
_FIRST_MONTHS = re.compile(r"\bfirst (\d\d?) months\b|(?<!last )\b([369]) m\b(?! \d\d?\b)")


class Period(NamedTuple):
    start: date
    stop: date  # the day after its last

    @property
    def days(self) -> int:
        return (self.stop - self.start).days


def days_from(start: date, count: int = 1) -> Period:
    return Period(start, start + timedelta(count))


def months_of(year: int, first: int = 1, last: int = 12) -> Period:
    return Period(date(year, first, 1), date(year + last // 12, last % 12 + 1, 1))


def as_time(day: date) -> float:
    """As the model counts, such as 2027.5. Without a year it counts from 0."""
    year = day.year if day.year > 100 else day.year - NO_YEAR
    return year + (day.month - 1 + (day.day - 1) / 31) / 12


@lru_cache(maxsize=2**16)
def period_of(text: str, day_first: bool = True, year: int = NO_YEAR) -> Period | None:
    """Of a cell or a header, such as `5/3/2027 9:15`, `2027-W05` or `Orders Jan-Mar`."""
    if len(text) > 80:
        return None
    if re.search(r"\d", day := re.sub(CLOCK, "", text)):  # `Ending 28.01.24` has no time of day
        text = re.sub(r" (\+\d\d|-0\d):?(\d\d)?$", "", day)
    text = text.removesuffix(".0") if re.fullmatch(r"\d+\.0", text) else text  # as pandas saves it
    with suppress(ValueError, OverflowError):
        return _in_figures(text, day_first) or _in_words(text, year)
    return None


def any_period(text: str) -> Period | None:
    """Where it does not matter whether the day or the month comes first."""
    return period_of(text) or period_of(text, False)


def _in_figures(text: str, day_first: bool) -> Period | None:
    """Two dates stand for the time from one to the other."""
    if _SERIAL.fullmatch(text):
        return days_from(_DAY_ZERO + timedelta(int(float(text))))
    if found := _YEAR_FIRST.search(text):
        period = days_from(date(int(found[1]), int(found[3]), int(found[4])))
    elif found := YEAR_LAST.search(text):
        day, month = (found[1], found[2]) if day_first else (found[2], found[1])
        period = days_from(date(_with_century(int(found[3])), int(month), int(day)))
    elif (found := _YEAR_MONTH.search(text)) and not (
        "FY" in text or ("/" in text and _is_fiscal(text))
    ):
        number = int(found[2] or found[3])
        period = months_of(int(found[1] or found[4]), number, number)
    else:
        return None
    last = _in_figures(text[found.end() :].strip(), day_first)
    return Period(period.start, last.stop) if last and last.stop > period.stop else period


def _in_words(text: str, usual_year: int) -> Period | None:
    text = _FISCAL.sub(r"\1", text) if _is_fiscal(text) else text
    plain, year = fold(text), year_in(text)
    if len(set(re.findall(_YEAR, plain))) > 1:  # `2015-2020` is a sum or a change
        return None
    plain = re.sub(rf"\b{_YEAR}\b|\bfy \d\d\b", "", plain)
    for number, words in enumerate(_ORDINALS, 1):
        plain = re.sub(rf"\b(?:{words}) (quarter|half|q)\b", rf"\1 {number}", plain)
    if first := _FIRST_MONTHS.search(plain):
        return months_of(year or usual_year, 1, int(first[1] or first[2]))
    parts, others = _numbered_parts(re.sub(r"(\d+) ([月日])", r"\2 \1", plain).split())
    day = next((number for unit, number in parts if unit == "d"), None)
    parts = [part for part in parts if part[0] != "d"]
    if parts and year is None and others and re.search(r"\d\d\W*$", text):
        year = _with_century(others.pop())  # `Jan-27`
    if [unit for unit, _ in parts] == ["m"] and len(others) == 1 and year:
        day = others.pop()
    if others or not parts:
        return None if others or year is None else months_of(year)
    (unit, number), year = parts[0], year or usual_year
    if unit == "w":
        week = date.fromisocalendar(year, 1, 1) + timedelta(weeks=number - 1)
        return days_from(week, 7) if number <= 53 else None
    if day is not None:
        return days_from(date(year, number, day))
    is_from_january = is_to_date(text) or (len(parts) == 1 and _UP_TO.search(plain))
    start = 1 if is_from_january else (number - 1) * _MONTHS_IN[unit] + 1
    last = parts[-1][1] * _MONTHS_IN.get(parts[-1][0], 0)
    return months_of(year, start, last) if start <= last <= 12 else None


def _numbered_parts(words: list[str]) -> tuple[list[tuple[str, int]], list[int]]:
    """Such as ("q", 3) and ("m", 7); and the numbers that are no part's."""
    parts, others = [], []
    for before, word in zip(["", *words], words, strict=False):
        if word in _MONTH_NUMBER:
            parts.append(("m", _MONTH_NUMBER[word]))
        elif word.isdecimal() and before in _UNIT:
            parts.append((_UNIT[before], int(word)))
        elif word.isdecimal():
            others.append(int(word))
    return parts, others


def _with_century(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 69 else 1900)


def _is_fiscal(text: str) -> bool:
    found = _FISCAL.search(text)
    return found is not None and (int(found[1]) + 1) % 100 == int(found[2])


def periods_of(
    labels: Sequence[str], day_first: bool = True, years: Sequence[int] = ()
) -> list[Period | None]:
    """Of a whole column, since only that shows what some labels mean.

    `2011-12` is a fiscal year among others like it, and `P01` is four weeks if there is a `P13`.
    """
    years = years or [NO_YEAR] * len(labels)
    dated = [label for label in labels if re.search(r"\d", label)]
    if len(set(dated)) > 1 and all(_FISCAL.fullmatch(each) and _is_fiscal(each) for each in dated):
        labels = [label[:4] for label in labels]
    elif len(set(dated)) > 1:
        labels = [re.sub(r"^(\d{4})/(0\d|1[012])$", r"\1-\2", label) for label in labels]
    numbers = [re.search(r"(?i)(?<![a-z])p(?:eriod)? ?(\d\d?)\b", label) for label in labels]
    if any(found and found[1] == "13" for found in numbers):
        return [
            found
            and days_from(
                date(year_in(label) or year, 1, 1) + timedelta(28 * int(found[1]) - 28), 28
            )
            for label, year, found in zip(labels, years, numbers, strict=True)
        ]
    return [period_of(label, day_first, year) for label, year in zip(labels, years, strict=True)]


def stem(text: str) -> str:
    """What a label says beside its period: `orders`, of `Orders Jan 2027 (p)`."""
    words = fold(re.sub(r"(?<=\d) ?[(\[].{1,12}[)\]]$", "", text)).split()
    known = _MONTH_NUMBER.keys() | _UNIT.keys() | _BESIDE_A_DATE
    return " ".join(word for word in words if not word.isdecimal() and word not in known)


def is_period(cell: str) -> bool:
    """Whether it is a date or a period, and nothing else."""
    return bool(any_period(cell)) and not stem(cell) and cell[0] != "#"


def is_to_date(text: str) -> bool:
    return _TO_DATE.search(fold(text)) is not None


def names_a_month(text: str) -> bool:
    return not _MONTH_NUMBER.keys().isdisjoint(fold(text).split())
