"""Finding the table in a sheet: its header, and the titles and notes around it."""

import re
from collections.abc import Sequence
from itertools import islice, zip_longest

from ssrd.io.formats.grid import Grid, filled, looks_numeric
from ssrd.io.messages import Messages, listed, plural, quoted
from ssrd.io.tables.contents import is_dated
from ssrd.io.tables.numerals import is_blank
from ssrd.io.tables.table import SAMPLE_ROWS, Table
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.units import area_unit, is_percent, scale
from ssrd.io.wording.vocabulary import PEOPLE, ROLES
from ssrd.io.wording.words import squash, year_in
from ssrd.settings import Settings

_MOST_TITLES = 60
_NOTE = re.compile(
    r"((data )?sources?|notes?|footnotes?|quellen?|hinweise?|anmerkung(en)?|stand|fuente|fonte|"
    r"notas?|bron|units?|(数据|资料)?来源|备?注|说明|单位) ?\d? ?[:：]|©|copyright\b",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"[#*†~¹²³]|//|[(\[]\w[)\]] |\d\) |[\W_]{3,}$|(?i:sources?|notes?)$")


def top_rows(grid: Grid) -> list[int]:
    """Where a header may be."""
    return list(islice((index for index, row in enumerate(grid.rows) if any(row)), _MOST_TITLES))


