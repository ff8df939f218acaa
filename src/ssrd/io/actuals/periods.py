"""Actuals by month, by year or by trip, summed to the year that is reviewed."""

import calendar
import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ssrd.io.actuals.columns import EVENTS, column_of
from ssrd.io.actuals.sites import read_events, read_sites
from ssrd.io.logs import TripLog, count_days
from ssrd.io.messages import Messages, counted, listed, quoted, total_text
from ssrd.io.regions.dates import as_year, read_times, with_fraction
from ssrd.io.tables.long import read_values
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import UNKNOWN, keys_of, match_zones, row_of, unknown_region
from ssrd.model.actuals import Actuals, SiteActuals, Span
from ssrd.model.city import City
from ssrd.settings import Settings

MONTH = 1 / 12
DAY = MONTH / 31
STRAY_SHARE = 0.02
FEWEST_MISSED = 20  # orders: fewer could fail to come by chance
EPOCH = date(1970, 1, 1)
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(calendar.month_name[1:], 1)
    for spelling in (name.lower(), name[:3].lower())
} | {"sept": 9}


class _Count(NamedTuple):
    span: Span
    demand: float


def _month_alone(text: str) -> int | None:
    return _MONTH_NUMBERS.get(text.casefold().rstrip("."))


def _usual_year(settings: Settings) -> int:
    return (settings.start_year or 0) + (settings.review.years or 1) - 1


def month_headers(table: Table) -> dict[int, float]:
    """The start of the month that each column is for, if there are several such."""
    starts = {}
    for column, header in enumerate(table.headers):
        if number := _month_alone(header):
            starts[column] = _usual_year(table.settings) + (number - 1) * MONTH
        elif not header.isdecimal() and (time := as_year(header, day_first=True)):
            starts[column] = _start_of_month(time)
    return starts if len(set(starts.values())) > 1 else {}


def _start_of_month(time: float) -> float:
    return math.floor(12 * time + 1e-6) / 12


def read_month_columns(table: Table, city: City, name: int, months: dict[int, float]) -> Actuals:
    totals = tuple(c for c in table.columns if "total" in table.headers[c].casefold())
    sites = read_sites(table, city, name, None, (*months, *totals))
    values = {column: read_values(table, column, required=False) for column in months}
    counts = [
        [_Count((start, start + MONTH), values[column][place]) for column, start in months.items()]
        for place in range(len(sites))
    ]
    table.messages.note(f"regions from {table.title(name)}, with a column for each month.")
    return _summed(sites, counts, table.settings, table.messages)


def read_by_period(table: Table, city: City, name: int, demand: int, period: int) -> Actuals:
    spans, values = _spans(table, period), read_values(table, demand, required=False)
    if len(set(spans)) == 1 and spans[0][1] - spans[0][0] > 0.99:  # one year, so a plain table
        sites = read_sites(table, city, name, demand, (period,))
        return Actuals(sites, int(spans[0][0]), table.messages.source)
    columns = {role: c for role in EVENTS if (c := column_of(table, role)) is not None}
    events = {role: read_events(table, column) for role, column in columns.items()}
    read = {name, demand, period, column_of(table, "year"), *columns.values()}
    if unread := [table.headers[c] for c in table.columns if c not in read and table.sample(c)]:
        table.messages.warn(f"columns not used in a table by period: {listed(unread, 12)}.")
    places = defaultdict(list)
    for place, label in enumerate(table.cells(name)):
        places[label].append(place)
    rows = {label: row_of(label, keys_of(city)) for label in places}
    by_row: dict[int, list[int]] = defaultdict(list)
    for label, row in rows.items():
        if row == UNKNOWN:
            table.messages.fault(
                f"{table.where(places[label][0])}: {unknown_region(label, city.names)}"
            )
        else:
            by_row[row] += places[label]
    sites, counts = [], []
    for row, own in by_row.items():
        if repeats := [span for span, n in Counter(spans[place] for place in own).items() if n > 1]:
            table.messages.warn(
                f"{quoted(city.names[row])} has several rows for "
                f"{counted(len(repeats), 'period')}, which were added up."
            )
        times = {role: float(np.fmax.reduce(each[own])) for role, each in events.items()}
        sites.append(replace(SiteActuals(city.names[row], row), **times))  # type: ignore[arg-type]
        counts.append([_Count(spans[place], values[place]) for place in own])
    table.messages.raise_faults()
    return _summed(sites, counts, table.settings, table.messages)


