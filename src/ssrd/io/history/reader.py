"""Each region's drift and volatility from its history, and what should make the user doubt them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ssrd.errors import pasted
from ssrd.io.history.series import Series, read_series
from ssrd.io.messages import Messages, counted, listed
from ssrd.io.tables.totals import is_total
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
from ssrd.settings.inputs import History


def with_history(
    city: City,
    whole: City,
    keys: Sequence[Labelling],
    kept: Sequence[int],
    source: Any,
    settings: Settings,
    messages: Messages,
) -> City:
    """`city` holds the rows `kept` of the `whole` city, whose regions `keys` label."""
    series, messages = read_series(source, whole, keys, settings, messages)
    years, demand = _by_region(series, keys, messages)
    years, demand = _within_years(years, demand[list(kept)], settings.history, messages)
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


def _by_region(
    series: Series, keys: Sequence[Labelling], messages: Messages
) -> tuple[Ints, Floats]:
    """The years, and (regions, years) demand with NaN where the file has none."""
    zones = [zone for zone in dict.fromkeys(series.zones) if not is_total(zone)]
    found, key = match_zones(zones, keys, messages)
    row_of = dict(zip(zones, found.tolist(), strict=True))
    if strays := [zone for zone in zones if row_of[zone] < 0]:
        missed = [key.labels[row] for row in np.setdiff1d(np.arange(len(key.labels)), found)]
        messages.warn(f"no region matches {listed(strays)}.{misspelling(strays, missed)}")
    rows = np.array([row_of.get(zone, -1) for zone in series.zones])
    years, columns = np.unique(series.years, return_inverse=True)
    known = (rows >= 0) & ~np.isnan(series.demand)
    demand = np.full((len(key.labels), len(years)), np.nan)
    demand[rows[known], columns[known]] = 0
    np.add.at(demand, (rows[known], columns[known]), series.demand[known])
    observed = ~np.isnan(demand).all(axis=0)
    return (years[observed], demand[:, observed]) if observed.any() else (years, demand)


def _within_years(
    years: Ints, demand: Floats, history: History, messages: Messages
) -> tuple[Ints, Floats]:
    inside = (years >= (history.first_year or 0)) & (years <= (history.last_year or 9999))
    if not inside.any():
        raise messages.error(
            f"runs from {years[0]} to {years[-1]}, which history.first_year and "
            "history.last_year leave out."
        )
    return years[inside], demand[:, inside]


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
    messages.warn(
        f"demand has a break in {worst} for {listed(regions, 3)}"
        + (f", and there are breaks in {listed(others)}" if others else "")
        + ". A break inflates volatility; "
        + (pasted("history.last_year", worst - 1) if late else pasted("history.first_year", worst))
        + f" leaves out that of {worst}."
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
    if wild := [names[row] for row in estimates if row not in usable]:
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
    messages.warn(
        f"the regions' own {rate} is kept where it is filled in. "
        f"{pasted(f'columns.{rate}', 'none')} takes the history's throughout."
    )
    return np.where(np.isnan(given), estimated, given)
