"""Where cash is short: one answer, a window for the limit, and the least that keeps it."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import ssrd
from benchmarks.board_towns import short_chain
from ssrd.business.assessment.frontier import _bolder_made_safe
from ssrd.business.assessment.valued import planned
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.planner import Planner
from ssrd.results.result import case_of
from tests.business.review.test_as_planned import riskless_town
from tests.business.towns import CERTAIN, QUICK, town

SURE = CERTAIN | QUICK
FIXED = SURE | {"solver": "search"}


def words(result):
    return " ".join(ssrd.describe(result).split())


def burning(**settings):
    """A loses 100 a year. B would earn 60 a year, for 200."""
    return town([100, 160], [0, 200], [200, 100], settings=FIXED | {"served": "A"} | settings)


@pytest.mark.slow
def test_where_no_plan_keeps_the_limit_the_answer_does_not_turn_on_the_seed():
    results = [ssrd.solve(short_chain(2, seed=seed)) for seed in range(3)]
    assert min(each.funding.chance_of_running_out for each in results) > 0.2
    values = [each.added_value for each in results]
    assert np.ptp(values) <= 0.05 * np.mean(values)


@pytest.mark.slow
def test_where_no_plan_keeps_the_limit_none_is_as_safe_and_clearly_better():
    result = ssrd.solve(short_chain(0), replan={"effort": 0.05})
    others = [*result.alternatives, *result.baselines.values()]
    as_safe = [e for e in others if e.chance_of_running_out <= result.funding.chance_of_running_out]
    assert len(others) > 3 and all(e.difference < 0.05 * result.added_value for e in as_safe)
    assert "each point of that chance counts as" in words(result)


def test_the_window_bounds_the_limit_and_the_need_but_not_the_value():
    whole, short = (ssrd.solve(burning(cash=400, cash_years=years)) for years in (10, 3))
    assert whole.value == short.value == approx(-600) and short.launch_now == ["B"]
    assert (whole.funding.cash_needed, short.funding.cash_needed) == approx((600, 320))
    assert (whole.funding.nothing_needs, short.funding.nothing_needs) == approx((1000, 300))
    assert [each.funding.chance_of_running_out for each in (whole, short)] == [1, 0]
    assert [step.run_out_by for step in short.cash_flow] == [0] * 5 + [1] * 5
    assert "The cash needed for the whole network is 320, to last 3 years." in words(short)


@pytest.mark.slow
def test_the_window_is_our_assumption_and_is_tried_at_three_years():
    problem = town([100, 300], [0, 350], [200, 100], settings=FIXED | {"served": "A", "cash": 400})
    assert ssrd.solve(problem).assumed["cash_years"] == 10
    risky = town(
        [160],
        200,
        100,
        settings=QUICK | {"cash": 260, "volatility": 0.25, "doubt": {"city": 0, "region": 0}},
    )
    result = ssrd.solve(risky, solver="search", reversals=True)
    found = {each.assumption: each for each in result.reversals}["cash_years"]
    assert (result.launch_now, found.value, found.launch_now) == ([], 3, ["A"])


def test_a_window_past_the_years_is_refused():
    with pytest.raises(ssrd.InputError, match="cash_years=12 is beyond years=10"):
        burning(cash=400, cash_years=12)


@pytest.mark.slow
@pytest.mark.parametrize(("years", "least"), [(10, 600), (3, 300)])
def test_with_no_risk_the_least_cash_is_that_of_the_thriftiest_plan(years, least):
    frontier = ssrd.fund(burning(cash=100, cash_years=years))
    assert frontier.least_cash == least
    assert all(each.keeps_limit == (each.cash >= least) for each in frontier.frontier)
    assert f"Raise {least - 100}, to have {least} in all." in words(frontier)


@pytest.mark.slow
def test_under_doubt_the_least_cash_is_near_its_closed_form():
    """B is due today, and loses 10 (150 - demand) over the years."""
    forced = {"constraints": {"no_later_than": "A:0"}, "doubt": {"city": 0.4, "region": 0}}
    problem = town([200], 0, 150, settings=FIXED | forced | {"roa": {"test_paths": 20_000}})
    exact = 10 * (150 - 200 * np.exp(0.4 * norm.ppf(0.1) - 0.08))
    assert 0.97 * exact <= ssrd.fund(problem).least_cash <= 1.03 * exact / 0.95


@pytest.mark.slow
def test_fund_gives_just_what_plan_gives():
    problem = short_chain(1, **QUICK | {"replan": {"effort": 0.02}, "solver": "search"})
    frontier, own = ssrd.fund(problem), problem.settings.cash
    rows, least = {each.cash: each for each in frontier.frontier}, frontier.least_cash
    for cash in (own, least):
        plan = ssrd.solve(problem, cash=cash)
        figures = plan.added_value, plan.funding.chance_of_running_out, plan.launch_now
        assert (
            rows[cash].added_value,
            rows[cash].chance_of_running_out,
            rows[cash].launch_now,
        ) == figures
    assert frontier.cash_needed == ssrd.solve(problem).funding.cash_needed
    assert frontier.unlimited_added_value == ssrd.solve(problem, cash=None).added_value
    assert ssrd.solve(problem, cash=0.95 * least).funding.chance_of_running_out > 0.1
    safe = [each.added_value for each in frontier.frontier if each.keeps_limit]
    assert rows[least].keeps_limit and all(b >= a for a, b in pairwise(safe))


def test_the_chance_of_winding_up_is_said():
    problem = town([100], 0, 200, settings=SURE | {"served": "A", "closable": True, "cash": 50})
    result = ssrd.solve(problem)
    assert (result.funding.chance_of_winding_up, result.funding.chance_of_running_out) == (1, 0)
    assert "In 100% of futures, every region has closed by year 5." in words(result)
    never_opens = ssrd.solve(town([100], 50, 200, settings=SURE | {"closable": True}))
    assert never_opens.funding.chance_of_winding_up == 0


@pytest.mark.parametrize(("launch_cost", "reopens"), [(np.nan, False), (1, True)])
def test_a_served_region_without_a_launch_cost_never_reopens(launch_cost, reopens):
    """It loses for two years, and then pays a little."""
    settings = FIXED | {"served": "A", "closable": True, "growth": 0.5, "growth_years": 3}
    result = ssrd.solve(town([40], launch_cost, 100, settings=settings))
    assert (result.close_now == ["A"], result.sequence == [["A"]]) == (reopens, reopens)


def test_carried_losses_wait_for_later_profits():
    """A loses 50 and 25, and then earns 100 a year. So it is taxed on 25, and then on all."""
    settings = FIXED | {"tax_rate": 0.2, "ramp": [0.25, 0.375], "depreciation_years": 0}
    relieved, carried = (
        ssrd.solve(town([200], 0, 100, settings=settings | {"tax_losses": kind}))
        for kind in ("relieved", "carried")
    )
    assert [step.tax for step in relieved.cash_flow[:4]] == approx([-10, -5, 20, 20])
    assert [step.tax for step in carried.cash_flow[:4]] == approx([0, 0, 5, 20])
    assert carried.finance.tax_relief == 0 and "carried forward" in words(carried)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.mostly_slow
def test_with_no_risk_carried_losses_are_those_of_the_plain_ledger(seed):
    carried = {"tax_rate": 0.3, "tax_losses": "carried", "costs.overhead": 80}
    problem = riskless_town(seed, **carried)
    result = ssrd.solve(problem)
    plain = plain_ledger(problem, case_of(result).expected_networks)
    assert result.value == approx(plain.present_value.sum(), abs=1e-6)


def test_relief_that_makes_much_of_the_value_is_said_beside_it():
    assert "count on 150 of tax relief" in words(ssrd.solve(burning(tax_rate=0.25)))
    assert "tax relief" not in words(
        ssrd.solve(town([200], 10, 100, settings=FIXED | {"tax_rate": 0.2}))
    )


def test_a_last_years_loss_does_not_hide_the_irr():
    settings = FIXED | {"flows_at": "end", "cost_growth": 0.0802, "discount_rate": 0.1}
    result = ssrd.solve(town([200_000], 100_000, 100_000, settings=settings))
    assert result.finance.irr == approx(0.9, abs=0.03)
    assert result.finance.other_irrs == approx([-0.98], abs=0.01)
    assert "the NPV is also zero at -98%" in words(result)


@pytest.mark.slow
def test_fund_adds_the_amount_that_makes_a_bolder_plan_safe():
    def with_cash(cash):
        """A loses 100 a year, so 300 in the window. B would earn 40 a year for 250: 430 in all."""
        settings = FIXED | {"served": "A", "cash": cash, "cash_years": 3}
        return town([100, 140], [0, 250], [200, 100], settings=settings)

    least, unlimited = planned(with_cash(300)), planned(with_cash(None))
    assert (unlimited.added_value, least.added_value) == approx((150, 30))  # B waits three years
    short = unlimited._replace(planner=Planner(with_cash(260)))  # as under risk: it launches anyway
    added = _bolder_made_safe(with_cash(260), {260: short}, 300, least, unlimited)
    assert {cash: plan.added_value for cash, plan in added.items()} == {430: approx(150)}
    assert not _bolder_made_safe(with_cash(260), {260: short} | added, 300, least, unlimited)
    assert "(closable=true), less cash may be enough" in words(ssrd.fund(with_cash(260)))
    assert "closable" not in words(ssrd.fund(with_cash(300)))