def _spans(table: Table, column: int) -> list[Span]:
    """Each row's year, quarter, month, week or day: as long as the dates lie apart."""
    cells, year = table.cells(column), column_of(table, "year")
    years = np.full(len(cells), float(_usual_year(table.settings)))
    if year is not None:
        years = np.floor(read_times(table, year))
    if column == year or all(re.fullmatch(r"\d{4}", cell) for cell in cells):
        return [(start, start + 1) for start in read_times(table, column).tolist()]
    parts = [_part_of_a_year(cell) for cell in cells]
    if all(parts):
        return [
            ((own or start) + offset, (own or start) + offset + length)
            for start, (own, offset, length) in zip(
                years.tolist(), filter(None, parts), strict=True
            )
        ]
    times = read_times(table, column)
    for place in np.flatnonzero([not cell for cell in cells]).tolist():
        table.fault(place, column, "the date is missing.")
    table.messages.raise_faults()
    distinct = np.unique(times)
    if len({_start_of_month(time) for time in distinct}) == len(distinct):
        starts = np.array([_start_of_month(time) for time in times])
        gap = float(np.diff(np.unique(starts)).min(initial=np.inf))
        if gap > 0.99 and not re.fullmatch(r"\d{4}\W\d\d?", cells[0]):  # one date labels a year
            return [(start, start + 1) for start in np.floor(starts).tolist()]
        months = 3 if math.isclose(gap, 3 * MONTH, abs_tol=DAY) else 1
        starts = np.floor(12 * starts / months + 1e-6) * months / 12
        return [(start, start + months * MONTH) for start in starts.tolist()]
    usual = float(np.median(np.diff(distinct)))
    gaps = np.append(np.diff(distinct), usual)
    stops = dict(
        zip(distinct, distinct + np.where(gaps > usual + 4 * DAY, usual, gaps), strict=True)
    )
    return [(float(time), float(stops[time])) for time in times]


def _part_of_a_year(cell: str) -> tuple[int, float, float] | None:
    """The year, or 0; the start within it; and the length, of `7`, `Jul` or `2027 Q3`."""
    year = re.search(r"\d{4}", cell)
    if quarter := re.search(r"[Qq]([1-4])", cell):
        return int(year[0]) if year else 0, (int(quarter[1]) - 1) / 4, 1 / 4
    number = int(cell) if cell.isdecimal() else _month_alone(cell)
    return (0, (number - 1) * MONTH, MONTH) if number and number <= 12 else None


def read_log(log: TripLog, city: City) -> Actuals:
    by_day, period = count_days(log, city)
    zones = list(dict.fromkeys(zone for zone, _ in by_day))
    rows = dict(
        zip(zones, match_zones(zones, keys_of(city), log.messages)[0].tolist(), strict=True)
    )
    if strays := [zone for zone in zones if rows[zone] == UNKNOWN]:
        trips = sum(trips for (zone, _), trips in by_day.items() if zone in strays)
        log.messages.warn(
            f"left out {total_text(trips)} trips from {listed(strays)}: no such region."
        )
    days = period.covered.astype(int).tolist()
    spans = {day: (_time(day), _time(day + 1)) for day in days}
    totals: dict[int, Counter[int]] = defaultdict(Counter)
    for (zone, day), trips in by_day.items():
        totals[rows[zone]][day] += trips
    totals.pop(UNKNOWN, None)
    sites = [SiteActuals(city.names[row], row) for row in totals]
    counts = [[_Count(spans[day], each[day]) for day in days] for each in totals.values()]
    return _summed(sites, counts, log.settings, log.messages)


