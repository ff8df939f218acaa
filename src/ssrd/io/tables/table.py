"""A table with a header, and the choice of its columns."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from ssrd.errors import InputError
from ssrd.io.formats.grid import looks_numeric
from ssrd.io.messages import Messages, listed, plural, quoted
from ssrd.io.tables.headers import Match, match
from ssrd.io.tables.words import squash
from ssrd.settings import Settings

SAMPLE_ROWS = 500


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

    @property
    def columns(self) -> range:
        return range(len(self.headers))

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def sample(self, column: int) -> list[str]:
        """The filled cells of the first rows."""
        return [row[column] for row in self.rows[:SAMPLE_ROWS] if row[column]]

    def is_numeric(self, column: int) -> bool:
        cells = self.sample(column)
        return 2 * sum(map(looks_numeric, cells)) >= len(cells) > 0

    def title(self, column: int) -> str:
        return quoted(self.headers[column]) if self.headers[column] else f"#{column + 1}"

    def where(self, row: int) -> str:
        return f"{self.noun} {self.places[row]}"

    def fault(self, row: int, column: int, complaint: str) -> None:
        self.messages.fault(f"{self.where(row)}, column {self.title(column)}: {complaint}")

    def without(self, rows: Collection[int], reason: str) -> "Table":
        if not rows:
            return self
        places = listed(self.places[row] for row in sorted(rows))
        self.messages.note(f"skipped {plural(self.noun, len(rows))} {places}: {reason}.")
        dropped = set(rows)
        return replace(
            self,
            rows=[cells for row, cells in enumerate(self.rows) if row not in dropped],
            places=[place for row, place in enumerate(self.places) if row not in dropped],
        )

    def is_set(self, role: str) -> bool:
        return getattr(self.settings.columns, role) is not None

    def candidates(self, role: str, fits: Callable[[int], bool] = lambda _: True) -> list[int]:
        """The column that `columns.<role>` names, or else those that fit with the best header."""
        if self.is_set(role):
            return self._named(role)
        taken = {entry.value for entry in self.settings.columns.entries() if entry.value}
        shares = role in ("name", "id", "origin", "loser")  # One header may be all of these.
        grades = {
            column: grade
            for column, header in enumerate(self.headers)
            if (grade := match(header, role))
            and (shares or not any(is_called(header, column, text) for text in taken))
            and fits(column)
        }
        best = max(grades.values(), default=Match.NONE)
        return [column for column, grade in grades.items() if grade == best]

    def _named(self, role: str) -> list[int]:
        text = getattr(self.settings.columns, role)
        found = [column for column in self.columns if self.headers[column] == text.strip()]
        found = found or [c for c in self.columns if is_called(self.headers[c], c, text)]
        # Without its unit, or the second row of its header.
        found = found or [c for c in self.columns if self.headers[c].startswith(f"{text} ")]
        if not found and text.casefold() != "none":
            raise self.messages.error(
                f"columns.{role}={text} is none of {listed(self.headers, 40)}."
            )
        return found

    def one(self, role: str, columns: list[int]) -> int | None:
        """The only one of `columns`, or else a question. Copies of a column count once."""
        if any(self.cells(column) != self.cells(columns[0]) for column in columns[1:]):
            self.ask_which(role, columns)
        return columns[0] if columns else None

    def ask_which(self, role: str, columns: Sequence[int], message: str = "") -> None:
        titles = []
        for column in columns:
            repeated = self.headers.count(self.headers[column]) > 1
            titles.append(self.title(column) + (f" (#{column + 1})" if repeated else ""))
        message = message or f"{role} could be column {' or '.join(titles[:12])}."
        options = map(self.as_typed, columns)
        self.messages.ask(f"{message} Choose with columns.{role}.", f"columns.{role}", options)

    def as_typed(self, column: int) -> str:
        """What a `columns.*` setting must say to mean this column."""
        header = self.headers[column]
        return header if header and self.headers.count(header) == 1 else f"#{column + 1}"

    def missing(self, role: str) -> InputError:
        return self.messages.error(
            f"found no {role} column among {listed(self.headers, 40)}. Name it with columns.{role}."
        )


def is_called(header: str, column: int, text: str) -> bool:
    """Whether `text`, a `columns.*` setting, means this column."""
    if re.fullmatch(r"#\d+", text):
        return text == f"#{column + 1}"
    return header == text or squash(header) == squash(text) != ""
