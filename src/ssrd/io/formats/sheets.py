"""Finding the one sheet of a file that holds the wanted table."""

from collections.abc import Callable

from ssrd.errors import InputError
from ssrd.io.formats.delimited import read_delimited
from ssrd.io.formats.files import File
from ssrd.io.formats.frames import frame_grid, read_parquet
from ssrd.io.formats.geojson import read_records
from ssrd.io.formats.grid import Grid
from ssrd.io.formats.workbook import read_other_workbook, read_workbook
from ssrd.io.messages import Messages, listed, quoted


def read_grid(
    file: File, sheet: str | None, setting: str, fit: Callable[[Grid, Messages], int]
) -> Grid:
    """`fit` says how well a sheet suits, from 0 for not at all. A tie is the user's to settle."""
    messages = file.messages
    if file.format == "CSV":
        return read_delimited(file.text, messages)
    if file.format == "Parquet":
        return read_parquet(file.content, messages)
    if file.format == "JSON records":
        return read_records(file.text, messages)
    if file.format == "data frame":
        return frame_grid(file.frame)
    if file.format not in ("XLSX", "XLS or ODS"):
        raise messages.error(f"is {file.format}, but a table such as CSV or XLSX is needed here.")
    read = read_workbook if file.format == "XLSX" else read_other_workbook
    grids = read(file.content, sheet, setting, messages)
    grids = [grid for grid in grids if any(map(any, grid.rows))]
    if not grids:
        raise messages.error("is empty.")
    best = grids
    if len(grids) > 1:
        fits = [_quietly(fit, grid) for grid in grids]
        best = [grid for grid, value in zip(grids, fits, strict=True) if value == max(fits)]
    if len(best) > 1:
        sheets = [grid.sheet for grid in best]
        message = f"the table could be on any of the sheets {listed(sheets, 30)}. Set {setting}."
        messages.ask(message, setting, sheets)
    others = [grid.sheet for grid in grids if grid is not best[0]]
    messages.note(
        f"sheet {quoted(best[0].sheet)}" + (f", not {listed(others)}." if others else ".")
    )
    return best[0]


def _quietly(fit: Callable[[Grid, Messages], int], grid: Grid) -> int:
    try:
        return fit(grid, Messages())
    except InputError:
        return 0
