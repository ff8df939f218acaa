"""Opening `--od` or `--history`, which may be a log, or else is a table for another reader."""

import filecmp
import glob
import gzip
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ssrd.errors import InputError
from ssrd.io.formats.delimited import read_delimited
from ssrd.io.formats.files import File, is_frame, open_file
from ssrd.io.formats.frames import database, frame_grid, parquet_grid, with_index
from ssrd.io.formats.grid import Grid
from ssrd.io.formats.sheets import read_grid
from ssrd.io.logs.columns import find_log_columns
from ssrd.io.logs.parts import Part, TripLog
from ssrd.io.messages import Messages, counted, listed
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.places import warn_of_one_end
from ssrd.io.tables.table import SAMPLE_ROWS, spread
from ssrd.io.tables.zones import Labelling
from ssrd.settings import Settings

STREAMED_BYTES = 2**21  # a smaller file is parsed here, which suits more formats
SAMPLE_BYTES = 2**18
WIDE, WIDE_SAMPLE_ROWS = 300, 50
LOG_SUFFIXES = (".csv", ".tsv", ".gz", ".zip", ".parquet", ".pq", ".xlsx")
_HIDDEN_ON_WINDOWS = ("desktop.ini", "thumbs.db")
_ROLES = ("origin", "destination", "trips", "name", "id", "lon", "lat")


@dataclass(frozen=True)
class Use:
    """What the file is read for: its settings, and which sheet would suit it as a table."""

    sheet_setting: str
    where_setting: str
    fit: Callable[[Grid, Messages], int]
    keys: list[Labelling]
    has_outlines: bool
    takes_dated_totals: bool = False  # whether that reader makes years of such a table itself
    folders: dict[str, str] | None = None  # for one of several files, from `date=2024-05-01`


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


