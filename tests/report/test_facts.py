"""Every output gives the same headline figures, and they are those of the JSON."""

import html
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx

import ssrd
from ssrd.app.comparing import compare_cases
from ssrd.app.workbench.showing import views
from ssrd.app.workbench.showing.form import SettingsForm
from ssrd.app.workbench.showing.messages import message_of
from ssrd.report.comparison import print_comparison
from ssrd.report.page import render_comparison
from ssrd.report.page.render import plan_context
from ssrd.results.result import case_of
from ssrd.results.scenarios import Held, Pack, Scenario
from tests.business.towns import CERTAIN, QUICK, grocery, town

NUMBER = r"(-?[\d,.]*\d(?: million|%)?)"
TERMINAL = {
    "today": "It costs # today",
    "later": "Later launches are expected to cost #",
    "launches": "so all launches #",
    "npv": "The NPV is #: what",
    "as_it_is": "left as it is, is worth #",
    "loss": "The chance of a loss is #",
    "mean_loss": "a loss averages #",
    "low": "adds between # and",
    "high": r"adds between [-\w,. ]+? and #,",
    "median": "in half of all futures less than #",
    "needed": "The cash needed for the whole network is #, to",
    "idle_runs_out": "Doing nothing runs out with a chance of #",
    "irr": "the plan adds, the IRR is #",
    "payback": "it pays back after # years",
    "runs_out": "you run out in # futures? of 100",
}
PAGE = {
    "today": "Commits today #",
    "later": "# more is expected",
    "npv": "NPV # On average",
    "as_it_is": "left as it is, is worth #",
    "loss": "Chance of a loss #",
    "mean_loss": "below zero, by # on average",
    "low": "Nine in ten lie between # and",
    "high": r"Nine in ten lie between [-\w,. ]+? and # \. ",
    "needed": "Cash needed #",
    "idle_runs_out": "in hand; [^C]*?doing nothing, #",
    "irr": "IRR #",
    "payback": "pays back for good in # years",
    "runs_out": "Cash runs out #",
}
PAGE_OF_A_PACK = {
    name: PAGE[name] for name in ("today", "npv", "loss", "needed", "irr", "runs_out")
}
HELD = {"npv": "only NPV #", "runs_out": "Chance of running out #"}
COMPARISON = {
    "today": "Commits today #",
    "npv": "NPV #",
    "value": "Whole network #",
    "loss": "Chance of a loss #",
    "needed": "Cash needed #",
    "irr": "IRR #",
    "runs_out": "Chance of running out #",
    "low": "could turn out only # to",
    "high": r"could turn out only [-\w,. ]+? to #",
}
WORKBOOK = {
    "today": "Commits today",
    "launches": "All expected launch costs",
    "npv": "NPV",
    "value": "Value with the plan",
    "as_it_is": "Value of today's network as it is",
    "error": "Error of the simulation",
    "loss": "Chance of a loss",
    "need": "Most out of pocket, on average",
    "needed": "Cash needed",
    "need_high": "Most out of pocket, in one future of 20",
    "irr": "IRR, on expected cash",
    "payback": "Payback, in years",
    "runs_out": "Chance of running out",
}


@pytest.fixture(scope="module", params=[0, 1])
def result(request):
    given = {"served": "Eastgate", "cash": 9e5, "tax_rate": 0.2, "ramp": [0.6], "max_risk": 0.2}
    return ssrd.solve(grocery(margin=3.4 + request.param / 5, seed=request.param, **given, **QUICK))


def figures(result):
    data, outcomes = result.to_dict(), np.array(result.spread.percentiles)
    funding, finance = data["funding"], data["finance"]
    return {
        "today": funding["today"],
        "later": finance["launch_costs"] - data["cash_flow"][0]["launch_cost"],
        "launches": finance["launch_costs"],
        "npv": data["added_value"],
        "value": data["value"],
        "as_it_is": data["baselines"]["nothing"]["value"],
        "error": data["std_error"],
        "loss": data["spread"]["loss_probability"],
        "mean_loss": -outcomes[outcomes < 0].mean(),
        "low": outcomes[4],
        "median": outcomes[49],
        "high": outcomes[94],
        "need": funding["need"],
        "need_high": funding["need_high"],
        "needed": funding["cash_needed"],
        "idle_runs_out": data["baselines"]["nothing"]["chance_of_running_out"],
        "irr": finance["irr"],
        "payback": finance["payback_years"],
        "runs_out": funding["chance_of_running_out"],
    }


