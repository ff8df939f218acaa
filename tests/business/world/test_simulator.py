"""Under any policy, the simulator counts what the plain ledger counts, and shows only the past."""

import numpy as np
import pytest
from pytest import approx

from ssrd.business.futures.drawing import Spills, certain_future, draw_futures
from ssrd.business.policy.planner import Planner
from ssrd.business.world.simulator import Simulation
from ssrd.model.lines import INCOME, LINES
from ssrd.numerics.streams import Purpose
from tests.business.towns import CERTAIN, contested_town, plain_ledgers, town, town_with_finance


def at_random(problem, seed, paths=3):
    """Each future closes, opens again and breaks limits in its own way, after a common start."""
    planner, rng, told = Planner(problem), np.random.default_rng(seed), []
    futures = draw_futures(problem, Purpose.TEST, range(paths), len(planner.calendar.period))

    def policy(known):
        told.append(known)
        return known.is_open ^ (rng.random(known.is_open.shape) < 0.35)

    ledger, start = planner.world.ledger(futures, credit=True), rng.random((6, seed % 3)) < 0.5
    is_open = Simulation(planner.world, futures, ledger).follow(start, policy)
    return ledger, list(plain_ledgers(problem, futures, is_open)), told


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(90))
def test_the_ledger_and_the_cash_that_a_policy_is_told_are_the_plain_ledgers(seed):
    ledger, plain, told = at_random(
        (town_with_finance if seed < 60 else contested_town)(seed), seed
    )
    for line in LINES:
        np.testing.assert_allclose(ledger.flows[line], [each[line] for each in plain], atol=1e-9)
    worth = np.array([each.present_value for each in plain])
    np.testing.assert_allclose(ledger.flows.present_value, worth, atol=1e-9)
    assert ledger.by_region.sum(axis=1) == approx(worth.sum(axis=1))
    for known in told:
        assert known.banked == approx([each.banked[: known.date].sum() for each in plain])


def test_what_is_banked_by_hand():
    """The first year's loss of 50 brings no tax back; the second's profit of 10 is taxed."""
    settings = CERTAIN | {"horizon": 2, "years": 3, "tax_rate": 0.5, "depreciation_years": 2}
    planner = Planner(town([100], 120, 30, settings=settings | {"ramp": [0.4]}))
    ledger = planner.expected_ledger(np.ones((1, 3), bool))
    assert ledger.flows.banked[0] == approx([-120 + 10, 70 - 5, 35])
    assert ledger.flows.net[0, 0] == approx(-110 + 25)


def test_a_pair_is_credited_to_its_new_ends():
    od = [[0, 10, 0], [20, 0, 6], [0, 2, 7]]
    planner = Planner(town([0] * 3, od=od, settings=CERTAIN | {"served": "A"}))
    ledger = planner.expected_ledger(np.ones((3, 6), bool), credit=True)
    assert ledger.by_region[0] == approx([0, 10 * (30 + 4), 10 * (4 + 7)])


def test_a_jump_lifts_its_origin_from_the_next_date_by_how_many_were_open():
    settings = CERTAIN | {"horizon": 2, "years": 4, "spillover": "gamma", "spillover.exponent": 1}
    planner = Planner(town([100, 10], settings=settings))
    spills = Spills(
        *np.array([[0, 0, 0], [0, 1, 1], [0, 1, 1]]), np.array([0.1, 0.25, 0.5]), np.zeros(3)
    )
    future = certain_future(planner.problem, np.ones((4, 2)))._replace(spills=spills)
    ledger = planner.world.ledger(future)
    Simulation(planner.world, future, ledger).follow(np.array([[1, 1, 1], [0, 1, 1]], bool))
    assert ledger.flows[INCOME][0] == approx([100, 110 + 10, 110 + 30, 110 + 30])


def test_a_launch_shows_its_level_and_moves_the_others_forecast():
    settings = {"volatility": 0, "doubt": {"city": 0.3, "region": 0.4}, "served": "C"}
    settings["review.noise"] = 0
    planner = Planner(town([100, 10, 5], settings=settings))
    future = certain_future(planner.problem, np.ones((6, 3)))._replace(
        error=np.array([[0.5 - 0.125, 9, 0]])
    )
    simulation = Simulation(planner.world, future)
    assert simulation.known().level[0] == approx([1, 1, 1])
    simulation.step(np.array([True, False, True]))
    mean, variance = 0.09 * 0.5 / 0.25, 0.09 * 0.16 / 0.25
    expected = np.exp([0.5 - 0.125, mean + variance / 2 - 0.045, 0])
    assert simulation.known().level[0] == approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_futures_are_the_same_however_they_are_batched(seed):
    problem = contested_town(seed, spillover="gamma", **{"rival.chance": 0.2})
    whole = draw_futures(problem, Purpose.SEARCH, range(64), block=16)
    last = draw_futures(problem, Purpose.SEARCH, range(48, 64))
    assert np.array_equal(whole.swings[:, 48:], last.swings)
    assert np.array_equal(whole.misreadings[:, 48:], last.misreadings)
    assert np.array_equal(whole.entries[48:], last.entries)
    assert np.array_equal(whole.spills.size[whole.spills.path >= 48], last.spills.size)
