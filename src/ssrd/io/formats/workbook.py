"""Workbooks: XLSX, with the number formats that carry meaning; and XLS and ODS."""

import io
import re
import warnings
from typing import Any

from ssrd.errors import InputError
from ssrd.io.formats.grid import Grid, Stored, to_cell
from ssrd.io.messages import Messages, listed

MAX_CELLS = 5_000_000
_MAX_ROWS = 2**20  # Excel's own limit


def read_workbook(
    content: bytes, sheet: str | None, setting: str, messages: Messages
) -> list[Grid]:
    """The sheet that `setting` names, or else every visible one."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = [page for page in book.worksheets if page.sheet_state == "visible"]
            if sheet is not None:
                wanted = sheet.strip().casefold()
                pages = [
                    page for page in book.worksheets if page.title.strip().casefold() == wanted
                ]
                if not pages:
                    raise messages.error(
                        f"{setting}={sheet} is none of {listed(book.sheetnames, 30)}."
                    )
            return [_read_sheet(page, messages) for page in pages]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through.
        raise messages.error(f"cannot be read as a workbook ({error}). Save it as .xlsx.") from None


def _read_sheet(page: Any, messages: Messages) -> Grid:
    page.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    rows: list[list[str]] = []
    cells = 0
    for row in page.iter_rows():
        cells += len(row)
        if cells > MAX_CELLS or len(rows) > _MAX_ROWS:
            raise messages.error(
                f"sheet {page.title!r} is past the limit of {MAX_CELLS:,} cells. Save it as CSV."
            )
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


def read_other_workbook(
    content: bytes, sheet: str | None, setting: str, messages: Messages
) -> list[Grid]:
    """XLS and ODS. Their number formats are not read, so an id loses its padding zeros."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [
                n for n in book.sheet_names if n.strip().casefold() == sheet.strip().casefold()
            ]
            if not names:
                raise messages.error(
                    f"{setting}={sheet} is none of {listed(book.sheet_names, 30)}."
                )
        grids = []
        for name in names:
            page = book.get_sheet_by_name(name)
            if page.height * page.width > MAX_CELLS:
                raise messages.error(f"sheet {name!r} is past the limit of {MAX_CELLS:,} cells.")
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
