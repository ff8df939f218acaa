"""Areas, scales and currencies, as headers spell them. Patterns apply to folded text."""

import re

from ssrd.io.wording.words import fold, spelled, without

KM2_PER = {
    "km2": 1.0,
    "ha": 0.01,
    "m2": 1e-6,
    "mi2": 2.589988110336,
    "acre": 0.0040468564224,
    "ft2": 9.290304e-8,
    "mu": 1 / 1500,
}


def _squared(length: str) -> str:
    after = "2|sq|squared?|carres?|cuadrados?|quadrati|quadrados?"
    return rf"(?:sq|sqr|square|quadrat|vierkante) ?(?:{length})|(?:{length}) ?(?:{after})"


_AREAS = {
    "km2": spelled(
        _squared("kms?|kilomet[a-z]+") + "|qkm|kmq|km|км 2|кв км", "平方公里|平方千米|平方 km"
    ),
    "mi2": spelled(_squared("mi|miles?"), "平方英里"),
    "ft2": spelled(_squared("ft|feet|foot"), "平方英尺"),
    "m2": spelled(_squared("m|met(?:er|re|ro)s?") + "|qm|mq", "平方米|平方公尺"),
    "ha": spelled("ha|he[ck]t[a-z]+|ettari", "公顷|公頃"),
    "acre": spelled("acres?|acreage|ac", "英亩"),
    "mu": re.compile("亩"),
}
_CODES = "(?:eur|usd|gbp|chf|sek|nok|dkk|pln)"
_MONEY = rf"(?:[$€£]|{_CODES})"
# `(m)`, `$MM` and `MEUR`, but not `EUR/m` or `p.m. EUR`, which may mean a month.
_MILLIONS = re.compile(rf"\(m\)|{_MONEY}[ _]?mm?\b|(?<![a-z./])mm? ?{_MONEY}", re.IGNORECASE)
_SCALES = {
    1e9: spelled("billions?|bn|mrd", "十亿"),
    1e8: spelled("100 millions?", "亿|億"),
    1e6: spelled("million[a-z]*|millones|milioni|mio|mln|mn|1 000 000|1000000", "百万|百萬"),
    1e5: spelled("lakhs?|100 ?000 ?s?|100 k|hundred thousands?", "十万"),
    1e4: spelled("(?:ten|tens of|10) ?thousands?|10 ?000 ?s?|10 k|10 ?4|1 e 4|wan", "万|萬"),
    1e3: spelled(
        "thousands?|thous?|ths|thsd|(?:1 ?)?000 ?s?|k|tsd|tausend|milliers?|en miles|miles de|"
        f"milhares|mil|migliaia|duizend(?:en)?|tys|тыс|[kt] ?{_CODES}",
        "千",
    ),
    0.01: re.compile(r"\b(?:pence|cents|centimes)\b"),
}
# `per 1,000 orders`, `max 500k`, `to the nearest thousand` and `pounds and pence`.
_NO_SCALE = re.compile(
    r"\bper (?:[\d,.]+|thousand|million|k\b)|(?<!\d)(?!10* ?k)\d{1,3} ?k\b|nearest \S+|"
    r"(?:and|&) (?:pence|cents)",
    re.IGNORECASE,
)
_PERCENT = spelled("%|percent|per cent|pct|prozent", "百分比")


def area_unit(text: str) -> str | None:
    return next((unit for unit, pattern in _AREAS.items() if pattern.search(fold(text))), None)


def scale(text: str) -> float | None:
    """1000 for `Population (thousands)`."""
    rest = without(_folded(text), *_AREAS.values())
    return next((factor for factor, pattern in _SCALES.items() if pattern.search(rest)), None)


def scale_of_amounts(text: str) -> float | None:
    """Headers of money and demand often hold a number that is not their unit."""
    return scale(_NO_SCALE.sub(" ", text))


def names_money(text: str) -> bool:
    return bool(re.search(rf"[$€£¥]|\b[ktm]?{_CODES}\b", text.replace("_", " ").lower()))


def is_percent(text: str) -> bool:
    return _PERCENT.search(fold(text)) is not None


def without_units(text: str) -> str:
    return without(_folded(text), *_AREAS.values(), *_SCALES.values(), _PERCENT)


def _folded(text: str) -> str:
    """Settles what only punctuation tells: `(m)` is millions, but `pop_m` and `S000` are codes."""
    text = _MILLIONS.sub(" million ", text)
    text = re.sub(r"\bT€", " thousand ", text)
    return fold(re.sub(r"\b([A-Za-z]{1,2})0+\b", r"\1", text.replace("(miles)", "mil")))
