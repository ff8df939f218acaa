"""A table with a header, and the columns that the user has named in it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ssrd.errors import InputError
from ssrd.io.formats.grid import looks_numeric
from ssrd.io.messages import Messages, listed, plural, quoted
from ssrd.io.wording.headers import counts_trips, match
from ssrd.io.wording.words import squash
from ssrd.settings import Settings
from ssrd.settings.mapping import SUMMED_ROLES, TRIP_ROLES

SAMPLE_ROWS = 500
ROWS_SHOWN = 5
Row = TypeVar("Row")


@dataclass(frozen=True)
class Table:
    """Every row is as wide as `headers`. `places` are the rows' numbers in the file."""

    headers: list[str]
    rows: list[list[str]]
    places: list[int]
    settings: Settings
    messages: Messages
    delimiter: str | None = None
    remarks: tuple[str, ...] = ()  # titles, footnotes and the sheet's name
    noun: str = "row"
    is_of_a_long_file: bool = False  # a sample of more rows than there may be regions

    @property
    def columns(self) -> range:
        return range(len(self.headers))

    @property
    def assigned(self) -> set[int]:
        """The columns that have a role so far."""
        return {column for each in self.messages.mapping.roles.values() for column in each.places}

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def sample(self, column: int) -> list[str]:
        """The filled cells of rows from all over the table."""
        return [row[column] for row in spread(self.rows) if row[column]]

    def sampled(self) -> "Table":
        return replace(self, rows=spread(self.rows), places=spread(self.places))

    def is_numeric(self, column: int) -> bool:
        cells = self.sample(column)
        return 2 * sum(map(looks_numeric, cells)) >= len(cells) > 0

    def title(self, column: int) -> str:
        return quoted(self.headers[column]) if self.headers[column] else f"#{column + 1}"

    def where(self, row: int) -> str:
        return f"{self.noun} {self.places[row]}"

    def fault(self, row: int, column: int, complaint: str) -> None:
        text = f"{self.where(row)}, column {self.title(column)}: {complaint}"
        self.messages.fault(text, (self.places[row], column))

    def without(self, rows: Collection[int], reason: str) -> "Table":
        if not rows:
            return self
        places = listed(self.places[row] for row in sorted(rows))
        self.messages.note(f"skipped {plural(self.noun, len(rows))} {places}: {reason}.")
        dropped = set(rows)
        self.messages.skip([self.rows[row] for row in sorted(dropped)], reason)
        return replace(
            self,
            rows=[cells for row, cells in enumerate(self.rows) if row not in dropped],
            places=[place for row, place in enumerate(self.places) if row not in dropped],
        )

    def with_column(self, column: int, cells: Sequence[str]) -> "Table":
        rows = zip(self.rows, cells, strict=True)
        return replace(self, rows=[[*row[:column], new, *row[column + 1 :]] for row, new in rows])

    def show(self) -> "Table":
        """Make this the table that the file's mapping is of."""
        mapping = self.messages.mapping
        mapping.source, mapping.headers = self.messages.source, self.headers
        mapping.names = list(map(self.as_typed, self.columns))
        mapping.first_rows = self.rows[:ROWS_SHOWN]
        return self

    def setting(self, role: str) -> str | None:
        """The one that names this role's column in this file."""
        return self.messages.mapping.settings.get(role)

    def is_set(self, role: str) -> bool:
        return self.named(role) is not None

    def named(self, role: str) -> list[int] | None:
        """The columns that a setting names: no column for `none`, and None without a setting."""
        mapping, own = self.messages.mapping, self.setting(role)
        shared = f"columns.{role}" if own and role in TRIP_ROLES else None
        if (
            mapping.file == "actuals"
            and mapping.shape != "list"
            and not any(map(counts_trips, self.headers))
        ):
            shared = {"name": "columns.origin", "demand": "columns.trips"}.get(role, shared)
        for setting in filter(None, (own, shared)):
            if (text := self.settings.get(setting)) is None:
                continue
            found = self._called(text, role)
            may_be_anothers = setting == shared and (mapping.is_lenient or role == "year")
            if may_be_anothers and (found is None or (mapping.file != "od" and "#" in text[:1])):
                continue
            if found is None:
                known = listed(self.headers, 40)
                raise self.messages.error(f"{setting}={text} is none of {known}.")
            return found
        return None

    def fixed(self, role: str) -> list[int] | None:
        """By a setting, or else by the study's mapping. None leaves the role to us."""
        named, pins = self.named(role), self.messages.mapping.pins
        if named is not None or pins is None:
            return named
        found = self._called(pins.get(role, "none"), role)
        if found is None:
            raise self.messages.error(
                f"the study's mapping has {quoted(pins[role])} as {role}, but the columns are "
                f"{listed(self.headers, 40)}. Correct that line, or delete this file's mapping."
            )
        return found

    def column_called(self, text: str, setting: str) -> int:
        if not (found := self._called(text, "")):
            known = listed(self.headers, 40)
            raise self.messages.error(f"{setting} names {quoted(text)}, which is none of {known}.")
        return found[0]

    def _called(self, text: str, role: str) -> list[int] | None:
        found = [column for column in self.columns if self.headers[column] == text.strip()]
        if not found and text.casefold() == "none":
            return []
        found = found or [c for c in self.columns if is_called(self.headers[c], c, text)]
        # Without its unit, or the second row of its header.
        found = found or [c for c in self.columns if self.headers[c].startswith(f"{text} ")]
        if not found and "+" in text and role in SUMMED_ROLES:
            parts = [self._called(part.strip(), "") or [] for part in text.split("+")]
            if all(len(part) == 1 for part in parts):
                return Summed(dict.fromkeys(part[0] for part in parts))
        return found or None

    def candidates(self, role: str) -> list[int]:
        """For telling one form of table from another, before any column is chosen."""
        fixed = self.fixed(role)
        return [c for c in self.columns if match(self.headers[c], role)] if fixed is None else fixed

    def as_typed(self, column: int) -> str:
        """What a setting must say to mean this column."""
        header = self.headers[column]
        is_plain = header.casefold() not in ("", "none", "null", "???") and header[0] not in "#'\""
        return header if is_plain and self.headers.count(header) == 1 else f"#{column + 1}"

    def note_unit(self, role: str, unit: str) -> None:
        if assignment := self.messages.mapping.roles.get(role):
            assignment.unit = ", ".join(dict.fromkeys(filter(None, (assignment.unit, unit))))

    def missing(self, role: str) -> InputError:
        return self.messages.error(
            f"found no {role} column among {listed(self.headers, 40)}. "
            f"Name it with {self.setting(role)}."
        )


def spread(rows: list[Row], first: int = SAMPLE_ROWS) -> list[Row]:
    """The first rows, and as many more at even steps, since a file may be sorted."""
    return rows if len(rows) <= 2 * first else rows[:first] + rows[first :: 1 + len(rows) // first]


class Summed(list[int]):
    """Columns that are added up, and not a choice among them."""


def is_called(header: str, column: int, text: str) -> bool:
    """Whether `text`, from a setting, means this column."""
    if re.fullmatch(r"#\d+", text):
        return text == f"#{column + 1}"
    return header == text or squash(header) == squash(text) != ""
