"""What must hold on every path, in every town."""

from dataclasses import fields, replace
from itertools import product

import numpy as np
import pytest

import ssrd
from ssrd.business.futures.controls import Controls
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.tuning import HurdleMaker, Shifts
from ssrd.business.search.town import course_of
from ssrd.model.lines import LINES
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from tests.business.towns import (
    CERTAIN,
    QUICK,
    breaks_a_limit,
    contested_town,
    grocery,
    plain_ledgers,
    real_town,
    tangled_town,
    town,
    town_with_finance,
)


def a_policy(problem, count):
    planner = Planner(problem)
    hurdles = HurdleMaker(planner).shifted(Shifts(launch=-0.3))
    policy = planner.policy(planner.improved(best_fixed_plan(planner).course, hurdles), hurdles)
    return (
        planner,
        policy,
        draw_futures(problem, Purpose.TEST, range(count), len(planner.calendar.period)),
    )


def towns(*counts):
    draws = tangled_town, town_with_finance, contested_town, real_town
    counts = dict(zip(draws, counts, strict=True))
    return [
        pytest.param(
            draw, seed, marks=[pytest.mark.slow] * (draw is real_town and seed >= count / 6)
        )
        for draw, count in counts.items()
        for seed in range(count)
    ]


@pytest.mark.parametrize(("draw", "seed"), towns(40, 16, 24, 30))
@pytest.mark.mostly_slow
def test_every_limit_holds_on_every_path(draw, seed):
    problem = draw(seed)
    planner, policy, futures = a_policy(problem, 400)
    plans = np.unique(planner.follow(policy, futures).is_open, axis=0)
    assert not any(breaks_a_limit(problem, is_open) for is_open in plans[::3])


@pytest.mark.parametrize(("draw", "seed"), towns(24, 12, 12, 12))
@pytest.mark.mostly_slow
def test_true_cash_agrees_with_the_search_and_its_beliefs(draw, seed):
    problem = draw(seed)
    planner, policy, futures = a_policy(problem, 6000)
    ledger = planner.world.ledger(futures, credit=True)
    values = planner.follow(policy, futures, ledger).values
    cash = ledger.flows.present_value.sum(axis=1)
    gap, error = mean_and_error(cash - values)
    assert abs(gap) <= 4 * error + 1e-9
    np.testing.assert_allclose(ledger.by_region.sum(axis=1), cash, atol=1e-6)


@pytest.mark.parametrize(("draw", "seed"), towns(12, 0, 6, 6))
def test_no_decision_depends_on_later_demand_or_an_unseen_level(draw, seed):
    planner, policy, futures = a_policy(draw(seed), 200)
    is_open, rng = planner.follow(policy, futures).is_open, np.random.default_rng(seed)
    for date in range(1, 5):
        problem, swings = planner.problem, futures.swings.copy()
        later = slice(date + problem.settings.sees_everywhere, None)
        swings[later] += rng.normal(size=swings[later].shape)
        unseen = ~is_open[:, :, :date].any(axis=2)
        if not problem.settings.sees_everywhere:  # nor on the swings of a region that is not open
            swings[:date] += ~is_open.transpose(2, 0, 1)[:date]
        error = np.where(unseen, rng.normal(size=unseen.shape), futures.error)
        sizes = np.where(futures.spills.step >= date, 1.0, futures.spills.size)
        spills = futures.spills._replace(size=sizes)
        entries = np.minimum(futures.entries, date)
        changed = futures._replace(swings=swings, error=error, spills=spills, entries=entries)
        other = planner.follow(policy, changed).is_open
        assert np.array_equal(other[:, :, : date + 1], is_open[:, :, : date + 1])


def test_decisions_do_depend_on_what_has_been_seen():
    planner, policy, futures = a_policy(grocery(), 200)
    opened = [
        planner.follow(policy, each).is_open[:, :, 1].sum()
        for each in (futures, futures._replace(error=futures.error + 0.5))
    ]
    assert opened[1] > opened[0]


@pytest.mark.parametrize("seed", range(4))
def test_control_variates_have_a_mean_of_zero(seed):
    problem = tangled_town(seed) if seed < 3 else contested_town(0, **{"rival.chance": 0.2})
    futures = draw_futures(problem, Purpose.TEST, range(40_000))
    controls = Controls(problem, problem.demand, problem.running_cost).of(futures)
    assert np.all(np.abs(controls.mean(axis=0)) < 4.5 * controls.std(axis=0) / 200)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_best_of_all_fixed_plans(seed):
    """Three regions and three dates, with closing, opening again, ramps and links."""
    rng = np.random.default_rng(seed)
    settings = {"horizon": 2, "years": 3, "closable": True, "costs.exit": -15, "k": 2}
    settings |= {"ramp_years": rng.choice([0, 1.5]), "served": "A", "discount_rate": 0.1}
    od, drift = rng.uniform(0, 40, (3, 3)), rng.uniform(-0.7, 0.7, 3)
    planner = Planner(town([1, 1, 1], 20, 45, od, settings, drift=drift))
    plans = (np.reshape(bits, (3, 3)) for bits in product((False, True), repeat=9))
    allowed = (plan for plan in plans if not breaks_a_limit(planner.problem, plan))
    best = max(planner.fixed(course_of(planner.town, plan)).value for plan in allowed)
    assert best_fixed_plan(planner).value == pytest.approx(best)


