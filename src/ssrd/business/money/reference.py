"""The ledger in plain NumPy, to be read beside docs/business.md.

It follows one course through one future, a step at a time, and shares no code with the kernels'
tables. Tests hold the kernels to it.
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem


class Entries(NamedTuple):
    """One step's cash in the money of its own day, and what that is worth today."""

    income: float
    running_cost: float
    launch_cost: float
    exit_cost: float
    present_value: float


def plain_ledger(problem: Problem, is_open: Bools, demand: Floats | None = None) -> list[Entries]:
    """`is_open` is (N, T + 1). `demand` is g l at each date, (T + 1, N); or else as expected."""
    settings, dt, horizon = problem.settings, problem.step_years, problem.settings.horizon
    assert settings.years is not None and settings.flows_at is not None
    delay = {"start": 0, "middle": 0.5, "end": 1}[settings.flows_at]
    was_open, opened_at = problem.served, np.full(problem.size, -np.inf)
    ledger = []
    for step in range(max(math.ceil(settings.years / dt - 1e-9), horizon + 1)):
        date, t = min(step, horizon), step * dt
        length = float(np.clip(settings.years - t, 0, dt))
        network, count = is_open[:, date], int(is_open[:, date].sum())
        launching, closing = network & ~was_open, was_open & ~network
        was_open, opened_at = network, np.where(launching, t, opened_at)

        factor = np.exp(problem.drift * date * dt) if demand is None else demand[date]
        age = t - np.maximum.outer(opened_at, opened_at)  # (N, N), since the later end opened
        ramp = _mean_ramp(problem, age, length)
        pair_income = (problem.margin * factor)[:, None] * problem.od * ramp
        income = length * pair_income[np.ix_(network, network)].sum()

        per_link = problem.inter_cost / (1 + settings.costs.scale_effect * count)
        running = problem.running_cost[network].sum() + per_link * count * (count - 1) / 2
        running *= length * settings.costs.end_factor ** (date / horizon)
        launch_cost = problem.launch_cost[launching].sum()
        exit_cost = problem.exit_cost[closing].sum()

        present_value = (income - running) / (1 + settings.discount_rate) ** (t + delay * length)
        present_value -= (launch_cost + exit_cost) / (1 + settings.discount_rate) ** t
        ledger.append(Entries(income, running, launch_cost, exit_cost, present_value))
    return ledger


def _mean_ramp(problem: Problem, age: Floats, length: float) -> Floats:
    """The mean of min(1, a / ramp_years), for a from `age` to `age + length`."""
    years = problem.settings.ramp_years
    if not (years and length):
        return np.ones_like(age)
    start, end = np.minimum(age, years), np.minimum(age + length, years)
    rising = end - start  # the part of the step in which demand still builds up
    return np.asarray((rising * (start + end) / (2 * years) + length - rising) / length)
