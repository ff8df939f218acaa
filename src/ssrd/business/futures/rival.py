"""A rival, who enters each region that was not served at first at most once, before the horizon.

If it comes during a step, the region loses a share of its demand from the next date on, for good:
`takes_later` if it was open in that step, and `takes` if it was not.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part
from ssrd.numerics.streams import ENTRIES, Purpose, stream

NO_ENTRIES = np.empty((0, 0), np.int64)


class Rival(NamedTuple):
    is_set: bool | None  # see `Town`
    chance: Floats  # (N,) of entering in a step, if it has not yet
    takes: float
    takes_later: float


def build_rival(problem: Problem) -> Rival:
    yearly, rival = np.minimum(problem.rival_chance, 1) * problem.has_rival, problem.settings.rival
    chance = 1 - (1 - yearly) ** problem.step_years
    return Rival(problem.has_rival, chance, float(rival.takes or 0), float(rival.takes_later))


def draw_entries(problem: Problem, purpose: Purpose, blocks: list[range]) -> Ints:
    """The step in which the rival comes, or T for never, (P, N). Empty if there is none."""
    if not problem.has_rival:
        return NO_ENTRIES
    chance, horizon = build_rival(problem).chance, problem.settings.horizon
    streams = [(stream(problem, purpose, each, ENTRIES), len(each)) for each in blocks]
    draws = np.vstack([each.random((paths, problem.size)) for each, paths in streams])
    stays_away = (1 - chance[:, None]) ** np.arange(1, horizon + 1)  # (N, T)
    entries = (draws[:, problem.site, None] < stays_away).sum(axis=2)
    # A site's options share a draw. Where their chances differ it must be new in each step, or the
    # entry into one would tell when the rival comes to the others.
    if (differ := np.isin(problem.site, problem.site[chance != chance[problem.site]])).any():
        draws = np.hstack([each.random((horizon, paths, problem.size)) for each, paths in streams])
        is_away = np.logical_and.accumulate(draws[:, :, problem.site] >= chance)  # (T, P, N)
        entries[:, differ] = is_away.sum(axis=0)[:, differ]
    return np.asarray(entries)


def expected_left(rival: Rival, is_open: Bools) -> Floats:
    """The share of demand that is expected to be left in each period of a course, (T + 1, N)."""
    comes = rival.chance * (1 - rival.chance) ** np.arange(is_open.shape[1])[:, None]
    lost = comes * np.where(is_open.T, rival.takes_later, rival.takes)
    return np.asarray(1 - (lost.cumsum(axis=0) - lost))


@part
def fill_left(rival: Rival, region: int, states: Ints, date: int, left: Floats) -> None:
    """`expected_left` for one region, which the rival has not entered by `date`."""
    share, stays_away = 1.0, 1.0
    for period in range(date, len(states) - 1):
        left[period] = share
        comes = stays_away * rival.chance[region]
        share -= comes * (rival.takes_later if states[period] >= OPEN else rival.takes)
        stays_away -= comes
