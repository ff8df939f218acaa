"""Ordinary spreadsheets that must not give confident wrong advice."""

import pandas as pd
import pytest

import ssrd
from ssrd.business.assessment.assumptions import doubtful_assumptions
from ssrd.errors import OpenQuestionsError
from tests.business.towns import QUICK

BUSINESS = {"preset": "business", "margin": 4}


@pytest.fixture
def table(tmp_path):
    def write(header, *rows):
        path = tmp_path / "districts.csv"
        path.write_text("\n".join([header, *rows]))
        return path

    return write


def with_column(table, header, first, second):
    return table(
        f"name,demand,launch_cost,running_cost,{header}",
        f"A,100,50,60,{first}",
        f"B,90,40,70,{second}",
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Already live?", ("yes", "no")),
        ("Open today", ("x", "")),
        ("open", ("1", "0")),
        ("In service", ("TRUE", "FALSE")),
    ],
)
def test_a_column_that_may_name_the_open_regions_draws_a_question(table, header, cells):
    path = with_column(table, header, *cells)
    with pytest.raises(OpenQuestionsError) as caught:
        ssrd.load(path, **BUSINESS)
    assert caught.value.questions[0].options == (header, "none")
    assert ssrd.load(path, **BUSINESS, columns={"served": header}).served.tolist() == [True, False]
    assert not ssrd.load(path, **BUSINESS, columns={"served": "none"}).warnings
    assert any("open today" in each for each in ssrd.load(path).warnings)


@pytest.mark.parametrize(
    ("header", "cells", "warns"),
    [
        ("Ours", ("yes", "no"), True),
        ("Status", ("Live", "Ask Legal"), True),
        ("Open spaces", ("3", "7"), False),
        ("Ours", ("no", "no"), False),
    ],
)
def test_other_columns_of_yes_and_no_draw_a_warning(table, header, cells, warns):
    warnings = ssrd.load(with_column(table, header, *cells), **BUSINESS).warnings
    assert any("open today" in each for each in warnings) == warns


@pytest.mark.parametrize(
    ("period", "factor"),
    [
        ("per month", 12),
        ("(monthly, 2025)", 12),
        ("/week", 365 / 7),
        ("a day", 365),
        ("per quarter", 4),
        ("(€/mo)", 12),
        ("pcm", 12),
        ("/wk", 365 / 7),
        ("p.m.", 1),
        ("per 4 weeks", 1),
        ("last 30 days", 1),
        ("YTD", 1),
        ("half-yearly", 1),
        ("November", 1),
        ("30d", 1),
        ("bi-weekly", 1),
        ("(p.a., paid monthly)", 1),
        ("(7 days a week)", 1),
        ("per day (6 days a week)", 1),
        ("same-day, per month", 12),
        ("per weekday", 1),
        ("per working day", 1),
        ("12-month total", 1),
        ("in month 3", 1),
    ],
)
def test_figures_for_less_than_a_year_are_converted_or_doubted(table, period, factor):
    path = table(f'name,"Orders {period}",launch_cost,"Rent {period}"', "A,100,50,60", "B,90,40,70")
    columns = {"demand": "#2", "running_cost": "#4"}
    problem = ssrd.load(path, **BUSINESS, columns=columns)
    assert problem.demand[0] == pytest.approx(100 * factor)
    assert problem.running_cost[0] == pytest.approx(60 * factor)
    assert sum("yearly" in each for each in problem.warnings) == 2
    assert ssrd.load(path, columns=columns).demand[0] == pytest.approx(100)


def with_margin(table, header):
    path = table(f'name,demand,launch_cost,running_cost,"{header}"', "A,100,50,60,4")
    return ssrd.load(path, preset="business", columns={"margin": "#5"})


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        *((unit, 1e3) for unit in ("(TEUR)", "_keur", "in T€")),
        *((unit, 1e6) for unit in ("($MM)", "€m", "MEUR", "_eur_m")),
        *((unit, 1) for unit in ("(net, € per order)", "(EUR/m)", "p.m. EUR")),
        *((unit, 1) for unit in ("per 1,000 orders", "(max 500k)", "(pounds and pence)")),
        ("(pence)", 0.01),
    ],
)
def test_money_is_scaled_by_the_unit_in_its_header(table, unit, factor):
    assert with_margin(table, f"Earned {unit}").margin[0] == pytest.approx(4 * factor)


@pytest.mark.parametrize(
    ("header", "warns"),
    [
        ("Margin (øre)", True),
        ("Margin per courier", True),
        ("Margin (€/month)", True),
        ("Annual margin", True),
        ("Margin per 1,000 orders", True),
        ("Margin per sq ft", True),
        ("Margin (net, € per order)", False),
        ("What we keep", False),
    ],
)
def test_a_unit_that_is_not_known_draws_a_warning(table, header, warns):
    warnings = with_margin(table, header).warnings
    assert len(warnings) == warns and all("did not understand" in each for each in warnings)


