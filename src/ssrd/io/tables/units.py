"""Units as headers spell them. Patterns apply to folded text."""

import re

from ssrd.io.tables.words import fold

KM2_PER = {
    "km2": 1.0,
    "ha": 0.01,
    "m2": 1e-6,
    "mi2": 2.589988110336,
    "acre": 0.0040468564224,
    "ft2": 9.290304e-8,
    "mu": 1 / 1500,
}


def _spelled(latin: str, chinese: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z\d])(?:{latin})(?![a-z\d])|{chinese}")


def _squared(length: str) -> str:
    after = "2|sq|squared?|carres?|cuadrados?|quadrati|quadrados?"
    return rf"(?:sq|sqr|square|quadrat|vierkante) ?(?:{length})|(?:{length}) ?(?:{after})"


_AREAS = {
    "km2": _spelled(
        _squared("kms?|kilomet[a-z]+") + "|qkm|kmq|km|км 2|кв км", "平方公里|平方千米|平方 km"
    ),
    "mi2": _spelled(_squared("mi|miles?"), "平方英里"),
    "ft2": _spelled(_squared("ft|feet|foot"), "平方英尺"),
    "m2": _spelled(_squared("m|met(?:er|re|ro)s?") + "|qm|mq", "平方米|平方公尺"),
    "ha": _spelled("ha|he[ck]t[a-z]+|ettari", "公顷|公頃"),
    "acre": _spelled("acres?|acreage|ac", "英亩"),
    "mu": re.compile("亩"),
}
_CODES = "(?:eur|usd|gbp|chf)"
_MONEY = rf"(?:[$€£]|{_CODES})"
# `(m)`, `$MM` and `MEUR`, but not `EUR/m` or `p.m. EUR`, which may mean a month.
_MILLIONS = re.compile(rf"\(m\)|{_MONEY}[ _]?mm?\b|(?<![a-z./])mm? ?{_MONEY}", re.IGNORECASE)
_SCALES = {
    1e9: _spelled("billions?|bn|mrd", "十亿"),
    1e8: _spelled("100 millions?", "亿|億"),
    1e6: _spelled("million[a-z]*|millones|milioni|mio|mln|mn|1 000 000|1000000", "百万|百萬"),
    1e5: _spelled("lakhs?|100 ?000 ?s?|100 k|hundred thousands?", "十万"),
    1e4: _spelled("(?:ten|tens of|10) ?thousands?|10 ?000 ?s?|10 k|10 ?4|1 e 4|wan", "万|萬"),
    1e3: _spelled(
        "thousands?|thous?|ths|thsd|(?:1 ?)?000 ?s?|k|tsd|tausend|milliers?|en miles|miles de|"
        f"milhares|mil|migliaia|duizend(?:en)?|tys|тыс|[kt] ?{_CODES}",
        "千",
    ),
    0.01: re.compile(r"\b(?:pence|cents|centimes)\b"),
}
_PERCENT = _spelled("%|percent|per cent|pct|prozent", "百分比")
_SHORT_PERIOD = _spelled(
    r"daily|weekly|monthly|hourly|quarterly|fortnight(?:ly)?|weekdays?|p ?[mw]|[ym]td|q [1-4]|"
    r"day|week|month|hour|(?<!365 )days|(?<!52 )(?:weeks|wks)|(?<!12 )(?:months|mths|mos)|hours",
    "日均|每日|每天|月均|每月",
)


def _period(adjective: str, noun: str, chinese: str) -> re.Pattern[str]:
    """But not `12 month` or `month 3`."""
    return _spelled(rf"{adjective}|(?<!\d ){noun}(?! \d\d?\b)", chinese)


_PERIODS_A_YEAR = {
    4.0: _spelled("quarterly|per quarter|qtr", "每季"),
    12.0: _period(
        "monthly|monatlich|mtl|mensuel|mensual|pcm", "(?:month|mth|mo|monat|mois)", "月均|每月"
    ),
    365 / 7: _period("weekly", "(?:week|wk|woche|semaine)", "每周"),
    365.0: _period("daily", "day", "日均|每日|每天"),
}
_PART_OF_THE_TIME = _spelled(
    "weekday|weekend|workday|working|business|peak|hourly|hour|year|yearly|annual", "工作日"
)


def area_unit(text: str) -> str | None:
    return next((unit for unit, pattern in _AREAS.items() if pattern.search(fold(text))), None)


def scale(text: str) -> float | None:
    """1000 for `Population (thousands)`."""
    rest = _without(_folded(text), *_AREAS.values())
    return next((factor for factor, pattern in _SCALES.items() if pattern.search(rest)), None)


def is_percent(text: str) -> bool:
    return _PERCENT.search(fold(text)) is not None


def is_less_than_yearly(text: str) -> bool:
    return _SHORT_PERIOD.search(fold(text)) is not None or periods_a_year(text) is not None


def periods_a_year(text: str) -> float | None:
    """12 for `Orders per month`. None where no one factor is sure to give a year."""
    factors = [factor for factor, pattern in _PERIODS_A_YEAR.items() if pattern.search(fold(text))]
    return factors[0] if len(factors) == 1 and not _PART_OF_THE_TIME.search(fold(text)) else None


def without_units(text: str) -> str:
    return _without(_folded(text), *_AREAS.values(), *_SCALES.values(), _PERCENT)


def without_periods(text: str) -> str:
    return _without(fold(text), *_PERIODS_A_YEAR.values(), _SHORT_PERIOD)


def _folded(text: str) -> str:
    """Settles what only punctuation tells: `(m)` is millions, but `pop_m` and `S000` are codes."""
    text = _MILLIONS.sub(" million ", text)
    text = re.sub(r"\bT€", " thousand ", text)
    return fold(re.sub(r"\b([A-Za-z]{1,2})0+\b", r"\1", text.replace("(miles)", "mil")))


def _without(text: str, *patterns: re.Pattern[str]) -> str:
    for pattern in patterns:
        text = " ".join(pattern.sub(" ", text).split())
    return text
