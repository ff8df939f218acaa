"""A *town*: a problem as the search's kernels read it."""

from typing import NamedTuple

import numpy as np

from ssrd.business import limits
from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.futures.beliefs import Outlook, build_outlook
from ssrd.business.limits.limit import Effect
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.calendar import Calendar
from ssrd.business.money.tables import Money, build_money
from ssrd.model.arrays import Bools, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.numerics.compiled import leaves_out_absent_fields
from ssrd.numerics.lists import Lists, lists_of, rows_of

NOWHERE = -1


class Town(NamedTuple):
    """Most towns are *basic*: they have no rival, substitutes or sequence, and no limit but room.

    Their switches for those are None in place of False, which leaves all that code out of their
    kernels. So there are two sets of kernels, and the basic one compiles in under half the time.
    Towns with real sites have a third.
    """

    money: Money
    outlook: Outlook
    last_closure: int  # the last date at which a region may close; -1 if none may
    portfolio: Ints  # (N,) each region's place in a given sequence, or NOWHERE; else empty
    separable: bool  # no region's best course depends on another's
    only_crowds: bool  # or only through the room that a date has, and none may close
    pay_together: bool  # a region can be worth launching only with others
    leader_matters: bool  # the most promising region may not be the best one to start with
    spreads: bool  # a launch can allow another at the same date
    is_basic: bool
    may_fall_short: bool | None  # of a limit, such as a deadline
    spans_dates: bool | None  # a limit turns on all dates together, as cash does
    has_sequence: bool | None
    has_substitutes: bool | None
    substitutes: Lists  # see `swaps.py`
    needs: Lists  # see `depots.py`
    needed_by: Lists
    movers: Ints


def build_town(accounts: Accounts, sequence: LaunchSequence | None = None) -> Town:
    """With a `sequence`, only its portfolios launch, each as a whole and in their order."""
    problem, money = accounts.problem, build_money(accounts)
    effect = limits.effect(problem)
    portfolio = np.full(0 if sequence is None else problem.size, NOWHERE)
    for place, regions in enumerate(sequence or ()):
        portfolio[list(regions)] = place
    need_each_other = bool(effect & (Effect.CHAINS | Effect.SPREADS))
    share_overhead = bool(money.shared_cost and problem.settings.costs.overhead)
    pay_together = money.linked or problem.jumps.kind != "no" or need_each_other or share_overhead
    substitutes = _substitutes(problem)
    has_sequence, has_substitutes = sequence is not None, len(substitutes.regions) > 0
    are_tied = Effect.COMPETES in effect or has_substitutes or len(problem.limits.needs) > 0
    needs = needs_table(problem) if money.has_sites else np.empty((0, 0), bool)
    basic = is_basic(problem, sequence)
    if is_small := basic and leaves_out_absent_fields():
        money = money._replace(rival=money.rival._replace(is_set=None))
    return Town(
        money=money,
        outlook=build_outlook(problem),
        last_closure=_last_closure(problem, accounts.calendar),
        portfolio=portfolio,
        separable=not (pay_together or money.shared_cost or are_tied),
        only_crowds=basic and not (pay_together or money.shared_cost or problem.settings.closable),
        pay_together=pay_together,
        leader_matters=bool(effect & (Effect.UNEVEN | Effect.SPREADS)),
        spreads=Effect.SPREADS in effect,
        is_basic=basic,
        may_fall_short=None if is_small else Effect.DEMANDS in effect,
        spans_dates=None if is_small else Effect.SPANS in effect,
        has_sequence=None if is_small else has_sequence,
        has_substitutes=None if is_small else has_substitutes,
        substitutes=substitutes,
        needs=rows_of(needs),
        needed_by=rows_of(needs.T),
        movers=_movers(needs),
    )


def needs_table(problem: Problem) -> Bools:
    """Whether the row's region needs the column's, (N, N)."""
    needs = np.zeros((problem.size, problem.size), bool)
    needs[tuple(problem.limits.needs.T)] = True
    return needs


def _movers(needs: Bools) -> Ints:
    """Those that others need, and those whose needs no one depot's move would meet."""
    counts = needs.sum(axis=1)
    has_several = counts > 1 + (needs * counts).max(axis=1, initial=0)
    return np.flatnonzero(needs.any(axis=0) | has_several)


def is_basic(problem: Problem, sequence: LaunchSequence | None) -> bool:
    has_more = sequence is not None or problem.has_rival or problem.overlap is not None
    return not (has_more or problem.has_real_sites) and limits.are_basic(problem)


def _substitutes(problem: Problem) -> Lists:
    lost, size = problem.lost_demand, problem.size
    related = np.zeros((size, size), bool) if lost is None else lost > 0
    for row, disc in enumerate(problem.catchments.discs if problem.catchments else ()):
        related[row, disc.neighbours] = True
    for regions in limits.substitutes(problem):
        related[np.ix_(regions, regions)] = True
    return lists_of(related)


def _last_closure(problem: Problem, calendar: Calendar) -> int:
    """A network that counts for its terminal value cannot also be sold off as money ends."""
    settings = problem.settings
    if not settings.closable:
        return -1
    ends_then = settings.terminal_multiple and not calendar.length[settings.horizon]
    return settings.horizon - 1 if ends_then else settings.horizon


def is_knapsack(town: Town) -> bool:
    """Whether cash or substitutes give the search many courses that no small change improves."""
    return bool(town.spans_dates or town.has_substitutes)


def course_of(town: Town, is_open: Bools) -> Ints:
    """The course in which `is_open`, (N, T + 1), says who is open in each period."""
    dates, mature = len(town.money.running), OPEN + town.money.oldest
    course = np.empty((len(is_open), dates + 1), np.int8)
    course[:, -1] = np.where(town.outlook.is_new, UNOPENED, OPEN + town.money.age_today)
    for date in range(dates):
        before = course[:, date - 1]
        opened = np.where(before < OPEN, OPEN, before + (before < mature))
        course[:, date] = np.where(is_open[:, date], opened, np.minimum(before, CLOSED))
    return course


def held_from(town: Town, courses: Ints, date: int) -> Ints:
    """These courses, (..., N, T + 2), with no change after this date."""
    held, mature = courses.copy(), OPEN + town.money.oldest
    for period in range(date + 1, len(town.money.running)):
        before = held[..., period - 1]
        held[..., period] = before + ((before >= OPEN) & (before < mature))
    return held


def holding(town: Town, network: Bools) -> Ints:
    """The course that has `network` open from today on."""
    return course_of(town, np.tile(network[:, None], len(town.money.running)))
