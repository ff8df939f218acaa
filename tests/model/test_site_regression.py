"""The regression of log demand, against the same model written out with full matrices."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from ssrd.model.forecasting import regression
from ssrd.model.forecasting.regression import Sites, fit_sites, t_quantile


def drawn(seed, count=9, candidates=4):
    rng = np.random.default_rng(seed)
    features, places = rng.normal(size=(count + candidates, 3)), rng.random((count + candidates, 2))
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    return rng.normal(size=count) + features[:count, 0], features, apart


def by_full_matrices(logs, features, apart, median):
    """The centres and variances of all rows past the open ones, by universal kriging."""
    count, found = len(logs), []
    grid = [(0, 1, 9)] + [(s, r, 1) for s in regression.PLACE_WEIGHTS for r in regression.REACHES]
    for weight in regression.FEATURE_WEIGHTS:
        for place_weight, reach, prior in grid:
            whole = np.eye(len(apart)) + weight * features @ features.T / 3
            whole += place_weight * np.exp(-apart / (reach * median))
            inverse, cross = np.linalg.inv(whole[:count, :count]), whole[count:, :count]
            level = inverse.sum(axis=0) @ logs / inverse.sum()
            total = (logs - level) @ inverse @ (logs - level)
            likelihood = np.sqrt(np.linalg.det(inverse) / inverse.sum() / total ** (count - 1))
            spread = np.diag(whole[count:, count:] - cross @ inverse @ cross.T)
            spread = spread + (1 - cross @ inverse.sum(axis=0)) ** 2 / inverse.sum()
            centre = level + cross @ inverse @ (logs - level)
            found.append((prior * likelihood, centre, spread * total / (count - 1)))
    weights, centres, variances = map(np.array, zip(*found, strict=True))
    centre = np.average(centres, axis=0, weights=weights)
    return centre, np.average(variances + (centres - centre) ** 2, axis=0, weights=weights)


@pytest.mark.parametrize("seed", range(3))
def test_forecasts_and_left_out_forecasts_are_those_of_the_full_matrices(seed):
    logs, features, apart = drawn(seed)
    fit = fit_sites(
        Sites(logs, features[:9], features[9:], np.zeros(4), 3, apart[:9, :9], apart[9:, :9])
    )
    median = np.median(apart[:9, :9][apart[:9, :9] > 0])
    centre, variance = by_full_matrices(logs, features, apart, median)
    assert fit.centre == approx(centre) and fit.variance == approx(variance)
    for site in range(9):
        order = [*np.delete(range(9), site), site]
        alone, _ = by_full_matrices(
            logs[order[:-1]], features[order], apart[np.ix_(order, order)], median
        )
        assert fit.left_out[site] == approx(alone[0])


@pytest.mark.parametrize("freedom", [2, 4, 7, 39, 4999])
def test_the_quantiles_of_a_t(freedom):
    for chance in (0.95, 0.9995):
        assert t_quantile(chance, freedom) == approx(stats.t.ppf(chance, freedom), rel=1e-5)
