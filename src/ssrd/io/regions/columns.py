"""Which column of a regions table is which."""

import re
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from ssrd.io.advice import EXAMPLE
from ssrd.io.formats.grid import looks_numeric
from ssrd.io.messages import listed, plural
from ssrd.io.regions.features import is_money, lacks_demand, rated_columns
from ssrd.io.regions.served import holds_statuses, warn_of_served
from ssrd.io.regions.sites import is_surely_meant, offer_site_columns
from ssrd.io.regions.sizes import stated_area_unit
from ssrd.io.regions.unit_warnings import warn_of_units
from ssrd.io.tables.choosing import Merit, choose
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.numerals import Kind, is_amount, is_blank, rough_numbers
from ssrd.io.tables.places import is_a_sites_label
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import TOLERANCE, may_be_total
from ssrd.io.wording import periods, units
from ssrd.io.wording.headers import Match, essence, match
from ssrd.io.wording.vocabulary import (
    COUNTS,
    MONEY_OR_DEMAND,
    NAME_WORDS,
    PEOPLE,
    PREMISES,
    RATIOS,
    ROLES,
    SALES,
    SITES,
    TRIP_WORDS,
)
from ssrd.io.wording.words import fold, mentions, squash, word_set, year_in
from ssrd.settings.figures import MONEY_COLUMNS
from ssrd.settings.mapping import BUSINESS_ROLES, DETAILS, QUANTITIES, SITE_ROLES

_UNDATED, _MOST_WORDS = 9999, 6
_NO_PEOPLE = word_set("shape area length len perimeter distance rank pk objectid fid")
_SERVED = TRIP_WORDS | (COUNTS - {"count"}) | word_set("customer customers parcels")
_EVERYONE = PEOPLE | word_set("total all both usual gesamt insgesamt totale totaal 合计 総数 계")
_GROWTH = word_set("growth cagr wachstum croissance crecimiento 增长")
_AXES = {
    "lon": (word_set("longitude lng"), word_set("easting eastings x")),
    "lat": (word_set("latitude"), word_set("northing northings y")),
}
_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?([^\W\d]\D{0,20}2?)")


def lift_units(table: Table) -> Table:
    """Move a unit that every cell of a column repeats, as in `12 km²`, into the header."""
    for column in table.columns:
        parts = [_WITH_UNIT.fullmatch(cell) for cell in table.cells(column) if not is_blank(cell)]
        suffixes = {part and part[2] for part in parts}
        unit = suffixes.pop() if len(suffixes) == 1 else None
        header = table.headers[column]
        if not unit or not any(match(header, role) for role in QUANTITIES):
            continue
        if units.area_unit(unit) or units.scale(unit) or unit in PEOPLE:
            headers = list(table.headers)
            headers[column] = header if unit in header else f"{header} ({unit})"
            cells = [cell.removesuffix(unit).strip() for cell in table.cells(column)]
            table = replace(table, headers=headers).with_column(column, cells)
    return table


