"""Returns, funding and each region's own figures, against answers worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import ssrd
from ssrd.business.money.reference import plain_ledger
from ssrd.engines import measure_sensitivities
from ssrd.results.returns import internal_rates, meant_rate
from tests.business.towns import CERTAIN, QUICK, SEES_ALL, grocery, town, town_with_finance


@pytest.mark.parametrize(
    ("amounts", "rate"),
    [
        ([-100, 0, 121], 0.1),
        ([-100, 50, 0], -0.5),
        ([-100, 230, -132], None),  # both 10% and 20%
        ([100, 5, 5], None),
        ([0, 0, 0], None),
    ],
)
def test_the_irr_is_given_only_if_there_is_just_one(amounts, rate):
    assert meant_rate(internal_rates(np.arange(3.0), np.array(amounts, float))) == approx(rate)


@pytest.mark.parametrize("flows_at", ["start", "middle", "end"])
def test_at_its_irr_a_plan_adds_nothing(flows_at):
    settings = {"tax_rate": 0.3, "terminal_multiple": 4, "flows_at": flows_at, "years": 6.5}
    problem = town([100, 90, 80], 300, 40, settings=settings | {"served": "C"})
    finance = ssrd.value(problem, "A > B", dates=[0, 2]).finance
    assert finance.if_forecast_holds.irr == approx(finance.irr) and finance.launch_costs == 600
    again = ssrd.value(problem, "A > B", dates=[0, 2], discount_rate=finance.irr)
    assert again.added_value == approx(0, abs=1e-6)


def test_the_terminal_value_is_value_and_not_cash():
    result = ssrd.solve(town([100], 1000, 10, settings=CERTAIN | {"terminal_multiple": 5}))
    assert (result.finance.npv, result.finance.terminal_value) == approx((350, 450))
    assert result.cash_flow[-1].cash_so_far == approx(-100) and result.finance.payback_years is None
    assert "450 (129%) is the terminal value" in " ".join(ssrd.describe(result).split())


def test_a_network_that_is_valued_at_the_end_is_not_also_sold():
    settings = CERTAIN | {"years": 5, "closable": True, "costs.exit": -50, "terminal_multiple": 3}
    result = ssrd.solve(town([100], 100, 10, settings=settings))
    assert (result.closures, result.value) == ([], approx(450 - 100 + 270))


def test_growth_compounds_to_the_end_and_a_drift_says_that_it_does_not():
    settings = CERTAIN | {"discount_rate": 0.1, "reversals": False, "margin": 4}
    grown = ssrd.solve(town([1e5], 5e5, 38e4, settings=settings | {"growth": "10%"}))
    assert [grown.cash_flow[year].income for year in (1, 9)] == approx([440_000, 943_179], abs=1)
    assert grown.value == approx(891_335, abs=1)
    drifted = ssrd.solve(town([1e5], 5e5, 38e4, settings=settings | {"drift": 0.1}))
    assert drifted.value == approx(630_479, abs=1) and "10.52% a year" in drifted.warnings[0]
    assert "stops growing at the horizon" in " ".join(ssrd.describe(drifted).split())


def test_funding_leads_with_what_the_whole_network_burns():
    settings = CERTAIN | {"served": "A", "tax_rate": 0.25}
    result = ssrd.solve(town([200, 600], 300, [700, 400], settings=settings))
    # A negative tax is value, but brings nothing into the bank.
    assert (result.funding.need, result.funding.peak) == approx((3300, 300))
    assert result.finance.tax_relief == approx(0.25 * 3300)
    text = " ".join(ssrd.describe(result).split())
    assert "The cash needed for the whole network is 3,300" in text and "negative tax" in text
    assert "A loses 500 in the coming year, and closing it would add 3,750" in text


def test_the_high_need_is_that_of_one_future_in_twenty():
    """Ten years of 100 l less 120, after a launch of 50, where ln l has deviation 0.3."""
    problem = town([100], 50, 120, settings={"volatility": 0, "doubt": {"city": 0.3, "region": 0}})
    funding = ssrd.value(problem, "A", dates=[0], roa={"test_paths": 20_000}).funding
    high = 50 + 10 * (120 - 100 * np.exp(0.3 * norm.ppf(0.05) - 0.3**2 / 2))
    assert (funding.need_high, funding.peak_high) == approx((high, high), rel=0.02)


@pytest.mark.parametrize(("sees", "certain_years"), [("open", 0), ("everywhere", 1)])
def test_demand_goes_on_swinging_past_the_horizon(sees, certain_years):
    settings = {"volatility": 0.2, "doubt": {"city": 0, "region": 0}, "horizon": 1, "sees": sees}
    result = ssrd.value(town([100], 900, settings=settings), "A", dates=[0])
    steps = np.random.default_rng(0).normal(-0.02, 0.2, (200_000, 10 - certain_years))
    gains = 100 * (certain_years + np.exp(steps.cumsum(axis=1)).sum(axis=1)) - 900
    assert result.value == approx(100)
    assert result.spread.loss_probability == approx(np.mean(gains < 0), abs=0.015)
    assert result.spread.percentiles[4] == approx(np.percentile(gains, 5), rel=0.04)


@pytest.mark.parametrize("seed", range(10))
def test_break_even_and_closing_agree_with_the_plain_ledger(seed):
    problem = town_with_finance(seed, served="A+F", closable=False, solver="search", **QUICK)
    result, dates = ssrd.solve(problem), np.arange(5)
    planned = np.array([each.open_probability for each in result.regions]) > 0.5

    def worth_of_being_open(varied, row):
        plans = (np.where(np.arange(6)[:, None] == row, dates >= at, planned) for at in (0, 9))
        with_it, without = (plain_ledger(varied, each).present_value.sum() for each in plans)
        return with_it - without

    for row, region in enumerate(result.regions):
        if problem.served[row]:
            assert region.closing_adds == approx(-worth_of_being_open(problem, row))
        elif region.break_even_demand:
            od = problem.od.copy()
            od[row] *= region.break_even_demand / region.demand_today
            assert worth_of_being_open(replace(problem, od=od), row) == approx(0, abs=1e-8)


def test_the_first_year_serves_only_trips_to_open_regions():
    od, settings = [[60, 20, 20], [0, 50, 0], [0, 0, 1]], CERTAIN | {"served": "B", "ramp": [0.5]}
    result = ssrd.value(town([0, 0, 0], 10, 10, od, settings), "A", dates=[0])
    assert (result.regions[0].demand_today, result.regions[0].first_year_demand) == approx(
        (100, 40)
    )
    assert "Served in first year" in ssrd.describe(result)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (CERTAIN, "never, on these figures. No launch pays, now or later. A comes nearest: it "),
        (CERTAIN, "breaks even at a demand of 125 (+25%)"),
        (CERTAIN | {"growth": 0.1}, "That means launch in year 2."),
        (QUICK | {"volatility": 0.3}, "That means never"),
        (CERTAIN | SEES_ALL | {"growth": 0.1}, "wait: a launch is 100% likely by year 2"),
        (QUICK | SEES_ALL | {"volatility": 0.3}, "wait, perhaps for good"),
        (QUICK | SEES_ALL | {"volatility": 0.3}, "A opens if its demand is above"),
    ],
)
def test_launching_nothing_now_says_whether_that_means_never(settings, words):
    problem = town([100], 50, 120, settings=settings | {"doubt": {"city": 0, "region": 0}})
    assert words in " ".join(ssrd.describe(ssrd.solve(problem)).split())


def test_where_regions_share_trips_the_demand_that_breaks_even_is_that_of_one_alone():
    problem = town([0, 0], 50, 120, [[50, 50], [50, 40]], CERTAIN)
    text = " ".join(ssrd.describe(ssrd.solve(problem)).split())
    assert "Launched alone, A comes nearest: it breaks even at a demand of 250 (+150%)" in text


def test_shorter_steps_are_tried_as_a_default():
    """A pilot that reports after a quarter makes waiting for it cheap."""
    settings = {"volatility": 0, "doubt": {"city": 0.25, "region": 0}, "discount_rate": 0.1}
    problem = town([100, 100], 330, 36, settings=settings)
    result = ssrd.solve(problem, replan={"effort": 0.1})
    (reversal,) = (each for each in result.reversals if each.assumption == "steps_per_year")
    assert (len(result.launch_now), len(reversal.launch_now)) == (2, 1)
    assert reversal.assumed and reversal.value == 4
    assert len(ssrd.solve(problem, steps_per_year=4, **QUICK).launch_now) == 1


def test_a_budget_says_that_it_is_for_each_step():
    result = ssrd.solve(town([100], 10, 50, settings=CERTAIN | QUICK), steps_per_year=4, budget=10)
    assert "up to 40 may be spent a year" in result.warnings[0]
    assert "Each quarter, not each year, has room" in " ".join(ssrd.describe(result).split())


def test_what_was_set_is_varied_and_what_was_not_is_never_shown():
    plain = ssrd.describe(ssrd.solve(grocery(**QUICK))).lower()
    assert not any(word in plain for word in ("overhead", "terminal", "depreciation", "tax rate"))
    settings = {"tax_rate": 0.25, "costs.overhead": 10, "terminal_multiple": 2, "growth": 0.001}
    problem = town([100], 465, 50, settings=CERTAIN | settings | {"cost_growth": 0.001})
    result = ssrd.solve(problem)
    changes = {each.assumption: each.higher for each in measure_sensitivities(problem, result)}
    assert changes["Terminal multiple"] == approx(result.finance.terminal_value / 5)
    assert max(changes["Overhead"], changes["Growth of costs"]) < 0 < changes["Growth of demand"]
    reversed_by = {each.assumption for each in result.reversals}
    assert reversed_by >= {"costs.overhead", "terminal_multiple", "cost_growth", "growth"}
