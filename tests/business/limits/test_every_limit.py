"""What holds for each limit in the list: its compiled answers agree with its plain ones."""

import numpy as np
import pytest

from ssrd.business import limits
from ssrd.business.course import open_in
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import course_of
from tests.business.towns import breaks_a_limit, contested_town, real_town, tangled_town


@pytest.mark.parametrize("seed", range(56))
@pytest.mark.mostly_slow
def test_a_fault_is_found_in_just_the_courses_that_break_a_limit(seed):
    problem = (tangled_town if seed < 20 else contested_town if seed < 28 else real_town)(
        seed, closable=True
    )
    allowed, rng = open_in(best_fixed_plan(Planner(problem)).course), np.random.default_rng(seed)
    for _ in range(60):
        is_open = allowed.copy()
        is_open[rng.integers(6), rng.integers(5) :] = rng.random() < 0.7
        is_wrong = limits.fault(problem, is_open) or limits.overdue(problem, is_open)
        assert bool(is_wrong) == breaks_a_limit(problem, is_open)


@pytest.mark.parametrize("seed", range(32))
def test_the_search_is_fined_for_just_the_courses_that_are_overdue(seed):
    deadlines = {"constraints": {"no_later_than": "E:2; C:3"}, "k": 6}
    planner = Planner(tangled_town(seed, **deadlines) if seed < 20 else contested_town(seed))
    is_open = np.arange(5) >= np.random.default_rng(seed).integers(6, size=(6, 1))
    course = course_of(planner.town, is_open | planner.problem.served[:, None])
    fine = planner.fixed(course).value - planner.score(course, planner.no_hurdles)
    assert (fine > planner.town.money.scale) == bool(planner.overdue(course))
