"""The random streams of simulated demand, and the jumps that both engines draw from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem

SHOCKS, JUMPS, ENTRIES, SHIFTS, READINGS, SECOND_ERROR, MOMENTS = range(7)
"""The parts of a block of paths, each with a stream of its own."""


class Purpose(IntEnum):
    """Each purpose has its own random stream, so no path serves two of them."""

    SEARCH = 0
    REFIT = 1
    VALIDATION = 2
    TEST = 3
    RISK = 4  # of running out of cash
    COMPARISON = 5  # of the chosen policy with others, for the result
    SPREADSHEET = 6  # the race against that rule
    LOSSES = 7  # what carrying them forward costs a fixed plan
    CHECK = 8  # of the closed form against the paths


def seed_of(problem: Problem) -> int:
    settings = problem.settings
    return settings.seed if settings.roa.seed is None else settings.roa.seed


def stream(problem: Problem, purpose: Purpose, block: range, part: int) -> np.random.Generator:
    return seeded_stream(seed_of(problem), purpose, block, part)


def seeded_stream(seed: int, purpose: Purpose, block: range, part: int) -> np.random.Generator:
    """It depends on the seed and the block's place, never on threads."""
    key = np.random.SeedSequence(seed, spawn_key=(purpose, block.start, part))
    return np.random.Generator(np.random.SFC64(key))


@dataclass(frozen=True, eq=False)
class Jumps:
    """Every jump on P paths."""

    shape: tuple[int, int, int]  # (T, N, P)
    step_origin: Ints  # step * N + origin
    path: Ints
    eta: Floats

    def factors(self, intensities: Iterable[float]) -> Floats:
        """prod max(0, 1 + f eta) over each step's jumps, for each f: (levels, T, N, P)."""
        levels = list(intensities)
        factors = np.ones((len(levels), *self.shape), np.float32)
        cells = self.step_origin * self.shape[2] + self.path
        for level, intensity in zip(factors, levels, strict=True):
            sizes = np.maximum(0, 1 + intensity * self.eta).astype(np.float32)
            np.multiply.at(level.reshape(-1), cells, sizes)
        return factors


def draw_jumps(problem: Problem, purpose: Purpose, block: range) -> Jumps:
    rng = stream(problem, purpose, block, JUMPS)
    shape = (problem.settings.horizon, problem.size, len(block))
    rate = problem.jump_rate * problem.step_years
    if problem.jumps.kind == "no":
        rate = np.zeros_like(rate)
    # A Poisson total scattered evenly over paths is a Poisson count on each of them.
    totals = rng.poisson(rate * len(block), shape[:2]).ravel()
    step_origin = np.repeat(np.arange(len(totals)), totals)
    path = rng.integers(len(block), size=len(step_origin))
    return Jumps(shape, step_origin, path, problem.jumps.draw(rng, step_origin % problem.size))
