"""Booking the rows of a table that was read row by row."""

from collections.abc import Sequence
from dataclasses import replace

from ssrd.io.messages import Messages
from ssrd.io.tables.numerals import Kind, rough_numbers
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import is_total, may_be_total
from ssrd.settings.books import Bucket

_OF_NO_SITE = ("notes", "earlier dates", "parts of a whole", "further parts")


def book_skipped(
    messages: Messages,
    name: int | None = None,
    amounts: Sequence[int] = (),
    kind: Kind = Kind.AMOUNT,
) -> None:
    """The rows that were skipped before it was known which columns hold names and amounts."""
    mapping = messages.mapping
    for reason, rows in mapping.skipped:
        cells = [row[c] for row in rows for c in amounts if c < len(row) and reason != "notes"]
        is_named = reason not in _OF_NO_SITE
        names = dict.fromkeys(
            row[name] for row in rows if is_named and name is not None and name < len(row)
        )
        sites = tuple(each for each in names if not (is_total(each) or may_be_total(each)))
        wording = f"left out by {reason}" if "." in reason else f"in {reason}"
        is_expected = not sites and reason != "another table"
        amount = float(rough_numbers(cells, kind).sum())
        messages.leave_out(Bucket(wording, len(rows), amount, sites, is_expected))
    mapping.skipped = ()


def close_books(
    table: Table,
    name: int | None = None,
    amounts: Sequence[int] = (),
    total: float = 0,
    unit: str = "",
) -> None:
    """`total` is what the rows of the table came to, perhaps in another unit than the file's."""
    kind, mapping = Kind.COUNT if unit == "people" else Kind.AMOUNT, table.messages.mapping
    book_skipped(table.messages, name, amounts, kind)
    used = float(sum(rough_numbers(table.cells(column), kind).sum() for column in amounts))
    mapping.books = replace(
        mapping.books,
        used=Bucket("used", len(table.rows), used),
        unit=unit if amounts else "",
        noun=table.noun,
        scale=total / used if used else 1.0,
    )
