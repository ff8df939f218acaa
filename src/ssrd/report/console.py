"""A terminal on which users' names stay text."""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import IO

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable

from ssrd.io.writing import printable

PIPED_WIDTH = 110
GAP = 2  # between two columns
LONGEST_WORD = 32  # a longer name is folded
# The spaces within `1.2 million EUR` and `7 ± 2`, at which a line must not break.
_WITHIN_AN_AMOUNT = re.compile(
    r"(?<=\d) (?=[mb]illion|[A-Z]{3}\b|±|\+/-)|(?<=illion) (?=[A-Z]{3}\b)|(?<=±) |(?<=\+/-) "
)
_GLUE = "\0"  # `printable` has removed any that the text had


def _words(text: str) -> list[str]:
    return [word.replace(_GLUE, " ") for word in _WITHIN_AN_AMOUNT.sub(_GLUE, text).split(" ")]


def _wrapped(text: str, width: int, indent: str = "") -> str:
    """Lines break only between words, and an amount is one word."""
    first, *words = _words(text)
    lines = [first]
    for word in words:
        if cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(indent + word)
    return "\n".join(lines)


@dataclass(frozen=True)
class _Column:
    title: str
    cells: list[str]
    is_numeric: bool

    @cached_property
    def most(self) -> int:
        return max(1, *map(cell_len, [self.title, *self.cells]))

    @cached_property
    def least(self) -> int:
        """The width at which no word is split, and no figure such as `too high: 25%`."""
        words = [word for text in (self.title, *self.cells) for word in _words(text)]
        return min(max(1, *map(cell_len, words + self.cells * self.is_numeric)), LONGEST_WORD)


class Screen:
    def __init__(self, file: IO[str] | None = None, wording: Callable[[str], str] = str) -> None:
        file, self._wording = file or sys.stdout, wording
        self._encoding = getattr(file, "encoding", None) or "utf-8"
        self._console = Console(
            file=file,
            markup=False,
            emoji=False,
            highlight=False,
            force_jupyter=False,
            width=None if file.isatty() else PIPED_WIDTH,
        )

    def _safe(self, text: str) -> str:
        text = self._wording(text)
        if not self._encoding.lower().startswith("utf"):
            text = text.replace("±", "+/-")
        return printable(text).encode(self._encoding, "backslashreplace").decode(self._encoding)

    def heading(self, text: str) -> None:
        self._console.print()
        self.lines(text, style="bold")

    def lines(self, *lines: str, style: str | None = None) -> None:
        for line in map(self._safe, lines):
            indent = "  " if line.startswith("- ") else ""
            wrapped = _wrapped(line, self._console.width, indent)
            self._console.print(wrapped, style=style, soft_wrap=True)

    def table(
        self, header: tuple[str, ...], rows: list[tuple[str, ...]], numeric: tuple[int, ...] = ()
    ) -> None:
        """Only words wrap. Columns that still do not fit follow in another table."""
        first, *rest = (
            _Column(self._safe(title), [self._safe(row[place]) for row in rows], place in numeric)
            for place, title in enumerate(header)
        )
        shown = [first]
        for column in rest:
            needed = sum(each.least + GAP for each in shown) + column.least
            if len(shown) > 1 and needed > self._console.width:
                self._print_columns(shown)
                shown = [first]
            shown.append(column)
        self._print_columns(shown)

    def _print_columns(self, columns: list[_Column]) -> None:
        widths, gaps = [column.most for column in columns], GAP * (len(columns) - 1)
        for _ in range(sum(widths) + gaps - self._console.width):
            spare = [  # a figure's title wraps before any name does
                (width > column.least, column.is_numeric, width - column.least)
                for width, column in zip(widths, columns, strict=True)
            ]
            if max(spare)[0]:
                widths[spare.index(max(spare))] -= 1
        table = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
        )
        cells = []
        for column, width in zip(columns, widths, strict=True):
            justify: JustifyMethod = "right" if column.is_numeric else "left"
            table.add_column(column.title, justify=justify, overflow="fold", width=width)
            cells.append([_wrapped(cell, width) for cell in column.cells])
        for row in zip(*cells, strict=True):
            table.add_row(*row)
        self._console.print()
        self._console.print(table)
