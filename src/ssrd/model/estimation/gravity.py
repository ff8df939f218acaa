"""Trips that no file gives, from the sizes of regions and the distances between them."""

from dataclasses import dataclass

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.congestion import distances_km

FEWEST_COVERED = 3  # regions, to tell the effect of distance from that of staying at home
STRAY_SHARE = 0.05  # of the served regions' trips a head: with fewer, a region is not covered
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


def common_part(one: Floats, other: Floats) -> float:
    """The common part of commuters: 2 sum(min) / (sum + sum)."""
    return float(2 * np.minimum(one, other).sum() / (one.sum() + other.sum()))


def spread_by_gravity(city: City, demand: Floats, mean_trip_km: float) -> tuple[Floats, GravityFit]:
    """T_ij = b_i A_j exp(-beta d_ij) / sum_k A_k exp(-beta d_ik), where the mean trip sets beta."""
    distance, attraction = _distances(city), _attraction(city, demand)
    decay = _decay_for(demand, attraction, distance, mean_trip_km)
    od = _spread(demand, attraction, distance, decay)
    mean_km, reach = _mean_km(od, distance), _reachable_km(demand, attraction, distance)
    return od, GravityFit(decay, mean_km, list(city.names), float(od.sum()), 0, None, reach)


def covered_regions(city: City, od: Floats, served: Bools) -> Bools:
    """Where the file's trips start. A few stray pickups do not cover an unserved region."""
    starts = od.sum(axis=1)
    covered = starts > 0
    if city.population is not None and (served & covered).any():
        per_head = starts / np.maximum(city.population, 1)
        covered &= served | (per_head >= STRAY_SHARE * np.median(per_head[served & covered]))
    return np.asarray(covered)


def complete_by_gravity(
    city: City, od: Floats, covered: Bools, mean_trip_km: float
) -> tuple[Floats, GravityFit]:
    """Fit the pairs of covered regions, and fill in the others:

        T_ij = exp(c + h [i = j] - beta d_ij) P_i A_j

    With too few regions to fit beta, it comes from `mean_trip_km`, and h is 0.
    """
    size = city.population if city.population is not None else city.demand
    if size is None:
        raise InputError(
            "calibration.od_model=gravity fills in trips from each region's population. "
            "Add that column."
        )
    distance, attraction = _distances(city), _attraction(city, size)
    mass, at_home = np.outer(size, attraction), np.eye(len(od))
    seen = np.outer(covered, covered) & (mass > 0)
    if not od[seen].any():
        raise InputError(
            "The OD file has no trips among regions with people, so nothing can be fitted."
        )
    decay, home = _decay_for(size, attraction, distance, mean_trip_km), 0.0
    if covered.sum() >= FEWEST_COVERED:
        features = np.column_stack([at_home[seen], -distance[seen]])
        home, decay = _poisson_fit(od[seen], mass[seen], features).tolist()
        if decay < 0:  # longer trips are not likelier, whatever a few pairs say
            decay, home = 0.0, float(_poisson_fit(od[seen], mass[seen], features[:, :1])[0])
    model = mass * np.exp(home * at_home - decay * distance)
    model *= od[seen].sum() / model[seen].sum()
    unseen = ~np.outer(covered, covered)
    whole = np.where(unseen, np.maximum(model, od), od)
    filled = [name for name, known in zip(city.names, covered, strict=True) if not known]
    fit = common_part(od[seen], model[seen])
    added = float((whole - od).sum())
    mean_km, reach = _mean_km(whole, distance), _reachable_km(size, attraction, distance)
    return whole, GravityFit(decay, mean_km, filled, added, int(seen.sum()), fit, reach)


def _poisson_fit(trips: Floats, mass: Floats, features: Floats) -> Floats:
    """Maximum likelihood, by Newton's method with damped steps. The constant is profiled out."""
    observed, weights = trips @ features / trips.sum(), np.zeros(features.shape[1])
    scale = np.maximum(features.std(axis=0), 1e-12)
    for _ in range(200):
        logs = features @ weights
        shares = mass * np.exp(logs - logs.max())
        shares /= shares.sum()
        centred = features - shares @ features
        covariance = (centred.T * shares) @ centred + 1e-10 * np.diag(scale**2)
        step = np.linalg.solve(covariance, observed - shares @ features)
        size = float(np.abs(step * scale).max())
        weights += step / max(1.0, size)
        if size < 1e-9:
            break
    return weights


def _distances(city: City) -> Floats:
    if city.lon is None or city.lat is None:
        raise InputError(
            "calibration.od_model=gravity needs each region's position. "
            "Add lon and lat, or outlines."
        )
    return distances_km(city.lon, city.lat, city.area_km2)


def _attraction(city: City, size: Floats) -> Floats:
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


def _mean_km(od: Floats, distance: Floats) -> float:
    return float((od * distance).sum() / max(od.sum(), 1e-300))


def _steepest_decay(distance: Floats) -> float:
    return float(STEEPEST / max(distance.max(), 1e-9))


def _reachable_km(demand: Floats, attraction: Floats, distance: Floats) -> tuple[float, float]:
    shortest, longest = (
        _mean_km(_spread(demand, attraction, distance, decay), distance)
        for decay in (_steepest_decay(distance), 0.0)
    )
    return shortest, longest


def _decay_for(demand: Floats, attraction: Floats, distance: Floats, mean_trip_km: float) -> float:
    """By bisection, since trips shorten as beta rises. A mean out of reach takes the nearer end."""
    low, high = 0.0, _steepest_decay(distance)
    for _ in range(50):
        middle = (low + high) / 2
        too_long = _mean_km(_spread(demand, attraction, distance, middle), distance) > mean_trip_km
        low, high = (middle, high) if too_long else (low, middle)
    return low
