"""Log demand y from features Z and positions, averaged over how much each of the two matters.

    y ~ N(level, noise (I + f Z Z' / p + s exp(-distance / reach)))

The level and the noise have flat priors. Each point (f, s, reach) of a grid is weighted by its
restricted likelihood. With R = I + s exp(-distance / reach), X = [1, Z] and n open sites,

    A = X' R^-1 X + diag(0, p / f, ...)      b = A^-1 X' R^-1 y      Q = y' R^-1 (y - X b)
    ln likelihood = -(ln |R| + ln |A| + sum ln(f / p) + (n - 1) ln Q) / 2

One eigendecomposition for each reach makes R diagonal for every s, so no point factorises (n, n).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ssrd.model.arrays import Floats

FEATURE_WEIGHTS = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)  # f
PLACE_WEIGHTS = (0.3, 1.0, 3.0)  # s; together they are as likely as none
REACHES = (0.1, 0.3, 1.0)  # of the median distance between open sites
GRID_POINTS = len(FEATURE_WEIGHTS) * (1 + len(PLACE_WEIGHTS) * len(REACHES))
LEAST_VARIANCE = 1e-8  # for sites that all sell the same


class Sites(NamedTuple):
    """n open sites, and m candidates."""

    log_demand: Floats  # (n,)
    open_features: Floats  # (n, q), centred; a category has a column for each of its levels
    features: Floats  # (m, q)
    unknown: Floats  # (m,) how many of a candidate's features were blank
    feature_count: int  # p
    open_distances: Floats | None  # (n, n)
    distances: Floats | None  # (m, n)


class Fit(NamedTuple):
    """Of one point of the grid, or their average. Variances are the squared scales of a t."""

    centre: Floats  # (m,)
    variance: Floats  # (m,)
    level_variance: Floats  # (m,) the part of it that is the error of the level
    effects: Floats  # (q,) b, without the level
    by_place: Floats  # (m,) the part of the centre that the nearby sites explain
    feature_weight: float  # f / p
    place_weight: float
    reach: float
    left_out: Floats  # (n,) each open site's centre, from the others alone


class _Point(NamedTuple):
    fit: Fit
    log_weight: float
    left_out_log_weight: Floats  # (n,) the same, without each site


class _Rotated(NamedTuple):
    """The spatial term in its own eigenvectors U."""

    values: Floats  # (n,)
    vectors: Floats  # (n, n)
    cross: Floats  # (m, n) exp(-distance / reach) U
    reach: float


def fit_sites(sites: Sites) -> Fit:
    fits, log_weights, left_out_log_weights = zip(*_grid(sites), strict=True)
    fields: list[Any] = [np.array(field) for field in zip(*fits, strict=True)]
    weights, each = _normalised(np.array(log_weights)), Fit._make(fields)
    mean = Fit._make(np.tensordot(weights, field, 1) for field in fields)
    return mean._replace(
        variance=mean.variance + weights @ (each.centre - mean.centre) ** 2,
        reach=float(np.average(each.reach, weights=weights * each.place_weight + 1e-300)),
        left_out=(_normalised(np.array(left_out_log_weights)) * each.left_out).sum(axis=0),
    )


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return np.asarray(weights / weights.sum(axis=0))


def _grid(sites: Sites) -> Iterator[_Point]:
    count = len(sites.log_demand)
    nowhere = _Rotated(np.zeros(count), np.eye(count), np.zeros((len(sites.features), count)), 1)
    yield from _points(sites, nowhere, (0.0,), 1)
    if sites.open_distances is None or sites.distances is None:
        return
    if not len(apart := sites.open_distances[sites.open_distances > 0]):
        return
    for reach in np.median(apart) * np.array(REACHES):
        values, vectors = np.linalg.eigh(np.exp(-sites.open_distances / reach))
        rotated = _Rotated(values, vectors, np.exp(-sites.distances / reach) @ vectors, reach)
        yield from _points(sites, rotated, PLACE_WEIGHTS, 1 / len(PLACE_WEIGHTS) / len(REACHES))


def _points(
    sites: Sites, rotated: _Rotated, place_weights: tuple[float, ...], prior: float
) -> Iterator[_Point]:
    count, vectors, cross = len(sites.log_demand), rotated.vectors, rotated.cross
    design = np.column_stack([np.ones(count), sites.open_features])  # X
    new_design = np.column_stack([np.ones(len(sites.features)), sites.features])
    level = sites.log_demand.mean()  # taken out, for the sake of rounding
    both = vectors.T @ np.column_stack([sites.log_demand - level, design])  # U' [y, X]
    for place_weight in place_weights:
        inverse = 1 / (1 + place_weight * rotated.values)  # of R, (n,)
        solved = inverse[:, None] * both
        products = both.T @ solved  # [y, X]' R^-1 [y, X]
        at_open, at_new = vectors @ solved, place_weight * cross @ solved
        diagonal = vectors**2 @ inverse  # of R^-1
        unexplained = 1 + place_weight - place_weight**2 * (cross**2 @ inverse)
        surprise = new_design - at_new[:, 1:]  # what the nearby sites do not share of its features
        for weight in np.array(FEATURE_WEIGHTS) / max(sites.feature_count, 1):
            precision = products[1:, 1:] + np.diag([0, *[1 / weight] * (design.shape[1] - 1)])  # A
            covariance = np.linalg.inv(precision)
            effects = covariance @ products[1:, 0]
            total = max(products[0, 0] - effects @ products[1:, 0], count * LEAST_VARIANCE)  # Q
            log_weight = np.log(prior) + 0.5 * (
                np.log(inverse).sum()
                - np.linalg.slogdet(precision)[1]
                - (len(effects) - 1) * np.log(weight)
                - (count - 1) * np.log(total)
            )
            spread = unexplained + _quadratic(surprise, covariance) + weight * sites.unknown
            noise, by_place = total / (count - 1), at_new[:, 0] - at_new[:, 1:] @ effects

            # With P = R^-1 - R^-1 X A^-1 X' R^-1, a site's left-out error is (P y)_i / P_ii.
            residual = at_open[:, 0] - at_open[:, 1:] @ effects
            sureness = diagonal - _quadratic(at_open[:, 1:], covariance)
            without = np.maximum(total - residual**2 / sureness, count * LEAST_VARIANCE)
            log_density = (
                np.log(sureness) + (count - 2) * np.log(without) - (count - 1) * np.log(total)
            ) / 2
            fit = Fit(
                centre=level + new_design @ effects + by_place,
                variance=noise * spread,
                level_variance=noise * np.minimum(covariance[0, 0], spread - 1),
                effects=effects[1:],
                by_place=by_place,
                feature_weight=weight,
                place_weight=place_weight,
                reach=rotated.reach,
                left_out=sites.log_demand - residual / sureness,
            )
            yield _Point(fit, log_weight, log_weight - log_density)


def _quadratic(rows: Floats, matrix: Floats) -> Floats:
    return np.asarray(((rows @ matrix) * rows).sum(axis=1))


def t_quantile(chance: float, freedom: int) -> float:
    """Of Student's t. With t = sqrt(freedom) tan(a), the density of a is cos(a)^(freedom - 1)."""
    angles = np.linspace(0, min(np.pi / 2, 12 / np.sqrt(freedom)), 20_001)
    mass = np.append(0, np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)))
    return float(np.sqrt(freedom) * np.tan(np.interp(2 * chance - 1, mass / mass[-1], angles)))
