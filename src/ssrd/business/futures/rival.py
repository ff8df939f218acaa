"""A rival, who enters each region that was not served at first at most once, before the horizon.

If it comes during a step, the region loses a share of its demand from the next date on, for good:
`takes_later` if it was open in that step, and `takes` if it was not. With lead times, it comes at
any moment of the step, and what counts is whether the region trades by then.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, time_open
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part
from ssrd.numerics.streams import ENTRIES, Purpose, stream

NO_ENTRIES = np.empty((0, 0))


class Rival(NamedTuple):
    is_set: bool | None  # see `Town`
    chance: Floats  # (N,) of entering in a step, if it has not yet
    takes: float
    takes_later: float
    share_open: Floats  # (T + 1, A, N) of each step, by age; empty without lead times


def build_rival(problem: Problem, opens_at: Floats | None = None) -> Rival:
    """`opens_at` is the calendar's."""
    yearly, rival = np.minimum(problem.rival_chance, 1) * problem.has_rival, problem.settings.rival
    chance = 1 - (1 - yearly) ** problem.step_years
    share_open, step = np.empty((0, 0, 0)), np.array(problem.step_years)
    if opens_at is not None and problem.has_lead_times:
        share_open = (
            time_open(opens_at, step * np.arange(len(opens_at))[:, None, None], step) / step
        )
    takes = float(rival.takes or 0), float(rival.takes_later)
    return Rival(problem.has_rival, chance, *takes, share_open)


def draw_entries(problem: Problem, purpose: Purpose, blocks: list[range]) -> Floats:
    """When the rival comes, in steps, or T for never, (P, N). Empty if there is none."""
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
    if not problem.has_lead_times:
        return np.asarray(entries, float)
    moments = np.vstack([each.random((paths, problem.size)) for each, paths in streams])
    return np.asarray(entries + moments[:, problem.site])


def expected_left(rival: Rival, share_open: Floats) -> Floats:
    """The share of demand that is expected to be left in each period. Both are (T + 1, N)."""
    comes = rival.chance * (1 - rival.chance) ** np.arange(len(share_open))[:, None]
    lost = comes * (share_open * rival.takes_later + (1 - share_open) * rival.takes)
    return np.asarray(1 - (lost.cumsum(axis=0) - lost))


@part
def fill_left(rival: Rival, region: int, states: Ints, date: int, left: Floats) -> None:
    """`expected_left` for one region, which the rival has not entered by `date`."""
    share, stays_away = 1.0, 1.0
    for period in range(date, len(states) - 1):
        left[period] = share
        comes = stays_away * rival.chance[region]
        trades = 1.0 if states[period] >= OPEN else 0.0
        if trades and rival.share_open.size:
            trades = rival.share_open[period, states[period] - OPEN, region]
        share -= comes * (trades * rival.takes_later + (1 - trades) * rival.takes)
        stays_away -= comes
