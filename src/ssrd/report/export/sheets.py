"""Rows of cells as a sheet. Text is never taken for a formula."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain, repeat
from textwrap import wrap
from typing import Any, NamedTuple

from ssrd.io.writing import printable

AMOUNT, PERCENT, YEARS, FACTOR = "#,##0", "0.0%", "0.00", "0.000"
WIDTH = 14
CASH = "'Cash flows'!"
RATE = "Assumptions!$B$2"


class Cell(NamedTuple):
    """A formula comes with its result, for viewers that do not compute."""

    value: Any
    style: str = "General"
    formula: str = ""
    bold: bool = False


Rows = Iterable[Sequence[Any]]


def letter(column: int) -> str:
    """Of a column that is counted from 0."""
    before = letter(column // 26 - 1) if column >= 26 else ""
    return before + chr(ord("A") + column % 26)


def add_sheet(
    book: Any, title: str, rows: Rows, widths: list[int], frozen: tuple[int, int] = (1, 0)
) -> None:
    """Columns with a width of their own hold text."""

    @cache
    def look(style: str, bold: bool, align: str) -> Any:
        return book.add_format(
            {"num_format": style, "bold": bold, "align": align, "text_wrap": True, "valign": "top"}
        )

    sheet = book.add_worksheet(title)
    sheet.freeze_panes(*frozen)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_column(len(widths), 1300, WIDTH)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    for row, given in enumerate(rows):
        cells = [each if isinstance(each, Cell) else Cell(each) for each in given]
        texts = zip((cell.value for cell in cells), chain(widths, repeat(WIDTH)), strict=False)
        lines = [len(wrap(text, width - 2)) for text, width in texts if isinstance(text, str)]
        sheet.set_row(row, 15.5 * max([1, *lines]))  # not every viewer fits a row to its text
        for column, cell in enumerate(cells):
            style = look(
                cell.style, cell.bold or row == 0, "left" if column < len(widths) else "right"
            )
            if cell.formula:
                sheet.write_formula(row, column, cell.formula, style, cell.value)
            elif isinstance(cell.value, str):
                sheet.write_string(row, column, printable(cell.value)[:32767], style)
            elif cell.value is not None:
                sheet.write_number(row, column, cell.value, style)


def reworded(rows: Rows, wording: Callable[[str], str]) -> Rows:
    def reword(cell: Any) -> Any:
        if isinstance(cell, Cell):
            return cell._replace(value=reword(cell.value))
        return wording(cell) if isinstance(cell, str) else cell

    return (list(map(reword, row)) for row in rows)