def is_streamed(source: Any) -> bool:
    """Whether it is several files, or so large that it should be tried as a log first."""
    if is_frame(source):
        return bool(len(source) > STREAMED_BYTES // 40)
    path = os.path.expanduser(source)  # noqa: PTH111
    is_large = os.path.isfile(path) and os.path.getsize(path) >= STREAMED_BYTES  # noqa: PTH113, PTH202
    return is_large or files_of(source) is not None


def open_trips(
    source: Any, use: Use, settings: Settings, messages: Messages
) -> TripLog | tuple[File, Grid | None]:
    """A log; or else the file, with its cells if it has any."""
    paths = files_of(source) if isinstance(source, str | Path) else None
    if paths is None:
        opened = _open_one(source, use, settings, messages)
        if isinstance(opened, Part):
            return TripLog([opened], settings, opened.table.messages, use.where_setting, use.keys)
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
        part = _open_part(path, replace(use, folders=folders), settings, own, bool(parts))
        if part is not None:
            messages.adopt(replace(own, notes=[], mapping=messages.mapping) if parts else own)
            parts.append(
                replace(
                    part,
                    table=replace(
                        part.table,
                        messages=replace(messages, source=path.name, mapping=own.mapping),
                    ),
                )
            )
    if not parts:
        raise messages.error("is a folder or a pattern without any rows of CSV or Parquet.")
    if len({(part.columns.has_points, not part.columns.time) for part in parts}) > 1:
        raise messages.error("mixes logs with zones or times and logs without. Read one kind.")
    messages.note(f"{counted(len(parts), 'file')}.")
    messages.mapping.source = messages.source
    return TripLog(parts, settings, messages, use.where_setting, use.keys)


def _open_part(
    path: Path, use: Use, settings: Settings, messages: Messages, is_later: bool
) -> Part | None:
    """None for a file without rows. A study's mapping is the first file's; others may differ."""
    try:
        opened = _open_one(path, replace(use, takes_dated_totals=False), settings, messages)
    except InputError:
        if not (is_later and messages.mapping.pins):
            raise
        messages.mapping.pins = None
        return _open_part(path, use, settings, messages, is_later)
    if isinstance(opened, Part):
        return opened
    if opened[1] is not None and sum(map(any, opened[1].rows)) <= 1:
        return None
    raise opened[0].messages.error("is no log of trips. Only logs may come as several files.")


def _open_one(
    source: Any, use: Use, settings: Settings, messages: Messages
) -> Part | tuple[File, Grid | None]:
    if streamed := _streamed(source, use, settings, messages):
        return streamed
    file = open_file(source, settings.input.encoding, messages)
    if file.format in ("TNTP", "OMX"):
        return file, None
    grid = read_grid(file, settings.get(use.sheet_setting), use.sheet_setting, use.fit)
    found = _recognise(_sampled(grid), use, settings, file.messages)
    if found is None:
        return file, grid
    header, part = found
    mapping = file.messages.apart().mapping
    rows = cut_table(
        grid, header, settings, replace(file.messages, mapping=mapping), tiers=False
    ).rows
    return replace(part, rows=[row[: part.width] for row in rows])


def _sampled(grid: Grid) -> Grid:
    """A table of hundreds of columns is most likely a matrix, and fewer of its rows show that."""
    width = max(map(len, grid.rows[:SAMPLE_ROWS]), default=0)
    return replace(grid, rows=spread(grid.rows, SAMPLE_ROWS if width < WIDE else WIDE_SAMPLE_ROWS))


def _recognise(
    sample: Grid, use: Use, settings: Settings, messages: Messages
) -> tuple[int, Part] | None:
    """The header's row, and the log without its rows. Only a log adds to the messages."""
    try:
        header = find_header(sample, _ROLES, settings, messages)
        table = cut_table(sample, header, settings, messages.apart(), tiers=False)
    except InputError:
        return None  # the table's own reader will say what is wrong
    folders = {key: cell for key, cell in (use.folders or {}).items() if key not in table.headers}
    rows, attempt = [[*row, *folders.values()] for row in table.rows], messages.apart()
    table = replace(table, headers=[*table.headers, *folders], rows=rows, messages=attempt).show()
    columns = find_log_columns(
        table,
        use.keys,
        has_outlines=use.has_outlines,
        is_part=use.folders is not None,
        needs_time=use.takes_dated_totals,
    )
    if columns is None:
        return None
    has_totals = columns.count is not None or bool(attempt.questions)
    if use.takes_dated_totals and has_totals and not columns.single_events:
        return None
    warn_of_one_end(table, columns.places[0][0], columns.places[1][0])
    attempt.note(f"a log{', in which each row is one trip' if columns.count is None else ''}.")
    messages.adopt(attempt)
    return header, Part(replace(table, messages=messages), columns, tuple(folders.values()))


def _streamed(source: Any, use: Use, settings: Settings, messages: Messages) -> Part | None:
    """A frame, a Parquet file or a large text file, of which only a sample is read here."""
    frame, path = None, None
    if is_frame(source):
        frame, messages = with_index(source), messages.about("data frame")
        rows = frame.iloc[:: 1 + len(frame) // (2 * SAMPLE_ROWS)]
        sample: Grid | None = frame_grid(rows.reset_index(drop=True))
    elif isinstance(source, str | Path) and os.path.isfile(os.path.expanduser(source)):  # noqa: PTH111, PTH113
        path = Path(source).expanduser()
        messages = messages.about(path.name)
        sample = _sample(path, settings, messages.apart())
    else:
        return None
    if sample is None or (found := _recognise(sample, use, settings, messages)) is None:
        return None
    header_lines = None if sample.delimiter is None else found[0] + 1
    return replace(found[1], path=path, header_lines=header_lines, frame=frame)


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
    if grid.delimiter not in (",", ";", "\t", "|") or text.lower().startswith("sep="):
        return None
    last, width = [], max(map(len, grid.rows))
    with suppress(ValueError):  # the end may begin within a quoted cell
        last = read_delimited(f"sep={grid.delimiter}\n{end.decode()}", messages).rows
    return replace(grid, rows=spread(grid.rows + [row for row in last if len(row) == width]))
