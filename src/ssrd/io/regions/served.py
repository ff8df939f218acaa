"""Which regions are open today."""

import numpy as np

from ssrd.errors import pasted
from ssrd.io.messages import listed, plural, quoted
from ssrd.io.tables.numerals import is_blank
from ssrd.io.tables.table import Table
from ssrd.io.wording.vocabulary import NO, OPEN_STATES, OPEN_WORDS, OTHER_STATES, SIGNED_STATES, YES
from ssrd.io.wording.words import mentions, squash
from ssrd.model.arrays import Bools

MOST_STATES = 12
_TICKS = ("✓", "✔", "√", "☑", "✅")


def yes_or_no(cell: str) -> bool | None:
    """None if the cell is neither yes nor no. A blank is no."""
    word = squash(cell.removesuffix(".0").removesuffix(",0"))
    if word in YES or cell.startswith(_TICKS):
        return True
    return False if word in NO or is_blank(cell) else None


def _is_served(cell: str) -> bool | None:
    word = squash(cell)
    return word in OPEN_STATES or (
        False if word in OTHER_STATES | SIGNED_STATES else yes_or_no(cell)
    )


def read_signed(table: Table, column: int) -> Bools | None:
    signed = np.array([squash(cell) in SIGNED_STATES for cell in table.cells(column)])
    return signed if signed.any() else None


def read_served(table: Table, column: int) -> Bools:
    answers = list(map(_is_served, table.cells(column)))
    for row, cell in enumerate(table.cells(column)):
        if answers[row] is None:
            table.fault(row, column, f"{quoted(cell)} is neither yes nor no, open nor a candidate.")
    return np.array(list(map(bool, answers)))


def holds_statuses(table: Table, column: int) -> bool:
    """Such as `Open` and `Candidate`, with nothing else."""
    words = set(map(squash, table.sample(column)))
    kinds = [OPEN_STATES, OTHER_STATES, *[SIGNED_STATES] * table.settings.input.site_columns]
    return sum(bool(words & each) for each in kinds) > 1 and not words.difference(*kinds)


def warn_of_served(table: Table, chosen: dict[str, int], unused: list[int]) -> None:
    """An unread column of open regions would have the plan launch them again."""
    if "served" in chosen or table.is_set("served") or table.settings.served is not None:
        return
    answers = {column: set(map(_is_served, table.cells(column))) for column in unused}
    # A status in words that we do not know is pointed out too, but could not be read.
    found = [c for c in unused if True in answers[c] and len(set(table.cells(c))) <= MOST_STATES]
    found = [
        c for c in found if None not in answers[c] or OPEN_STATES & set(map(squash, table.cells(c)))
    ]
    named = [c for c in found if mentions(table.headers[c], OPEN_WORDS) and None not in answers[c]]
    is_business = table.settings.is_business
    doubted = named or [column for column in found if is_business and not table.is_numeric(column)]
    if not doubted:
        return
    message = (
        f"{plural('column', len(doubted))} {listed(table.headers[c] for c in doubted)} may say "
        f"which regions are open today. If so, set columns.served; if not, set "
        f"{pasted('columns.served', 'none')}."
    )
    if named and is_business and table.messages.mapping.pins is None:
        table.messages.ask(message, "columns.served", (*map(table.as_typed, named), "none"))
    else:
        table.messages.warn(f"{message} So far, no region counts as open.")