def choose_columns(
    table: Table, has_outlines: bool, has_od: bool, given: dict[str, int]
) -> dict[str, int]:
    """The column of each role that the table fills. A name, and a demand, may be `given`."""
    chosen: dict[str, int | None] = dict(given)
    if not given:
        chosen["demand"] = choose(table, "demand", partial(_merit, table, "demand", has_outlines))
    if chosen["demand"] is None and table.settings.forecast.features and not has_od:
        chosen |= _choose_size(table, is_demand=True)
    # Beside a forecast, a floor area or the people nearby describe a site, and are not its size.
    describes_sites = lacks_demand(table, chosen["demand"], has_od) or "our_demand" in table.headers
    rated = set(rated_columns(table).values())
    for role in ("area", "population", "density", *DETAILS, *BUSINESS_ROLES):
        judge = partial(_merit, table, role, has_outlines)
        if role in QUANTITIES and (describes_sites or rated):
            judge = partial(_exact_merit, table, role)
        # There is no need to ask where the outlines will do, or the model has no use for it.
        is_spare = (
            has_outlines
            if role == "area"
            else role in BUSINESS_ROLES and not table.settings.is_business
        )
        chosen[role] = choose(
            table,
            role,
            judge,
            alike=partial(_is_one_quantity, table) if role in ("area", "density") else None,
            asks=not is_spare,
        )
    ids = {
        column: Merit(grade, (grade, -column))
        for column, header in enumerate(table.headers)
        if (grade := match(header, "id") or _is_a_sites_number(table, column))
        and _is_distinct(table, column)
    }
    if not given:
        chosen["name"] = choose(table, "name", partial(_name_merit, table, ids), asks=not ids)
    if chosen["name"] is None:
        chosen["name"] = choose(table, "name", ids.get)
    if chosen["name"] is None:
        raise table.missing("name")
    chosen["id"] = choose(table, "id", ids.get)
    if not has_od and all(chosen[role] is None for role in ("population", "demand", "density")):
        are_premises = not PREMISES.isdisjoint(fold(table.headers[chosen["name"]]).split())
        chosen |= _choose_size(table, has_outlines=has_outlines, are_premises=are_premises)
    columns = {role: column for role, column in chosen.items() if column is not None}
    taken = table.assigned | {*given.values()}
    unused = [column for column in table.columns if column not in taken | rated]
    _warn_of_unused(
        table, columns, [c for c in unused if not describes_sites or is_money(table, c)]
    )
    offer_site_columns(table, columns, unused)
    warn_of_served(table, columns, unused)
    warn_of_units(table, columns)
    return columns


def _is_a_sites_number(table: Table, column: int) -> Match:
    is_coded = contents(table, column) in (Contents.CODES, Contents.AMOUNTS)
    return Match.HINT if is_coded and is_a_sites_label(table.headers[column]) else Match.NONE


def _exact_merit(table: Table, role: str, column: int) -> Merit | None:
    return Merit(Match.EXACT) if match(table.headers[column], role) is Match.EXACT else None


def _merit(table: Table, role: str, has_outlines: bool, column: int) -> Merit | None:
    header = table.headers[column]
    grade = match(header, role)
    if role in _AXES and not grade and table.is_numeric(column):
        axis, projected = _AXES[role]
        words = set(fold(header).split())
        grade = (
            Match.HINT
            if words & axis or (table.settings.input.crs and words & projected)
            else grade
        )
    if role == "served" and not grade and table.settings.is_business:
        grade = Match.HINT if holds_statuses(table, column) else grade
    if role == "demand" and grade is Match.HINT and len(essence(header)) > _MOST_WORDS:
        return None  # one word of a sentence is no evidence
    if not grade or not _may_fill(table, column, role):
        return None
    if role not in QUANTITIES:
        return None if has_outlines and role in ("lon", "lat") else Merit(grade, (grade,))
    # `Area` may as well hold names, but `area_km2` holding words is a fault to report.
    holds = contents(table, column)
    has_slips = not table.is_numeric(column) and any(map(looks_numeric, table.sample(column)))
    if grade is not Match.EXACT and holds is not Contents.AMOUNTS and not has_slips:
        return None
    year = year_in(header) or _UNDATED
    year = -year if date.today().year < year < _UNDATED else year  # a projection comes last
    if role in ("population", "demand"):
        return Merit(grade, (grade, _size_as_a_sum(table, column)), year)
    has_unit = bool(stated_area_unit(table, column) if role == "area" else units.area_unit(header))
    if role == "area" and has_outlines and not has_unit:  # `Shape_Area` may be in any
        return None
    if grade is Match.HINT and table.messages.mapping.roles.keys() >= {"area", "population"}:
        return None  # `Cafe density` is no reason for a failed cross-check
    return Merit(grade, (grade, has_unit, year))


