"""What a board reads: scenarios, a verdict on someone else's plan, and the words of both."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from pytest import approx

import ssrd
from ssrd.app.cli import main
from ssrd.app.comparing import compare_cases
from ssrd.business.money.reference import plain_ledger
from ssrd.report.comparison import own_plans_table, spends_its_cash_safely
from ssrd.report.decision_words import tipping_lines
from ssrd.report.page.frontier_chart import _without_crowded_labels
from ssrd.results.decision import Reversal
from ssrd.results.progress import quietly
from tests.business.towns import CERTAIN, QUICK, town

STORES = """Store,Orders per year,Launch cost,Running cost,Margin,Served
North Region,100,,60,1,yes
Hill,150,300,100,1,no
Dock,130,250,100,1,no
Mill,90,100,100,1,no
"""
STUDY = """format_version: 3
regions: stores.csv
volatility: 0
doubt.city: 0
doubt.region: 0
discount_rate: 0
reversals: false
roa.test_paths: 2
scenarios:
  thin: {change.margin: -20%}
  dear: {costs.launch: 900}
  no Hill: {constraints.not_before: "Hill:999"}
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stores.csv").write_text(STORES)
    (tmp_path / "study.yaml").write_text(STUDY)

    def run(command, *words, status=0):
        assert main([command, "study.yaml", *words]) == status
        output = capsys.readouterr()
        if "--json" in words:
            return json.loads(output.out)
        return " ".join((output.err if status else output.out).split())

    return run


def test_each_scenario_has_the_bases_decision_held(run):
    base, thin, dear, barred = run("compare", "--json")["scenarios"]
    assert base["launch_now"] == ["Hill", "Dock"] and base["held"]["regret"] == 0
    # At 0.8 an order, Hill earns 20 a year and Dock 4.
    assert (thin["added_value"], thin["launch_now"]) == (0, [])
    assert (thin["held"]["added_value"], thin["held"]["regret"]) == approx((-310, 310))
    assert "Hill" in barred["held"]["forbidden"] and barred["held"]["added_value"] is None
    assert barred["cost_of_choices"]["each"] == approx({"Hill": 200})
    assert "change.launch_cost" in dear["changes_nothing"] and thin["changes_nothing"] is None
    text = run("compare")
    assert text.startswith("The cases disagree: 2 of 3 would decide otherwise today.")
    assert "dear: Changes nothing: costs.launch is unused" in text and "ruled out" in text


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(6))
def test_with_no_risk_held_is_the_best_of_all_plans_that_start_so(seed):
    rng = np.random.default_rng(seed)
    settings = CERTAIN | QUICK | {"horizon": 2, "k": 1 + seed % 2, "growth": 0.15, "tax_rate": 0.2}
    settings |= {
        "costs.overhead": 20,
        "discount_rate": 0.1,
        "served": "A",
        "closable": seed % 3 == 0,
    }
    figures = rng.uniform(80, 140, 3), rng.uniform(50, 300, 3), rng.uniform(60, 110, 3)
    base, worse = (
        town(*figures, settings=settings | {"change.demand": each}) for each in (0, -0.45)
    )
    pack = compare_cases({"base": base, "worse": worse}, quietly)
    today, values = np.array([each.open_probability[0] for each in pack.base.regions], bool), []
    for later in np.ndindex(*[2] * 6):
        is_open = np.column_stack([today, np.reshape(later, (3, 2)).astype(bool)])
        changes = np.diff(is_open.astype(int), axis=1)
        if (changes > 0).sum(axis=0).max() <= settings["k"] and (
            settings["closable"] or changes.min() >= 0
        ):
            values.append(plain_ledger(worse, is_open).present_value.sum())
    idle = plain_ledger(worse, np.tile(worse.served[:, None], 3)).present_value.sum()
    scenario = pack.scenarios[1]
    assert scenario.held.added_value == approx(max(values) - idle)
    assert scenario.held.regret == approx(scenario.result.value - max(values), abs=1e-6)


@pytest.mark.slow
def test_a_decision_that_is_held_may_run_out_of_cash(run):
    base, thin = run("compare", "thin", "cash=550", "change.running_cost=10%", "--json")[
        "scenarios"
    ]
    assert (base["launch_now"], base["held"]["chance_of_running_out"]) == (["Hill"], 0)
    base, thin = run("compare", "thin", "cash=300", "costs.overhead=45", "--json")["scenarios"]
    assert (base["launch_now"], thin["held"]["chance_of_running_out"]) == (["Hill"], 1)


@pytest.mark.parametrize(
    ("name", "column"),
    [("demand", 0), ("margin", 3), ("launch_cost", 1), ("running_cost", 2), ("forecasts", 0)],
)
def test_a_change_is_the_same_as_a_scaled_column(name, column):
    figures = np.array([[100, 150, 130], [90, 200, 150], [60, 100, 80], [1, 1.2, 1.1]])
    settings = QUICK | {"served": "A", "solver": "search", "closable": True}
    changed = town(*figures[:3], settings=settings | {f"change.{name}": "-10%"}, margin=figures[3])
    scaled = figures.copy()
    scaled[column, int(name == "forecasts") :] *= 0.9
    by_hand = town(*scaled[:3], settings=settings, margin=scaled[3])
    assert ssrd.solve(changed).value == approx(ssrd.solve(by_hand).value)


def test_a_change_that_cannot_be_meant_is_questioned(run):
    assert "change.margin" in run("plan", "change.margin=-120%", status=2)
    assert "20%" in run("plan", "change.margin=20", status=2)


