"""A pot of cash: the limit across dates, the chance of running out, and how much to raise."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy.stats import norm

import ssrd
from benchmarks.cash import simulated_chance
from benchmarks.exact_cash import most_added
from benchmarks.integer_programme import Programme
from benchmarks.towns import small_risky_town, town_short_of_cash
from ssrd.app.cli import main
from ssrd.business.course import open_in
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.search.town import course_of
from ssrd.numerics.streams import Purpose
from ssrd.results.cash import out_of_pocket
from tests.business.towns import (
    CERTAIN,
    QUICK,
    breaks_a_limit,
    contested_town,
    grocery,
    town,
    town_with_finance,
)

SURE = CERTAIN | QUICK


def words(result):
    return " ".join(ssrd.describe(result).split())


def test_a_small_launch_that_pays_soon_funds_a_large_one():
    """B adds most, but only A is within reach. A's 60 a year pay for B after three."""
    result = ssrd.solve(town([60, 200], [50, 180], settings=SURE | {"cash": 60}))
    assert (result.sequence, result.schedule) == ([["A"], ["B"]], [0, 3])
    assert [step.balance for step in result.cash_flow[:4]] == approx([70, 130, 190, 270])
    assert result.funding.chance_of_running_out == 0


def test_the_best_order_is_not_by_value():
    """B adds more than A, but would leave C waiting a year longer."""
    result = ssrd.solve(town([45, 60, 500], [10, 100, 135], settings=SURE | {"cash": 100}))
    assert (result.sequence, result.schedule) == ([["A"], ["C"], ["B"]], [0, 1, 2])


def test_cash_that_just_covers_a_launch_is_enough():
    result = ssrd.solve(town([100], 0.1 + 0.2, settings=SURE | {"cash": 0.3}))
    assert (result.launch_now, result.funding.chance_of_running_out) == (["A"], 0)


@pytest.mark.parametrize("seed", range(30))
def test_the_strain_is_nil_for_just_the_courses_that_the_plain_ledger_finds_solvent(seed):
    problem, rng = town_with_finance(seed, closable=True), np.random.default_rng(seed)
    is_open = problem.served[:, None] ^ ((rng.random((6, 5)) < 0.3).cumsum(axis=1) % 2 == 1)
    flows = plain_ledger(problem, is_open)
    need = float(out_of_pocket(flows.banked, flows.switching))
    no_deadlines = replace(problem.limits, latest=np.full(6, 5))
    for cash in (need, max(need - 0.01, 0)):
        settings = problem.settings.updated({"cash": cash})
        planner = Planner(replace(problem, settings=settings, limits=no_deadlines))
        assert (planner.strain(course_of(planner.town, is_open), 0) > 0) == (cash < need)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_with_no_risk_the_search_matches_the_integer_programme(seed):
    problem = town_short_of_cash(seed, sizes=(6, 10))
    planner, best = Planner(problem), Programme(problem).solve()
    found = best_fixed_plan(planner)
    assert (planner.strain(found.course, 0) > 0) == (best is None)
    assert best is None or found.value == approx(best.value, rel=1e-6)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.mostly_slow
def test_on_every_path_the_other_limits_hold_and_only_the_past_is_seen(seed):
    problem = town_with_finance(seed, cash=250)
    planner, maker = Planner(problem), HurdleMaker(Planner(problem), stress=0.5)
    policy = planner.policy(best_fixed_plan(planner).course, maker.shifted(maker.first_guess))
    futures = draw_futures(problem, Purpose.TEST, range(60))
    is_open = planner.follow(policy, futures).is_open
    assert not any(breaks_a_limit(problem, each) for each in np.unique(is_open, axis=0))
    swings = futures.swings.copy()
    swings[2 + problem.settings.sees_everywhere :] += 1
    other = planner.follow(policy, futures._replace(swings=swings)).is_open
    assert np.array_equal(other[:, :, :3], is_open[:, :, :3])


@pytest.mark.parametrize("seed", range(12))
def test_the_cash_that_the_search_counts_knows_overlaps_and_the_rival(seed):
    free = {"constraints.cover": None, "constraints.no_later_than": None, "closable": True}
    problem = contested_town(seed, cash=200, **free)
    flows = plain_ledger(problem, open_in(best_fixed_plan(Planner(problem), kicks=20).course))
    assert out_of_pocket(flows.banked, flows.switching) <= 200 + 1e-6


def test_the_policy_spends_what_a_future_has_really_earned():
    settings = {"cash": 100, "volatility": 0, "doubt": {"city": 0, "region": 0.5}}
    planner = Planner(town([100, 5000], [100, 150], settings=settings))
    policy = planner.policy(best_fixed_plan(planner).course, planner.no_hurdles)
    futures = draw_futures(planner.problem, Purpose.TEST, range(200))
    earned = 100 * np.exp(futures.error[:, 0])
    launched = planner.follow(policy, futures).is_open[:, 1, 1]
    assert 0 < launched.sum() < 200 and np.array_equal(launched, earned >= 150)


@pytest.mark.slow
def test_a_network_that_burns_launches_or_closes_to_stay_solvent():
    settings = SURE | {"served": "A", "cash": 200, "discount_rate": 0.9, "flows_at": "end"}
    problem = town([0, 60], [0, 150], [50, 0], settings=settings)
    assert ssrd.solve(problem, cash=1e4).sequence == []  # at this rate, B does not pay
    rescued = ssrd.solve(problem)
    assert (rescued.sequence, rescued.schedule) == ([["B"]], [1])  # as late as it can be paid for
    result = ssrd.solve(
        town([0, 1], 500, [50, 9], settings=settings | {"closable": True, "costs.exit": 90})
    )
    assert result.closures and result.funding.chance_of_running_out == 0


