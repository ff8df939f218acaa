"""Telling totals from regions and zones."""

import math
from collections.abc import Sequence

import numpy as np

from ssrd.errors import pasted
from ssrd.io.messages import listed, quoted
from ssrd.io.tables.table import Table
from ssrd.io.wording.vocabulary import AVERAGES, MAYBE_TOTALS, SUBTOTALS, TOTALS
from ssrd.io.wording.words import fold, squash
from ssrd.model.arrays import Floats

# Published totals are rounded apart from their parts.
TOLERANCE = 0.005
ROUNDING = 200  # how far a subtotal may be off where no grand total bears it out
MOST_SUBTOTALS = 100


def is_total(label: str) -> bool:
    """`Total`, `City average` or `East subtotal`: never the name of a place."""
    word = squash(label)
    average = fold(label).rpartition(" ")[2] in AVERAGES
    return word in TOTALS or average or any(part in word for part in SUBTOTALS)


def may_be_total(label: str) -> bool:
    """`All`, `Bronx total` or no label at all."""
    words = set(fold(label).split())
    chinese = any(term in label for term in TOTALS if not term.isascii())
    return not label or chinese or not (words.isdisjoint(TOTALS) and words.isdisjoint(MAYBE_TOTALS))


def is_sum(total: float, parts: Floats) -> bool:
    return bool(_sums_matched(np.array([total]), parts[:, None]))


def drop_totals(table: Table, name: int, amounts: Sequence[Floats]) -> Table:
    """A table of regions without its total rows. `amounts` are the columns that add up."""
    names = table.cells(name)
    values = np.array(amounts).reshape(len(amounts), len(names)).T
    totals = {
        row
        for row, cells in enumerate(table.rows)
        if is_total(names[row] or next(filter(None, cells), ""))
    }
    rows = [row for row in range(len(names)) if row not in totals]
    suspects = [row for row in rows if may_be_total(names[row])]
    breaks = sorted({-1, *totals, *suspects, len(names)})
    plain = np.delete(values, breaks[1:-1], axis=0)
    for row in suspects:
        before, after = breaks[breaks.index(row) - 1], breaks[breaks.index(row) + 1]
        groups = (plain, values[before + 1 : row], values[row + 1 : after])
        if any(len(group) > 1 and _sums_matched(values[row], group) for group in groups):
            totals.add(row)
        elif TOTALS.intersection(fold(names[row]).split()):
            # A city's total may cover more than the listed regions, or give no numbers at all.
            covers = np.all((values[row] == 0) | (values[row] >= plain.sum(axis=0)))
            what = f"{table.where(row)}, {quoted(names[row])}, is not the sum of other rows"
            if covers and row in (rows[0], rows[-1]):
                totals.add(row)
                table.messages.warn(f"{what}, but was skipped as a total.")
            else:
                table.messages.warn(f"{what}, and was kept. {_drop(table, {row})} leaves it out.")
    rest = [row for row in rows if row not in totals]
    stated = [values[row] for row in sorted(totals) if values[row].any()]
    totals |= _plain_subtotals(table, names, values, rest, stated) or _whole_city(
        table, names, values, rest
    )
    return table.without(totals, "totals")


def _sums_matched(row: Floats, parts: Floats) -> int:
    """In how many columns `row` is the sum of `parts`."""
    return int(np.sum((row > 0) & np.isclose(parts.sum(axis=0), row, rtol=TOLERANCE, atol=0)))


def _whole_city(table: Table, names: list[str], values: Floats, rows: list[int]) -> set[int]:
    """A first or last row under the city's own name. Few numbers may add up by chance."""
    for row in rows[:1] + rows[-1:]:
        others = [other for other in rows if other != row]
        matched = _sums_matched(values[row], values[others])
        if len(others) < 2 or not 0 < matched == np.count_nonzero(values[row]):
            continue
        what = f"{table.where(row)}, {quoted(names[row])}, is the sum of the other rows"
        if len(others) >= (3 if matched > 1 else 5):
            table.messages.warn(f"{what}, and was skipped as a total.")
            return {row}
        table.messages.warn(f"{what}. If it is a total, add {_drop(table, {row})}.")
    return set()


def _plain_subtotals(
    table: Table, names: list[str], values: Floats, rows: list[int], stated: list[Floats]
) -> set[int]:
    """Boroughs among their wards. With them, the rows count everyone twice.

    That is proven by a grand total, either `stated` or in the first or last row.
    """
    if not values.size or len(rows) < 6:
        return set()
    options = [(total, rows, set[int]()) for total in stated]
    options += [(values[rows[-1]], rows[:-1], {rows[-1]}), (values[rows[0]], rows[1:], {rows[0]})]
    for total, others, grand in options:
        if not _is_sum_throughout(2 * total, values[others]):
            continue
        found = {others[place] for place in _subtotal_places(values[others])}
        if found:
            labels = listed(names[row] for row in sorted(found | grand))
            table.messages.warn(f"{labels} are sums of the other rows, and were skipped as totals.")
            return found | grand
        if not grand:
            table.messages.warn(
                "its rows add up to twice their total. If some are subtotals, set input.drop."
            )
    if found := {rows[place] for place in _subtotal_places(values[rows], ROUNDING)}:
        labels = listed(names[row] for row in sorted(found))
        table.messages.warn(
            f"{labels} are sums of the other rows. If they are subtotals, add "
            f"{_drop(table, found)}."
        )
    return set()


def _is_sum_throughout(row: Floats, parts: Floats, most_off: float = math.inf) -> bool:
    allowed = np.minimum(TOLERANCE * np.abs(row), most_off)
    return bool(row.any() and np.all(np.abs(parts.sum(axis=0) - row) <= allowed))


def _drop(table: Table, rows: set[int]) -> str:
    places = [str(table.places[row]) for row in sorted(rows)]
    return pasted("input.drop", "+".join(filter(None, (table.settings.input.drop, *places))))


def _subtotal_places(values: Floats, most_off: float = math.inf) -> list[int]:
    """Two or more rows that sum all the others: each after its parts, each before, or together."""
    for order in (np.arange(len(values)), np.arange(len(values))[::-1]):
        ordered, places, start = values[order], [], 0
        running = np.zeros(values.shape[1])
        for place, row in enumerate(ordered):
            if place - start >= 2 and _is_sum_throughout(row, running[None], most_off):
                places.append(int(order[place]))
                start, running = place + 1, np.zeros(values.shape[1])
            else:
                running = running + row
        if len(places) > 1 and start == len(values):
            return places
        for count in range(2, min(len(values) // 3, MOST_SUBTOTALS) + 1):
            if _is_sum_throughout(ordered[-count:].sum(axis=0), ordered[:-count], most_off):
                return [int(place) for place in order[-count:]]
    return []
