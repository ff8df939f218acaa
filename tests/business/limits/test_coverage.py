"""Groups, and the rules on covering them."""

import numpy as np
import pytest
from pytest import approx

import ssrd
from tests.business.towns import CERTAIN, QUICK, town

GROUPS = {"group": ("north", "South", "south", "south")}
PEOPLE = {"population": np.array([9.0, 10, 30, 60])}


def southern(cover, columns=PEOPLE, **settings):
    """A year of B loses 5, of C 10 and of D 30."""
    settings = CERTAIN | QUICK | {"constraints.cover": cover} | settings
    return town([100, 35, 30, 10], 0, 40, settings=settings, **GROUPS, **columns)


def test_the_price_is_what_the_cheapest_cover_loses():
    result = ssrd.solve(southern("south:40%:2"))
    assert (result.sequence, result.schedule) == ([["A"], ["B", "C"]], [0, 2])
    assert result.price_of_coverage == approx(8 * 15)
    assert result.coverage == {"north": [1] * 6, "South": approx([0, 0, 0.4, 0.4, 0.4, 0.4])}
    assert result.forced_by_coverage == {"B": 1, "C": 1}
    words = " ".join(ssrd.describe(result).split())
    assert "Covering 40% of South from year 2 costs 120. It forces B and C to open." in words


def test_without_people_regions_count_and_a_date_may_be_a_year():
    result = ssrd.solve(southern("south:0.3:2031", {}, start_year=2027))
    assert (result.sequence, result.schedule) == ([["A"], ["B"]], [0, 4])


def test_coverage_is_reported_without_a_rule_and_not_without_groups():
    result = ssrd.solve(southern(None))
    assert (result.coverage["South"], result.price_of_coverage) == ([0] * 6, None)
    plain = ssrd.solve(town([100], settings=CERTAIN | QUICK))
    assert plain.coverage is None and "cover" not in ssrd.describe(plain)


def test_a_rule_that_the_plan_keeps_anyway_costs_nothing():
    result = ssrd.solve(southern("north:1:0"))
    assert (result.price_of_coverage, result.forced_by_coverage) == (0, {})


def test_launches_come_early_enough_for_k():
    result = ssrd.solve(southern("south:1:2", k=1))
    assert result.sequence == [["B"], ["C"], ["D"], ["A"]]


def test_a_rule_keeps_a_losing_region_open():
    result = ssrd.solve(southern("south:0.6:0", served="D", closable=True))
    assert (result.close_now, result.forced_by_coverage) == ([], {"D": 1})
    assert "It keeps D open." in " ".join(ssrd.describe(result).split())


@pytest.mark.parametrize(
    ("cover", "settings", "message"),
    [
        ("west:0.4:2", {}, "the groups are 'north', 'South'"),
        ("south:40:2", {}, "write 0.4 or 40%"),
        ("south:0.4", {}, "group:share:date"),
        ("south:0.4:2030", {}, "need start_year"),
        ("south:0.95:1", {"k": 1}, "allow 90% at most"),
        ("south:0.4:1", {"cash": 1, "constraints.not_before": "A:9"}, "cover and cash=1 clash"),
        ("south:1:1", {"constraints.order": "B > C > D"}, "allow 40% at most"),
    ],
)
def test_a_rule_that_cannot_be_kept_is_named(cover, settings, message):
    with pytest.raises(ssrd.InputError, match=message):
        ssrd.solve(southern(cover, **settings))


def test_a_plan_of_ones_own_must_keep_the_rule():
    with pytest.raises(ssrd.InputError, match="covers 40% of South from date 2"):
        ssrd.value(southern("south:0.4:2"), "A > D", dates=[0, 3])
    assert ssrd.value(southern("south:0.4:2"), "A > D").schedule == [0, 2]
