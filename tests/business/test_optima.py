"""The policy against the best possible one."""

from functools import cache

import numpy as np
import pytest

import ssrd
from benchmarks.exact_policy import solve_exactly
from benchmarks.towns import solvable_town
from tests.business.studies import FIXED, OPTIMA
from tests.business.towns import GROCERY, grocery

GRID_ERROR = 2e-4  # of the reference values


@cache
def solved(name):
    return ssrd.solve(OPTIMA[name][0].load(reversals=False))


def assert_near_optimum(result, optimum):
    assert 0.98 * optimum <= result.value <= optimum * (1 + GRID_ERROR) + 3 * result.std_error
    assert result.std_error < 0.01 * result.added_value


@pytest.mark.slow
def test_the_reference_optima():
    gaps = []
    for name, (_, optimum, best_fixed, action, next_best_loses) in OPTIMA.items():
        result = solved(name)
        assert_near_optimum(result, optimum)
        assert result.best_fixed_value == pytest.approx(best_fixed, abs=0.01)
        if next_best_loses > 0.02 * optimum:
            assert result.launch_now == action.split()
        gaps.append(1 - result.value / optimum)
    assert np.mean(gaps) < 0.01


@pytest.mark.parametrize("name", FIXED)
def test_the_reference_plans_at_their_dates(name):
    study, sequence, dates, value = FIXED[name]
    result = ssrd.value(study.load(), sequence, dates=dates)
    assert result.fixed_value == pytest.approx(value, abs=0.01)
    assert (result.value, result.std_error, result.schedule) == (result.fixed_value, 0, dates)
    assert np.mean(result.spread.percentiles) == pytest.approx(value, rel=0.15)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", list(OPTIMA)[:7])
def test_our_exact_solver_agrees_with_the_reference(name):
    study, optimum, best_fixed, *_ = OPTIMA[name]
    exact = solve_exactly(study.load())
    assert exact.value == pytest.approx(optimum, rel=GRID_ERROR)
    assert exact.best_fixed_value == pytest.approx(best_fixed, abs=0.01)


@pytest.mark.slow
def test_towns_that_the_policy_was_not_developed_on():
    gaps = []
    for seed in range(2000, 2008):
        problem = solvable_town(seed)
        exact, result = solve_exactly(problem), ssrd.solve(problem, reversals=False)
        assert_near_optimum(result, exact.value)
        assert result.best_fixed_value == pytest.approx(exact.best_fixed_value, abs=0.01)
        gaps.append(1 - result.value / exact.value)
    assert np.mean(gaps) < 0.01


@pytest.mark.slow
def test_a_pilot_is_worth_the_value_less_that_of_a_town_without_doubt():
    study, optimum, *_ = OPTIMA["no fixed plan pays, a pilot does"]
    result = solved("no fixed plan pays, a pilot does")
    without_doubt = solve_exactly(study.load(**{"doubt.city": 0})).value
    assert (result.pilot.names, result.pilot.instead) == (["D5"], [])
    assert abs(result.pilot.worth - (optimum - without_doubt)) < 3 * result.pilot.worth_error
    assert "This is a pilot" in ssrd.describe(result)


def test_without_doubt_there_is_no_pilot():
    assert solved("clearly pays").pilot is None


def test_the_grocer_opens_the_centre_and_leaves_the_farmland():
    result = ssrd.solve(grocery(GROCERY | {"Lake": 0}, reversals=False, closable=True))
    chances = {region.name: max(region.open_probability) for region in result.regions}
    assert "Centre" in result.launch_now and result.added_value > 1e6
    assert chances["Farmland"] < 0.005 and chances["Lake"] == 0
    assert 0.05 < result.spread.loss_probability < 0.4


def test_a_given_sequence_keeps_its_stages_whole_and_in_order():
    problem = grocery()
    result = ssrd.value(problem, "Riverside > Centre+Westfield > Hillcrest")
    chances = {region.name: np.array(region.open_probability) for region in result.regions}
    assert (
        np.array_equal(chances["Centre"], chances["Westfield"]) and not chances["Northside"].any()
    )
    assert np.all(chances["Centre"][1:] <= chances["Riverside"][:-1]) and chances["Centre"][0] == 0
    at_dates = ssrd.value(problem, "Riverside > Centre+Westfield", dates=[0, 1]).value
    assert result.value > result.best_fixed_value >= at_dates - 1e-6
