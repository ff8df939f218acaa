"""A file's books in words: whole for `inspect`, and what could matter for a plan's first screen."""

from collections.abc import Iterable

from ssrd.model.city import City
from ssrd.report.text import count_of, short_listing
from ssrd.settings.books import Books, Bucket
from ssrd.settings.mapping import FileMapping

NOTABLE, MOST_NAMED = 0.01, 4  # a share of what was used; and of sites


def _number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def books_line(books: Books) -> str:
    """Such as `12 rows, 975 orders = 958 used + 17 with no zone; times 1.00 for a year`."""
    rows = f"{books.rows:,} {books.noun}{'s' * (books.rows != 1)}"

    def term(bucket: Bucket) -> str:
        notes = [short_listing(list(bucket.names), MOST_NAMED)] * bool(bucket.names)
        if books.unit and bucket.rows != bucket.amount and bucket is not books.used:
            notes.insert(0, count_of(bucket.rows, books.noun, f"{books.noun}s"))
        text = f"{_number(bucket.amount if books.unit else bucket.rows)} {bucket.reason}"
        return f"{text} ({': '.join(notes)})" if notes else text

    line = f"{rows}, {_number(books.amount)} {books.unit}" if books.unit else rows
    line += f" = {' + '.join(map(term, books.buckets))}"
    if books.period:
        line += f", over {books.period}"
    if abs(books.scale - 1) > 1e-9:
        line += f"; times {books.scale:,.5g}" + " for a year" * bool(books.period)
    return f"{line}."


def reading_lines(city: City) -> list[str]:
    """For each file, the columns that were read and what its rows came to."""
    lines = []
    for mapping in (each for each in city.mappings if each.books.used):
        roles = (each for each in mapping.in_file_order() if len(each.places) < MOST_NAMED)
        read = [_read_as(each.column, each.role.replace("_", " ")) for each in roles]
        columns = f"read {', '.join(read)}. " if read else ""
        lines.append(f"{mapping.source}: {columns}{books_line(mapping.books)}")
    return lines


def _read_as(column: str, role: str) -> str:
    return column if column.casefold().replace("_", " ") == role else f"{column} as {role}"


def left_out_lines(mappings: Iterable[FileMapping]) -> list[str]:
    """Whole sites by name, and other rows if they are many."""
    lines = []
    for mapping in (each for each in mappings if each.file != "outlines"):
        books, parts = mapping.books, []
        for bucket in (each for each in books.left_out if not each.is_expected):
            share = max(bucket.rows / books.rows, abs(bucket.amount) / (abs(books.amount) or 1))
            if bucket.names:
                parts.append(f"{short_listing(list(bucket.names), MOST_NAMED)} ({bucket.reason})")
            elif share >= NOTABLE:
                parts.append(
                    f"{bucket.rows:,} of its {books.rows:,} {books.noun}s ({bucket.reason})"
                )
        if parts:
            lines.append(f"Not counted from {mapping.source}: {'; '.join(parts)}.")
    return lines
