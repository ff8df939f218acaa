"""With `contiguous=true`, the open regions form one piece.

With lead times that must hold at each opening. A launch can then oblige the plan to a later one, so
a course may fall short of it, and nothing is barred outright.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import OPEN, ROUNDING, launches_in, openings_in
from ssrd.business.limits.limit import (
    BEING_CLOSED,
    BEING_OPEN,
    NOBODY,
    Effect,
    Limit,
    Overdue,
    opening,
    period_starts,
    rank_first,
)
from ssrd.business.money.calendar import build_calendar
from ssrd.business.money.tally import WORK, Tally
from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.model.restrictions.neighbours import is_one_piece, steps_from
from ssrd.numerics.compiled import as_int64, part, routine


class Contiguity(NamedTuple):
    required: bool  # of the regions that have launched
    in_time: bool  # or else of those that trade
    opens_at: Floats
    times: Floats  # (T + 2,) at which the periods start
    border_start: Ints  # (N + 1,) region i's neighbours are borders[border_start[i]:...[i + 1]]
    borders: Ints
    roots: Bools  # (N,) see `_roots`; empty if there are none
    queue: Ints  # (N,)
    reached: Ints  # (N,)


def _build(problem: Problem) -> Contiguity:
    required, neighbours = problem.settings.contiguous, problem.neighbours
    roots = _roots(problem) if required else None
    return Contiguity(
        required=required and not problem.has_lead_times,
        in_time=required and problem.has_lead_times,
        opens_at=build_calendar(problem).opens_at,
        times=period_starts(problem),
        border_start=np.cumsum([0, *map(len, neighbours)]),
        borders=np.array([other for border in neighbours for other in border], np.int64),
        roots=np.empty(0, np.bool_) if roots is None else roots.copy(),
        queue=np.zeros(problem.size, np.int64),
        reached=np.zeros(problem.size, np.int64),
    )


def _effect(problem: Problem) -> Effect:
    if not problem.settings.contiguous:
        return Effect.NONE
    return Effect.SPREADS | Effect.DEMANDS if problem.has_lead_times else Effect.SPREADS


def _refuse(problem: Problem) -> None:
    required = ~problem.committed & (problem.limits.latest <= problem.settings.horizon)
    if not (problem.settings.contiguous and required.any()):
        return
    if problem.settings.closable:
        return  # the network could close, and start again elsewhere
    limits, everywhere = problem.limits, np.ones(problem.size, bool)
    committed = np.flatnonzero(problem.committed).tolist()
    first_due = int(np.argmin(np.where(required, limits.latest, np.inf)))
    steps = steps_from(problem.neighbours, committed or [first_due], everywhere)
    launches = steps if committed else steps + 1
    too_far = (steps < 0) | (launches > problem.settings.k * (limits.latest + 1))
    if (cut_off := required & too_far).any():
        start = "today's network" if committed else problem.names[first_due]
        raise InputError(
            f"{some_names(problem.city, cut_off)} must launch, but under contiguous=true no chain "
            f"of neighbours from {start} can be launched in time. Relax the deadline, raise k, "
            "or check the neighbours."
        )


def _warnings(problem: Problem) -> list[str]:
    if not problem.settings.contiguous or problem.size == 1:
        return []
    alone = np.array([not border for border in problem.neighbours]) & ~problem.committed
    if not alone.any():
        return []
    return [
        f"No region borders {some_names(problem.city, alone)}, which under "
        "contiguous=true cannot join a network."
    ]


def _fault(problem: Problem, is_open: Bools) -> str | None:
    if not problem.settings.contiguous:
        return None
    if problem.has_lead_times:
        overdue = _overdue(problem, is_open)
        return (
            overdue and f"Your limits ask for a plan that {overdue.wanted}, and this one does not."
        )
    roots = _roots(problem)
    for launching, network in zip(
        launches_in(is_open, problem.committed).T, is_open.T, strict=True
    ):
        if not _is_contiguous(problem, network, roots):
            names = some_names(problem.city, launching)
            return f"Launching {names} leaves the network in pieces, against contiguous=true."
    return None


def _overdue(problem: Problem, is_open: Bools) -> Overdue | None:
    if not (problem.settings.contiguous and problem.has_lead_times):
        return None
    roots, times = _roots(problem), period_starts(problem)
    for period, openings in enumerate(openings_in(problem, is_open).T):
        within = (openings > times[period]) & (openings < times[period + 1] - ROUNDING)
        for time in (times[period], *np.unique(openings[within])):
            if not _is_contiguous(problem, trades := openings <= time + ROUNDING, roots):
                return Overdue(~trades, "keeps the network in one piece as each region opens")
    return None


def _roots(problem: Problem) -> Bools | None:
    """Where the network began in several pieces, the regions of which each piece must hold one.

    A real network may since have fallen into other pieces. Then any open region will do as well.
    """
    at_first = problem.position.served_at_first
    roots = None if is_one_piece(problem.neighbours, at_first) else at_first
    if _is_contiguous(problem, problem.served, roots):
        return roots
    return problem.served if roots is None else roots | problem.served


def _is_contiguous(problem: Problem, network: Bools, roots: Bools | None) -> bool:
    if roots is None:
        return is_one_piece(problem.neighbours, network)
    starts = np.flatnonzero(network & roots).tolist()
    return bool(np.array_equal(steps_from(problem.neighbours, starts, network) >= 0, network))


@part
def _bars(rule: Contiguity, tally: Tally, region: int, period: int, date: int) -> int:
    """A closed region must border the network. What a closure does is left to `_vetoes_row`."""
    if not rule.required or tally.course[region, period] >= OPEN:
        return 0
    for border in range(rule.border_start[region], rule.border_start[region + 1]):
        if tally.course[rule.borders[border], period] >= OPEN:
            return 0
    starts_a_piece = rule.roots[region] if len(rule.roots) else tally.size[period] == 0
    return 0 if starts_a_piece else BEING_OPEN


@part
def _vetoes_row(
    rule: Contiguity, tally: Tally, region: int, row: Ints, date: int, barred: Ints
) -> bool:
    """Whether `row` closes the region where others depend on it, which is then added to `barred`.

    This costs too much to ask of every period, so it is asked only of states that are wanted.
    """
    splits = False
    for period in range(date, len(barred) if rule.required else 0):
        leaves = row[period] < OPEN <= tally.course[region, period]
        if leaves and not _is_connected(rule, tally, period, region):
            barred[period] |= BEING_CLOSED
            splits = True
    return splits


@part
def _breaks(rule: Contiguity, tally: Tally, date: int) -> bool:
    for period in range(date, len(tally.size) if rule.required else 0):
        if not _is_connected(rule, tally, period, as_int64(NOBODY)):
            return True
    return False


@routine
def _is_connected(rule: Contiguity, tally: Tally, period: int, without: int) -> bool:
    """Whether the period's network, less the region `without`, is contiguous."""
    for region in range(len(tally.course)):
        rule.reached[region] = tally.course[region, period] < OPEN or region == without
    return _cut_off(rule, tally) == 0


