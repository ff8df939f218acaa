"""Opening `--od` or `--history`, which may be a log, or else is a table for another reader."""

import filecmp
import glob
import gzip
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ssrd.errors import InputError
from ssrd.io.formats.delimited import read_delimited
from ssrd.io.formats.files import File, is_frame, open_file
from ssrd.io.formats.frames import database, frame_grid, parquet_grid, with_index
from ssrd.io.formats.grid import Grid
from ssrd.io.formats.sheets import read_grid
from ssrd.io.logs.columns import LogColumns, find_log_columns, names_an_end
from ssrd.io.logs.parts import Part, TripLog
from ssrd.io.messages import Messages, counted, listed
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.long import without_breakdown
from ssrd.io.tables.selection import parse_conditions, where
from ssrd.io.tables.table import SAMPLE_ROWS, Table
from ssrd.io.tables.zones import Labelling
from ssrd.settings import Settings

STREAMED_BYTES = 2**21  # a smaller file goes through the general reader, which forgives more
SAMPLE_BYTES = 2**18
LOG_SUFFIXES = (".csv", ".tsv", ".gz", ".zip", ".parquet", ".pq", ".xlsx")
_ROLES = ("origin", "destination", "trips", "name", "lon", "lat")


@dataclass(frozen=True)
class Use:
    """What the file is read for: its settings, and which sheet would suit it as a table."""

    sheet_setting: str
    where_setting: str
    fit: Callable[[Grid, Messages], int]
    takes_dated_totals: bool = False  # whether that reader makes years of such a table itself


def files_of(name: str | Path) -> list[Path] | None:
    """The files of a folder or a pattern, in order; None for anything else."""
    text = os.path.expanduser(name)  # noqa: PTH111  (unlike Path's, it takes any text)
    if os.path.isdir(text):  # noqa: PTH112
        found = Path(text).rglob("*")
        return sorted(p for p in found if p.is_file() and not p.name.startswith((".", "_", "~")))
    if glob.has_magic(text) and not os.path.lexists(text):
        return sorted(p for p in map(Path, glob.glob(text, recursive=True)) if p.is_file())  # noqa: PTH207
    return None


