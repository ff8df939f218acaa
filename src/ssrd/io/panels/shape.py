"""Whether a table is a panel or a log, and which of its columns say where and how many."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from ssrd.io.formats.grid import MAX_ROWS, Grid
from ssrd.io.messages import Messages, listed
from ssrd.io.panels import amounts
from ssrd.io.panels.times import UNIX_TIME, choose_time, period_columns
from ssrd.io.tables.breakdowns import categories
from ssrd.io.tables.choosing import assign, choose, parts_of
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.places import Zones, choose_points, larger_places
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import is_total
from ssrd.io.tables.zones import Labelling, coverage
from ssrd.io.wording.dates import CLOCK, NO_YEAR, any_period, periods_of
from ssrd.io.wording.headers import counts_trips
from ssrd.io.wording.vocabulary import DATES, MEASURES, SALES, WEATHER
from ssrd.io.wording.words import fold, mentions, word_set

_ROUND_MINUTES = frozenset(("00", "15", "30", "45", "59"))
_HOURS = word_set("hour hr time heure hora stunde uhrzeit")
_OF_A_DAY = DATES | WEATHER | word_set("day weekday dow jour dia tag season holiday notes comment")

Place = tuple[int, ...]
"""A zone's column, or a longitude's and a latitude's; or none."""


@dataclass(frozen=True)
class Shape:
    time: tuple[int, ...]  # a date, or its parts
    places: tuple[Place, Place]  # origin and destination, which may be the same
    amounts: tuple[int, ...]  # none if each row is one trip
    order: int | None = None
    across: Literal["periods", "sites"] | None = None  # what the headers of the amounts are
    is_log: bool = False  # whether a row is one event, and not a sum
    is_yearly: bool = False  # whether the rows are totals for whole years, or for no stated time
    larger_place: int | None = None  # a column such as `state`, which tells namesakes apart

    @property
    def has_points(self) -> bool:
        return len(self.places[0]) == 2

    @property
    def has_two_ends(self) -> bool:
        return self.places[0] != self.places[1]


@dataclass(frozen=True)
class Use:
    """What the file is read for."""

    sheet_setting: str
    where_setting: str
    fit: Callable[[Grid, Messages], int]  # how well a sheet suits
    cut: Callable[[Grid, Messages], Table | None]  # None if the sheet holds no table
    accepts: Callable[[Table, Shape | None], bool] = lambda *_: True  # first asked without a shape
    keys: Sequence[Labelling] = ()  # of the regions
    has_outlines: bool = False
    year: int = NO_YEAR  # of periods that name none
    most_rows: int = MAX_ROWS  # unless the file is streamed


def find_shape(table: Table, use: Use, is_part: bool = False) -> Shape | None:
    """From a sample of the rows. None if no column says where."""
    time = choose_time(table)
    dates = [tuple(row[column] for column in time) for row in table.rows]
    order = choose(table, "order", partial(amounts.order_merit, table), alike=lambda *_: True)
    has_ids = order is not None and (table.is_set("order") or fold(table.headers[order]) != "id")
    minutes, is_yearly = _minutes(table, time), _are_yearly(dates)
    is_log = has_ids or bool(minutes - _ROUND_MINUTES)
    if is_yearly and not is_log and (wide := _with_periods_across(table, use, time)):
        return wide
    if time and not is_log and (sites := _site_columns(table, use, dates)):
        assign(table, "sites", sites, "sure")
        return Shape(time, ((), ()), sites, across="sites", is_yearly=is_yearly)
    if (places := _places(table, use, is_log)) is None:
        return None
    labels = [*time, *places[0], *places[1], *categories(table)]
    repeats = len({tuple(row[column] for column in labels) for row in table.rows}) < 0.8 * len(
        dates
    )
    possible = amounts.possible_amounts(table)
    if is_part or (table.is_of_a_long_file and not all(len("".join(each)) < 8 for each in dates)):
        is_yearly = False  # other dates may lie between these
    # Round times are those of sums by the quarter hour, if each comes once and has an amount.
    is_log |= len(places[0]) == 2 or bool(minutes - {"00"} and (repeats or not possible))
    if is_log:
        amount = amounts.choose_of_a_log(table, possible, order if has_ids else None)
    else:
        amount = amounts.choose_of_a_panel(
            table,
            possible,
            is_yearly=is_yearly,
            repeats=repeats,
            has_two_ends=places[0] != places[1],
        )
    shape = Shape(time, places, (), order, is_log=True, larger_place=_larger_place(table, places))
    if amount is None:
        return shape
    if places[0] == places[1] and not is_log:
        amounts.check_kinds(table, [*time, *places[0], *larger_places(table)], use.where_setting)
    summed = parts_of(table, table.messages.mapping.amount_role, amount)
    return replace(
        shape, amounts=summed, order=None, is_log=is_log, is_yearly=is_yearly and not is_log
    )