def find_header(grid: Grid, roles: Sequence[str], settings: Settings, messages: Messages) -> int:
    """The row that names the most roles, or else the first that is as wide as the data."""
    top = top_rows(grid)
    if not top:
        raise messages.error("is empty.")
    widths = sorted(filled(grid.rows[index]) for index in top if _has_numbers(grid.rows[index]))
    width = widths[len(widths) // 2] if widths else max(filled(grid.rows[index]) for index in top)
    wide = [index for index in top if filled(grid.rows[index]) >= min(width, 2)]
    own = messages.mapping.settings.values()
    texts = filter(None, (*map(settings.get, own), *(messages.mapping.pins or {}).values()))
    named = {squash(part) for text in texts for part in (text, *text.split("+"))}

    def merit(index: int) -> tuple[int, int]:
        cells = [cell for cell in grid.rows[index][:300] if cell]
        if _NOTE.match(cells[0]):
            return 0, 0
        words = [cell for cell in cells if not looks_numeric(cell)]
        grades = [max((match(cell, role) for cell in words), default=0) for role in roles]
        score = sum(min(grade, Match.SYNONYM) for grade in grades)
        score += Match.SYNONYM * len(named.intersection(map(squash, cells)))
        return score, len(cells)

    # Below a few rows of data, a cell that reads like a header is only a name.
    data = [i for i in wide if filled(grid.rows[i]) >= width > 2 and _has_values(grid.rows[i])]
    above = [index for index in wide if len(data) < 4 or index < data[3]]
    plain = [index for index in above if not _has_values(grid.rows[index])]
    best = max(plain or above, key=merit)
    if merit(best)[0] > Match.SYNONYM:
        return best
    full = [index for index in plain or above if filled(grid.rows[index]) >= width - 1]
    first_data = next((index for index in wide if _has_values(grid.rows[index])), len(grid.rows))
    heading = [index for index in full if index < first_data]
    return max(heading, key=merit) if heading else (full or above)[0]


def cut_table(
    grid: Grid, header: int, settings: Settings, messages: Messages, tiers: bool = True
) -> Table:
    """The table under row `header`. With `tiers`, a header may take several rows."""
    first = last = header
    if tiers and _is_lower_tier(grid.rows, header + 1):
        last += 1
    elif tiers and header and _is_upper_tier(grid.rows[header - 1], grid.rows[header]):
        first -= 1
    headers = _join_tiers(grid.rows[first], grid.rows[last]) if last > first else grid.rows[header]
    while tiers and _repeats_stub(grid.rows, header, last + 1):
        last += 1
        levels = zip_longest(*grid.rows[header : last + 1], fillvalue="")
        headers = [" ".join(dict.fromkeys(filter(None, level))) for level in levels]
    titles = [index for index in range(first) if any(grid.rows[index])]
    body = [index for index in range(last + 1, len(grid.rows)) if any(grid.rows[index])]
    below, body = body, _until_next_table(grid.rows, header, body, messages)
    messages.skip([grid.rows[index] for index in below[len(body) :]], "another table")
    notes = _find_notes(grid.rows, body, messages)
    repeats = {index for index in body if grid.rows[index] == grid.rows[header]}
    body = [index for index in body if index not in notes and index not in repeats]
    messages.skip([grid.rows[index] for index in sorted(notes | repeats)], "notes")
    if not body:
        raise messages.error(f"has no rows of data under the header in row {header + 1}.")

    messages.note(f"header in row {header + 1}.")
    for indices, reason in ((titles, "titles"), (notes, "notes"), (repeats, "the header again")):
        if indices:
            places = listed(index + 1 for index in sorted(indices))
            messages.note(f"skipped {plural('row', len(indices))} {places}: {reason}.")
    if lost := [i + 1 for i in titles if _has_values(grid.rows[i]) and filled(grid.rows[i]) > 2]:
        messages.warn(f"rows above the header hold numbers, and were not read: {listed(lost)}.")

    width = len(headers) if grid.delimiter else max(len(grid.rows[i]) for i in (header, *body))
    for index in body:
        if any(grid.rows[index][width:]):
            messages.fault(
                f"row {index + 1} has more cells than the header's {width}. "
                f"Put quotes around any name or number that holds {grid.delimiter!r}."
            )
    messages.raise_faults()
    remarks = [" ".join(filter(None, grid.rows[index])) for index in (*titles, *sorted(notes))]
    return Table(
        _padded(headers, width),
        [_padded(grid.rows[index], width) for index in body],
        [index + 1 for index in body],
        settings,
        messages,
        grid.delimiter,
        (*remarks, grid.sheet) if grid.sheet else tuple(remarks),
    ).show()


def _until_next_table(
    rows: list[list[str]], header: int, body: list[int], messages: Messages
) -> list[int]:
    """After an empty row, words where the table has numbers are the header of another."""
    numeric: set[int] = set()
    apart = False
    for place, index in enumerate(body):
        row = rows[index]
        apart = apart or not any(rows[index - 1])
        if _has_values(row):
            numeric |= {
                column
                for column, cell in enumerate(row)
                if place < SAMPLE_ROWS and looks_numeric(cell)
            }
            apart = False
        elif (
            apart
            and filled(row) > 1
            and row != rows[header]
            and _has_values_below(rows, body[place:])
        ):
            cells = [row[column] for column in numeric if column < len(row)]
            if any(
                len(cell) > 3 and not is_blank(cell) and not looks_numeric(cell) for cell in cells
            ):
                messages.warn(
                    f"another table seems to start in row {index + 1}, and was not read. "
                    "input.header_row and input.rows choose otherwise."
                )
                return body[:place]
    return body


def _has_values_below(rows: list[list[str]], indices: list[int]) -> bool:
    return any(_has_values(rows[index]) for index in indices[:SAMPLE_ROWS])


def _padded(row: list[str], width: int) -> list[str]:
    return row if len(row) == width else (row + [""] * width)[:width]


def _has_numbers(row: list[str]) -> bool:
    return any(map(looks_numeric, row))


def _has_values(row: list[str]) -> bool:
    """Numbers other than years, which a header may hold too."""
    return any(looks_numeric(cell) and not (len(cell) <= 10 and year_in(cell)) for cell in row)


def _is_lower_tier(rows: list[list[str]], index: int) -> bool:
    """Units or subheadings under the header, or a second header in another language."""
    if index + 1 >= len(rows) or not any(rows[index]):
        return False
    row, header = rows[index], rows[index - 1]
    if (
        _has_values([cell for cell in row if cell not in ("1000", "'000", "1,000")])
        or row == header
    ):
        return False
    if any(is_dated(a) and is_dated(b) for a, b in zip(row, rows[index + 1], strict=False)):
        return False
    first = next(column for column, cell in enumerate(header) if cell)
    if not any(row[: first + 1]):
        return not _has_numbers(row) or "" in header[first:] or len(row) > len(header)
    units = sum(bool(area_unit(c) or scale(c) or is_percent(c)) or c in PEOPLE for c in row[1:])
    roles = sum(any(match(cell, role) for role in ROLES) for cell in row)
    below = next((cells for cells in rows[index + 1 : index + 5] if any(cells)), [])
    # A census prints codes, and below them what each means.
    above_numbers = [cell for cell, under in zip(row, below, strict=False) if looks_numeric(under)]
    describes = len(above_numbers) > 1 and all(" " in cell or "!" in cell for cell in above_numbers)
    return not _has_numbers(row) and _has_numbers(below) and (units > 0 or roles > 1 or describes)


def _repeats_stub(rows: list[list[str]], header: int, index: int) -> bool:
    """An export that fills merged cells repeats the first heading in every row of the header."""
    if index >= len(rows) or rows[index] == rows[header] or _has_values(rows[index]):
        return False
    return bool(rows[header][0]) and rows[index][:1] == rows[header][:1] and filled(rows[index]) > 1


def _is_upper_tier(above: list[str], header: list[str]) -> bool:
    """Merged cells leave a gap under each heading that spans both rows."""
    pairs = list(zip_longest(above, header, fillvalue=""))
    spans = any(top and not low for top, low in pairs) and not all(pairs[0])
    return spans and filled(above) > 1 and not _has_values(above)


def _join_tiers(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows as one header. A merged cell is stored once, at the left end of its span."""
    headers, group = [], ""
    for top, low in zip_longest(upper, lower, fillvalue=""):
        group = top or (group if low else "")
        headers.append(f"{group} {low}".strip())
        group = group if low else ""
    return headers


def _find_notes(rows: list[list[str]], body: list[int], messages: Messages) -> set[int]:
    """A row that may as well be a region without its numbers is kept, so that it is reported."""
    sample = [rows[index] for index in body[:SAMPLE_ROWS]]
    counts = sorted(count for row in sample if (count := sum(map(looks_numeric, row))))
    usual = counts[len(counts) // 2] if counts else 0
    width = max(map(filled, sample), default=0)
    longest = max((len(_lead(row)) for row in sample if filled(row) == width), default=0)

    def is_data(row: list[str]) -> bool:
        enough = 2 * sum(map(looks_numeric, row)) > usual if usual else filled(row) >= min(width, 2)
        return enough and not _NOTE.match(_lead(row))

    end = next((index for index in reversed(body) if is_data(rows[index])), -1)
    notes: set[int] = set()
    apart = False  # whether the table has visibly ended
    for index in body:
        row = rows[index]
        lead = row[0] or _lead(row)
        if _NOTE.match(lead) or (_FOOTNOTE.match(lead) and not is_data(row)):
            notes.add(index)
            apart = index > end
        elif index > end:
            apart = apart or not any(rows[index - 1])
            prose = re.search(r"[:：。](?!\d\d)|\w{3}\.$", lead) or (
                len(lead) > longest and all(map(_is_wordy, filter(None, row)))
            )
            if prose or (apart and not _has_values(row)):
                notes.add(index)
                if not (prose and apart):
                    messages.warn(f"took row {index + 1}, {quoted(lead)}, for a note.")
        elif filled(row) == 1 < width and not any(rows[index - 1]) and not looks_numeric(lead):
            notes.add(index)
            messages.warn(f"took row {index + 1}, {quoted(lead)}, for a heading.")
    return notes


def _lead(row: list[str]) -> str:
    return next(filter(None, row))


def _is_wordy(text: str) -> bool:
    return len(text.split()) > 3 or (not text.isascii() and len(text) > 12)
