"""The files of a log. Small or large, each becomes a view of its rows, under the same rules."""

import csv
import gzip
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssrd.cancelling import cancellable
from ssrd.io.formats.decoding import find_encoding
from ssrd.io.formats.frames import literal
from ssrd.io.formats.grid import Stored, to_cell
from ssrd.io.logs.columns import LogColumns
from ssrd.io.logs.dates import date_text, day_expression, is_day_first
from ssrd.io.messages import Messages
from ssrd.io.tables.long import categories, whole_of_breakdown
from ssrd.io.tables.numerals import Kind, decimal_mark
from ssrd.io.tables.selection import Condition, kept_cells, parse_conditions
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import Labelling
from ssrd.io.wording import units
from ssrd.settings import Settings

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class Part:
    """`table` is a sample. All the rows are in one of `rows`, a file at `path` or a `frame`."""

    table: Table
    columns: LogColumns
    constants: tuple[str, ...]  # the last columns, which come from the names of folders
    rows: list[list[str]] | None = None
    path: Path | None = None
    header_lines: int | None = None  # of a text file; None for Parquet
    frame: Any = None

    @property
    def width(self) -> int:
        return len(self.table.headers) - len(self.constants)


@dataclass(frozen=True)
class TripLog:
    parts: list[Part]
    settings: Settings
    messages: Messages
    where_setting: str  # the one that filters its rows
    keys: list[Labelling]  # of the regions

    @property
    def columns(self) -> LogColumns:
        return self.parts[0].columns


def create_view(log: TripLog, connection: "DuckDBPyConnection", folder: Path) -> None:
    """`lines`, with `day`, `trips`, `trip`, and `origin` and `destination` or `x0` to `y1`.

    `trip` is a hash of the order's id and its day, since numbers may start anew each day. Names of
    files and cells are bound as variables, and columns go by position, so no user's text is SQL.
    """
    files = [_File(part, f"part{n}", connection, folder) for n, part in enumerate(log.parts)]
    dates: set[str] = set()
    for file in files:
        file.filter(log)
        if file.part.columns.form == "year last":
            query = f"SELECT DISTINCT {date_text(f'c{file.part.columns.time[0]}')} FROM {file.sql}"
            dates |= {date for (date,) in connection.execute(query).fetchall() if date}
    day_first = is_day_first(sorted(dates), log.settings.input.date_order, log.messages)
    short_years = 2 * sum(len(date.rpartition("/")[2]) == 2 for date in dates) > len(dates)
    selects = []
    for number, file in enumerate(files):
        columns, day, trip = file.part.columns, "CAST(NULL AS DATE)", "CAST(NULL AS UBIGINT)"
        if columns.form is not None:
            times = [f"c{column}" for column in columns.time]
            day = day_expression(times, columns.form, day_first, short_years)
        if columns.order is not None:
            cell = f"c{columns.order}" if len(files) == 1 else f"CAST(c{columns.order} AS VARCHAR)"
            is_text = not all(
                isinstance(each, Stored) for each in file.part.table.sample(columns.order)
            )
            is_given = f"CAST({cell} AS VARCHAR) != ''" if is_text else f"{cell} NOT NULL"
            trip = f"if({is_given}, hash({cell}, day), NULL)"
        places = file.places(alone=len(files) == 1)
        query = f"SELECT {day} AS day, {trip} AS trip, {places}, * FROM {file.sql}"
        connection.execute(f"CREATE VIEW {rows_view(number)} AS {query}")
        ends = "x0, y0, x1, y1" if columns.has_points else "origin, destination"
        selects.append(
            f"SELECT day, trip, {ends}, {file.count()} AS trips FROM {rows_view(number)}"
        )
    connection.execute(f"CREATE VIEW lines AS {' UNION ALL '.join(selects)}")


def rows_view(file_number: int) -> str:
    """The view, made by `create_view`, that also has one file's own columns c0, c1 and so on."""
    return f"rows{file_number}"