def _are_yearly(dates: list[tuple[str, ...]]) -> bool:
    """One date a year labels that year's totals. So does a lone day, but not a lone month."""
    labels = {" ".join(parts) for parts in dates}
    periods = list(filter(None, map(any_period, labels)))
    if len(dates[0]) > 1 or (any(labels) and not periods):
        return False
    if len(periods) == 1:
        return not 1 < periods[0].days < 360
    years = {each.start.year for each in periods}
    return len(years) == len(periods) or all(each.days > 360 for each in periods)


def _minutes(table: Table, time: tuple[int, ...]) -> set[str]:
    """Of the times of day. The time may have a column of its own, unless one counts trips."""
    cells = table.cells(time[0]) if time else []
    found = {f"{int(float(c[:10])) // 60 % 60:02}" for c in cells if UNIX_TIME.fullmatch(c)}
    found |= {f"{round(float(c) * 1440) % 60:02}" for c in cells if re.fullmatch(r"\d{5}\.\d+", c)}
    if time and not any(map(counts_trips, table.headers)):
        cells = cells + [f" {cell}" for row in table.rows[:100] for cell in row if ":" in cell[1:3]]
    return found | {m[1] or m[2] for m in map(re.compile(CLOCK).search, cells) if m}


def _with_periods_across(table: Table, use: Use, time: tuple[int, ...]) -> Shape | None:
    columns = period_columns(table)
    headers = [table.headers[column] for column in columns]
    if not columns or coverage(use.keys, headers):  # a region may be called `March`
        return None
    assign(table, "periods", columns, "sure")
    if (site := Zones(table, use.keys, any_numbers=True).choose_one()) is None:
        return None
    amounts.check_kinds(table, [*time, site, *larger_places(table)], use.where_setting)
    places = (site,), (site,)
    is_yearly = all(each and each.days > 360 for each in periods_of(headers))
    return Shape(
        time, places, columns, None, "periods", False, is_yearly, _larger_place(table, places)
    )


def _site_columns(table: Table, use: Use, dates: list[tuple[str, ...]]) -> tuple[int, ...]:
    """Those of a panel that has a row for each date, and a column for each site."""
    mapping, taken = table.messages.mapping, table.assigned
    if table.fixed(mapping.site_role) or table.fixed(mapping.amount_role):
        return ()
    free = {c: table.headers[c] for c in table.columns if c not in taken and table.is_numeric(c)}
    if use.keys:
        in_cells = any(coverage(use.keys, table.cells(column)) for column in table.columns)
        is_wide = len(set(dates)) == len(dates) or not in_cells
        return tuple(free) if is_wide and coverage(use.keys, free.values()) else ()
    sites = [column for column, header in free.items() if not mentions(header, MEASURES | WEATHER)]
    sites = [column for column in sites if contents(table, column) is not Contents.FLAGS]
    is_measured = any(counts_trips(each) or mentions(each, SALES) for each in free.values())
    if len(sites) < 2 or is_measured or _has_rows_within_a_date(table, dates):
        return ()
    names = (free[column] for column in sites if not is_total(free[column]))
    table.messages.warn(f"took each of the columns {listed(names)} for a site.")
    return tuple(sites)


def _has_rows_within_a_date(table: Table, dates: list[tuple[str, ...]]) -> bool:
    """For sites, products or anything else but the hours of a day."""
    free = [column for column in table.columns if column not in table.assigned]
    hours = [column for column in free if mentions(table.headers[column], _HOURS)]
    hours += [column for column in free if contents(table, column) is Contents.DATES]
    times = {(*day, *(row[c] for c in hours)) for day, row in zip(dates, table.rows, strict=True)}
    has_labels = any(
        contents(table, column) is Contents.WORDS
        and 2 * len(table.sample(column)) > len(dates)
        and not mentions(table.headers[column], _OF_A_DAY)
        for column in free
    )
    return len(times) < 0.9 * len(dates) or has_labels or Zones(table, ()).has_any()


def _places(table: Table, use: Use, is_log: bool) -> tuple[Place, Place] | None:
    """Zones if they name the regions, unless coordinates say more. A setting decides first."""
    by_zone, by_point = (replace(table, messages=table.messages.apart()) for _ in range(2))
    mapping = table.messages.mapping
    zones = Zones(
        by_zone, use.keys, any_numbers=mapping.file in ("history_file", "actuals") and not is_log
    )
    ends, points = zones.choose_ends(), choose_points(by_point)
    if ends and points and not (table.fixed(mapping.site_role) or table.fixed("destination")):
        share = zones.shares.get(ends[0], 0) if use.keys else 1
        says_more = share < 0.5 or (ends[0] == ends[1] and points[0] != points[1])
        if table.fixed("origin_lon") or not share or (use.has_outlines and says_more):
            ends = None
    table.messages.adopt((by_zone if ends else by_point).messages)
    if not (ends or points) and mapping.file == "history_file":
        return (), ()  # the city's own total
    return ((ends[0],), (ends[1],)) if ends else points


def _larger_place(table: Table, places: tuple[Place, Place]) -> int | None:
    if places[0] != places[1] or len(places[0]) != 1:
        return None
    others = [column for column in larger_places(table) if column not in places[0]]
    return max(others, key=lambda column: len(set(table.cells(column))), default=None)