def _size_as_a_sum(table: Table, column: int) -> float:
    """The total of a column that sums the two beside it, as everyone does men and women; or 0."""
    own = rough_numbers(table.cells(column), Kind.COUNT)
    for pair in ((column + 1, column + 2), (column - 2, column - 1)):
        if set(pair) <= set(table.columns):
            parts = [rough_numbers(table.cells(other), Kind.COUNT) for other in pair]
            if all(map(np.any, parts)) and np.isclose(sum(parts), own, rtol=TOLERANCE).mean() > 0.9:
                return float(own.sum())
    return 0.0


def _may_fill(table: Table, column: int, role: str) -> bool:
    """Only the business model reads `growth` and `opened`, unless they are named."""
    settings, header = table.settings, table.headers[column]
    if role in SITE_ROLES:
        return is_surely_meant(table, column, role)
    if role == "opened":  # which may as well say yes and no
        return settings.is_business and any(
            re.search(r"\d\d", cell) for cell in table.sample(column)
        )
    if role != "growth":
        return True
    # Those who gave a drift, or ruled one out, meant this header as earlier releases read it.
    means_drift = settings.input.growth_header == "drift" or table.is_set("drift")
    means_drift |= settings.drift is not None and bool(match(header, "drift"))
    # `Growth 2010-2020` is neither yearly nor a forecast.
    return settings.is_business and not means_drift and year_in(header) is None


def _is_one_quantity(table: Table, first: int, second: int) -> bool:
    """The same cells, or the same header but for its unit."""
    headers = table.headers[first], table.headers[second]
    meanings = {(tuple(essence(header)), year_in(header)) for header in headers}
    in_two_units = len(meanings) == 1 and len(set(map(units.area_unit, headers))) == 2
    return in_two_units or table.cells(first) == table.cells(second)


def _name_merit(table: Table, ids: dict[int, Merit], column: int) -> Merit | None:
    """Of `Borough` and `Neighbourhood`, the name is the one that tells the rows apart."""
    header, holds = table.headers[column], contents(table, column)
    grade = match(header, "name") or (Match.HINT if squash(header) in SITES else Match.NONE)
    # A few repeats are then reported as faults.
    varies = 2 * len(set(table.cells(column)) - {""}) > len(table.rows)
    is_words = holds is Contents.WORDS
    if (holds is Contents.DATES and not grade) or (
        holds is Contents.AMOUNTS and any(map(is_amount, table.sample(column)[:5]))
    ):
        return None
    if holds is Contents.NOTHING:
        return Merit(Match.HINT, (0,)) if grade and varies else None
    if grade is Match.EXACT:
        return Merit(grade, (4,))
    if varies and (grade or (is_words and column not in ids)):
        preferences = _is_distinct(table, column), not table.is_numeric(column)
        says_name = mentions(header, NAME_WORDS)  # of a name in two languages, the first will do
        return Merit(grade or Match.HINT, (3, grade, *preferences, says_name, -column * says_name))
    is_first = not any(map(table.sample, range(column)))
    if ids or not (grade or (varies and (is_first or not table.is_numeric(column)))):
        return None
    return Merit(Match.HINT, (1, varies and not table.is_numeric(column), grade))


