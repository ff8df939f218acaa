"""The business model's futures: how each region's demand grows, and its true level."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ssrd.business.futures.beliefs import swing_over
from ssrd.business.futures.rival import NO_ENTRIES, draw_entries
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.spreading import even_normals
from ssrd.numerics.streams import (
    MOMENTS,
    READINGS,
    SECOND_ERROR,
    SHIFTS,
    SHOCKS,
    Purpose,
    draw_jumps,
    seed_of,
    seeded_stream,
    stream,
)
from ssrd.settings import Settings

KEPT_BLOCKS, KEPT_NUMBERS = 128, 65_000  # some 60 MB at most
KEPT_LATTICES = 1024  # each is small, and slow to make


class Spills(NamedTuple):
    """Every jump of spillover in a batch of futures, (J,) each."""

    path: Ints
    step: Ints
    origin: Ints
    size: Floats  # eta
    moment: Floats  # how far into its step it comes, from 0 to 1; 0 without lead times


_NONE = np.empty(0, np.int64)
NO_SPILLS = Spills(_NONE, _NONE, _NONE, np.empty(0), np.empty(0))


class Futures(NamedTuple):
    """A batch of P futures, through S steps: at least to date T.

    In step s, a region's demand over its forecast's trend is growth[s] exp(error + swings[s]),
    before any jumps or rival.
    """

    growth: Floats  # (S, N) by the drift
    error: Floats  # (P, N) the logarithm of a level whose mean is 1
    swings: Floats  # (S, P, N) the same for all swings so far
    misreadings: Floats  # (K, P, N) standard normals; a reading in step s takes row s mod K
    city_shock: Floats  # (P, T) the standard normal Z of each step
    city_error: Floats  # (P,) A
    spills: Spills = NO_SPILLS
    entries: Floats = NO_ENTRIES  # (P, N) when the rival comes, in steps
    is_empty: Bools | None = None  # (S, P, N) where a user's own future has no demand at all
    deviation: Floats | None = None  # (S, N) if one future stands for the mean of lognormal ones

    def repeated(self, times: int) -> "Futures":
        """All of the futures, then all of them again, and so on."""
        if times == 1:
            return self
        tiled: list[Any] = [np.tile(each, times) for each in self.spills]
        spills = Spills(*tiled)
        offsets = np.repeat(len(self.error) * np.arange(times), len(self.spills.path))
        by_path = ("error", "city_shock", "city_error", "entries")
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(self, name)] * times, axis=int(name not in by_path))
            for name in (*by_path, "swings", "misreadings", "is_empty")
            if getattr(self, name) is not None
        }
        return self._replace(spills=spills._replace(path=spills.path + offsets), **arrays)

    def one(self, path: int) -> "Futures":
        rows, is_its = slice(path, path + 1), self.spills.path == path
        return Futures(
            self.growth,
            self.error[rows],
            self.swings[:, rows],
            self.misreadings[:, rows],
            self.city_shock[rows],
            self.city_error[rows],
            Spills(0 * self.spills.path[is_its], *(each[is_its] for each in self.spills[1:])),
            self.entries[rows],
            None if self.is_empty is None else self.is_empty[:, rows],
        )


def blocks_of(paths: range, size: int) -> list[range]:
    return [range(start, min(start + size, paths.stop)) for start in paths[::size]]


def draw_futures(
    problem: Problem, purpose: Purpose, paths: range, steps: int = 0, block: int = 0
) -> Futures:
    """To the horizon, or through so many `steps`. Each `block` of paths has streams of its own.

        swing_i = sigma_i sqrt(dt) (sqrt(rho) Z + sqrt(1 - rho) Z_i) - sigma_i^2 dt / 2

    A step's swing comes before its demand; under `sees=everywhere`, after it. The normal numbers
    depend only on the seed and the block, so two problems with the same regions see the same
    futures. Drawing date by date keeps that so when their horizons differ. The options for one
    site share their own errors and swings.
    """
    settings, doubts, size = problem.settings, problem.doubts, problem.size
    steps, blocks = max(steps, settings.horizon + 1), blocks_of(paths, block or len(paths))

    def drawn(part: int, rows: int, columns: int) -> Floats:
        draw = _kept_normals if rows * len(blocks[0]) * size <= KEPT_NUMBERS else _normals
        return np.hstack([draw(seed_of(problem), purpose, part, b, rows, columns) for b in blocks])

    first_swing = int(settings.sees_everywhere)  # the first step that has had one
    normals = drawn(SHOCKS, 1 + steps - first_swing, 1 + size)  # the errors, and then each swing
    city, own = normals[:, :, :1], normals.take(1 + problem.site, axis=2)
    error = doubts.shared * city[0] + doubts.own * own[0] - doubts.variance / 2
    if doubts.second.any():
        error += doubts.second * drawn(SECOND_ERROR, 1, 1)[0]
    swing, swings = swing_over(problem, problem.step_years), np.zeros((steps, len(paths), size))
    so_far: Floats | float = 0.0
    for step, row in enumerate(range(1, len(normals)), first_swing):
        change = swing.shared * city[row] + swing.own * own[row] - swing.variance / 2
        so_far = swings[step] = so_far + change
    # Only a region's first year is misread, so a year's rows mostly do.
    is_simple = not (settings.closable or problem.has_lead_times)
    misread = settings.steps_per_year if is_simple else settings.horizon
    return Futures(
        _drifted(problem, steps),
        error,
        swings,
        drawn(READINGS, misread, size) if first_year_is_noisy(settings) else swings[:1] * 0,
        city[1 : 1 + settings.horizon, :, 0].T,
        city[0, :, 0],
        _spills(problem, purpose, blocks),
        draw_entries(problem, purpose, blocks),
    )


def first_year_is_noisy(settings: Settings) -> bool:
    """In a plan. One that sees everywhere reads exactly."""
    return bool(settings.review.noise) and not settings.sees_everywhere


def _drifted(problem: Problem, steps: int) -> Floats:
    """Past the horizon the drift is 0."""
    dates = np.minimum(np.arange(steps), problem.settings.horizon)
    return np.asarray(np.exp(np.outer(dates * problem.step_years, problem.drift)))


def _normals(
    seed: int, purpose: Purpose, part: int, block: range, rows: int, columns: int
) -> Floats:
    """(rows, P, columns). The first column of the shocks is the city's."""
    normals = seeded_stream(seed, purpose, block, part).standard_normal((rows, len(block), columns))
    if part == SHOCKS and purpose is not Purpose.TEST:  # whose paths are independent
        even = _even_normals(seed, purpose, block)[:rows]
        normals[: len(even), :, 0] = even
    return normals


