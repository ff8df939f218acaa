"""Filling in the candidates' demand, and its doubts, from the open sites."""

import math
from dataclasses import replace

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.congestion import distances_km
from ssrd.model.forecasting.features import Design, design_of
from ssrd.model.forecasting.record import LOCATION, Candidate, Forecasts, OpenSite
from ssrd.model.forecasting.regression import Fit, Sites, fit_sites, t_quantile
from ssrd.model.names import some_names
from ssrd.model.ramp import ramped_years, years_to_mature
from ssrd.model.restrictions.needs import depots_of
from ssrd.settings import Settings
from ssrd.settings.figures import MAX_AMOUNT, MOST_DOUBT

FEWEST_OPEN = 5
CLOSEST, MOVERS = 3, 3
NOTABLE = 0.02  # in logarithms: a feature that moves a forecast less is not named


def with_forecasts(city: City, served: Bools, features: list[str], settings: Settings) -> City:
    """`city.demand` is NaN for the candidates, and `features` names some of `city.features`."""
    assert city.demand is not None
    wanted = np.isnan(city.demand)
    mature, warnings = _mature_demand(city, served, settings)
    is_open = served & (mature > 0)
    if (idle := served & ~is_open & ~depots_of(city)).any():
        warnings.append(f"{some_names(city, idle)} has no demand yet, and so teaches nothing.")
    if is_open.sum() < FEWEST_OPEN:
        raise InputError(
            f"A forecast needs {FEWEST_OPEN} open sites with a demand, and there are "
            f"{is_open.sum()}. Give the demand of {some_names(city, wanted)}."
        )
    chosen = {name: city.features[name] for name in features}
    design = design_of(city, chosen, is_open, wanted, mature[is_open])
    sites = _sites(city, design, is_open, wanted, mature)
    fit, logs = fit_sites(sites), sites.log_demand
    open_names = np.array(city.names)[is_open].tolist()
    demands = dict(zip(open_names, mature[is_open].tolist(), strict=True))
    figures = _figures(fit, len(logs) - 1, settings.forecast.shared_error)
    candidates = [
        Candidate(
            city.names[row],
            **{name: float(values[place]) for name, values in figures.items()},
            closest={open_names[at]: demands[open_names[at]] for at in _closest(sites, fit, place)},
            moved_by=_movers(design, sites, fit, place),
        )
        for place, row in enumerate(np.flatnonzero(wanted))
    ]
    forecast = Forecasts(
        regions=candidates,
        open_sites=list(map(OpenSite, open_names, demands.values(), np.exp(fit.left_out).tolist())),
        features=design.names,
        uses_location=sites.distances is not None,
        typical_demand=float(np.exp(logs.mean())),
        error=float(np.sqrt(np.mean((fit.left_out - logs) ** 2))),
        error_of_mean=float(logs.std() * len(logs) / (len(logs) - 1)),
        shared_error=settings.forecast.shared_error,
        warnings=[*warnings, *design.warnings, *_far_away(city, sites, wanted)],
        read=features,
        given=city,
    )
    return filled_city(forecast)


def _mature_demand(city: City, served: Bools, settings: Settings) -> tuple[Floats, list[str]]:
    """A young site's figure is taken for its yearly rate, over its part of the last year."""
    assert city.demand is not None
    if city.opened is None:
        return city.demand, []
    if settings.start_year is None:
        if not years_to_mature(settings):
            return city.demand, []
        raise InputError(
            "The column `opened` needs start_year, the year of today, to tell how far each ramp "
            "has come. Set it, or set columns.opened=none."
        )
    age = np.nan_to_num(np.maximum(settings.start_year - city.opened, 0), nan=1e6)
    is_dated = served & ~city.has_our_demand & (city.demand > 0)
    if not years_to_mature(settings):
        warning = (
            f"{some_names(city, is_dated & (age <= 1))} opened within the last year, and counts as "
            "mature. If new sites take time to build up, set ramp, or the forecasts are too low."
        )
        return city.demand, [warning] if (is_dated & (age <= 1)).any() else []
    length = np.clip(age, 1 / 12, 1)
    share = ramped_years(settings, np.maximum(age - 1, 0), length) / length
    is_young = is_dated & (np.abs(share - 1) > 1e-6)
    mature = np.where(is_young, city.demand * (share > 0) / np.maximum(share, 1e-9), city.demand)
    warning = (
        f"{some_names(city, is_young)} is still building up. Its demand was taken for last year's "
        "rate, and brought to its mature level by the ramp, for the forecast and for the plan."
    )
    return mature, [warning] if is_young.any() else []