def words(page):
    text = re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)
    return " ".join(html.unescape(text).replace("−", "-").replace("\u2060", "").split())


def assert_says(text, patterns, result):
    """Each figure to as many digits as are shown."""
    for name, pattern in patterns.items():
        shown = re.search(pattern.replace("#", NUMBER), text)[1]
        digits = shown.removesuffix(" million").removesuffix("%").replace(",", "")
        unit = 1e6 if "million" in shown else 0.01 if "%" in shown or name == "runs_out" else 1
        zeros = len(digits) - len(digits.rstrip("0")) if unit == 1 else 0
        last_place = 10.0 ** (-len(digits.partition(".")[2]) or zeros)
        true = figures(result)[name]
        assert float(digits) * unit == approx(true, abs=0.5001 * last_place * unit), name
        assert float(digits) * unit == approx(true, rel=0.06, abs=0.005), name


def test_the_terminal(result):
    assert_says(" ".join(ssrd.describe(result).split()), TERMINAL, result)


def test_the_page(result, tmp_path):
    ssrd.write_report(result, tmp_path / "plan.html")
    assert_says(words((tmp_path / "plan.html").read_text()), PAGE, result)


def test_the_workbench(result):
    blank = {
        "is_first_look": False,
        "is_unfinished": False,
        "earlier": None,
        "marks": {},
        "view": "plan",
    }
    blank |= {"own_terms": str, "message_of": lambda text: message_of(text, SettingsForm({}, {}))}
    view = views._TEMPLATES.get_template("plan-view.html")
    assert_says(words(view.render(plan_context(case_of(result), []) | blank)), PAGE, result)


def test_the_comparison(result):
    page = render_comparison(Pack([Scenario("only", result, Held.by(case_of(result)))]))
    cells = re.sub(r'<td class="number" data-title="(.*?)">', r" \1 ", page)
    assert_says(words(page), PAGE_OF_A_PACK, result)
    assert_says(words(cells.partition('id="held"')[2]), HELD, result)
    assert_says(words(cells.partition('id="own-plans"')[2]), COMPARISON, result)


def test_the_workbook(result, tmp_path):
    ssrd.export(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx", data_only=True)
    cells = {row[0]: row[1] for name in ("Funding", "Decision") for row in book[name].values}
    found = {name: cells[title] for name, title in WORKBOOK.items()}
    assert found == approx({name: figures(result)[name] for name in WORKBOOK})


@pytest.mark.slow
def test_no_output_passes_off_a_launch_that_the_user_fixed_as_advice(tmp_path, capsys):
    city = ssrd.City(("A", "B", "C"), demand=[9, 9, 9], launch_cost=[1] * 3, running_cost=[1] * 3)
    given = {"not_before": "B:2; C:999", "no_later_than": "A:0; B:2"}
    quick = {"solver": "search", "reversals": False, "discount_rate": 0, "start_year": 2027}
    problem = ssrd.load(city, preset="business", margin=1, constraints=given, **quick, **CERTAIN)
    result = ssrd.solve(problem)
    ssrd.write_report(result, tmp_path / "plan.html")
    ssrd.export(result, tmp_path / "plan.xlsx")
    pack = compare_cases({"only": problem}, lambda *_: None)
    print_comparison(pack)
    outputs = [
        ssrd.describe(result),
        (tmp_path / "plan.html").read_text(),
        openpyxl.load_workbook(tmp_path / "plan.xlsx")["Decision"]["B1"].value,
        capsys.readouterr().out,
        render_comparison(pack),
    ]
    fixed = "Fixed by you, and not by the analysis: A now, B 2029 and C never."
    cost = "Your choices cost 95 of NPV. Each alone: A nothing that we can measure; B 16; C 79."
    assert [f"{fixed} {cost}" in words(each) for each in outputs[1:]] == [True] * 4
    # The cost takes further plans, so the terminal has it after the decision's money.
    assert words(outputs[0]).index(fixed) < words(outputs[0]).index(cost)
    assert "999" not in words(outputs[0] + outputs[1]) and "Launch now (fixed by you)" in outputs[0]
    assert "Every case would launch A now. A is fixed by you." in words(outputs[3])


def test_a_stored_fixed_plan_that_is_given_its_problem_again_reads_as_it_did():
    problem = town([100, 80], 200, 30, settings=QUICK | {"k": 1, "solver": "search"})
    result = ssrd.solve(problem)
    stored = replace(ssrd.Result.from_dict(result.to_dict()), problem=problem)
    assert ssrd.describe(stored) == ssrd.describe(result)
