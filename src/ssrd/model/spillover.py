"""The jumps in demand that launches cause."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.settings.model import Spillover


@dataclass(frozen=True, eq=False)
class JumpLaw:
    """A jump multiplies an origin's demand by max(0, 1 + f(I) eta), with I regions served.

    Every family of eta has the mean and variance of Gamma(shape, scale).
    """

    family: str
    strength: float
    exponent: float
    shape: Floats  # (N,)
    scale: Floats  # (N,)
    trigger: str

    @classmethod
    def from_settings(cls, spillover: Spillover, regions: int) -> Self:
        shape, scale = np.full(regions, spillover.shape), np.full(regions, spillover.scale)
        if spillover.seed is not None:
            # Drawn row by row, so a region keeps its draw when more rows are added.
            low, high = zip(spillover.shape_range, spillover.scale_range, strict=True)
            shape, scale = np.random.default_rng(spillover.seed).uniform(low, high, (regions, 2)).T
        strength = 0.0 if spillover.family == "none" else spillover.strength
        return cls(spillover.family, strength, spillover.exponent, shape, scale, spillover.trigger)

    @property
    def kind(self) -> str:
        """`no`, `stationary` or `growing`."""
        if self.strength == 0:
            return "no"
        return "stationary" if self.exponent == 0 else "growing"

    def intensity(self, served: int, after_launch: bool = True) -> float:
        """f(I) = strength * I^exponent in a step that the trigger lets jump, and else 0."""
        jumps = {"network": served > 0, "launch": after_launch, "always": True}[self.trigger]
        return float(self.strength * served**self.exponent) if jumps else 0.0

    def intensities(self, served: int) -> tuple[float, float]:
        """f after waiting and after launching, with `served` regions open afterwards."""
        return self.intensity(served, False), self.intensity(served, True)

    def mean_factor(self, intensity: float) -> Floats:
        """E[max(0, 1 + f eta)] per origin, (N,)."""
        mean = 1 + intensity * self.shape * self.scale
        if intensity == 0 or self.family in ("gamma", "lognormal"):
            return mean
        deviation = intensity * np.sqrt(self.shape) * self.scale
        if self.family == "laplace":
            # E[Y+] = m + (b / 2) exp(-m / b) for m >= 0, where the variance is 2 b^2.
            width = deviation / math.sqrt(2)
            return np.asarray(mean + width / 2 * np.exp(-mean / width))
        # E[Y+] = m Phi(m / s) + s phi(m / s)
        score = mean / deviation
        below = np.array([math.erfc(-z / math.sqrt(2)) / 2 for z in score])
        return np.asarray(mean * below + deviation * np.exp(-(score**2) / 2) / math.sqrt(math.tau))

    def draw(self, rng: np.random.Generator, origins: Ints) -> Floats:
        """One eta for each entry of `origins`."""
        shape, scale = self.shape[origins], self.scale[origins]
        mean, deviation = shape * scale, np.sqrt(shape) * scale
        if self.family == "lognormal":
            log_variance = np.log1p(1 / shape)
            return rng.lognormal(np.log(mean) - log_variance / 2, np.sqrt(log_variance))
        if self.family == "normal":
            return rng.normal(mean, deviation)
        if self.family == "laplace":
            return rng.laplace(mean, deviation / math.sqrt(2))
        return rng.gamma(shape, scale)

    def log_variance(self, intensity: float) -> Floats:
        """What one jump, on average, adds to the variance of log demand: E[(f eta)^2], (N,)."""
        return np.asarray(intensity**2 * self.scale**2 * self.shape * (1 + self.shape))