def _choose_size(
    table: Table, *, is_demand: bool = False, has_outlines: bool = False, are_premises: bool = False
) -> dict[str, int | None]:
    """Where no header plainly gives the demand. Codes, years and coordinates never do."""
    amounts = [column for column in table.columns if contents(table, column) is Contents.AMOUNTS]
    is_titled = any(mentions(remark, ROLES["population"].hints) for remark in table.remarks)

    def as_demand(column: int) -> Merit | None:
        header = table.headers[column]
        if is_demand and column in amounts and not mentions(header, _SERVED):
            return Merit(Match.NONE, (-1,)) if lacks_demand(table, column, False) else None
        is_sold = mentions(header, SALES)
        if column not in amounts or not (
            is_sold or (mentions(header, _SERVED) and not units.names_money(header))
        ):
            # Nobody lives in a station, so what would pass for its people is its demand.
            is_possible = are_premises and not _looks_like_money_or_demand(table, column)
            people = as_people(column) if is_possible and not is_titled else None
            return people and Merit(Match.NONE, (-1, *people.rank))
        is_plain = mentions(header, TRIP_WORDS) and not is_sold
        is_bare = squash(header) in TRIP_WORDS and not is_demand
        says_period = table.settings.is_business and periods.periods_a_year(header)
        is_a_sum = not mentions(header, RATIOS)
        rank = is_plain + is_a_sum - is_sold / 2, year_in(header) or 0
        return Merit(Match.HINT if is_bare or (is_plain and says_period) else Match.NONE, rank)

    def as_people(column: int) -> Merit | None:
        header, numbers = table.headers[column], rough_numbers(table.sample(column), Kind.COUNT)
        if column not in amounts or mentions(header, _NO_PEOPLE) or units.area_unit(header):
            return None
        if (
            np.any(numbers % 1)
            and not units.scale(header)
            and np.median(numbers) < 1000
            and not is_titled
        ):
            return None  # such as a score
        year = year_in(header)
        is_other = _looks_like_money_or_demand(table, column) or units.is_percent(header)
        is_part = mentions(header, ROLES["population"].vetoes)
        says_everyone = not _EVERYONE.isdisjoint(fold(header).split())
        is_named = is_titled and (
            (year and header.isdecimal()) or set(fold(header).split()) <= _EVERYONE
        )
        kind = 0 if is_other else 1 if is_part else 3 if says_everyone else 2
        rank = kind, year or 0, float(np.median(numbers))
        return Merit(Match.HINT if is_named and header else Match.NONE, rank)

    role = "demand" if is_demand or any(map(as_demand, amounts)) else "population"
    message = f"found no demand, population, or area and density among {listed(table.headers, 16)}."
    other = "columns.demand" if role == "population" else "columns.population"
    question = f"{message} {other} or trips with --od would also do."
    column = choose(table, role, as_demand if role == "demand" else as_people, insists=question)
    if column is None:
        cure = (
            "It holds outlines, so pass it with --outlines beside a table, or add trips with --od."
        )
        raise table.messages.error(f"{message} {cure if has_outlines else EXAMPLE}")
    return {role: column}


def _is_distinct(table: Table, column: int) -> bool:
    cells = [cell for cell in table.cells(column) if not may_be_total(cell)]
    return len(set(cells)) == len(cells) > len(table.rows) / 2 or len(table.rows) == len(cells) == 1


def _looks_like_money_or_demand(table: Table, column: int) -> bool:
    header = table.headers[column]
    if "margin of error" in header.casefold() or not table.is_numeric(column):
        return False
    signed = any(sign in text for text in (header, *table.sample(column)[:5]) for sign in "$€£¥")
    return signed or mentions(header, MONEY_OR_DEMAND)


def _warn_of_unused(table: Table, chosen: dict[str, int], unused: list[int]) -> None:
    if costly := [table.headers[c] for c in unused if _looks_like_money_or_demand(table, c)]:
        roles = (role for role in ("demand", *MONEY_COLUMNS) if role not in SITE_ROLES)
        *others, last = (f"columns.{role}" for role in roles)
        table.messages.warn(
            f"{plural('column', len(costly))} {listed(costly)} may hold money or demand, and "
            f"took no part. To use one, name it with {', '.join(others)} or {last}. Join several "
            "with + to add them up."
        )
    growing = [table.headers[c] for c in unused if mentions(table.headers[c], _GROWTH)]
    settled = any(role in chosen or table.is_set(role) for role in ("growth", "drift"))
    if growing and table.settings.is_business and not settled:
        table.messages.warn(
            f"{plural('column', len(growing))} {listed(growing)} took no part. Name the yearly "
            "growth of demand with columns.growth, or set that to none."
        )