def _time(day: int) -> float:
    return with_fraction(EPOCH + timedelta(days=day))


def _summed(
    sites: list[SiteActuals], counts: list[list[_Count]], settings: Settings, messages: Messages
) -> Actuals:
    counts = [[each for each in own if not math.isnan(each.demand)] for own in counts]
    spans = sorted({each.span for own in counts for each in own})
    if not spans:
        raise messages.error("has no demand.")
    year = _year_to_review(spans, settings, messages)
    summed = []
    for site, own in zip(sites, counts, strict=True):
        inside = [each for each in own if year <= each.span[0] + 1e-9 < year + 1]
        demand = sum(each.demand for each in inside) if inside else math.nan
        covered = _joined(sorted({each.span for each in inside}))
        if math.isnan(site.closed):
            site = replace(
                site, closed=_closing(site.name, inside, min(spans[-1][1], year + 1), messages)
            )
        summed.append(
            replace(site, demand=float(demand), spans=covered, first_demand=_first_demand(own))
        )
    return Actuals(summed, year or None, messages.source)


def _first_demand(counts: list[_Count]) -> float:
    """After any stray orders, which are few and followed by a pause."""
    busy = sorted(each for each in counts if each.demand > 0)
    first, so_far, total = (
        busy[0].span[0] if busy else math.nan,
        0.0,
        sum(each.demand for each in busy),
    )
    for earlier, later in pairwise(busy):
        so_far += earlier.demand
        if so_far < STRAY_SHARE * total and later.span[0] - earlier.span[1] > MONTH / 2:
            first = later.span[0]
    return first


def _closing(name: str, counts: list[_Count], end: float, messages: Messages) -> float:
    """When a busy site's demand falls to nothing for good, or NaN."""
    if not (busy := sorted(each for each in counts if each.demand > 0)):
        return math.nan
    first, last = busy[0].span[0], busy[-1].span[1]
    missed = sum(each.demand for each in busy) * (end - last) / max(last - first, MONTH)
    if end - last < 1.9 * MONTH or missed < FEWEST_MISSED:
        return math.nan
    month = calendar.month_name[math.ceil(12 * (last % 1) - 1e-6)]
    if max(counts).span[1] < end - 1e-9:
        messages.warn(
            f"{quoted(name)} has no figures after {month}, and is taken to be open still. If it "
            "closed, say when in a column `closed`."
        )
        return math.nan
    messages.warn(f"{quoted(name)} has no demand after {month}, and is taken to have closed then.")
    return last


def _year_to_review(spans: list[Span], settings: Settings, messages: Messages) -> int:
    """The one that `review.years` names; or the latest whose December is there, if any is."""
    years = sorted({math.floor(start + 1e-9) for start, _ in spans})
    ended = [math.floor(start + 1e-9) for start, stop in spans if (stop - 1e-9) % 1 > 11 * MONTH]
    year = max(ended or years)
    if settings.review.years and settings.start_year:
        year = _usual_year(settings)
        if year not in years:
            raise messages.error(f"has no demand in {year}, the year that review.years points to.")
    if others := [each for each in years if each != year]:
        messages.warn(f"only the demand of {year} counts, and not that of {listed(others)}.")
    months = 12 * np.diff(np.clip(_joined(spans), year, year + 1)).sum()
    if months < 11.5:
        messages.warn(
            f"covers {months:.2g} months of the year, and is set against the forecast for those "
            "alone. That knows nothing of seasons."
        )
    return year


def _joined(spans: list[Span]) -> tuple[Span, ...]:
    """Rising spans, with those that touch as one."""
    joined: list[Span] = []
    for start, stop in spans:
        if joined and start <= joined[-1][1] + 1e-9:
            start, stop = joined[-1][0], max(stop, joined.pop()[1])
        joined.append((start, stop))
    return tuple(joined)