def _sites(city: City, design: Design, is_open: Bools, wanted: Bools, mature: Floats) -> Sites:
    apart = None
    if city.lon is not None and city.lat is not None:
        apart = distances_km(city.lon, city.lat, None)[:, is_open]
    return Sites(
        log_demand=np.log(mature[is_open]),
        open_features=design.columns[is_open],
        features=design.columns[wanted],
        unknown=design.unknown[wanted],
        feature_count=len(design.names),
        open_distances=None if apart is None else apart[is_open],
        distances=None if apart is None else apart[wanted],
    )


def _figures(fit: Fit, freedom: int, shared_error: float) -> dict[str, Floats]:
    """The exponential of a t has no mean, so a plan takes the normal that has the t's variance."""
    half = t_quantile(0.95, freedom) * np.sqrt(fit.variance * (1 + shared_error**2))
    variances = np.array(
        [shared_error**2 * fit.variance + fit.level_variance, fit.variance - fit.level_variance]
    )
    doubts = np.minimum(np.sqrt(variances * freedom / (freedom - 2)), MOST_DOUBT)
    logs = fit.centre + np.array([0 * half, -half, half, (doubts**2).sum(axis=0) / 2])
    amounts = np.exp(np.minimum(logs, math.log(MAX_AMOUNT)))
    names = "forecast", "low", "high", "demand", "shared_doubt", "doubt"
    return dict(zip(names, [*amounts, *doubts], strict=True))


def _closest(sites: Sites, fit: Fit, place: int) -> list[int]:
    """By the variance of the difference in demand that the features and the distance explain."""
    unlike = fit.feature_weight * ((sites.open_features - sites.features[place]) ** 2).sum(axis=1)
    if sites.distances is not None:
        nearness = np.exp(-sites.distances[place] / fit.reach)
        unlike += 2 * fit.place_weight * (1 - nearness) + 1e-9 * sites.distances[place]
    return list(np.argsort(unlike, kind="stable")[:CLOSEST]) if unlike.any() else []


def _movers(design: Design, sites: Sites, fit: Fit, place: int) -> dict[str, float]:
    moves = {LOCATION: float(fit.by_place[place])}
    for name, move in zip(design.owners, fit.effects * sites.features[place], strict=True):
        moves[name] = moves.get(name, 0) + move
    largest = sorted(moves, key=lambda name: -abs(moves[name]))[:MOVERS]
    return {name: float(np.exp(moves[name])) for name in largest if abs(moves[name]) >= NOTABLE}


def _far_away(city: City, sites: Sites, wanted: Bools) -> list[str]:
    if sites.distances is None or sites.open_distances is None:
        return []
    is_far = wanted.copy()
    is_far[wanted] = sites.distances.min(axis=1) > sites.open_distances.max()
    warning = (
        f"{some_names(city, is_far)} lies outside the open sites' area, further from them than "
        "they are from each other. Its forecast may be further off than it says."
    )
    return [warning] if is_far.any() else []


def filled_city(forecast: Forecasts) -> City:
    """A doubt that the user gave stays."""
    city = forecast.given
    rows, blank = (
        {name: row for row, name in enumerate(city.names)},
        np.full(len(city.names), np.nan),
    )
    demand, shared, own = (
        np.array(blank if each is None else each)
        for each in (city.demand, city.shared_doubt, city.doubt)
    )
    for site in forecast.open_sites:
        demand[rows[site.name]] = site.demand
    for each in forecast.regions:
        row = rows[each.name]
        demand[row] = each.demand
        shared[row] = each.shared_doubt if np.isnan(shared[row]) else shared[row]
        own[row] = each.doubt if np.isnan(own[row]) else own[row]
    ours = np.where(city.has_our_demand | (demand != city.demand), demand, np.nan)
    return replace(
        city, demand=demand, shared_doubt=shared, doubt=own, our_demand=ours, forecast=forecast
    )
