"""Which regions are open today."""

import numpy as np

from ssrd.io.messages import listed, plural, quoted
from ssrd.io.tables.numerals import is_blank
from ssrd.io.tables.table import Table
from ssrd.io.tables.vocabulary import NO, OPEN_WORDS, YES
from ssrd.io.tables.words import mentions, squash
from ssrd.model.arrays import Bools

_TICKS = ("✓", "✔", "√", "☑", "✅")


def yes_or_no(cell: str) -> bool | None:
    """None if the cell is neither yes nor no. A blank is no."""
    word = squash(cell.removesuffix(".0").removesuffix(",0"))
    if word in YES or cell.startswith(_TICKS):
        return True
    return False if word in NO or is_blank(cell) else None


def read_served(table: Table, column: int) -> Bools:
    answers = [yes_or_no(cell) for cell in table.cells(column)]
    for row, cell in enumerate(table.cells(column)):
        if answers[row] is None:
            table.fault(row, column, f"{quoted(cell)} is neither yes nor no.")
    return np.array(list(map(bool, answers)))


def doubt_served(table: Table, chosen: dict[str, int]) -> None:
    """An unread column of open regions would have the plan launch them again."""
    if "served" in chosen or table.is_set("served") or table.settings.served is not None:
        return
    unused = [column for column in table.columns if column not in chosen.values()]
    named = [c for c in unused if mentions(table.headers[c], OPEN_WORDS) and _says_yes(table, c)]
    worded = [c for c in unused if _says_yes(table, c) and not table.is_numeric(c)]
    is_business = table.settings.is_business
    headers = [table.headers[c] for c in named or (worded if is_business else [])]
    if not headers:
        return
    message = (
        f"{plural('column', len(headers))} {listed(headers)} may say which regions are open today. "
        "If so, set columns.served; if not, set columns.served=none."
    )
    if named and is_business:
        table.messages.ask(message, "columns.served", (*headers, "none"))
    else:
        table.messages.warn(f"{message} So far, no region counts as open.")


def _says_yes(table: Table, column: int) -> bool:
    """Whether some cells are yes. A column of statuses such as `Live` and `Planned` counts too."""
    cells = table.cells(column)
    answers = {yes_or_no(cell) for cell in cells}
    is_status = any(squash(cell) in OPEN_WORDS for cell in cells) and len(set(cells)) <= 4
    return is_status or (True in answers and None not in answers)
