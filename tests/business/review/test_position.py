"""What a study remembers: closures, a rival, past launches, a history and the scenarios."""

import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.report.page import render_page
from tests.business.review.reviews import SURE, TOWN, moved_on, regions_of, study_in


@pytest.mark.parametrize("version", [2, 3])
def test_a_site_that_opens_and_closes_leaves_the_town_as_it_was(tmp_path, version):
    overlaps = "region,loses_to,share\nAlpha,Beta,0.4\n"
    first = study_in(tmp_path, SURE + "closable: true\n", version=version, overlaps=overlaps)
    second, _ = moved_on(first, "name,demand,opened\nAlpha,60000,\nBeta,80000,2027-01\n")
    assert ssrd.solve(ssrd.load(second)).close_now == ["Beta"]
    third, year = moved_on(second, "name,demand,closed\nAlpha,100000,\nBeta,,2028-01-01\n")
    assert year.problem.pair_demand == approx(ssrd.load(first).pair_demand)
    plan = ssrd.solve(ssrd.load(third))
    assert (plan.launch_now, plan.added_value) == ([], 0)


def test_a_site_that_served_nothing_banks_nothing(tmp_path):
    _, year = moved_on(
        study_in(tmp_path, SURE + "cash: 500000\n"), "name,demand,closed\nAlpha,0,2027-12\n"
    )
    assert year.problem.settings.cash == approx(500_000 - 200_000 * 11 / 12, abs=0.01)


@pytest.mark.parametrize("served", [0, 5000])
def test_a_ramp_at_zero_expects_nothing_and_banks_what_came(tmp_path, served):
    study = study_in(tmp_path, SURE + "cash: 500000\nramp: [0, 1]\n")
    _, year = moved_on(study, f"name,demand,opened\nAlpha,100000,\nBeta,{served},2027-01\n")
    assert year.problem.settings.cash == approx(500_000 + 200_000 - 300_000 + 4 * served)
    assert year.problem.demand == approx([100_000, 80_000])


def test_a_closed_site_has_had_its_launch_and_is_nobodys_choice(tmp_path):
    study = study_in(tmp_path, SURE + "constraints.order: Alpha > Beta\noptional: false\n")
    later, _ = moved_on(study, "name,demand,closed\nAlpha,50000,2027-07\n")
    plan = ssrd.solve(ssrd.load(later))
    text = ssrd.describe(plan)
    assert plan.launch_now == ["Beta"] and "Stays closed" in text
    assert "Alpha never" not in text + render_page(plan, [])
    assert ssrd.solve(ssrd.load(later, closable=True)).launch_now == ["Alpha", "Beta"]
    with pytest.raises(ssrd.InputError, match=r"Alpha has closed\. closable=true"):
        ssrd.value(ssrd.load(later), "Alpha+Beta", dates=[0])


def test_old_dates_may_be_repeated_and_a_closed_site_may_open_again(tmp_path):
    rows = "name,demand,opened,closed\nAlpha,100000,2019,\n"
    study = study_in(tmp_path, SURE + "cash: 900000\nreview.repeats: true\n")
    second, _ = moved_on(study, rows + "Beta,40000,2027-01,2027-07\n")
    third, year = moved_on(second, rows + "Beta,,2027-01,2027-07\n", **{"review.repeats": True})
    assert not year.found.events.changes and year.problem.settings.cash == approx(1_260_000)
    _, year = moved_on(third, rows + "Beta,20000,2029-10,2027-07\n", **{"review.repeats": True})
    assert year.problem.served.all() and year.problem.age[1] == 0.25
    assert year.problem.settings.cash == approx(1_260_000 + 200_000 + 30_000 - 100_000)


def test_a_rule_that_a_closure_breaks_names_the_site(tmp_path):
    town = "name,demand,launch_cost,running_cost,served,group\nAlpha,9,9,9,yes,south\n"
    study = study_in(tmp_path, 'constraints.cover: "south:100%:0"\n', town)
    seen = "name,demand,closed\nAlpha,5,2027-07\n"
    with pytest.raises(ssrd.InputError, match=r"Alpha has closed.*closable=true.*cover=null"):
        moved_on(study, seen)
    assert ssrd.solve(ssrd.load(moved_on(study, seen, closable=True)[0])).launch_now == ["Alpha"]


