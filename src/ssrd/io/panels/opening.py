"""Opening a file, and telling its shape before it is read for anything."""

import filecmp
import glob
import gzip
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from ssrd.errors import InputError
from ssrd.io.formats.delimited import read_delimited
from ssrd.io.formats.files import File, is_frame, open_file
from ssrd.io.formats.frames import database, frame_grid, parquet_grid, with_index
from ssrd.io.formats.grid import Grid
from ssrd.io.formats.maps import is_map
from ssrd.io.formats.sheets import read_grid
from ssrd.io.messages import Messages, counted, listed
from ssrd.io.panels.parts import PanelFile, Part
from ssrd.io.panels.shape import Use, find_shape
from ssrd.io.tables.numerals import Kind, decimal_mark, read_numbers
from ssrd.io.tables.places import warn_of_one_end
from ssrd.io.tables.reconciling import book_skipped
from ssrd.io.tables.selection import where
from ssrd.io.tables.table import SAMPLE_ROWS, Table, spread
from ssrd.settings import Settings
from ssrd.settings.inputs import MAX_ZONES

STREAMED_BYTES = 2**21  # a smaller file is parsed here, which suits more formats
SAMPLE_BYTES = 2**17
LOG_SUFFIXES = (".csv", ".tsv", ".gz", ".zip", ".parquet", ".pq", ".xlsx")
_HIDDEN_ON_WINDOWS = ("desktop.ini", "thumbs.db")


class NoPanel(NamedTuple):
    """A file of another shape, as far as it was read."""

    file: File
    grid: Grid | None = None
    table: Table | None = None


def files_of(name: str | Path) -> list[Path] | None:
    """The files of a folder or a pattern, in order, but for hidden ones. None for anything else."""
    text = os.path.expanduser(name)  # noqa: PTH111  (unlike Path's, it takes any text)
    if os.path.isdir(text):  # noqa: PTH112
        found, stated = Path(text).rglob("*"), set(Path(text).parts)
    elif glob.has_magic(text) and not os.path.lexists(text):
        # A folder that exists is meant as it is written, even if its name has brackets.
        folder = next((each for each in Path(text).parents if os.path.isdir(each)), Path())  # noqa: PTH112
        matches = glob.glob(str(Path(text).relative_to(folder)), root_dir=folder, recursive=True)  # noqa: PTH207
        found, stated = (folder / each for each in matches), set(Path(text).parts)
    else:
        return None

    def is_hidden(part: str) -> bool:
        is_marked = part.startswith((".", "_", "~")) and "=" not in part
        return (is_marked or part.lower() in _HIDDEN_ON_WINDOWS) and part not in stated

    return sorted(path for path in found if path.is_file() and not any(map(is_hidden, path.parts)))


def open_panel(
    source: Any, use: Use, settings: Settings, messages: Messages
) -> PanelFile | NoPanel:
    paths = files_of(source) if isinstance(source, str | Path) else None
    if paths is None:
        opened = _open_one(source, use, settings, messages)
        if isinstance(opened, Part):
            return PanelFile([opened], use, settings, opened.table.messages)
        return opened
    messages = messages.about(Path(source).name or str(source))
    tables = [path for path in paths if path.suffix.lower() in LOG_SUFFIXES]
    if others := [path.name for path in paths if path not in tables]:
        messages.warn(f"did not read {listed(others)}.")
    blank, parts, read = messages.apart(), list[Part](), dict[Path, dict[str, str]]()
    for path in tables:
        folders = dict(unquote(p).split("=", 1) for p in path.parent.parts if "=" in p)
        twins = (p for p in read if read[p] == folders and filecmp.cmp(p, path, shallow=False))
        if twin := next(twins, None):
            messages.warn(f"{path.name} is a copy of {twin.name}, and was not read.")
            continue
        read[path], own = folders, blank.apart()
        part = _open_part(path, use, settings, own, folders, bool(parts))
        if part is not None:
            messages.adopt(replace(own, notes=[], mapping=messages.mapping) if parts else own)
            signed = replace(messages, source=path.name, mapping=own.mapping)
            parts.append(replace(part, table=replace(part.table, messages=signed)))
    if not parts:
        raise messages.error("is a folder or a pattern without any rows of CSV or Parquet.")
    if len({(part.shape.has_points, not part.shape.time) for part in parts}) > 1:
        raise messages.error("mixes logs with zones or times and logs without. Read one kind.")
    messages.note(f"{counted(len(parts), 'file')}.")
    messages.mapping.source = messages.source
    return PanelFile(parts, use, settings, messages)


