"""A year later: the new forecasts, next year's study, and the bridge."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import ssrd
from ssrd.app.cli import main
from ssrd.report.page import render_review
from tests.business.towns import CERTAIN, QUICK, contested_town, town
from tests.commands import ROOT

SURE = CERTAIN | QUICK | {"start_year": 2027, "review.noise": 0}


def actuals(**columns):
    return pd.DataFrame(columns)


def changes(review):
    return {each.name: each.change for each in review.bridge}


def next_year(problem, folder, **columns):
    review = ssrd.review(problem, actuals(**columns), folder / "next.yaml")
    return review, ssrd.load(folder / "next.yaml")


def test_a_year_as_forecast_changes_the_value_only_by_the_calendar():
    """A earns 70 a year, at its end. Eleven years on, one more such year is counted."""
    problem = town([100, 10], 200, 30, settings=SURE | {"discount_rate": 0.1, "flows_at": "end"})
    review = ssrd.review(problem, actuals(name=["A"], demand=[100], opened=[2027]))
    annuity = 70 * (1 - 1.1**-10) / 0.1
    assert (review.before, review.after) == approx((annuity - 200, annuity))
    steps = [0.1 * review.before, 220 - 70, 0, 70 / 1.1**10]
    assert list(changes(review).values()) == approx(steps, abs=1e-9)
    assert "You opened A, as advised." in ssrd.describe(review)


@pytest.mark.parametrize(("told", "whose_cash"), [({}, "our estimate"), ({"cash": 900}, "yours")])
def test_the_page_does_not_pass_off_a_reviews_estimates_as_the_users(told, whose_cash):
    problem = town([100, 10], 200, 30, settings=SURE | {"cash": 1000, "discount_rate": 0.1})
    review = ssrd.review(problem, actuals(name=["A"], demand=[100], opened=[2027]), **told)
    cells = re.findall(r">([^<>]*)</td>", render_review(review))
    whose = [cells[cells.index(name) - 1] for name in ("shared_doubt", "cash", "discount_rate")]
    assert whose == ["our estimate", whose_cash, "yours"]


@pytest.mark.slow
def test_a_reversal_by_the_new_doubt_is_not_put_down_to_the_users_figures():
    folder = ROOT / "examples/deliveries"
    text = ssrd.describe(ssrd.review(folder / "study.yaml", folder / "actuals-2027.csv"))
    assert "or our estimates were off" in text and "your own figures" not in text


def test_forecasts_grow_a_ramp_goes_on_and_dates_keep_their_years(tmp_path):
    settings = {"growth": 0.1, "growth_years": 3, "ramp": [0.5, 0.8], "cost_growth": 0.05}
    settings |= {
        "costs.overhead": 10,
        "constraints": {"no_later_than": "B:3", "not_before": "B+C:2"},
    }
    problem = town([100, 10, 10], 200, 30, settings=SURE | settings, not_before=[np.nan, 1, 999])
    review, later = next_year(problem, tmp_path, name=["A"], demand=[25], opened=["2027-07"])
    assert (review.regions[0].expected, later.settings.start_year) == (approx(25), 2028)
    assert later.demand == approx([110, 11, 11]) and later.age[0] == 0.5
    assert (later.limits.earliest[1:].tolist(), later.limits.latest[1]) == ([1, 6], 2)
    assert later.settings.constraints.no_later_than == "B:2030"
    assert (later.launch_cost[1], later.settings.costs.overhead) == approx((210, 10.5))
    assert later.settings.growth_years == 2
    assert review.plan.cash_flow[0].income == approx(110 * 0.65)


def test_a_date_within_a_year_keeps_its_quarter(tmp_path):
    problem = town(
        [100, 1], 1, 9, settings=SURE | {"steps_per_year": 4, "constraints.no_later_than": "B:6"}
    )
    assert (
        next_year(problem, tmp_path, name=["A"], demand=[100], opened=[2027])[1].limits.latest[1]
        == 2
    )


def test_another_launch_than_advised_and_a_missed_deadline():
    problem = town(
        [100, 50, 1], 10, 30, settings=SURE | {"k": 1, "constraints.no_later_than": "C:0"}
    )
    review = ssrd.review(problem, actuals(name=["B"], demand=[50], opened=[2027]))
    assert (review.advised, review.plan.launch_now) == (["C"], ["C"])
    assert any("C: the deadline has passed" in each for each in review.warnings)
    assert "You opened B; the advice was to open C." in ssrd.describe(review)
    assert "Other launches, closures or dates than advised" in changes(review)


def test_a_closed_site_stays_closed_and_a_new_candidate_joins(tmp_path):
    problem = town([100, 90, 5], [0, 0, 50], 30, settings=SURE | {"served": "A+B"})
    columns = {
        "name": ["A", "B", "=New"],
        "demand": [100, 45, None],
        "closed": [None, "2027-07", None],
    }
    columns |= {
        "forecast": [None, None, 80],
        "launch_cost": [None, None, 60],
        "running_cost": [None, None, 20],
    }
    review, later = next_year(problem, tmp_path, **columns)
    assert [each.status for each in review.regions] == ["open", "closed", "unopened", "added"]
    assert (later.served.tolist(), later.demand.tolist()) == ([1, 0, 0, 0], [100, 90, 5, 80])
    assert (review.plan.launch_now, changes(review)["New candidates"]) == (["=New"], approx(540))


def test_what_open_sites_take_from_each_other_is_counted_once(tmp_path):
    overlaps = [[0, 0.2, 0.1], [0.1, 0, 0], [0, 0, 0]]
    problem = town([100, 50, 40], settings=SURE | {"served": "A"}, overlaps=overlaps)
    review, later = next_year(
        problem, tmp_path, name=["A", "B"], demand=[90, 22.5], opened=[None, 2027.5]
    )
    assert [each.expected for each in review.regions[:2]] == approx([90, 22.5])
    assert [each.new_forecast for each in review.regions] == approx([80, 45, 40])
    assert later.demand == approx([100, 50, 40])
    assert later.lost_demand == approx(problem.lost_demand)


def test_only_trips_between_open_regions_are_expected(tmp_path):
    od = [[50, 20, 30], [10, 40, 50], [5, 5, 5]]
    problem = town([100, 100, 15], od=od, settings=SURE | {"served": "A"})
    review, later = next_year(
        problem, tmp_path, name=["A", "B"], demand=[120, 25], opened=[None, 2027.5]
    )
    assert [each.expected for each in review.regions[:2]] == approx([60, 25])
    # B did as expected, and so did the 10 trips from A to it. A's own 50 have become 110.
    assert later.od == approx(np.array([[110, 20, 30], *od[1:]]))


@pytest.mark.slow
def test_the_cash_is_estimated_unless_it_is_given():
    problem = town([100, 1], 200, 30, settings=SURE | {"cash": 500, "tax_rate": 0.5})
    seen = actuals(name=["A"], demand=[120], opened=[2027], launch_cost=[250])
    review = ssrd.review(problem, seen)
    assert (review.cash, review.cash_is_estimate) == (
        approx(500 - 250 + 90 - 0.5 * (90 - 50)),
        True,
    )
    assert review.cost_ratios == {"launch_cost": 1.25}
    given = ssrd.review(problem, seen, cash="1k")
    assert (given.cash, given.cash_is_estimate, given.before) == (1000, False, review.before)


def test_a_rival_that_has_come_takes_its_share_and_comes_no_more(tmp_path):
    problem = town(
        [100, 100, 100], settings=SURE | {"served": "A", "rival": {"chance": 0.2, "takes": 0.4}}
    )
    _, later = next_year(
        problem, tmp_path, name=["A", "B"], demand=[100, None], rival=["no", "yes"]
    )
    assert (later.demand.tolist(), later.rival_chance.tolist()) == ([100, 60, 100], [0, 0, 0.2])


def test_a_network_with_nothing_left_to_launch_can_be_reviewed():
    review = ssrd.review(
        town([100], 9, 9, settings=QUICK), actuals(name=["A"], demand=[99], opened=[2030])
    )
    assert (review.year, review.plan.launch_now) == (2030, [])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 5))])
def test_in_a_tangled_town_the_bridge_adds_up_and_the_next_study_gives_the_same_plan(
    seed, tmp_path
):
    problem = contested_town(seed, **QUICK)
    names = [name for name, served in zip(problem.names, problem.served, strict=True) if served] + [
        "B"
    ]
    review, later = next_year(
        problem, tmp_path, name=names, demand=60, opened=[None] * (len(names) - 1) + [2027]
    )
    assert review.before + sum(changes(review).values()) == approx(review.after)
    assert review.before == ssrd.solve(problem).value
    again = ssrd.solve(later)
    assert (again.value, again.launch_now) == (review.after, review.plan.launch_now)


@pytest.mark.slow
def test_outlines_and_a_history_come_along(tmp_path):
    square = [[0, 0], [0.01, 0], [0.01, 0.01], [0, 0.01], [0, 0]]
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "demand": 100},
            "geometry": {
                "type": "Polygon",
                "coordinates": [np.add(square, [0.01 * n, 0]).tolist()],
            },
        }
        for n, name in enumerate("ABC")
    ]
    (tmp_path / "map.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    history = pd.DataFrame({"name": list("ABC") * 6, "year": np.repeat(range(2021, 2027), 3)})
    history["demand"] = np.random.default_rng(0).uniform(90, 110, 18)
    settings = {
        "margin": 1,
        "costs": {"launch": 9, "intra": 9},
        "contiguous": True,
        "start_year": 2027,
    }
    problem = ssrd.load(tmp_path / "map.json", None, history, preset="business", **settings | QUICK)
    _, later = next_year(problem, tmp_path, name=["A"], demand=[100], opened=[2027])
    assert later.neighbours == ((1,), (0, 2), (1,))
    assert later.volatility == approx(problem.volatility) and later.correlation == approx(
        problem.correlation
    )


@pytest.mark.slow
def test_three_reviews_on_the_command_line(tmp_path, capsys, monkeypatch):
    shutil.copytree(ROOT / "examples/deliveries", tmp_path / "old")
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in Path("old").iterdir()}
    study, quick = "old/study.yaml", ["reversals=false", "replan.effort=0.02", "ramp=[0.8]"]
    for year, rows in enumerate(
        [
            "Centre,60000,2027",
            "Centre,70000,\nHarbour,9000,2028-10",
            "Centre,71000,\nHarbour,50000,",
        ],
        2028,
    ):
        Path("seen.csv").write_text(f"name,demand,opened\n{rows}\n")
        options = ["--output", f"{year}/study.yaml", "--report", "review.html", "--json"]
        assert main(["review", study, "seen.csv", *options, *quick]) == 0
        found, study, quick = json.loads(capsys.readouterr().out), f"{year}/study.yaml", []
    assert before == {path: path.read_bytes() for path in Path("old").iterdir()}
    assert (found["year"], found["regions"][0]["forecast"]) == (2029, approx(70_000))
    harbour = found["regions"][1]  # whose year began within a year of its opening, and so is noisy
    assert harbour["expected"] == approx(0.85 * harbour["forecast"])
    assert harbour["forecast"] < harbour["new_forecast"] < 50_000 / 0.85
    assert found["before"] + sum(each["change"] for each in found["bridge"]) == approx(
        found["after"]
    )
    page = Path("review.html").read_text()
    headings = ('<h1 id="decision">', "<h2>How each", "<h2>Why the", "<h2>What we")
    places = list(map(page.index, headings))
    assert places == sorted(places)

    for folder in ("old", "2028", "2029"):
        shutil.rmtree(folder)
    assert main(["plan", study, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == found["plan"]["value"]
    assert main(["review", study, "seen.csv", "--output", study]) == 2
    assert "exists, and was left as it is" in capsys.readouterr().err


def test_names_stay_text_on_the_page(tmp_path):
    city = ssrd.City(("<b>A", "B"), demand=[9, 9], launch_cost=[1, 1], running_cost=[1, 1])
    problem = ssrd.load(city, preset="business", margin=1, **QUICK)
    ssrd.write_report(
        ssrd.review(problem, actuals(name=["<b>A"], demand=[8], opened=[2027])), tmp_path / "r.html"
    )
    page = (tmp_path / "r.html").read_text()
    assert "&lt;b&gt;A" in page and "<b>A" not in page


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("settings", "opened", "cash"),
    [
        ({"costs.inter": 3000, "costs.scale_effect": 0.5}, 2027, 117_400),
        ({"costs.end_factor": 0.5, "review.years": 2}, 2027, 195_106.79),
        ({"cost_growth": 0.1, "tax_rate": 0.3, "review.years": 2}, 2028, 123_620),
    ],
)
def test_the_cash_knows_the_scale_effect_the_end_factor_and_inflation(settings, opened, cash):
    given = SURE | {"served": "A+B", "cash": 100_000} | settings
    problem = town([30_000, 25_000, 40_000], 50_000, 8000, settings=given)
    seen = actuals(name=list("ABC"), demand=problem.demand, opened=[None, None, opened])
    assert ssrd.review(problem, seen).cash == approx(cash, abs=0.01)


@pytest.mark.parametrize(("steps_per_year", "year"), [(1, 2027), (4, 2027), (1, 2028), (4, 2028)])
@pytest.mark.mostly_slow
def test_actual_costs_count_as_they_were_paid(steps_per_year, year):
    """A is open from 1 January of the last year, and B launches for a quarter of it."""
    prices = {"cost_growth": 0.1, "costs.end_factor": 0.5, "steps_per_year": steps_per_year}
    problem = town([100, 20], 200, 30, settings=SURE | prices | {"cash": 1000})
    seen = actuals(
        name=["A", "B"],
        demand=[100, 5],
        opened=[f"{year}-01", f"{year}-10"],
        launch_cost=[210, 250],
        running_cost=[40, 0],
    )
    review = ssrd.review(problem, seen, **{"review.years": year - 2026})
    assert review.cash == approx(1000 + 105 - 210 - 250 - 40)


def test_overhead_runs_while_any_site_is_open_and_a_launch_is_written_off_from_its_month(tmp_path):
    """A closes on 1 July, as B opens. The profit is 100, and half a year depreciates 20."""
    settings = SURE | {"served": "A", "cash": 500, "costs.overhead": 50, "tax_rate": 0.5}
    problem = town([100, 200], 200, 0, settings=settings)
    seen = actuals(
        name=["A", "B"], demand=[50, 100], opened=[None, "2027-07"], closed=["2027-07", None]
    )
    review = ssrd.review(problem, seen)
    assert review.cash == approx(500 - 200 + 100 - 0.5 * (100 - 20))
    assert "Fixed by you" not in ssrd.describe(review) + render_review(review)
    ssrd.export(review, tmp_path / "plan.xlsx")
    decision = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Decision"]
    assert "Fixed by you" not in str(list(decision.values))