def is_streamed(source: Any) -> bool:
    """Whether it is several files, or so large that it should be tried as a log first."""
    if is_frame(source):
        return bool(len(source) > STREAMED_BYTES // 40)
    path = os.path.expanduser(source)  # noqa: PTH111
    is_large = os.path.isfile(path) and os.path.getsize(path) >= STREAMED_BYTES  # noqa: PTH113, PTH202
    return is_large or files_of(source) is not None


def open_trips(
    source: Any, use: Use, keys: list[Labelling], settings: Settings, messages: Messages
) -> TripLog | tuple[File, Grid | None]:
    """A log; or else the file, with its cells if it has any."""
    paths = files_of(source) if isinstance(source, str | Path) else None
    if paths is None:
        opened = _open_one(source, use, keys, settings, messages)
        if isinstance(opened, Part):
            return TripLog([opened], settings, opened.table.messages, use.where_setting)
        return opened
    messages = messages.about(Path(source).name or str(source))
    tables = [path for path in paths if path.suffix.lower() in LOG_SUFFIXES]
    if not tables:
        raise messages.error("is a folder or a pattern without any CSV or Parquet file.")
    if others := [path.name for path in paths if path not in tables]:
        messages.warn(f"did not read {listed(others)}.")
    parts: list[Part] = []
    for number, path in enumerate(tables):
        if twin := next((p for p in tables[:number] if filecmp.cmp(p, path, shallow=False)), None):
            messages.warn(f"{path.name} is a copy of {twin.name}, and was not read.")
            continue
        own = messages.apart()
        part = _open_one(path, replace(use, takes_dated_totals=False), keys, settings, own)
        if not isinstance(part, Part):
            raise own.about(path.name).error(
                "is no log of trips. Only logs may come as several files."
            )
        messages.adopt(replace(own, notes=[]) if parts else own)
        parts.append(part)
    if len({(part.columns.has_points, part.columns.time is None) for part in parts}) > 1:
        raise messages.error("mixes logs with zones or times and logs without. Read one kind.")
    messages.note(f"{counted(len(parts), 'file')}.")
    return TripLog(parts, settings, messages, use.where_setting)


def _open_one(
    source: Any, use: Use, keys: list[Labelling], settings: Settings, messages: Messages
) -> Part | tuple[File, Grid | None]:
    if streamed := _streamed(source, use, keys, settings, messages):
        return streamed
    file = open_file(source, settings.input.encoding, messages)
    if file.format in ("TNTP", "OMX"):
        return file, None
    grid = read_grid(file, settings.get(use.sheet_setting), use.sheet_setting, use.fit)
    attempt = file.messages.apart()
    sample = replace(grid, rows=grid.rows[: 2 * SAMPLE_ROWS])
    found = _recognise(sample, use, keys, settings, attempt)
    if found is None:
        return file, grid
    header, _, columns = found
    file.messages.questions.extend(attempt.questions)
    table = cut_table(grid, header, settings, file.messages, tiers=False)
    table = where(table, settings.get(use.where_setting), use.where_setting)
    if columns.count is not None and not columns.has_points:  # sums may come with their totals
        ends = [column for place in columns.places for column in place]
        table = without_breakdown(table, ends, (columns.count, columns.time))
    _note_columns(table, columns)
    return Part(table, columns)


def _recognise(
    sample: Grid, use: Use, keys: list[Labelling], settings: Settings, messages: Messages
) -> tuple[int, Table, LogColumns] | None:
    try:
        header = find_header(sample, _ROLES, settings, messages)
        table = cut_table(sample, header, settings, messages.apart(), tiers=False)
    except InputError:
        return None  # the table's own reader will say what is wrong
    columns = find_log_columns(replace(table, messages=messages), keys)
    if columns is None:
        return None
    has_totals = columns.count is not None or bool(messages.questions)
    if use.takes_dated_totals and has_totals and not columns.single_events:
        return None
    return header, table, columns


def _streamed(
    source: Any, use: Use, keys: list[Labelling], settings: Settings, messages: Messages
) -> Part | None:
    """A frame, a Parquet file or a large text file, of which only the start is read here."""
    frame, path = None, None
    if is_frame(source):
        frame, attempt = with_index(source), messages.about("data frame").apart()
        sample: Grid | None = frame_grid(frame.iloc[:SAMPLE_ROWS].reset_index(drop=True))
    elif isinstance(source, str | Path) and os.path.isfile(os.path.expanduser(source)):  # noqa: PTH111, PTH113
        path = Path(source).expanduser()
        attempt = messages.about(path.name).apart()
        sample = _sample(path, settings, attempt)
    else:
        return None
    found = sample and _recognise(sample, use, keys, settings, attempt)
    if not found or sample is None:
        return None
    header, table, columns = found
    if columns.count is not None and any("," in cell for cell in table.sample(columns.count)):
        return None  # such numbers need the general reader
    messages.adopt(attempt)
    table = replace(table, messages=messages.about(attempt.source))
    _note_columns(table, columns)
    conditions = parse_conditions(settings.get(use.where_setting), table.headers, use.where_setting)
    header_lines = None if sample.delimiter is None else header + 1
    return Part(table, columns, tuple(conditions), path, header_lines, frame)


def _sample(path: Path, settings: Settings, messages: Messages) -> Grid | None:
    try:
        with path.open("rb") as stream:
            start = stream.read(SAMPLE_BYTES)
        if start.startswith(b"PAR1"):
            with database(messages) as (connection, _):
                return parquet_grid(connection, path, SAMPLE_ROWS)
        if path.stat().st_size < STREAMED_BYTES or settings.input.encoding not in (None, "utf-8"):
            return None
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                start = packed.read(SAMPLE_BYTES)
        text = start.rpartition(b"\n")[0].decode("utf-8-sig")
        grid = read_delimited(text, messages)
    except (OSError, EOFError, ValueError):  # not plain UTF-8 text; an InputError is a ValueError
        return None
    plain = grid.delimiter in (",", ";", "\t", "|") and not text.lower().startswith("sep=")
    return grid if plain else None


def _note_columns(table: Table, columns: LogColumns) -> None:
    origin, destination = (" and ".join(map(table.title, place)) for place in columns.places)
    places = f"from {origin} to {destination}"
    if origin == destination:
        places = f"within the region of {origin}"
        if names_an_end(table.headers[columns.places[0][0]]):
            table.messages.warn(f"gives one end of a trip, so each was taken to stay {places}.")
    count = (
        "one for each row" if columns.count is None else f"counted by {table.title(columns.count)}"
    )
    time = "" if columns.time is None else f", at {table.title(columns.time)}"
    table.messages.note(f"a log of trips {places}{time}; {count}.")
