"""The review's normal update, against the textbook's conditional normal."""

import numpy as np
import pytest
from pytest import approx
from ssrd.model.estimation.update import update_beliefs

from benchmarks.reviews import simulate
from tests.business.towns import town


@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_conditional_normal(seed):
    rng = np.random.default_rng(seed)
    (city, own, rho), sigma, years = rng.uniform(0, 0.7, 3), rng.uniform(0.05, 0.3, 7), 1 + seed % 2
    settings = {"served": "A+B", "correlation": rho, "doubt": {"city": city, "region": own}}
    new, seen = np.arange(7) >= 2, np.arange(7) < 4
    shown, noise = np.where(seen, rng.normal(0, 0.3, 7), np.nan), 0.2 * new
    found = update_beliefs(
        town([1] * 7, settings=settings, volatility=sigma), years, shown, noise, ~seen
    )

    prior = np.outer(new, new) * city**2 + rho * np.outer(sigma, sigma) * years
    np.fill_diagonal(prior, new * (city**2 + own**2) + sigma**2 * years)
    gain = prior[:, seen] @ np.linalg.inv((prior + np.diag(noise**2))[np.ix_(seen, seen)])
    mean = -prior.diagonal() / 2 + gain @ (shown + prior.diagonal() / 2)[seen]
    after = prior - gain @ prior[seen]
    assert found.levels == approx(np.exp(mean + after.diagonal() / 2))
    shared = after[4:, 4:][np.triu_indices(3, 1)].mean()
    assert found.doubt.city**2 == approx(shared)
    assert found.doubt.region**2 == approx(after.diagonal()[4:].mean() - shared)


def test_with_no_volatility_a_served_regions_actual_is_still_believed():
    problem = town([1, 1, 1], settings={"served": "A+B", "volatility": 0})
    shown = np.array([np.log(1.3), np.log(0.8), np.nan])
    found = update_beliefs(problem, 1, shown, np.zeros(3), np.isnan(shown))
    assert found.levels == approx([1.3, 0.8, 1])
    assert (found.doubt.city, found.doubt.region) == approx((0.3, 0.2))


def test_on_years_from_the_model_three_reviews_are_unbiased_and_their_ranges_hold():
    ratio, held, actual_held = simulate(150)
    for year in range(3):
        assert ratio[:, year].mean() == approx(1, abs=0.03)
        assert held[:, year, 8:].mean() == approx(0.9, abs=0.05)
        assert np.nanmean(actual_held[:, year]) == approx(0.9, abs=0.04)
