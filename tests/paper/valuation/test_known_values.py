import numpy as np
import pytest
from scipy.stats import norm

import ssrd
from tests.problems import BARE, parse, still_city
from tests.reference_values import AMERICAN_PUTS, PLANNING, SEQUENCES

TWO = [[100, 10], [20, 50]]


@pytest.mark.parametrize(
    ("settings", "sequence", "fixed", "schedule", "option", "error"), SEQUENCES
)
def test_reference_sequences(settings, sequence, fixed, schedule, option, error):
    result = ssrd.value(ssrd.load("shanghai7", **parse(settings)), sequence)
    assert result.fixed_value == pytest.approx(fixed, rel=1e-6)
    assert result.schedule == schedule
    assert abs(result.value - option) <= 3 * np.hypot(error, result.std_error) + 0.01


@pytest.mark.parametrize(("settings", "sequence", "fixed", "schedule"), PLANNING)
def test_reference_planning_rows(settings, sequence, fixed, schedule):
    result = ssrd.value(ssrd.load("shanghai7", **parse(settings)), sequence)
    assert (result.fixed_value, result.schedule) == (pytest.approx(fixed, rel=1e-6), schedule)


@pytest.mark.parametrize("estimator", ["anchored", "plain"])
@pytest.mark.parametrize(
    ("spot", "volatility", "years", "price"),
    [
        pytest.param(*row, marks=[pytest.mark.slow] * (index not in (0, 3)))
        for index, row in enumerate(AMERICAN_PUTS)
    ],
)
def test_american_puts(spot, volatility, years, price, estimator):
    """By put-call symmetry, a put struck at 40 is an option on a demand of 40 at the spot."""
    problem = ssrd.load(
        still_city([[40]], drift=[-0.06], volatility=[volatility]),
        **BARE | {"costs": {"intra": spot}},
        **parse(f"optional=true steps_per_year=50 horizon={50 * years} k=1"),
        roa={"paths": 50_000, "test_paths": 100_000, "basis": 5, "estimator": estimator},
    )
    result = ssrd.value(problem, "A")
    assert abs(result.value - price) <= 3 * result.std_error + 0.03


@pytest.mark.parametrize(
    ("settings", "value"),
    [
        # A launches at date 0 and opens 100; B at date 1 opens 10 + 20 + 50.
        ("", 100 + 80 / 2),
        ("margin=3", 3 * (100 + 80 / 2)),
        ("costs.intra=4 costs.inter=6", (100 - 4) + (80 - 4 - 6) / 2),
        ("costs.intra=4 costs.inter=6 costs.end_factor=0.25", 96 + (80 - 10 * 0.5) / 2),
        ("costs.inter=6 costs.scale_effect=1", 100 + (80 - 6 / 3) / 2),
        ("costs.launch=30", 70 + 50 / 2),
        ("costs.launch=90 optional=true", 10),
        ("payoff=stream", 100 + 180 / 2 + 180 / 4),
        ("payoff=stream costs.intra=4 costs.inter=6", 96 + 166 / 2 + 166 / 4),
        ("payoff=stream tail_years=0", 100 + 180 / 2),
        ("payoff=stream tail_years=2.5", 100 + 180 / 2 + 180 * (1 / 4 + 1 / 8 + 0.5 / 16)),
        ("constraints.not_before=B:2", 100 + 80 / 4),
    ],
)
@pytest.mark.parametrize("estimator", ["anchored", "plain"])
def test_each_term_by_hand(settings, value, estimator):
    problem = ssrd.load(still_city(TWO), **BARE, horizon=2, roa={"estimator": estimator})
    result = ssrd.value(problem, "A > B", discount_rate=1, **parse(settings))
    assert (result.value, result.fixed_value) == pytest.approx((value, value))
    assert result.std_error == 0


def test_half_years_pay_half_and_discount_by_the_root():
    settings = "payoff=stream horizon=2 steps_per_year=2 tail_years=0.5 discount_rate=0.21"
    result = ssrd.value(ssrd.load(still_city(TWO), **BARE), "A > B", **parse(settings))
    assert result.value == pytest.approx((100 + 180 / 1.1 + 180 / 1.21) / 2)


