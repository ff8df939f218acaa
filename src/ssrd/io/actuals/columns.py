"""Which column of a table of actuals is which."""

from ssrd.io.tables.choosing import Merit, by_header, choose
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import coverage, keys_of
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import DATES, TRIP_WORDS
from ssrd.io.wording.words import fold, mentions, word_set
from ssrd.model.city import City
from ssrd.settings.figures import MONEY_COLUMNS

ROLES = ("name", "demand", "opened", "trips")
EVENTS = ("opened", "closed", "rival")
_NOT_ACTUAL = word_set("forecast budget plan planned target expected")


def column_of(table: Table, role: str, city: City | None = None) -> int | None:
    """Also by the header that has this role in the `city`'s own table."""
    judge = by_header(table, role, Match.SYNONYM)

    def merit(column: int) -> Merit | None:
        is_known = city is not None and _is_studys(table.headers[column], role, city)
        return Merit(Match.EXACT, (Match.EXACT,)) if is_known else judge(column)

    return choose(table, role, merit)


def _is_studys(header: str, role: str, city: City) -> bool:
    """One part of a sum is not the whole cost."""
    own = (each.roles.get(role) for each in city.mappings if each.file == "regions")
    return any(each and fold(each.column) == fold(header) for each in own)


def name_column(table: Table, city: City) -> int | None:
    """The one whose cells name the most regions."""

    def merit(column: int) -> Merit:
        found, grade = (
            coverage(keys_of(city), table.cells(column)),
            match(table.headers[column], "name"),
        )
        return Merit(Match.SYNONYM if found else grade, (found, grade, -column))

    return choose(table, "name", merit)


def demand_merit(table: Table, column: int) -> Merit | None:
    header = table.headers[column]
    counts = bool(TRIP_WORDS & set(fold(header).split())) and table.is_numeric(column)
    rank = match(header, "actual"), match(header, "demand"), counts
    if mentions(header, _NOT_ACTUAL) or not any(rank):
        return None
    return Merit(Match.EXACT if any(rank[:2]) else Match.SYNONYM, rank)


def names_another_role(header: str) -> bool:
    roles = (*EVENTS, "year", *MONEY_COLUMNS, "lon", "lat")
    return mentions(header, _NOT_ACTUAL) or any(match(header, role) for role in roles)


def has_demand(table: Table) -> bool:
    return table.is_set("demand") or any(demand_merit(table, column) for column in table.columns)


def period_column(table: Table) -> int | None:
    """The month or year that each row is for. A date of opening is none."""
    dated = [
        column
        for column, header in enumerate(table.headers)
        if (match(header, "year") or fold(header) in DATES | {"year month", "yearmonth", "monat"})
        and table.sample(column)
    ]
    return max(dated, key=lambda column: not match(table.headers[column], "year"), default=None)