def test_with_no_uncertainty_the_value_is_a_spreadsheets():
    settings = CERTAIN | {"k": 1, "horizon": 2, "years": 4, "discount_rate": 0.1, "drift": 0.05}
    problem = town([0, 0], 50, 20, [[100, 10], [20, 60]], settings | {"ramp_years": 2, "margin": 2})
    result = ssrd.solve(problem)
    growth = np.exp(0.05 * np.array([0, 1, 2, 2]))
    income = 2 * growth * (100 * np.array([0.25, 0.75, 1, 1]) + 90 * np.array([0, 0.25, 0.75, 1]))
    running = np.array([20, 40, 40, 40])
    value = ((income - running) / 1.1 ** np.array([0.5, 1.5, 2.5, 3.5])).sum() - 50 - 50 / 1.1
    assert (result.sequence, result.schedule) == ([["A"], ["B"]], [0, 1])
    assert (result.value, result.std_error) == (pytest.approx(value), 0)
    assert [step.income for step in result.cash_flow] == pytest.approx(income)
    assert [step.running_cost for step in result.cash_flow] == pytest.approx(running)
    assert [step.launch_cost for step in result.cash_flow] == [50, 50, 0, 0]
    last = result.cash_flow[-1]
    assert last.cash_so_far_low == pytest.approx(last.cash_so_far)
    # 20 short after a year; then 50 more goes out, and the second year brings it back.
    assert (result.funding.today, result.funding.peak) == pytest.approx((50, 70))
    assert result.funding.payback_years == pytest.approx(1 + 70 / (income[1] - 40))


def test_a_served_region_that_loses_money_closes():
    settings = CERTAIN | {"served": "A+B", "closable": True, "costs.exit": 5}
    result = ssrd.solve(town([100, 10], 50, 20, settings=settings))
    assert (result.launch_now, result.close_now) == ([], ["B"])
    assert (result.value, result.added_value) == pytest.approx((800 - 5, 100 - 5))


def test_districts_that_pay_only_together_are_found():
    result = ssrd.solve(town([0, 0, 0], 10, 60, np.full((3, 3), 25), CERTAIN))
    assert result.launch_now == ["A", "B", "C"]


def test_a_losing_region_is_opened_as_a_bridge():
    settings = CERTAIN | {"served": "A", "contiguous": True}
    problem = town([30, 5, 5, 100], 10, 20, settings=settings, neighbours=("B", "C", "D", ""))
    assert ssrd.solve(problem).launch_now == ["B", "C", "D"]


@pytest.mark.parametrize(("draw", "seed"), towns(6, 4, 4, 6))
@pytest.mark.mostly_slow
def test_the_parts_of_a_result_are_what_the_plain_ledger_counts(draw, seed, monkeypatch):
    """Along the policy's own courses: exactly for costs, and within its noise for income."""
    problem, runs, follow = draw(seed, spillover="none", **QUICK), [], Planner.follow

    def recorded(planner, policy, futures, ledger=None, **how):
        run = follow(planner, policy, futures, ledger, **how)
        if ledger and policy is not planner.as_it_is:
            runs.append((futures, run.is_open))
        return run

    monkeypatch.setattr(Planner, "follow", recorded)
    result = ssrd.solve(problem, roa={"test_paths": 150})
    plain = [
        flows for futures, is_open in runs for flows in plain_ledgers(problem, futures, is_open)
    ]
    for line in LINES:
        amounts = np.array([flows[line][: len(result.cash_flow)] for flows in plain])
        noise = 0 if line.name.endswith(("cost", "overhead")) else amounts.std(axis=0) / 150**0.5
        found = [getattr(step, line.name) for step in result.cash_flow]
        assert np.all(np.abs(found - amounts.mean(axis=0)) <= 5 * noise + 1e-6), line.name
    assert result.value >= result.best_fixed_value - 3 * result.std_error - 1e-9
    assert ssrd.Result.from_dict(result.to_dict()) == result
    assert "now." in ssrd.describe(result)


@pytest.mark.slow
def test_results_do_not_depend_on_the_threads():
    problem = tangled_town(1, replan={"effort": 0.05})
    one, three = (ssrd.solve(problem, roa={"threads": threads}) for threads in (1, 3))
    assert replace(one, seconds=0, trace=[]) == replace(three, seconds=0, trace=[])


def test_results_do_not_depend_on_the_unit_of_money():
    scale = 2.0**-20
    costs = {"costs.launch": 250_000 * scale, "costs.intra": 170_000 * scale}
    usual, small = (
        ssrd.solve(grocery(**QUICK)),
        ssrd.solve(grocery(margin=4 * scale, **costs | QUICK)),
    )
    assert small.value == pytest.approx(usual.value * scale, rel=1e-9)
    assert small.launch_now == usual.launch_now


@pytest.mark.slow
def test_results_do_not_depend_on_the_order_of_rows_beyond_noise():
    problem = tangled_town(3, reversals=False, replan={"effort": 0.3})
    city, flipped = problem.city, {}
    for column in fields(city):
        values = getattr(city, column.name)
        if isinstance(values, np.ndarray):
            flipped[column.name] = np.flip(values)
    other = replace(city, names=city.names[::-1], neighbours=city.neighbours[::-1], **flipped)
    given = {name: problem.settings.get(name) for name in problem.settings.given}
    first, second = ssrd.solve(problem), ssrd.solve(ssrd.load(other, preset="business", **given))
    assert abs(first.value - second.value) < 4 * np.hypot(first.std_error, second.std_error)
    assert first.best_fixed_value == pytest.approx(second.best_fixed_value)