class _File:
    """`sql` is a relation with the columns c0, c1 and so on."""

    def __init__(
        self, part: Part, name: str, connection: "DuckDBPyConnection", folder: Path
    ) -> None:
        self.part, self._name, self._connection, self._bound = part, name, connection, 0
        if part.rows is not None:
            part = _copied(part, part.rows, folder / name)
        constants = "".join(
            f", {self._bind(cell)} AS c{part.width + n}" for n, cell in enumerate(part.constants)
        )
        self.sql = f"(SELECT *{constants} FROM {self._scan(part)})"

    def _bind(self, value: object) -> str:
        self._bound += 1
        self._connection.execute(f"SET VARIABLE {self._name}_{self._bound} = ?", [value])
        return f"getvariable('{self._name}_{self._bound}')"

    def _scan(self, part: Part) -> str:
        names = [f"c{column}" for column in range(part.width)]
        if part.path is None:
            frame = part.frame.set_axis(names, axis=1)
            for time in (f"c{column}" for column in part.columns.time):
                if getattr(frame[time].dtype, "tz", None):  # days as the city has them
                    frame = frame.assign(**{time: frame[time].dt.tz_localize(None)})
            self._connection.register(self._name, frame)
            return self._name
        source = f"{self._bind(literal(part.path))}, hive_partitioning = false"
        if part.header_lines is None:
            return f"read_parquet({source}) AS {self._name}({', '.join(names)})"
        types = ", ".join(f"{each}: 'VARCHAR'" for each in names)
        return (
            f"read_csv({source}, columns = {{{types}}}, delim = '{part.table.delimiter}', "
            f"""quote = '"', escape = '"', skip = {part.header_lines}, header = false, """
            f"auto_detect = false, compression = '{'gzip' if _is_packed(part.path) else 'none'}')"
        )

    def _distinct(self, columns: Sequence[int], condition: str = "true") -> tuple[Table, list[Any]]:
        """The rules of small tables run on a log's distinct cells. Also gives those as stored."""
        cells = ", ".join(f"CAST(c{column} AS VARCHAR)" for column in columns)
        query = f"SELECT DISTINCT {cells} FROM {self.sql} WHERE {condition} ORDER BY ALL"
        stored = self._connection.execute(query).fetchall()
        rows = [[""] * len(self.part.table.headers) for _ in stored]
        for row, values in zip(rows, stored, strict=True):
            for column, value in zip(columns, values, strict=True):
                row[column] = to_cell(value)
        return replace(self.part.table, rows=rows), stored

    def _test(self, condition: Condition, setting: str, is_alone: bool) -> str:
        table, stored = self._distinct([condition.column])
        cells = table.cells(condition.column)
        # Of several files, one may well have no row that is wanted.
        kept = (
            kept_cells(table, condition, setting)
            if is_alone
            else set(filter(condition.holds, cells))
        )
        texts = [value or "" for (value,), cell in zip(stored, cells, strict=True) if cell in kept]
        wanted = f"SELECT unnest(CAST({self._bind(texts)} AS VARCHAR[]))"
        cell = f"coalesce(CAST(c{condition.column} AS VARCHAR), '')"
        return f"{cell} IN ({wanted})"

    def _keep(self, conditions: Iterable[Condition], setting: str, is_alone: bool) -> None:
        if tests := [self._test(condition, setting, is_alone) for condition in conditions]:
            self.sql = f"(FROM {self.sql} WHERE {' AND '.join(tests)})"

    def filter(self, log: TripLog) -> None:
        table, columns, setting = self.part.table, self.part.columns, log.where_setting
        conditions = parse_conditions(log.settings.get(setting), table.headers, setting)
        self._keep(conditions, setting, len(log.parts) == 1)
        kinds = [column for column in categories(table) if column not in columns.time]
        if columns.count is not None and not columns.single_events and kinds:
            ends = [column for place in columns.places for column in place]
            distinct, _ = self._distinct([*ends, *kinds])
            self._keep(whole_of_breakdown(distinct, ends, kinds), setting, True)

    def places(self, *, alone: bool) -> str:
        origin, destination = self.part.columns.places
        if self.part.columns.has_points:
            axes = zip((*origin, *destination), ("x0", "y0", "x1", "y1"), strict=True)
            return ", ".join(f"{self._coordinate(column)} AS {name}" for column, name in axes)
        # Files may differ in their types; a single one groups faster on its own numbers.
        form = "c{}" if alone else "CAST(c{} AS VARCHAR)"
        return f"{form.format(*origin)} AS origin, {form.format(*destination)} AS destination"

    def _coordinate(self, column: int) -> str:
        has_commas = any("," in cell for cell in self.part.table.sample(column))
        return _number(column, "comma") if has_commas else f"TRY_CAST(c{column} AS DOUBLE)"

    def count(self) -> str:
        table, column = self.part.table, self.part.columns.count
        if column is None:
            return "1"
        number, factor = f"TRY_CAST(c{column} AS DOUBLE)", units.scale(table.headers[column]) or 1
        if not all(isinstance(cell, Stored) for cell in table.sample(column)):
            marked, _ = self._distinct([column], f"NOT regexp_full_match(c{column}, '\\d{{1,3}}')")
            what = f"column {table.title(column)}"
            number = _number(column, decimal_mark(table, marked.cells(column), Kind.AMOUNT, what))
        return f"{number} * {factor}"


def _number(column: int, mark: str) -> str:
    thousands = "," if mark == "point" else "."
    digits = f"regexp_replace(c{column}, '[{thousands}''’_\\pZ]', '', 'g')"
    return f"TRY_CAST(replace({digits}, ',', '.') AS DOUBLE)"


def _is_packed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_GZIP)) == _GZIP


def _copied(part: Part, rows: Iterable[list[str]], path: Path) -> Part:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(cancellable(rows))
    table = replace(part.table, delimiter=",")
    return replace(part, table=table, rows=None, path=path, header_lines=0)


def mended(part: Part, path: Path) -> Part:
    """A plain copy of a text file that DuckDB refuses: with short rows, or mixed line ends."""
    if part.path is None or part.header_lines is None:
        return part
    messages, opener = part.table.messages, gzip.open if _is_packed(part.path) else open
    with opener(part.path, "rb") as stream:
        accented = b"".join(islice((line for line in stream if not line.isascii()), 1000))
    encoding = find_encoding(accented, part.table.settings.input.encoding, messages)

    def rows(lines: Iterable[str]) -> Iterator[list[str]]:
        reader = csv.reader(
            lines, delimiter=str(part.table.delimiter), skipinitialspace=True, strict=True
        )
        try:
            for row in filter(any, islice(reader, part.header_lines, None)):
                if any(row[part.width :]):
                    raise csv.Error(f"more cells than the header's {part.width}")
                yield (row + [""] * part.width)[: part.width]
        except (csv.Error, UnicodeDecodeError, EOFError) as error:
            raise messages.error(f"line {reader.line_num} cannot be read: {error}.") from None

    with opener(part.path, "rt", encoding=encoding, newline="") as text:
        return _copied(part, rows(text), path)
