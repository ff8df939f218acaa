"""The money written out once more, to be read beside docs/business.md.

It follows one course through one future, a step at a time, and shares no code with the lines, the
ledger or the search's tables. Tests hold all of those to it.
"""

import math

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.results.cash import Flows
from ssrd.settings import Settings


def plain_ledger(
    problem: Problem, is_open: Bools, levels: Floats | None = None, entries: Floats | None = None
) -> Flows:
    """`is_open` is (N, T + 1), from the launch on. A future is given by these, or is as forecast:

    - `levels`: exp(x) in each step, (U, N)
    - `entries`: when the rival comes, in steps, (N,)
    """
    settings, dt, horizon = problem.settings, problem.step_years, problem.settings.horizon
    assert settings.years is not None and settings.flows_at is not None
    delay = {"start": 0, "middle": 0.5, "end": 1}[settings.flows_at]
    discount = 1 / (1 + settings.discount_rate)
    last = math.ceil(settings.years / dt - 1e-9) - 1
    was_open, opened_at, term = problem.committed, -problem.age, problem.lease_years
    next_break, owed_until = (each.copy() for each in problem.leases)
    launches: list[tuple[float, float]] = [*problem.position.launches]  # when, and for how much
    left_by_rival, losses, rows, worths = np.ones(problem.size), settings.position.losses, [], []
    for step in range(max(last, horizon) + 1):
        date, t = min(step, horizon), step * dt
        length = min(settings.years - t, dt) if step <= last else 0.0
        network = is_open[:, date]
        launching, closing = network & ~was_open, was_open & ~network
        was_open, opened_at = network, np.where(launching, t + problem.lead_years, opened_at)
        since = np.where(network, opened_at, np.inf)
        time_open = np.clip(t + length - since, 0, length)

        while (renews := (term > 0) & np.isfinite(next_break) & (next_break < t - 1e-9)).any():
            next_break[renews] += term[renews]
        owed_until[closing] = next_break[closing]
        owed_until[launching] = np.minimum(owed_until, opened_at)[launching]
        next_break[launching] = np.where(term > 0, opened_at + term, -np.inf)[launching]

        growing = t if settings.growth_years is None else min(t, settings.growth_years)
        factor = np.exp(problem.drift * date * dt) * (1 + problem.growth) ** growing * left_by_rival
        level = np.ones(problem.size) if levels is None else levels[step]
        demand = factor * _demand(problem, since, t, length, level)
        room = np.minimum(problem.capacity, 1e300) * time_open
        income = problem.margin @ np.minimum(demand, room)
        if step < horizon:
            left_by_rival -= _lost_to_rival(problem, step, since, entries)

        inflation = (1 + settings.cost_growth) ** t
        links, overhead = 0.0, inflation * settings.costs.overhead * time_open.max()
        for count, years in enumerate(-np.diff(np.sort(time_open)[::-1], append=0), 1):
            per_link = problem.inter_cost / (1 + settings.costs.scale_effect * count)
            links += years * per_link * count * (count - 1) / 2
        prices = inflation * settings.costs.end_factor ** (date / horizon)
        running = prices * (problem.running_cost @ time_open + links)
        rent = prices * (problem.rent @ np.clip(owed_until - t, 0, length))  # of closed regions
        launch_cost = inflation * problem.launch_cost[launching].sum()
        exit_cost = inflation * problem.exit_cost[closing].sum()
        launches.append((t, launch_cost))

        profit = income - running - rent - overhead
        depreciation = sum(cost * _written_off(settings, t - at, length) for at, cost in launches)
        taxable = profit - exit_cost - depreciation
        if settings.tax_losses == "carried":
            taxable, losses = max(taxable - losses, 0), max(losses - taxable, 0)
        tax = settings.tax_rate * taxable
        terminal = 0.0
        if step == last:
            terminal = (
                (profit + rent) / length * (1 - settings.tax_rate) * settings.terminal_multiple
            )
        worth = (profit - tax) * discount ** (t + delay * length)
        worth += terminal * discount**settings.years - (launch_cost + exit_cost) * discount**t
        worths.append(worth)
        rows.append(
            {"income": income, "running_cost": running + rent, "overhead": overhead, "tax": tax}
            | {"launch_cost": launch_cost, "exit_cost": exit_cost, "terminal": terminal}
        )
    amounts = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    return Flows.of(np.array(worths), **amounts)


def _demand(problem: Problem, since: Floats, t: float, length: float, level: Floats) -> Floats:
    """What starts in each region in this step, before growth and a rival."""
    at_first, local = problem.position.served_at_first, problem.od.diagonal() * level
    into_new = np.outer(at_first, ~at_first)  # such trips follow their far end
    trips = problem.od * np.where(into_new, level[None, :], level[:, None])
    later = np.maximum.outer(since, since)  # (N, N), when the later end opened
    time_open = np.clip(t + length - later, 0, length)
    years = _ramped_years(problem.settings, np.maximum(t - later, 0), time_open)
    demand = (trips * years).sum(axis=1)
    if problem.catchments is None:
        lost = 0 if problem.overlap is None else (problem.overlap * years).sum(axis=1)
        return np.asarray(demand - local * lost)
    # The neighbours take their shares in the order in which they opened, each at its own pace.
    is_original = at_first & ~problem.position.has_closed & (since == -problem.age)
    order = np.argsort(np.where(is_original, -np.inf, since), kind="stable")
    for region in np.flatnonzero(since < np.inf).tolist():
        beside = is_original.copy()
        kept = problem.catchments.kept(region, beside)
        demand[region] -= local[region] * (1 - kept) * years[region, region]
        for other in order:
            beside[other], before = True, kept
            kept = problem.catchments.kept(region, beside)
            demand[region] -= local[region] * (before - kept) * years[region, other]
    return np.asarray(demand)


def _lost_to_rival(problem: Problem, step: int, since: Floats, entries: Floats | None) -> Floats:
    """The share of each region's demand that it takes by coming in this step."""
    rival, dt = problem.settings.rival, problem.step_years
    if entries is None:
        stays_away = (1 - problem.rival_chance) ** dt
        comes, is_later = stays_away**step * (1 - stays_away), np.clip(step + 1 - since / dt, 0, 1)
    else:
        comes, is_later = np.floor(entries) == step, since <= entries * dt + 1e-9
    return np.asarray(comes * (is_later * rival.takes_later + (1 - is_later) * (rival.takes or 0)))


def _ramped_years(settings: Settings, age: Floats, length: Floats) -> Floats:
    """A length of time times its mean ramp, for pairs that are `age` years old as it starts."""
    years = length.copy()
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
