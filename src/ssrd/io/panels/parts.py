"""The files of a panel or a log."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

from ssrd.io.messages import Messages
from ssrd.io.panels.shape import Shape, Use
from ssrd.io.tables.table import Table
from ssrd.settings import Settings

APART = "\x1f"  # between cells that are grouped as one


class Reason(IntEnum):
    """Why a row does not count, as far as the row alone can tell."""

    USED, FILTERED, BREAKDOWN, BLANK, NO_NUMBER, NEGATIVE, FURTHER_LINE, TOTAL = range(8)

    def wording(self, filter_setting: str, blank_is_unknown: bool) -> tuple[str, bool]:
        """For the books, with whether that is to be expected."""
        return {
            Reason.FILTERED: (f"left out by {filter_setting}", True),
            Reason.BREAKDOWN: ("in parts of a whole", True),
            Reason.BLANK: ("blank", blank_is_unknown),
            Reason.NO_NUMBER: ("with no count", False),
            Reason.NEGATIVE: ("with a negative count", False),
            Reason.FURTHER_LINE: ("in further lines of an order", True),
            Reason.TOTAL: ("in totals", True),
        }[self]


@dataclass(frozen=True)
class Part:
    """`table` has all the rows, unless they are in a file at `path` or in a `frame`."""

    table: Table
    shape: Shape
    constants: tuple[str, ...] = ()  # the last columns, which come from the names of folders
    path: Path | None = None
    header_lines: int | None = None  # of a text file; None for Parquet
    frame: Any = None

    @property
    def width(self) -> int:
        return len(self.table.headers) - len(self.constants)

    @property
    def is_in_memory(self) -> bool:
        return self.path is None and self.frame is None


@dataclass(frozen=True)
class PanelFile:
    parts: list[Part]
    use: Use
    settings: Settings
    messages: Messages

    @property
    def shape(self) -> Shape:
        return self.parts[0].shape

    @property
    def table(self) -> Table:
        return self.parts[0].table

    def narrowed(self, *conditions: str) -> tuple[str, str]:
        """The setting that filters its rows, with these conditions added."""
        setting = self.use.where_setting
        return setting, "; ".join(filter(None, (self.settings.get(setting), *conditions)))
