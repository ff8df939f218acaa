"""Proximal policy optimisation: the paper's clipped objective with GAE."""

import numpy as np
import torch

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.rl.environment import Environment
from ssrd.rl.networks import Critic, Scorer
from ssrd.rl.optimiser import Optimiser, tuned
from ssrd.rl.returns import Units, advantages, padded, sums_to_go

VALUE_WEIGHT = 0.5


class Ppo:
    def __init__(self, environment: Environment, policy: Scorer, critic: Critic) -> None:
        self.environment, self.policy, self.critic = environment, policy, critic
        self.settings = environment.problem.settings
        self.optimiser = Optimiser(self.settings, [policy, critic])
        self.units: Units | None = None

    def learn(self, chosen: Bools, rewards: Floats, progress: float) -> dict[str, float]:
        rl, live = self.settings.rl, chosen.any(axis=2)
        seen, rows = self.environment.visited(chosen)
        state, actions = torch.from_numpy(rows), torch.from_numpy(chosen[live])
        units = self.units = self.units or Units.of(sums_to_go(rewards, rl.gamma)[live])
        entropy_weight = tuned(self.settings, "entropy") * (1 - progress)

        for update in range(int(tuned(self.settings, "updates"))):
            portfolios, outputs = self.policy.portfolios(seen), self.critic(seen)[state]
            log_probs = portfolios.log_prob(actions, state)
            if update == 0:
                old_log_probs = log_probs.detach()
                values = padded(units.to_money(outputs.detach().double().numpy()), live)
                gains = advantages(rewards, values, values, rl.gamma, rl.gae_lambda)
                returns = (values + gains)[live]
                targets = torch.from_numpy(units.to_outputs(returns))
                advantage = torch.from_numpy(_standardised(gains, live, rows))
            log_ratio = log_probs - old_log_probs
            ratio = log_ratio.exp()
            clipped = ratio.clamp(1 - rl.clip, 1 + rl.clip)
            surrogate = torch.minimum(ratio * advantage, clipped * advantage).mean()
            value_error = (outputs - targets).square().mean()
            entropy = portfolios.entropy()[state].mean()
            objective = surrogate - VALUE_WEIGHT * value_error + entropy_weight * entropy
            self.optimiser.descend(-objective, progress)
        return {
            "entropy": entropy.item(),
            "kl": (ratio - 1 - log_ratio).mean().item(),
            "clip_fraction": (ratio != clipped).double().mean().item(),
            "explained_variance": 1 - gains[live].var() / max(returns.var(), 1e-12),
        }


def _standardised(gains: Floats, live: Bools, state: Ints) -> Floats:
    centred = gains[live] - (np.bincount(state, gains[live]) / np.bincount(state))[state]
    return np.asarray(centred / (centred.std() + 1e-9))
