"""The SQL that reads a panel's files, and plain copies of those that DuckDB refuses."""

import csv
import gzip
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssrd.cancelling import cancellable
from ssrd.io.formats.decoding import find_encoding
from ssrd.io.formats.frames import literal
from ssrd.io.formats.grid import to_cell
from ssrd.io.panels.parts import APART, PanelFile, Part, Reason
from ssrd.io.panels.times import UNIX_TIME
from ssrd.io.tables.breakdowns import categories, whole_of_breakdown
from ssrd.io.tables.numerals import BLANKS, Kind, Readings, decimal_mark, is_blank, readings
from ssrd.io.tables.selection import Condition, kept_cells, parse_conditions
from ssrd.io.tables.table import Table
from ssrd.io.wording import units
from ssrd.io.wording.dates import CLOCK

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_GZIP = b"\x1f\x8b"
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d?[:.h]|$)")
_variables = count()


def bind(connection: "DuckDBPyConnection", value: object) -> str:
    """SQL for a value. Names and cells go as variables, so no user's text is ever SQL."""
    name = f"value{next(_variables)}"
    connection.execute(f"SET VARIABLE {name} = ?", [value])
    return f"getvariable('{name}')"


def create_view(file: PanelFile, connection: "DuckDBPyConnection", folder: Path) -> list["Scan"]:
    """`lines`, with the date as `written`, the places, `amount`, `reason` and `trip`.

    `trip` is a hash of the order's id and its day, since numbers may start anew each day. The view
    `rows_view(n)` has one file's own columns too.
    """
    scans, selects = (
        [Scan(part, f"part{n}", connection, folder) for n, part in enumerate(file.parts)],
        [],
    )
    for number, scan in enumerate(scans):
        is_alone = len(scans) == 1
        connection.execute(
            f"CREATE VIEW {rows_view(number)} AS SELECT {scan.written(is_alone)} AS written, "
            f"{scan.trip(is_alone)} AS trip, {scan.places(is_alone)}, {scan.verdict(file)}, * "
            f"FROM {scan.figures()}"
        )
        ends = "x0, y0, x1, y1" if file.shape.has_points else "origin, destination"
        selects.append(
            f"SELECT written, trip, {ends}, amount, reason, has_a_say FROM {rows_view(number)}"
        )
    connection.execute(f"CREATE VIEW lines AS {' UNION ALL '.join(selects)}")
    return scans


def rows_view(file_number: int) -> str:
    return f"rows{file_number}"


def _text(column: int) -> str:
    return f"coalesce(CAST(c{column} AS VARCHAR), '')"


