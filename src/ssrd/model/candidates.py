"""New candidates that the actuals name, as further rows of the city."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.model.actuals import SiteActuals
from ssrd.model.city import FLAG_COLUMNS, TEXT_COLUMNS, City


def with_candidates(city: City, added: tuple[SiteActuals, ...]) -> City:
    size, count = len(city.names), len(added)
    for needed in ("lon", "lat", "population"):
        lacking = [site.name for site in added if needed not in site.figures]
        if lacking and getattr(city, needed) is not None:
            raise InputError(f"The study's regions have a {needed}, so {lacking[0]} needs one too.")
    names = tuple(site.name for site in added)
    changes: dict[str, Any] = {"names": city.names + names, "area_km2": None, "attraction": None}
    for name in (item.name for item in fields(city) if item.name not in changes):
        old = getattr(city, name)
        figures = [
            site.figures.get("forecast" if name == "demand" else name, math.nan) for site in added
        ]
        labels = tuple(site.labels.get(name, "") for site in added)
        if name in ("od", "overlaps") and old is not None:
            changes[name] = np.pad(old, (0, count))
        elif name in TEXT_COLUMNS and (old or any(labels)):
            changes[name] = (old or ("",) * size) + labels
        elif isinstance(old, np.ndarray):
            changes[name] = np.append(old, [False] * count if name in FLAG_COLUMNS else figures)
        elif name not in ("lon", "lat", "population") and not np.isnan(figures).all():
            changes[name] = np.append(np.full(size, np.nan), figures)
    if city.od is not None:
        np.fill_diagonal(changes["od"][size:, size:], changes["demand"][size:])
    if city.attraction is not None:
        raise InputError(f"The study's regions have an attraction. Add {names[0]} to its table.")
    if city.area_km2 is not None:  # it only sets the length of a trip within the region
        changes["area_km2"] = np.append(city.area_km2, [np.median(city.area_km2)] * count)
    if city.history is not None:
        estimated = {
            rate: np.pad(each, (0, count)) for rate, each in city.history.estimated.items()
        }
        demand = np.pad(city.history.demand, ((0, count), (0, 0)), constant_values=np.nan)
        changes["history"] = replace(city.history, demand=demand, estimated=estimated)
    changes["ids"] = city.ids and city.ids + names
    changes["outlines"] = city.outlines and city.outlines + ((),) * count
    return replace(city, **changes)
