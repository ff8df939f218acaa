"""`ssrd.evaluate`, and the spreadsheet that every plan is set beside."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy import choosing
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.spreadsheet import spreadsheet_policy
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from ssrd.report.page.render import render_page
from tests.business.towns import (
    CERTAIN,
    QUICK,
    breaks_a_limit,
    contested_town,
    grocery,
    town,
    town_with_finance,
)

FEW = {"roa": {"test_paths": 6}}
NO_DEMANDS = {"constraints.order": None, "constraints.not_before": None}
NO_DEMANDS |= {"constraints.no_later_than": None, "constraints.cover": None}


def spreadsheet_by_hand(problem):
    """The rule of docs/business.md, on the plain ledger. The town has no cash or rival."""
    dates, networks = problem.settings.horizon + 1, []

    def rule(known):
        networks[known.date :] = []
        first = (
            problem.demand
            * problem.expected_growth(np.array([known.date - 1]) * problem.step_years)[0]
        )
        read = ~np.isnan(known.actual)
        ratio = known.actual[read].sum() / first[read].sum() if read.any() else 1
        levels = np.tile(np.where(read, known.actual / first, ratio), (40, 1))

        def worth(network):
            is_open = np.array([*networks, *[network] * (dates - known.date)]).T
            if breaks_a_limit(problem, is_open):
                return -np.inf
            return plain_ledger(problem, is_open, levels).present_value.sum()

        network = known.is_open
        while (best := max([network, *network | np.eye(6, dtype=bool)], key=worth)) is not network:
            network = best
        networks.append(network)
        return np.array(known.names)[network]

    return rule


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.mostly_slow
def test_the_spreadsheet_is_the_rule_written_out_by_hand(seed):
    no_rival = {"rival.takes": 0, "rival.takes_later": 0}
    problem = (
        contested_town(seed, **NO_DEMANDS, **no_rival)
        if seed % 2
        else town_with_finance(seed, **NO_DEMANDS)
    )
    ours = ssrd.evaluate(problem, "spreadsheet", **FEW)
    assert ours.values == approx(ssrd.evaluate(problem, spreadsheet_by_hand(problem), **FEW).values)


@pytest.mark.parametrize("seed", range(24))
def test_the_spreadsheet_keeps_every_limit_and_its_value_is_its_cash(seed):
    problem = (contested_town, town_with_finance)[seed % 2](seed, cash=(None, None, 400)[seed % 3])
    planner = Planner(problem)
    rule = spreadsheet_policy(planner, best_fixed_plan(planner, kicks=30))
    futures = draw_futures(problem, Purpose.TEST, range(400), len(planner.calendar.period))
    ledger = planner.world.ledger(futures)
    is_open, values, _ = planner.follow(rule, futures, ledger)
    assert not any(breaks_a_limit(problem, each) for each in np.unique(is_open, axis=0))
    assert (np.diff(is_open.astype(int), axis=2) >= 0).all() and is_open[:, problem.served].all()
    gap, error = mean_and_error(ledger.flows.present_value.sum(axis=1) - values)
    assert abs(gap) <= 4 * error + 1e-9


def test_the_spreadsheet_meets_a_deadline_as_late_as_it_can_and_waits_for_cash():
    settings = CERTAIN | QUICK | {"k": 1, "constraints.no_later_than": "A+B:3"}
    rule = ssrd.solve(town([1, 2], 10, 5, settings=settings)).baselines["spreadsheet"]
    assert rule.schedule == [2, 3]
    short = town([100, 90], 200, settings=CERTAIN | QUICK | {"cash": 250})
    assert ssrd.solve(short).baselines["spreadsheet"].schedule == [0, 2]


def test_each_named_policy_earns_what_the_result_says_on_the_same_futures():
    problem = grocery(reversals=False, replan={"effort": 0.1}, roa={"test_paths": 4000})
    result = ssrd.solve(problem)
    plan, rule, fixed = (ssrd.evaluate(problem, name) for name in ("plan", "spreadsheet", "fixed"))
    assert abs(plan.value - result.value) < 4 * plan.std_error and len(plan.values) == 4000
    for other, name in ((rule, "spreadsheet"), (fixed, "best_fixed")):
        lead, error = mean_and_error(other.values - plan.values)
        stated = result.baselines[name]
        assert error < plan.std_error / 2
        assert abs(lead - stated.difference) < 4 * np.hypot(error, stated.difference_error)


def test_a_spreadsheet_that_wins_its_race_is_the_advice(monkeypatch):
    monkeypatch.setattr(
        choosing, "validated", lambda _, choice: replace(choice, policy=choice.best_fixed)
    )
    result = ssrd.solve(grocery(replan={"effort": 0.05}))
    assert result.method.startswith("A spreadsheet's rule beat") and result.adaptive
    assert result.value > result.best_fixed_value
    assert result.baselines["spreadsheet"].value == result.value
    assert any(each.if_open_regions_serve for each in result.regions)


@pytest.mark.parametrize(
    ("problem", "said"),
    [
        (town([100], 200, settings=CERTAIN | QUICK), "this plan has no clear lead over it"),
        (grocery(**QUICK, margin=3), "This plan adds"),
        (grocery(**QUICK, solver="search"), " less."),
        (
            town(
                [0, 0], 50, 20, [[10, 50], [50, 10]], QUICK | {"closable": True, "costs.inter": 50}
            ),
            "Fixing every date",
        ),
    ],
)
def test_the_terminal_and_the_page_say_what_the_lead_is(problem, said):
    result = ssrd.solve(problem)
    for text in (ssrd.describe(result), render_page(result, [])):
        assert said in " ".join(text.split()).partition("A spreadsheet that rescales")[2][:400]


def test_a_function_is_told_the_users_demand_and_cash_one_future_at_a_time():
    settings = {"cash": 500, "growth": 0.1, "years": 3, "horizon": 2, "ramp": [0.5]}
    problem, told = town([100, 50], 100, 10, settings=settings), []
    demand = np.array([[[120, 1], [130, 2], [0, 3]], [[80, 4], [70, 5], [60, 6]]])
    found = ssrd.evaluate(problem, lambda known: told.append(known) or ["A"], demand)
    assert found.values == approx([60 + 130 + 0 - 130, 40 + 70 + 60 - 130])
    assert [each.date for each in told] == [0, 1, 2] * 2
    assert [each.actual[0] for each in told] == approx(
        [np.nan, 120, 130, np.nan, 80, 70], nan_ok=True
    )
    assert all(np.isnan(each.actual[1]) for each in told)
    assert [each.cash for each in told[:3]] == approx([500, 450, 570])
    assert told[0].forecast == approx([100, 50]) and told[4].forecast[1] < 55 < told[1].forecast[1]
    assert found.chance_of_running_out == 0


@pytest.mark.parametrize("years", [4, 4.5, 2])
def test_demand_as_forecast_earns_the_fixed_plans_value(years):
    settings = {"years": years, "steps_per_year": 2, "horizon": 4, "drift": 0.1, "served": "A"}
    problem = town([0, 0], 50, 20, [[50, 30], [10, 40]], settings | QUICK)
    demand = problem.demand * problem.expected_growth(np.arange(2 * years) / 2)
    exact = ssrd.solve(problem, solver="search").value
    assert ssrd.evaluate(problem, "fixed", demand[None]).value == approx(exact)


@pytest.mark.parametrize("sees", ["open", "everywhere"])
def test_a_year_with_no_demand_earns_nothing_and_shows_nothing(sees):
    problem, told = town([100, 100], settings={"sees": sees}), []
    demand = np.full((1, 10, 2), 100.0)
    demand[0, 0, 0] = 0
    assert ssrd.evaluate(problem, lambda k: told.append(k) or ["A"], demand).value == approx(900)
    assert np.isnan(told[1].actual).all() and told[1].forecast == approx([100, 100])
    assert told[3].forecast == approx([100, 100], rel=0.1)


GOOD = np.full((2, 10, 3), 100.0)


def spoilt(value):
    demand = GOOD.copy()
    demand[1, 4, 2] = value
    return demand


@pytest.mark.parametrize(
    ("policy", "demand", "settings", "cause"),
    [
        ("best", None, {}, "'plan', 'fixed', 'spreadsheet' or a function"),
        ("plan", GOOD[:, :6], {}, r"shape \(futures, 10, 3\).*It has \(2, 6, 3\)"),
        ("plan", GOOD[0], {}, "shape"),
        ("plan", GOOD[:0], {}, "one or more futures"),
        ("plan", [[[1, 2], [3]]], {}, "array of numbers"),
        ("plan", spoilt(np.nan), {}, "a gap for C in step 4 of future 1"),
        ("plan", np.ma.masked_less(spoilt(0), 1), {}, "a gap for C"),
        ("plan", spoilt(-1), {}, "from 0 to .* for C in step 4"),
        ("plan", spoilt(np.inf), {}, "from 0 to"),
        (lambda k: ["A", "Z"][: k.date], GOOD, {}, "At date 2 the policy names 'Z', which is not"),
        (lambda _: None, GOOD, {}, "At date 0 the policy returned None"),
        (lambda _: {"A": True, "B": False}, GOOD, {}, "must return a list of the names"),
        (lambda _: np.array("A"), GOOD, {}, "must return a list of the names"),
        (lambda _: "A", GOOD, {}, "must return a list of the names"),
        (lambda k: k.is_open, GOOD, {}, "must return a list of the names"),
        (lambda k: ["A", "B"] * k.date, GOOD, {"k": 1}, "At date 1 .* more than k=1"),
        (lambda _: ["A", "B"], GOOD, {"budget": 150}, "At date 0 .* budget=150"),
        (lambda k: ["A"][k.date :], GOOD, {}, "At date 1 .* leaves out A.*closable"),
        (
            lambda _: [],
            GOOD,
            {"constraints.no_later_than": "B:3"},
            "At date 3 .* launches B in time",
        ),
        (lambda _: ["B"], GOOD, {"constraints.not_before": "B:3"}, "At date 0 .* earliest date"),
        (lambda _: ["A", "B"], GOOD, {"cash": 150}, "At date 0 .* cash=150"),
    ],
)
def test_bad_input_is_refused_with_its_cause(policy, demand, settings, cause):
    with pytest.raises(ssrd.InputError, match=cause):
        ssrd.evaluate(town([100] * 3, 100, settings=settings), policy, demand)


def test_the_papers_model_is_refused():
    with pytest.raises(ssrd.InputError, match="preset=business"):
        ssrd.evaluate(ssrd.load("shanghai4"), "plan")
