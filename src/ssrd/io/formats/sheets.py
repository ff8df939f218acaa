"""Finding the one sheet of a file that holds the wanted table."""

from collections.abc import Callable

from ssrd.errors import InputError
from ssrd.io.formats.delimited import read_delimited
from ssrd.io.formats.files import File
from ssrd.io.formats.frames import frame_grid, read_parquet
from ssrd.io.formats.geojson import read_records
from ssrd.io.formats.grid import MAX_ROWS, Grid, check_rows
from ssrd.io.formats.workbook import read_other_workbook, read_workbook
from ssrd.io.messages import Messages, listed, quoted


def read_grid(
    file: File,
    sheet: str | None,
    setting: str,
    fit: Callable[[Grid, Messages], int],
    most_rows: int = MAX_ROWS,
) -> Grid:
    """`fit` says how well a sheet suits, from 0 for not at all. A tie is the user's to settle."""
    messages = file.messages
    if file.format == "CSV":
        return read_delimited(file.text, messages, most_rows)
    if file.format == "Parquet":
        return read_parquet(file.content, most_rows, messages)
    if file.format == "JSON records":
        return read_records(file.text, messages)
    if file.format == "data frame":
        check_rows(len(file.frame), most_rows, messages)
        return frame_grid(file.frame)
    if file.format not in ("XLSX", "XLS or ODS"):
        raise messages.error(f"is {file.format}, but a table such as CSV or XLSX is needed here.")
    wanted = sheet or (messages.mapping.pins or {}).get("sheet")

    def is_wanted(sheets: dict[str, bool]) -> list[str]:
        messages.mapping.sheets = list(sheets)
        if wanted is None:
            return [name for name, is_visible in sheets.items() if is_visible]
        if found := [
            name for name in sheets if name.strip().casefold() == wanted.strip().casefold()
        ]:
            return found
        origin = f"{setting}={sheet}" if sheet else f"the study's sheet {quoted(wanted)}"
        raise messages.error(f"{origin} is none of {listed(sheets, 30)}.")

    read = read_workbook if file.format == "XLSX" else read_other_workbook
    grids = [grid for grid in read(file.content, is_wanted, messages) if any(map(any, grid.rows))]
    if not grids:
        raise messages.error("is empty.")
    best = grids
    if len(grids) > 1:
        fits = [_quietly(fit, grid, messages) for grid in grids]
        best = [grid for grid, value in zip(grids, fits, strict=True) if value == max(fits)]
    if len(best) > 1:
        sheets = [grid.sheet for grid in best]
        message = f"the table could be on any of the sheets {listed(sheets, 30)}. Set {setting}."
        messages.ask(message, setting, sheets)
    others = [grid.sheet for grid in grids if grid is not best[0]]
    messages.note(
        f"sheet {quoted(best[0].sheet)}" + (f", not {listed(others)}." if others else ".")
    )
    for warning in best[0].warnings:
        messages.warn(warning)
    if sheet is None:
        messages.mapping.infer("sheet", best[0].sheet)
    return best[0]


def _quietly(fit: Callable[[Grid, Messages], int], grid: Grid, messages: Messages) -> int:
    try:
        return fit(grid, messages.apart())
    except InputError:
        return 0