@routine
def _cut_off(rule: Contiguity, tally: Tally) -> int:
    """How many regions lie outside the piece. `rule.reached` marks those that do not count."""
    opened = found = 0
    for region in range(len(tally.course)):
        if not rule.reached[region]:
            opened += 1
            if rule.roots[region] if len(rule.roots) else found == 0:
                rule.queue[found], rule.reached[region] = region, 1
                found += 1
    visited = 0
    while visited < found:
        region = rule.queue[visited]
        visited += 1
        for border in range(rule.border_start[region], rule.border_start[region + 1]):
            other = rule.borders[border]
            if not rule.reached[other]:
                rule.reached[other], rule.queue[found] = 1, other
                found += 1
    tally.totals[WORK] += (len(tally.course) + 4 * found) / 4
    return opened - found


@part
def _shortfall(rule: Contiguity, tally: Tally, date: int) -> float:
    lack = 0.0
    for period in range(date, len(tally.size) if rule.in_time else 0):
        lack += _lack(rule, tally, as_int64(NOBODY), period, as_int64(0))
    return lack


@part
def _shortfall_if(rule: Contiguity, tally: Tally, region: int, period: int, state: int) -> float:
    if not rule.in_time:
        return 0.0
    return _lack(rule, tally, as_int64(region), as_int64(period), as_int64(state))


@routine
def _lack(rule: Contiguity, tally: Tally, region: int, period: int, state: int) -> float:
    """The regions that are cut off, summed over the period's start and each opening within it."""
    time, lack = rule.times[period], 0.0
    while time < rule.times[period + 1] - ROUNDING:
        following = np.inf
        for other in range(len(tally.course)):
            its_state = state if other == region else tally.course[other, period]
            opens = opening(rule.opens_at, other, period, its_state)
            rule.reached[other] = opens > time + ROUNDING
            following = min(following, opens) if rule.reached[other] else following
        time, lack = following, lack + _cut_off(rule, tally)
    return lack


@part
def _promote(rule: Contiguity, tally: Tally, leader: int, date: int, rank: Ints) -> None:
    """The regions on a shortest way from the present network to the leader."""
    if not (rule.required or rule.in_time):
        return
    came_from = rule.reached
    for region in range(len(came_from)):
        came_from[region] = -1
    rule.queue[0] = came_from[leader] = leader
    visited, found = 0, 1
    while visited < found:
        region = rule.queue[visited]
        visited += 1
        if tally.course[region, date - 1] >= OPEN:
            while region != leader:
                region = came_from[region]
                rank_first(rank, region)
            return
        for border in range(rule.border_start[region], rule.border_start[region + 1]):
            other = rule.borders[border]
            if came_from[other] < 0:
                came_from[other], rule.queue[found] = region, other
                found += 1


CONTIGUITY = Limit(
    _build,
    scratch=("queue", "reached"),
    effect=_effect,
    refuse=_refuse,
    warnings=_warnings,
    fault=_fault,
    overdue=_overdue,
    shortfall=_shortfall,
    shortfall_if=_shortfall_if,
    bars=_bars,
    vetoes_row=_vetoes_row,
    breaks=_breaks,
    promote=_promote,
)
