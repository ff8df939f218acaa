"""What the business model asks for, refuses and warns of."""

import json
import shlex

import numpy as np
import pytest

import ssrd
from ssrd.app.cli import main
from ssrd.business.assessment.assumptions import doubtful_assumptions
from tests.business.towns import town
from tests.commands import compose_settings

FILES = {
    "bare.csv": "name,population\nA,1000\nB,2000\n",
    "full.csv": (
        "name,demand,Margin per order,Launch cost (k),Running cost per year,exit_cost,neighbours\n"
        "A,100,2,0.1,50,-20,B\nB,200,3,0.2,60,10,C\nC,50,,0.3,70,,\n"
    ),
    "plain.csv": "name,demand,launch_cost\nA,100,100\nB,200,200\nC,50,300\n",
    "islands.csv": "name,demand,launch_cost,neighbours\nA,100,100,B\nB,200,200,\nC,50,300,\n",
    "odd.csv": "name,demand,margin,Rent,orders_2019,wards\nA,100,12%,5,80,3\nB,200,9%,6,150,4\n",
}
BUSINESS = "preset=business margin=2 costs.intra=50"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def command(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return command


def test_all_that_is_missing_is_asked_for_at_once(run):
    error = run("plan bare.csv preset=business", status=2).err
    for name in ("demand_per_person=", "margin=", "costs.launch=", "costs.intra="):
        assert name in error
    assert "fill in `margin` for C" in run("plan full.csv preset=business", status=2).err
    given = "margin=1 costs.launch=0 costs.intra=0 calibration.demand_per_person=0.001"
    assert "Launch" in run(f"plan bare.csv preset=business {given} reversals=false").out


def test_columns_outrank_settings_and_blanks_take_them(run):
    line = "inspect full.csv preset=business margin=9 closable=true costs.exit=7 contiguous=true"
    found = json.loads(run(f"{line} --json").out)
    columns = ("margin", "launch_cost", "running_cost", "exit_cost", "drift", "volatility")
    assert [[region[key] for key in columns] for region in found["regions"]] == [
        [2, 100, 50, -20, 0, 0.15],
        [3, 200, 60, 10, 0, 0.15],
        [9, 300, 70, 7, 0, 0.15],
    ]
    assert found["neighbours"] == [["B"], ["A", "C"], ["B"]] and found["od"][0] == [100, 0, 0]
    assert (found["correlation"], found["warnings"]) == (0.5, [])


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"plain.csv {BUSINESS} years=4", "shorter than the horizon"),
        (f"plain.csv {BUSINESS} contiguous=true", "needs to know the neighbours"),
        (f"plain.csv {BUSINESS} closable=true costs.exit=-150", "salvage of A is not below"),
        (f"plain.csv {BUSINESS} budget=250 constraints.no_later_than=C:3", "above budget=250"),
        (f"plain.csv {BUSINESS} budget=400 constraints.no_later_than=B+C:0", "does not cover"),
        (f"plain.csv {BUSINESS} k=1 constraints.no_later_than=B+C:0", "k=1 allows only 1"),
        (f"islands.csv {BUSINESS} contiguous=true served=A optional=false", "no chain"),
        (
            f"full.csv {BUSINESS} contiguous=true k=2 constraints.no_later_than=A+C:0",
            "must launch, but|No plan was found",
        ),
        (
            f"full.csv {BUSINESS} contiguous=true served=A constraints.no_later_than=C:1 "
            "constraints.not_before=B:2",
            "No plan was found that launches C",
        ),
        (f"plain.csv {BUSINESS} growth=0.1 drift=0.1", "growth and drift both"),
        (f"plain.csv {BUSINESS} ramp=[0.5] ramp_years=2", "ramp and ramp_years both"),
        (f"plain.csv {BUSINESS} growth=2 years=50", "end it with growth_years"),
        (f"plain.csv {BUSINESS} constraints.no_later_than=A:2026 start_year=2027", "is before"),
        ("plain.csv tax_rate=0.2 growth=0.1", "cannot honour growth, tax_rate"),
        (f"plain.csv {BUSINESS} solver=exact", "cannot honour preset=business"),
        (f"plain.csv {BUSINESS} shocks=pair", "cannot honour shocks=pair"),
        (f"plain.csv {BUSINESS} congestion.enabled=true", "cannot honour congestion"),
        (f"odd.csv {BUSINESS} costs.launch=1", "'12%' is a percentage"),
        ("plain.csv preset=planner budget=100 closable=true", "cannot honour closable, budget"),
        ("plain.csv solver=replan", "Use preset=business"),
        ("plain.csv shocks=pair correlation=0.5", "cannot honour a correlation"),
    ],
)
def test_a_contradiction_exits_2_with_its_cause(run, line, cause):
    error = run(f"plan {line}", status=2).err
    assert any(each in error for each in cause.split("|"))


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("'A > B' --dates 0", "2 stages, but there are 1 dates"),
        ("'A > B' --dates 2,2", "must rise"),
        ("'A > B' --dates 2027,2028", "need start_year"),
        ("'A > B' --dates 2027,2033 start_year=2027", "past horizon=5"),
        ("'A > B' --dates 2026,2028 start_year=2027", "before start_year"),
        ("'A > B' --dates 0,1.5", "whole steps"),
        ("'A > B' --dates 0,1 constraints.not_before=B:2", "B may launch from date 2"),
        ("A+C --dates 0 contiguous=true", "in pieces"),
        ("A+B budget=250", "above budget=250"),
    ],
)
def test_a_plan_that_cannot_be_valued_says_why(run, plan, cause):
    assert cause in run(f"value full.csv {plan} {BUSINESS}", status=2).err


