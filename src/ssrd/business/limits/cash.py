"""With `cash`, the balance must stay at or above zero even if demand turns out low.

The balance is the cash plus all of the network's flows so far, less any tax but a negative one. It
is checked just after each date's launches, and at the end of every step. Under a *stress* of z,
demand s years ahead is its expectation times

    exp(-z sqrt(sigma^2 s + c^2 + r^2))

without the doubts c and r once a region has opened, and with the variance of what a rival takes
from an open region. So the expected balance keeps a reserve that grows with the risk that a course
runs. Where no course passes, the best one is that whose lowest balance is highest.

The search's own tally is discounted, and lumps the steps past the horizon together. So this limit
keeps a second one, step by step and in cash.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, UNOPENED
from ssrd.business.futures.rival import fill_left
from ssrd.business.limits.limit import NOBODY, Effect, Limit
from ssrd.business.money.calendar import build_calendar
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.tables import Money, in_cash, no_money
from ssrd.business.money.tally import (
    WORK,
    Tally,
    change_by_rival,
    change_demand,
    change_in_flows,
    change_state,
    empty_tally,
    fill_period,
)
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import natural, part, routine
from ssrd.numerics.programme import ZERO, constant, weighted

ROUNDING = 1e-11  # of `Money.scale`: a balance this far below zero still passes
PROFIT, LAUNCHES, EXITS, DEPRECIATION = range(4)
STRESS, OPENING, PRESENT = range(3)


class Pot(NamedTuple):
    is_set: bool
    cash: float
    tax_rate: float
    dearest: float  # launch cost
    money: Money  # in cash, over the U steps
    write_off: Floats  # (U, T + 1)
    steps: Tally  # of `money`
    sums: Floats  # (4, U) each step's PROFIT, LAUNCHES, EXITS and DEPRECIATION
    trial: Floats  # (4, U) what another row of one region would change in them
    deviation: Floats  # (2, U, N) of log demand so many steps ahead: once opened, and before
    lowered: Floats  # the factors on demand that these give under the STRESS
    state: Floats  # the STRESS; this date's OPENING balance; the PRESENT strain, or NaN


def _build(problem: Problem) -> Pot:
    cash, money = problem.settings.cash, no_money()
    write_off: Floats = np.empty((0, 0))
    if cash is not None:
        calendar = build_calendar(problem)
        money, write_off = in_cash(problem, calendar), calendar.write_off
    years = np.arange(len(write_off)) * problem.step_years
    stays_away = (1 - np.minimum(problem.rival_chance, 1)) ** years[:, None]
    ahead = np.outer(years, problem.volatility**2)
    ahead += problem.settings.rival.takes_later**2 * stays_away * (1 - stays_away)
    deviation = np.sqrt([ahead, ahead + problem.doubt.city**2 + problem.doubt.region**2])
    sums, trial = np.zeros((2, 4, len(write_off)))
    return Pot(
        is_set=cash is not None,
        cash=float(cash or 0),
        tax_rate=problem.settings.tax_rate,
        dearest=float(problem.launch_cost.max()),
        money=money,
        write_off=write_off,
        steps=empty_tally(money),
        sums=sums,
        trial=trial,
        deviation=deviation,
        lowered=np.ones_like(deviation),
        state=np.zeros(3),
    )


def _effect(problem: Problem) -> Effect:
    if problem.settings.cash is None:
        return Effect.NONE
    return Effect.COMPETES | Effect.SPANS


def _constrain(problem: Problem, course: LinearCourse) -> None:
    """Under no stress."""
    if problem.settings.cash is None:
        return
    calendar, balance = build_calendar(problem), constant(problem.settings.cash)
    money, dates = in_cash(problem, calendar), range(problem.settings.horizon + 1)
    launches = [course.launch_costs(money, date) for date in dates]
    for step, date in enumerate(calendar.period.tolist()):
        exits = course.exit_costs(money, step) if step in dates else ZERO
        balance = balance - exits - (launches[step] if step in dates else ZERO)
        course.at_most(ZERO, balance)
        profit = course.flows(money, step, date)
        balance = balance + profit
        if calendar.tax_rate:
            taxed = profit - exits - weighted(calendar.write_off[step], launches)
            balance = balance - calendar.tax_rate * course.at_least(taxed)
        balance = course.no_more_than(balance)


@part
def _recount(pot: Pot, tally: Tally, date: int, stress: float) -> None:
    if pot.is_set:
        _count_all(pot, tally, date, stress)


@routine
def _count_all(pot: Pot, tally: Tally, date: int, stress: float) -> None:
    """Also the past, which left the opening balance, and whose launches are still written off."""
    steps, sums, horizon = pot.steps, pot.sums, len(tally.size) - 1
    steps.totals[WORK] = 0
    if stress != pot.state[STRESS]:
        _set_stress(pot, stress)
    for step in range(len(steps.size)):
        period, launches, exits = min(step, horizon), 0.0, 0.0
        for region in range(len(steps.course)):
            steps.course[region, step] = tally.course[region, period]
            steps.demand[step, region] = tally.demand[period, region]
            if step >= date:
                is_unopened = int(tally.course[region, date - 1] == UNOPENED)
                lowered = pot.lowered[is_unopened, step - date, region]
                steps.demand[step, region] *= lowered
                steps.potential[step, region] = lowered * tally.potential[period, region]
            if step <= horizon:
                before, now = tally.course[region, step - 1], tally.course[region, step]
                launches += _launch_cost(pot, region, step, before, now)
                exits += _exit_cost(pot, region, step, before, now)
        sums[PROFIT, step] = fill_period(pot.money, steps, step)
        sums[LAUNCHES, step], sums[EXITS, step] = launches, exits
        sums[DEPRECIATION, step] = _written_off(pot, sums, 0, step)
    balance = pot.cash
    for step in range(date):
        balance += _earned(pot, sums[PROFIT, step], sums[EXITS, step], sums[DEPRECIATION, step])
        balance -= sums[LAUNCHES, step] + sums[EXITS, step]
    pot.state[OPENING], pot.state[PRESENT] = balance, np.nan
    tally.totals[WORK] += steps.totals[WORK] + steps.course.size


@part
def _set_stress(pot: Pot, stress: float) -> None:
    pot.state[STRESS] = stress
    for index in np.ndindex(pot.lowered.shape):
        pot.lowered[index] = np.exp(-stress * pot.deviation[index])


@part
def _count(pot: Pot, tally: Tally, region: int, date: int, sign: int) -> None:
    if pot.is_set and sign > 0:
        _follow(pot, tally, region, date)


@routine
def _follow(pot: Pot, tally: Tally, region: int, date: int) -> None:
    """Give the region the states in `pot.steps` that it has just taken in `tally`."""
    steps, row, horizon = pot.steps, tally.course[region], len(tally.size) - 1
    steps.totals[WORK] = 0
    _try(pot, tally, region, row, date)
    for step in range(natural(date), len(steps.size)):
        if tally.exposed[region]:
            change_demand(pot.money, steps, region, step, steps.left[min(step, horizon)])
        change_state(pot.money, steps, region, step, row[min(step, horizon)])
        for kind in range(len(pot.sums)):
            pot.sums[kind, step] += pot.trial[kind, step]
    pot.state[PRESENT] = np.nan
    tally.totals[WORK] += steps.totals[WORK] + 2 * (len(steps.size) - date)


@routine
def _try(pot: Pot, tally: Tally, region: int, row: Ints, date: int) -> None:
    """Fill `pot.trial` with what the region's taking `row` would change."""
    region, date, horizon = natural(region), natural(date), len(tally.size) - 1
    trial, steps = pot.trial, pot.steps
    old = new = tally.course[region, date - 1]
    if tally.exposed[region]:
        fill_left(pot.money.rival, region, row, date, steps.left)
    for step in range(date, len(steps.size)):
        was, before = old, new
        old, new = steps.course[region, step], row[min(step, horizon)]
        trial[PROFIT, step] = change_in_flows(pot.money, steps, region, step, new)
        if tally.exposed[region]:
            left = steps.left[min(step, horizon)]
            trial[PROFIT, step] += change_by_rival(steps, region, step, new, left)
        trial[LAUNCHES, step] = trial[EXITS, step] = 0
        if step <= horizon:
            launched = _launch_cost(pot, region, step, was, old)
            trial[LAUNCHES, step] = _launch_cost(pot, region, step, before, new) - launched
            closed = _exit_cost(pot, region, step, was, old)
            trial[EXITS, step] = _exit_cost(pot, region, step, before, new) - closed
        trial[DEPRECIATION, step] = _written_off(pot, trial, date, step)