def test_a_monthly_running_cost_needs_no_naming(table):
    path = table("name,Orders (last 12 months),launch_cost,Running cost (€k/month)", "A,9000,50,2")
    problem = ssrd.load(path, **BUSINESS, columns={"demand": "#2"})
    assert (problem.demand[0], problem.running_cost[0]) == (9000, 24_000)
    assert len(problem.warnings) == 1


@pytest.mark.parametrize(
    ("title", "doubted"),
    [
        ("All costs in EUR thousands", "'demand', 'running_cost', 'launch_cost'."),
        ("Monthly figures", "'demand', 'running_cost'."),
        ("Expansion plan 2027", None),
    ],
)
def test_a_title_that_may_give_the_units_draws_a_warning(table, title, doubted):
    path = table(title, "name,demand,launch_cost,running_cost", "A,100,50,60", "B,90,40,70")
    warnings = ssrd.load(path, **BUSINESS).warnings
    assert len(warnings) == bool(doubted) and all(doubted in each for each in warnings)


@pytest.mark.parametrize(("header", "warns"), [("Same-day demand", False), ("Demand (€)", True)])
def test_demand_is_doubted_for_a_currency_but_not_for_a_kind_of_service(table, header, warns):
    path = table(f"name,{header},launch_cost,running_cost", "A,100,50,60")
    problem = ssrd.load(path, **BUSINESS, columns={"demand": "#2"})
    assert problem.demand[0] == 100 and len(problem.warnings) == warns


def test_a_period_in_a_column_of_its_own_or_a_sheets_name_draws_a_warning(table, tmp_path):
    path = with_column(table, "Period", "monthly", "monthly")
    assert "did not apply 'monthly'" in ssrd.load(path, **BUSINESS).warnings[0]
    book = tmp_path / "book.xlsx"
    pd.read_csv(path).drop(columns="Period").to_excel(book, sheet_name="Weekly", index=False)
    assert "did not apply 'Weekly'" in ssrd.load(book, **BUSINESS).warnings[0]


@pytest.mark.parametrize("row", ["A,64000,240,165", "A,64,240000,165000"])
def test_income_and_costs_that_are_far_apart_draw_a_warning(table, row):
    (warning,) = ssrd.load(table("name,demand,launch_cost,running_cost", row), **BUSINESS).warnings
    assert "not in thousands" in warning


def test_growth_is_neither_passed_over_nor_taken_for_yearly_in_silence(table):
    path = with_column(table, "Growth (% per month)", 1.5, 2)
    assert "columns.growth" in ssrd.load(path, **BUSINESS).warnings[0]
    assert "whole year" in ssrd.load(path, **BUSINESS, columns={"drift": "#5"}).warnings[0]
    assert not ssrd.load(path, **BUSINESS, columns={"drift": "none"}).warnings


@pytest.mark.parametrize("strays", [0, 20])
def test_a_new_region_keeps_its_forecast_beside_a_log_of_todays_network(table, tmp_path, strays):
    path, trips = with_column(table, "served", "yes", "no"), tmp_path / "trips.csv"
    trips.write_text(f"origin,destination,trips\nA,A,120\nB,A,{strays}")
    problem = ssrd.load(path, trips, **BUSINESS)
    assert problem.od.tolist() == [[120, 0], [strays, 90 - strays]]
    assert any("does not cover B" in each for each in problem.warnings)
    assert any("demand in A: 120 in place of 100." in each for each in problem.warnings)
    assert ssrd.load(path, trips).demand.tolist() == [120, strays]  # the paper's model


def test_demand_may_be_blank_where_a_log_gives_it(table, tmp_path):
    path = table("name,demand,launch_cost,running_cost,served", "A,,50,60,yes", "B,90,40,70,no")
    (tmp_path / "trips.csv").write_text("origin,destination,trips\nA,A,120")
    problem = ssrd.load(path, tmp_path / "trips.csv", **BUSINESS)
    assert problem.demand.tolist() == [120, 90] and "in place of" not in str(problem.warnings)
    with pytest.raises(ssrd.InputError, match="the number is missing"):
        ssrd.load(path, **BUSINESS)


