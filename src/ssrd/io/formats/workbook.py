"""Workbooks: XLSX, with the number formats that carry meaning; and XLS and ODS."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any
from xml.parsers import expat

from ssrd.cancelling import cancellable
from ssrd.errors import InputError
from ssrd.io.formats.grid import MAX_CELLS, Grid, Stored, Unformatted, to_cell
from ssrd.io.messages import Messages, listed

MAX_SHEET_CELLS = 5_000_000
_FILLED_CELL = re.compile(r'<c r="([A-Z]+)(\d+)"[^>/]*>')
_HIDDEN_ROW = re.compile(r'<row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')
_FORMULA = re.compile(r'<c r="(\w+)"([^>/]*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v>([^<]*))?')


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
    with page._get_source() as source:  # openpyxl's quick mode tells nothing of hidden rows
        markup = source.read().decode()
    _check_farthest_cell(markup, page.title, messages)
    page.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    rows: list[list[str]] = []
    cells = 0
    for row in cancellable(page.iter_rows()):
        cells += len(row)
        _check_size(max(cells, len(rows)), page.title, messages)
        rows.append([_shown(cell.value, cell.number_format or "") for cell in row])
    return Grid(rows, sheet=page.title, warnings=tuple(_doubts(markup)))


def _check_farthest_cell(markup: str, sheet: str, messages: Messages) -> None:
    from openpyxl.utils import column_index_from_string

    cells = _FILLED_CELL.findall(markup)
    widest = max(cells, key=lambda cell: (len(cell[0]), cell[0]), default=("A", "1"))
    if cells and column_index_from_string(widest[0]) * int(cells[-1][1]) > MAX_CELLS:
        raise messages.error(
            f"sheet {sheet!r} has cells as far out as "
            f"{listed(dict.fromkeys(map(''.join, (widest, cells[-1]))))}, "
            f"past the limit of {MAX_CELLS:,} cells. Delete any stray cell far from the table."
        )


def _doubts(markup: str) -> Iterator[str]:
    if hidden := [int(row) for row in _HIDDEN_ROW.findall(markup)]:
        yield f"hidden rows were read too: {listed(hidden)}. Delete any that should not count."
    results = {
        cell: value
        for cell, kind, value in _FORMULA.findall(markup)
        if value or 't="str"' not in kind
    }
    unsaved = [cell for cell, value in results.items() if not value]
    if uncalculated := unsaved or (list(results) if set(results.values()) == {"0"} else []):
        yield (
            f"the formulas in {listed(uncalculated, 3)} have "
            f"{'no result' if unsaved else 'the result 0'}, as if they were never "
            "calculated. Open the workbook in a spreadsheet, and save it again."
        )


def _shown(value: object, number_format: str) -> str:
    """Two formats carry meaning: the zeros that pad an id, and the percent sign."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if re.fullmatch("00+", number_format):
            return Stored(to_cell(value).zfill(len(number_format)))
        if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
            return Stored(f"{value * 100:.15g}%")
    return to_cell(value)


def read_other_workbook(content: bytes, wanted: Wanted, messages: Messages) -> list[Grid]:
    """XLS and ODS. calamine reads no number formats, so an id loses its padding zeros."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        percentages = _percentages_of_ods(content, messages) if content.startswith(b"PK") else None
        book, grids = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
        sheets = {
            each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata
        }
        for name in wanted(sheets):
            page = book.get_sheet_by_name(name)
            _check_size(page.height * page.width, name, messages)
            rows = page.to_python(skip_empty_area=False)
            cells = [
                [
                    _unformatted(value)
                    if percentages is None
                    else _shown(value, "%" * ((name, row, column) in percentages))
                    for column, value in enumerate(values)
                ]
                for row, values in enumerate(rows)
            ]
            grids.append(Grid(cells, sheet=name))
        return grids
    except InputError:
        raise
    except Exception as error:  # calamine has an error for each format
        raise messages.error(
            f"is a damaged or password-protected workbook, an old .xls or an .ods ({error}). "
            "Save it as .xlsx or CSV."
        ) from None


def _unformatted(value: object) -> str:
    return Unformatted(cell) if isinstance(cell := to_cell(value), Stored) else cell


def _check_size(cells: int, sheet: str, messages: Messages) -> None:
    if cells > MAX_SHEET_CELLS:
        raise messages.error(
            f"sheet {sheet!r} is past the limit of {MAX_SHEET_CELLS:,} cells, counting the empty "
            "ones before its last. Delete any stray cell far from the table, or save it as CSV."
        )


def _percentages_of_ods(content: bytes, messages: Messages) -> set[tuple[str, int, int]]:
    """By sheet, row and column. It checks the size too, since calamine fills in every cell."""
    sheet, rows, columns, width, found = "", range(0), range(0), 0, set[tuple[str, int, int]]()

    def start(tag: str, marks: dict[str, str]) -> None:
        nonlocal sheet, rows, columns, width
        if tag == "table:table":
            sheet, rows, width = marks.get("table:name", ""), range(0), 0
        elif tag == "table:table-row":
            count = int(marks.get("table:number-rows-repeated", 1))
            rows, columns = range(rows.stop, rows.stop + count), range(0)
        elif tag.endswith("table-cell"):
            count = int(marks.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + count)
            if any("value" in mark or "formula" in mark for mark in marks):
                width = max(width, columns.stop)
                _check_size(rows.stop * width, sheet, messages)
            if marks.get("office:value-type") == "percentage":
                found.update((sheet, row, column) for row in rows for column in columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with zipfile.ZipFile(io.BytesIO(content)).open("content.xml") as stream:
        parser.ParseFile(stream)
    return found
