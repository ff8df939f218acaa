"""The batched environment and its Gymnasium form."""

import pickle
from collections import Counter

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import ssrd
from ssrd.model.sequences import find_fault
from ssrd.paper.rl.environment import Environment, step_rewards
from ssrd.paper.rl.training import build_learner
from ssrd.paper.solvers.random_search import draw_sequence
from ssrd.paper.valuer import Valuer
from ssrd.rl import Agent, RolloutEnv
from tests.problems import all_sequences, random_problem


def untrained(problem):
    environment = Environment(problem)
    return Agent(environment, build_learner(environment, np.random.default_rng(0)).policy)


@pytest.mark.parametrize("seed", range(8))
def test_sequences_are_feasible_and_their_rewards_add_up_to_their_value(seed):
    problem = random_problem(seed, solver="tppo")
    agent, valuer = untrained(problem), Valuer(problem)
    sequences = [agent.greedy(), *agent.sample(40, seed)]
    assert not any(find_fault(problem, sequence) for sequence in sequences)
    rewards = step_rewards(valuer, sequences, agent.environment.steps)
    assert rewards.sum(axis=1) == pytest.approx(valuer.values(sequences))
    assert rewards[:, 0] == pytest.approx(valuer.values(sequence[:1] for sequence in sequences))


def test_the_untrained_policy_is_the_random_solver():
    problem, count = ssrd.load("generated4-0", k=2, horizon=3, solver="tppo"), 10000
    rng = np.random.default_rng(0)
    ours = Counter(untrained(problem).sample(count, 0))
    theirs = Counter(draw_sequence(problem, rng) for _ in range(count))
    assert set(ours) == set(all_sequences(problem))
    for sequence, drawn in ours.items():
        assert abs(drawn - theirs[sequence]) < 4 * np.sqrt(drawn + theirs[sequence])


def test_an_update_sees_the_states_in_which_the_actions_were_drawn():
    agent = untrained(ssrd.load("generated11-0", k=4, served="r2", solver="ppo"))
    environment, rng, met = agent.environment, np.random.default_rng(0), {}

    def choose(seen, rows):
        for row, nodes in zip(rows, seen.nodes, strict=True):
            met.setdefault(row, []).append(nodes)
        return agent.policy.portfolios(seen).sample(rng)

    seen, state = environment.visited(environment.run(30, choose))
    assert np.array_equal(seen.nodes[state], np.concatenate(list(met.values())))
    assert len(np.unique(seen.nodes, axis=0)) == len(seen.nodes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("city", ["generated1-0", "generated6-0"])
def test_gymnasiums_checker_passes(city):
    check_env(RolloutEnv(ssrd.load(city)), skip_render_check=True)


@pytest.mark.parametrize("seed", range(8))
def test_masked_play_ends_in_a_feasible_sequence_worth_its_rewards(seed):
    problem = random_problem(seed)
    environment, rng = RolloutEnv(problem), np.random.default_rng(seed)
    for _ in range(10):
        (_, info), total, finished = environment.reset(), 0.0, False
        while not finished:
            action = rng.choice(np.flatnonzero(info["action_mask"]))
            observation, reward, finished, truncated, info = environment.step(action)
            assert observation in environment.observation_space and not truncated
            total += reward
        assert not find_fault(problem, info["sequence"])
        assert total == pytest.approx(Valuer(problem).values([info["sequence"]])[0])


def test_masked_actions_change_nothing_and_end_in_truncation():
    environment = RolloutEnv(ssrd.load("generated4-0"))
    start, _ = environment.reset()
    for attempt in range(1, RolloutEnv.PATIENCE + 1):
        observation, reward, finished, truncated, _ = environment.step(4)  # an empty portfolio
        assert np.array_equal(observation, start)
        assert (reward, finished, truncated) == (0, False, attempt == RolloutEnv.PATIENCE)
    with pytest.raises(ssrd.InputError, match="from 0 to 4"):
        environment.step(-1)


def test_constraints_are_refused():
    with pytest.raises(ssrd.InputError, match="constraints"):
        RolloutEnv(ssrd.load("generated4-0", constraints={"order": "r1 > r2"}))


def test_a_pickled_environment_goes_on_as_the_original_does_and_samples_under_its_mask():
    environment = RolloutEnv(ssrd.load("shanghai4", k=2))
    environment.reset()
    environment.action_space.seed(0)
    *_, finished, _, info = environment.step(0)
    copy = pickle.loads(pickle.dumps(environment))
    while not finished:
        action = environment.action_space.sample(info["action_mask"])
        assert info["action_mask"].dtype == bool and info["action_mask"][action]
        _, reward, finished, _, info = environment.step(action)
        assert copy.step(action)[1] == reward


def draw_city(rng):
    return ssrd.load(f"generated5-{rng.integers(10**6)}", k=2)


def test_a_city_is_drawn_at_each_reset_from_the_seed():
    environment = gymnasium.make("ssrd/Rollout-v0", problem=draw_city, render_mode=None)

    def episode(seed=None):
        (_, info), finished = environment.reset(seed=seed), False
        while not finished:
            *_, finished, _, info = environment.step(info["action_mask"].argmax())
        assert info["value"] == Valuer(environment.unwrapped.problem).values([info["sequence"]])[0]
        return info["value"]

    values = [episode(1), episode(), episode(2)]
    assert len(set(values)) == 3 and [episode(1), episode()] == values[:2]
    gymnasium.spaces.Discrete(6).sample(environment.reset()[1]["action_mask"])
    sizes = iter((4, 5))
    with pytest.raises(ssrd.InputError, match="5 regions was drawn after one of 4"):
        RolloutEnv(lambda rng: ssrd.load(f"generated{next(sizes)}-0")).reset()


@pytest.mark.parametrize("mask_type", ["bool", "int8"])
def test_a_vector_of_environments_samples_under_its_masks(mask_type):
    problem = ssrd.load("shanghai4", k=2)
    vector = gymnasium.vector.SyncVectorEnv([lambda: RolloutEnv(problem, mask_type=mask_type)] * 2)
    vector.action_space.seed(0)
    masks = vector.reset()[1]["action_mask"]
    for _ in range(3):
        actions = vector.action_space.sample(tuple(masks))
        assert masks[[0, 1], actions].all()
        masks = vector.step(actions)[4]["action_mask"]


@pytest.mark.parametrize("action", [2.0, True, None, [1, 2], "1"])
def test_an_action_that_is_no_whole_number_is_refused(action):
    with pytest.raises(ssrd.InputError, match="whole number"):
        RolloutEnv(ssrd.load("shanghai4")).step(action)
