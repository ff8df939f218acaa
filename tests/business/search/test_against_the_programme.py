"""The best fixed plan, against an integer programme that shares no code with the search."""

from itertools import product

import numpy as np
import pytest

from benchmarks.integer_programme import Programme
from benchmarks.towns import competing_town, operators_town
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.programme import by_programme
from tests.business.towns import CERTAIN, contested_town, town, town_with_finance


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


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(10))
def test_the_search_alone_where_sites_compete(seed):
    problem = competing_town(seed, sizes=(8, 14), cash=None)
    best = Programme(problem).solve()
    assert best_fixed_plan(Planner(problem)).value == pytest.approx(best.value, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_planners_programme_from_a_cold_start(seed):
    changes = {"cash": 400, "costs.inter": 0, "costs.scale_effect": 0, "rival.takes": 0}
    problem = contested_town(seed, **changes | {"rival.takes_later": 0})
    planner, best = Planner(problem), Programme(problem).solve()
    found = planner.score(by_programme(planner, planner.as_it_is.course), planner.no_hurdles)
    if best is None:
        assert found < -planner.town.money.scale
    else:
        assert found == pytest.approx(
            best.value, abs=PARAMETERS.programme_gap * abs(best.value - planner.as_it_is.value)
        )


@pytest.mark.parametrize("seed", range(4))
def test_the_programme_finds_the_best_of_all_plans(seed):
    """Three regions and three dates, with closing, opening again, a ramp, trips and overlaps."""
    rng = np.random.default_rng(seed)
    settings = {"horizon": 2, "years": 3, "closable": True, "costs.exit": -15, "ramp": [0.5, 0.8]}
    od, overlaps = rng.uniform(0, 25, (3, 3)) + 30 * np.eye(3), 0.5 * rng.random((3, 3))
    columns = {"drift": rng.uniform(-0.7, 0.7, 3), "overlaps": overlaps * (1 - np.eye(3))}
    problem = town([1, 1, 1], 20, 25, od, settings | {"served": "A"}, **columns)
    plans = (np.reshape(bits, (3, 3)) for bits in product((False, True), repeat=9))
    best = max(plain_ledger(problem, plan).present_value.sum() for plan in plans)
    assert Programme(problem).solve().value == pytest.approx(best)
