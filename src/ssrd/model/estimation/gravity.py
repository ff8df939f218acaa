"""Trips that no file gives, from the sizes of regions and the distances between them."""

from dataclasses import dataclass, field

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.congestion import distances_km

STEEPEST = 200.0  # decay, in units of one over the greatest distance


@dataclass(frozen=True)
class GravityFit:
    """How the OD matrix was made or completed."""

    decay_per_km: float
    mean_trip_km: float
    filled_regions: list[str]
    filled_trips: float
    fitted_pairs: int  # zero without an OD file
    common_part: float | None  # of the fitted pairs' trips: 1 is a perfect fit
    reachable_km: tuple[float, float]  # the least and the most that `mean_trip_km` can be set to
    hidden_regions: list[str] = field(default_factory=list)  # to test the fill-in on the file
    hidden_ratio: float | None = None  # the trips filled in for those, over their real ones
    error: float | None = None  # the root mean square of the logarithm of that ratio, by region


def common_part(one: Floats, other: Floats) -> float:
    """The common part of commuters: 2 sum(min) / (sum + sum)."""
    return float(2 * np.minimum(one, other).sum() / (one.sum() + other.sum()))


def spread_by_gravity(city: City, demand: Floats, mean_trip_km: float) -> tuple[Floats, GravityFit]:
    """T_ij = b_i A_j exp(-beta d_ij) / sum_k A_k exp(-beta d_ik), where the mean trip sets beta."""
    distance, attraction = distances(city), attraction_of(city, demand)
    decay = decay_for(demand, attraction, distance, mean_trip_km)
    od = _spread(demand, attraction, distance, decay)
    mean_km, reach = mean_length(od, distance), reachable_km(demand, attraction, distance)
    return od, GravityFit(decay, mean_km, list(city.names), float(od.sum()), 0, None, reach)


def distances(city: City) -> Floats:
    if city.lon is None or city.lat is None:
        raise InputError(
            "calibration.od_model=gravity needs each region's position. "
            "Add lon and lat, or outlines."
        )
    return distances_km(city.lon, city.lat, city.area_km2)


def attraction_of(city: City, size: Floats) -> Floats:
    if city.attraction is None:
        return np.asarray(size, float)
    if np.isnan(city.attraction).any() or not city.attraction.any():
        raise InputError(
            "The column attraction needs a number for every region, and not only zeros."
        )
    return city.attraction


def _spread(demand: Floats, attraction: Floats, distance: Floats, decay: float) -> Floats:
    pull = attraction * np.exp(-decay * distance)
    return np.asarray(demand[:, None] * pull / np.maximum(pull.sum(axis=1, keepdims=True), 1e-300))


def mean_length(od: Floats, distance: Floats) -> float:
    return float((od * distance).sum() / max(od.sum(), 1e-300))


def _steepest_decay(distance: Floats) -> float:
    return float(STEEPEST / max(distance.max(), 1e-9))


def reachable_km(demand: Floats, attraction: Floats, distance: Floats) -> tuple[float, float]:
    shortest, longest = (
        mean_length(_spread(demand, attraction, distance, decay), distance)
        for decay in (_steepest_decay(distance), 0.0)
    )
    return shortest, longest


def decay_for(demand: Floats, attraction: Floats, distance: Floats, mean_trip_km: float) -> float:
    """By bisection, since trips shorten as beta rises. A mean out of reach takes the nearer end."""
    low, high = 0.0, _steepest_decay(distance)
    for _ in range(50):
        middle = (low + high) / 2
        too_long = (
            mean_length(_spread(demand, attraction, distance, middle), distance) > mean_trip_km
        )
        low, high = (middle, high) if too_long else (low, middle)
    return low
