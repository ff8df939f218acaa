"""Ordinary spreadsheets that must not give confident wrong advice."""

import pytest

import ssrd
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
        ("Status", ("Live", "Planned"), True),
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