def test_a_column_of_money_or_demand_is_never_dropped_in_silence(run):
    warnings = run("plan full.csv preset=planner reversals=false").err
    assert all(f"column {name} is not used" in warnings for name in ("margin", "running_cost"))
    warnings = run("plan odd.csv preset=planner reversals=false").err
    assert "'Rent', 'orders_2019' may hold money or demand" in warnings
    assert "'margin' is not used" in warnings and "wards" not in warnings


def test_a_setting_without_effect_is_named(run):
    warnings = run(
        f"inspect plain.csv {BUSINESS} tail_years=3 costs.exit=5 spillover.strength=2"
    ).err
    assert all(f"{name} is unused" in warnings for name in ("tail_years", "exit", "strength"))


def test_the_presets_defaults_yield_to_what_is_typed_in_any_order():
    settings = compose_settings(["spillover=gamma", "preset=business", "steps_per_year=4", "k=3"])
    assert (settings.spillover.family, settings.horizon, settings.k) == ("gamma", 20, 3)
    assert (settings.discount_rate, settings.doubt.city, settings.years) == (0.1, 0.3, 10)
    assert settings.given == {"spillover.family", "steps_per_year", "k"}


def test_a_problem_can_change_its_preset(run):
    problem = ssrd.load("plain.csv", preset="business", margin=2, costs={"intra": 50})
    planner = ssrd.solve(problem, preset="planner", reversals=False).problem.settings
    assert (planner.discount_rate, planner.k, planner.doubt.city) == (0.01, 3, 0)


@pytest.mark.slow
def test_a_job_stores_a_config_that_runs_again(run, tmp_path):
    run(f"run regions=plain.csv {BUSINESS} replan.effort=0.05 tracking.enabled=false")
    (path,) = (tmp_path / "runs/adhoc").glob("*.json")
    stored, config = ssrd.read_result(path), json.loads(path.read_text())["config"]
    assert "years" in stored.assumed and "margin" not in stored.assumed
    assert ssrd.solve(ssrd.load(**config)).value == stored.value


def test_outlines_that_share_a_border_are_neighbours_but_corners_are_not(tmp_path):
    def square(name, x, y):
        ring = [[x, y], [x + 0.01, y], [x + 0.01, y + 0.01], [x, y + 0.01], [x, y]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"name": name, "demand": 1}, "geometry": geometry}

    # B is drawn a metre away from A.
    squares = [square("A", 0, 0), square("B", 0.01001, 0), square("C", 0.01, 0.01)]
    path = tmp_path / "city.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": squares}))
    costs = {"launch": 0, "intra": 0}
    problem = ssrd.load(path, preset="business", margin=1, costs=costs, contiguous=True)
    assert problem.neighbours == ((1,), (0, 2), (1,))


def test_what_a_pilot_showed_moves_the_others_by_bayes_rule():
    city = ssrd.City(names=("A", "B", "C"), demand=np.full(3, 100.0))
    money = {"margin": 1, "costs": {"launch": 1, "intra": 1}, "doubt": {"city": 0.4, "region": 0.2}}
    problem = ssrd.load(city, preset="business", served="C", observed="A:1.3", **money)
    # The posterior of the city's error a, on a grid, given ln 1.3 = a + b - (0.4^2 + 0.2^2) / 2.
    a = np.linspace(-3, 3, 6001)
    weights = np.exp(-((a / 0.4) ** 2) / 2 - ((np.log(1.3) + 0.1 - a) / 0.2) ** 2 / 2)
    level = np.average(np.exp(a - 0.08), weights=weights)
    assert problem.demand == pytest.approx([130, 100 * level, 100])
    assert problem.doubt.city**2 == pytest.approx(np.cov(a, aweights=weights, ddof=0))
    assert problem.served.tolist() == [True, False, True]
    with pytest.raises(ssrd.InputError, match="multiple"):
        ssrd.load(city, preset="business", observed="A:83000", **money)


def test_a_store_that_was_open_already_says_nothing_of_the_new_ones():
    problem = town([100, 100], settings={"served": "A", "observed": "A:1.3"})
    assert (problem.demand.tolist(), problem.doubt.city) == ([130, 100], 0.3)
    assert any("ssrd review does" in each for each in problem.warnings)


def test_an_old_store_goes_on_losing_to_one_that_was_just_observed():
    settings = {"served": "A", "observed": "B:1.1"}
    problem = town([100, 100, 100], settings=settings, overlaps=0.1 * (1 - np.eye(3)))
    assert problem.overlap[:2].tolist() == [[0, 0.1, 0.1], [0, 0, 0.1]]


@pytest.mark.parametrize(
    ("settings", "name", "least", "most"),
    [
        ({}, "doubt.region", 0.2, 1.4),
        ({"doubt.city": 0.9}, "doubt.city", 0.2, 0.9),
        ({"ramp_years": 3}, "ramp_years", 0.4, 3),
        ({"ramp": [0.97]}, "ramp", [0.78], [0.97]),
        ({"ramp": [0.3]}, "ramp", [0.3], [0.86]),
        ({"ramp": [1.2]}, "ramp", [0.78], [1.2]),
        ({}, "overlap", 0.5, 7),
    ],
)
def test_reversals_reach_as_far_as_real_data(settings, name, least, most):
    problem = town([100, 100], settings={"served": "A"} | settings, overlaps=[[0, 0.1], [0, 0]])
    (found,) = (each for each in doubtful_assumptions(problem) if each.name == name)
    tried = [found.current, *sum(found.ladders, ())]
    assert min(tried) <= least and max(tried) >= most
