"""Workbooks: XLSX, with the number formats that carry meaning; and XLS and ODS."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from ssrd.cancelling import cancellable
from ssrd.errors import InputError
from ssrd.io.formats.grid import Grid, Stored, to_cell
from ssrd.io.messages import Messages

MAX_SHEET_CELLS = 5_000_000


Wanted = Callable[[dict[str, bool]], list[str]]
"""The sheets to read, given whether each is visible."""


def read_workbook(content: bytes, wanted: Wanted, messages: Messages) -> list[Grid]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            names = wanted({page.title: page.sheet_state == "visible" for page in book.worksheets})
            return [_read_sheet(book[name], messages) for name in names]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through.
        raise messages.error(f"cannot be read as a workbook ({error}). Save it as .xlsx.") from None


def _read_sheet(page: Any, messages: Messages) -> Grid:
    page.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    rows: list[list[str]] = []
    cells = 0
    for row in cancellable(page.iter_rows()):
        cells += len(row)
        _check_size(max(cells, len(rows)), page.title, messages)
        rows.append([_shown(cell.value, cell.number_format or "") for cell in row])
    return Grid(rows, sheet=page.title)


def _shown(value: object, number_format: str) -> str:
    """Two formats carry meaning: the zeros that pad an id, and the percent sign."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if re.fullmatch("00+", number_format):
            return Stored(to_cell(value).zfill(len(number_format)))
        if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
            return Stored(f"{value * 100:.15g}%")
    return to_cell(value)


def read_other_workbook(content: bytes, wanted: Wanted, messages: Messages) -> list[Grid]:
    """XLS and ODS. Their number formats are not read, so an id loses its padding zeros."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            _check_ods_size(content, messages)
        book, grids = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
        sheets = {
            each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata
        }
        for name in wanted(sheets):
            page = book.get_sheet_by_name(name)
            _check_size(page.height * page.width, name, messages)
            rows = page.to_python(skip_empty_area=False)
            grids.append(Grid([list(map(to_cell, row)) for row in rows], sheet=name))
        return grids
    except InputError:
        raise
    except Exception as error:  # calamine has an error for each format
        raise messages.error(
            f"is a damaged or password-protected workbook, an old .xls or an .ods ({error}). "
            "Save it as .xlsx or CSV."
        ) from None


def _check_size(cells: int, sheet: str, messages: Messages) -> None:
    if cells > MAX_SHEET_CELLS:
        raise messages.error(
            f"sheet {sheet!r} is past the limit of {MAX_SHEET_CELLS:,} cells, counting the empty "
            "ones before its last. Delete any stray cell far from the table, or save it as CSV."
        )


def _check_ods_size(content: bytes, messages: Messages) -> None:
    """calamine fills in every cell before the farthest one, as it opens the file."""
    sheet, rows, columns, width = "", 0, 0, 0

    def start(tag: str, marks: dict[str, str]) -> None:
        nonlocal sheet, rows, columns, width
        if tag == "table:table":
            sheet, rows, width = marks.get("table:name", ""), 0, 0
        elif tag == "table:table-row":
            rows, columns = rows + int(marks.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            columns += int(marks.get("table:number-columns-repeated", 1))
            if any("value" in mark or "formula" in mark for mark in marks):
                width = max(width, columns)
                _check_size(rows * width, sheet, messages)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with zipfile.ZipFile(io.BytesIO(content)).open("content.xml") as stream:
        parser.ParseFile(stream)
