"""Which column of a regions table is which."""

import re
from dataclasses import replace

from ssrd.io.formats.grid import looks_numeric
from ssrd.io.messages import listed, plural
from ssrd.io.regions.dates import holds_dates
from ssrd.io.regions.doubts import doubt_units
from ssrd.io.regions.served import doubt_served
from ssrd.io.regions.sizes import stated_area_unit
from ssrd.io.tables import units
from ssrd.io.tables.headers import Match, essence, match
from ssrd.io.tables.numerals import is_blank
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import may_be_total
from ssrd.io.tables.vocabulary import MONEY_OR_DEMAND, NAME_WORDS, PEOPLE, ROLES, SITES, TRIP_WORDS
from ssrd.io.tables.words import mentions, squash, word_set, year_in

QUANTITIES = ("area", "density", "population", "demand")
DETAILS = (
    *("growth", "drift", "volatility", "jump_rate", "launch_cost", "opened", "served"),
    *("lon", "lat", "after", "not_before", "no_later_than", "attraction"),
)
LABELS = ("one_of", "group")
BUSINESS_ROLES = ("margin", "running_cost", "exit_cost", "neighbours", "rival_chance", *LABELS)
REGION_ROLES = ("name", "id", *QUANTITIES, *DETAILS, *BUSINESS_ROLES)

_GROWTH = word_set("growth cagr wachstum croissance crecimiento 增长")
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
            headers, rows = list(table.headers), [list(row) for row in table.rows]
            headers[column] = header if unit in header else f"{header} ({unit})"
            for row in rows:
                row[column] = row[column].removesuffix(unit).strip()
            table = replace(table, headers=headers, rows=rows)
    return table


def choose_columns(table: Table, has_outlines: bool, has_od: bool) -> dict[str, int]:
    """The column of each role that the table fills. There is always a name."""
    chosen: dict[str, int] = {}
    for role in (*QUANTITIES, *DETAILS):
        found = _candidates(table, role, chosen)
        if has_outlines and not table.is_set(role):
            found = _better_than_outlines(table, role, found)
        found = _with_later_rivals(table, role, found)
        if (column := table.one(role, found)) is not None:
            chosen[role] = column
    if _density_is_spare(table, chosen):
        del chosen["density"]
    free = [column for column in table.columns if column not in chosen.values()]
    free = [column for column in free if not match(table.headers[column], "one_of")]
    ids = table.candidates("id", lambda column: column in free and _is_distinct(table, column))
    name = _name(table, free, ids)
    ids = [column for column in ids if column != name]
    chosen = {"name": name} | ({"id": ids[0]} if ids else {}) | chosen
    for role in BUSINESS_ROLES:
        found = _candidates(table, role, chosen)
        # A model that has no use for the column has no need to ask which one is meant.
        if len(found) == 1 or (found and table.settings.is_business):
            table.one(role, found)
            chosen[role] = found[0]
    if not has_od:
        chosen = _with_size(table, chosen)
    _report(table, chosen)
    doubt_served(table, chosen)
    doubt_units(table, chosen)
    return chosen


def _candidates(table: Table, role: str, chosen: dict[str, int]) -> list[int]:
    def fits(column: int) -> bool:
        # `Area` may as well hold names, but `area_km2` holding words is a fault to report.
        sure = role not in QUANTITIES or match(table.headers[column], role) is Match.EXACT
        numeric = any(map(looks_numeric, table.sample(column)))
        return (
            column not in chosen.values() and (sure or numeric) and _may_fill(table, column, role)
        )

    found = table.candidates(role, fits)
    if role in ("area", "density") and len(found) > 1:
        stated = [column for column in found if units.area_unit(table.headers[column])]
        meanings = {tuple(essence(table.headers[column])) for column in found}
        spelled = {units.area_unit(table.headers[column]) for column in stated}
        if (
            stated
            and len(meanings) == 1
            and len(spelled) == len(stated)
            and not _dated(table, found)
        ):
            return stated[:1]  # One quantity in several units.
    return found


def _may_fill(table: Table, column: int, role: str) -> bool:
    """Only the business model reads `growth` and `opened`, unless they are named."""
    settings, header = table.settings, table.headers[column]
    if role == "opened":
        return settings.is_business and holds_dates(table, column)
    if role != "growth":
        return True
    # Those who gave a drift, or ruled one out, meant this header as earlier releases read it.
    means_drift = settings.input.growth_header == "drift" or table.is_set("drift")
    means_drift |= settings.drift is not None and bool(match(header, "drift"))
    # `Growth 2010-2020` is neither yearly nor a forecast.
    return settings.is_business and not means_drift and year_in(header) is None


def _with_later_rivals(table: Table, role: str, found: list[int]) -> list[int]:
    """An old census does not win by its plainer header over a later or undated estimate."""
    if role not in ("population", "demand") or table.is_set(role) or len(found) != 1:
        return found
    year = year_in(table.headers[found[0]])
    rivals = [
        column
        for column, header in enumerate(table.headers)
        if year
        and match(header, role)
        and table.is_numeric(column)
        and (year_in(header) or 9999) > year
    ]
    return [*rivals, *found]


