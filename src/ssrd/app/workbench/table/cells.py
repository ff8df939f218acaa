"""The table as it was typed, what is wrong in it, and the file that it stands for."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from statistics import median

from ssrd.app.studies.sequel import COLUMNS, DATE_COLUMNS, one_way
from ssrd.app.workbench.drafts.naming import NAMING_COLUMNS
from ssrd.app.workbench.mapping import role_title
from ssrd.app.workbench.numbers import typed_number
from ssrd.errors import InputError
from ssrd.io.tables.totals import is_total
from ssrd.io.wording.words import label_key
from ssrd.io.writing import csv_text
from ssrd.model.city import City
from ssrd.report.assumption_words import PERCENTAGES
from ssrd.settings.typed import read_typed

EDITABLE_COLUMNS = ("name", "id", *COLUMNS)
USUAL_COLUMNS = ("name", "demand", "launch_cost", "running_cost")
NEW, OLD = "+", "="  # start the key of a row that was added, and of one from the file
_TEXTS = ("name", "id", "served", "served_at_first", "one_of", "group")
_TEXTS_AND_DATES = (*_TEXTS, *DATE_COLUMNS, *NAMING_COLUMNS)
_AS_A_TOTAL = "We take such a row for a total, and would leave it out. Rename it, or remove it."
_FIRST_ROW = 2  # of the file, under its header
_MOST_LISTED, _SAMPLED = 5, 50

Faults = dict[tuple[str, str], str]
"""By a row's key and a column."""


@dataclass(frozen=True)
class Row:
    key: str  # which no edit changes
    known_as: str  # to the settings and the other cells: its last name that would do
    cells: dict[str, str]

    @property
    def name(self) -> str:
        return " ".join(self.cells.get("name", "").split())

    @property
    def is_blank(self) -> bool:
        return not any(text.strip() for text in self.cells.values())


