"""What the result says about its own assumptions is what a rerun would find."""

import numpy as np
import pytest

import ssrd
from ssrd.engines import measure_sensitivities
from tests.business.towns import CERTAIN, GROCERY, QUICK, grocery, town


@pytest.mark.parametrize(("preset", "margin"), [("business", 3.6), ("planner", 4)])
@pytest.mark.slow
def test_each_reversal_survives_a_rerun_and_defaults_come_first(preset, margin):
    problem = grocery(preset=preset, margin=margin)
    result = ssrd.solve(problem)
    assert any(each.assumed for each in result.reversals)
    for reversal in result.reversals:
        rerun = ssrd.solve(problem, reversals=False, **{reversal.assumption: reversal.value})
        assert rerun.launch_now == reversal.launch_now != result.launch_now
    text = ssrd.describe(result)
    assert 0 < text.index("Launch Centre and Northside now.") < text.index("that you did not set")
    assert "that you did not set" in text.partition("The decision would change")[0]


@pytest.mark.slow
def test_the_papers_spillover_is_named_where_it_decides():
    result = ssrd.solve(grocery(preset="planner"))
    found = {each.assumption: each for each in result.reversals}
    assert (found["spillover.family"].value, found["spillover.family"].launch_now) == ("none", [])
    chosen = ssrd.solve(grocery(preset="planner", spillover="gamma"))
    assert "spillover.family" not in {*chosen.assumed, *(e.assumption for e in chosen.reversals)}


@pytest.mark.parametrize(
    ("typed", "whose"), [({}, "your figures or our estimates"), ({"drift": 0}, "your own figures")]
)
def test_a_rate_from_a_history_is_not_put_down_to_the_user(typed, whose, tmp_path):
    (tmp_path / "past.csv").write_text("name,2023,2024,2025,2026\nA,100,101,99,100\n")
    (city := tmp_path / "town.csv").write_text("name,demand,launch_cost,running_cost\nA,100,5,98\n")
    settings = {"preset": "business", "margin": 1, "solver": "search", "roa.test_paths": 64}
    result = ssrd.solve(ssrd.load(city, history_file=tmp_path / "past.csv", **settings | typed))
    assert "drift" in {each.assumption for each in result.reversals if not each.assumed}
    assert f"if one of {whose} were off" in ssrd.describe(result)


def test_a_reversal_by_hand():
    """Ten years of 100 less 80 pay for a launch of 150, until the margin falls by 5%."""
    problem = town([100], 150, 80, settings=CERTAIN | {"drift": 0})
    found = {each.assumption: each for each in ssrd.solve(problem).reversals}
    assert (found["margin"].value, found["margin"].launch_now) == (0.925, [])
    assert found["margin"].regret == pytest.approx(25) and not found["margin"].assumed
    assert (found["years"].value, found["years"].assumed) == (7, True)
    assert found["running_cost"].relative and "launch_cost" not in found


def test_a_default_that_was_typed_is_not_assumed():
    assumed = ssrd.solve(grocery(years=10, **QUICK)).assumed
    assert assumed["doubt.city"] == 0.3 and assumed["volatility"] == 0.15
    assert not {"years", "discount_rate", "k", "margin"} & set(assumed)


def test_a_trigger_is_where_next_years_plan_changes():
    sure = {"doubt": {"city": 0, "region": 0}, "reversals": False, "sees": "everywhere"}
    (region,) = ssrd.solve(grocery({"A": 55_000}, **sure)).regions
    assert region.opens_at == 1
    for factor, launches in ((0.98, []), (1.02, ["A"])):
        next_year = grocery({"A": factor * region.opens_above}, horizon=4, years=9, **sure)
        assert ssrd.solve(next_year).launch_now == launches


def test_sensitivities_of_a_certain_plan_by_hand():
    problem = town([100], 150, 50, settings=CERTAIN)
    found = {each.assumption: each for each in measure_sensitivities(problem, ssrd.solve(problem))}
    assert found["Margin, or demand"].higher == pytest.approx(200)
    assert (found["Years counted"].lower, found["Years counted"].source) == (-100, "our assumption")


def test_the_chance_of_a_loss_is_that_of_the_lognormal_level():
    """The launch loses if 1,000 l < 800, where ln l is normal with deviation 0.5."""
    problem = town([100], 800, settings={"volatility": 0, "doubt": {"city": 0.4, "region": 0.3}})
    result = ssrd.value(problem, "A", dates=[0])
    assert result.spread.loss_probability == pytest.approx(0.4222, abs=0.015)
    assert result.cash_flow[-1].cash_so_far_low == pytest.approx(1000 * 0.3877 - 800, abs=15)


@pytest.mark.parametrize("preset", ["paper", "planner"])
def test_the_papers_model_has_the_same_keys(preset):
    problem = grocery(preset=preset, served="Farmland", reversals=False)
    result = ssrd.solve(problem)
    assert sum(step.present_value for step in result.cash_flow) == pytest.approx(result.value)
    assert result.added_value == pytest.approx(-result.baselines["nothing"].difference)
    assert [region.name for region in result.regions] == list(GROCERY)
    opens_now = [each.name for each in result.regions[:-1] if each.open_probability[0]]
    assert opens_now == result.launch_now
    assert ("counted once" in ssrd.describe(result)) == (preset == "paper")
    assert "preset=business" in ssrd.describe(result)


def test_dates_are_kept_in_the_papers_model():
    city = ssrd.City(("A", "B"), od=np.array([[100.0, 10], [20, 50]]), drift=np.zeros(2))
    problem = ssrd.load(city, spillover="none", discount_rate=1, costs={"intra": 0, "inter": 0})
    result = ssrd.value(problem, "A > B", dates=[1, 3])
    assert (result.fixed_value, result.schedule) == (pytest.approx(100 / 2 + 80 / 8), [1, 3])
