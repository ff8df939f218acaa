"""Sums of rewards over the rest of an episode. Arrays are (B, H), and zero after its end."""

from dataclasses import dataclass
from typing import Self

import numpy as np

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


def padded(values: Floats, live: Bools) -> Floats:
    """One value for each step taken, laid out as (B, H)."""
    table = np.zeros(live.shape)
    table[live] = values
    return table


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

    def to_money(self, outputs: Floats) -> Floats:
        return self.centre + self.spread * outputs

    def to_outputs(self, returns: Floats) -> Floats:
        return (returns - self.centre) / self.spread
