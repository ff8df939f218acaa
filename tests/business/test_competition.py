"""Overlaps and a rival, against exact answers, and what a plan says of them."""

import csv

import geopandas
import numpy as np
import openpyxl
import pytest
from pytest import approx

import ssrd
from benchmarks.competition import turning_chance
from benchmarks.exact_policy import solve_exactly
from benchmarks.exact_rival import solve_with_rival
from benchmarks.towns import contested_region, overlapping_town
from ssrd.business.assessment.assumptions import doubtful_assumptions
from tests.business.towns import CERTAIN, QUICK, town

SURE = CERTAIN | QUICK
KM = 180 / np.pi / 6371  # in degrees


def words(result):
    return " ".join(ssrd.describe(result).split())


def in_a_row(kilometres, **settings):
    places = {"lon": KM * np.array(kilometres, float), "lat": np.zeros(len(kilometres))}
    return town([100] * len(kilometres), settings=settings, **places)


def test_two_discs_lose_half_of_what_they_share():
    """Unit discs whose centres are a radius apart have 2 pi / 3 - sqrt(3) / 2 in common."""
    shares = in_a_row([0, 2, 7], overlap_km=2).overlap
    assert shares == approx(
        (1 / 3 - 3**0.5 / 4 / np.pi) * np.array([[0, 1, 0], [1, 0, 0], [0] * 3]), 1e-4
    )


def test_a_served_site_loses_only_what_its_served_neighbours_left_it():
    problem = in_a_row([0] * 3, overlap_km=1, served="A+B")
    assert problem.lost_beside(0, np.array([True, True, False])) == approx(0)
    assert problem.lost_beside(0, np.ones(3, bool)) == approx(problem.demand[0] / 3)


def test_close_sites_are_told_that_no_overlap_is_assumed():
    assert (
        "A and B lie 0.8 km apart, and no overlap is assumed" in in_a_row([0, 0.8, 9]).warnings[0]
    )
    quiet = in_a_row([0, 0.8], overlap_km=0), in_a_row([0, 9]), in_a_row([0, 1, 9], served="A+B")
    assert [each for problem in quiet for each in problem.warnings if "overlap" in each] == []


def takers(**settings):
    """B would pay alone, but takes 40 of its 60 from A. C takes only 10."""
    overlaps = [[0, 0.4, 0.1], [0, 0, 0], [0, 0, 0]]
    return town([100, 60, 50], 0, 30, settings=SURE | {"served": "A"} | settings, overlaps=overlaps)


def test_a_site_is_worth_only_what_it_does_not_take_from_others():
    result = ssrd.solve(takers())
    assert (result.launch_now, result.added_value) == (["C"], approx(100))
    _, second, third = result.regions
    assert (third.adds, third.takes_from_others, third.takes_from) == (approx(100), 10, {"A": 10})
    assert (second.break_even_demand, third.break_even_demand) == approx((70, 40))
    assert "Of its demand a year, C takes 10 from A." in words(result)


def test_twice_the_overlap_reverses_the_decision():
    """B stops paying at 20 / 12 times the overlap. Four values are tried, up to 0.7 / 0.24."""
    problem = town([100, 50], 0, 30, settings=SURE | {"served": "A"}, overlaps=[[0, 0.12], [0, 0]])
    found = [each for each in ssrd.solve(problem, reversals=True).reversals if each.relative]
    assert [(each.value, each.launch_now) for each in found if each.assumption == "overlap"] == [
        (1.96, [])
    ]


def test_the_exports_say_who_takes_from_whom(tmp_path):
    result = ssrd.solve(takers())
    for name in ("plan.csv", "plan.xlsx"):
        ssrd.export(result, tmp_path / name)
    last = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))[-1]
    assert (last["takes_from_others"], last["takes_from"]) == ("10.0", "A: 10")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Overlaps"].values)
    assert rows[1:] == [("A", "B", 0.4, 40), ("A", "C", 0.1, 10)]


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(3))
def test_with_overlaps_the_policy_is_close_to_the_exact_one(seed):
    problem = overlapping_town(seed)
    result, exact = (
        ssrd.solve(problem, reversals=False, replan={"effort": 0.2}),
        solve_exactly(problem),
    )
    assert result.best_fixed_value == approx(exact.best_fixed_value)
    assert 0.98 * exact.value < result.value < exact.value + 4 * result.std_error


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("factor", [0.6, 1.4])
def test_one_region_on_either_side_of_the_chance_at_which_waiting_stops_paying(seed, factor):
    problem = contested_region(seed, min(factor * turning_chance(seed), 1))
    result = ssrd.solve(problem, replan={"effort": 0.1})
    assert result.value == approx(solve_with_rival(problem).value, rel=0.01)
    assert bool(result.launch_now) == (factor > 1)


def racing(chance, **settings):
    """A first year loses 10, and the second and the third gain 80 and 260."""
    rival = {"rival.chance": chance, "rival.takes": 0.5, "growth": 1, "horizon": 1, "years": 3}
    return town([90], 0, 100, settings=SURE | rival | settings)


def test_the_plan_says_whether_being_first_beats_waiting():
    """Waiting saves 10, and risks half of an income of 540, or the 70 that then remains."""
    early, late = ssrd.solve(racing(0.05)), ssrd.solve(racing(0.03))
    assert (early.value, early.rival.cost) == approx((330, 10))
    assert (early.rival.brought_forward, early.rival.dates_without) == (["A"], {"A": 1})
    assert "it brings forward A (now and not year 1)" in words(early)
    assert (late.launch_now, late.value) == ([], approx(340 - 0.03 * 270))
    assert "waiting is worth more than being first" in words(late)


def test_reversals_try_the_rivals_chance_only_where_it_is_set():
    """The decision turns at 10 / 270, and at 0.045 waiting loses more than 0.5%."""
    reversals = ssrd.solve(racing(0.03, reversals=True)).reversals
    assert [each.value for each in reversals if each.assumption == "rival.chance"] == [0.045]
    names = [each.name for each in doubtful_assumptions(town([90]))]
    assert [name for name in names if "rival" in name or "overlap" in name] == []


def test_the_rival_goes_first_where_it_is_likeliest():
    settings = SURE | {"k": 1, "rival.takes": 0.5}
    problem = town([105, 100], 0, 10, settings=settings, rival_chance=[0.0, 0.3])
    assert ssrd.solve(problem).sequence == [["B"], ["A"]]


def test_a_rival_needs_its_share_and_leaves_served_regions_alone():
    with pytest.raises(ssrd.InputError, match=r"rival\.takes=NUMBER"):
        town([1], settings={"rival.chance": 0.2})
    rival = {"rival": {"chance": 1, "takes": 1, "takes_later": 1}, "served": "A"}
    assert ssrd.solve(town([10, 0], 1, settings=SURE | rival)).value == approx(100)


def test_labels_and_takings_stay_text_in_a_geopackage(tmp_path):
    places = {"lon": [0, 0.001], "lat": [0, 0], "group": ("=a", "b"), "one_of": ("", "")}
    problem = town([100, 90], settings=SURE | {"overlap_km": 1}, **places)
    ssrd.export(ssrd.solve(problem), tmp_path / "plan.gpkg")
    frame = geopandas.read_file(tmp_path / "plan.gpkg")
    assert (frame["group"].tolist(), frame["takes_from"][0]) == (["=a", "b"], "B: 42")
