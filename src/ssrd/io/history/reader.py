"""Each region's drift and volatility from its history, and what should make the user doubt them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ssrd.io.formats.grid import Grid
from ssrd.io.messages import Messages, counted, listed
from ssrd.io.panels import NoPanel, Panel, Use, open_panel, read_panel
from ssrd.io.panels.times import choose_time, period_columns
from ssrd.io.panels.years import note_seasons, whole_years
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import Labelling, match_zones, misspelling
from ssrd.model.arrays import Floats, Ints
from ssrd.model.calibration import RANGES
from ssrd.model.city import City, DemandHistory
from ssrd.model.estimation.growth import (
    FEWEST_YEARS,
    SHORT_SERIES,
    Growth,
    estimate_growth,
)
from ssrd.model.estimation.pooled import estimate_rates
from ssrd.settings import Settings

_ROLES = ("name", "id", "origin", "destination", "year", "trips")

Series = tuple[Ints, Floats]
"""The years, and (regions, years) demand with NaN where it is not known."""


def with_history(city: City, series: Series, settings: Settings, messages: Messages) -> City:
    years, demand = series
    estimates = {
        row: estimate_growth(years[values > 0], values[values > 0])
        for row, values in enumerate(demand)
        if np.sum(values > 0) >= FEWEST_YEARS
    }
    if not estimates:
        raise messages.error(
            f"no region has demand in {FEWEST_YEARS} of the years {listed(years.tolist())}, which "
            "an estimate needs. Add years, or widen history.first_year and history.last_year."
        )
    _warn_of_zeros(city.names, years, demand, messages)
    _warn_of_breaks(city.names, years, estimates, messages)
    estimator = settings.history.estimator or ("pooled" if settings.is_business else "own")
    usable = [row for row, growth in estimates.items() if _is_in_range(growth)]
    drift, volatility = np.full((2, len(city.names)), np.nan)
    correlation = None
    if usable:
        found, volatility[usable], correlation = estimate_rates(years, demand[usable], estimator)
        drift[usable] = np.clip(found, *RANGES["drift"])
        if len(np.unique(np.nan_to_num(demand[usable]), axis=0)) == 1:
            correlation = None  # one series for all says nothing of it
        volatility = np.minimum(volatility, RANGES["volatility"][1])
    stand_in = "keep the default drift and volatility"
    if usable and settings.is_business:
        common = float(np.median(drift[usable])), float(np.median(volatility[usable]))
        drift, volatility = (
            np.nan_to_num(drift, nan=common[0]),
            np.nan_to_num(volatility, nan=common[1]),
        )
        stand_in = "take the others' common drift of {:.1%} and volatility of {:.1%}".format(
            *common
        )
    _warn_of_missing_series(city.names, estimates, usable, stand_in, messages)
    if short := [row for row in usable if np.sum(demand[row] > 0) < SHORT_SERIES]:
        rates = float(drift[short].mean()), float(volatility[short].mean())
        _warn_of_short_series([city.names[row] for row in short], *rates, estimator, messages)
    messages.note(
        f"drift and volatility of {counted(len(usable), 'region')} estimated from {years[0]} to "
        f"{years[-1]}{', from all of them together' if estimator == 'pooled' else ''}."
    )
    if correlation is not None:
        messages.note(f"the regions' yearly changes have a mean correlation of {correlation:.2f}.")
    estimated = {
        rate: ~np.isnan(drift) & (True if given is None else np.isnan(given))
        for rate, given in (("drift", city.drift), ("volatility", city.volatility))
    }
    return replace(
        city,
        history=DemandHistory(years, demand, estimated, correlation, estimator),
        bundled=False,
        drift=_unless_given(city, "drift", drift, messages),
        volatility=_unless_given(city, "volatility", volatility, messages),
    )


def read_history(
    source: Any, city: City, keys: Sequence[Labelling], settings: Settings, messages: Messages
) -> tuple[Series, Messages]:
    """With the messages that are signed by its file."""

    def cut(grid: Grid, own: Messages) -> Table:
        return cut_table(grid, find_header(grid, _ROLES, settings, own), settings, own)

    def fit(grid: Grid, quiet: Messages) -> int:
        table = cut(grid, quiet).sampled()
        return int(bool(choose_time(table)) or len(period_columns(table)) > 2)

    use = Use(
        "history.sheet", "history.where", fit, cut, keys=keys, has_outlines=bool(city.outlines)
    )
    file = open_panel(source, use, settings, messages)
    if isinstance(file, NoPanel):
        if file.table is None:
            raise file.file.messages.error(
                f"is {file.file.format}, but a table such as CSV or XLSX is needed here."
            )
        raise file.file.messages.error("has no column of regions. Name it with history.region.")
    messages, size, history = file.messages, len(city.names), settings.history
    with read_panel(file, city) as panel:
        if panel.calendar is None or panel.calendar.years[0] < 1000:
            raise file.table.missing("year")
        note_seasons(panel)
        years = panel.calendar.years
        if not (
            inside := (years >= (history.first_year or 0)) & (years <= (history.last_year or 9999))
        ).any():
            raise messages.error(
                f"runs from {years[0]} to {years[-1]}, which history.first_year and "
                "history.last_year leave out."
            )
        panel.keep_periods(inside, "in other years")
        is_total = not (file.shape.places[0] or file.shape.across)
        rows = _rows_of_the_total(panel, keys) if is_total else _rows_of_the_sites(panel, keys)
        years, demand = whole_years(panel, rows, size)
        places = np.searchsorted(years, panel.calendar.years)[panel.entries.other]
        if (partial := np.isnan(demand[rows[panel.entries.site], places])).any():
            messages.warn(
                f"left out partial years: {listed(np.unique(years[places[partial]]).tolist())}."
            )
            panel.leave_out(partial, "in partial years", is_expected=True)
        panel.close_books()
    known = ~np.isnan(demand).all(axis=0)
    return (years[known], (demand[[0] * size] if is_total else demand)[:, known]), messages


def _rows_of_the_total(panel: Panel, keys: Sequence[Labelling]) -> Ints:
    """Where no column names a region."""
    dates = [tuple(row[column] for column in panel.shape.time) for row in panel.file.table.rows]
    if not panel.shape.amounts or len(set(dates)) < 0.95 * len(dates):
        raise panel.messages.error(
            f"none of its columns {listed(panel.file.table.headers, 20)} names the regions "
            f"({listed(keys[0].labels, 4)}). Spell them alike, or set history.region."
        )
    panel.messages.warn(
        "names no regions, so each takes the growth and the volatility of this total. A single "
        "region usually swings more."
    )
    return np.zeros(len(panel.sites), int)


def _rows_of_the_sites(panel: Panel, keys: Sequence[Labelling]) -> Ints:
    sites, rows = [panel.sites[site] for site in panel.present], np.full(len(panel.sites), -1)
    rows[panel.present], key = match_zones(sites, keys, panel.messages)
    if strays := [panel.sites[site] for site in panel.present if rows[site] < 0]:
        missed = [key.labels[row] for row in np.setdiff1d(np.arange(len(key.labels)), rows)]
        panel.messages.warn(f"no region matches {listed(strays)}.{misspelling(strays, missed)}")
    panel.keep_regions(rows)
    if panel.shape.is_yearly and not panel.shape.has_two_ends and np.ptp(panel.entries.rows):
        panel.messages.warn(
            "has more rows for some regions and years than for others. They were summed; check "
            "for repeats."
        )
    return rows


def _is_in_range(growth: Growth) -> bool:
    rates = {"drift": growth.drift, "volatility": growth.volatility}
    return all(RANGES[name][0] <= rate <= RANGES[name][1] for name, rate in rates.items())


def _warn_of_zeros(names: Sequence[str], years: Ints, demand: Floats, messages: Messages) -> None:
    rows, columns = np.nonzero(demand == 0)
    if len(rows):
        messages.warn(
            f"skipped years with zero demand, up to {years[columns.max()]}, for "
            f"{listed(names[row] for row in np.unique(rows))}. The first years after an opening "
            "overstate growth; history.first_year leaves them out."
        )


def _warn_of_breaks(
    names: Sequence[str], years: Ints, estimates: dict[int, Growth], messages: Messages
) -> None:
    counts = Counter(year for growth in estimates.values() for year in growth.breaks)
    if not counts:
        return
    worst = max(sorted(counts), key=counts.__getitem__)
    regions = [names[row] for row, growth in estimates.items() if worst in growth.breaks]
    others = sorted(counts.keys() - {worst})
    late = worst - years[0] > years[-1] - worst
    messages.offer(
        f"demand has a break in {worst} for {listed(regions, 3)}"
        + (f", and there are breaks in {listed(others)}" if others else "")
        + ". A break inflates volatility.",
        f"To leave out that of {worst}",
        *(("history.last_year", worst - 1) if late else ("history.first_year", worst)),
    )


def _warn_of_missing_series(
    names: Sequence[str],
    estimates: dict[int, Growth],
    usable: list[int],
    stand_in: str,
    messages: Messages,
) -> None:
    if absent := [name for row, name in enumerate(names) if row not in estimates]:
        messages.warn(
            f"has fewer than {FEWEST_YEARS} years of demand for {listed(absent)}, "
            f"so they {stand_in}."
        )
    if wild := [names[row] for row in sorted(estimates.keys() - usable)]:
        messages.warn(
            f"the estimates for {listed(wild)} are past what the model allows, so they "
            f"{stand_in}. Choose steadier years with history.first_year and history.last_year."
        )


def _warn_of_short_series(
    names: list[str], drift: float, volatility: float, estimator: str, messages: Messages
) -> None:
    effect = "A plan takes both as certain, and so understates the risk."
    if estimator == "pooled":
        effect = "The volatility was raised to allow for that."
    messages.warn(
        f"the series of {listed(names)} are short (under {SHORT_SERIES} years), so their estimates "
        f"are rough: on average a drift of {drift:.1%} a year and a volatility of "
        f"{volatility:.1%}. {effect} Add years, or set drift and volatility yourself."
    )


def _unless_given(city: City, rate: str, estimated: Floats, messages: Messages) -> Floats:
    """A rate in the regions' own table is a decision, and outranks an estimate."""
    given = getattr(city, rate)
    if given is None:
        return estimated
    finding = f"the regions' own {rate} is kept where it is filled in."
    messages.offer(finding, "To take the history's throughout", f"columns.{rate}", "none")
    return np.where(np.isnan(given), estimated, given)