@part
def _launch_cost(pot: Pot, region: int, date: int, before: int, now: int) -> float:
    return (
        float(pot.money.launching[date] * pot.money.launch_cost[region])
        if before < OPEN <= now
        else 0.0
    )


@part
def _exit_cost(pot: Pot, region: int, date: int, before: int, now: int) -> float:
    return (
        float(pot.money.closing[date] * pot.money.exit_cost[region])
        if now < OPEN <= before
        else 0.0
    )


@part
def _written_off(pot: Pot, sums: Floats, first: int, step: int) -> float:
    """In this step, of the launches from the date `first` on."""
    total = 0.0
    for date in range(first, min(step + 1, pot.write_off.shape[1]) if pot.tax_rate else 0):
        total += pot.write_off[step, date] * sums[LAUNCHES, date]
    return total


@part
def _earned(pot: Pot, profit: float, exits: float, depreciation: float) -> float:
    return profit - pot.tax_rate * max(profit - exits - depreciation, 0.0)


@part
def _strain(pot: Pot, tally: Tally, region: int, row: Ints, date: int) -> float:
    if not pot.is_set:
        return 0.0
    if region != NOBODY:
        _try(pot, tally, region, row, date)
        return _strain_with(pot, tally, date, 1.0)
    if np.isnan(pot.state[PRESENT]):
        pot.state[PRESENT] = _strain_with(pot, tally, date, 0.0)
    return float(pot.state[PRESENT])


