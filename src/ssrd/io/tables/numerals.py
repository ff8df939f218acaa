"""Reading a column of numbers, whichever marks it uses for decimals and thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ssrd.errors import pasted
from ssrd.io.formats.grid import Stored, Unformatted
from ssrd.io.messages import listed, quoted
from ssrd.io.tables.table import Table
from ssrd.io.wording.units import is_percent
from ssrd.model.arrays import Floats
from ssrd.settings.figures import MAX_AMOUNT

DASHES = frozenset(("", "-", "--", "–", "—", "−", "."))
BLANKS = DASHES | {
    "..",
    "...",
    "…",
    ":",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "null",
    "none",
    "k.a.",
}

# Most cells: whole numbers, and decimals that cannot be thousands.
_PLAIN = re.compile(r"\d+(\.(?:\d\d?|\d{4,}))?", re.ASCII)
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹元]|USD|EUR|GBP|CHF|CNY|RMB|INR|Rs\.?|Rp|kr\.?|zł)"
_DRESSED = re.compile(
    rf"([+-]?) ?(?:{_CURRENCY} ?)?([+-]?[\d.,' _]*?[\d.,](?:[eE][+-]?\d+)?) ?([%万亿k]?) ?"
    rf"(?:{_CURRENCY}|人)?"
)
_SUFFIXES = {"": 1.0, "%": 0.01, "k": 1e3, "万": 1e4, "亿": 1e8}
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "’": "'"})


class Kind(Enum):
    """What a column holds, as far as that tells how to read `1,234`."""

    AMOUNT = auto()
    COUNT = auto()  # whole numbers
    SMALL = auto()  # never reaches a thousand
    RATE = auto()  # small, and perhaps in percent


class Readings(NamedTuple):
    """A cell's value under each decimal mark, and None where it has none."""

    point: float | None
    comma: float | None

    @property
    def proves(self) -> str | None:
        if (self.point is None) == (self.comma is None):
            return None
        return "point" if self.comma is None else "comma"


@lru_cache(maxsize=2**16, typed=True)
def readings(cell: str) -> Readings:
    if isinstance(cell, Stored):
        value = float(cell.removesuffix("%")) / (100 if cell.endswith("%") else 1)
        return Readings(value, value)
    if plain := _PLAIN.fullmatch(cell):
        return Readings(float(cell), None if plain[1] else float(cell))
    text = unicodedata.normalize("NFKC", cell).translate(_SPELLINGS)
    text = re.sub(rf"^{_CURRENCY}? ?\((.*)\)$|^(.*\d)-$", r"-\1\2", text)  # An accountant's minus.
    parts = _DRESSED.fullmatch(text) if len(text) < 60 else None
    if parts is None:
        return Readings(None, None)
    body, factor = parts[1] + parts[2], _SUFFIXES[parts[3]]
    return Readings(_value(body, ".", ",", factor), _value(body, ",", ".", factor))


def _value(text: str, decimal: str, thousands: str, factor: float) -> float | None:
    # Groups of two before the last are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}([{thousands}' _])(?:(?:\d{{3}}\1)*|(?:\d\d\1)+)\d{{3}}"
    if not re.fullmatch(rf"[+-]?(?=\D?\d)(?:{grouped}|\d*)(?:[{decimal}]\d*)?(?:[eE].+)?", text):
        return None
    try:
        value = float(re.sub(f"[{thousands}' _]", "", text).replace(decimal, "."))
    except ValueError:
        return None
    return value / 100 if factor < 1 else value * factor


def is_amount(cell: str) -> bool:
    """Whether it is money or has cents, which no name is."""
    return readings(cell) != (None, None) and bool(
        re.search(rf"{_CURRENCY}|\d,\d{{3}}\.|\.\d{{3}},", cell)
    )


def is_blank(cell: str) -> bool:
    return cell.casefold() in BLANKS


def rough_numbers(cells: Sequence[str], kind: Kind = Kind.AMOUNT) -> Floats:
    """A reading that never complains, to tell total rows from data before the real one."""
    found = [readings(cell) for cell in cells]
    proofs = [reading.proves for reading in found]
    side = int(proofs.count("comma") > proofs.count("point"))
    both = np.array(found, dtype=float).reshape(-1, 2)
    values = both.max(axis=1) if kind is Kind.COUNT and not any(proofs) else both[:, side]
    return np.where(np.abs(values) <= MAX_AMOUNT, values, 0)


def read_numbers(
    table: Table,
    column: int,
    kind: Kind = Kind.AMOUNT,
    bounds: tuple[float, float] = (0, MAX_AMOUNT),
    required: bool = True,
    mark: str | None = None,
) -> Floats:
    """NaN where a cell is blank or wrong. What is wrong is held back as a fault."""
    cells = table.cells(column)
    mark = mark or decimal_mark(table, cells, kind, f"column {table.title(column)}")
    side = Readings._fields.index(mark)
    values = np.array([readings(cell)[side] for cell in cells], dtype=float)
    percents = np.array([cell.endswith(("%", "％")) for cell in cells])
    if kind is Kind.RATE and is_percent(table.headers[column]):
        largest, filled = np.nanmax(np.abs(values), initial=0), list(filter(None, cells))
        if 0 < largest < 1 and all(isinstance(cell, Unformatted) for cell in filled):
            table.messages.warn(
                f"read column {table.title(column)} as fractions that are shown as percentages, so "
                f"its largest is {100 * largest:.3g}%. If that is wrong, save the workbook "
                "as .xlsx."
            )
        else:
            values = np.where(percents, values, values / 100)
            if (
                0 < largest < 0.5
                and not percents.any()
                and all(isinstance(cell, Stored) for cell in filled)
            ):
                table.messages.warn(
                    f"read column {table.title(column)} as percentages, so all are below "
                    "0.5%. If its "
                    "cells are fractions shown as percentages, take the % out of the header."
                )
    low, high = bounds
    wrong = ~((low <= values) & (values <= high)) | (percents & (kind is not Kind.RATE))
    for row in np.flatnonzero(wrong).tolist():
        if required or not is_blank(cells[row]):
            table.fault(row, column, _complaint(cells[row], values[row], kind, bounds, mark))
    return np.where(wrong, np.nan, values + 0.0)


