"""The one rule that tells totals from sites, in a list, a panel or a matrix."""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ssrd.io.messages import Messages, listed, quoted
from ssrd.io.tables.table import Table
from ssrd.io.wording.vocabulary import AVERAGES, MAYBE_TOTALS, SUBTOTALS, TOTALS
from ssrd.io.wording.words import fold, squash
from ssrd.model.arrays import Floats, Ints

# Published totals are rounded apart from their parts.
TOLERANCE = 0.005
ROUNDING = 200  # how far a subtotal may be off where no grand total bears it out
MOST_SUBTOTALS, MOST_COLUMNS = 100, 24
_ALSO_NAMES = frozenset(("mean", "median", "na"))

Cure = Callable[[set[int]], tuple[str, str]]
"""The setting, and its value, that would leave out these rows."""


def is_total(label: str) -> bool:
    """`Total`, `City average` or `East subtotal`: never the name of a place."""
    word = squash(label)
    average = word in AVERAGES or fold(label).rpartition(" ")[2] in AVERAGES - _ALSO_NAMES
    return word in TOTALS or average or any(part in word for part in SUBTOTALS)


def may_be_total(label: str) -> bool:
    """`All`, `Bronx total`, `City mean` or no label at all."""
    chinese = not label.isascii() and any(term in label for term in TOTALS if not term.isascii())
    words = set(fold(label).split()) - _ALSO_NAMES
    words |= _ALSO_NAMES.intersection(label.casefold().split())  # but not `Méan`
    return not label or chinese or not words.isdisjoint(TOTALS | MAYBE_TOTALS | _ALSO_NAMES)


def without_totals(table: Table, labels: Sequence[int], amounts: Sequence[Floats] = ()) -> Table:
    """For a table with a row for each site or pair. `amounts` are the columns that add up."""

    def cure(rows: set[int]) -> tuple[str, str]:
        places = [str(table.places[row]) for row in sorted(rows)]
        return "input.drop", "+".join(filter(None, (table.settings.input.drop, *places)))

    found: set[int] = set()
    for column in labels:
        firsts = (row[column] or next(filter(None, row)) for row in table.rows)
        names = [
            first if may_be_total(first) or is_total(first) else name
            for first, name in zip(firsts, table.cells(column), strict=True)
        ]
        values = np.array(amounts).reshape(len(amounts), len(names)).T
        found |= find_totals(names, values, table.messages, cure if amounts else None)
    if len(found) == len(table.rows):
        raise table.messages.error("has totals, but no regions.")
    return table.without(found, "totals")


def spread_over(sites: Ints, others: Ints, amounts: Floats, size: int) -> Floats:
    """(sites, up to 24) sums by period or by other end. A total is a total in each column."""
    cells = sites * MOST_COLUMNS + others % MOST_COLUMNS
    return np.bincount(cells, amounts, size * MOST_COLUMNS).reshape(size, -1).astype(float)


def find_totals(
    names: Sequence[str],
    values: Floats,
    messages: Messages,
    cure: Cure | None,
    suspects: Collection[str] = (),
) -> set[int]:
    """By their names, or where a name leaves it open, by their `values`, (names, columns)."""
    plain_names = set(map(squash, names))
    totals = {
        row
        for row, name in enumerate(names)
        if is_total(name) or (name.lower().endswith(" total") and squash(name[:-6]) in plain_names)
    }
    rows = [row for row in range(len(names)) if row not in totals]
    doubted = [row for row in rows if may_be_total(names[row]) or names[row] in suspects]
    breaks = sorted({-1, *totals, *doubted, len(names)})
    plain, judge = np.delete(values, breaks[1:-1], axis=0), _Judge(names, values, messages, cure)
    for before, row, after in zip(breaks, breaks[1:], breaks[2:], strict=False):
        groups = (plain, values[before + 1 : row], values[row + 1 : after])
        if row not in totals and judge.is_borne_out(row, groups, row in (rows[0], rows[-1])):
            totals.add(row)
    rest = [row for row in rows if row not in totals]
    stated = [values[row] for row in sorted(totals) if values[row].any()]
    return totals | (
        judge.plain_subtotals(rest, stated) or judge.whole_city(rest) or judge.larger_places(rest)
    )


