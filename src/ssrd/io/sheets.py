"""Finding the one sheet of a file that holds the wanted table."""

from collections.abc import Callable

from ssrd.errors import InputError
from ssrd.io.delimited import read_delimited
from ssrd.io.files import File
from ssrd.io.grid import Grid
from ssrd.io.log import Log, listed, quoted
from ssrd.io.workbook import read_workbook


def read_grid(file: File, sheet: str | None, setting: str, fit: Callable[[Grid, Log], int]) -> Grid:
    """`fit` says how well a sheet suits, from 0 for not at all. A tie is the user's to settle."""
    log = file.log
    if file.format == "CSV":
        return read_delimited(file.text, log)
    if file.format != "XLSX":
        raise log.error(f"is {file.format}, but a CSV or XLSX table is needed here.")
    grids = read_workbook(file.content, sheet, setting, log)
    grids = [grid for grid in grids if any(map(any, grid.rows))]
    if not grids:
        raise log.error("is empty.")
    best = grids
    if len(grids) > 1:
        fits = [_quietly(fit, grid) for grid in grids]
        best = [grid for grid, value in zip(grids, fits, strict=True) if value == max(fits)]
    if len(best) > 1:
        sheets = listed((grid.sheet for grid in best), 30)
        raise log.error(f"the table could be on any of the sheets {sheets}. Set {setting}.")
    others = [grid.sheet for grid in grids if grid is not best[0]]
    log.note(f"sheet {quoted(best[0].sheet)}" + (f", not {listed(others)}." if others else "."))
    return best[0]


def _quietly(fit: Callable[[Grid, Log], int], grid: Grid) -> int:
    try:
        return fit(grid, Log())
    except InputError:
        return 0
