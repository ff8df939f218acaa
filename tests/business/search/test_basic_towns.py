"""A basic town's own kernels and shortcuts, against the kernels that serve any town."""

import numpy as np
import pytest

import ssrd
from benchmarks.towns import large_town
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.search import town
from ssrd.numerics.streams import Purpose
from tests.business.towns import tangled_town


def both_planners(problem, monkeypatch):
    basic = Planner(problem)
    monkeypatch.setattr(town, "is_basic", lambda *_: False)
    full = Planner(problem)
    assert basic.town.is_basic and not full.town.is_basic
    return basic, full


def followed(planner):
    maker = HurdleMaker(planner)
    hurdles = maker.shifted(maker.first_guess)
    policy = planner.policy(best_course(planner, hurdles, planner.as_it_is.course, 3), hurdles)
    futures = draw_futures(planner.problem, Purpose.TEST, range(256))
    return planner.follow(policy, futures)[:2]


@pytest.mark.parametrize("seed", range(12))
def test_with_the_same_shortcuts_both_make_the_same_decisions(seed, monkeypatch):
    problem = tangled_town(seed, contiguous=False, constraints={})
    basic, full = both_planners(problem, monkeypatch)
    shortcuts = full.town._replace(is_basic=True, only_crowds=basic.town.only_crowds)
    full.town = full.reviser._town = shortcuts
    (courses, values), (full_courses, full_values) = followed(basic), followed(full)
    assert np.array_equal(courses, full_courses)
    assert values == pytest.approx(full_values)


@pytest.mark.parametrize(("regions", "k"), [(18, 4), (40, 10)])
@pytest.mark.parametrize("linked", [False, True])
def test_the_shortcuts_lose_little(regions, k, linked, monkeypatch):
    problem = ssrd.load(large_town(regions, linked=linked), preset="business", margin=4, k=k)
    quick, thorough = (followed(each)[1].mean() for each in both_planners(problem, monkeypatch))
    assert quick == pytest.approx(thorough, rel=0.003)
