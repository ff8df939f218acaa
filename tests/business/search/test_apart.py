"""The shortcut for regions that share only a date's room, against the search that it spares."""

from dataclasses import replace

import numpy as np
import pytest

import ssrd
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.policy import reviser
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.tuning import HurdleMaker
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
