"""Discrete soft actor-critic: twin critics, target networks, replay and a tuned temperature.

A critic's value of a portfolio is a term for its size plus a term for each of its regions. That is
the form of the policy's logits, and it makes the sum over all portfolios exact without a list.
"""

import copy
import math
from collections import deque

import numpy as np
import torch

from ssrd.model.arrays import Bools, Floats
from ssrd.paper.rl.algorithms.optimiser import Adam, exploration, gather_weights
from ssrd.paper.rl.algorithms.returns import Units, advantages, sums_to_go
from ssrd.paper.rl.environment import Environment, Observation, steps_taken
from ssrd.paper.rl.networks.distribution import portfolio_scores
from ssrd.paper.rl.networks.heads import Scorer

# In episodes. Old ones would spend the critics' precision on sequences long since left behind.
REPLAY_CAPACITY = 256
REPLAY_BATCH = 32
TARGET_RATE = 0.1
TEMPERATURE_RATE = 0.1
# In the critics' units. The bounds stop a target that cannot be met from driving it away.
FIRST_TEMPERATURE, LEAST_TEMPERATURE, MOST_TEMPERATURE = 0.1, 1e-4, 1.0


class Sac:
    def __init__(
        self,
        environment: Environment,
        policy: Scorer,
        critics: list[Scorer],
        rng: np.random.Generator,
    ) -> None:
        self.environment, self.policy, self.critics, self.rng = environment, policy, critics, rng
        settings = environment.problem.settings
        self.rl, self.tuning = settings.rl, settings.rl.tuning(settings.solver)
        self.targets = copy.deepcopy(critics)
        self.target_weights = gather_weights(self.targets)
        self.policy_optimiser = Adam([policy], self.tuning.learning_rate)
        self.critic_optimiser = Adam(critics, self.tuning.learning_rate)
        self.temperature = FIRST_TEMPERATURE
        self.replay: deque[tuple[Bools, Floats]] = deque(maxlen=REPLAY_CAPACITY)
        self.units: Units | None = None

    def learn(self, chosen: Bools, rewards: Floats, progress: float) -> dict[str, float]:
        """Remember portfolios (B, H, N) and rewards (B, H), then update on replayed episodes."""
        live = steps_taken(chosen)
        units = self.units = self.units or Units.of(sums_to_go(rewards, self.rl.gamma)[live])
        self.replay.extend(zip(chosen, rewards, strict=True))
        logs = []
        for _ in range(self.tuning.updates):
            drawn = self.rng.integers(len(self.replay), size=REPLAY_BATCH)
            chosen, rewards = map(np.stack, zip(*(self.replay[row] for row in drawn), strict=True))
            logs.append(self._update(chosen, rewards, units, progress))
        return {name: float(np.mean([log[name] for log in logs])) for name in logs[0]}

    def _update(
        self, chosen: Bools, rewards: Floats, units: Units, progress: float
    ) -> dict[str, float]:
        live = steps_taken(chosen)
        seen, rows = self.environment.visited(chosen)
        state, actions = torch.from_numpy(rows), torch.from_numpy(chosen[live])
        portfolios = self.policy.portfolios(seen)
        entropy = portfolios.entropy()

        # The target is r + gamma V(s'), with V = min E[Q] + alpha * entropy, plus the later steps'
        # errors as in Q(lambda). Features do not show the order of past launches, which rewards
        # depend on, so one step alone cannot tell two orders of the same regions apart.
        with torch.no_grad():
            slow = [target(seen) for target in self.targets]
            expected = torch.minimum(*(portfolios.expectation(*terms) for terms in slow))
            values = units.to_money((expected + self.temperature * entropy)[state], live)
            taken = units.to_money(
                torch.minimum(*(portfolio_scores(terms, actions, state) for terms in slow)), live
            )
        errors = advantages(rewards, values, taken, self.rl.gamma, self.rl.gae_lambda)
        goal = units.to_outputs(taken + errors, live)

        scores = [critic(seen) for critic in self.critics]
        fitted = torch.stack([portfolio_scores(terms, actions, state) for terms in scores])
        critic_loss = (fitted - goal).square().mean()
        self.critic_optimiser.descend(critic_loss, progress)

        # KL(policy || softmax(Q / alpha)), less a constant.
        expected = torch.minimum(
            *(portfolios.expectation(size.detach(), region.detach()) for size, region in scores)
        )
        policy_loss = -(expected / self.temperature + entropy)[state].mean()
        self.policy_optimiser.descend(policy_loss, progress)

        # A gradient step on log alpha * (entropy - target), with both as shares of the most entropy
        # that these states allow: a fixed target cannot be met where few portfolios are legal.
        reached, most = entropy[state].mean().item(), greatest_entropy(seen)[rows].mean()
        if most > 0:
            shortfall = self.tuning.entropy * exploration(progress) - reached / most
            temperature = self.temperature * math.exp(TEMPERATURE_RATE * shortfall)
            self.temperature = min(max(temperature, LEAST_TEMPERATURE), MOST_TEMPERATURE)

        self.target_weights.lerp_(self.critic_optimiser.weights, TARGET_RATE)
        return {
            "entropy": reached,
            "temperature": self.temperature,
            "critic_loss": critic_loss.item(),
        }


def greatest_entropy(seen: Observation) -> Floats:
    """The log of the number of legal portfolios in each state, (B,)."""
    size = np.arange(1, seen.sizes.shape[1] + 1)
    left = seen.free.sum(axis=1, keepdims=True)
    log_binomials = np.log(np.maximum(left - size + 1, 1) / size).cumsum(axis=1)
    return np.asarray(np.logaddexp.reduce(np.where(seen.sizes, log_binomials, -np.inf), axis=1))
