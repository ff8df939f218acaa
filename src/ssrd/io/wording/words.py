"""Comparing headers and labels regardless of case, accents, spacing and punctuation."""

import re
import unicodedata
from functools import lru_cache

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[a-z]+|\d+|[^\W\da-z_]+|%")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """`"Fläche (km²)"` as `"flache km 2"`."""
    plain = unicodedata.normalize("NFKD", _CAMEL.sub(" ", text)).casefold()
    return " ".join(_WORD.findall("".join(c for c in plain if not unicodedata.combining(c))))


def squash(text: str) -> str:
    return fold(text).replace(" ", "")


def word_set(text: str) -> frozenset[str]:
    """A vocabulary from words separated by spaces."""
    return frozenset(map(squash, text.split()))


def mentions(text: str, vocabulary: frozenset[str]) -> bool:
    """Long and Chinese terms count inside a word too, since compounds have no spaces."""
    folded = fold(text)
    return not vocabulary.isdisjoint(folded.split()) or any(
        term in folded for term in vocabulary if len(term) > (5 if term.isascii() else 1)
    )


def label_key(label: str) -> str:
    """What stays of a zone's label when a spreadsheet or a typist has handled it."""
    if number := re.fullmatch(r"0*(\d+?)(?:\.0+)?", label):
        return number[1]
    return squash(label) if re.search(r"^\D*\d*\D*$", label) and squash(label) else label.casefold()


def year_in(text: str) -> int | None:
    """The year of `2019`, `FY2019`, `FY19`, `2019/20`, `2019-10-01` or `201910`."""
    if match := _YEAR.search(text) or re.match(r"(19|20)\d\d(?=[01]\d(\d\d)?$)", text):
        return int(match[0])
    if match := re.search(r"\bFY ?'?([0-6]\d)(?!\d)", text, re.IGNORECASE):
        return 2000 + int(match[1])
    return int(text[0] + text[2:]) if re.fullmatch(r"(1[,.' ]9|2[,.' ]0)\d\d", text) else None


def spelled(latin: str, chinese: str) -> re.Pattern[str]:
    """A pattern for folded text: whole words, or Chinese anywhere."""
    return re.compile(rf"(?<![a-z\d])(?:{latin})(?![a-z\d])|{chinese}")


def without(text: str, *patterns: re.Pattern[str]) -> str:
    for pattern in patterns:
        text = " ".join(pattern.sub(" ", text).split())
    return text