@lru_cache(KEPT_LATTICES)
def _even_normals(seed: int, purpose: Purpose, block: range) -> Floats:
    return even_normals(seeded_stream(seed, purpose, block, SHIFTS), len(block))


_kept_normals = lru_cache(KEPT_BLOCKS)(_normals)  # races run the same blocks again and again


def _spills(problem: Problem, purpose: Purpose, blocks: list[range]) -> Spills:
    if problem.jumps.kind == "no":
        return NO_SPILLS
    drawn = []
    for block in blocks:
        jumps = draw_jumps(problem, purpose, block)
        path = jumps.path + block.start - blocks[0].start
        moment = np.zeros(len(path))
        if problem.has_lead_times:
            moment = stream(problem, purpose, block, MOMENTS).random(len(path))
        drawn.append((path, *np.divmod(jumps.step_origin, problem.size), jumps.eta, moment))
    return Spills(*map(np.concatenate, zip(*drawn, strict=True)))


def certain_future(problem: Problem, growth: Floats) -> Futures:
    """One future in which demand has this `growth`, (steps, N), and every level is 1."""
    return given_futures(problem, np.zeros((len(growth), 1, problem.size)))._replace(growth=growth)


def given_futures(problem: Problem, logs: Floats) -> Futures:
    """With these logarithms of demand over the grown forecast, (S, P, N), read without error.

    All of the first step's surprise counts as the forecast's error. No jumps or rival come.
    """
    steps, paths = logs.shape[:2]
    no_shocks = np.zeros((paths, problem.settings.horizon)), np.zeros(paths)
    return Futures(_drifted(problem, steps), logs[0], logs - logs[0], 0 * logs[:1], *no_shocks)
