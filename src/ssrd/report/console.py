"""A terminal on which users' names stay text."""

import sys
from typing import IO

from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from ssrd.io.writing import printable

PIPED_WIDTH = 110


class Screen:
    def __init__(self, file: IO[str] | None = None) -> None:
        file = file or sys.stdout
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
        if not self._encoding.lower().startswith("utf"):
            text = text.replace("±", "+/-")
        return printable(text).encode(self._encoding, "backslashreplace").decode(self._encoding)

    def heading(self, text: str) -> None:
        self._console.print()
        self.lines(text, style="bold")

    def lines(self, *lines: str, style: str | None = None) -> None:
        for line in lines:
            self._console.print(self._safe(line), style=style)

    def table(
        self, header: tuple[str, ...], rows: list[tuple[str, ...]], numeric: tuple[int, ...] = ()
    ) -> None:
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for index, title in enumerate(header):
            table.add_column(
                title, justify="right" if index in numeric else "left", overflow="fold"
            )
        for row in rows:
            table.add_row(*map(self._safe, row))
        self._console.print()
        self._console.print(table)
