"""The pieces of an update."""

import copy

import numpy as np
import pytest
import torch

import ssrd
from ssrd.paper.rl.algorithms.optimiser import (
    GRADIENT_MEMORY,
    MAX_GRADIENT_NORM,
    SQUARE_MEMORY,
    Adam,
)
from ssrd.paper.rl.algorithms.ppo import standardised
from ssrd.paper.rl.algorithms.returns import advantages
from ssrd.paper.rl.algorithms.sac import greatest_entropy
from ssrd.paper.rl.environment import Environment
from ssrd.paper.rl.runtime import seeded
from ssrd.paper.valuer import Valuer
from ssrd.rl import train


def curves(**settings):
    training = train(Valuer(ssrd.load("generated5-0", k=2, **settings)))
    return {name: np.array(curve)[:, 1] for name, curve in training.curves.items()}


@pytest.mark.parametrize(("gamma", "gae_lambda"), [(1, 1), (0.9, 0.8), (0.7, 0)])
def test_gae_equals_its_direct_sum(gamma, gae_lambda):
    lengths = [1, 3, 5]
    live = np.arange(5) < np.array(lengths)[:, None]
    rewards, values = np.random.default_rng(0).normal(size=(2, 3, 5)) * live
    direct = np.zeros((3, 5))
    for row, length in enumerate(lengths):
        value = [*values[row, :length], 0]
        for step in range(length):
            for later in range(step, length):
                error = rewards[row, later] + gamma * value[later + 1] - value[later]
                direct[row, step] += (gamma * gae_lambda) ** (later - step) * error
    assert advantages(rewards, values, values, gamma, gae_lambda) == pytest.approx(direct)


def test_advantages_are_standardised_by_step_and_a_lone_one_keeps_its_sign():
    gains = np.array([[10.0, 7, -4, 0], [30, 5, 0, 0]])
    expected = np.array([[-1, 1, -1, 0], [1, -1, 0, 0]])
    assert standardised(gains, gains != 0) == pytest.approx(expected)


@pytest.mark.parametrize("solver", ["tppo", "ppo"])
def test_the_first_ratio_of_an_update_is_one(solver):
    # The KL estimate, the mean of r - 1 - log r, is zero only where every ratio r is 1.
    assert not curves(solver=solver, episodes=64, rl={"updates": 1})["kl"].any()
    assert curves(solver=solver, episodes=64, rl={"updates": 2})["kl"].all()


def test_the_step_is_torchs_adam_on_a_clipped_gradient():
    with seeded(0):
        ours, inputs = torch.nn.Linear(3, 2), torch.randn(8, 3)
    theirs = copy.deepcopy(ours)
    adam = Adam([ours], 0.1)
    peer = torch.optim.Adam(theirs.parameters(), 0.1, (GRADIENT_MEMORY, SQUARE_MEMORY))
    for scale in (100, 0.1, 1, 30):
        adam.descend(scale * ours(inputs).square().mean(), progress=0)
        peer.zero_grad()
        (scale * theirs(inputs).square().mean()).backward()
        torch.nn.utils.clip_grad_norm_(theirs.parameters(), MAX_GRADIENT_NORM)
        peer.step()
    torch.testing.assert_close(ours.state_dict(), theirs.state_dict())


def test_the_greatest_entropy_counts_the_legal_portfolios():
    environment = Environment(ssrd.load("generated5-0", k=3, horizon=2))
    launched = np.array([[False] * 5, [True] * 2 + [False] * 3])
    seen = environment.observe(launched, np.array([0, 1]))
    assert np.exp(greatest_entropy(seen)) == pytest.approx([10 + 10, 1])


def test_the_temperature_follows_the_entropy_target():
    low, high = (curves(solver="sac", episodes=96, rl={"entropy": share}) for share in (0, 1))
    assert np.all(np.diff(low["temperature"]) < 0)
    assert np.all(high["temperature"] > low["temperature"])
    assert high["entropy"].mean() > low["entropy"].mean()