def _open_part(
    path: Path,
    use: Use,
    settings: Settings,
    messages: Messages,
    folders: dict[str, str],
    is_later: bool,
) -> Part | None:
    """None for a file without rows. A study's mapping is the first file's; others may differ."""

    def cut(grid: Grid, own: Messages) -> Table | None:
        return use.cut(grid, own) if sum(map(any, grid.rows)) > 1 else None

    try:
        opened = _open_one(
            path, replace(use, cut=cut, accepts=lambda *_: True), settings, messages, folders
        )
    except InputError:
        if not (is_later and messages.mapping.pins):
            raise
        messages.mapping.pins = None
        return _open_part(path, use, settings, messages, folders, is_later)
    if isinstance(opened, Part) and (
        opened.shape.time or opened.shape.is_log or opened.shape.across
    ):
        return opened
    if isinstance(opened, NoPanel) and opened.grid and sum(map(any, opened.grid.rows)) <= 1:
        return None
    raise InputError(
        f"{messages.source} is a folder or a pattern, but {path.name} is no log of trips and has "
        "no dates. Only such files may come as several."
    )


def _open_one(
    source: Any,
    use: Use,
    settings: Settings,
    messages: Messages,
    folders: dict[str, str] | None = None,
) -> Part | NoPanel:
    if streamed := _streamed(source, use, settings, messages, folders):
        return streamed
    file = open_file(source, settings.input, messages)
    if file.format in ("TNTP", "OMX") or is_map(file):
        return NoPanel(file)
    grid = read_grid(
        file, settings.get(use.sheet_setting), use.sheet_setting, use.fit, use.most_rows
    )
    table = use.cut(grid, file.messages)
    if table is None or (part := _recognised(table, use, folders)) is None:
        return NoPanel(file, grid, table)
    shape = part.shape
    book_skipped(file.messages, next(iter(shape.places[0]), None), shape.amounts)
    if shape.is_yearly:  # One bad cell is then a site's whole figure.
        kept = where(replace(table, messages=file.messages.apart()), use.where_setting)
        kept, cells = (
            replace(kept, messages=file.messages),
            (c for column in shape.amounts for c in kept.cells(column)),
        )
        mark = (
            decimal_mark(kept, cells, Kind.AMOUNT, "the table") if len(shape.amounts) > 1 else None
        )
        for column in shape.amounts:
            read_numbers(
                kept, column, required=messages.mapping.file == "od" and not shape.across, mark=mark
            )
        file.messages.raise_faults()
    return part


def _recognised(table: Table, use: Use, folders: dict[str, str] | None) -> Part | None:
    """Only a panel or a log adds to the messages."""
    messages, attempt = table.messages, table.messages.apart()
    more = {key: cell for key, cell in (folders or {}).items() if key not in table.headers}
    if more:
        rows = [[*row, *more.values()] for row in table.rows]
        table = replace(table, headers=[*table.headers, *more], rows=rows)
    kept = replace(table, messages=messages.apart())
    with suppress(InputError):  # the filter may keep none of a sample
        kept = where(kept, use.where_setting)
    kept = replace(kept, messages=attempt)
    sample = kept.sampled().show()
    if not use.accepts(kept, None):
        return None
    attempt.mapping.shape = "panel"
    shape = find_shape(sample, use, is_part=folders is not None)
    if shape is None or not use.accepts(kept, shape):
        return None
    if len(shape.places[0]) == 1:
        warn_of_one_end(sample, shape.places[0][0], shape.places[1][0])
    attempt.mapping.shape = "log" if shape.is_log else "panel"
    if shape.across:
        attempt.note(f"a panel with a column for each of {len(shape.amounts):,} {shape.across}.")
    elif shape.is_log or not shape.is_yearly:
        attempt.note(
            "a panel, in which each row is one region's demand in one period."
            if shape.amounts
            else "a log, in which each row is one trip or order."
        )
    messages.adopt(attempt)
    return Part(table, shape, tuple(more.values()))


