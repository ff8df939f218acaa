"""The business model's futures: how each region's demand grows, and its true level."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ssrd.business.futures.rival import NO_ENTRIES, draw_entries
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.spreading import even_normals
from ssrd.numerics.streams import SHIFTS, SHOCKS, Purpose, draw_jumps, seed_of, seeded_stream

INDEPENDENT = (Purpose.TEST, Purpose.RISK)  # the paths of all others are spread evenly
KEPT_BLOCKS, KEPT_NUMBERS = 64, 65_000  # some 30 MB at most


class Spills(NamedTuple):
    """Every jump of spillover in a batch of futures, (J,) each."""

    path: Ints
    step: Ints
    origin: Ints
    size: Floats  # eta


_NONE = np.empty(0, np.int64)
NO_SPILLS = Spills(_NONE, _NONE, _NONE, np.empty(0))


class Futures(NamedTuple):
    """A batch of P futures."""

    growth: Floats  # (P, steps, N) g, before any jumps; at least to date T
    error: Floats  # (P, N) y = a + b_i, the logarithm of a level before it is centred
    city_shock: Floats  # (P, T) the standard normal Z of each step
    city_error: Floats  # (P,) a over its deviation
    spills: Spills = NO_SPILLS
    entries: Ints = NO_ENTRIES  # (P, N) the step in which the rival comes


def blocks_of(paths: range, size: int) -> list[range]:
    return [range(start, min(start + size, paths.stop)) for start in paths[::size]]


def draw_futures(
    problem: Problem, purpose: Purpose, paths: range, steps: int = 0, block: int = 0
) -> Futures:
    """To the horizon, or through so many `steps`. Each `block` of paths has streams of its own.

        g_i <- g_i exp((mu_i - sigma_i^2 / 2) dt + sigma_i sqrt(dt) W_i)
        W_i = sqrt(rho) Z + sqrt(1 - rho) Z_i

    Past the horizon mu is 0. The normal numbers depend only on the seed and the block, so two
    problems with the same regions see the same futures. Drawing date by date keeps that so when
    their horizons differ. The options for one site share their swings.
    """
    horizon, doubt = problem.settings.horizon, problem.doubt
    steps, blocks = max(steps, horizon + 1), blocks_of(paths, block or len(paths))
    draw = _kept_normals if steps * len(blocks[0]) * problem.size <= KEPT_NUMBERS else _normals
    normals = np.hstack(
        [draw(seed_of(problem), purpose, each, steps, problem.size) for each in blocks]
    )
    errors, moves = normals[0], normals[1:]  # (P, 1 + N) and (steps - 1, P, 1 + N), the city first
    shocks = np.sqrt(1 - problem.correlation) * moves.take(1 + problem.site, axis=2)
    shocks += np.sqrt(problem.correlation) * moves[:, :, :1]
    spread = problem.volatility * np.sqrt(problem.step_years)
    logs = np.zeros((steps, len(paths), problem.size))  # so that each step's lie together
    for step, shock in enumerate(shocks):
        drift = problem.drift * problem.step_years if step < horizon else 0
        logs[step + 1] = logs[step] + (drift - spread**2 / 2 + spread * shock)
    return Futures(
        np.exp(logs).transpose(1, 0, 2),
        doubt.city * errors[:, :1] + doubt.region * errors[:, 1:],
        moves[:horizon, :, 0].T,
        errors[:, 0],
        _spills(problem, purpose, blocks),
        draw_entries(problem, purpose, blocks),
    )


def _normals(seed: int, purpose: Purpose, block: range, steps: int, size: int) -> Floats:
    shape = steps, len(block), size + 1
    normals = seeded_stream(seed, purpose, block, SHOCKS).standard_normal(shape)
    if purpose not in INDEPENDENT:
        even = even_normals(seeded_stream(seed, purpose, block, SHIFTS), len(block))[:steps]
        normals[: len(even), :, 0] = even
    return normals


_kept_normals = lru_cache(KEPT_BLOCKS)(_normals)  # races run the same blocks again and again


def _spills(problem: Problem, purpose: Purpose, blocks: list[range]) -> Spills:
    if problem.jumps.kind == "no":
        return NO_SPILLS
    drawn = []
    for block in blocks:
        jumps = draw_jumps(problem, purpose, block)
        path = jumps.path + block.start - blocks[0].start
        drawn.append((path, *np.divmod(jumps.step_origin, problem.size), jumps.eta))
    return Spills(*map(np.concatenate, zip(*drawn, strict=True)))


def certain_future(problem: Problem, growth: Floats) -> Futures:
    """One future in which demand has this `growth`, (steps, N), and every level is 1."""
    horizon, doubt = problem.settings.horizon, problem.doubt
    error = np.full((1, problem.size), (doubt.city**2 + doubt.region**2) / 2)
    return Futures(growth[None], error, np.zeros((1, horizon)), np.zeros(1))
