"""The gravity model recovers what made the trips, and never fills anything in silence."""

import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.model.calibration import calibrate
from ssrd.model.congestion import distances_km
from ssrd.model.estimation.gravity import common_part
from ssrd.results.assumptions import trip_assumptions

GRAVITY = {"od_model": "gravity"}
SIZE = 12
_random = np.random.default_rng(4)
PLACES = {
    "names": tuple(f"R{n}" for n in range(SIZE)),
    "lon": _random.uniform(10, 10.2, SIZE),
    "lat": _random.uniform(50, 50.15, SIZE),
    "area_km2": _random.uniform(2, 9, SIZE),
    "population": _random.uniform(1e4, 9e4, SIZE),
}
DISTANCE = distances_km(PLACES["lon"], PLACES["lat"], PLACES["area_km2"])
TRUTH = 1e-6 * np.outer(PLACES["population"], PLACES["population"]) * np.exp(-0.3 * DISTANCE)
SERVED = np.arange(SIZE) < 5
LOGGED = TRUTH * np.outer(SERVED, SERVED)


def test_the_common_part_is_the_share_of_trips_in_both():
    assert common_part(np.array([3.0, 1.0]), np.array([1.0, 3.0])) == 0.5


@pytest.mark.parametrize("mean_km", [3, 5])
def test_without_a_file_each_region_keeps_its_demand_and_trips_have_the_stated_length(mean_km):
    demand = np.arange(1.0, SIZE + 1)
    city = ssrd.City(**PLACES, demand=demand)
    od = ssrd.load(city, calibration={**GRAVITY, "mean_trip_km": mean_km}).od
    assert od.sum(axis=1) == approx(demand)
    assert (od * DISTANCE).sum() / od.sum() == approx(mean_km)


def test_a_length_out_of_reach_is_pointed_out():
    problem = ssrd.load(ssrd.City(**PLACES), calibration={**GRAVITY, "mean_trip_km": 90})
    assert any("cannot be 90 km" in warning for warning in problem.warnings)


def test_no_trip_ends_where_nothing_attracts():
    city = ssrd.City(**PLACES, attraction=np.where(SERVED, 0.0, 1.0))
    assert np.array_equal(ssrd.load(city, calibration=GRAVITY).od.sum(axis=0) == 0, SERVED)


def test_hidden_pairs_are_recovered_and_logged_pairs_are_kept():
    problem = ssrd.load(ssrd.City(**PLACES, od=LOGGED, served=SERVED), calibration=GRAVITY)
    assert problem.od == approx(TRUTH, rel=1e-5)
    assert np.array_equal(problem.od[:5, :5], LOGGED[:5, :5])
    assert problem.gravity.decay_per_km == approx(0.3)
    assert problem.gravity.filled_regions == list(PLACES["names"][5:])
    assert any("are estimates" in warning for warning in problem.warnings)


@pytest.mark.parametrize("strays", [0, 1])
def test_regions_that_a_log_does_not_cover_never_pass_in_silence(strays):
    od = LOGGED + strays * np.diag(~SERVED)
    problem = ssrd.load(ssrd.City(**PLACES, od=od, served=SERVED))
    assert any("R5" in each and "od_model=gravity" in each for each in problem.warnings)


def test_gravity_needs_positions():
    with pytest.raises(ssrd.InputError, match="position"):
        ssrd.load(ssrd.City(names=("A", "B"), demand=np.ones(2)), calibration=GRAVITY)


@pytest.mark.parametrize("mean_km", [0.01, 7, 90])
def test_reversals_try_only_lengths_that_the_regions_allow(mean_km):
    problem = ssrd.load(ssrd.City(**PLACES), calibration={**GRAVITY, "mean_trip_km": mean_km})
    length = trip_assumptions(problem)[0]
    assert length.ladders and length.current == mean_km
    for km in sum(length.ladders, ()):
        od = length.applied(problem, km, calibrate).od
        assert (od * DISTANCE).sum() / od.sum() == approx(km, rel=0.005)


BUSINESS = {"preset": "business", "margin": 1, "costs": {"launch": 1, "intra": 1}}


def thinning_out(**settings):
    """Demand a head falls toward the edge, and the log covers the eight innermost regions."""
    remoteness = DISTANCE.mean(axis=1)
    appetite = np.exp(-0.9 * (remoteness - remoteness.min()))
    truth, served = TRUTH * np.outer(appetite, appetite), remoteness.argsort().argsort() < 8
    city = ssrd.City(**PLACES, od=truth * np.outer(served, served), served=served)
    problem = ssrd.load(city, **BUSINESS | {"calibration.od_model": "gravity"} | settings)
    return problem, problem.od[~served].sum() / truth[~served].sum()


def test_the_fill_in_follows_the_covered_regions_nearby():
    plain, nearby = (thinning_out(**{"calibration.fill_in": each})[1] for each in ("plain", None))
    assert 1 < nearby < 0.9 * plain


def test_the_error_on_hidden_regions_is_shown_and_sets_the_least_doubt():
    problem, _ = thinning_out()
    fit = problem.gravity
    assert len(fit.hidden_regions) == 2 and fit.hidden_ratio > 1.5
    assert problem.doubt.region == approx(fit.error, abs=0.01) and problem.doubt.region >= fit.error
    assert any(f"an error of {fit.error:.2f}" in each for each in problem.warnings)
    own, _ = thinning_out(doubt={"region": 0.1})
    assert own.doubt.region == 0.1 and any("allows for less" in each for each in own.warnings)


def test_a_fill_in_that_is_right_has_no_error():
    city = ssrd.City(**PLACES, od=LOGGED, served=SERVED)
    problem = ssrd.load(city, calibration=GRAVITY, **BUSINESS)
    assert problem.od == approx(TRUTH, rel=1e-5)
    assert (problem.gravity.error, problem.doubt.region) == approx((0, 0.2), abs=1e-5)


def test_what_was_observed_scales_the_fill_in_and_does_not_refit_it():
    od = LOGGED + np.diag(np.arange(SIZE) == 7)
    city = ssrd.City(**PLACES, od=od, served=SERVED)
    before, after = (
        ssrd.load(city, calibration=GRAVITY, observed=each, **BUSINESS) for each in (None, "R7:1.1")
    )
    assert after.demand[7] == approx(1.1 * before.demand[7])
    assert after.od[:5, :5] == approx(before.od[:5, :5])
    assert after.od[:5, 7] == approx(1.1 * before.od[:5, 7])
