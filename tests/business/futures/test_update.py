"""The one update of beliefs, against the textbook's conditional normal."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.kalman import largest_errors
from benchmarks.reviews import simulate
from ssrd.business.futures.beliefs import after_readings, doubts_of
from ssrd.business.futures.update import Beliefs
from tests.business.towns import town


def covariance_of(doubts):
    shared = np.outer(doubts.shared, doubts.shared) + np.outer(doubts.second, doubts.second)
    return shared + np.diag(doubts.own**2)


@pytest.mark.parametrize("seed", range(12))
def test_it_is_the_conditional_normal_and_the_columns_hold_all_that_is_left(seed):
    rng = np.random.default_rng(seed)
    (shared, own, sigma), rho, years = rng.uniform(0, 0.5, (3, 7)), rng.random(), 1 + seed % 2
    columns = {"volatility": sigma, "shared_doubt": shared, "doubt": own}
    problem = town([1] * 7, settings={"served": "A+B", "correlation": rho}, **columns)
    seen, error = np.arange(7) < 4, 0.04 * (np.arange(7) >= 2)
    shown = np.where(seen, rng.normal(0, 0.3, 7), np.nan)
    found = after_readings(problem, years, shown, error)

    prior = np.outer(shared, shared) + rho * np.outer(sigma, sigma) * years
    np.fill_diagonal(prior, shared**2 + own**2 + sigma**2 * years)
    gain = prior[:, seen] @ np.linalg.inv((prior + np.diag(error))[np.ix_(seen, seen)])
    mean = -prior.diagonal() / 2 + gain @ (shown + prior.diagonal() / 2)[seen]
    after = prior - gain @ prior[seen]
    assert found.log_level[0] == approx(mean + after.diagonal() / 2, abs=1e-7)
    doubts = doubts_of(found, ~seen)
    assert covariance_of(doubts) == approx(after, abs=1e-6)
    assert min(doubts.shared.min(), doubts.own.min()) >= 0


@pytest.mark.parametrize("seed", range(20))
def test_over_five_years_it_is_a_full_kalman_filter(seed):
    assert max(largest_errors(seed, 1)) < 1e-6
    assert largest_errors(seed, 4)[0] < 0.005


def test_with_no_volatility_a_served_regions_actual_is_still_believed():
    problem = town([1, 1, 1], settings={"served": "A+B", "volatility": 0})
    shown = np.array([np.log(1.3), np.log(0.8), np.nan])
    found = after_readings(problem, 1, shown, np.zeros(3))
    assert np.exp(found.log_level[0]) == approx([1.3, 0.8, 1])
    left = doubts_of(found, np.isnan(shown)).typical(np.isnan(shown))
    assert (left.city, left.region) == approx((0.3, 0.2))


def test_one_option_for_a_site_shows_the_others_demand():
    problem = town([1, 1, 1], settings={"correlation": 0, "doubt.city": 0}, one_of=("x", "x", ""))
    found = after_readings(problem, 1, np.array([np.nan, 0.4, np.nan]), np.zeros(3))
    assert found.log_level[0] == approx([0.4, 0.4, 0], abs=1e-7)
    assert found.variance[0] == approx([0, 0, 0.2**2 + 0.15**2], abs=1e-7)


@pytest.mark.slow
def test_on_years_from_the_model_three_reviews_are_unbiased_and_their_ranges_hold():
    ratio, *held = simulate(range(150))
    for year, quarter in np.ndindex(3, 4):
        assert ratio[:, year, quarter].mean() == approx(1, abs=0.03)
        for each in held[: 3 if quarter < 3 else 2]:
            assert np.nanmean(each[:, year, quarter]) == approx(0.9, abs=0.04)


@pytest.mark.parametrize("degrees", range(0, 360, 45))
def test_one_shared_factor_is_written_as_the_shared_doubt(degrees):
    size, angle = np.array([[0, 0.1, 0.3]]), np.radians(degrees)
    beliefs = Beliefs(0 * size, size * np.cos(angle), size * np.sin(angle), 0 * size)
    doubts = doubts_of(beliefs, size[0] > 0)
    assert doubts.shared == approx(size[0]) and not doubts.second.any()
