"""Which columns say when: one of dates, several that make up a date, or one for each period."""

import re
from collections import defaultdict
from functools import partial

from ssrd.io.formats.grid import looks_numeric
from ssrd.io.messages import listed
from ssrd.io.tables.choosing import Merit, assign, choose
from ssrd.io.tables.table import Table
from ssrd.io.wording.dates import (
    NO_YEAR,
    UNITS,
    any_period,
    is_period,
    names_a_month,
    period_of,
    periods_of,
    stem,
)
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import COUNTS, DATES, NOT_ACTUAL, RATIOS, ROLES, SALES
from ssrd.io.wording.words import fold, mentions, squash, word_set, year_in
from ssrd.settings.figures import MONEY_COLUMNS

UNIX_TIME = re.compile(r"[12]\d{9}(\.\d+|\d{3})?")
_COMPACT_DATE = re.compile(r"20[0-4]\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_TIME_WORDS = DATES | word_set("timestamp datetime ts day started created requested at week year")
_NOT_OF_THE_TRIP = word_set(
    "signup sign joined registered registration birth dob customer member user since updated "
    "modified exported estimated due limit"
)
_LATER = ROLES["destination"].synonyms | word_set("ended ship shipped delivered paid completed")
_FIRST = ROLES["origin"].synonyms | word_set("started order ordered created placed purchase")
_BESIDE_A_UNIT = word_set("iso calendar fiscal no number num of the year name sale sales order")
_OF_THE_SITE = word_set("first last opened opening built established establishment founded birth")
_EVENTS = ("opened", "closed", "rival", "signed", "lease_ends")


def unit_of(header: str) -> str:
    """What a plain number under it counts: `w` for `ISO week`. Empty if the header names none."""
    words = [word for word in fold(header).split() if word not in _BESIDE_A_UNIT]
    units = (unit for unit, names in UNITS.items() if len(words) == 1 and words[0] in names)
    return next(units, "") if len(header) > 1 else ""


def _speaks_of_time(header: str, words: frozenset[str]) -> bool:
    return mentions(header, words) and not mentions(header, COUNTS | SALES | RATIOS)


def _holds_dates(table: Table, column: int) -> bool:
    """With their years. Mere numbers, but for 20240531, need a header that speaks of time."""
    cells = list(dict.fromkeys(table.sample(column)))[:40]
    header = table.headers[column]
    is_timed = _speaks_of_time(header, _TIME_WORDS) and not any_period(header)
    is_timed |= all(map(_COMPACT_DATE.fullmatch, cells))

    def is_date(cell: str) -> bool:
        if looks_numeric(cell) and cell.count(".") < 2 and not is_timed:
            return False
        if is_period(cell) and (period := any_period(cell)):
            return period.start.year != NO_YEAR and period.days < 360
        return UNIX_TIME.fullmatch(cell) is not None

    return sum(map(is_date, cells)) > 0.6 * len(cells) > 0 and not _holds_years(table, column)


def _holds_years(table: Table, column: int) -> bool:
    periods = periods_of(list(dict.fromkeys(table.sample(column)))[:40])
    return 2 * sum(bool(each and each.days > 360) for each in periods) > len(periods)


def choose_time(table: Table) -> tuple[int, ...]:
    """A date; or a year, a part of it, or both, and then perhaps a day."""
    # The times of one trip are nearly always of one day, so they are all alike.
    if "year" not in (table.messages.mapping.pins or {}):
        date = choose(table, "time", partial(_date_merit, table), alike=lambda *_: True)
        if date is not None:
            if not any(is_period(cell) or UNIX_TIME.fullmatch(cell) for cell in table.sample(date)):
                title = table.title(date)
                raise table.messages.error(
                    f"column {title} holds no times such as 2024-05-31 08:00."
                )
            return (date,)
    year = choose(table, "year", partial(_year_merit, table))
    if year is not None and _holds_dates(table, year):
        return (year,)
    parts = () if table.is_set("time") else _parts_of_a_year(table)
    if parts:
        assign(table, "date", parts, "sure")
    if parts and year is None:  # which the study of an earlier release did not name beside them
        year = next((column for column in table.columns if _year_merit(table, column)), None)
    return parts if year is None else (year, *parts)


def _date_merit(table: Table, column: int) -> Merit | None:
    header, cells = table.headers[column], table.sample(column)
    is_an_event = any(match(header, role) for role in _EVENTS)
    if is_an_event or not (_holds_dates(table, column) and _fits_the_years(table, column)):
        return None
    is_a_day = any(period is None or period.days == 1 for period in map(any_period, cells[:3]))
    is_own, is_later = not mentions(header, _NOT_OF_THE_TRIP), mentions(header, _LATER)
    is_filled = 2 * len(cells) > len(table.rows)
    rank = is_filled, is_own, not is_later, is_a_day, mentions(header, _FIRST), -column
    return Merit(Match.SYNONYM, rank)


def _year_merit(table: Table, column: int) -> Merit | None:
    header, words = table.headers[column], set(fold(table.headers[column]).split())
    if grade := match(header, "year"):
        return Merit(Match.EXACT, (grade,))
    is_clock = "time" in words and "period" not in words  # where 1930 is half past seven
    is_own = _speaks_of_time(header, DATES | {"year"}) and words.isdisjoint(_OF_THE_SITE)
    is_year = is_own and not is_clock and _holds_years(table, column)
    return Merit(Match.SYNONYM, (0, -column)) if is_year else None


def _parts_of_a_year(table: Table) -> tuple[int, ...]:
    """The finest that there are: a month and a day, a week, a month, and so on."""
    parts: dict[str, int] = {}
    for column in (column for column in table.columns if column not in table.assigned):
        unit, cells = unit_of(table.headers[column]), table.sample(column)[:9]
        if cells and all(names_a_month(cell) and is_period(cell) for cell in cells):
            parts.setdefault("m", column)
        elif unit == "d" and table.is_numeric(column):
            parts.setdefault("d", column)
        elif unit not in ("", "d") and any(period_of(labelled(cell, unit)) for cell in cells):
            parts.setdefault(unit, column)
    finest = (units for units in ("md", "w", "m", "p", "q", "h") if parts.keys() >= set(units))
    return tuple(parts[unit] for unit in next(finest, ""))


def _fits_the_years(table: Table, column: int) -> bool:
    """Beside a column of years, dates of quite other years are of something else."""
    years = [c for c in table.columns if match(table.headers[c], "year") and c != column]
    pairs = [(year_in(row[years[0]]), year_in(row[column])) for row in table.rows if years]
    known = [abs(one - other) <= 1 for one, other in pairs if one and other]
    return 10 * sum(known) >= 9 * len(known)


def labelled(cell: str, unit: str) -> str:
    """A plain number, with the unit of its column."""
    return f"{unit} {cell}" if unit and re.fullmatch(r"\d\d?", cell) else cell


def period_columns(table: Table) -> tuple[int, ...]:
    """Those of a wide panel. Their headers differ only in their periods."""
    families = defaultdict(list)
    others = (*_EVENTS, "turned_away", "capacity", *MONEY_COLUMNS)
    for column, header in enumerate(table.headers):
        is_other = mentions(header, NOT_ACTUAL) or any(match(header, role) for role in others)
        if (any_period(header) or squash(header) == "p13") and not is_other:
            families[stem(header)].append(column)
    found = {name: columns for name, columns in families.items() if len(columns) > 1}
    if len(found) > 1:  # a few sums beside the periods are no family
        found.pop("total", None)
    setting = table.setting(table.messages.mapping.amount_role)
    wanted = table.settings.get(setting) if setting else None
    if wanted is not None:
        named = (own for name, own in found.items() if squash(name) == squash(wanted))
        return tuple(next(named, ()))
    if len(found) > 1:
        message = f"has columns by period of {listed(found)}. Choose one with {setting}."
        table.messages.ask(message, str(setting), found)
    return tuple(next(iter(found.values()), ()))
