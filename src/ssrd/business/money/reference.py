"""The money written out once more, to be read beside docs/business.md.

It follows one course through one future, a step at a time, and shares no code with the lines, the
ledger or the search's tables. Tests hold all of those to it.
"""

import math

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.results.cash import Flows
from ssrd.settings import Settings


def plain_ledger(
    problem: Problem, is_open: Bools, levels: Floats | None = None, entries: Ints | None = None
) -> Flows:
    """`is_open` is (N, T + 1). A future is given by these two, or else is as expected:

    - `levels`: exp(x) in each step, (U, N)
    - `entries`: the step in which the rival comes, (N,)
    """
    settings, dt, horizon = problem.settings, problem.step_years, problem.settings.horizon
    assert settings.years is not None and settings.flows_at is not None
    delay = {"start": 0, "middle": 0.5, "end": 1}[settings.flows_at]
    discount = 1 / (1 + settings.discount_rate)
    last = math.ceil(settings.years / dt - 1e-9) - 1
    was_open, opened_at = problem.served, -problem.age
    launches: list[tuple[float, float]] = [*problem.position.launches]  # when, and for how much
    at_first = problem.position.served_at_first
    rows, worths = [], []
    for step in range(max(last, horizon) + 1):
        date, t = min(step, horizon), step * dt
        length = min(settings.years - t, dt) if step <= last else 0.0
        network, count = is_open[:, date], int(is_open[:, date].sum())
        launching, closing = network & ~was_open, was_open & ~network
        was_open, opened_at = network, np.where(launching, t, opened_at)

        growing = t if settings.growth_years is None else min(t, settings.growth_years)
        factor = np.exp(problem.drift * date * dt) * (1 + problem.growth) ** growing
        factor = factor * _left_by_rival(problem, is_open[:, :date], entries)
        level = np.ones(problem.size) if levels is None else levels[step]
        into_new = np.outer(at_first, ~at_first)  # such trips follow their far end
        trips = problem.od * np.where(into_new, level[None, :], level[:, None])
        overlap = 0 if problem.overlap is None else problem.overlap * problem.od.diagonal()[:, None]
        demand = (trips - overlap * level[:, None]) * factor[:, None]
        age = t - np.maximum.outer(opened_at, opened_at)  # (N, N), since the later end opened
        pair_income = problem.margin[:, None] * demand * _ramped_years(settings, age, length)
        income = pair_income[np.ix_(network, network)].sum()

        inflation = (1 + settings.cost_growth) ** t
        per_link = problem.inter_cost / (1 + settings.costs.scale_effect * count)
        running = problem.running_cost[network].sum() + per_link * count * (count - 1) / 2
        running *= length * inflation * settings.costs.end_factor ** (date / horizon)
        overhead = length * inflation * settings.costs.overhead * (count > 0)
        launch_cost = inflation * problem.launch_cost[launching].sum()
        exit_cost = inflation * problem.exit_cost[closing].sum()
        launches.append((t, launch_cost))

        profit = income - running - overhead
        depreciation = sum(cost * _written_off(settings, t - at, length) for at, cost in launches)
        tax = settings.tax_rate * (profit - exit_cost - depreciation)
        terminal = 0.0
        if step == last:
            terminal = profit / length * (1 - settings.tax_rate) * settings.terminal_multiple
        worth = (profit - tax) * discount ** (t + delay * length)
        worth += terminal * discount**settings.years - (launch_cost + exit_cost) * discount**t
        worths.append(worth)
        rows.append(
            {"income": income, "running_cost": running, "overhead": overhead, "tax": tax}
            | {"launch_cost": launch_cost, "exit_cost": exit_cost, "terminal": terminal}
        )
    amounts = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    return Flows.of(np.array(worths), **amounts)


def _left_by_rival(problem: Problem, was_open: Bools, entries: Ints | None) -> Floats:
    """The share of each region's demand that is left after the steps of `was_open`, (N, steps)."""
    rival, left = problem.settings.rival, np.ones(problem.size)
    stays_away = (1 - problem.rival_chance) ** problem.step_years
    for step, network in enumerate(was_open.T):
        comes = stays_away**step * (1 - stays_away) if entries is None else entries == step
        left -= comes * np.where(network, rival.takes_later, rival.takes or 0)
    return left


def _ramped_years(settings: Settings, age: Floats, length: Floats | float) -> Floats:
    """A step's length times its mean ramp, for pairs that are `age` years old as it starts."""
    years = np.full_like(age, length)
    for year, share in enumerate(settings.ramp or ()):
        in_year = np.clip(age + length, year, year + 1) - np.clip(age, year, year + 1)
        years -= in_year * (1 - share)
    if mature := settings.ramp_years:  # the ramp is min(1, age / mature)
        start, end = np.minimum(age, mature), np.minimum(age + length, mature)
        years -= (end - start) * (1 - (start + end) / (2 * mature))
    return years


def _written_off(settings: Settings, since: float, length: float) -> float:
    """The share of a launch's cost that a step depreciates, which starts `since` years after it."""
    if not settings.depreciation_years:
        return float(since == 0 and length > 0)
    return max(min(length, settings.depreciation_years - since), 0) / settings.depreciation_years
