"""`OperatorEnv`: it counts what `evaluate` counts, keeps the limits, and shows no hidden demand."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pytest import approx

import ssrd
from ssrd.business import limits
from ssrd.business.trying.episodes import Episodes, Rules
from ssrd.rl import OperatorEnv
from tests.business.towns import (
    CERTAIN,
    breaks_a_limit,
    contested_town,
    grocery,
    real_town,
    tangled_town,
    town,
    town_with_finance,
)

FUTURES = 70  # more than a block


def town_without_deadlines(seed):
    draw = (tangled_town, town_with_finance, contested_town, real_town)[seed % 4]
    waits = {"order": "B > C", "not_before": "D:2"} if seed % 3 else {}
    free = {"no_later_than": None, "cover": None, **waits}
    return draw(seed, constraints=free, max_risk=1, roa={"test_paths": FUTURES})


def play_at_random(problem, seed):
    """Who was open, (P, N, dates); the rewards' sums; and the last `info`."""
    futures, rng = (
        gymnasium.make_vec("ssrd/Operator-v0", FUTURES, problem=problem),
        np.random.default_rng(seed),
    )
    observed, info = futures.reset(seed=seed)
    networks, total, finished = [], 0, [False]
    while not finished[0]:
        flips = rng.random((FUTURES, problem.size)) < 0.35
        mask = info["action_mask"]
        observed, rewards, finished, _, info = futures.step(info["is_open"] ^ flips)
        assert observed in futures.observation_space
        assert ((mask == 2) | (mask == info["is_open"])).all()
        networks.append(info["is_open"])
        total += rewards
    return np.transpose(networks, (1, 2, 0)), total, info


@pytest.mark.mostly_slow
@pytest.mark.parametrize("seed", range(40))
def test_any_play_keeps_the_limits_and_earns_what_evaluate_counts(seed):
    problem = town_without_deadlines(seed)
    is_open, total, info = play_at_random(problem, seed)
    assert is_open[:, ~problem.committed].any()
    assert not any(limits.fault(problem, each) or breaks_a_limit(problem, each) for each in is_open)
    script = iter(is_open.swapaxes(1, 2).reshape(-1, problem.size))
    counted = ssrd.evaluate(problem, lambda known: np.array(known.names)[next(script)].tolist())
    assert total == approx(counted.values) and info["value"] == approx(total)
    assert (info["ran_out"].mean() if "ran_out" in info else None) == counted.chance_of_running_out


def test_single_episodes_are_the_futures_of_the_vector_in_turn():
    problem = grocery(spillover="gamma", rival={"chance": 0.2, "takes": 0.3})
    futures, one = (
        gymnasium.make_vec("ssrd/Operator-v0", 128, problem=problem),
        OperatorEnv(problem),
    )
    futures.reset(seed=3)
    steps = [futures.step(np.ones((128, 8), int)) for _ in range(6)]
    for path in range(FUTURES):
        one.reset(seed=None if path else 3)
        for observed, rewards, *_ in steps:
            its, reward, *_ = one.step(np.ones(8, int))
            assert its == approx(observed[path], abs=1e-5) and reward == approx(rewards[path])
    _, rewards, finished, *_ = futures.step(np.ones((128, 8), int))  # which starts anew
    assert not rewards.any() and not finished.any()
    assert (futures.step(np.ones((128, 8), int))[1] != steps[0][1]).all()


@pytest.mark.parametrize("seed", range(4))
def test_it_shows_nothing_of_a_region_that_is_not_open(seed):
    rules = Rules(grocery(cash=10**6))
    futures = rules.futures(seed, range(16))
    error, swings = futures.error.copy(), futures.swings.copy()
    error[:, 2:] += 1
    swings[:, :, 2:] -= 0.5
    seen = []
    for each in (futures, futures._replace(error=error, swings=swings)):
        episodes = Episodes(rules, each)
        for _ in range(3):
            episodes.step(np.tile(np.arange(8) < 2, (16, 1)))
        seen.append(episodes.observe())
    assert (
        np.array_equal(*seen) and np.ptp(seen[0][:, 8 + 5]) > 0.1
    )  # but it learns from the others


def test_rewards_by_hand():
    problem = town(
        [100, 90], 200, 30, settings=CERTAIN | {"discount_rate": 0, "k": 1, "budget": 250}
    )
    environment = OperatorEnv(problem)
    environment.reset()
    assert environment.action_masks().tolist() == [True] * 4
    rewards = [environment.step([1, 1])[1] for _ in range(6)]
    assert rewards == approx([70 - 200, 130 - 200, 130, 130, 130, 5 * 130])
    assert environment.action_masks().tolist() == [False, True] * 2
    with pytest.raises(ssrd.InputError, match="reset"):
        environment.step([1, 1])


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes_under_its_id():
    environment = gymnasium.make("ssrd/Operator-v0", problem=grocery(), render_mode=None)
    check_env(environment.unwrapped, skip_render_check=True)
    _, info = environment.reset()
    environment.step(environment.action_space.sample(info["action_mask"]))


def test_what_it_cannot_honour_is_refused():
    with pytest.raises(ssrd.InputError, match="RolloutEnv"):
        OperatorEnv(ssrd.load("shanghai4"))
    with pytest.raises(ssrd.InputError, match="cannot make it launch"):
        OperatorEnv(grocery(constraints={"no_later_than": "Centre:2"}))
    for action in (1, [1] * 7, [0.5] * 8, [2] * 8, None):
        with pytest.raises(ssrd.InputError, match="zeros and ones"):
            OperatorEnv(grocery()).step(action)
