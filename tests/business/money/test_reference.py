"""The search's tables count what the plain ledger counts."""

from dataclasses import replace

import numpy as np
import pytest

import ssrd
from ssrd.business.course import open_in
from ssrd.business.futures.drawing import certain_future
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.planner import Planner
from ssrd.business.policy.reviser import Reviser
from ssrd.business.search.town import course_of
from ssrd.business.world.simulator import Simulation
from ssrd.model.doubts import Doubts
from ssrd.model.lines import INCOME, LAUNCHES, TAX, TERMINAL
from tests.business.towns import CERTAIN, contested_town, real_town, town, town_with_finance


def any_course(problem, seed):
    """It closes, opens again and breaks limits: none of that matters to what it is worth."""
    rng = np.random.default_rng(seed)
    switches = rng.random((problem.size, problem.settings.horizon + 1)) < 0.35
    return problem.committed[:, None] ^ (switches.cumsum(axis=1) % 2 == 1)


def sure_real_town(seed, **changes):
    """Under risk the search counts the mean of what a capacity lets through, and no one future."""
    problem = real_town(seed, **changes)
    return replace(problem, volatility=np.zeros(6), doubts=Doubts(*np.zeros((3, 6))))


def test_the_plain_ledger_by_hand():
    settings = CERTAIN | {"horizon": 1, "years": 2.5, "ramp_years": 2, "discount_rate": 0.1}
    problem = town([0, 0], 50, 20, [[100, 10], [20, 60]], settings | {"flows_at": "end"})
    ledger = plain_ledger(problem, np.array([[True, True], [False, True]]))
    income = [25, 75 + 90 / 4, (100 + 90 * 0.625) / 2]
    assert ledger[INCOME] == pytest.approx(income)
    value = 5 / 1.1 + (income[1] - 40) / 1.1**2 + (income[2] - 20) / 1.1**2.5 - 50 - 50 / 1.1
    assert ledger.present_value.sum() == pytest.approx(value)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(150))
def test_the_search_values_any_course_as_the_plain_ledger_does(seed):
    problem = (town_with_finance, contested_town, sure_real_town)[seed // 50](
        seed, spillover="none"
    )
    planner, is_open = Planner(problem), any_course(problem, seed)
    value = plain_ledger(problem, is_open).present_value.sum()
    assert planner.fixed(course_of(planner.town, is_open)).value == pytest.approx(value, abs=1e-9)


def test_tax_overhead_growth_and_the_terminal_value_by_hand():
    settings = CERTAIN | {"horizon": 1, "years": 3, "discount_rate": 0.1, "flows_at": "end"}
    settings |= {"growth": 0.2, "growth_years": 1, "ramp": [0.5], "costs.overhead": 10}
    settings |= {"cost_growth": 0.1, "tax_rate": 0.25, "depreciation_years": 4}
    problem = town([100], 200, 30, settings=settings | {"terminal_multiple": 2})
    ledger = plain_ledger(problem, np.array([[False, True]]))
    profit = np.array([0, 60 - 44, 120 - 48.4])
    tax = 0.25 * (profit - [0, 55, 55])
    assert ledger[LAUNCHES] == pytest.approx([0, 220, 0]) and ledger[TAX] == pytest.approx(tax)
    assert ledger[TERMINAL] == pytest.approx([0, 0, 71.6 * 0.75 * 2])
    value = (profit - tax) @ 1.1 ** -np.arange(1.0, 4) - 200 + 107.4 / 1.1**3
    assert ledger.present_value.sum() == pytest.approx(value)


@pytest.mark.parametrize("seed", range(48))
def test_the_running_sums_of_a_search_end_where_a_fresh_count_does(seed):
    draw = contested_town if seed < 24 else sure_real_town
    planner = Planner(draw(seed, cash=(None, 150)[seed % 2], spillover="none"))
    future = certain_future(planner.problem, np.ones((5, 6)))
    problem, levels = planner.problem, np.random.default_rng(seed).uniform(0.5, 2, (1, 6))
    known = Simulation(planner.world, future).known()._replace(level=levels)
    courses, steps = planner.as_it_is.course[None].copy(), len(planner.calendar.period)
    (gain,) = Reviser(problem, planner.town, steps).replan(courses, planner.no_hurdles, known)
    idle, plain = (
        plain_ledger(problem, open_in(each), levels.repeat(steps, axis=0))
        for each in (planner.as_it_is.course, courses[0])
    )
    assert idle.present_value.sum() + gain == pytest.approx(plain.present_value.sum(), abs=1e-8)


def test_an_overlap_by_hand():
    """B takes a fifth of A's demand as it ramps up, and A a tenth of B's."""
    settings = CERTAIN | {"horizon": 1, "years": 3, "ramp": [0.5], "served": "A"}
    problem = town([100, 60], settings=settings, overlaps=[[0, 0.2], [0.1, 0]])
    income = plain_ledger(problem, np.array([[True, True], [False, True]]))[INCOME]
    assert income == pytest.approx([100, 90 + 27, 80 + 54])


def test_a_rival_by_hand():
    """It comes in the first year one time in five, before the launch; or in the second, after."""
    rival = {"rival": {"chance": 0.2, "takes": 0.5, "takes_later": 0.1}}
    problem = town([100], settings=CERTAIN | {"horizon": 2, "years": 4} | rival)
    income = plain_ledger(problem, np.array([[False, True, True]]))[INCOME]
    assert income == pytest.approx([0, 90, 90 - 1.6, 90 - 1.6])


def test_an_open_regions_ramp_goes_on():
    settings = CERTAIN | {"ramp": [0.6, 0.8], "start_year": 2027, "served": "A+B"}
    problem = town([100, 10, 1], settings=settings, opened=np.array([2026.5, 2001, np.nan]))
    income = plain_ledger(problem, np.tile(problem.served[:, None], 6))[INCOME]
    assert income[:3] == pytest.approx([80, 100, 110])


@pytest.mark.parametrize("seed", range(40))
def test_with_no_risk_a_plan_at_given_dates_is_worth_the_plain_ledgers_sum(seed):
    free = {"k": 6, "budget": 1e6, "contiguous": False, "roa.test_paths": 2}
    free |= {f"constraints.{name}": None for name in ("order", "not_before", "no_later_than")}
    problem = town_with_finance(seed, **free, **{"doubt.city": 0, "doubt.region": 0})
    problem = replace(problem, volatility=np.zeros(6))
    result = ssrd.value(problem, "B > C+E > D", dates=[2027, 2, 4])
    is_open = problem.served[:, None] | (np.arange(5) >= np.array([[9], [0], [2], [4], [2], [9]]))
    ledger, exactly = plain_ledger(problem, is_open), {"rel": 1e-9, "abs": 1e-9}
    assert result.value == pytest.approx(ledger.present_value.sum(), **exactly)
    for name, column in (ledger.amounts | {"present_value": ledger.present_value}).items():
        found = [getattr(step, name) for step in result.cash_flow]
        assert found == pytest.approx(column[: len(found)], **exactly)
