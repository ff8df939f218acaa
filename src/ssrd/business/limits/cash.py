"""With `cash`, the balance must stay at or above zero even if demand turns out low.

The balance is the cash plus all of the network's flows so far, less any tax but a negative one. It
is checked just after each date's launches, and at the end of every step, for `cash_years`. Under a
*stress* of z, demand s years ahead is its expectation times

    exp(-z sqrt(v + sigma^2 s))

where v is the variance of what is believed of the coming step. The variance of what a rival takes
from an open region is added. So the expected balance keeps a reserve that grows with the risk that
a course runs. Where no course passes, the best one is that whose lowest balance is highest.

The search's own tally is discounted, and lumps the steps past the horizon together. So this limit
keeps a second one, step by step and in cash. It starts from what the ledger says of the past.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN
from ssrd.business.futures.rival import fill_left
from ssrd.business.limits.limit import NOBODY, Effect, Limit
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.rent import fill_rent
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
    pair_work,
)
from ssrd.model.arrays import Floats, Ints
from ssrd.model.lines import Per, Taxed
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import natural, part, routine
from ssrd.numerics.programme import ZERO, constant, weighted

ROUNDING = 1e-11  # of `Money.scale`: a balance this far below zero still passes
PAID, DEDUCTED, CAPITALISED, PROFIT, DEPRECIATION = range(5)
"""A step's sums. The first three are of its launches and closures: in cash, and for tax."""
STRESS, OPENING, PRESENT = range(3)


class Pot(NamedTuple):
    is_set: bool
    cash: float
    tax_rate: float
    last_step: int  # that is checked
    carries_losses: bool
    dearest: float  # launch cost
    money: Money  # in cash, over the U steps
    switching: Floats  # (2, 3, T + 1, N) what a launch, or a closure, adds to the first three sums
    write_off: Floats  # (U, T + 1)
    steps: Tally  # of `money`
    sums: Floats  # (5, U)
    trial: Floats  # (5, U) what another row of one region would change in them
    ahead: Floats  # (U, N) the variance that log demand gains so many steps ahead
    lowered: Floats  # (U, N) the factors on demand, under the STRESS and `steps.variance`
    state: Floats  # the STRESS; this date's OPENING balance; the PRESENT strain, or NaN


def _build(problem: Problem) -> Pot:
    cash, money = problem.settings.cash, no_money(problem)
    write_off: Floats = np.empty((0, 0))
    switching: Floats = np.empty((0, 0, 0, 0))
    if cash is not None:
        accounts = Accounts(problem)
        money, write_off = in_cash(accounts), np.ascontiguousarray(accounts.write_off.T)
        switching = np.array([_switch_tables(accounts, per) for per in (Per.LAUNCH, Per.CLOSURE)])
    years = np.arange(len(write_off)) * problem.step_years
    stays_away = (1 - np.minimum(problem.rival_chance, 1)) ** years[:, None]
    ahead = np.outer(years, problem.volatility**2)
    ahead += problem.settings.rival.takes_later**2 * stays_away * (1 - stays_away)
    sums, trial = np.zeros((2, 5, len(write_off)))
    return Pot(
        is_set=cash is not None,
        cash=float(cash or 0),
        tax_rate=problem.settings.tax_rate,
        last_step=len(write_off[problem.cash_steps]) - 1,
        carries_losses=problem.carries_losses,
        dearest=float(money.sizes.launch_cost.max(initial=0)),
        money=money,
        switching=switching,
        write_off=write_off,
        steps=empty_tally(money),
        sums=sums,
        trial=trial,
        ahead=ahead,
        lowered=np.ones_like(ahead),
        state=np.zeros(3),
    )


def _switch_tables(accounts: Accounts, per: Per) -> Floats:
    """See `Pot.switching`."""
    lines = accounts.charged
    weights = [{line: line.sign * line.is_cash for line in lines}] + [
        {line: line.sign * (line.taxed is taxed) for line in lines}
        for taxed in (Taxed.AT_ONCE, Taxed.WRITTEN_OFF)
    ]
    dates = len(accounts.write_off)
    return np.array([accounts.cost_table(per, each)[:dates] for each in weights], float)


def _effect(problem: Problem) -> Effect:
    if problem.settings.cash is None:
        return Effect.NONE
    return Effect.COMPETES | Effect.SPANS


def _constrain(problem: Problem, course: LinearCourse) -> None:
    """Under no stress."""
    if problem.settings.cash is None:
        return
    pot, horizon = _build(problem), problem.settings.horizon
    of_the_past = Accounts(problem).past_depreciation
    paid, deducted, capitalised = (
        [course.switching(launching, closing, date) for date in range(horizon + 1)]
        for launching, closing in zip(*pot.switching, strict=True)
    )
    balance = constant(pot.cash)
    for step, write_off in enumerate(pot.write_off[problem.cash_steps]):
        balance = balance - (paid[step] if step <= horizon else ZERO)
        course.at_most(ZERO, balance)
        profit = course.flows(pot.money, step, min(step, horizon))
        balance = balance + profit
        if pot.tax_rate:
            taxed = profit - (deducted[step] if step <= horizon else ZERO)
            taxed = taxed - weighted(write_off, capitalised) - constant(of_the_past[step])
            balance = balance - pot.tax_rate * course.at_least(taxed)
        balance = course.no_more_than(balance)


