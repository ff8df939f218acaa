"""Periods shorter than a year, as headers spell them. Patterns apply to folded text."""

import re

from ssrd.io.wording.units import without_units
from ssrd.io.wording.words import fold, spelled, without

_SHORT_PERIOD = spelled(
    r"daily|(?:bi)?(?:week|month)ly|hourly|quarterly|fortnight(?:ly)?|weekdays?|p ?[mw]|[ym]td|"
    r"(?:half|semi|bi) ?(?:year|annual)(?:ly)?|q [1-4]|h [12]|\d+ [dw]|"
    r"day|week|month|hour|(?<!365 )days|(?<!52 )(?:weeks|wks)|(?<!12 )(?:months|mths|mos)|hours",
    "日均|每日|每天|月均|每月",
)
_MONTH_NAME = re.compile(
    r"\b(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|"
    r"sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b"
)
_KIND_OF_SERVICE = re.compile(r"\b(?:same|next|day to) day\b")


def _period(adjective: str, noun: str, chinese: str) -> re.Pattern[str]:
    """But not `12 month` or `month 3`."""
    return spelled(rf"{adjective}|(?<!\d ){noun}(?! \d\d?\b)", chinese)


_PERIODS_A_YEAR = {
    4.0: spelled("quarterly|per quarter|qtr", "每季"),
    12.0: _period(
        "monthly|monatlich|mtl|mensuel|mensual|pcm", "(?:month|mth|mo|monat|mois)", "月均|每月"
    ),
    365 / 7: _period("weekly", "(?:week|wk|woche|semaine)", "每周"),
    365.0: _period("daily", "day", "日均|每日|每天"),
}
_UNITS_OF_TIME = {
    4.0: spelled("quarters?|qtrs?", "季"),
    12.0: spelled("months?|mths?|mos?|monate?n?|mois|meses", "月"),
    365 / 7: spelled("weeks?|wks?|wochen?|semaines?", "周"),
    365.0: spelled("days?|tagen?|jours?", "天"),
}
_QUALIFIES_A_PERIOD = spelled(
    r"weekend|workday|working|business|peak|year|yearly|annu[a-z]+|p ?a|bi|semi|two|four|\d\d?",
    "工作日",
)


def is_less_than_yearly(text: str) -> bool:
    return names_a_short_period(text) or _MONTH_NAME.search(fold(text)) is not None


def names_a_short_period(text: str) -> bool:
    """`Monthly`, but not `December`, which in a title may be only the day of writing."""
    return without_periods(text) != without(fold(text), _KIND_OF_SERVICE)


def periods_a_year(text: str) -> float | None:
    """12 for `Orders per month`. None where no one factor is sure to give a year."""
    words = without(without_units(text), _KIND_OF_SERVICE)
    for factor, pattern in _PERIODS_A_YEAR.items():
        rest = without(words, pattern)
        if rest != words:
            is_sure = not (names_a_short_period(rest) or _QUALIFIES_A_PERIOD.search(rest))
            return factor if is_sure else None
    return None


def years_in_a_unit(header: str) -> float:
    """1 / 12 for `Lead time (months)`."""
    words = fold(header)
    return next((1 / n for n, pattern in _UNITS_OF_TIME.items() if pattern.search(words)), 1.0)


def without_periods(text: str) -> str:
    return without(fold(text), _KIND_OF_SERVICE, *_PERIODS_A_YEAR.values(), _SHORT_PERIOD)
