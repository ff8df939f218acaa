"""The files of a log, each as a query that gives every trip's day, places and count."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssrd.io.formats.frames import literal
from ssrd.io.logs.columns import LogColumns
from ssrd.io.logs.dates import date_text, day_expression, day_of_parts, is_day_first
from ssrd.io.messages import Messages
from ssrd.io.tables.numerals import Kind, read_numbers
from ssrd.io.tables.selection import Condition
from ssrd.io.tables.table import Table
from ssrd.io.tables.words import label_key
from ssrd.settings import Settings

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


@dataclass(frozen=True)
class Part:
    """`table` holds all the rows, unless they stay in a large file at `path` or in a `frame`."""

    table: Table
    columns: LogColumns
    conditions: tuple[Condition, ...] = ()
    path: Path | None = None
    header_lines: int | None = None  # of a text file; None for Parquet
    frame: Any = None


@dataclass(frozen=True)
class TripLog:
    parts: list[Part]
    settings: Settings
    messages: Messages
    where_setting: str  # the one that filters its rows

    @property
    def columns(self) -> LogColumns:
        return self.parts[0].columns


def create_view(log: TripLog, connection: "DuckDBPyConnection", folder: Path) -> None:
    """`trips`, with `day`, `trips`, and `origin` and `destination` or four coordinates `x0`..`y1`.

    Names of files and values of filters are bound as variables, and columns go by position, so no
    text of the user's becomes SQL.
    """
    sources = [_source(part, f"part{n}", connection, folder) for n, part in enumerate(log.parts)]
    dates: set[str] = set()
    for part, source in zip(log.parts, sources, strict=True):
        if part.columns.form == "year last":
            query = f"SELECT DISTINCT {date_text(f'c{part.columns.time}')} FROM {source}"
            dates |= {date for (date,) in connection.execute(query).fetchall() if date}
    day_first = is_day_first(sorted(dates), log.settings.input.date_order, log.messages)
    short_years = 2 * sum(len(date.rpartition("/")[2]) == 2 for date in dates) > len(dates)
    selects = []
    for number, (part, source) in enumerate(zip(log.parts, sources, strict=True)):
        columns, day = part.columns, "CAST(NULL AS DATE)"
        if columns.date_parts:
            day = day_of_parts(*(f"c{column}" for column in columns.date_parts))
        elif columns.form is not None:
            day = day_expression(f"c{columns.time}", columns.form, day_first, short_years)
        count = "1" if columns.count is None else f"TRY_CAST(c{columns.count} AS DOUBLE)"
        view = rows_view(number)
        connection.execute(f"CREATE VIEW {view} AS SELECT {day} AS day, * FROM {source}")
        selects.append(f"SELECT day, {count} AS trips, {_places(log, part)} FROM {view}")
    connection.execute(f"CREATE VIEW trips AS {' UNION ALL '.join(selects)}")


def rows_view(file_number: int) -> str:
    """The view, made by `create_view`, of one file's `day` and all its columns c0, c1 and so on."""
    return f"rows{file_number}"


def _places(log: TripLog, part: Part) -> str:
    origin, destination = part.columns.places
    if part.columns.has_points:
        axes = zip((*origin, *destination), ("x0", "y0", "x1", "y1"), strict=True)
        return ", ".join(f"{_number(part, column)} AS {name}" for column, name in axes)
    # Files may differ in their types; a single one groups faster on its own numbers.
    form = "c{}" if len(log.parts) == 1 else "CAST(c{} AS VARCHAR)"
    return f"{form.format(*origin)} AS origin, {form.format(*destination)} AS destination"


def _number(part: Part, column: int) -> str:
    if any("," in cell for cell in part.table.sample(column)):
        return f"TRY_CAST(replace(c{column}, ',', '.') AS DOUBLE)"
    return f"TRY_CAST(c{column} AS DOUBLE)"


def _source(part: Part, name: str, connection: "DuckDBPyConnection", folder: Path) -> str:
    """A relation with the columns c0, c1 and so on."""
    names = [f"c{column}" for column in part.table.columns]
    if part.frame is not None:
        frame = part.frame.set_axis(names, axis=1)
        time = f"c{part.columns.time}"
        if time in frame and getattr(frame[time].dtype, "tz", None):  # days as the city has them
            frame = frame.assign(**{time: frame[time].dt.tz_localize(None)})
        connection.register(name, frame)
        source = name
    elif part.path is not None and part.header_lines is None:
        connection.execute(f"SET VARIABLE {name} = ?", [literal(part.path)])
        source = f"read_parquet(getvariable('{name}'), hive_partitioning = false)"
        source += f" AS {name}({', '.join(names)})"
    else:
        path, delimiter = part.path or folder / name, part.table.delimiter if part.path else ","
        if part.path is None:
            _write_copy(part, path)
        with path.open("rb") as stream:
            compression = "gzip" if stream.read(2) == b"\x1f\x8b" else "none"
        connection.execute(f"SET VARIABLE {name} = ?", [literal(path)])
        types = ", ".join(f"{each}: 'VARCHAR'" for each in names)
        source = (
            f"read_csv(getvariable('{name}'), columns = {{{types}}}, delim = '{delimiter}', "
            f"""quote = '"', escape = '"', skip = {part.header_lines or 0}, header = false, """
            f"auto_detect = false, compression = '{compression}', hive_partitioning = false)"
        )
    tests = []
    for number, condition in enumerate(part.conditions):
        values = sorted({form for v in condition.values for form in (v.casefold(), label_key(v))})
        connection.execute(f"SET VARIABLE {name}_{number} = ?", [values])
        cell = f"lower(trim(coalesce(CAST(c{condition.column} AS VARCHAR), '')))"
        test = f"list_contains(getvariable('{name}_{number}'), regexp_replace({cell}, '\\.0$', ''))"
        tests.append(f"NOT {test}" if condition.negated else test)
    return f"(FROM {source} WHERE {' AND '.join(tests) or 'true'})"


def _write_copy(part: Part, path: Path) -> None:
    """A small log has been through the general reader, so its copy is plain UTF-8."""
    table, count = part.table, part.columns.count
    rows = table.rows
    if count is not None:
        counts = read_numbers(table, count, Kind.AMOUNT, required=False).tolist()
        table.messages.raise_faults()
        rows = [
            [*row[:count], each, *row[count + 1 :]] for row, each in zip(rows, counts, strict=True)
        ]
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)