@part
def _recount(pot: Pot, tally: Tally, date: int, stress: float) -> None:
    if pot.is_set:
        _count_all(pot, tally, date, stress)


@routine
def _count_all(pot: Pot, tally: Tally, date: int, stress: float) -> None:
    steps, sums, horizon = pot.steps, pot.sums, len(tally.size) - 1
    steps.totals[WORK] = 0
    _lower(pot, tally, stress)
    for step in range(date, len(steps.size)):
        period = min(step, horizon)
        sums[PAID, step] = sums[DEDUCTED, step] = sums[CAPITALISED, step] = 0
        for region in range(len(steps.course)):
            lowered = pot.lowered[step - date, region]
            now = steps.course[region, step] = tally.course[region, period]
            steps.demand[step, region] = tally.demand[period, region] * lowered
            steps.potential[step, region] = tally.potential[period, region] * lowered
            if step <= horizon:
                _add_switch(pot, sums, region, step, tally.course[region, step - 1], now, 1.0)
        sums[PROFIT, step] = fill_period(pot.money, steps, step)
        sums[DEPRECIATION, step] = tally.to_write_off[step] + _written_off(pot, sums, date, step)
    for region in range(len(steps.course)):
        _add_rent(pot, tally, sums, region, tally.course[region], date, 1.0)
    pot.state[OPENING], pot.state[PRESENT] = pot.cash + tally.banked[0], np.nan
    tally.totals[WORK] += steps.totals[WORK] + steps.course.size + _past_work(pot, tally, date)


@part
def _past_work(pot: Pot, tally: Tally, date: int) -> float:
    """The ledger counts the past's pairs for this limit, and that comes out of the same budget."""
    work = 0.0
    for region in range(len(tally.course) if pot.money.paired else 0):
        for step in range(date):
            if tally.course[region, step] >= OPEN:
                work += pot.money.earning.shape[1] * pair_work(pot.money, region)
    return work


@part
def _lower(pot: Pot, tally: Tally, stress: float) -> None:
    """Most futures have the same variances, so the factors are kept while those hold."""
    for region in range(len(tally.course)):
        variance = tally.variance[region]
        if stress != pot.state[STRESS] or (stress and variance != pot.steps.variance[region]):
            pot.steps.variance[region] = variance
            for step in range(len(pot.ahead)):
                deviation = np.sqrt(variance + pot.ahead[step, region])
                pot.lowered[step, region] = np.exp(-stress * deviation)
        pot.steps.level[region] = tally.level[region] * pot.lowered[0, region]
    pot.state[STRESS] = stress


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
            trial[PROFIT, step] += change_by_rival(pot.money, steps, region, step, new, left)
        trial[PAID, step] = trial[DEDUCTED, step] = trial[CAPITALISED, step] = 0
        if step <= horizon:
            _add_switch(pot, trial, region, step, before, new, 1.0)
            _add_switch(pot, trial, region, step, was, old, -1.0)
        trial[DEPRECIATION, step] = _written_off(pot, trial, date, step)
    if pot.money.has_sites:
        _add_rent(pot, tally, trial, region, row, date, 1.0)
        _add_rent(pot, tally, trial, region, steps.course[region], date, -1.0)
        tally.totals[WORK], steps.sites.work[0] = tally.totals[WORK] + steps.sites.work[0], 0


@part
def _add_rent(
    pot: Pot, tally: Tally, sums: Floats, region: int, row: Ints, date: int, sign: float
) -> None:
    """What the region owes after its closures, if it has these states."""
    if pot.money.has_sites and pot.money.sites.rents.is_leased[region]:
        rent = pot.steps.sites.rent
        fill_rent(pot.money.sites, region, tally.course[region], row, date, rent)
        for step in range(date, len(rent)):
            sums[PROFIT, step] -= sign * rent[step]


@part
def _add_switch(
    pot: Pot, sums: Floats, region: int, date: int, before: int, now: int, sign: float
) -> None:
    """Add the region's launch or closure at this date to the sums, if it has one."""
    if (before < OPEN) != (now < OPEN):
        for kind in range(PROFIT):
            sums[kind, date] += sign * pot.switching[int(now < OPEN), kind, date, region]


@part
def _written_off(pot: Pot, sums: Floats, first: int, step: int) -> float:
    """In this step, of the launches from the date `first` on."""
    total = 0.0
    for date in range(first, min(step + 1, pot.write_off.shape[1]) if pot.tax_rate else 0):
        total += pot.write_off[step, date] * sums[CAPITALISED, date]
    return total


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
    losses = 0.0  # only those still to come, which errs on the side of caution
    for step in range(natural(date), pot.last_step + 1):
        balance -= sums[PAID, step] + of_trial * trial[PAID, step]
        lowest = min(lowest, balance)
        profit = sums[PROFIT, step] + of_trial * trial[PROFIT, step]
        depreciation = sums[DEPRECIATION, step] + of_trial * trial[DEPRECIATION, step]
        deducted = sums[DEDUCTED, step] + of_trial * trial[DEDUCTED, step]
        taxable = profit - deducted - depreciation - losses
        losses = max(-taxable, 0.0) if pot.carries_losses else 0.0
        balance += profit - pot.tax_rate * max(taxable, 0.0)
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
    return float(pot.money.sizes.launch_cost[region] / spare) if spare else 0.0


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
