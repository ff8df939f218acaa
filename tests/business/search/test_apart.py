"""The shortcut for regions that share only a date's room, against the search that it spares."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import ssrd
from ssrd.business.course import OPEN, UNOPENED
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.policy import reviser
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.search.apart import Launches, empty_choices, launch_apart
from ssrd.business.search.batch import Batch
from ssrd.business.search.draft import Hurdles
from ssrd.numerics.streams import Purpose
from tests.business.towns import town_with_finance


def town_of_strangers(seed):
    base = town_with_finance(seed, contiguous=False, closable=False)
    settings = {name: base.settings.get(name) for name in base.settings.given}
    settings = {name: value for name, value in settings.items() if "constraints" not in name}
    settings |= {"costs.scale_effect": 0, "costs.overhead": 0, "costs.inter": 0}
    return ssrd.load(replace(base.city, od=None), preset="business", **settings)


@pytest.mark.parametrize("seed", range(16))
def test_it_decides_as_the_search_does_and_spares_some_of_it(seed, monkeypatch):
    planner, searched, search = Planner(town_of_strangers(seed)), [], reviser.replan
    assert planner.town.only_crowds
    maker = HurdleMaker(planner)
    hurdles = maker.shifted(maker.first_guess)
    policy = planner.policy(best_course(planner, hurdles, planner.as_it_is.course, 3), hurdles)
    policy = replace(policy, starts_at=0)
    futures = draw_futures(planner.problem, Purpose.TEST, range(128))

    def counted(*arguments):
        searched[-1] += len(arguments[-1].courses)
        search(*arguments)

    monkeypatch.setattr(reviser, "replan", counted)
    runs = []
    for by_search in (False, True):
        searched.append(0)
        runs.append(planner.follow(policy, futures, counts_work=by_search))
    assert np.array_equal(runs[0].is_open, runs[1].is_open)
    assert runs[0].values == pytest.approx(runs[1].values)
    assert searched[0] < searched[1]


@pytest.mark.parametrize("seed", range(12))
def test_crowded_dates_get_the_best_assignment_of_regions(seed):
    """Any amounts will do, and rounded ones tie. Date 0 is past, and the last column is never."""
    rng = np.random.default_rng(seed)
    size, dates, k, paths = rng.integers(2, 12), rng.integers(2, 7), rng.integers(1, 4), 20
    income, cost = np.zeros((2, dates + 1, size))
    income[:-1], cost[:-1] = rng.uniform(0, [[[9]], [[4]]], (2, dates, size)).round(seed % 3)
    room = np.array([[k, np.inf]] * dates + [[np.inf, np.inf]])
    launches = Launches(income, cost, np.ones((dates, size)), room, np.ones(size), 0, 1e-10)
    level = rng.uniform(0.5, 2, (paths, size)).round(seed % 3)
    courses = np.full((paths, size, dates + 1), UNOPENED, np.int8)
    nothing, is_crowded = np.empty((paths, 0)), np.ones(paths, bool)
    batch = Batch(
        courses,
        np.zeros(paths),
        level=level,
        growth=np.ones_like(level),
        has_learnt=np.ones(paths, bool),
        exposed=np.zeros((paths, size), bool),
        variance=nothing,
        banked=np.zeros(paths),
        to_write_off=nothing,
    )
    free = Hurdles(*np.zeros((6, size, dates)))
    launch_apart(launches, free, 1, batch, is_crowded, empty_choices(launches))
    assert not is_crowded.any()
    for path, is_open in enumerate(courses[:, :, :-1] >= OPEN):
        adds = (level[path] * income - cost).T
        places = adds[:, [*np.repeat(range(1, dates), k), *[dates] * size]]
        best = places[linear_sum_assignment(places, maximize=True)].sum()
        assert np.diff(is_open.sum(axis=0)).max() <= k
        assert adds[range(size), (~is_open).sum(axis=1)].sum() == pytest.approx(best)
        assert batch.amounts[path] == pytest.approx(best)
