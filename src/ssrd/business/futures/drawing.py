"""The business model's futures: how each region's demand grows, and its true level."""

from typing import NamedTuple

import numpy as np

from ssrd.business.futures.rival import NO_ENTRIES, draw_entries
from ssrd.business.futures.spreading import even_normals
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.streams import SHIFTS, SHOCKS, Purpose, draw_jumps, stream

INDEPENDENT = (Purpose.TEST, Purpose.RISK)  # the paths of all others are spread evenly


class Futures(NamedTuple):
    """A block of P futures."""

    growth: Floats  # (P, steps, N) g, before any jumps; at least to date T
    error: Floats  # (P, N) y = a + b_i, the logarithm of a level before it is centred
    city_shock: Floats  # (P, T) the standard normal Z of each step
    city_error: Floats  # (P,) a over its deviation
    jump_start: Ints  # (P * T + 1,) path p's jumps in step t start at jump_start[p * T + t]
    jump_origin: Ints
    jump_size: Floats  # eta
    entries: Ints = NO_ENTRIES  # (P, N) the step in which the rival comes


def draw_futures(problem: Problem, purpose: Purpose, block: range, steps: int = 0) -> Futures:
    """The futures of one block of paths, to the horizon or through so many `steps`.

        g_i <- g_i exp((mu_i - sigma_i^2 / 2) dt + sigma_i sqrt(dt) W_i)
        W_i = sqrt(rho) Z + sqrt(1 - rho) Z_i

    Past the horizon mu is 0. The normal numbers depend only on the seed and the block, so two
    problems with the same regions see the same futures. Drawing date by date keeps that so when
    their horizons differ. The options for one site share their swings.
    """
    rng, count = stream(problem, purpose, block, SHOCKS), len(block)
    horizon, doubt = problem.settings.horizon, problem.doubt
    steps = max(steps, horizon + 1)
    normals = rng.standard_normal((steps, count, problem.size + 1))
    if purpose not in INDEPENDENT:
        even = even_normals(stream(problem, purpose, block, SHIFTS), count)[:steps]
        normals[: len(even), :, 0] = even
    errors, moves = normals[0], normals[1:].transpose(1, 0, 2)
    shocks = np.sqrt(problem.correlation) * moves[:, :, :1]
    shocks = shocks + np.sqrt(1 - problem.correlation) * moves[:, :, 1 + problem.site]
    spread = problem.volatility * np.sqrt(problem.step_years)
    drift = np.outer(np.arange(1, steps) <= horizon, problem.drift * problem.step_years)
    growth = np.ones((count, steps, problem.size))
    growth[:, 1:] = np.exp(np.cumsum(drift - spread**2 / 2 + spread * shocks, axis=1))
    return Futures(
        growth,
        doubt.city * errors[:, :1] + doubt.region * errors[:, 1:],
        np.ascontiguousarray(moves[:, :horizon, 0]),
        errors[:, 0].copy(),
        *_jumps_by_path(problem, purpose, block),
        draw_entries(problem, purpose, block),
    )


def _jumps_by_path(problem: Problem, purpose: Purpose, block: range) -> tuple[Ints, Ints, Floats]:
    steps = problem.settings.horizon
    if problem.jumps.kind == "no":
        return np.zeros(len(block) * steps + 1, np.int64), np.empty(0, np.int64), np.empty(0)
    jumps = draw_jumps(problem, purpose, block)
    step, origin = np.divmod(jumps.step_origin, problem.size)
    cell = jumps.path * steps + step
    order = np.argsort(cell, kind="stable")
    start = np.searchsorted(cell[order], np.arange(len(block) * steps + 1))
    return start, origin[order], jumps.eta[order]


def certain_future(problem: Problem, growth: Floats) -> Futures:
    """One future in which demand has this `growth`, (steps, N), and every level is 1."""
    horizon, doubt = problem.settings.horizon, problem.doubt
    error = np.full((1, problem.size), (doubt.city**2 + doubt.region**2) / 2)
    no_jumps = np.zeros(horizon + 1, np.int64), np.empty(0, np.int64), np.empty(0)
    return Futures(growth[None].copy(), error, np.zeros((1, horizon)), np.zeros(1), *no_jumps)