@routine
def _strain_with(pot: Pot, tally: Tally, date: int, of_trial: float) -> float:
    """How far the lowest balance is below zero."""
    sums, trial, balance, lowest = pot.sums, pot.trial, pot.state[OPENING], np.inf
    for step in range(natural(date), sums.shape[1]):
        exits = sums[EXITS, step] + of_trial * trial[EXITS, step]
        balance -= sums[LAUNCHES, step] + of_trial * trial[LAUNCHES, step] + exits
        lowest = min(lowest, balance)
        profit = sums[PROFIT, step] + of_trial * trial[PROFIT, step]
        depreciation = sums[DEPRECIATION, step] + of_trial * trial[DEPRECIATION, step]
        balance += _earned(pot, profit, exits, depreciation)
        lowest = min(lowest, balance)
    tally.totals[WORK] += 2 * (sums.shape[1] - date)
    depth: float = -lowest
    return depth if depth > ROUNDING * pot.money.scale else 0.0


@part
def _share(pot: Pot, tally: Tally, region: int) -> float:
    """Of the cash that a date can spare. Later dates have some even if this one has none."""
    if not pot.is_set:
        return 0.0
    spare = max(pot.state[OPENING], 0.0) + pot.dearest
    return float(pot.money.launch_cost[region] / spare) if spare else 0.0


CASH = Limit(
    _build,
    scratch=("steps", "sums", "trial", "lowered", "state"),
    effect=_effect,
    constrain=_constrain,
    recount=_recount,
    count=_count,
    strain=_strain,
    share=_share,
)