def test_a_rival_can_come_to_a_new_site_in_any_year_but_only_once(tmp_path):
    lines = SURE + "rival: {chance: 0.3, takes: 0.4, takes_later: 0.2}\n"
    study = study_in(tmp_path, lines, TOWN + "Gamma,70000,100000,200000,no\n")
    rows = "name,demand,opened,rival\nAlpha,100000,,\nGamma,,,2027-05\n"
    second, year = moved_on(study, rows + "Beta,80000,2027-01,\n")
    assert year.problem.rival_chance == approx([0, 0.3, 0])
    _, year = moved_on(second, rows + "Beta,80000,,2028-12\n")
    assert year.problem.demand == approx([100_000, 64_000, 42_000])
    assert not year.problem.has_rival and not any("rival" in each for each in year.warnings)


def test_a_rival_that_is_first_by_a_month_takes_its_full_share(tmp_path):
    study = study_in(tmp_path, SURE + "rival: {chance: 0.3, takes: 0.4, takes_later: 0.2}\n")
    seen = "name,demand,opened,rival\nAlpha,100000,,2027-03\nBeta,40000,2027-07,2027-06\n"
    _, year = moved_on(study, seen)
    assert year.problem.demand == approx([100_000, 48_000])
    assert any("Alpha: the study expected no rival" in each for each in year.warnings)


def test_a_past_launch_is_written_off_even_after_its_site_has_closed(tmp_path):
    """Half a year of five has gone. The rest saves 30% of 90,000 in tax."""
    town = "name,demand,launch_cost,running_cost\nBeta,80000,100000,200000\n"
    study = study_in(tmp_path, SURE + "tax_rate: 0.3\ndiscount_rate: 0\n", town)
    later, _ = moved_on(study, "name,demand,opened,closed\nBeta,20000,2027-07,2027-10\n")
    plan = ssrd.solve(ssrd.load(later))
    assert (plan.value, plan.added_value) == approx((27_000, 0))
    assert [step.tax for step in plan.cash_flow[:6]] == approx([-6000] * 4 + [-3000, 0])


def history_text(scale=1.0, last=2026):
    years = range(last - 3, last + 1)
    rows = (
        f"Alpha,{year},{scale * each}"
        for year, each in zip(years, (9e4, 97e3, 94e3, 1e5), strict=True)
    )
    return "\n".join(["name,year,demand", *rows])


def test_a_history_gains_the_year_of_its_mature_sites_without_a_new_neighbours_share(tmp_path):
    overlaps = "region,loses_to,share\nAlpha,Beta,0.4\n"
    study = study_in(
        tmp_path, "history.last_year: 2026\n", history=history_text(), overlaps=overlaps
    )
    second, year = moved_on(study, "name,demand,opened\nAlpha,66000,\nBeta,70000,2027-01\n")
    history = year.problem.city.history
    assert history.years[-1] == 2027 and history.demand[:, -1] == approx(
        [110_000, np.nan], nan_ok=True
    )
    assert year.problem.drift[0] > year.reviewed.drift[0]
    _, year = moved_on(second, "name,demand\nAlpha,60000\nBeta,75000\n")
    assert year.problem.city.history.demand[0, -2:] == approx([110_000, 100_000])


@pytest.mark.parametrize(("last", "gains"), [(2026, True), (2019, False)])
def test_a_history_of_something_else_is_not_mixed_with_the_orders(tmp_path, last, gains):
    study = study_in(tmp_path, history=history_text(50, last))
    _, year = moved_on(study, "name,demand\nAlpha,110000\n")
    history = year.problem.city.history
    grown = 5e6 * np.exp(year.reviewed.drift[0]) * 1.1
    assert (history.years[-1], history.demand[0, -1]) == approx(
        (2027, grown) if gains else (2019, 5e6)
    )
    assert any("something other" in each for each in year.warnings)


