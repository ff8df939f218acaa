"""How far a region's forecast is expected to move at each date, which is what waiting is worth."""

from typing import NamedTuple

import numpy as np

from ssrd.business.futures.beliefs import first_beliefs, reading_variance, swing_over
from ssrd.business.futures.update import StepReadings, SwingSize, updated
from ssrd.model.arrays import Bools, Floats
from ssrd.model.doubts import Doubts
from ssrd.model.problem import Problem


class News(NamedTuple):
    """Deviations of the change in the log of a forecast, over each date's step: (T + 1, N) each."""

    while_out: Floats  # all that a region learns from the others
    while_open: Floats
    on_launch: Floats  # on top of that, in its first step


def news_of_every_swing(problem: Problem) -> News:
    """Under `sees=everywhere`."""
    dates = problem.settings.horizon + 1, 1
    swing = np.tile(problem.volatility * np.sqrt(problem.step_years), dates)
    return News(swing, swing, np.tile(problem.doubts.own * ~problem.served, dates))


def news_from_open_regions(problem: Problem, is_read: Bools) -> News:
    """While the town keeps to a likely course, in which `is_read` says who shows, (N, T + 1).

    Variances do not turn on what the readings are. So one run of the update gives them, on three
    copies of each region: as the course has it, never open, and open from today but all alone.
    """
    size, swing, doubts = problem.size, swing_over(problem, problem.step_years), problem.doubts
    nothing, is_open = (
        np.zeros(size),
        np.vstack([is_read, np.zeros_like(is_read), np.ones_like(is_read)]),
    )
    alone = nothing, nothing, np.sqrt(doubts.variance)
    beliefs = first_beliefs(Doubts(*np.hstack([doubts, doubts, alone])))
    swings = SwingSize(*np.hstack([swing, swing, (nothing, np.sqrt(swing.variance))]))
    age = np.tile(np.where(problem.served, problem.age, 0), 3)

    variances = []
    for reads in is_open.T:
        error = reading_variance(problem.settings, age, problem.step_years)
        readings = StepReadings(np.where(reads, 0.0, np.nan)[None], error[None])
        before = beliefs.variance[0] + swings.variance
        beliefs = updated(beliefs, swings, readings, np.arange(3 * size))
        variances.append([before, np.maximum(before - beliefs.variance[0], 0)])
        age = age + reads * problem.step_years
    unknown, learnt = np.reshape(variances, (-1, 2, 3, size)).transpose(1, 2, 0, 3)

    first_error = reading_variance(problem.settings, nothing, problem.step_years)
    first_step = unknown[1] ** 2 / np.maximum(unknown[1] + first_error, 1e-300)
    # What the first step leaves unknown comes soon after, and counts for half.
    on_launch = (unknown[1] + first_step) / 2 - learnt[2]
    on_launch[0] = 0  # `while_open` is exact for a launch today
    return News(*np.sqrt([learnt[1], learnt[2], np.maximum(on_launch, 0)]))
