"""Actuals by period or by trip, summed to the year that is reviewed."""

import math
from collections import defaultdict
from dataclasses import replace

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
from ssrd.io.messages import Messages, listed, total_text
from ssrd.io.panels import Panel, PanelFile, read_panel
from ssrd.io.panels.years import note_seasons
from ssrd.io.tables.selection import where
from ssrd.io.tables.zones import UNKNOWN, keys_of, match_zones, unknown_region
from ssrd.io.wording.dates import period_of
from ssrd.io.wording.words import year_in
from ssrd.model.actuals import WHOLE_YEAR, Actuals, SiteActuals, Span
from ssrd.model.arrays import Ints
from ssrd.model.city import City
from ssrd.settings import Settings


def read_by_period(file: PanelFile, city: City) -> Actuals:
    messages, settings, shape = file.messages, file.settings, file.shape
    is_table = (
        file.parts[0].is_in_memory
        and len(file.parts) == 1
        and not (shape.is_log or shape.has_two_ends)
    )
    with read_panel(file, city) as panel:
        if panel.calendar is None:
            raise messages.error("has no times, which a review needs. Set columns.time.")
        _require_one_year(file)
        rows = _regions_of(panel, city, is_table)
        sites = [
            SiteActuals(city.names[row], row)
            for row in dict.fromkeys(rows[panel.present].tolist())
            if row != UNKNOWN
        ]
        if is_table and shape.places[0]:
            sites = _with_other_columns(panel, city, sites)
        panel.keep_regions(rows)
        note_seasons(panel)
        sums = panel.sums(rows, len(city.names), np.arange(len(panel.calendar.periods)))
        spans = [(start, stop) for start, stop in panel.calendar.times().tolist()]
        counts = [
            []
            if site.row is None
            else [
                Count(*each)
                for each in zip(spans, sums[site.row].tolist(), strict=True)
                if not math.isnan(each[1])
            ]
            for site in sites
        ]
        actuals = _summed(sites, counts, settings, messages)
        panel.keep_periods(
            np.floor(np.array(spans)[:, 0] + 1e-9) == (actuals.year or 0), "in other years"
        )
        panel.close_books()
    if (
        is_table
        and (column := column_of(file.table, "turned_away")) is not None
        and not shape.across
    ):
        return _with_turned_away(actuals, file, city, column)
    return replace(actuals, seasons=messages.mapping.seasons)


def _require_one_year(file: PanelFile) -> None:
    """Months that run from April to March, say, are of two years, and do not tell which."""
    table, shape = file.table, file.shape
    labels = (
        [table.headers[c] for c in shape.amounts]
        if shape.across == "periods"
        else table.sample(shape.time[-1])
    )
    periods = (
        period_of(label)
        for label in dict.fromkeys(labels)
        if not (year_in(label) or label[-2:].isdecimal())
    )
    steps = np.diff([each.start.month for each in periods if each])
    is_one_year = len(shape.time) < 2 or len(set(table.cells(shape.time[0]))) == 1
    if (
        is_one_year
        and (steps < 0).sum() == 1 < len(steps)
        and not np.ptp(steps % 12)
        and steps[0] % 12 < 6
    ):
        raise file.messages.error(
            "has periods that run on past December, as in a financial year. A review goes by the "
            "calendar, so give each its own year, as in `Apr 2027` and `Jan 2028`."
        )


def _regions_of(panel: Panel, city: City, is_table: bool) -> Ints:
    """Each site's row. A log may have trips from elsewhere, but a table must name our regions."""
    names, messages = ActualNames(city, panel.file.settings), panel.messages
    present, rows = (
        [panel.sites[site] for site in panel.present],
        np.full(len(panel.sites), UNKNOWN),
    )
    names.ask_about_slips((site for site in present if names.row(site) == UNKNOWN), messages)
    if is_table:
        rows[panel.present] = list(map(names.row, present))
        for site in (site for site in present if names.row(site) == UNKNOWN):
            messages.fault(unknown_region(site, city.names), is_slow=True)
        messages.raise_faults()
        return rows
    rows[panel.present] = match_zones(list(map(names.corrected, present)), keys_of(city), messages)[
        0
    ]
    if strays := [panel.sites[site] for site in panel.present if rows[site] == UNKNOWN]:
        trips = panel.entries.amount[rows[panel.entries.site] == UNKNOWN].sum()
        messages.warn(f"left out {total_text(trips)} trips from {listed(strays)}: no such region.")
    return rows


