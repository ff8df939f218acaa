"""The forms of a review's actuals."""

import calendar

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ssrd
from ssrd.business.review.findings import find
from ssrd.io import read_actuals
from tests.business.towns import town

MONTHS = calendar.month_abbr[1:]
NEW = [0] * 6 + [50] * 6


def by_month(label, header="name,month,demand"):
    rows = [f"A,{label(month)},100" for month in range(1, 13)]
    return "\n".join([header, *rows, *(f"B,{label(month)},50" for month in range(7, 13))])


def log(days, place):
    return [f"{day:%Y-%m-%d} 12:34,{place}" for day in pd.date_range(*days)]


@pytest.fixture
def found(tmp_path):
    def found(content, **settings):
        problem = town([1000, 800, 700], settings={"served": "A", "start_year": 2027} | settings)
        path = tmp_path / "actuals"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return find(problem, read_actuals(path, problem.city, problem.settings), None)

    return found


@pytest.mark.parametrize(
    "text",
    [
        "name,demand,opened\nA,1200,\nB,300,2027-07-01\n",
        "Results 2027\n\nStore;Forecast;Actual;Opened on\n"
        "a;1000;1200;\nB;800;300;Jul 2027\nC;700;;\nTotal;;1500;\n",
        "name,year,orders,opened\nA,2027,1200,2019\nB,2027,300,2027.5\nC,2027,0,\n",
        by_month(lambda month: f"2027-{month:02}"),
        by_month(lambda month: f"2027-{month:02}-28", "Site,Date,Orders"),
        by_month(lambda month: f"2027,{month}", "name,year,month,demand"),
        by_month(lambda month: MONTHS[month - 1]),
        "name,quarter,demand\n"
        + "".join(f"A,2027 Q{n},300\nB,2027 Q{n},{150 * (n > 2)}\n" for n in range(1, 5)),
        f"name,{','.join(MONTHS)},Total\nA{',100' * 12},1200\nB,{','.join(map(str, NEW))},300\n",
        f"name,{'-27,'.join(MONTHS)}-27\nA{',100' * 12}\nB{',' * 6}{',50' * 6}\n",
    ],
)
def test_totals_and_months_read_alike(found, text):
    findings = found(text)
    np.testing.assert_allclose(findings.actual, [1200, 300, np.nan])
    np.testing.assert_allclose(findings.expected, [1000, 400, np.nan])
    assert findings.events.last("opened")[1:] == approx([0.5, np.nan], nan_ok=True)


def test_a_log_tells_when_a_site_opened_and_is_not_misled_by_strays(found):
    rows = log(("2027-01-01", "2028-01-09"), "A") + log(("2027-07-01", "2028-01-09"), "B")
    rows += ["2027-02-03 10:11,B", "2027-05-05 10:11,C"]
    findings = found("\n".join(["created_at,store", *rows]))
    assert findings.actual[:2].tolist() == [365, 185] and findings.events.years == 1
    assert findings.events.last("opened")[1:] == approx([0.5, np.nan], nan_ok=True)
    assert any("C has next to no demand" in each for each in findings.warnings)


def test_a_site_whose_orders_stop_has_closed(found):
    rows = log(("2027-01-01", "2027-03-31"), "A") + log(("2027-01-01", "2027-12-31"), "B")
    findings = found("\n".join(["created_at,store", *rows]))
    assert (findings.events.last("closed")[0], findings.expected[0]) == approx((0.25, 250))
    assert any("no demand after March" in each for each in findings.warnings)


def test_nine_months_are_set_against_nine_months_of_forecast(found):
    findings = found("name,month,demand\n" + "".join(f"A,2027-0{n},100\n" for n in range(1, 10)))
    assert (findings.actual[0], findings.expected[0]) == approx((900, 750))
    assert any("covers 9 months" in each for each in findings.warnings)


def test_the_dates_tell_how_many_years_have_passed(found):
    findings = found("name,year,demand\nA,2027,1050\nA,2028,1300\n", growth=0.1)
    assert (findings.events.years, findings.actual[0], findings.expected[0]) == approx(
        (2, 1300, 1100)
    )


def test_a_workbook_and_the_studys_own_headers(found, workbook):
    sheets = workbook(about=[["notes"], ["none"]], sites=[["Shop", "Tickets"], ["A", 900]])
    assert found(sheets, review={"demand": "Tickets"}, columns={"demand": "Other"}).actual[0] == 900


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,demand\nA,1\nBb,2\n", "row 3: 'Bb' is none of the regions. Did you mean 'B'"),
        ("name,demand\nA,1\nZ,\n", "in a column `forecast`"),
        ("name,demand,opened\nB,2,2027\n", "A: open in the study, but missing here"),
        ("name,demand\nA,1\nA,2\n", "'A' is already in row 2"),
        ("name,demand\nA,0\n", "A is open, but has a demand of 0"),
        ("name,demand\nA,-4\n", "is negative"),
        ("name,demand,opened\nA,1,\nB,2,2028-03\n", "is after 2027, the year under review"),
        ("name,demand,opened\nA,1,\nB,2,2025\n", "B opened before 2027"),
        ("name,demand,opened\nA,1,\nB,2,1/7/2027\n", "input.date_order"),
        ("name,demand,closed\nA,1,\nB,,2027-05\n", "B closed, but had not opened"),
        ("name,year,demand\nA,2026,1\n", "is for 2026, but the study starts in 2027"),
        ("name,tickets\nA,1\n", "review.demand=tickets"),
    ],
)
def test_a_fault_is_named(found, text, message):
    with pytest.raises(ssrd.InputError, match=message):
        found(text)


@pytest.mark.parametrize("text", ["name,demand,opened\n", "name,demand\nA,\nB,\n"])
def test_a_year_in_which_nothing_was_open(text, tmp_path):
    problem = town([1000, 800], settings={"start_year": 2027, "growth": 0.1})
    (tmp_path / "a.csv").write_text(text)
    findings = find(problem, read_actuals(tmp_path / "a.csv", problem.city, problem.settings), None)
    assert (findings.year_end.levels, findings.warnings) == (approx([1, 1]), [])
    assert findings.year_end.doubts.shared**2 == approx([0.3**2 + 0.5 * 0.15**2] * 2)


def test_a_row_for_each_site_is_no_log_and_takes_the_studys_own_headers(tmp_path):
    (tmp_path / "t.csv").write_text("Site,demand,Works\nA,100,7\nB,90,7\n")
    (tmp_path / "a.csv").write_text("Site,Baskets,Opened,Works\nA,72,,\nB,45,2027-04,9\n")
    study = ssrd.load(tmp_path / "t.csv", columns={"launch_cost": "Works"})
    with pytest.raises(ssrd.InputError, match="could be column 'Baskets'"):
        read_actuals(tmp_path / "a.csv", study.city, study.settings)
    settings = study.settings.chosen({"review.demand": "Baskets", "model": "business"})
    sites = read_actuals(tmp_path / "a.csv", study.city, settings).sites
    assert [(site.demand, site.figures) for site in sites] == [(72, {}), (45, {"launch_cost": 9})]
