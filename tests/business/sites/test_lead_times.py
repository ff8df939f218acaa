import pytest
from pytest import approx

import ssrd
from tests.business.sites.chains import YEARS, chain, one_site, words


def test_a_site_earns_from_its_opening(tmp_path):
    result = ssrd.solve(one_site(tmp_path, {"start_year": 2027}, lead_years=1.5))
    assert result.value == approx(711_524, abs=0.5)
    assert [step.running_cost for step in result.cash_flow[:3]] == [0, 100_000, 200_000]
    assert result.regions[0].opens_in_years == 1.5
    assert "Sign now, and open Alder in July 2028." in words(result)


def test_the_setting_and_a_column_of_months_give_the_same(tmp_path):
    by_months = one_site(tmp_path, {"columns.lead_years": "#5"}, **{"Lead time (months)": 18})
    for problem in (by_months, one_site(tmp_path, {"lead_years": 1.5})):
        assert problem.lead_years.tolist() == [1.5]


@pytest.mark.parametrize(("deadline", "launch"), [(3, 1), (2030, 2)])
def test_a_deadline_needs_an_opening_by_its_date_or_by_its_years_end(tmp_path, deadline, launch):
    settings = {"start_year": 2027, "constraints.no_later_than": f"Alder:{deadline}", "margin": 1}
    assert ssrd.solve(one_site(tmp_path, settings, lead_years=1.5)).schedule == [launch]


def test_a_site_cannot_close_before_it_opens(tmp_path):
    cells = {"served": "signed", "opened": "2028-07", "demand": 10_000}
    result = ssrd.solve(one_site(tmp_path, {"start_year": 2027, "closable": True}, **cells))
    assert result.close_now == []
    assert result.value == approx(-80_000 * YEARS[1])


def test_a_signed_site_is_part_of_doing_nothing_and_keeps_its_doubts(tmp_path):
    settings = {"start_year": 2027, "doubt": {"city": 0.3, "region": 0.2}}
    problem = one_site(tmp_path, settings, served="signed", opened="2028-07")
    result = ssrd.solve(problem)
    assert (result.value, result.added_value) == approx((1_011_524, 0), abs=0.5)
    assert not problem.served.any() and problem.doubts.shared.tolist() == [0.3]
    assert "Alder (opens in July 2028)" in words(result)


def test_a_neighbour_counts_for_contiguity_once_it_is_open(tmp_path):
    table = "name,demand,launch_cost,running_cost,served,neighbours,lead_years\n"
    table += "A,9,1,1,yes,B,\nB,9,1,1,no,C,2\nC,9,1,1,no,,0\n"
    result = ssrd.solve(chain(tmp_path, table, contiguous=True))
    assert [each.opens_in_years for each in result.regions] == [None, 2, 2]
