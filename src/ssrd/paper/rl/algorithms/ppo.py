"""Proximal policy optimisation: the paper's clipped objective, with GAE."""

import numpy as np
import torch

from ssrd.model.arrays import Bools, Floats
from ssrd.paper.rl.algorithms.optimiser import Adam, exploration
from ssrd.paper.rl.algorithms.returns import Units, advantages, sums_to_go
from ssrd.paper.rl.checkpoints import Policy
from ssrd.paper.rl.environment import Environment, steps_taken
from ssrd.paper.rl.networks.heads import Critic


class Ppo:
    def __init__(self, environment: Environment, policy: Policy, critic: Critic) -> None:
        self.environment, self.policy, self.critic = environment, policy, critic
        settings = environment.problem.settings
        self.rl, self.tuning = settings.rl, settings.rl.tuning(settings.solver)
        self.policy_optimiser = Adam([policy], self.tuning.learning_rate)
        self.critic_optimiser = Adam([critic], self.tuning.learning_rate)
        self.units: Units | None = None

    def learn(self, chosen: Bools, rewards: Floats, progress: float) -> dict[str, float]:
        """Update on a fresh batch of portfolios (B, H, N) and rewards (B, H), by maximising

            E[min(r A, clip(r, 1 - eps, 1 + eps) A) - c_1 (V - target)^2 + c_2 entropy].

        The networks share no weights and Adam ignores a loss's scale, so c_1 drops out. Returns
        the measures as they stood before the last step.
        """
        rl, live = self.rl, steps_taken(chosen)
        seen, rows = self.environment.visited(chosen)
        state, actions = torch.from_numpy(rows), torch.from_numpy(chosen[live])
        units = self.units = self.units or Units.of(sums_to_go(rewards, rl.gamma)[live])
        entropy_weight = self.tuning.entropy * exploration(progress)

        portfolios, outputs = self.policy.portfolios(seen), self.critic(seen)[state]
        old_log_probs = portfolios.log_prob(actions, state).detach()
        values = units.to_money(outputs, live)
        gains = advantages(rewards, values, values, rl.gamma, rl.gae_lambda)
        targets = units.to_outputs(values + gains, live)
        advantage = torch.from_numpy(standardised(gains / units.spread, live)[live])
        explained = _explained_variance(targets.numpy(), outputs.detach().numpy())

        for update in range(self.tuning.updates):
            if update:
                portfolios, outputs = self.policy.portfolios(seen), self.critic(seen)[state]
            log_ratio = portfolios.log_prob(actions, state) - old_log_probs
            ratio = log_ratio.exp()
            clipped = ratio.clamp(1 - rl.clip, 1 + rl.clip)
            surrogate = torch.minimum(ratio * advantage, clipped * advantage).mean()
            entropy = portfolios.entropy()[state].mean()
            self.policy_optimiser.descend(-surrogate - entropy_weight * entropy, progress)
            self.critic_optimiser.descend((outputs - targets).square().mean(), progress)

        return {
            "entropy": entropy.item(),
            "kl": (ratio - 1 - log_ratio).mean().item(),
            "clip_fraction": (ratio != clipped).double().mean().item(),
            "explained_variance": explained,
        }


def standardised(gains: Floats, live: Bools) -> Floats:
    """Advantages (B, H) with mean 0 and spread 1 at each step.

    Good sequences differ by less than the critic's error, much of which is common to a step. A
    step that only one episode reached has no such mean, and goes by the critic alone.
    """
    count = np.maximum(live.sum(axis=0), 1)
    centred = (gains - (count > 1) * gains.sum(axis=0) / count) * live
    return np.asarray(centred / (np.sqrt((centred**2).sum(axis=0) / count) + 1e-8))


def _explained_variance(targets: Floats, predictions: Floats) -> float:
    variance = targets.var()
    return float(1 - (targets - predictions).var() / variance) if variance > 1e-12 else 0.0
