"""Trips to and from the regions that a file does not cover, by gravity fitted to those it does."""

from typing import NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.estimation.gravity import (
    GravityFit,
    attraction_of,
    common_part,
    decay_for,
    distances,
    mean_length,
    reachable_km,
)

FEWEST_COVERED = 3  # regions, to tell the effect of distance from that of staying at home
STRAY_SHARE = 0.05  # of the served regions' trips a head: with fewer, a region is not covered
FEWEST_TO_SCALE = 4  # covered regions, to tell how each departs from the model
HIDDEN_SHARE = 0.25  # of the covered regions, and at least two
MOST_MISFIT = 100.0


class _Geography(NamedTuple):
    distance: Floats  # (N, N)
    mass: Floats  # (N, N) P_i A_j
    usual_decay: float  # for too few regions to fit one


def complete_by_gravity(
    city: City, od: Floats, covered: Bools, mean_trip_km: float, *, nearby: bool
) -> tuple[Floats, GravityFit]:
    """Fill in the other pairs, and test that on the file by hiding its outer regions."""
    size = city.population if city.population is not None else city.demand
    if size is None:
        raise InputError(
            "calibration.od_model=gravity fills in trips from each region's population. "
            "Add that column."
        )
    distance, attraction = distances(city), attraction_of(city, size)
    usual_decay = decay_for(size, attraction, distance, mean_trip_km)
    geography = _Geography(distance, np.outer(size, attraction), usual_decay)
    seen = _pairs_to_fit(geography, covered)
    if not od[seen].any():
        raise InputError(
            "The OD file has no trips among regions with people, so nothing can be fitted."
        )
    model, decay = _modelled(geography, od, covered, nearby)
    whole = np.where(np.outer(covered, covered), od, np.maximum(model, od))
    hidden, ratio, error = _tested(geography, od, covered, nearby)
    return whole, GravityFit(
        decay_per_km=decay,
        mean_trip_km=mean_length(whole, distance),
        filled_regions=[city.names[row] for row in np.flatnonzero(~covered)],
        filled_trips=float((whole - od).sum()),
        fitted_pairs=int(seen.sum()),
        common_part=common_part(od[seen], model[seen]),
        reachable_km=reachable_km(size, attraction, distance),
        hidden_regions=[city.names[row] for row in hidden],
        hidden_ratio=ratio,
        error=error,
    )


def _pairs_to_fit(geography: _Geography, covered: Bools) -> Bools:
    return np.asarray(np.outer(covered, covered) & (geography.mass > 0))


def _modelled(
    geography: _Geography, od: Floats, covered: Bools, nearby: bool
) -> tuple[Floats, float]:
    """T_ij = exp(c + h [i = j] - beta d_ij) P_i A_j f_i f_j, and beta.

    With too few regions to fit beta, it is the usual one, and h is 0.
    """
    (distance, mass, decay), home, at_home = geography, 0.0, np.eye(len(od))
    seen = _pairs_to_fit(geography, covered)
    if covered.sum() >= FEWEST_COVERED:
        features = np.column_stack([at_home[seen], -distance[seen]])
        home, decay = _poisson_fit(od[seen], mass[seen], features).tolist()
        if decay < 0:  # longer trips are not likelier, whatever a few pairs say
            decay, home = 0.0, float(_poisson_fit(od[seen], mass[seen], features[:, :1])[0])
    model = mass * np.exp(home * at_home - decay * distance)
    model *= od[seen].sum() / model[seen].sum()
    if nearby and covered.sum() >= FEWEST_TO_SCALE:
        factors = _misfit_nearby(distance, od * seen, model * seen)
        factors[covered] = 1
        model *= np.outer(factors, factors)
    return model, decay


def _misfit_nearby(distance: Floats, real: Floats, modelled: Floats) -> Floats:
    """f: the geometric mean of the covered regions' real over modelled trips, weighted by 1 / d^2.

    A service starts where demand a head is highest, so its outer regions say most about the next.
    """
    real_ends, modelled_ends = (each.sum(axis=0) + each.sum(axis=1) for each in (real, modelled))
    known = modelled_ends > 0
    misfit = np.clip(real_ends[known] / modelled_ends[known], 1 / MOST_MISFIT, MOST_MISFIT)
    weights = np.maximum(distance[:, known], 1e-3) ** -2
    return np.asarray(np.exp(weights @ np.log(misfit) / weights.sum(axis=1)))


def _tested(
    geography: _Geography, od: Floats, covered: Bools, nearby: bool
) -> tuple[list[int], float | None, float | None]:
    """The outer regions; their filled-in trips over their real ones; and the error by region."""
    seen = _pairs_to_fit(geography, covered)
    rows = np.flatnonzero((od * seen).any(axis=1))
    count = min(max(2, round(HIDDEN_SHARE * len(rows))), len(rows) - FEWEST_COVERED)
    if count < 1:
        return [], None, None
    remoteness = geography.distance[np.ix_(rows, rows)].sum(axis=1)
    hidden = np.sort(rows[np.argsort(-remoteness, kind="stable")[:count]])
    inner = covered & ~np.isin(np.arange(len(od)), hidden)
    if not od[_pairs_to_fit(geography, inner)].any():
        return [], None, None
    model, _ = _modelled(geography, od, inner, nearby)
    filled, real = ((each * seen)[hidden].sum(axis=1) for each in (model, od))
    errors = np.log(np.clip(filled / real, 1 / MOST_MISFIT, MOST_MISFIT))
    return hidden.tolist(), float(filled.sum() / real.sum()), float(np.sqrt(np.mean(errors**2)))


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


def covered_regions(city: City, od: Floats, served: Bools) -> Bools:
    """Where the file's trips start. A few stray pickups do not cover an unserved region."""
    starts = od.sum(axis=1)
    covered = starts > 0
    if city.population is not None and (served & covered).any():
        per_head = starts / np.maximum(city.population, 1)
        covered &= served | (per_head >= STRAY_SHARE * np.median(per_head[served & covered]))
    return np.asarray(covered)
