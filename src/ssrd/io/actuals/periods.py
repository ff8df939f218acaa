"""Actuals by month, by year or by trip, summed to the year that is reviewed."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from ssrd.io.actuals.columns import EVENTS, column_of, report_unread, usual_year
from ssrd.io.actuals.names import ActualNames
from ssrd.io.actuals.silences import (
    Count,
    first_demand,
    last_demand,
    warn_of_a_pause,
    without_unreported,
)
from ssrd.io.actuals.sites import EventColumns, read_sites, status_columns
from ssrd.io.logs import TripLog, count_days
from ssrd.io.messages import Messages, counted, listed, quoted, total_text
from ssrd.io.regions.dates import with_fraction
from ssrd.io.spans import DAY, MONTH, is_to_date, read_spans, require_one_year
from ssrd.io.tables.long import read_values
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import UNKNOWN, keys_of, match_zones, unknown_region
from ssrd.model.actuals import WHOLE_YEAR, Actuals, SiteActuals, Span
from ssrd.model.city import City
from ssrd.model.seasons import estimate_seasons
from ssrd.settings import Settings

EPOCH = date(1970, 1, 1)


def read_period_columns(table: Table, city: City, name: int, spans: dict[int, Span]) -> Actuals:
    require_one_year(spans.values(), table.messages)
    totals = tuple(c for c in table.columns if "total" in table.headers[c].casefold())
    sites = read_sites(table, city, name, None, (*spans, *totals))
    values = {column: read_values(table, column, required=False) for column in spans}
    counts = [
        [Count(span, values[column][place]) for column, span in spans.items()]
        for place in range(len(sites))
    ]
    table.messages.note(f"regions from {table.title(name)}, with a column for each period.")
    return _summed(sites, counts, table.settings, table.messages)


def read_totals(
    table: Table, city: City, name: int, demand: int, span: Span | None, taken: tuple[int, ...] = ()
) -> Actuals:
    """A row for each site, whose demand is for this span, or else for the year under review."""
    sites = read_sites(table, city, name, demand, taken, span)
    return Actuals(sites, (span and math.floor(span[0] + 1e-9)) or None, table.messages.source)


def read_by_period(table: Table, city: City, name: int, demand: int, period: int) -> Actuals:
    year = column_of(table, "year")
    spans = read_spans(table, period, year, usual_year(table.settings))
    if is_to_date(table.headers[demand]):
        spans = [(math.floor(start + 1e-9), stop) for start, stop in spans]
    if len(set(spans)) == 1:  # so a plain table
        taken = (period,) if year is None else (period, year)
        return read_totals(table, city, name, demand, spans[0], taken)
    values, names = read_values(table, demand, required=False), ActualNames(city, table.settings)
    columns = {role: c for role in EVENTS if (c := column_of(table, role)) is not None}
    turned_away = column_of(table, "turned_away")
    read = {name, demand, period, year, turned_away, *columns.values(), *status_columns(table)}
    report_unread(table, read, " in a table by period")
    places = defaultdict(list)
    for place, label in enumerate(table.cells(name)):
        places[label].append(place)
    by_row: dict[int, list[int]] = defaultdict(list)
    for label, own in places.items():
        if (row := names.row(label)) == UNKNOWN:
            table.messages.fault(f"{table.where(own[0])}: {unknown_region(label, city.names)}")
        else:
            by_row[row] += own
    names.ask_about_slips((each for each in places if names.row(each) == UNKNOWN), table.messages)
    sites, counts, events = [], [], EventColumns(table, columns)
    for row, own in by_row.items():
        if repeats := [span for span, n in Counter(spans[place] for place in own).items() if n > 1]:
            table.messages.warn(
                f"{quoted(city.names[row])} has several rows for "
                f"{counted(len(repeats), 'period')}, which were added up."
            )
        sites.append(events.added_to(SiteActuals(city.names[row], row), own))
        counts.append([Count(spans[place], values[place]) for place in own])
    table.messages.raise_faults()
    actuals = _summed(sites, counts, table.settings, table.messages)
    if turned_away is None:
        return actuals
    is_inside = np.floor(np.array(spans)[:, 0] + 1e-9) == (actuals.year or 0)
    amounts = np.where(is_inside, read_values(table, turned_away, required=False), np.nan)
    sites = [
        site if np.isnan(amounts[own]).all() else replace(site, turned_away=np.nansum(amounts[own]))
        for site, own in zip(actuals.sites, by_row.values(), strict=True)
    ]
    return replace(actuals, sites=sites)


def read_log(log: TripLog, city: City) -> Actuals:
    by_day, period = count_days(log, city)
    zones = list(dict.fromkeys(zone for zone, _ in by_day))
    names = ActualNames(city, log.settings)
    names.ask_about_slips((zone for zone in zones if names.row(zone) == UNKNOWN), log.messages)
    found = match_zones(list(map(names.corrected, zones)), keys_of(city), log.messages)[0]
    rows = dict(zip(zones, found.tolist(), strict=True))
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
    counts = [[Count(spans[day], each[day]) for day in days] for each in totals.values()]
    return _summed(sites, counts, log.settings, log.messages)


def _time(day: int) -> float:
    return with_fraction(EPOCH + timedelta(days=day))


def _summed(
    sites: list[SiteActuals], counts: list[list[Count]], settings: Settings, messages: Messages
) -> Actuals:
    counts = [[each for each in own if not math.isnan(each.demand)] for own in counts]
    counts = without_unreported(sites, counts, messages)
    spans = sorted({each.span for own in counts for each in own})
    if not spans:
        raise messages.error("has no demand.")
    if any(later[0] < earlier[1] - DAY for earlier, later in pairwise(spans)):
        raise messages.error(
            "has periods that overlap, such as running totals, so they cannot be added up. Keep "
            "the latest running total, or give each period's own demand."
        )
    year = _year_to_review(spans, settings, messages)
    summed = []
    for site, own in zip(sites, counts, strict=True):
        inside = [each for each in own if year <= each.span[0] + 1e-9 < year + 1]
        demand = sum(each.demand for each in inside) if inside else math.nan
        covered = _joined(sorted({each.span for each in inside}))
        site = replace(site, demand=float(demand), spans=covered, first_demand=first_demand(own))
        if math.isnan(site.closed):
            since, end = settings.start_year or year, min(spans[-1][1], year + 1)
            lived = [each for each in own if since <= each.span[0] + 1e-9 < year + 1]
            site = replace(site, last_demand=last_demand(site.name, lived, end, messages))
            warn_of_a_pause(site, inside, messages)
        summed.append(site)
    rows = [(place, *each.span, each.demand) for place, own in enumerate(counts) for each in own]
    numbers = np.array(rows)
    seasons = estimate_seasons(numbers[:, 0].astype(int), numbers[:, 1:3], numbers[:, 3])
    return Actuals(summed, year or None, messages.source, seasons=seasons)


def _year_to_review(spans: list[Span], settings: Settings, messages: Messages) -> int:
    """The one that `review.years` names; or else the latest whose December is there, if any is.

    Years before the study's start are only a history, which may show the seasons.
    """
    years = sorted({math.floor(start + 1e-9) for start, _ in spans})
    ended = [math.floor(start + 1e-9) for start, stop in spans if (stop - 1e-9) % 1 > 11 * MONTH]
    year = max([each for each in ended if each >= (settings.start_year or 0)] or years)
    if settings.review.years and settings.start_year:
        year = usual_year(settings)
        if year not in years:
            raise messages.error(f"has no demand in {year}, the year that review.years points to.")
    if others := [each for each in years if each != year]:
        messages.warn(f"only the demand of {year} counts, and not that of {listed(others)}.")
    months = 12 * np.diff(np.clip(_joined(spans), year, year + 1)).sum()
    if months < 12 * WHOLE_YEAR:
        messages.warn(
            f"covers {months:.2g} months of the year, and is set against the forecast for those."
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