class _Judge:
    def __init__(
        self, names: Sequence[str], values: Floats, messages: Messages, cure: Cure | None
    ) -> None:
        self._names, self._values, self._messages, self._cure = names, values, messages, cure
        # A list's columns are different quantities, of which a total may give just one.
        self._is_one_quantity = values.shape[1] == MOST_COLUMNS

    def _matches(self, row: int, sums: Floats) -> int:
        """How many different numbers of the row are these sums."""
        own = self._values[row]
        if self._is_one_quantity:
            return len(set(own[own > 0])) * bool(np.abs(own - sums).sum() < TOLERANCE * own.sum())
        return int(np.sum((own > 0) & np.isclose(sums, own, rtol=TOLERANCE, atol=0)))

    def _doubt(self, rows: set[int], finding: str) -> None:
        if self._cure is None:
            self._messages.warn(f"{finding} If that is wrong, delete it from the file.")
        else:
            self._messages.offer(finding, "To leave that out", *self._cure(rows))

    def is_borne_out(self, row: int, groups: Sequence[Floats], is_at_an_end: bool) -> bool:
        own, words = self._values[row], set(fold(self._names[row]).split())
        ways = (np.mean, np.median) if words & AVERAGES else (np.sum,)
        if any(self._matches(row, way(g, axis=0)) for g in groups if len(g) > 1 for way in ways):
            return True
        if TOTALS.isdisjoint(words):
            return False
        # A city's total may cover more than the listed regions, or give no numbers at all.
        covers = np.all((own == 0) | (own >= groups[0].sum(axis=0)))
        what = f"{quoted(self._names[row])} is not the sum of the others"
        if covers and (is_at_an_end or self._is_one_quantity):
            self._messages.warn(f"{what}, but was skipped as a total.")
            return True
        self._doubt({row}, f"{what}, and was kept.")
        return False

    def whole_city(self, rows: list[int]) -> set[int]:
        """The total under the city's own name. Few numbers may add up by chance."""
        values, others = self._values, len(rows) - 1
        largest = max(rows, key=values.sum(axis=1).__getitem__, default=None)
        if largest is None or others < 2:
            return set()
        matched = self._matches(largest, values[rows].sum(axis=0) - values[largest])
        is_at_an_end = largest in (rows[0], rows[-1])
        if self._is_one_quantity:  # Steady demand has few different numbers.
            is_likely = matched > 2
            is_possible = is_likely or (matched and is_at_an_end and others >= 5)
        else:
            is_likely = matched > 1
            is_possible = is_at_an_end and 0 < matched == np.count_nonzero(values[largest])
        if not is_possible:
            return set()
        what = f"{quoted(self._names[largest])} is the sum of the others"
        if others >= (3 if is_likely else 5):
            self._messages.warn(f"{what}, and was skipped as a total.")
            return {largest}
        self._doubt({largest}, f"{what}, but was kept.")
        return set()

    def larger_places(self, rows: list[int]) -> set[int]:
        """The city, its province and its country, in rows after those of its regions."""
        values = self._values[rows]
        if len(rows) < 8 or not values.size:
            return set()
        sizes, sums = values.sum(axis=1), np.cumsum(values, axis=0)
        least_after = np.minimum.accumulate(sizes[::-1])[::-1]
        is_a_break = least_after[1:] > np.maximum.accumulate(sizes)[:-1]
        for last in np.flatnonzero(is_a_break)[::-1][:MOST_SUBTOTALS].tolist():
            later = rows[last + 1 :]
            for place, row in enumerate(
                later if 1 < len(later) <= min(last, MOST_SUBTOTALS) else ()
            ):
                # One number may match by chance. Its boroughs, if they come first, bear it out.
                matched, boroughs = self._matches(row, sums[last]), sums[last + place] - sums[last]
                if matched > 1 or (matched and place > 1 and self._matches(row, boroughs)):
                    labels = listed(self._names[each] for each in later)
                    self._messages.warn(
                        f"{quoted(self._names[row])} is the sum of the first {last + 1} rows, so "
                        f"the larger places after those, {labels}, were skipped as totals."
                    )
                    return set(later)
        return set()

    def plain_subtotals(self, rows: list[int], stated: list[Floats]) -> set[int]:
        """Boroughs among their wards. With them, the rows count everyone twice.

        That is proven by a grand total, either `stated` or in the first or last row.
        """
        names, values, warn = self._names, self._values, self._messages.warn
        if not values.size or len(rows) < 6:
            return set()
        options = [(total, rows, set[int]()) for total in stated]
        options += [
            (values[rows[-1]], rows[:-1], {rows[-1]}),
            (values[rows[0]], rows[1:], {rows[0]}),
        ]
        for total, others, grand in options:
            if not _is_sum_throughout(2 * total, values[others].sum(axis=0)):
                continue
            if found := {others[place] for place in _subtotal_places(values[others])}:
                labels = listed(names[row] for row in sorted(found | grand))
                warn(f"{labels} are sums of the others, and were skipped as totals.")
                return found | grand
            if not grand:
                warn("its rows add up to twice their total. If some are subtotals, leave them out.")
        if found := {rows[place] for place in _subtotal_places(values[rows], ROUNDING)}:
            labels = listed(names[row] for row in sorted(found))
            self._doubt(found, f"{labels} are sums of the others, but were kept.")
        return set()


def _is_sum_throughout(row: Floats, sums: Floats, most_off: float = math.inf) -> bool:
    allowed = np.minimum(TOLERANCE * np.abs(row), most_off)
    return bool((np.abs(sums - row) <= allowed).all() and row.any())


def _subtotal_places(values: Floats, most_off: float = math.inf) -> list[int]:
    """Two or more rows that sum all the others: each after its parts, each before, or together."""
    for order in (np.arange(len(values)), np.arange(len(values))[::-1]):
        ordered, places, start = values[order], [], 0
        before = np.cumsum([0 * ordered[0], *ordered], axis=0)
        for place in (np.flatnonzero(np.diff(ordered.sum(axis=1)) >= 0) + 1).tolist():
            parts = before[place] - before[start]
            if place - start >= 2 and _is_sum_throughout(ordered[place], parts, most_off):
                places.append(int(order[place]))
                start = place + 1
        if len(places) > 1 and start == len(values):
            return places
        for count in range(2, min(len(values) // 3, MOST_SUBTOTALS) + 1):
            if _is_sum_throughout(before[-1] - before[-1 - count], before[-1 - count], most_off):
                return [int(place) for place in order[-count:]]
    return []
