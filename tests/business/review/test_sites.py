"""Reviews of real sites: what was turned away, who has signed, and the rent that is owed."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import truncnorm

import ssrd
from ssrd.app.next_study import next_year
from ssrd.business.review.account import site_events
from tests.business.review.reviews import SURE, actuals_in, moved_on, regions_of, study_in

HEADER = "name,demand,launch_cost,running_cost,served,{}\n"
SITES = HEADER + "Alpha,100000,100000,200000,yes,{}\nBeta,80000,100000,200000,no,{}\n"


def test_what_was_turned_away_counts_as_seen(tmp_path):
    study = study_in(tmp_path, town=SITES.format("capacity", 90_000, ""))
    _, year = moved_on(study, "name,demand,turned_away\nAlpha,90000,25000\n")
    assert year.problem.demand[0] == approx(115_000)


def test_a_full_site_had_at_least_what_it_served(tmp_path):
    study = study_in(tmp_path, "volatility: 0.2\n", SITES.format("capacity", 95_000, ""))
    _, year = moved_on(study, "name,demand\nAlpha,95000\n")
    mean = -(0.2**2) / 2
    above = truncnorm((math.log(0.95) - mean) / 0.2, np.inf, mean, 0.2)
    assert year.problem.demand[0] == approx(100_000 * math.exp(above.mean() + above.var() / 2))
    assert "Alpha: full, so the demand was at least" in " ".join(year.warnings)


def test_a_site_that_is_signed_is_carried_and_paid_for(tmp_path):
    study = study_in(tmp_path, SURE + "cash: 500000\n", SITES.format("lead_years", "", 1.5))
    later, _ = moved_on(study, "name,demand,signed\nAlpha,100000,\nBeta,,2027-01\n")
    problem = ssrd.load(later)
    assert problem.position.is_signed.tolist() == [False, True] and problem.age[1] == -0.5
    assert problem.settings.cash == approx(500_000 + 200_000 - 100_000)
    last, _ = moved_on(later, "name,demand\nAlpha,100001\nBeta,40000\n")
    problem = ssrd.load(last)
    assert problem.served.all() and (problem.age[1], problem.demand[1]) == approx((0.5, 80_000))
    assert problem.settings.cash == approx(600_000 + 200_004 + 60_000)


def test_a_closed_site_goes_on_owing_its_rent(tmp_path):
    town = SITES.format("rent,opened", "120000,2026-01", "100000,")
    study = study_in(tmp_path, SURE + "lease_years: 4\ncash: 900000\n", town)
    later, _ = moved_on(study, "name,demand,closed\nAlpha,50000,2027-07\n")
    problem = ssrd.load(later)
    assert problem.settings.cash == approx(900_000 + 100_000 - 60_000)
    assert problem.leases.owed_until[0] == 2
    assert ssrd.solve(problem).cash_flow[1].running_cost == approx(120_000 + 200_000)


def test_a_depot_needs_no_actuals(tmp_path):
    town = SITES.format("needs", "", "Hub") + "Hub,,50000,10000,no,\n"
    study = study_in(tmp_path, SURE, town)
    later, _ = moved_on(study, "name,demand,opened\nAlpha,100000,\nBeta,40000,2027-07\n")
    assert ssrd.load(later).age[1:].tolist() == [0.5, 0.5]
    last, year = moved_on(later, "name,demand\nAlpha,100001\nBeta,80000\n")
    assert ssrd.load(last).served.all() and "Hub" not in " ".join(year.warnings)


def test_an_opening_before_its_signing_is_refused(tmp_path):
    study = study_in(tmp_path, SURE, SITES.format("lead_years", "", 0.5))
    with pytest.raises(ssrd.InputError, match="Beta opened before it was signed"):
        moved_on(study, "name,demand,signed,opened\nAlpha,1e5,,\nBeta,9,2027-05,2027-03\n")


SIGNED = SITES.format("opened", "", "2027-07").replace("no,", "signed,")


def test_a_nearly_full_site_draws_a_warning_and_one_that_turned_away_is_in_range(tmp_path):
    study = study_in(tmp_path, town=SITES.format("capacity", 70_000, ""))
    problem = ssrd.load(study)
    nearly = next_year(problem, actuals_in(tmp_path, "name,demand\nAlpha,68000\n"))
    assert "Alpha served nearly all of its capacity" in " ".join(nearly.warnings)
    _, year = moved_on(study, "name,demand,turned_away\nAlpha,68000,33000\n")
    assert regions_of(year)["Alpha"].low <= 68_000


def test_a_site_that_is_due_as_the_year_ends_stays_signed(tmp_path):
    study = study_in(tmp_path, SURE, SITES.format("lead_years", "", 1))
    later, year = moved_on(study, "name,demand,signed\nAlpha,100000,\nBeta,,2027-01\n")
    assert [each.kind for each in site_events(year.reviewed, year.found.events)] == ["signed"]
    last, _ = moved_on(later, "name,demand,opened\nAlpha,100001,\nBeta,40000,2028-07\n")
    assert (ssrd.load(last).age[1], ssrd.load(last).demand[1]) == approx((0.5, 80_000))


def test_a_check_in_counts_a_site_that_is_yet_to_open_as_forecast(tmp_path):
    study = study_in(tmp_path, SURE + "cash: 1\nseasons: [25%, 25%, 25%, 25%]\n", SIGNED)
    _, year = moved_on(study, "name,Orders Q1\nAlpha,25000\n", cash=500_000)
    assert year.problem.settings.cash == approx(500_000 + 150_000 + 60_000)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", "Beta: signed and due to open.*new date"),
        ("Beta,0,\n", "Beta was due to open.*new date"),
        ("Beta,,2027-03\n", "Beta is signed, and closed before it opened"),
    ],
)
def test_a_signed_site_that_is_late_or_called_off_gets_a_question(tmp_path, row, message):
    with pytest.raises(ssrd.InputError, match=message):
        moved_on(study_in(tmp_path, SURE, SIGNED), f"name,demand,closed\nAlpha,100000,\n{row}")
