"""When money is counted, and what it is worth today.

Decisions fall at dates 0..T. The *period* of a date is the step that follows it, except that the
period of date T holds all the steps that are left. Step u pays

    length_u * (sum_{open i, j} margin_i demand_ij ramp_ij - running costs - link costs)

A pair's *age* is the number of whole steps since its later end opened. Ages are capped at the
first one that is mature, so there are A of them, and only one without a ramp.
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem

_SHARE_OF_STEP = {"start": 0.0, "middle": 0.5, "end": 1.0}


class Calendar(NamedTuple):
    """Arrays over the U steps. If money ends at the horizon, the last step has no length."""

    period: Ints  # (U,) the date whose network and demand hold in the step
    earning_years: Floats  # (U, A) length * mean ramp, by a pair's age at the period's date
    costing_years: Floats  # (U,) length * the change in costs (`costs.end_factor`)
    paid_at: Floats  # (U,) years from today to the step's income and running costs
    flow_discount: Floats  # (U,)
    date_discount: Floats  # (T + 1,) for launch and exit costs

    def by_period(self, yearly: Floats) -> Floats:
        """Today's worth of each period, (T + 1, ...), from the years of each step, (U, ...)."""
        worth = np.zeros((len(self.date_discount), *yearly.shape[1:]))
        np.add.at(worth, self.period, (yearly.T * self.flow_discount).T)
        return worth


def build_calendar(problem: Problem) -> Calendar:
    settings, step = problem.settings, problem.step_years
    assert settings.years is not None and settings.flows_at is not None
    horizon, counted_steps = settings.horizon, settings.years * settings.steps_per_year
    steps = np.arange(max(math.ceil(counted_steps - 1e-9), horizon + 1))
    length = np.clip(counted_steps - steps, 0, 1) * step
    period = np.minimum(steps, horizon)

    mature = min(math.ceil(settings.ramp_years / step - 1e-9), horizon + 1)
    age = (np.arange(mature + 1) + (steps - period)[:, None]) * step  # years, at the step's start
    earning_years = _ramp_integral(age + length[:, None], settings.ramp_years)
    earning_years -= _ramp_integral(age, settings.ramp_years)
    earning_years[:, mature] = length

    paid_at = steps * step + _SHARE_OF_STEP[settings.flows_at] * length
    return Calendar(
        period=period,
        earning_years=earning_years,
        costing_years=length * settings.costs.end_factor ** (period / horizon),
        paid_at=paid_at,
        flow_discount=(1 + settings.discount_rate) ** -paid_at,
        date_discount=(1 + settings.discount_rate) ** -(np.arange(horizon + 1) * step),
    )


def _ramp_integral(age: Floats, ramp_years: float) -> Floats:
    """The integral of min(1, a / ramp_years) from 0 to `age`."""
    if ramp_years == 0:
        return age.copy()
    return np.where(age < ramp_years, age**2 / (2 * ramp_years), age - ramp_years / 2)


def link_costs(problem: Problem) -> Floats:
    """The yearly cost of all links in a network of n regions, (N + 1,)."""
    regions = np.arange(problem.size + 1)
    per_link = problem.inter_cost / (1 + problem.settings.costs.scale_effect * regions)
    return np.asarray(per_link * regions * (regions - 1) / 2)