class Scan:
    """The SQL of one file, whose columns are c0, c1 and so on."""

    def __init__(
        self, part: Part, name: str, connection: "DuckDBPyConnection", folder: Path
    ) -> None:
        self._part, self._name, self._connection = part, name, connection
        self._table, self._shape = part.table, part.shape
        if part.is_in_memory:
            part = _copied(part, _with_plain_numbers(part), folder / name)
        constants = "".join(
            f", {bind(connection, cell)} AS c{part.width + n}"
            for n, cell in enumerate(part.constants)
        )
        self._sql = f"(SELECT *{constants} FROM {self._scan(part)})"
        self._types = list(map(str, connection.sql(f"FROM {self._sql}").types))

    def _scan(self, part: Part) -> str:
        names = [f"c{column}" for column in range(part.width)]
        if part.path is None:
            frame = part.frame.set_axis(names, axis=1)
            for time in (f"c{column}" for column in part.shape.time):
                if getattr(frame[time].dtype, "tz", None):  # days as the city has them
                    frame = frame.assign(**{time: frame[time].dt.tz_localize(None)})
            self._connection.register(self._name, frame)
            return self._name
        source = f"{bind(self._connection, literal(part.path))}, hive_partitioning = false"
        if part.header_lines is None:
            return f"read_parquet({source}) AS {self._name}({', '.join(names)})"
        types = ", ".join(f"{each}: 'VARCHAR'" for each in names)
        return (
            f"read_csv({source}, columns = {{{types}}}, delim = '{part.table.delimiter}', "
            f"""quote = '"', escape = '"', skip = {part.header_lines}, header = false, """
            f"auto_detect = false, compression = '{'gzip' if _is_packed(part.path) else 'none'}')"
        )

    def distinct(self, columns: Sequence[int], condition: str = "true") -> tuple[Table, list[Any]]:
        """The rules of small tables run on a file's distinct cells. Also gives those as stored."""
        query = (
            f"SELECT DISTINCT {', '.join(map(_text, columns))} FROM {self._sql} WHERE {condition} "
            "ORDER BY ALL"
        )
        stored = self._connection.execute(query).fetchall()
        rows = [[""] * len(self._table.headers) for _ in stored]
        for row, values in zip(rows, stored, strict=True):
            for column, value in zip(columns, values, strict=True):
                row[column] = to_cell(value)
        return replace(self._table, rows=rows, places=[0] * len(rows)), stored

    def figures(self) -> str:
        """A row for each amount, with the `heading` of its column."""
        if not (columns := self._shape.amounts):
            return f"(SELECT *, 1 AS amount FROM {self._sql})"
        if len(columns) == 1 and not self._shape.across:
            return f"(SELECT *, {self._number(columns[0])} AS amount FROM {self._sql})"
        headings = bind(self._connection, [self._table.headers[column] for column in columns])
        numbers = ", ".join(map(self._number, columns))
        return (
            f"(SELECT *, unnest([{numbers}]) AS amount, unnest({headings}) AS heading FROM "
            f"{self._sql})"
        )

    def _number(self, column: int) -> str:
        """NULL where it is blank, and NaN where it is no number."""
        table, number = self._table, f"TRY_CAST(c{column} AS DOUBLE)"
        if self._types[column] == "VARCHAR" and not self._part.is_in_memory:
            cells = table.sample(column)
            if table.delimiter != "," or any(len(set(readings(cell))) > 1 for cell in cells):
                cells = (
                    self.distinct([column], f"NOT regexp_full_match(c{column}, '\\d+')")[0].cells(
                        column
                    )
                    + cells
                )
            mark = decimal_mark(table, cells, Kind.AMOUNT, f"column {table.title(column)}")
            blanks = bind(self._connection, sorted(BLANKS))
            is_blank_cell = f"list_contains({blanks}, lower(trim({_text(column)})))"
            dressed = f"coalesce({_number(column, mark)}, if({is_blank_cell}, NULL, 'nan'::DOUBLE))"
            number = f"coalesce({number}, {dressed})" if mark == "point" else dressed
        factor = self._shape.across != "sites" and units.scale_of_amounts(table.headers[column])
        return f"{number} * {factor}" if factor else number

    def written(self, is_alone: bool) -> str:
        """Without the time of day, so that few are left to parse. A day is as it is written."""
        parts = [*map(_text, self._shape.time), *["heading"] * (self._shape.across == "periods")]
        if len(parts) != 1 or not self._shape.time:
            return f"concat_ws('{APART}', {', '.join(parts)})" if parts else "''"
        (column,), text = self._shape.time, f"CAST(c{self._shape.time[0]} AS VARCHAR)"
        cells = self._table.sample(column) or [""]
        if self._types[column].startswith(("DATE", "TIMESTAMP")):
            day = f"CAST({self._in_its_zone(column)} AS DATE)"
        elif all(map(_ISO_TIME.match, cells[:50])):  # Cutting is far quicker than any pattern.
            return (
                f"if(starts_with({text}, ' '), substr(ltrim({text}), 1, 10), substr({text}, 1, 10))"
            )
        elif UNIX_TIME.fullmatch(cells[0]):
            a_day = 86400 * (1000 if float(cells[0]) > 1e11 else 1)
            day = (
                f"DATE '1970-01-01' + TRY_CAST(floor(TRY_CAST(c{column} AS DOUBLE) / {a_day}) "
                "AS INTEGER)"
            )
        else:
            return (
                f"regexp_replace(regexp_replace({text}, '{CLOCK}', ''), "
                f"'^(\\d{{5}})\\.\\d+$', '\\1')"
            )
        return day if is_alone else f"CAST({day} AS VARCHAR)"

    def _in_its_zone(self, column: int) -> str:
        """Parquet stores instants, and pandas notes beside them where the clock stood."""
        if self._part.path is None or "ZONE" not in self._types[column]:
            return f"c{column}"
        query = "SELECT decode(value) FROM parquet_kv_metadata(?) WHERE key = 'pandas'"
        notes = self._connection.execute(query, [literal(self._part.path)]).fetchall()
        zone = re.search(r'"timezone": "(\w+/[\w/-]+)"', str(notes))
        return f"timezone({bind(self._connection, zone[1])}, c{column})" if zone else f"c{column}"

    def trip(self, is_alone: bool) -> str:
        if (column := self._shape.order) is None:
            return "CAST(NULL AS UBIGINT)"
        cell = f"c{column}" if is_alone else _text(column)
        is_text = self._types[column] == "VARCHAR" or not is_alone
        return (
            f"if({cell} {'!= ' + repr('') if is_text else 'NOT NULL'}, hash({cell}, written), NULL)"
        )

    def places(self, is_alone: bool) -> str:
        shape, (origin, destination) = self._shape, self._shape.places
        if shape.has_points:
            axes = zip((*origin, *destination), ("x0", "y0", "x1", "y1"), strict=True)
            return ", ".join(f"{self._coordinate(column)} AS {name}" for column, name in axes)
        # Files may differ in their types; a single one groups faster on its own numbers.
        ends = [
            f"c{column}" if is_alone else f"CAST(c{column} AS VARCHAR)"
            for column in (*origin, *destination)
        ]
        if shape.larger_place is not None:
            ends = [f"{ends[0]} || '{APART}' || {_text(shape.larger_place)}"] * 2
        start, end = ends or ["heading" if shape.across else "''"] * 2
        return f"{start} AS origin, {end} AS destination"

    def _coordinate(self, column: int) -> str:
        has_commas = any("," in cell for cell in self._table.sample(column))
        return _number(column, "comma") if has_commas else f"TRY_CAST(c{column} AS DOUBLE)"

    def verdict(self, file: PanelFile) -> str:
        """SQL for `reason`; and for `has_a_say`, which a line lacks if a filter finds it blank."""
        table, shape, setting = self._table, self._shape, file.use.where_setting
        conditions = parse_conditions(file.settings.get(setting), table.headers, setting)
        meets = " AND ".join(
            ["true", *(self._test(each, setting, len(file.parts) == 1) for each in conditions)]
        )
        cases = {Reason.FILTERED: f"NOT ({meets})"}
        if not shape.is_log and (kinds := categories(table)):
            ends = [column for place in shape.places for column in place]
            wholes = whole_of_breakdown(self.distinct([*ends, *kinds], meets)[0], ends, kinds)
            cases[Reason.BREAKDOWN] = " OR ".join(
                ["false", *(f"NOT {self._test(each, setting, True)}" for each in wholes)]
            )
        if shape.amounts:
            cases |= {
                Reason.BLANK: "amount IS NULL",
                Reason.NO_NUMBER: "NOT isfinite(amount)",
                Reason.NEGATIVE: "amount < 0",
            }
        reason = " ".join(f"WHEN {test} THEN {number}" for number, test in cases.items())
        filled = " AND ".join(["true", *(f"{_text(each.column)} != ''" for each in conditions)])
        return f"CAST(CASE {reason} ELSE 0 END AS TINYINT) AS reason, {filled} AS has_a_say"

    def _test(self, condition: Condition, setting: str, is_alone: bool) -> str:
        table, stored = self.distinct([condition.column])
        cells = table.cells(condition.column)
        # Of several files, one may well have no row that is wanted.
        kept = (
            kept_cells(table, condition, setting)
            if is_alone
            else set(filter(condition.holds, cells))
        )
        texts = [value for (value,), cell in zip(stored, cells, strict=True) if cell in kept]
        wanted = f"SELECT unnest(CAST({bind(self._connection, texts)} AS VARCHAR[]))"
        return f"{_text(condition.column)} IN ({wanted})"