def test_a_short_history_of_fast_growth_is_not_taken_on_trust(table, tmp_path):
    path, history = table("name,demand,launch_cost,running_cost", "A,100,50,440"), tmp_path / "h"
    history.write_text("name,FY23,FY24,FY25\nA,64,80,100")
    assert ssrd.load(path, None, history, **BUSINESS).volatility[0] > 0.1
    problem = ssrd.load(path, None, history, history={"estimator": "own"}, **BUSINESS)
    assert problem.city.history.years.tolist() == [2023, 2024, 2025]
    assert "a drift of 22.3% a year and a volatility of 0.0%" in problem.warnings[0]
    ends = {a.name: [ladder[-1] for ladder in a.ladders] for a in doubtful_assumptions(problem)}
    assert min(ends["drift"]) == 0 and max(ends["volatility"]) == 0.3


def test_pounds_with_commas_need_no_second_look(table):
    path = table("name,demand,launch_cost,running_cost", 'A,90000,"£150,000","£168,000"')
    problem = ssrd.load(path, **BUSINESS)
    assert problem.launch_cost[0] == 150_000 and not problem.warnings


def test_the_papers_model_says_under_its_advice_that_it_ignores_running_costs(table):
    result = ssrd.solve(ssrd.load(with_column(table, "note", "a", "b")), reversals=False)
    lines = ssrd.describe(result).splitlines()
    advice = next(row for row, line in enumerate(lines) if line.startswith("Launch"))
    assert "ignores your running_cost" in lines[advice + 1]


def test_a_setting_that_a_column_overrides_is_not_listed_as_in_force(table):
    problem = ssrd.load(with_column(table, "note", "a", "b"), **BUSINESS, costs={"launch": 777})
    lines = ssrd.describe(ssrd.solve(problem, **QUICK)).splitlines()
    assert "yours, but unused" in next(line for line in lines if "costs.launch" in line)


def test_a_drift_that_was_meant_in_percent_draws_a_warning(table):
    problem = ssrd.load(with_column(table, "note", "a", "b"), **BUSINESS, drift=1)
    assert any("+172% every year" in each for each in problem.warnings)


@pytest.mark.parametrize("header", ["growth", "Demand growth", "Growth (% a year)"])
def test_a_header_that_says_growth_means_growth(table, header):
    problem = ssrd.load(with_column(table, header, "5%", ""), **BUSINESS, growth=0.02)
    assert problem.growth.tolist() == [0.05, 0.02] and not problem.drift.any()


def test_but_not_in_a_study_of_format_1_or_for_past_years(table, tmp_path):
    with_column(table, "Demand growth", "5%", "1%")
    for version, rate in ((1, "drift"), (2, "growth")):
        text = f"format_version: {version}\nregions: districts.csv\nmargin: 4\ntax_rate: 20%\n"
        (tmp_path / "study.yaml").write_text(text)
        problem = ssrd.load(tmp_path / "study.yaml")
        assert getattr(problem, rate).tolist() == [0.05, 0.01] and problem.settings.tax_rate == 0.2
        assert problem.growth.any() != problem.drift.any()
    census = ssrd.load(with_column(table, "Growth 2010-2020", "25%", "9%"), **BUSINESS)
    assert not census.growth.any() and "took no part" in census.warnings[0]


@pytest.mark.parametrize(
    ("cell", "age"),
    [
        ("2025", 2),
        ("2026-07-01", 0.5),
        ("2026-07-01 00:00:00", 0.5),
        ("2026-10", 0.25),
        ("46204", 0.5),
        ("20260701", 0.5),
        ("31/03/2026", 0.75),
        ("Apr 2026", 0.75),
        ("2027-03-01", 0),
    ],
)
def test_when_a_region_opened(table, cell, age):
    path = with_column(table, "Opened", cell, "")
    problem = ssrd.load(path, **BUSINESS, served="A", ramp=[0.5], start_year=2027)
    assert problem.age[0] == age and not problem.warnings


@pytest.mark.parametrize(
    ("cells", "settings", "cause"),
    [
        (("01/07/2026", ""), {"start_year": 2027}, "input.date_order"),
        (("2026", "soon"), {"start_year": 2027}, "no year or date"),
        (("Q3 2026", ""), {"start_year": 2027}, "no year or date"),
        (("2028", ""), {"start_year": 2027}, "after start_year"),
        (("2026", ""), {}, "needs start_year"),
    ],
)
def test_an_opening_that_is_not_clear_is_refused(table, cells, settings, cause):
    with pytest.raises(ssrd.InputError, match=cause):
        ssrd.load(
            with_column(table, "opened", *cells), **BUSINESS, served="A", ramp=[0.5], **settings
        )


def test_a_date_may_be_a_calendar_year(table):
    path, limits = with_column(table, "not_before", 2029, 2020), {"no_later_than": "B:2028"}
    problem = ssrd.load(path, **BUSINESS, start_year=2027, steps_per_year=4, constraints=limits)
    assert problem.limits.earliest.tolist() == [8, 0] and problem.limits.latest[1] == 4
    assert "first step" in problem.warnings[0]
