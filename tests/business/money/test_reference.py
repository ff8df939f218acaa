"""The kernels count what the plain ledger counts."""

import numpy as np
import pytest

from ssrd.business.futures.drawing import draw_futures
from ssrd.business.money.reference import Entries, plain_ledger
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import course_of
from ssrd.numerics.streams import Purpose
from tests.business.towns import CERTAIN, tangled_town, town


def any_course(problem, seed):
    """It closes, opens again and breaks limits: none of that matters to what it is worth."""
    rng = np.random.default_rng(seed)
    switches = rng.random((problem.size, problem.settings.horizon + 1)) < 0.35
    return problem.served[:, None] ^ (switches.cumsum(axis=1) % 2 == 1)


def test_the_plain_ledger_by_hand():
    settings = CERTAIN | {"horizon": 1, "years": 2.5, "ramp_years": 2, "discount_rate": 0.1}
    problem = town([0, 0], 50, 20, [[100, 10], [20, 60]], settings | {"flows_at": "end"})
    ledger = plain_ledger(problem, np.array([[True, True], [False, True]]))
    income = [25, 75 + 90 / 4, (100 + 90 * 0.625) / 2]
    assert [step.income for step in ledger] == pytest.approx(income)
    value = 5 / 1.1 + (income[1] - 40) / 1.1**2 + (income[2] - 20) / 1.1**2.5 - 50 - 50 / 1.1
    assert sum(step.present_value for step in ledger) == pytest.approx(value)


@pytest.mark.parametrize("seed", range(60))
def test_the_search_values_any_course_as_the_plain_ledger_does(seed):
    problem = tangled_town(seed, spillover="none")
    planner, is_open = Planner(problem), any_course(problem, seed)
    value = sum(step.present_value for step in plain_ledger(problem, is_open))
    assert planner.fixed(course_of(planner.town, is_open)).value == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_the_compiled_ledger_counts_any_future_as_the_plain_one_does(seed):
    problem = tangled_town(seed, spillover="none")
    planner, is_open = Planner(problem), any_course(problem, seed)
    futures = draw_futures(problem, Purpose.TEST, range(3))
    ledger = planner.ledger(futures, np.tile(course_of(planner.town, is_open), (3, 1, 1)))
    variance = problem.doubt.city**2 + problem.doubt.region**2
    levels = np.where(problem.served, 1, np.exp(futures.error - variance / 2))
    for path in range(3):
        plain = plain_ledger(problem, is_open, futures.growth[path] * levels[path])
        for name, column in zip(Entries._fields, np.transpose(plain), strict=True):
            np.testing.assert_allclose(getattr(ledger, name)[path], column, atol=1e-9)
