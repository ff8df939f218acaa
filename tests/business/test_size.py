"""Large towns: what is refused, and that using all cores changes nothing."""

from dataclasses import replace

import pytest

import ssrd
from benchmarks.towns import large_town
from ssrd.business.policy.planner import SLOW_SEARCH_REGIONS, Planner
from ssrd.business.policy.size import refuse_if_too_large

QUARTERS = {"preset": "business", "margin": 4, "steps_per_year": 4}


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(Planner, "improved", lambda *_: pytest.fail("the search began"))


@pytest.mark.parametrize(
    ("linked", "limit"), [(True, {}), (False, {"k": 9}), (False, {"budget": 1e6})]
)
def test_a_town_past_the_limit_is_refused_before_any_search(linked, limit, no_search):
    problem = ssrd.load(large_town(301, linked=linked), **QUARTERS | limit)
    with pytest.raises(ssrd.InputError, match=r"301 regions over 20 steps.*input.busiest=300"):
        ssrd.solve(problem)
    with pytest.raises(ssrd.InputError, match="301 regions over 20 steps"):
        ssrd.value(problem, "r1")


def test_separate_regions_have_a_higher_limit(no_search):
    problem = ssrd.load(large_town(834, linked=False), **QUARTERS | {"steps_per_year": 12})
    with pytest.raises(ssrd.InputError, match=r"at most 50,000\. Set input.busiest=833"):
        ssrd.solve(problem)


def test_the_lower_limit_spares_separate_regions_and_fixed_dates():
    refuse_if_too_large(Planner(ssrd.load(large_town(300, linked=True), **QUARTERS)))
    separate = ssrd.load(large_town(301, linked=False), **QUARTERS)
    refuse_if_too_large(Planner(separate))
    dated = ssrd.value(separate, "r1", dates=[2], k=9, roa={"test_paths": 16})
    assert dated.schedule == [2]


def test_too_many_paths_are_refused_before_any_search(no_search, monkeypatch):
    monkeypatch.setattr("ssrd.numerics.memory.usable_bytes", lambda: 5e8)
    problem = ssrd.load(large_town(5, linked=False), **QUARTERS)
    with pytest.raises(ssrd.InputError, match=r"GB.*roa.test_paths"):
        ssrd.solve(problem, roa={"test_paths": 10**7})


def test_searches_on_several_threads_give_the_result_of_one():
    town = large_town(SLOW_SEARCH_REGIONS, linked=True)
    problem = ssrd.load(town, preset="business", margin=4, k=15, horizon=3, reversals=False)
    one, three = (
        ssrd.solve(problem, replan={"effort": 0.01}, roa={"threads": n, "test_paths": 64})
        for n in (1, 3)
    )
    assert any(region.opens_above for region in one.regions)
    assert replace(one, seconds=0, trace=[]) == replace(three, seconds=0, trace=[])
