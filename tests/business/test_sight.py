"""A plan counts only on what its open regions will show, and says what to watch."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import ssrd
from benchmarks.closed_loop import lived_and_simulated
from benchmarks.exact_open import solve_seeing_open
from benchmarks.towns import solvable_open_town
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from tests.business.towns import CERTAIN, GROCERY, QUICK, SEES_ALL, grocery, town
from tests.commands import ROOT

BOTH = pytest.mark.parametrize("sees", ["open", "everywhere"])


def words(result):
    return " ".join(ssrd.describe(result).split())


def test_the_exact_solver_by_blacks_formula():
    """A is opened for nothing, and then B if its forecast has risen enough."""
    settings = {
        "correlation": 1,
        "volatility": 0,
        "doubt": {"city": 0.4, "region": 0},
        "horizon": 1,
    }
    problem = town([1e-9, 100], [0, 1100], settings=settings | {"review.noise": 0.3})
    deviation = 0.4**2 / np.hypot(0.4, 0.3)
    upper = np.log(900 / 1100) / deviation + deviation / 2
    call = 900 * norm.cdf(upper) - 1100 * norm.cdf(upper - deviation)
    assert solve_seeing_open(problem) == approx(call, rel=1e-4)
    result = ssrd.solve(problem, reversals=False)
    assert result.launch_now == ["A"] and abs(result.value - call) < 4 * result.std_error + 0.01


@pytest.mark.parametrize(
    "seed", [pytest.param(each, marks=pytest.mark.slow) for each in range(100, 112)]
)
def test_the_policy_is_near_the_exact_optimum(seed):
    _, problem = solvable_open_town(seed)
    optimum, result = solve_seeing_open(problem), ssrd.solve(problem, reversals=False)
    assert 0.98 * optimum <= result.value <= optimum * 1.0002 + 3 * result.std_error


@pytest.mark.parametrize("seed", range(3))
def test_with_nothing_open_the_advice_is_never_to_wait_and_see(seed):
    wide = {"margin": 2.4, "volatility": 0.25, "doubt": {"city": 0, "region": 0}, "seed": seed}
    assert ssrd.solve(grocery(**wide, **QUICK, **SEES_ALL)).launch_now == []
    result = ssrd.solve(grocery(**wide, **QUICK))
    assert set(result.any_launch_probability) <= {0, 1}
    assert result.launch_now or not any(each.opens_above for each in result.regions)


def test_a_pilot_may_wait_for_growth_and_then_has_its_date():
    problem = grocery({"A": 36_000, "B": 35_000, "C": 34_000}, growth=0.12, **QUICK)
    result = ssrd.solve(problem)
    assert result.launch_now == [] and result.adaptive
    assert set(result.any_launch_probability) == {0, 1}
    assert "it shows nothing of demand" in words(result)


def test_unrelated_regions_that_cannot_close_get_a_fixed_plan():
    result = ssrd.solve(grocery(correlation=0, k=8, doubt={"city": 0, "region": 0.5}, **QUICK))
    assert not result.adaptive and result.value == result.best_fixed_value and result.pilot is None


@BOTH
def test_a_launch_that_serves_nothing_teaches_nothing(sees):
    settings = {"ramp": [0, 1], "horizon": 1, "volatility": 0, "discount_rate": 0.1, "sees": sees}
    settings |= {"doubt": {"city": 0.6, "region": 0.1}} | QUICK
    result = ssrd.solve(town([100, 40_000], [500, 140_000], [100, 12_000], settings=settings))
    assert (result.launch_now, result.pilot) == (["B"], None)
    assert result.added_value == approx(2307, abs=1)


@BOTH
def test_trips_into_a_new_region_are_as_unsure_as_those_out_of_it(sees):
    settings = {"served": "A", "volatility": 0, "doubt": {"city": 0, "region": 1.5}, "sees": sees}
    od, settings = np.array([[5000, 10_000], [0, 1]]), settings | QUICK | {"discount_rate": 0.1}
    into, out_of = (
        ssrd.solve(town([0, 0], [0, 30_000], [0, 2000], each, settings)) for each in (od, od.T)
    )
    assert into.added_value == approx(out_of.added_value) == approx(21_562, abs=1)
    assert into.spread.percentiles == approx(out_of.spread.percentiles)
    assert into.spread.loss_probability == approx(0.68, abs=0.03)


def test_a_region_without_a_history_takes_the_common_rates():
    regions = pd.DataFrame(
        {"name": ["A", "B", "C"], "demand": 100, "launch_cost": 1, "running_cost": 1}
    )
    history = pd.DataFrame(
        {"name": ["A", "B"]} | {str(2019 + n): [70 * 1.1**n] * 2 for n in range(7)}
    )
    problem = ssrd.load(regions, None, history, preset="business", margin=1)
    assert problem.drift == approx([0.0586] * 3, abs=1e-4)
    assert problem.volatility[2] == approx(problem.volatility[0])
    assert any("so they take the others' common drift of 5.9%" in each for each in problem.warnings)
    assert (
        ssrd.load(regions, None, history, preset="business", margin=1, drift=0.01).drift[2] == 0.01
    )


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"ramp": [0.5], "growth": 0.03}, {"served": "Hillcrest"}])
def test_a_review_of_the_total_that_a_trigger_names_opens_the_region(changes):
    """The review's plan gets the first plan's ends, and room for every launch."""
    problem = grocery(start_year=2027, k=8, reversals=False, **changes)
    result = ssrd.solve(problem, replan={"effort": 0.3})
    watched = [each for each in result.regions if each.open_probability[0]]
    region = next(each for each in result.regions if each.opens_at == 1 and each.opens_above)
    first_year = np.array([each.first_year_demand for each in watched])
    for factor in (0.9, 1.1):
        served = factor * region.if_open_regions_serve * first_year / first_year.sum()
        opened = [None if each.name in changes.values() else 2027 for each in watched]
        actuals = pd.DataFrame(
            {"name": [e.name for e in watched], "demand": served, "opened": opened}
        )
        later = ssrd.review(problem, actuals, solver="search", roa={"test_paths": 2}).plan.problem
        plan = ssrd.solve(later, solver="replan", years=9, horizon=4, replan={"effort": 0.3})
        assert (region.name in plan.launch_now) == (factor > 1)
        assert (later.demand[later.names.index(region.name)] > region.opens_above) == (factor > 1)
    assert "together serve more than" in words(result) and " in 2027." in words(result)


def test_a_trigger_over_many_regions_counts_them_and_includes_todays_launches():
    result = ssrd.solve(grocery(served="Westfield+Eastgate+Hillcrest+Farmland", k=1, **QUICK))
    assert len(result.launch_now) == 1
    assert "if your 5 open regions, new ones included, together serve more than" in words(result)


def test_a_pilots_worth_is_what_the_same_doubt_would_cost_unseen():
    result = ssrd.solve(grocery(reversals=False, replan={"effort": 0.2}))
    error = np.hypot(result.pilot.worth_error, result.std_error)
    assert abs(result.pilot.worth - (result.value - result.best_fixed_value)) < 3 * error


def test_the_value_allows_for_what_the_bank_balance_gives_away():
    """B launches only once A has earned its cost, which says more than A's noisy reading does."""
    settings = {"cash": 100, "volatility": 0, "doubt": {"city": 0.5, "region": 0}, "horizon": 1}
    planner = Planner(town([100, 100], 100, settings=settings | {"review.noise": 1, "years": 3}))
    policy = planner.policy(best_fixed_plan(planner).course, planner.no_hurdles)
    futures = draw_futures(planner.problem, Purpose.TEST, range(20_000), steps=3)
    ledger = planner.world.ledger(futures)
    values, cash = planner.follow(policy, futures, ledger).values, ledger.flows.present_value
    gap, error = mean_and_error(cash.sum(axis=1) - values)
    assert abs(gap) < 4 * error
    planner.world.sight_of_bank = None  # by the readings alone, the value would be far off
    assert abs(np.mean(planner.follow(policy, futures).values - values)) > 8 * error