def _streamed(
    source: Any, use: Use, settings: Settings, messages: Messages, folders: dict[str, str] | None
) -> Part | None:
    """A frame, a Parquet file or a large text file, of which only a sample is read here."""
    frame, path = None, None
    if is_frame(source) and not hasattr(source, "active_geometry_name"):
        frame, messages = with_index(source), messages.about("data frame")
        rows = frame.iloc[:: 1 + len(frame) // (2 * SAMPLE_ROWS)]
        sample: Grid | None = replace(
            frame_grid(rows.reset_index(drop=True)), total_rows=len(frame)
        )
    elif isinstance(source, str | Path) and os.path.isfile(os.path.expanduser(source)):  # noqa: PTH111, PTH113
        path = Path(source).expanduser()
        messages = messages.about(path.name)
        sample = _sample(path, settings, messages.apart())
    else:
        return None
    counts_rows = messages.mapping.file == "regions" and (
        settings.input.rows or settings.input.drop
    )
    try:
        table = None if sample is None or counts_rows else use.cut(sample, messages.apart())
    except InputError:
        return None  # what is wrong shows when the whole file is read
    if sample is None or table is None:
        return None
    attempt, is_long = messages.apart(), sample.total_rows > MAX_ZONES
    part = _recognised(replace(table, messages=attempt, is_of_a_long_file=is_long), use, folders)
    is_short_panel = part and frame is not None and not (is_long or part.shape.is_log)
    if part is None or part.shape.across or part.shape.is_yearly or is_short_panel:
        return None  # Read whole, it can name the row of each fault.
    messages.adopt(attempt)
    header_lines = None if sample.delimiter is None else table.places[0] - 1
    return replace(
        part,
        table=replace(part.table, messages=messages),
        path=path,
        header_lines=header_lines,
        frame=frame,
    )


def _sample(path: Path, settings: Settings, messages: Messages) -> Grid | None:
    """Rows from the start and, since a log may be sorted, from the end."""
    try:
        with path.open("rb") as stream:
            start = stream.read(SAMPLE_BYTES)
            stream.seek(max(len(start), path.stat().st_size - SAMPLE_BYTES // 4))
            end = stream.read().partition(b"\n")[2]
        if start.startswith(b"PAR1"):
            with database(messages) as (connection, _):
                return parquet_grid(connection, path, SAMPLE_ROWS, from_both_ends=True)
        if path.stat().st_size < STREAMED_BYTES or settings.input.encoding not in (None, "utf-8"):
            return None
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                start, end = packed.read(SAMPLE_BYTES), b""
        text = start.rpartition(b"\n")[0].decode("utf-8-sig")
        grid = read_delimited(text, messages)
    except (OSError, EOFError, ValueError):  # not plain UTF-8 text; an InputError is a ValueError
        return None
    if grid.delimiter not in (",", ";", "\t", "|") or text.lower().startswith(
        ("sep=", "<", "{", "[")
    ):
        return None
    last, width = [], max(map(len, grid.rows), default=0)
    with suppress(ValueError):  # the end may begin within a quoted cell
        last = read_delimited(f"sep={grid.delimiter}\n{end.decode()}", messages).rows
    rows = spread(grid.rows + [row for row in last if len(row) == width])
    return replace(grid, rows=rows, total_rows=len(grid.rows) * path.stat().st_size / len(start))
