"""Which column of a table of actuals is which."""

from ssrd.io.tables.headers import Match, match
from ssrd.io.tables.table import Table
from ssrd.io.tables.vocabulary import DATES, TRIP_WORDS
from ssrd.io.tables.words import fold, mentions, word_set
from ssrd.io.tables.zones import coverage, keys_of
from ssrd.model.city import City

ROLES = ("name", "demand", "opened", "trips")
EVENTS = ("opened", "closed", "rival")
_NOT_ACTUAL = word_set("forecast budget plan planned target expected")


def column_of(table: Table, role: str) -> int | None:
    found = [c for c in table.columns if match(table.headers[c], role) >= Match.SYNONYM]
    if len(found) > 1:
        raise table.messages.error(
            f"columns {' and '.join(map(table.title, found))} could each be {role}. Keep one."
        )
    return found[0] if found else None


def name_column(table: Table, city: City) -> int | None:
    """The one whose cells name the most regions."""
    if table.is_set("name"):
        return table.one("name", table.candidates("name"))

    def merit(column: int) -> tuple[int, Match]:
        header = table.headers[column]
        return coverage(keys_of(city), table.cells(column)), match(header, "name")

    best = max(table.columns, key=merit)
    return best if merit(best)[0] or merit(best)[1] else None


def demand_columns(table: Table) -> list[int]:
    if table.is_set("demand"):
        return table.candidates("demand")
    actual = [c for c in table.columns if not mentions(table.headers[c], _NOT_ACTUAL)]
    for found in (
        [c for c in actual if match(table.headers[c], "actual")],
        table.candidates("demand", lambda column: column in actual),
        [
            c
            for c in actual
            if TRIP_WORDS & set(fold(table.headers[c]).split()) and table.is_numeric(c)
        ],
    ):
        if found:
            return found
    return []


def period_column(table: Table) -> int | None:
    """The month or year that each row is for. A date of opening is none."""
    dated = [
        column
        for column, header in enumerate(table.headers)
        if (match(header, "year") or fold(header) in DATES | {"year month", "yearmonth", "monat"})
        and table.sample(column)
    ]
    return max(dated, key=lambda column: not match(table.headers[column], "year"), default=None)