@pytest.mark.slow
def test_the_pack_has_the_first_sheet_the_scenarios_and_the_funding(run, tmp_path):
    run("compare", "cash=400", "--report", "pack.html", "--export", "pack.xlsx")
    page = (tmp_path / "pack.html").read_text()
    places = [page.index(f'id="{part}"') for part in ("decision", "held", "own-plans", "funding")]
    assert places == sorted(places) and ":999" not in page and "Hill: never" in page
    book = openpyxl.load_workbook(tmp_path / "pack.xlsx", data_only=True)
    assert {"Scenarios", "Sensitivities", "Alternatives", "How much to raise"} <= set(
        book.sheetnames
    )
    profits = {row[0]: row[1:] for row in book["Profit by year"].values}
    assert profits["Hill"] == approx([50] * 10) and profits["Mill"] == approx([0] * 10)
    cash = {column[0]: column[1:] for column in zip(*book["Cash flows"].values, strict=True)}
    assert profits["Whole network"] == approx(np.subtract(cash["Income"], cash["Running costs"]))


def test_someone_elses_plan_leads_with_a_verdict(run, tmp_path):
    text = run("value", "Hill+Mill", "--dates", "0", "--report", "theirs.html")
    verdict = "Your plan has an NPV of 0: 250 less than the plan we advise."
    assert verdict in text and "Launch Hill and Mill now" not in text
    assert "Mill costs the most: without it, your plan would add 200 more." in text
    assert verdict in (tmp_path / "theirs.html").read_text()
    stored = run("value", "Hill+Mill", "--dates", "0", "--json")
    assert ssrd.Result.from_dict(stored).verdict.advised_launch_now == ["Hill", "Dock"]


@pytest.mark.slow
def test_someone_elses_plan_may_close(run):
    plan = "value", "Hill+Mill", "--dates", "0", "closable=true"
    assert "Your plan closes nothing" in run(*plan)
    assert run(*plan, "--close", "Mill:2", "--json")["added_value"] == approx(200 - 100 - 20)
    alone = run("value", "--close", "North Region", "closable=true", "--json")
    assert (alone["close_now"], alone["added_value"]) == (["North Region"], approx(-400))
    assert "Dock is not open" in run(*plan, "--close", "Dock:2", status=2)
    assert "Mill is not open" in run(*plan, "--close", "Mill", status=2)
    assert "closable=true" in run(*plan[:-1], "--close", "Mill:2", status=2)
    assert "--dates" in run("value", "Hill", "closable=true", "--close", "Hill:2", status=2)


def test_a_region_is_called_what_the_header_calls_it(run, tmp_path):
    text = run("plan", "--full", "--report", "plan.html")
    assert "4 stores, 1 open today" in text and "North Region" in text and "doubt.region" in text
    ours = text.replace("North Region", "").replace("doubt.region", "")
    assert "region" not in ours.lower()
    page = (tmp_path / "plan.html").read_text()
    assert "Store by store" in page and "North Store" not in page
    (tmp_path / "year.csv").write_text("name,demand\nNorth Region,100\n")
    run("review", "year.csv", "start_year=2027", "--output", "next.yaml")
    assert ssrd.load("next.yaml").noun == "store"


@pytest.mark.slow
def test_the_terminal_prints_one_screen_unless_more_is_asked_for(run, capsys):
    assert main(["plan", "study.yaml", "cash=400", "reversals=true"]) == 0
    assert len(capsys.readouterr().out.splitlines()) <= 25
    assert "Assumption" in run("plan", "--full") and "Assumption" not in run("plan")


def test_a_close_call_is_named_beside_what_tips_it():
    def twins(demand_of_b):
        city = ssrd.City(
            ("A", "B"), demand=[100, demand_of_b], launch_cost=[200, 200], running_cost=[0, 0]
        )
        return ssrd.load(city, preset="business", margin=1, k=1, **QUICK)

    pack = compare_cases(
        {"base": twins(50), "level": twins(99.9), "far": twins(60), "idle": twins(50)}, quietly
    )
    table = own_plans_table(pack)
    assert [row[1] for row in table.rows[1:3]] == ["The same, by a close call", "The same"]
    assert table.rows[3][table.header.index("Change")] == "none"
    level = pack.scenarios[1].case
    to_b = Reversal("margin", 1, 0.9, False, False, ["B"], [], 1.0)
    assert tipping_lines(replace(level, reversals=[to_b]))
    assert not tipping_lines(replace(level, reversals=[replace(to_b, launch_now=[])]))
    assert not tipping_lines(replace(pack.base, reversals=[to_b]))


def test_the_range_of_a_column_leaves_out_its_blanks(run):
    assert "Launch costs 100 to 300 your files" in run("plan", "--full")


def test_the_page_of_a_users_plan_does_not_say_that_it_is_made_anew(run, tmp_path):
    run("value", "Hill+Dock", "--dates", "0", "--report", "theirs.html")
    run("plan", "--report", "ours.html")
    theirs, ours = ((tmp_path / f"{name}.html").read_text() for name in ("theirs", "ours"))
    assert "Your own plan is kept" in theirs and "made anew" not in theirs and "made anew" in ours


def test_labels_of_the_funding_chart_keep_apart():
    points = [(0, 0, "a", True), (4, 2, "b", True), (10, 2, "c", False), (11, 30, "d", False)]
    assert [label for _, _, label, _ in _without_crowded_labels(points)] == ["a", "", "c", "d"]


@pytest.mark.parametrize(
    ("needed", "risk", "is_said"), [(1960, 0.04, True), (1960, 0.09, False), (1500, 0.04, False)]
)
def test_a_need_near_the_cash_at_a_low_risk_is_explained(needed, risk, is_said):
    problem = town([100], [10], [10], settings=QUICK | {"cash": 2000})
    facts = SimpleNamespace(cash_needed=needed, chance_of_running_out=risk)
    case = SimpleNamespace(problem=problem, facts=facts, adaptive=True)
    assert spends_its_cash_safely(case) == is_said
