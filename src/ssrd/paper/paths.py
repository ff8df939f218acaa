"""Simulated demand, drawn once and shared by every sequence.

Demand on a pair is a diffusion, which launches do not affect, times its origin's product of jumps,
which they do. So a path stores the diffusion and the raw jumps, and a rollout scales the jumps.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.streams import SHOCKS, Jumps, Purpose, draw_jumps, stream
from ssrd.numerics.threads import in_threads, thread_count

BLOCK_BYTES = 2**24
SMALLEST_BLOCK, LARGEST_BLOCK = 64, 2048  # paths


class Diffusion(NamedTuple):
    """Demand before any jumps, in single precision."""

    demand: Floats  # (T + 1, rows, P)
    pair: Ints  # (N, N) with shocks by pair: the row of each pair's demand, or -1 if it has none
    by_region: bool  # then `pair` is empty, and row i is origin i's demand over today's


NO_PAIRS = np.empty((0, 0), np.int64)


@dataclass(frozen=True, eq=False)
class Paths:
    """`count` paths in blocks. A block depends on the seed and its place, never on threads."""

    problem: Problem
    purpose: Purpose
    count: int

    @cached_property
    def _pair(self) -> Ints:
        has_demand = self.problem.trips > 0
        return np.where(has_demand, np.cumsum(has_demand).reshape(has_demand.shape) - 1, -1)

    @cached_property
    def bytes_per_path(self) -> int:
        return 4 * (self.problem.settings.horizon + 1) * max(1, self._rows)

    @cached_property
    def _rows(self) -> int:
        return self.problem.size if self.problem.shocks == "region" else int(self._pair.max()) + 1

    @property
    def work(self) -> float:
        """Drawing a number takes about 50 of the valuation's operations."""
        return 50 * self.count * self.bytes_per_path / 4

    @cached_property
    def blocks(self) -> list[range]:
        fitting = BLOCK_BYTES // self.bytes_per_path // SMALLEST_BLOCK * SMALLEST_BLOCK
        size = min(max(fitting, SMALLEST_BLOCK), LARGEST_BLOCK)
        return [range(start, min(start + size, self.count)) for start in range(0, self.count, size)]

    def diffusion(self, block: range) -> Diffusion:
        """Q(t + 1) = Q(t) exp((mu - sigma^2 / 2) dt + sigma sqrt(dt) Z).

        With shocks by pair, each pair has its own Z. With shocks by region, origin i's pairs share
        sqrt(rho) Z + sqrt(1 - rho) Z_i.
        """
        problem, rng = self.problem, stream(self.problem, self.purpose, block, SHOCKS)
        demand = np.empty((problem.settings.horizon + 1, self._rows, len(block)), np.float32)
        steps = demand[1:]
        rng.standard_normal(dtype=np.float32, out=steps)
        if problem.shocks == "region":
            origins, demand[0] = np.arange(problem.size), 1
            citywide = rng.standard_normal((len(steps), 1, len(block)), np.float32)
            steps *= math.sqrt(1 - problem.correlation)
            steps += math.sqrt(problem.correlation) * citywide
        else:
            origins, destinations = np.nonzero(self._pair >= 0)
            demand[0] = problem.trips[origins, destinations, None]
        spread = problem.volatility * np.sqrt(problem.step_years)
        trend = problem.drift * problem.step_years - spread**2 / 2
        steps *= spread[origins, None].astype(np.float32)
        steps += trend[origins, None].astype(np.float32)
        np.exp(steps, out=steps)
        for date in range(1, len(demand)):
            demand[date] *= demand[date - 1]
        return self._labelled(demand)

    def _labelled(self, demand: Floats) -> Diffusion:
        if self.problem.shocks == "region":
            return Diffusion(demand, NO_PAIRS, by_region=True)
        return Diffusion(demand, self._pair, by_region=False)

    def whole_diffusion(self) -> Diffusion:
        demand = np.empty((self.problem.settings.horizon + 1, self._rows, self.count), np.float32)

        def fill(block: range) -> None:
            demand[:, :, block.start : block.stop] = self.diffusion(block).demand

        in_threads(fill, self.blocks, thread_count(self.problem))
        return self._labelled(demand)

    def jumps(self, block: range) -> Jumps:
        return draw_jumps(self.problem, self.purpose, block)

    def whole_jumps(self) -> Jumps:
        parts = [self.jumps(block) for block in self.blocks]
        return Jumps(
            (*parts[0].shape[:2], self.count),
            np.concatenate([part.step_origin for part in parts]),
            np.concatenate([p.path + b.start for p, b in zip(parts, self.blocks, strict=True)]),
            np.concatenate([part.eta for part in parts]),
        )
