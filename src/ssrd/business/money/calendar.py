"""When money is counted.

Decisions fall at dates 0..T. The *period* of a date is the step that follows it, except that the
period of date T holds all the steps that are left.

The ledger goes by dates. The search goes by a pair's *age*, that of its later end, from 0 to A - 1:

- 0 to `oldest`: whole steps since a launch. Counting stops at the first age that is mature.
- above that: one for each date on which a served region that still ramps up opened, the latest
  first, and last the mature ones. These regions keep their number, and its ramp moves with time.

Real sites differ in their lead times, so there each region has its own opening at each age. One age
above `oldest` then stands for all of today's network.
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.business.course import ROUNDING, time_open
from ssrd.errors import InputError
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.model.ramp import ramped_years, years_to_mature
from ssrd.results.returns import Timing
from ssrd.settings import Settings

_SHARE_OF_STEP = {"start": 0.0, "middle": 0.5, "end": 1.0}
MOST_AGES = 125  # a state is one byte


class Stretch(NamedTuple):
    """A span of time, cut into the S steps that it touches."""

    steps: slice
    starts_at: Floats  # (S,) in years from today
    length: Floats  # (S,) in years


class Calendar(NamedTuple):
    """Arrays over the U steps. If money ends at the horizon, the last step has no length."""

    period: Ints  # (U,) the date whose network holds in the step
    starts_at: Floats  # (U,) t, in years from today
    paid_at: Floats  # (U,) when the step's flows are
    length: Floats  # (U,) in years
    trend: Floats  # (U, N) (1 + growth)^t
    earning_years: Floats  # (U, A) length * mean ramp, by a pair's age at the period's date
    oldest: int
    age_today: Ints  # (N,) of each served region
    opens_at: Floats  # (T + 1, A, N) for real sites; minus infinity is long ago

    @property
    def timing(self) -> Timing:
        return Timing(self.starts_at, self.paid_at, self.length)

    def whole(self, first: int, stop: int) -> Stretch:
        steps = slice(first, stop)
        return Stretch(steps, self.starts_at[steps], self.length[steps])


def build_calendar(problem: Problem) -> Calendar:
    settings, step = problem.settings, problem.step_years
    assert settings.years is not None and settings.flows_at is not None
    horizon, counted_steps = settings.horizon, settings.years * settings.steps_per_year
    last = math.ceil(counted_steps - ROUNDING) - 1  # the last step that has a length
    steps = np.arange(max(last, horizon) + 1)
    period, starts_at = np.minimum(steps, horizon), steps * step
    length = np.clip(counted_steps - steps, 0, 1) * step * (steps <= last)
    until_mature = years_to_mature(settings) + problem.lead_years.max()
    oldest = min(math.ceil(until_mature / step - ROUNDING), horizon + 1)
    if settings.closable and problem.lease_years.any():  # the next break turns on the exact age
        oldest = horizon + 1
    age_in_years, age_today = _ages(problem, oldest, (steps - period) * step, starts_at)
    return Calendar(
        period=period,
        starts_at=starts_at,
        paid_at=starts_at + _SHARE_OF_STEP[settings.flows_at] * length,
        length=length,
        trend=problem.trend(starts_at),
        earning_years=ramped_years(settings, age_in_years, length[:, None]),
        oldest=oldest,
        age_today=age_today,
        opens_at=_openings(problem, oldest) if problem.has_real_sites else np.empty((0, 0, 0)),
    )


def _openings(problem: Problem, oldest: int) -> Floats:
    dates = np.arange(problem.settings.horizon + 1)
    openings = np.full((len(dates), oldest + 2, problem.size), -np.inf)
    launched = (dates[:, None] - np.arange(oldest)) * problem.step_years
    openings[:, :oldest] = launched[:, :, None] + problem.lead_years
    openings[:, -1] = -problem.age
    return openings


def _ages(
    problem: Problem, oldest: int, in_period: Floats, starts_at: Floats
) -> tuple[Floats, Ints]:
    """What each age is in years as each step starts, (U, A); and the served regions' ages."""
    launched = np.append(np.arange(oldest) * problem.step_years, np.inf) + in_period[:, None]
    if problem.has_real_sites:
        return launched, np.full(problem.size, oldest + 1)
    ramping = problem.age < years_to_mature(problem.settings)
    if not ramping.any():
        return launched, np.full(problem.size, oldest)
    ages, place = np.unique(np.where(ramping, problem.age, np.inf), return_inverse=True)
    if oldest + len(ages) >= MOST_AGES:
        raise InputError(
            f"The regions that still ramp up opened in {len(ages)} different months, which is too "
            "many. Give `opened` in whole years."
        )
    ages = np.union1d(ages, np.inf)
    return np.hstack([launched, ages + starts_at[:, None]]), oldest + 1 + place


def ramped_since(settings: Settings, opened: Floats, starts_at: Floats, length: Floats) -> Floats:
    """The same for what opens at these times, which may lie within the step or after it."""
    age = np.maximum(starts_at - opened, 0)
    return ramped_years(settings, age, time_open(opened, starts_at, length))
