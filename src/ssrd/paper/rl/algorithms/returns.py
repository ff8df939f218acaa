"""Sums of rewards over the rest of an episode. Arrays are (B, H), and zero after its end."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import torch
from torch import Tensor

from ssrd.model.arrays import Bools, Floats


def sums_to_go(terms: Floats, decay: float) -> Floats:
    """S_h = sum over l of decay^l terms_h+l."""
    sums = terms.copy()
    for step in reversed(range(terms.shape[1] - 1)):
        sums[:, step] += decay * sums[:, step + 1]
    return sums


def advantages(
    rewards: Floats, values: Floats, baselines: Floats, gamma: float, gae_lambda: float
) -> Floats:
    """A_h = sum over l of (gamma lambda)^l delta_h+l, delta_h = r_h + gamma V(s_h+1) - baseline_h.

    With V(s_h) as the baseline this is GAE. With Q(s_h, z_h) it is the error of Q(lambda).
    """
    errors = rewards - baselines
    errors[:, :-1] += gamma * values[:, 1:]
    return sums_to_go(errors, gamma * gae_lambda)


@dataclass(frozen=True)
class Units:
    """A critic's output y stands for the return `centre + spread * y`, in any currency."""

    centre: float
    spread: float

    @classmethod
    def of(cls, returns: Floats) -> Self:
        centre = float(returns.mean())
        # One episode, or equal regions, leave no spread to go by.
        return cls(centre, max(float(returns.std()), 0.01 * abs(centre)) or 1.0)

    def to_money(self, outputs: Tensor, live: Bools) -> Floats:
        """From one output for each step taken to returns (B, H)."""
        returns = np.zeros(live.shape)
        returns[live] = self.centre + self.spread * outputs.detach().double().numpy()
        return returns

    def to_outputs(self, returns: Floats, live: Bools) -> Tensor:
        return torch.from_numpy((returns[live] - self.centre) / self.spread)
