from dataclasses import replace

import numpy as np
import pytest

import ssrd
from tests.problems import parse, still_city
from tests.reference_values import CALIBRATION


def test_shanghai_matches_the_reference():
    problem = ssrd.load("shanghai7")
    for name in ("demand", "drift", "volatility", "jump_rate"):
        np.testing.assert_allclose(getattr(problem, name), CALIBRATION[name], atol=1e-6, rtol=0)
    assert problem.intra_cost == pytest.approx(CALIBRATION["c_intra"], abs=1e-6)
    assert problem.inter_cost == pytest.approx(CALIBRATION["c_inter"], abs=1e-6)


def test_a_regime_scales_drift_then_volatility():
    usual, scaled = ssrd.load("beijing6"), ssrd.load("beijing6", regime="LH")
    np.testing.assert_allclose(scaled.drift, 0.5 * usual.drift)
    np.testing.assert_allclose(scaled.volatility, 1.5 * usual.volatility)
    np.testing.assert_allclose(scaled.jump_rate, usual.jump_rate)


def test_one_region_keeps_its_demand_and_takes_the_middle_rates():
    problem = ssrd.load(ssrd.City(("A",), area_km2=np.array([2.0]), population=np.array([5e4])))
    assert problem.od.tolist() == [[50]]
    assert (problem.drift[0], problem.volatility[0]) == pytest.approx((0.0225, 0.365))
    assert (problem.intra_cost, problem.inter_cost) == (20, 0)


def test_what_the_city_gives_is_kept_and_the_rest_is_reported():
    city = replace(still_city([[1, 2], [3, 4]]), drift=np.array([0.1, np.nan]))
    problem = ssrd.load(city)
    assert problem.demand.tolist() == [3, 7]
    assert problem.drift == pytest.approx([0.1, 0.0225])
    assert "drift" in problem.defaults and "volatility" not in problem.defaults
    assert "middle" in problem.warnings[0]


def test_cost_shares_scale_with_the_margin_and_amounts_do_not():
    problem = ssrd.load(still_city([[10, 2], [6, 30]]), margin=3, costs={"inter": 7})
    assert (problem.intra_cost, problem.inter_cost) == pytest.approx((0.4 * 3 * 20, 7))


def test_drawn_spillover_follows_its_own_seed_and_not_the_size():
    small = ssrd.load("shanghai4", spillover={"seed": 3}, seed=1).jumps
    large = ssrd.load("shanghai7", spillover={"seed": 3}, seed=2).jumps
    assert small.shape.tolist() == large.shape[:4].tolist()
    assert np.all((large.shape >= 0.1) & (large.shape <= 0.2)) and np.ptp(large.scale) > 0


def test_brooklyn_shares_its_peak_demand_by_population():
    problem = ssrd.load("brooklyn7")
    assert problem.demand.sum() == pytest.approx(74850 * 0.2338 * 0.6)
    assert np.ptp(problem.demand / problem.city.population) < 1e-12
    assert problem.crowding > 0
    assert ssrd.load("brooklyn7", congestion={"enabled": False}).crowding == 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("k=1", "smallest k that works is 2"),
        ("horizon=13 spillover.exponent=1", "limit of 12 steps"),
        ("horizon=61", "limit of 60 steps"),
        ("spillover.strength=100 spillover.exponent=3", "overflows"),
        ("served=r1+r2+r3+r4+r5+r6+r7", "nothing to plan"),
        ("congestion.enabled=true", "lon, lat"),
        ("k=2.5", "k must be a whole number"),
        ("k=true", "k must be a whole number"),
        ("margin=.nan", "margin must be a number"),
        ("costs.lunch=1", "Did you mean costs.launch"),
        ("calibration.drift_range=[1,0]", "low, high"),
    ],
)
def test_a_problem_that_cannot_be_planned_names_its_cause(settings, cause):
    with pytest.raises(ssrd.InputError, match=cause):
        ssrd.load("shanghai7", **parse(settings))


def test_a_volatility_in_percent_is_refused():
    with pytest.raises(ssrd.InputError, match="volatility of B is 25"):
        ssrd.load(still_city(np.eye(2), volatility=[0.2, 25]))


@pytest.mark.parametrize(
    "settings",
    ["congestion.fare=9", "costs.intra_share=0.1 costs.intra=5", "search.seconds=1 solver=exact"],
)
def test_a_setting_without_effect_draws_a_warning(settings):
    (warning,) = ssrd.load("shanghai4", **parse(settings)).warnings
    assert warning.startswith(settings.split("=")[0] + " is unused")