def add_parts(table: Table, parts: list[Floats]) -> Floats:
    """The sum of several columns. It is blank only where they all are."""
    blank = np.isnan(parts)
    if rows := [
        table.places[row] for row in np.flatnonzero(blank.any(axis=0) & ~blank.all(axis=0))
    ]:
        table.messages.warn(
            f"a part of a sum is blank in {table.noun}s {listed(rows)}, and counts as 0."
        )
    return np.where(blank.all(axis=0), np.nan, np.nansum(parts, axis=0))


def _complaint(cell: str, value: float, kind: Kind, bounds: tuple[float, float], mark: str) -> str:
    low, high = bounds
    if not cell:
        return "the number is missing."
    if readings(cell).proves not in (None, mark):
        return f"{quoted(cell)} does not fit the decimal {mark} of the other numbers."
    if math.isnan(value) or math.isinf(value):
        hint = " Write it in full, such as 150000." if re.search(r"\d ?[kKmM]$", cell) else ""
        return f"{quoted(cell)} is not a finite number.{hint}"
    if value < 0 <= low:
        return f"{quoted(cell)} is negative."
    if low <= value <= high:
        return f"{quoted(cell)} is a percentage, not an amount."
    hint = " Write 3% or 0.03 for three percent." if kind is Kind.RATE else ""
    return f"{quoted(cell)} must be from {low:g} to {high:g}.{hint}"


def decimal_mark(table: Table, cells: Iterable[str], kind: Kind, what: str) -> str:
    """`point` or `comma`: what the cells prove, or the setting, or what the table suggests."""
    texts = [cell for cell in dict.fromkeys(cells) if not isinstance(cell, Stored)]
    proofs = [proof for text in texts if (proof := readings(text).proves)]
    if proofs:
        if proofs.count("point") >= proofs.count("comma"):
            return "point"
        table.messages.note(f"{what} has decimal commas, or points between thousands.")
        return "comma"
    doubtful = next((text for text in texts if len(set(readings(text))) > 1), None)
    if doubtful is None:
        return "point"
    mark, sure = _infer_mark(table, texts, doubtful, kind)
    # A year's demand is a count, so in actuals three decimals are never taken unasked.
    is_guess = kind is Kind.AMOUNT and not table.settings.input.decimal
    if is_guess and table.messages.mapping.file == "actuals" and mark == _as_decimal(doubtful):
        mark = None
    if mark is None:
        point, comma = readings(doubtful)
        table.messages.ask(
            f"{quoted(doubtful)} in {what} could be {point:g} or {comma:g}. "
            "Set input.decimal to point for the first, or to comma for the second.",
            "input.decimal",
            ("point", "comma"),
        )
        return "point"
    message = f"read {quoted(doubtful)} in {what} as {getattr(readings(doubtful), mark):g}."
    if sure:
        table.messages.note(message)
    else:
        other = "comma" if mark == "point" else "point"
        message += f" If that is right, {pasted('input.decimal', mark)} says so."
        table.messages.offer(message, "If it is wrong", "input.decimal", other)
    return mark


def _as_decimal(doubtful: str) -> str:
    return "point" if "." in doubtful else "comma"


def _infer_mark(
    table: Table, texts: list[str], doubtful: str, kind: Kind
) -> tuple[str | None, bool]:
    """For a column whose only marks stand before three digits. Also says if the answer is safe."""
    as_decimal = _as_decimal(doubtful)
    as_thousands = "comma" if as_decimal == "point" else "point"
    if kind in (Kind.SMALL, Kind.RATE):
        return as_decimal, True
    if table.settings.input.decimal:
        return table.settings.input.decimal, True
    if ungrouped := [float(text) for text in texts if re.fullmatch(r"\d{4,}", text)]:
        # One cell was typed by hand, if 58,000 stands among numbers of its own size.
        size = abs(readings(doubtful).point or 0)
        if as_decimal == "comma" and min(ungrouped) / 10 <= size <= 10 * max(ungrouped):
            return as_thousands, False
        return as_decimal, as_decimal == "point" and kind is not Kind.COUNT
    elsewhere = {readings(cell).proves for c in table.columns for cell in table.sample(c)} - {None}
    if kind is Kind.COUNT:
        return as_thousands, as_decimal not in elsewhere and (table.delimiter, as_decimal) != (
            ",",
            "point",
        )
    if len(elsewhere) == 1:
        mark = elsewhere.pop()
        return mark, mark == as_thousands or (mark == "point" and table.delimiter != ";")
    is_english = doubtful.startswith(("£", "$", "¥", "₹"))
    if table.delimiter == "," or (is_english and as_thousands == "point"):
        return "point", as_decimal == "point" or is_english
    if as_decimal == "point" and table.delimiter != ";":
        return "point", False
    # Decimals that had lost their trailing zeros would not all have three digits.
    return (as_thousands if any(text.isdigit() for text in texts) else None), False
