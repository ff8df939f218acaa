"""What a limit is: the questions that the search and the checks may ask of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from typing import Any, NamedTuple

import numpy as np

from ssrd.business.course import OPEN
from ssrd.business.money.linear import LinearCourse
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part

BEING_OPEN, BEING_CLOSED, FIRST_LAUNCH, WAITING, CROWDED, FULL = 1, 2, 4, 8, 16, 32
"""What a limit can bar a region from in a period, as bits.

WAITING is staying unopened. CROWDED bars a launch, but only until another region gives way.
FULL is a hint beside it, that no other launch would fit either.
"""
NOBODY = -1


class Effect(Flag):
    """How a limit ties regions to each other. The search picks its starts by this."""

    NONE = 0
    COMPETES = auto()  # one region's launch can keep out another's
    UNEVEN = auto()  # and they take different amounts of room
    CHAINS = auto()  # a launch can need another at an earlier date
    SPREADS = auto()  # a launch can allow another at the same date
    DEMANDS = auto()  # a course can fall short of it
    SPANS = auto()  # and by how much turns on all dates together, past ones too


class Overdue(NamedTuple):
    regions: Bools  # those whose opening would help
    wanted: str  # completes "a plan that ..."


@dataclass(frozen=True)
class Limit:
    """A limit answers the questions that concern it, and leaves the others as None.

    The compiled ones are `@part`s. Each takes the named tuple that `build` made, the `Tally` of
    the course under revision, and the arguments shown. `date` is the present one. They are asked
    even if the user has set no such limit, and should then return at once.
    """

    build: Callable[[Problem], Any]
    scratch: tuple[str, ...] = ()  # its arrays that change, which each search copies
    effect: Callable[[Problem], Effect] | None = None
    is_set: Callable[[Problem], bool] | None = None  # needed only if it can be, with no effect

    # In plain Python. `is_open` is (N, dates), and may end before the horizon.
    refuse: Callable[[Problem], None] | None = None  # raises if no course could keep the limit
    warnings: Callable[[Problem], list[str]] | None = None
    fault: Callable[[Problem, Bools], str | None] | None = None  # why `is_open` breaks it
    overdue: Callable[[Problem, Bools], Overdue | None] | None = None  # what it falls short of
    # For many futures at once: of these launches, (P, N), those that it lets pass at this date.
    trimmed: Callable[[Problem, Bools, int], Bools] | None = None
    substitutes: Callable[[Problem], list[Bools]] | None = None  # sets of regions to swap among
    # As rows of an integer programme. Without these, a limit that has an effect rules that out.
    constrain: Callable[[Problem, LinearCourse], None] | None = None

    # Compiled: sums of its own.
    recount: Callable[..., Any] | None = None  # (date, stress): compute them anew
    count: Callable[..., Any] | None = None  # (region, date, sign): add its states, or take out

    # Compiled: what no course may do. A region's bars hold while the others keep their states.
    bars: Callable[..., int] | None = None  # (region, period, date) -> bits
    vetoes_row: Callable[..., bool] | None = None  # (region, row, date, barred): see `contiguity`
    breaks: Callable[..., bool] | None = None  # (date), after several regions have moved

    # Compiled: what a course may fall short of, at a vast price, while the search finds its way.
    shortfall: Callable[..., float] | None = None  # (date), with 1 or more for each miss
    shortfall_if: Callable[..., float] | None = None  # (region, period, state), up to a constant
    # One that SPANS dates has, in place of those two, the money lacking if a region took `row`.
    strain: Callable[..., float] | None = None  # (region, row, date), with NOBODY for as it is

    # Compiled: hints, without which the search is slower or weaker, but still keeps the limit.
    still_crowded: Callable[..., bool] | None = None  # (region, holder, period), if that gave way
    share: Callable[..., float] | None = None  # (region): of the room that a date has
    promote: Callable[..., Any] | None = None  # (leader, date, rank): put first what it needs


@part
def opening(opens_at: Floats, region: int, period: int, state: int) -> float:
    """When a real site in this state opens, by the calendar's table; infinity while it is out."""
    return float(opens_at[period, state - OPEN, region]) if state >= OPEN else math.inf


def period_starts(problem: Problem) -> Floats:
    """(T + 2,), since the last period never ends."""
    return np.append(np.arange(problem.settings.horizon + 1) * problem.step_years, np.inf)


@part
def rank_first(rank: Ints, region: int) -> None:
    carried = region
    for place in range(len(rank)):
        rank[place], carried = carried, rank[place]
        if carried == region:
            break
