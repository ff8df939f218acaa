"""What an operator sees of demand as the steps pass, and comes to believe.

When a step ends, each region that had any demand in it shows its x, net of its ramp, overlaps and
a rival. What it turned away counts as seen. A first year's reading has an error. Under
`sees=everywhere` every swing is seen before its step, so that only the levels are left to learn,
and those are read exactly.
"""

import numpy as np

from ssrd.business.futures.beliefs import (
    first_beliefs,
    pairs_read_with,
    reading_variance,
    swing_over,
)
from ssrd.business.futures.drawing import Futures, first_year_is_noisy
from ssrd.business.futures.update import StepReadings, updated
from ssrd.business.money.calendar import Stretch
from ssrd.business.world.serving import Demand
from ssrd.business.world.site_market import market_of
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem

ROUNDING = 1e-9  # of a region's demand: a region that served less has served nothing


class Visibility:
    """Unless `launches_teach`, only the regions that are served today are ever read."""

    def __init__(
        self, problem: Problem, *, launches_teach: bool = True, exact: bool = False
    ) -> None:
        self.problem, settings, pairs = problem, problem.settings, pairs_read_with(problem)
        self.is_noisy = first_year_is_noisy(settings) and not exact
        self.launches_teach = launches_teach
        self.misses_anything = self.is_noisy or not launches_teach
        self.swing = swing_over(problem, 0 if settings.sees_everywhere else problem.step_years)
        most = np.maximum(pairs, 0).sum(axis=1)
        least = pairs.diagonal() + np.minimum(pairs, 0).sum(axis=1)
        self._can_show, self._rounding = (
            (most > 0) & (problem.committed | launches_teach),
            ROUNDING * most,
        )
        always_serves = all(settings.ramp or ()) and (least > self._rounding)[self._can_show].all()
        self._market = None if always_serves else market_of(problem, pairs)

    def who_shows(self, step: Stretch, opened: Floats) -> Bools:
        """(P, N), from `opened` as the `Market` takes it."""
        if self._market is None:
            return np.asarray((opened < np.inf) & self._can_show)
        ones = np.ones((1, *opened.shape))
        served = self._market.demanded(step, opened, Demand(ones, ones))[0]
        return np.asarray((served > self._rounding) & self._can_show)


class Observer:
    """The beliefs in a batch of futures."""

    def __init__(self, sight: Visibility, futures: Futures) -> None:
        self._sight, self._futures, self._settings = sight, futures, sight.problem.settings
        self._beliefs = first_beliefs(sight.problem.doubts, len(futures.error))
        self._no_error = np.zeros(futures.error.shape)
        self.reading = np.full_like(futures.error, np.nan)  # of x in the last step
        self.has_learnt = np.zeros(len(futures.error), bool)  # from any region that is new

    def read(self, step: Stretch, opened: Floats, has_demand: Bools | None) -> None:
        """At the end of this step. `has_demand` is false where there was none to serve."""
        sight, futures, index = self._sight, self._futures, step.steps.start
        shows = sight.who_shows(step, opened)
        if has_demand is not None:
            shows = shows & has_demand
        news, variance = np.where(shows, futures.error, np.nan), self._no_error
        if sight.is_noisy:
            age = step.starts_at[0] - opened
            variance = variance + reading_variance(
                self._settings, age, step.length[0] + np.minimum(age, 0)
            )
            news += np.sqrt(variance) * futures.misreadings[index % len(futures.misreadings)]
        self.reading = news + futures.swings[index]
        readings = StepReadings(news if self._settings.sees_everywhere else self.reading, variance)
        self._beliefs = updated(self._beliefs, sight.swing, readings, sight.problem.site)
        if not self.has_learnt.all():
            self.has_learnt = self.has_learnt | (shows @ ~sight.problem.served)

    def level(self, date: int) -> Floats:
        """E exp(x) in the step that starts at this date, (P, N)."""
        logs = self._beliefs.log_level
        if self._settings.sees_everywhere:
            logs = logs + self._futures.swings[date]
        return np.exp(logs)

    @property
    def variance(self) -> Floats:
        """Of x in the coming step, (P, N)."""
        return self._beliefs.variance + self._sight.swing.variance
