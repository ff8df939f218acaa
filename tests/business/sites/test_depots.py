from pytest import approx

import ssrd
from tests.business.sites.chains import chain, words

ZONES = """name,demand,launch_cost,running_cost,{}
Depot,0,5000,6000,
Zone East,10000,8000,3000,Depot
Zone West,9000,8000,3000,Depot
"""


def test_a_depot_stays_open_while_its_zones_trade(tmp_path):
    result = ssrd.solve(chain(tmp_path, ZONES.format("needs"), margin=1, closable=True))
    assert result.launch_now == ["Depot", "Zone East", "Zone West"]
    assert result.added_value == approx(13 * 6444.47 - 6 * 6444.47 - 21_000, abs=1)
    assert "Depot earns nothing itself" in words(result)


def test_a_depot_that_only_comes_first_draws_a_warning(tmp_path):
    problem = chain(tmp_path, ZONES.format("after"), margin=1, closable=True)
    assert "name it in a column `needs`" in " ".join(problem.warnings)


def test_a_depot_counts_toward_k_and_may_leave_its_demand_blank(tmp_path):
    result = ssrd.solve(chain(tmp_path, ZONES.format("needs").replace(",0,", ",,"), k=1))
    assert result.sequence == [["Depot"], ["Zone East"], ["Zone West"]]


def test_a_depot_is_signed_just_in_time(tmp_path):
    table = ZONES.format("needs,lead_years").replace("Depot\n", "Depot,2\n")
    result = ssrd.solve(chain(tmp_path, table))
    assert (result.launch_now, result.regions[0].opens_in_years) == (["Zone East", "Zone West"], 2)


def test_a_depot_does_not_count_toward_coverage(tmp_path):
    table = ZONES.format("needs,group").replace("Depot\n", "Depot,all\n").replace(",\n", ",,all\n")
    result = ssrd.solve(chain(tmp_path, table, margin=0.1, **{"constraints.cover": "all:30%:0"}))
    assert result.launch_now == ["Depot", "Zone East"]


def test_the_spreadsheet_launches_a_region_with_what_it_needs(tmp_path):
    problem = chain(tmp_path, ZONES.format("needs"))
    assert ssrd.evaluate(problem, "spreadsheet").value == approx(ssrd.solve(problem).value)


def test_a_site_that_is_signed_cannot_wait_for_its_depot(tmp_path):
    table = "name,demand,launch_cost,running_cost,served,opened,lead_years,needs\n"
    table += "Depot,0,5000,6000,no,,1,\nZone,10000,,3000,signed,2027-10,,Depot\n"
    result = ssrd.solve(chain(tmp_path, table, start_year=2027))
    assert result.launch_now == ["Depot"]
    assert [each[:36] for each in result.warnings] == ["Zone is open 3 months before Depot c"]
