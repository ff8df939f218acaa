"""How demand moves: each region's drift, volatility and jump rate, and how shocks are shared.

A rate comes from the first of these that gives it: the regions' table, a setting, a history, and
the model's default.
"""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.settings import Settings, business

RATES = ("drift", "volatility", "jump_rate")


def fill_rates(city: City, settings: Settings, defaults: dict[str, str]) -> list[Floats]:
    """The three `RATES`, (N,) each. What stands in for a missing one is added to `defaults`."""
    calibration = settings.calibration
    factor = {"L": calibration.regime_low, "M": 1.0, "H": calibration.regime_high}
    rates: list[Floats] = []
    for name, level in zip(RATES, settings.regime + "M", strict=True):
        rate = _users_rate(city, settings, name)
        if name == "drift" and settings.is_business:
            is_ours = np.isnan(rate)
            if city.history is not None and settings.drift is None:
                is_ours |= city.history.estimated[name]
            rate[is_ours & ~np.isnan(users_growth(city, settings))] = 0  # growth takes its place
        missing = np.isnan(rate)
        default, origin = _default_rate(city, settings, name)
        if missing.any() and origin:
            partly = getattr(city, name) is not None
            defaults[name] = origin + (f", for {missing.sum()} of the regions" if partly else "")
        rates.append(factor[level] * np.where(missing, default, rate))
    return rates


def users_growth(city: City, settings: Settings) -> Floats:
    """The column `growth`, with the setting in its blanks; NaN where neither gives one."""
    growth = np.full(len(city.names), np.nan if settings.growth is None else settings.growth)
    return growth if city.growth is None else np.where(np.isnan(city.growth), growth, city.growth)


def states_drift(city: City, settings: Settings) -> bool:
    """Whether the user gave a drift, as a setting or a column. A history's is an estimate."""
    if settings.drift is not None or city.drift is None:
        return settings.drift is not None
    estimated = city.history.estimated["drift"] if city.history else False
    return bool(np.any(~np.isnan(city.drift) & np.logical_not(estimated)))


def _users_rate(city: City, settings: Settings, name: str) -> Floats:
    """(N,), with NaN where the user gives none."""
    known = getattr(city, name)
    rate = np.full(len(city.names), np.nan) if known is None else np.array(known, float)
    if name != "jump_rate" and settings.get(name) is not None:
        if city.history is not None:
            rate[city.history.estimated[name]] = np.nan
        rate[np.isnan(rate)] = settings.get(name)
    return rate


def _default_rate(city: City, settings: Settings, name: str) -> tuple[Floats | float, str]:
    """The stand-in, and how to describe it."""
    if settings.is_business and name != "jump_rate":
        rate = business.DRIFT if name == "drift" else business.VOLATILITY
        return rate, f"{rate:g} a year"
    if settings.is_business and settings.spillover.family == "none":
        return 0.0, ""
    low, high = settings.get(f"calibration.{name}_range")
    if city.area_km2 is None or city.population is None or not np.any(city.population):
        return low + (high - low) * 0.5, f"the middle of {low:g} to {high:g}"
    # The paper places each rate in its range by relative area A and relative density D.
    area, density = city.area_km2 / np.max(city.area_km2), city.population / city.area_km2
    density = density / density.max()
    score = {
        "drift": density * (1 - area),
        "volatility": density + 1 - area,
        "jump_rate": density * area,
    }[name]
    return low + (high - low) * _spread(score), f"placed by area and density in {low:g} to {high:g}"


def _spread(values: Floats) -> Floats:
    """(x - min x) / (max x - min x), or 0.5 where all are equal up to rounding."""
    width = np.ptp(values)
    return (values - values.min()) / width if width > 1e-12 else np.full(len(values), 0.5)


def choose_shocks(city: City, settings: Settings, defaults: dict[str, str]) -> tuple[str, float]:
    """What gets a shock of its own, and the correlation between two regions' shocks.

    Shocks by pair cancel within a region. That is the paper's model, but a volatility that the
    user states is the whole region's.
    """
    own_volatility = not np.isnan(_users_rate(city, settings, "volatility")).all()
    by_region = settings.is_business or own_volatility or settings.correlation
    shocks = settings.shocks or ("region" if by_region else "pair")
    if shocks == "pair":
        if settings.correlation:
            raise InputError("shocks=pair cannot honour a correlation. Set shocks=region.")
        return shocks, 0.0
    if settings.correlation is not None:
        return shocks, settings.correlation
    if city.history is not None and city.history.correlation is not None:
        return shocks, city.history.correlation
    correlation = business.CORRELATION if settings.is_business else 0.0
    if len(city.names) > 1:
        defaults["correlation"] = f"{correlation:g} between the shocks of two regions"
    return shocks, correlation
