"""What a year's readings teach, or those of a part of it, by the plan's own update.

A reading that covers a part p of a year has an error of variance

    noise^2 / p  within a year of the region's opening, and from then on  noise^2 (1 / p - 1)

Without seasons, the error of the months that are still unseen has twice its deviation. The season
is the same for the whole town, so all readings share what that adds: twenty sites that all had a
quiet January are no better evidence than one.
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.business.futures.beliefs import doubts_of, first_beliefs, swing_over
from ssrd.business.futures.update import Beliefs, StepReadings, SwingSize, updated
from ssrd.business.review.events import Events
from ssrd.model.actuals import WHOLE_YEAR
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.doubts import Doubts
from ssrd.model.problem import Problem
from ssrd.results.review import OPENED

WITHOUT_SEASONS = 2  # times the deviation


class Errors(NamedTuple):
    """Of each region's reading, (N,)."""

    of_year: Floats  # the variance, had all of its year been seen
    of_part: Floats  # what seeing only a part adds to that
    seasonal: Floats  # the loading on the town's unknown season
    is_whole: Bools  # whether all of its time open in the year was seen

    @property
    def variance(self) -> Floats:
        return self.of_year + self.of_part + self.seasonal**2


def reading_errors(
    problem: Problem, events: Events, time_covered: Floats, *, has_seasons: bool
) -> Errors:
    start, noise = events.years - 1, problem.settings.review.noise**2
    time_open = events.time_open(start, events.years)
    opened = events.last(OPENED)
    is_mature = np.where(np.isnan(opened), start + events.age, start - opened) >= 1 - 1e-9
    is_whole = time_covered >= WHOLE_YEAR * time_open
    whole, seen = (np.clip(each, 1e-9, 1) for each in (time_open, time_covered))
    of_part = noise * (1 / seen - 1 / whole) * ~is_whole * (time_covered > 0)
    seasonal = np.sqrt((WITHOUT_SEASONS**2 - 1) * of_part) * (not has_seasons)
    return Errors(noise * (1 / whole - is_mature) * (time_open > 0), of_part, seasonal, is_whole)


def swing_of_mean(problem: Problem, part: float = 1.0) -> float:
    """The years of swing in the mean of the m steps that cover this part of a year.

    That is dt (m + 1) (2 m + 1) / (6 m), and so a whole year's where a step is a year.
    """
    steps = _steps_in(problem, part)
    return problem.step_years * (steps + 1) * (2 * steps + 1) / (6 * steps)


def _steps_in(problem: Problem, part: float) -> int:
    return max(round(part * problem.settings.steps_per_year), 1)


def _time_of_reading(problem: Problem, events: Events) -> float:
    """The last of m steps lies dt (m - 1) (2 m - 1) / (6 m) years of swing from their mean."""
    steps = _steps_in(problem, events.seen_until - events.years + 1)
    behind = (steps - 1) * (2 * steps - 1) / (6 * steps)
    return events.years - 1 + (steps - behind) * problem.step_years


def learnt(
    problem: Problem, events: Events, shown: Floats, errors: Errors, jump_variance: Floats
) -> tuple[Floats, Doubts]:
    """The levels that are now expected, and the doubts that are left. `shown` is in logarithms."""
    time = _time_of_reading(problem, events)
    variance = errors.of_year + errors.of_part
    beliefs = _read(problem, swing_over(problem, time), shown, variance, errors.seasonal)
    if time < events.years - 1e-9:
        beliefs = _unread(beliefs, swing_over(problem, events.years - time), problem.site)
    beliefs = beliefs._replace(own_variance=beliefs.own_variance + jump_variance)
    return np.exp(beliefs.log_level[0]), doubts_of(beliefs, ~events.is_open)


def predicted(
    problem: Problem, events: Events, shown: Floats, errors: Errors
) -> tuple[Floats, Floats]:
    """The mean and the variance of each x as it is read, given these readings."""
    swing, variance = (
        swing_over(problem, _time_of_reading(problem, events)),
        errors.of_year + errors.of_part,
    )
    beliefs = _read(problem, swing, shown, variance, errors.seasonal)
    return beliefs.log_level[0] - beliefs.variance[0] / 2, beliefs.variance[0]


def level_of_year(
    problem: Problem, events: Events, shown: Floats, errors: Errors
) -> tuple[Floats, Floats]:
    """The level that the whole year's total is expected to show, and the variance of its log.

    That total has an error of its own, which the part that was seen shares.
    """
    swing = swing_over(problem, _time_of_reading(problem, events))
    swing = swing._replace(own=np.sqrt(swing.own**2 + errors.of_year))
    # A swing has a mean of one, and an error has a median of one.
    beliefs = _read(problem, swing, shown - errors.of_year / 2, errors.of_part, errors.seasonal)
    unseen = (events.years - events.seen_until) * (problem.settings.steps_per_year > 1)
    variance = beliefs.variance[0] + problem.volatility**2 * unseen**2 / 3
    return np.exp(beliefs.log_level[0] + errors.of_year / 2 * ~np.isnan(shown)), variance


def _read(
    problem: Problem, swing: SwingSize, shown: Floats, variance: Floats, seasonal: Floats
) -> Beliefs:
    """The update, where the readings y also hold k S, for one standard normal S.

    Means are linear in y, so two updates, for S = 0 and S = 1, give them for any S. And as
    Cov(y)^-1 (y - E y) = (y - the new mean) / variance, the same two give the law of S.
    """
    readings = StepReadings(np.array([shown, shown - seasonal]), np.array([variance, variance]))
    both = updated(first_beliefs(problem.doubts, 2), swing, readings, problem.site)
    beliefs = Beliefs(*(each[:1] for each in both))
    if not (rows := np.flatnonzero((seasonal > 0) & ~np.isnan(shown))).size:
        return beliefs
    means = both.log_level - both.variance / 2
    pulls = (readings.shown - means)[:, rows] @ (seasonal[rows] / variance[rows])
    season_variance = 1 / (1 + pulls[0] - pulls[1])
    season, slope = pulls[0] * season_variance, means[1] - means[0]
    loading = slope * math.sqrt(season_variance)
    beliefs = beliefs._replace(log_level=beliefs.log_level + season * slope + loading**2 / 2)
    return _unread(beliefs, SwingSize(loading, 0 * loading), problem.site)


def _unread(beliefs: Beliefs, swing: SwingSize, site: Ints) -> Beliefs:
    nothing = StepReadings(np.full((1, len(site)), np.nan), np.zeros((1, len(site))))
    return updated(beliefs, swing, nothing, site)
