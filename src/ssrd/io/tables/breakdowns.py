"""Tables that give a whole beside its parts, as `All modes` beside `Car` and `Bus`."""

from collections.abc import Iterable, Iterator, Sequence

from ssrd.io.messages import listed, quoted
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.places import names_an_end
from ssrd.io.tables.selection import Condition
from ssrd.io.tables.table import Table
from ssrd.io.wording.vocabulary import MAYBE_TOTALS, TOTALS
from ssrd.io.wording.words import fold

MOST_CATEGORIES = 50


def categories(table: Table) -> list[int]:
    """The columns of a few labels that have no role."""
    taken = table.assigned
    free = (c for c in table.columns if c not in taken and not names_an_end(table.headers[c]))
    few = (column for column in free if len(set(table.sample(column))) < MOST_CATEGORIES)
    return [column for column in few if contents(table, column) in (Contents.WORDS, Contents.CODES)]


def whole_of_breakdown(
    table: Table, labels: Sequence[int], columns: Iterable[int]
) -> Iterator[Condition]:
    """Where a column has rows for `All` too, adding the others would count twice."""

    def subjects(rows: Iterable[list[str]]) -> set[tuple[str, ...]]:
        return {tuple(cells[label] for label in labels) for cells in rows}

    for column in columns:
        values = set(table.cells(column))
        wholes = [
            value
            for value in (values if 1 < len(values) < MOST_CATEGORIES else ())
            if fold(value).partition(" ")[0] in TOTALS | MAYBE_TOTALS | {"daily"}
            and subjects(row for row in table.rows if row[column] == value) == subjects(table.rows)
        ]
        if len(wholes) > 1:
            raise table.messages.error(
                f"column {table.title(column)} has several totals: {listed(sorted(wholes))}. "
                "Keep the rows of one."
            )
        if wholes:
            table.messages.warn(
                f"took only the rows whose {table.title(column)} is {quoted(wholes[0])}, "
                f"not those of its parts {listed(sorted(values - {wholes[0]}))}."
            )
            yield Condition(column, (wholes[0],), negated=False)