def test_where_no_plan_is_safe_the_safest_comes_with_the_cash_that_would_do():
    problem = town(
        [200, 600, 45], 300, [700, 400, 10], settings=SURE | {"served": "A", "cash": 1000}
    )
    result = ssrd.solve(problem)
    assert result.funding.chance_of_running_out == 1
    assert result.funding.cash_for_max_risk == approx(3250)
    assert words(result).index("cash is not enough") < words(result).index("Launch B and C now")
    assert ssrd.solve(problem, cash=3250).funding.chance_of_running_out == 0


def test_a_deadline_that_the_cash_cannot_meet_is_named_with_it():
    problem = town(
        [10, 10], 100, settings=SURE | {"cash": 150, "constraints.no_later_than": "A+B:1"}
    )
    with pytest.raises(ssrd.InputError, match=r"no_later_than\) of A, B and cash=150 clash.* 190"):
        ssrd.solve(problem)


def test_a_plan_at_given_dates_is_carried_out_and_its_chance_is_exact():
    """Ten years of 100 l less 120 use up 400 if l < 0.8, where ln l has deviation 0.3."""
    settings = {"volatility": 0, "doubt": {"city": 0.3, "region": 0}, "cash": 450}
    result = ssrd.value(town([100], 50, 120, settings=settings), "A", dates=[0])
    chance = norm.cdf((np.log(0.8) + 0.3**2 / 2) / 0.3)
    assert result.funding.chance_of_running_out == approx(chance, abs=0.015)
    low = 400 + 10 * (100 * np.exp(0.3 * norm.ppf(0.05) - 0.3**2 / 2) - 120)
    assert (result.cash_flow[-1].balance, result.cash_flow[-1].balance_low) == approx(
        (200, low), abs=12
    )
    assert "Your plan runs out of cash" in words(result)


@pytest.mark.slow
def test_the_chance_agrees_with_a_plain_simulation():
    problem = grocery(cash=5.5e5, tax_rate=0.3, ramp=[0.6], served="Westfield")
    result = ssrd.value(problem, "Centre > Riverside", dates=[0, 1])
    plain = simulated_chance(problem, [0, 9, 1, 9, 9, 9, 9, 9], 1200)
    assert 0.15 < plain < 0.6 and result.funding.chance_of_running_out == approx(plain, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["replan", "search"])
def test_the_chance_on_untouched_futures_is_within_max_risk(solver):
    problem = grocery(cash=6e5, max_risk=0.05, solver=solver, **QUICK)
    result = ssrd.solve(problem, roa={"test_paths": 8000})
    assert result.funding.chance_of_running_out <= 0.05 and result.added_value > 0
    careless = ssrd.solve(problem, max_risk=1)
    assert careless.funding.chance_of_running_out > 0.05 and careless.value > result.value


def test_a_given_sequence_waits_for_its_cash():
    result = ssrd.value(town([60, 200], [50, 180], settings=SURE | {"cash": 60}), "A > B")
    assert result.schedule == [0, 3]


@pytest.mark.slow
def test_the_policy_is_close_to_the_exact_optimum():
    problem = small_risky_town(5)
    result, best = ssrd.solve(problem, roa={"test_paths": 40_000}), most_added(problem)
    assert 0.97 * best < result.value < 1.005 * best + 3 * result.std_error


@pytest.mark.slow
def test_more_cash_never_adds_less_and_at_last_stops_binding():
    found = ssrd.fund(grocery(**QUICK))
    assert len(found.frontier) == 8
    for less, more in pairwise(found.frontier):
        assert more.added_value >= less.added_value - 3 * np.hypot(less.std_error, more.std_error)
    assert found.frontier[-1].added_value == approx(found.unlimited_added_value, rel=0.02)


@pytest.mark.slow
def test_fund_starts_from_the_users_own_cash():
    problem = town([60, 200], [50, 180], settings=SURE | {"cash": 60, "solver": "search"})
    text = words(ssrd.fund(problem))
    assert "Your 60 keeps the limit. With 60 the NPV is 1,770" in text
    assert "Another 50 would add 200, and 170 would add 600" in text


@pytest.mark.slow
def test_fund_on_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(
        "name,demand,launch_cost,running_cost\n<b>,100,200,0\n=B,90,200,0\n"
    )
    sure = "preset=business margin=1 volatility=0 doubt.city=0 doubt.region=0 solver=search"
    line = f"fund t.csv {sure} discount_rate=0 max_risk=5% --json --report f.html --export f.xlsx"
    assert main(line.split()) == 0
    output = capsys.readouterr()
    by_cash = {each["cash"]: each for each in json.loads(output.out)["frontier"]}
    assert [by_cash[cash]["added_value"] for cash in (200, 290, 320, 400)] == approx(
        [1320, 1320, 1410, 1500]
    )
    assert by_cash[200]["launch_now"] == ["<b>"] and "warning" not in output.err
    page = (tmp_path / "f.html").read_text()
    assert "400 in hand is enough" in page and "frontier-chart" in page
    assert "&lt;b&gt;" in page and page.count("<b>") == page.count("</b>")
    sheet = openpyxl.load_workbook(tmp_path / "f.xlsx")["Funding"]
    assert [cell.value for cell in sheet["A"][1:]] == list(by_cash)
    assert main(["fund", "shanghai4"]) == 2 and "preset=business" in capsys.readouterr().err
