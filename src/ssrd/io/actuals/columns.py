"""Which column of a table of actuals is which."""

from collections.abc import Collection

from ssrd.io.formats.grid import looks_numeric
from ssrd.io.messages import listed
from ssrd.io.tables.choosing import Merit, by_header, choose
from ssrd.io.tables.numerals import is_blank
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import coverage, keys_of
from ssrd.io.wording.dates import is_period
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import DATES, MONEY_OR_DEMAND, NOT_ACTUAL, TRIP_WORDS
from ssrd.io.wording.words import fold, mentions, word_set, year_in
from ssrd.model.city import City
from ssrd.settings import Settings
from ssrd.settings.figures import MONEY_COLUMNS
from ssrd.settings.mapping import SITE_ROLES

ROLES = ("name", "demand", "opened", "trips")
EVENTS = ("opened", "closed", "rival", "signed")
_WORDS_OF_EVENT = {
    "opened": word_set("start started open opening launch launched live since from begin"),
    "closed": word_set("end ended close closing closure shut exit until last"),
}


def column_of(table: Table, role: str, city: City | None = None) -> int | None:
    """Also by the header that has this role in the `city`'s own table."""
    judge = by_header(table, role, Match.SYNONYM)

    def merit(column: int) -> Merit | None:
        is_known = city is not None and _is_studys(table.headers[column], role, city)
        if role in SITE_ROLES and not (is_known or table.headers[column] == role):
            return None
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
    if mentions(header, NOT_ACTUAL) or match(header, "turned_away") or not any(rank):
        return None
    is_this_year = year_in(header) in (None, usual_year(table.settings))
    return Merit(Match.EXACT if any(rank[:2]) else Match.SYNONYM, (is_this_year, *rank))


def names_another_role(header: str) -> bool:
    roles = (*EVENTS, "turned_away", "capacity", "year", *MONEY_COLUMNS, "lon", "lat")
    return mentions(header, NOT_ACTUAL) or any(match(header, role) for role in roles)


def has_demand(table: Table) -> bool:
    return table.is_set("demand") or any(demand_merit(table, column) for column in table.columns)


def usual_year(settings: Settings) -> int:
    """The one under review, unless the actuals' dates say otherwise. 0 without a start year."""
    return (settings.start_year or 0) and (settings.start_year or 0) + (
        settings.review.years or 1
    ) - 1


def report_unread(table: Table, read: Collection[int | None], where: str = "") -> None:
    """A column of dates may say what opened or closed, and so gets a question."""
    unread = [c for c in table.columns if c not in read and table.sample(c)]
    if unread:
        table.messages.warn(
            f"columns not used{where}: {listed((table.headers[c] for c in unread), 12)}."
        )
    dated = [column for column in unread if _holds_dates(table, column)]
    roles = table.messages.mapping.roles
    for role in (role for role in ("opened", "closed") if dated and role not in roles):
        likely = [c for c in dated if mentions(table.headers[c], _WORDS_OF_EVENT[role])]
        table.messages.ask(
            f"the dates in {listed(table.headers[c] for c in dated)} were not read. Which says "
            f"when a site {role}? Name it with review.{role}, or set that to none.",
            f"review.{role}",
            (
                *map(table.as_typed, likely),
                "none",
                *(table.as_typed(c) for c in dated if c not in likely),
            ),
            has_favourite=len(likely) == 1,
        )


def _holds_dates(table: Table, column: int) -> bool:
    """A plain number may be a year or a spreadsheet's count of days, if its header says so."""
    header, cells = table.headers[column], [c for c in table.sample(column) if not is_blank(c)]
    says_so = any(mentions(header, words) for words in (DATES, *_WORDS_OF_EVENT.values()))
    dates = [cell for cell in cells if (says_so or not looks_numeric(cell)) and is_period(cell)]
    return 2 * len(dates) > len(cells) and not mentions(header, MONEY_OR_DEMAND)
