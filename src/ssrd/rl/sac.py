"""Discrete soft actor-critic: twin critics, target networks, replay and a tuned temperature.

A critic's value of a portfolio is a term for its size plus a term for each of its regions. That is
the form of the policy's logits, and it makes the sum over all portfolios exact without a list.
"""

import copy
import math

import numpy as np
import torch

from ssrd.model.arrays import Bools, Floats
from ssrd.rl.distribution import Portfolios, portfolio_scores
from ssrd.rl.environment import Environment, Observation
from ssrd.rl.networks import Scorer
from ssrd.rl.optimiser import Optimiser, tuned
from ssrd.rl.returns import Units, advantages, padded, sums_to_go

REPLAY_BATCH = 16
REPLAY_CAPACITY = 2000
TARGET_RATE = 0.1
TEMPERATURE_RATE = 0.1
FIRST_TEMPERATURE = 0.1


class Sac:
    def __init__(
        self,
        environment: Environment,
        policy: Scorer,
        critics: list[Scorer],
        rng: np.random.Generator,
    ) -> None:
        self.environment, self.policy, self.critics, self.rng = environment, policy, critics, rng
        self.settings = environment.problem.settings
        self.targets = [copy.deepcopy(critic).requires_grad_(False) for critic in critics]
        self.optimiser = Optimiser(self.settings, [policy, *critics])
        self.temperature = FIRST_TEMPERATURE
        self.replay: list[tuple[Bools, Floats]] = []
        self.units: Units | None = None

    def learn(self, chosen: Bools, rewards: Floats, progress: float) -> dict[str, float]:
        returns = sums_to_go(rewards, self.settings.rl.gamma)[chosen.any(axis=2)]
        units = self.units = self.units or Units.of(returns)
        self.replay.extend(zip(chosen, rewards, strict=True))
        del self.replay[:-REPLAY_CAPACITY]
        logs = []
        for _ in range(int(tuned(self.settings, "updates"))):
            drawn = self.rng.integers(len(self.replay), size=REPLAY_BATCH)
            chosen, rewards = map(np.stack, zip(*(self.replay[row] for row in drawn), strict=True))
            logs.append(self._update(chosen, rewards, units, progress))
        return {name: float(np.mean([log[name] for log in logs])) for name in logs[0]}

    def _update(
        self, chosen: Bools, rewards: Floats, units: Units, progress: float
    ) -> dict[str, float]:
        rl, live = self.settings.rl, chosen.any(axis=2)
        seen, rows = self.environment.visited(chosen)
        state, actions = torch.from_numpy(rows), torch.from_numpy(chosen[live])
        portfolios = self.policy.portfolios(seen)
        entropy = portfolios.entropy()

        with torch.no_grad():
            slow = [target(seen) for target in self.targets]
            soft = torch.minimum(*(portfolios.expectation(*terms) for terms in slow))
            values = (soft + self.temperature * entropy)[state]
            taken = torch.minimum(*(portfolio_scores(*terms, actions, state) for terms in slow))
        values_, taken_ = (
            padded(units.to_money(x.double().numpy()), live) for x in (values, taken)
        )
        errors = advantages(rewards, values_, taken_, rl.gamma, rl.gae_lambda)
        goal = torch.from_numpy(units.to_outputs((taken_ + errors)[live]))

        scores = [critic(seen) for critic in self.critics]
        fitted = torch.stack([portfolio_scores(*terms, actions, state) for terms in scores])
        critic_loss = (fitted - goal).square().mean()

        expected = torch.minimum(
            *(portfolios.expectation(size.detach(), region.detach()) for size, region in scores)
        )
        actor_loss = -(expected / self.temperature + entropy)[state].mean()
        self.optimiser.descend(critic_loss + actor_loss, progress)

        most = _log_portfolio_counts(seen)[rows].mean()
        mean_entropy = entropy[state].mean().item()
        share = tuned(self.settings, "entropy") * (1 - progress)
        if most > 0:
            self.temperature *= math.exp(TEMPERATURE_RATE * (share - mean_entropy / most))
            self.temperature = min(max(self.temperature, 1e-4), 10)
        with torch.no_grad():
            for target, critic in zip(self.targets, self.critics, strict=True):
                for old, new in zip(target.parameters(), critic.parameters(), strict=True):
                    old.lerp_(new, TARGET_RATE)
        return {
            "entropy": mean_entropy,
            "temperature": self.temperature,
            "critic_loss": critic_loss.item(),
        }


def _log_portfolio_counts(seen: Observation) -> Floats:
    """The log of the number of legal portfolios in each state, which is its greatest entropy."""
    size = np.arange(1, seen.sizes.shape[1] + 1)
    left = seen.free.sum(axis=1, keepdims=True)
    log_binomials = np.log(np.maximum(left - size + 1, 1) / size).cumsum(axis=1)
    return np.asarray(np.logaddexp.reduce(np.where(seen.sizes, log_binomials, -np.inf), axis=1))