@pytest.mark.slow
def test_plans_and_reviews_earn_what_the_first_plans_policy_does():
    lived, simulated = lived_and_simulated(24)
    gap, error = mean_and_error(lived - simulated)
    assert abs(gap) < 3 * error < 0.1 * 1.46e6


def test_a_plan_says_when_it_relies_on_seeing_everywhere():
    relies = "relies on your measuring demand where you do not serve"
    assert relies in words(ssrd.solve(grocery(GROCERY, **QUICK, **SEES_ALL)))
    assert relies not in words(ssrd.solve(town([100], 1, 1, settings=CERTAIN | QUICK)))


@pytest.mark.slow
def test_a_launch_that_is_late_only_to_pass_the_check_on_cash_is_called_so():
    result = ssrd.solve(ssrd.load(ROOT / "examples/deliveries/study.yaml", cash=700_000, **QUICK))
    assert not result.launch_now and result.added_value > 0
    said = words(result)
    assert "Do not count on a later launch" in said and "That means launch in" not in said
    assert "your cash is too little" in said and "figures below count that launch" in said


def test_a_launch_that_turns_on_a_rival_is_not_called_certain():
    rival = {"rival": {"chance": 0.2, "takes": 0.5}, "growth": 0.15, "doubt.city": 0.1}
    text = words(ssrd.solve(grocery({"A": 64_000, "B": 58_000}, margin=1.8, **rival, **QUICK)))
    assert "turns on the rival" in text and "unless a rival comes" in text
    assert "in any case" not in text


@pytest.mark.parametrize("spillover", ["none", "gamma"])
def test_no_trigger_is_out_of_reach(spillover):
    settings = {"growth": 0.15, "doubt.city": 0.1, "spillover": spillover, "served": "A"}
    result = ssrd.solve(
        grocery({"A": 64_000, "B": 50_000, "C": 30_000}, margin=1.8, **settings, **QUICK)
    )
    triggers = [each for each in result.regions if each.if_open_regions_serve]
    assert triggers and all(
        e.if_open_regions_serve < 2.5 * 64_000 * 1.15**e.opens_at for e in triggers
    )
