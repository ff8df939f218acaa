"""The best fixed plan, against an integer programme that shares no code with the search."""

import pytest

from benchmarks.integer_programme import Programme
from benchmarks.towns import operators_town
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.planner import Planner
from tests.business.towns import CERTAIN, town, town_with_finance


@pytest.mark.parametrize("seed", range(8))
def test_an_operators_town(seed):
    problem = operators_town(seed, sizes=(6, 12))
    best = Programme(problem).solve()
    assert best_fixed_plan(Planner(problem)).value == pytest.approx(best.value, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_tangled_town(seed):
    problem = town_with_finance(seed, contiguous=False, **{"costs.scale_effect": 0})
    best = Programme(problem).solve()
    assert best_fixed_plan(Planner(problem)).value == pytest.approx(best.value, rel=1e-6)


@pytest.mark.parametrize(("overhead", "value"), [(50, 100), (70, 0)])
def test_regions_that_pay_the_overhead_only_together(overhead, value):
    problem = town([30, 30, 30], 0, 10, settings=CERTAIN | {"costs.overhead": overhead})
    assert best_fixed_plan(Planner(problem)).value == pytest.approx(value)