def _with_other_columns(panel: Panel, city: City, sites: list[SiteActuals]) -> list[SiteActuals]:
    """Such as when a site opened. A site's one row may also have its costs, or be a candidate."""
    file, (name,), messages = panel.file, panel.shape.places[0], panel.messages
    table = replace(
        where(replace(file.table, messages=messages.apart()), "review.where"), messages=messages
    )
    names, is_total = (
        ActualNames(city, file.settings),
        set(panel.sites) - {panel.sites[site] for site in panel.present},
    )
    if panel.shape.across and len(set(table.cells(name))) == len(table.rows):
        is_blank = [not any(row[column] for column in panel.shape.amounts) for row in table.rows]
        kept = [
            n
            for n, row in enumerate(table.rows)
            if row[name] and (row[name] not in is_total or is_blank[n])
        ]
        table = replace(
            table, rows=[table.rows[n] for n in kept], places=[table.places[n] for n in kept]
        )
        sums = (c for c in table.columns if "total" in table.headers[c].casefold())
        return read_sites(table, city, name, None, (*table.assigned, *sums))
    columns = {
        role: c for role in (*EVENTS, "turned_away") if (c := column_of(table, role)) is not None
    }
    report_unread(
        table, {*table.assigned, *panel.shape.time, *status_columns(table)}, " in a table by period"
    )
    places, events = defaultdict(list), EventColumns(table, columns)
    rows = {label: names.row(label) for label in set(table.cells(name))}
    for place, label in enumerate(table.cells(name)):
        places[rows[label]].append(place)
    if panel.calendar is not None and panel.entries.rows.max() > 1 and panel.calendar.unit != "day":
        repeated = {panel.sites[site] for site in panel.entries.site[panel.entries.rows > 1]}
        messages.warn(
            f"has several rows for one period of {listed(sorted(repeated))}, which were added up."
        )
    silent = [
        SiteActuals(city.names[row], row)
        for row in places
        if row != UNKNOWN and all(row != site.row for site in sites)
    ]
    return [
        events.added_to(site, places[site.row or 0]) if places[site.row or 0] else site
        for site in (*sites, *silent)
    ]


def _with_turned_away(actuals: Actuals, file: PanelFile, city: City, column: int) -> Actuals:
    """The same query, of another column."""
    seasons, quiet = file.messages.mapping.seasons, file.messages.apart()
    if not file.table.sample(column):
        return replace(actuals, seasons=seasons)
    part = replace(
        file.parts[0],
        table=replace(file.table, messages=quiet),
        shape=replace(file.shape, amounts=(column,)),
    )
    with read_panel(replace(file, parts=[part], messages=quiet), city) as panel:
        assert panel.calendar is not None
        is_inside = np.floor(panel.calendar.times()[:, 0] + 1e-9) == (actuals.year or 0)
        rows = _regions_of(panel, city, is_table=True)
        sums = panel.sums(rows, len(city.names), (~is_inside).astype(int))[:, 0]
    sites = [replace(site, turned_away=float(sums[site.row])) for site in actuals.sites]
    return replace(actuals, sites=sites, seasons=seasons)


def _summed(
    sites: list[SiteActuals], counts: list[list[Count]], settings: Settings, messages: Messages
) -> Actuals:
    counts = without_unreported(sites, counts, messages)
    spans = sorted({each.span for own in counts for each in own})
    if not spans:
        raise messages.error("has no demand.")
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
    return Actuals(summed, year or None, messages.source)


def _year_to_review(spans: list[Span], settings: Settings, messages: Messages) -> int:
    """The one that `review.years` names; or else the latest whose December is there, if any is.

    Years before the study's start are only a history, which may show the seasons.
    """
    years = sorted({math.floor(start + 1e-9) for start, _ in spans})
    ended = [math.floor(start + 1e-9) for start, stop in spans if (stop - 1e-9) % 1 > 11 / 12]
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