@dataclass(frozen=True)
class RegionTable:
    columns: tuple[str, ...] = USUAL_COLUMNS
    rows: tuple[Row, ...] = ()
    stem: str = "regions"  # of the name of the user's file
    noun: str | None = None  # what its header calls a region
    needed_by: str = ""  # a file that would lose a region whose new name was not taken

    @cached_property
    def filled(self) -> list[Row]:
        return [row for row in self.rows if not row.is_blank]

    @property
    def spare_key(self) -> str:
        """Of the empty row at the end."""
        added = (int(row.key[1:]) for row in self.rows if row.key.startswith(NEW))
        return f"{NEW}{max(added, default=0) + 1}"

    def title(self, column: str) -> str:
        if column == "name" and self.noun:
            return self.noun.capitalize()
        return role_title(column) if column in EDITABLE_COLUMNS else column

    def header(self, column: str) -> str:
        """In the file."""
        return self.title(column) if column == "name" and self.noun else column

    def known_city(self) -> City:
        """With the names and codes by which texts refer to the rows."""
        rows = [row for row in self.rows if row.known_as]
        ids = tuple(row.cells.get("id", "").strip() or row.known_as for row in rows)
        return City(tuple(row.known_as for row in rows), ids)

    def with_cell(self, key: str, column: str, text: str) -> "RegionTable":
        rows = self.rows
        if re.fullmatch(r"\+\d{1,6}", key, re.ASCII) and all(row.key != key for row in rows):
            rows = (*rows, Row(key, "", {}))
        if column not in self.columns or all(row.key != key for row in rows):
            raise InputError("That cell is no longer in the table, so nothing was changed.")
        return replace(
            self,
            rows=tuple(
                replace(row, cells=row.cells | {column: text}) if row.key == key else row
                for row in rows
            ),
        )

    def without_row(self, key: str) -> "RegionTable":
        return replace(self, rows=tuple(row for row in self.rows if row.key != key))

    @cached_property
    def name_faults(self) -> dict[str, str]:
        """By key. Of two rows with one name, the one that had it first keeps it."""
        counts, faults = Counter(row.name for row in self.filled), {}
        for row in self.filled:
            if not row.name:
                faults[row.key] = "It needs a name."
            elif counts[row.name] > 1 and row.name != row.known_as:
                faults[row.key] = f"Two rows are called {row.name}. Give each its own name."
            elif is_total(row.name) and row.name != row.known_as:
                faults[row.key] = _AS_A_TOTAL
        return faults

    @cached_property
    def faults(self) -> Faults:
        """Those that show without reading the file."""
        faults = {(key, "name"): fault for key, fault in self.name_faults.items()}
        for row in self.filled:
            if row.name != row.known_as and row.key not in self.name_faults:
                faults[row.key, "name"] = (
                    f"{self.needed_by} knows it as {row.known_as}, and would lose it. Keep that "
                    "name here, or change it in all your files."
                    if self.needed_by
                    else "Another row is still known by that name. Mend that one first."
                )
            for column in self.columns:
                try:
                    self._value(column, row.cells.get(column, ""))
                except InputError as error:
                    faults[row.key, column] = str(error)
        for axis in ("lon", "lat"):
            if axis in self.written_columns:
                lacking = (row for row in self.filled if not row.cells.get(axis, "").strip())
                fault = "The others have a position, so this needs one too. A rough one will do."
                faults |= {(row.key, axis): fault for row in lacking}
        return faults

    @cached_property
    def written_columns(self) -> list[str]:
        """A blank demand is written too, so that the reader says where one is missing."""
        return [
            column
            for column in self.columns
            if any(row.cells.get(column, "").strip() for row in self.filled)
            or column not in EDITABLE_COLUMNS
            or (column == "demand" and "population" not in self.columns)
        ]

    @cached_property
    def _usual_sizes(self) -> dict[str, float]:
        """By column, the median of the numbers that read one way."""
        sizes = {}
        for column in self.columns:
            typed = (read_typed(row.cells.get(column, "")) for row in self.filled[:_SAMPLED])
            sure = [abs(each.values[0]) for each in typed if each and len(each.values) == 1]
            sizes[column] = median(sure or [0.0])
        return sizes

    def _value(self, column: str, text: str) -> object:
        text, is_label = text.strip(), column not in EDITABLE_COLUMNS and read_typed(text) is None
        if column in _TEXTS_AND_DATES or is_label or not text:
            return text
        if column in ("lon", "lat") and re.fullmatch(r"-?\d+[.,]\d+", text):
            text = text.replace(",", ".") + "000"  # degrees have no thousands
        number = typed_number(text, is_share=column in PERCENTAGES, usual=self._usual_sizes[column])
        return Decimal(one_way(f"{number:.15g}"))

    def file_content(self) -> bytes:
        """Of a table without `faults`. A blank code is the name, or the codes would all be void."""

        def value(row: Row, column: str) -> object:
            text = row.name if column == "name" else row.cells.get(column, "")
            return self._value(column, text) if text.strip() or column != "id" else row.name

        columns = self.written_columns
        rows = ([value(row, column) for column in columns] for row in self.filled)
        text = csv_text(list(map(self.header, columns)), rows, for_excel=True)
        return text.encode(errors="replace")

    def faults_in(self, message: str, file: str) -> Faults:
        """The cells of which the reader of that `file` complains."""
        columns, faults = {self.header(column): column for column in self.columns}, {}
        for number, header, fault in re.findall(
            rf"(?m)^{re.escape(file)}: row (\d+), column '(.+?)': (.+)$", message
        ):
            if header in columns and int(number) - _FIRST_ROW in range(len(self.filled)):
                row = self.filled[int(number) - _FIRST_ROW]
                faults[row.key, columns[header]] = fault[0].upper() + fault[1:]
        return faults

    def left_out_of(self, city: City) -> Faults:
        """Rows that the reader took for totals."""
        read = set(map(label_key, city.names)) if len(city.names) < len(self.filled) else None
        lost = (row for row in self.filled if read and label_key(row.name) not in read)
        return {(row.key, "name"): _AS_A_TOTAL for row in lost}

    def in_own_terms(self, message: str, file: str) -> str:
        """With names in place of the numbers that the rows have in that `file`."""

        def named(found: re.Match[str]) -> str:
            places = (int(number) - _FIRST_ROW for number in found[1].split(", "))
            names = [self.filled[place].name for place in places if 0 <= place < len(self.filled)]
            return ", ".join(names) or found[0]

        def line(found: re.Match[str]) -> str:
            return "The table: " + re.sub(r"\brows? (\d+(?:, \d+)*)", named, found[1])

        return re.sub(rf"(?m)^{re.escape(file)}: (.*)$", line, message)


class CellsError(InputError):
    """Faults in an edited table, each of which is marked in its cell."""

    def __init__(self, table: RegionTable, faults: Faults) -> None:
        self.faults = faults
        names = {row.key: row.name or f"row {n}" for n, row in enumerate(table.rows, 1)}
        lines = [
            f"{table.title(column)} of {names[key]}: {fault}"
            for (key, column), fault in list(faults.items())[:_MOST_LISTED]
        ]
        more = [f"And {len(faults) - len(lines):,} more."] if len(faults) > len(lines) else []
        empty = ["The table is empty. Give a region a name and its figures."] * (not faults)
        super().__init__("\n".join(lines + more + empty))