def _with_size(table: Table, columns: dict[str, int]) -> dict[str, int]:
    """Where no header says which column gives the demand: by the title, or else by asking."""
    if columns.keys() & {"population", "demand"} or "density" in columns:
        return columns
    free = [c for c in table.columns if c not in columns.values() and table.is_numeric(c)]
    years = {year_in(table.headers[c]) or 0: c for c in free if table.headers[c].isdecimal()}
    titled = any(mentions(remark, ROLES["population"].hints) for remark in table.remarks)
    if titled and free and len(years) == len(free) and all(years):
        latest = years[max(years)]
        table.messages.warn(
            f"took column {table.title(latest)} for the population, going by the title. "
            "If that is wrong, set columns.population."
        )
        return columns | {"population": latest}
    message = f"found no demand, population, or area and density among {listed(table.headers, 40)}."
    if not free:
        raise table.messages.error(f"{message} Add a column of one, or trips with --od.")
    free.sort(key=lambda column: not mentions(table.headers[column], ROLES["population"].hints))
    role = "demand" if mentions(table.headers[free[0]], TRIP_WORDS) else "population"
    others = "columns.demand" if role == "population" else "columns.population"
    table.ask_which(role, free, f"{message} {others} or trips with --od would also do.")
    return columns | {role: free[0]}


def _density_is_spare(table: Table, chosen: dict[str, int]) -> bool:
    """Beside area and population, `Cafe density` is no reason for a failed cross-check."""
    if table.is_set("density") or not chosen.keys() >= {"area", "population", "density"}:
        return False
    density, population = (match(table.headers[chosen[r]], r) for r in ("density", "population"))
    return density is Match.HINT and population > density


def _dated(table: Table, columns: list[int]) -> bool:
    return len({tuple(re.findall(r"\d{4}", table.headers[column])) for column in columns}) > 1


def _better_than_outlines(table: Table, role: str, found: list[int]) -> list[int]:
    """Outlines give way only to one area in a stated unit: `Shape_Area` may be in any."""
    if role == "area":
        stated = [column for column in found if stated_area_unit(table, column)]
        return stated if len(stated) == 1 else []
    return [] if role in ("lon", "lat") else found


def _is_distinct(table: Table, column: int) -> bool:
    cells = [cell for cell in table.cells(column) if not may_be_total(cell)]
    return len(set(cells)) == len(cells) > len(table.rows) / 2 or len(table.rows) == len(cells) == 1


def _name(table: Table, free: list[int], ids: list[int]) -> int:
    """Of `Borough` and `Neighbourhood`, the name is the one that tells the rows apart."""
    found = table.candidates("name", lambda column: column in free)
    if found and not table.is_set("name") and match(table.headers[found[0]], "name") < Match.EXACT:
        varied = table.candidates("name", lambda column: column in free and _varies(table, column))
        found = varied or ([] if ids else found)
        for prefer in (
            lambda column: _is_distinct(table, column),
            lambda column: not table.is_numeric(column),
            lambda column: mentions(table.headers[column], NAME_WORDS),
        ):
            found = list(filter(prefer, found)) or found
    if not found:
        distinct = [column for column in free if _varies(table, column) and column not in ids]
        texts = [column for column in distinct if not table.is_numeric(column)]
        texts = [column for column in texts if squash(table.headers[column]) in SITES] or texts
        first = [column for column in distinct[:1] if not any(map(table.sample, range(column)))]
        found = texts if len(texts) == 1 else ids[:1] or texts or first
    name = table.one("name", found)
    if name is None:
        raise table.missing("name")
    return name


def _varies(table: Table, column: int) -> bool:
    """Distinct but for a few repeats, which are then reported as faults."""
    return 2 * len(set(table.cells(column)) - {""}) > len(table.rows)


def _looks_like_money_or_demand(table: Table, column: int) -> bool:
    header = table.headers[column]
    if "margin of error" in header.casefold() or not table.is_numeric(column):
        return False
    signed = any(sign in text for text in (header, *table.sample(column)[:5]) for sign in "$€£¥")
    return signed or mentions(header, MONEY_OR_DEMAND)


def _report(table: Table, chosen: dict[str, int]) -> None:
    pairs = ", ".join(f"{role} from {table.title(column)}" for role, column in chosen.items())
    table.messages.note(f"{pairs}.")
    unused = [column for column in table.columns if column not in chosen.values()]
    if headers := [table.headers[column] for column in unused if table.headers[column]]:
        table.messages.note(f"columns not used: {listed(headers, 12)}.")
    if costly := [table.headers[c] for c in unused if _looks_like_money_or_demand(table, c)]:
        table.messages.warn(
            f"{plural('column', len(costly))} {listed(costly)} may hold money or demand, and "
            "took no part. To use one, name it with columns.demand, columns.margin, "
            "columns.launch_cost, columns.running_cost or columns.exit_cost."
        )
    growing = [table.headers[c] for c in unused if mentions(table.headers[c], _GROWTH)]
    settled = any(role in chosen or table.is_set(role) for role in ("growth", "drift"))
    if growing and table.settings.is_business and not settled:
        table.messages.warn(
            f"{plural('column', len(growing))} {listed(growing)} took no part. Name the yearly "
            "growth of demand with columns.growth, or set that to none."
        )
    for role in QUANTITIES:
        if role not in chosen or table.is_set(role):
            continue
        rivals = [
            table.headers[column]
            for column in unused
            if match(table.headers[column], role) is Match.SYNONYM and table.is_numeric(column)
        ]
        message = f"took {role} from column {table.title(chosen[role])}"
        grade = match(table.headers[chosen[role]], role)
        if grade is Match.HINT:
            table.messages.warn(
                f"{message}. If that is wrong, set columns.{role}, or set it to none."
            )
        elif rivals:
            table.messages.note(f"{message}, not {listed(rivals)}; columns.{role} changes that.")