def test_served_regions_pay_only_in_a_stream():
    problem = ssrd.load(still_city(TWO), **BARE, horizon=1, served="A")
    assert ssrd.value(problem, "B").value == pytest.approx(80)
    stream = ssrd.value(problem, "B", payoff="stream")
    assert (stream.value, stream.baselines["nothing"].value) == pytest.approx((360, 200))


def test_spillover_starts_with_the_first_launch():
    city = still_city(TWO, jump_rate=[1, 1])
    problem = ssrd.load(city, **BARE | {"spillover": {"shape": 1, "scale": 0.1}}, horizon=2)
    result = ssrd.value(problem, "A > B", constraints={"no_later_than": "A:0"})
    assert result.fixed_value == pytest.approx(100 + 80 * np.exp(0.2))
    late = ssrd.value(problem, "A > B", constraints={"not_before": "A:1"})
    assert late.fixed_value == pytest.approx(100 + 80 * np.exp(0.1))


def test_expected_npv_and_profitability_by_hand():
    settings = "horizon=2 discount_rate=1 costs.intra=4 costs.inter=6 constraints.not_before=A:1"
    result = ssrd.value(ssrd.load(still_city(TWO), **BARE), "A > B", **parse(settings))
    assert result.expected_npv == pytest.approx(0 + 96 / 2 + 166 / 4)
    assert result.profitability == pytest.approx(0 + 0.96 / 2 + 166 / 180 / 4)


def test_one_region_without_discounting_is_a_european_call():
    city = still_city([[100]], volatility=[0.2])
    result = ssrd.value(
        ssrd.load(city, **BARE, horizon=1, optional=True), "A", costs={"intra": 100}
    )
    assert abs(result.value - 7.9656) < 3 * result.std_error  # Black and Scholes, at the money
    assert (result.fixed_value, result.spread.loss_probability) == (0, 0)
    (trigger,) = result.triggers
    assert (trigger.date, trigger.demand) == (1, pytest.approx(100, abs=0.1))


def test_the_chance_of_a_loss_comes_from_raw_cash_flows():
    problem = ssrd.load(still_city([[100]], volatility=[0.2]), **BARE, horizon=1)
    result = ssrd.value(problem, "A", costs={"intra": 100}, constraints={"not_before": "A:1"})
    assert result.std_error == 0
    assert result.spread.loss_probability == pytest.approx(0.5398, abs=0.015)  # Phi(sigma / 2)


def test_the_percentiles_are_those_of_the_lognormal():
    problem = ssrd.load(still_city([[100]], volatility=[0.2]), **BARE, horizon=1)
    late = {"costs": {"intra": 100}, "constraints": {"not_before": "A:1"}}
    result = ssrd.value(problem, "A", **late, roa={"test_paths": 200_000})
    exact = 100 * np.exp(0.2 * norm.ppf(np.arange(1, 100) / 100) - 0.2**2 / 2) - 100
    # The 99th percentile has the largest standard error, 0.26.
    np.testing.assert_allclose(result.spread.percentiles, exact, atol=1)


@pytest.mark.parametrize("estimator", ["anchored", "plain"])
def test_no_path_in_the_money_is_worth_nothing(estimator):
    problem = ssrd.load("shanghai4", optional=True, costs={"launch": 1e9})
    result = ssrd.solve(problem, roa={"estimator": estimator})
    assert (result.value, result.std_error, result.fixed_value) == (0, 0, 0)
    assert not np.any(result.launch_probability) and set(result.schedule) <= {None}


def test_equal_regions_are_worth_the_same_in_any_order():
    city = ssrd.City(tuple("ABC"), area_km2=np.full(3, 5.0), population=np.full(3, 1e5))
    problem = ssrd.load(city)
    first, second = ssrd.value(problem, "A > B+C"), ssrd.value(problem, "C > A+B")
    assert first.fixed_value == pytest.approx(second.fixed_value)
    assert first.value == pytest.approx(second.value, abs=0.01) and first.value > 0


def test_a_city_without_demand_is_worth_nothing():
    assert ssrd.solve(ssrd.load(still_city(np.zeros((3, 3))))).value == 0
