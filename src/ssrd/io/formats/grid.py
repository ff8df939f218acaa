"""Cells as a file holds them, before anything is known about a header."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ssrd.errors import InputError
from ssrd.io.messages import Messages

MAX_ROWS, MAX_CELLS = 5_000_000, 50_000_000
_PLAIN = re.compile(r"[\w.,]*", re.ASCII)
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_GUARDED = re.compile(r"""="(.*)"|'([=+\-@].*|[\d.,]+)""")
_NUMBER = re.compile(r"[^\w,;|]{0,3}\d(?:[\d.,'’ ]*\d)?(?:[eE][+-]?\d+)?(?: ?[%€$£¥万])?\)?")


Record = list[tuple[str, str]]
"""A row as (header, cell) pairs."""


class Stored(str):
    """A number that the file stores as a number, so that its point is a decimal point."""

    __slots__ = ()


class Unformatted(Stored):
    """One whose format is not known, so that 0.08 may have been shown as 8%."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """Empty rows are kept, so that `rows[i]` is what a spreadsheet calls row i + 1."""

    rows: list[list[str]]
    delimiter: str | None = None
    sheet: str = ""
    total_rows: float = 0  # of the file, roughly, if this is a sample
    warnings: tuple[str, ...] = ()  # which count only if this sheet is the one that is read


def check_rows(rows: int, most_rows: int, messages: Messages) -> None:
    if rows > most_rows:
        raise messages.error(
            f"has {rows:,} rows, past the limit of {most_rows:,} for such a table. If it is a log "
            "of trips, pass it with --od; or else keep only the rows and columns of your city."
        )


def records_grid(records: Iterable[Record]) -> Grid:
    """A header that a row has twice gives two columns."""
    rows = []
    for record in records:
        row, seen = {}, Counter[str]()
        for header, cell in record:
            seen[clean(header)] += 1
            row[clean(header), seen[clean(header)]] = cell
        rows.append(row)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if len(keys) * len(rows) > MAX_CELLS:
        raise InputError(f"A file of records is past the limit of {MAX_CELLS:,} cells.")
    return Grid(
        [[header for header, _ in keys], *([row.get(key, "") for key in keys] for row in rows)]
    )


def clean(text: str) -> str:
    """A cell without padding, invisible marks, or the guards that keep it text in a spreadsheet."""
    if _PLAIN.fullmatch(text):
        return text
    if not (text.isascii() and text.isprintable()):
        text = _UNPRINTABLE.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", text)))
    text = " ".join(text.split())
    guarded = _GUARDED.fullmatch(text)
    return (guarded[1] or guarded[2] or "") if guarded else text


def to_cell(value: object) -> str:
    """A value of a workbook, a frame or JSON as a cell."""
    if isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.floating) else value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, bytes) or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, Decimal):
        return Stored(f"{value:f}")
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else clean(str(value))


def looks_numeric(cell: str) -> bool:
    """Enough to tell data from headers and notes; `numerals` does the real reading."""
    return _NUMBER.fullmatch(cell) is not None


def filled(row: list[str]) -> int:
    return len(row) - row.count("")