def _number(column: int, mark: str) -> str:
    thousands = "," if mark == "point" else "."
    digits = f"regexp_replace(c{column}, '[{thousands}''’_$€£\\pZ]', '', 'g')"
    return f"TRY_CAST(replace({digits}, ',', '.') AS DOUBLE)"


def _is_packed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_GZIP)) == _GZIP


def _with_plain_numbers(part: Part) -> Iterator[list[str]]:
    """The rows of a table in memory, whose amounts may be written in any way."""
    table, columns = part.table, part.shape.amounts
    cells = dict.fromkeys(row[column] for row in table.rows for column in columns)
    what = f"column {table.title(columns[0])}" if len(columns) == 1 else "the table"
    side = Readings._fields.index(decimal_mark(table, cells, Kind.AMOUNT, what))
    for row in table.rows:
        row = row[: part.width]
        for column in columns:
            number = None if row[column].endswith("%") else readings(row[column])[side]
            row[column] = (
                ("" if is_blank(row[column]) else "nan") if number is None else repr(number)
            )
        yield row


def _copied(part: Part, rows: Iterable[list[str]], path: Path) -> Part:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(cancellable(rows))
    table = replace(part.table, delimiter=",")
    return replace(part, table=table, path=path, header_lines=0)


def mended(part: Part, path: Path) -> Part:
    """A plain copy of a text file that DuckDB refuses: with short rows, or mixed line ends."""
    if part.path is None or part.header_lines is None:
        return part
    messages, opener = part.table.messages, gzip.open if _is_packed(part.path) else open
    with opener(part.path, "rb") as stream:
        accented = b"".join(islice((line for line in stream if not line.isascii()), 1000))
    encoding = find_encoding(accented, part.table.settings.input, messages)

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
