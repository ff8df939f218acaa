"""CSV, TSV and their kin."""

import csv
import io
import re
from functools import cache
from itertools import chain

from ssrd.io.grid import Grid, clean, filled, looks_numeric
from ssrd.io.log import Log

MAX_LINES = 5_000_000
MAX_CELLS = 50_000_000

# Rarest in ordinary text first, since the earliest wins a tie.
_DELIMITERS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    "，": "full-width commas",
    ",": "commas",
}
_END = "\uffff"


def read_delimited(text: str, log: Log) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if hint := re.match(r'"?sep=([,;|\t])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = hint[1], text[hint.end() :]
    else:
        delimiter = _find_delimiter(text[:200_000].split("\n")[:300])
    if text.count("\n") > MAX_LINES or text.count(delimiter) > MAX_CELLS:
        raise log.error(
            f"is past the limit of {MAX_LINES:,} lines or {MAX_CELLS:,} cells. "
            "Keep only the rows and columns of your city."
        )
    log.note(f"cells separated by {_DELIMITERS.get(delimiter, 'spaces')}.")
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    # A GIS export may hold a whole outline in one cell.
    limit = csv.field_size_limit(len(text) + 10)
    try:
        rows = _split(text, delimiter, log)
    finally:
        csv.field_size_limit(limit)
    return Grid(rows, delimiter)


def _split(text: str, delimiter: str, log: Log) -> list[list[str]]:
    cleaned = cache(clean)  # Zones repeat, so this saves both time and memory.
    lines = chain(io.StringIO(text), [_END])
    rows: list[list[str]] = []
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        if "\n" in "".join(row) and any(_holds_rows(cell, delimiter, len(row)) for cell in row):
            raise log.error(f'row {len(rows) + 1} opens a quote (") that it does not close.')
        rows.append(list(map(cleaned, row)))
    if rows[-1] != [_END]:
        raise log.error(f'row {len(rows)} opens a quote (") that it does not close.')
    return rows[:-1]


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether two stray quotes have made one cell of several rows."""
    first, newline, _ = cell.partition("\n")
    rest = first.split(delimiter)[1:]
    return bool(newline) and len(rest) >= width - 1 > 0 and any(map(looks_numeric, rest))


def _find_delimiter(lines: list[str]) -> str:
    """The right one leaves the most digits in whole numbers, whatever titles and notes hold."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [row for row in _sample(lines, delimiter) if filled(row) > 1]
        numbers = "".join(cell for row in rows for cell in row if _starts_numeric(cell))
        return sum(map(str.isdigit, numbers)), len(rows)

    best = max(_DELIMITERS, key=merit)
    if merit(best)[1]:
        return best
    spaced = [row for row in _sample(lines, " ") if any(row)]
    tabular = spaced and all(filled(row) > 1 for row in spaced) and looks_numeric(spaced[-1][-1])
    return " " if tabular else ","


def _starts_numeric(cell: str) -> bool:
    return looks_numeric(re.sub(r" ?[^\W\d]{1,9}2?$", "", cell))


def _sample(lines: list[str], delimiter: str) -> list[list[str]]:
    """Each line is split alone, so that a wrong delimiter's quotes cannot swallow the rest."""
    readers = (
        csv.reader([line[:20_000].strip(" ")], delimiter=delimiter, skipinitialspace=True)
        for line in lines
    )
    return [[clean(cell) for cell in next(reader)] for reader in readers]
