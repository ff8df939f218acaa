"""Several policies in one simulation, against each in its own."""

from dataclasses import replace

import numpy as np
import pytest

from ssrd.business.futures.drawing import draw_futures
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.following import Following
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.numerics.streams import Purpose
from tests.business.towns import contested_town, real_town, tangled_town

TOWNS = {
    "spillover": lambda seed: tangled_town(seed, spillover="gamma"),
    "rival": contested_town,
    "cash": lambda seed: contested_town(seed, cash=400, tax_rate=0.3, tax_losses="carried"),
    "sites": real_town,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", TOWNS)
def test_each_does_and_earns_what_it_would_alone(kind, seed):
    planner = Planner(TOWNS[kind](seed))
    maker, idle = HurdleMaker(planner), planner.as_it_is.course
    policies = [
        planner.policy(best_course(planner, hurdles, idle, 1), hurdles)
        for hurdles in (planner.no_hurdles, maker.shifted(maker.first_guess))
    ]
    policies.append(replace(planner.as_it_is, hurdles=planner.no_hurdles, starts_at=2))
    steps = len(planner.calendar.period)
    futures = draw_futures(planner.problem, Purpose.TEST, range(24), steps)
    for stepwise in (False, True):
        together = Following(planner, policies, stepwise).run(futures)
        alone = [planner.follow(each, futures, stepwise=stepwise) for each in policies]
        assert np.array_equal(together.is_open, np.vstack([each.is_open for each in alone]))
        assert together.values == pytest.approx(np.hstack([each.values for each in alone]))
