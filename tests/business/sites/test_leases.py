import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.app.comparing import compare_cases
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import course_of
from ssrd.report.comparison import notes
from tests.business.sites.chains import YEARS, chain, one_site, words

CLOSABLE = {"closable": True, "start_year": 2027}


def flows(problem, states):
    """The plain ledger's, once the search's tables are seen to agree."""
    is_open, planner = np.array([[state == "x" for state in states]]), Planner(problem)
    found = plain_ledger(problem, is_open)
    assert planner.fixed(course_of(planner.town, is_open)).value == approx(
        found.present_value.sum()
    )
    return found


def test_rent_is_paid_after_a_closure(tmp_path):
    problem = one_site(tmp_path, CLOSABLE, rent=120_000, lease_years=5)
    assert flows(problem, "xx....").present_value.sum() == approx(-194_618, abs=0.5)


@pytest.mark.parametrize(
    ("states", "years_owed"), [("x.....", 1), ("xx....", 0), ("xxx...", 1), ("x.xx..", 1)]
)
def test_a_lease_renews_and_can_be_left_at_a_break(tmp_path, states, years_owed):
    problem = one_site(tmp_path, CLOSABLE, rent=120_000, lease_years=2)
    paid = flows(problem, states).amounts["running_cost"].sum()
    assert paid == approx(200_000 * states.count("x") + 120_000 * years_owed)


@pytest.mark.parametrize(
    ("cells", "years_owed"), [({}, 5), ({"opened": "2024-01"}, 2), ({"lease_ends": "2028-01"}, 1)]
)
def test_a_loser_closes_and_the_plan_says_what_rent_is_left(tmp_path, cells, years_owed):
    cells = cells | {"served": "yes", "demand": 10_000, "rent": 120_000, "lease_years": 5}
    result = ssrd.solve(one_site(tmp_path, CLOSABLE, **cells))
    assert result.close_now == ["Alder"]
    assert result.value == approx(-120_000 * YEARS[:years_owed].sum())
    assert result.funding.rent_left == approx(120_000 * years_owed)


def test_the_plan_says_what_rent_today_commits_to(tmp_path):
    result = ssrd.solve(one_site(tmp_path, {"cost_growth": 0.1}, rent=100_000, lease_years=2))
    assert result.funding.rent_committed == approx(210_000)
    assert "also commits 210,000 of rent" in words(result)


def test_a_comparison_says_that_rent_is_committed_besides(tmp_path):
    cases = {str(years): one_site(tmp_path, rent=100_000, lease_years=years) for years in (0, 2)}
    assert "new leases, which is up to 200,000." in " ".join(notes(compare_cases(cases, print)))
    assert "leases" not in " ".join(notes(compare_cases({"0": cases["0"]}, print)))


def test_without_a_rent_the_whole_running_cost_is_bound(tmp_path):
    result = ssrd.solve(one_site(tmp_path, {"lease_years": 3}))
    assert result.funding.rent_committed == approx(600_000)
    assert "bind the whole running cost" in words(result)


@pytest.mark.parametrize("header", ["Rent", "rent"])
def test_rent_among_several_running_costs_keeps_their_total(tmp_path, header):
    table = f"name,demand,launch_cost,{header},Staff\nAlder,100000,300000,120000,80000\n"
    problem = chain(tmp_path, table, **{"columns.running_cost": f"{header}+Staff"})
    assert problem.running_cost.tolist() == [200_000] and problem.city.rent is None


def test_the_plan_says_when_to_close_and_when_the_lease_can_be_left(tmp_path):
    cells = {"served": "yes", "demand": 40_000, "lease_years": 5, "lease_ends": "2029-01"}
    result = ssrd.solve(one_site(tmp_path, CLOSABLE, rent=120_000, **cells))
    assert "close Alder in 2029 (its lease can be left in January 2029)" in words(result)


def test_a_rent_beside_a_monthly_running_cost_draws_a_warning(tmp_path):
    table = "name,demand,launch_cost,running_cost per month,rent\nA,90000,1,16000,7000\n"
    assert "read column 'rent' as yearly" in " ".join(chain(tmp_path, table).warnings)
