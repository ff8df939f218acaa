"""When money is counted, and what it is worth today.

Decisions fall at dates 0..T. The *period* of a date is the step that follows it, except that the
period of date T holds all the steps that are left. Step u, which starts at t, has the profit

    length_u * (sum_{open i, j} margin_i demand_ij ramp_ij - running costs - links - overhead)

A pair's *age* is that of its later end, as a number from 0 to A - 1:

- 0 to `oldest`: whole steps since a launch. Counting stops at the first age that is mature.
- above that: one for each date on which a served region that still ramps up opened, the latest
  first, and last the mature ones. These regions keep their number, and its ramp moves with time.
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.settings import Settings

_SHARE_OF_STEP = {"start": 0.0, "middle": 0.5, "end": 1.0}
MOST_AGES = 125  # a state is one byte


class Calendar(NamedTuple):
    """Arrays over the U steps. If money ends at the horizon, the last step has no length."""

    period: Ints  # (U,) the date whose network holds in the step
    starts_at: Floats  # (U,) t, in years from today; launches and exits are paid then
    paid_at: Floats  # (U,) the same for the step's profit and tax
    length: Floats  # (U,) in years
    earning_years: Floats  # (U, A) length * mean ramp, by a pair's age at the period's date
    trend: Floats  # (U, N) (1 + growth)^t
    inflation: Floats  # (U,) (1 + cost_growth)^t
    costing_years: Floats  # (U,) length * inflation * the change by `costs.end_factor`
    write_off: Floats  # (U, T + 1) the share of a date's launch costs that the step depreciates
    terminal: Floats  # (U,) the terminal value of a profit of 1; zero but in the last step
    flow_discount: Floats  # (U,)
    date_discount: Floats  # (U,) at t
    end_discount: float  # at `years`
    tax_rate: float
    oldest: int
    age_today: Ints  # (N,) of each served region

    @property
    def profit_worth(self) -> Floats:
        """Today's worth of a profit of 1 in each step, after tax, (U,)."""
        return (1 - self.tax_rate) * self.flow_discount + self.terminal * self.end_discount

    def by_period(self, profits: Floats) -> Floats:
        """Today's worth of each period, (T + 1, ...), from the profits of each step, (U, ...)."""
        worth = np.zeros((self.period[-1] + 1, *profits.shape[1:]))
        np.add.at(worth, self.period, (profits.T * self.profit_worth).T)
        return worth


def build_calendar(problem: Problem) -> Calendar:
    settings, step = problem.settings, problem.step_years
    assert settings.years is not None and settings.flows_at is not None
    horizon, counted_steps = settings.horizon, settings.years * settings.steps_per_year
    last = math.ceil(counted_steps - 1e-9) - 1  # the last step that has a length
    steps = np.arange(max(last, horizon) + 1)
    period, starts_at = np.minimum(steps, horizon), steps * step
    length = np.clip(counted_steps - steps, 0, 1) * step
    paid_at = starts_at + _SHARE_OF_STEP[settings.flows_at] * length
    inflation = cost_factors(problem, len(steps))
    terminal = np.zeros(len(steps))
    terminal[last] = settings.terminal_multiple * (1 - settings.tax_rate) / length[last]
    oldest = min(math.ceil(years_to_mature(settings) / step - 1e-9), horizon + 1)
    age_in_years, age_today = _ages(problem, oldest, (steps - period) * step, starts_at)
    return Calendar(
        period=period,
        starts_at=starts_at,
        paid_at=paid_at,
        length=length,
        earning_years=_ramped_years(settings, age_in_years, length[:, None]),
        trend=problem.trend(starts_at),
        inflation=inflation,
        costing_years=length * inflation * settings.costs.end_factor ** (period / horizon),
        write_off=_write_off(settings, starts_at, length),
        terminal=terminal,
        flow_discount=(1 + settings.discount_rate) ** -paid_at,
        date_discount=(1 + settings.discount_rate) ** -starts_at,
        end_discount=(1 + settings.discount_rate) ** -settings.years,
        tax_rate=settings.tax_rate,
        oldest=oldest,
        age_today=age_today,
    )


def cost_factors(problem: Problem, steps: int) -> Floats:
    """(1 + cost_growth)^t for the first so many steps."""
    return np.asarray((1 + problem.settings.cost_growth) ** (np.arange(steps) * problem.step_years))


def years_to_mature(settings: Settings) -> float:
    return len(settings.ramp) if settings.ramp else settings.ramp_years


def _ages(
    problem: Problem, oldest: int, in_period: Floats, starts_at: Floats
) -> tuple[Floats, Ints]:
    """What each age is in years as each step starts, (U, A); and the served regions' ages."""
    launched = np.append(np.arange(oldest) * problem.step_years, np.inf) + in_period[:, None]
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


def _ramped_years(settings: Settings, age: Floats, length: Floats) -> Floats:
    """The integral of the ramp from `age` to `age + length`."""
    mature = years_to_mature(settings)

    def lost_until(years: Floats) -> Floats:
        """The integral of 1 - ramp, from the opening on."""
        years = np.minimum(years, mature)
        if settings.ramp:
            lost = np.cumsum([0, *(1 - share for share in settings.ramp)])
            return np.asarray(np.interp(years, np.arange(len(lost)), lost))
        return years - years**2 / (2 * mature) if mature else years

    return length - (lost_until(age + length) - lost_until(age))


def _write_off(settings: Settings, starts_at: Floats, length: Floats) -> Floats:
    """Evenly over `depreciation_years`, or at once. What is left at the end is lost."""
    since = starts_at[:, None] - starts_at[: settings.horizon + 1]
    years = settings.depreciation_years
    if not years:
        return np.asarray((since == 0) & (length[:, None] > 0), float)
    return np.asarray(
        (np.clip(since + length[:, None], 0, years) - np.clip(since, 0, years)) / years
    )


def link_costs(problem: Problem) -> Floats:
    """The yearly cost of all links in a network of n regions, (N + 1,)."""
    regions = np.arange(problem.size + 1)
    per_link = problem.inter_cost / (1 + problem.settings.costs.scale_effect * regions)
    return np.asarray(per_link * regions * (regions - 1) / 2)