SCENARIOS = """cash: 500000
cost_growth: 0.1
costs.overhead: 1000
scenarios:
  raise:
    cash: 700000
  no limit:
    cash:
  late:
    constraints.not_before: "Beta:2"
    growth: 0.1
    growth_years: 3
    costs.overhead: 5000
  dear:
    columns.launch_cost: quote
  another year:
    start_year: 2030
"""


def test_scenarios_carry_over_with_their_meaning(tmp_path):
    town = (
        TOWN.replace("served", "served,quote")
        .replace("yes", "yes,1")
        .replace("no\n", "no,150000\n")
    )
    study = study_in(tmp_path, SURE + SCENARIOS, town)
    for year, cash in ((1, 699_000), (2, 877_900)):
        study, found = moved_on(study, "name,demand\nAlpha,100000\n")
        cases = {
            name: ssrd.load(study, scenario=name) for name in ("raise", "no limit", "late", "dear")
        }
        assert [each.settings.cash for each in cases.values()] == [
            approx(cash + 200_000),
            None,
            approx(cash),
            approx(cash),
        ]
        late = cases["late"]
        assert (late.limits.earliest[1], late.settings.growth_years) == (2 - year, 3 - year)
        assert late.settings.costs.overhead == approx(5000 * 1.1**year)
        assert cases["dear"].launch_cost[1] == approx(150_000 * 1.1**year)
        assert ["another year" in each for each in found.left_behind] == [True] * (year == 1)


def test_a_scenario_without_overlaps_takes_the_open_sites_as_they_are(tmp_path):
    lines = SURE + "scenarios:\n  apart:\n    overlaps:\n"
    study = study_in(tmp_path, lines, overlaps="region,loses_to,share\nAlpha,Beta,0.4\n")
    later, year = moved_on(study, "name,demand,opened\nAlpha,60000,\nBeta,80000,2027-01\n")
    apart = ssrd.load(later, scenario="apart")
    assert apart.overlap is None and apart.demand == approx([60_000, 80_000])
    assert regions_of(year)["Alpha"].new_forecast == approx(60_000)


def test_what_was_observed_is_counted_once(tmp_path):
    overlaps = "region,loses_to,share\nAlpha,Beta,0.4\nBeta,Alpha,0.1\n"
    study = study_in(tmp_path, SURE + 'observed: "Beta:0.5"\n', overlaps=overlaps)
    _, year = moved_on(study, "name,demand\nAlpha,60000\nBeta,40000\n")
    assert year.problem.pair_demand.sum(axis=1) == approx([60_000, 40_000])


def test_a_reviews_figures_are_ours_until_the_user_changes_them(tmp_path):
    later, _ = moved_on(study_in(tmp_path, "cash: 500000\n"), "name,demand\nAlpha,110000\n")

    def whose(**changes):
        lines = ssrd.describe(ssrd.solve(ssrd.load(later, solver="search", **changes))).splitlines()
        ends = {line.split()[-1]: line for line in lines if line.strip()}
        return [ends[name].split("  ")[-2].strip() or ends[name] for name in ("cash", "doubt")]

    assert all("our estimate" in each for each in whose())
    assert ["yours" in each for each in whose(cash=700_000)] == [True, False]


@pytest.mark.parametrize(
    ("lines", "town", "message"),
    [
        ('position.launches: "2026:5"\n', TOWN, "month:amount"),
        ('position.launches: "2028-01:5"\n', TOWN, "later start_year"),
        ("position.as_of: March\n", TOWN, "takes a month"),
        ("", "name,demand,launch_cost,running_cost,served_at_first\nA,1,1,1,yes\n", "not served"),
        ("", "name,demand,launch_cost,running_cost,rival_took\nA,1,1,1,40\n", "from 0 to 1"),
        (
            "",
            "name,demand,launch_cost,running_cost,closed_since\nA,1,1,1,soon\n",
            "no year or date",
        ),
    ],
)
def test_a_position_that_was_edited_wrongly_is_refused(tmp_path, lines, town, message):
    with pytest.raises(ssrd.InputError, match=message):
        ssrd.load(study_in(tmp_path, lines, town))
