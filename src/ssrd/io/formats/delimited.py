"""CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from functools import cache
from itertools import chain

from ssrd.cancelling import cancellable
from ssrd.io.formats.grid import MAX_CELLS, MAX_ROWS, Grid, check_rows, clean, filled, looks_numeric
from ssrd.io.messages import Messages
from ssrd.settings.inputs import MAX_ZONES

MAX_COLUMNS = MAX_ZONES + 10  # A matrix has labels and totals too.

# Rarest in ordinary text first, since the earliest wins a tie.
_DELIMITERS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    "，": "full-width commas",
    ",": "commas",
}
_END = "\uffff"


def read_delimited(text: str, messages: Messages, most_rows: int = MAX_ROWS) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if hint := re.match(r'"?sep=([,;|\t])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = hint[1], text[hint.end() :]
    else:
        delimiter = _find_delimiter(text[:200_000].split("\n")[:300])
    lines = text.count("\n")
    check_rows(lines, min(most_rows, MAX_CELLS * lines // (1 + text.count(delimiter))), messages)
    messages.note(f"cells separated by {_DELIMITERS.get(delimiter, 'spaces')}.")
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    # A GIS export may hold a whole outline in one cell.
    limit = csv.field_size_limit(len(text) + 10)
    try:
        rows = _split(text, delimiter, messages)
    finally:
        csv.field_size_limit(limit)
    return Grid(rows, delimiter)


def _split(text: str, delimiter: str, messages: Messages) -> list[list[str]]:
    cleaned = cache(clean)  # Zones repeat, so this saves both time and memory.
    lines = chain(io.StringIO(text), [_END])
    rows: list[list[str]] = []
    for row in cancellable(csv.reader(lines, delimiter=delimiter, skipinitialspace=True)):
        if "\n" in "".join(row) and any(_holds_rows(cell, delimiter, len(row)) for cell in row):
            raise messages.error(f'row {len(rows) + 1} opens a quote (") that it does not close.')
        if len(row) > MAX_COLUMNS and filled(row) > MAX_COLUMNS:
            raise messages.error(
                f"row {len(rows) + 1} is past the limit of {MAX_ZONES:,} zones or columns."
            )
        rows.append(list(map(cleaned, row)))
    if rows[-1] != [_END]:
        raise messages.error(f'row {len(rows)} opens a quote (") that it does not close.')
    return rows[:-1]


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether two stray quotes have made one cell of several rows."""
    first, newline, _ = cell.partition("\n")
    if re.match(r"\s*[\w ]*[(\[{]", first) and cell.rstrip().endswith((")", "]", "}")):
        return False  # an outline or a list, in brackets from end to end
    rest = first.split(delimiter)[1:]
    return bool(newline) and len(rest) >= width - 1 > 0 and any(map(looks_numeric, rest))


def _find_delimiter(lines: list[str]) -> str:
    """Each line votes with its cells. Prose, with a space after every mark, has little say."""
    votes: Counter[str] = Counter()
    for line in lines:
        splits = {mark: _cells(line, mark) for mark in _DELIMITERS if mark in line}
        splits = {mark: cells for mark, cells in splits.items() if len(cells) > 1}
        if splits:
            mark = max(splits, key=lambda mark: _digits_in_numbers(splits[mark]))
            prose = mark == "，" or line.count(mark) == line.count(f"{mark} ")
            votes[mark] += len(splits[mark]) * (1 if prose else 10)
    if votes:
        return max(_DELIMITERS, key=votes.__getitem__)
    rows = [_cells(line, " ") for line in lines if line.strip()]
    if rows and all(len(row) > 1 for row in rows) and looks_numeric(rows[-1][-1]):
        return " "
    return max(",;\t", key="".join(lines).count)


def _digits_in_numbers(cells: list[str]) -> int:
    """The right delimiter leaves numbers whole: `A;1,5` has two digits at `;` and one at `,`."""
    bare = (re.sub(r" ?[^\W\d]{1,9}2?$", "", clean(cell)) for cell in cells if "\t" not in cell)
    return sum(sum(map(str.isdigit, cell)) for cell in bare if looks_numeric(cell))


def _cells(line: str, delimiter: str) -> list[str]:
    """The filled ones. Each line is split alone, so that a stray quote cannot swallow the rest."""
    row = next(csv.reader([line[:5000].strip()], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row if cell.strip()]
