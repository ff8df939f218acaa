"""Whether a course is allowed. Each limit is a file, and `LIMITS` lists them.

The rest of the engine names no limit. It asks the functions here, which ask every limit.
"""

import operator
from copy import deepcopy
from functools import reduce
from typing import Any

import numpy as np

from ssrd.business.limits.cash import CASH
from ssrd.business.limits.contiguity import CONTIGUITY
from ssrd.business.limits.coverage import COVERAGE
from ssrd.business.limits.lead_time import LEAD_TIME
from ssrd.business.limits.limit import Effect, Limit, Overdue
from ssrd.business.limits.needs import NEEDS
from ssrd.business.limits.one_of import ONE_OF
from ssrd.business.limits.order import ORDER
from ssrd.business.limits.reopening import REOPENING
from ssrd.business.limits.room import ROOM, room_of
from ssrd.business.limits.windows import WINDOWS
from ssrd.business.money.linear import LinearCourse
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.numerics.chains import Chain, Combine, ask_each, chain_of, items_of

LIMITS = (ROOM, WINDOWS, ORDER, CONTIGUITY, CASH, ONE_OF, COVERAGE, NEEDS, LEAD_TIME, REOPENING)
BASIC = LIMITS[:1]  # all that the kernels of a basic town ask
Bounds = Chain  # of each limit's own named tuple


def are_basic(problem: Problem) -> bool:
    return not any(_is_set(limit, problem) for limit in LIMITS if limit not in BASIC)


def room(problem: Problem) -> tuple[Floats, Floats]:
    """All that limits a basic town: see `room_of`."""
    return room_of(problem)


def _is_set(limit: Limit, problem: Problem) -> bool:
    test = limit.is_set or limit.effect
    return test is None or bool(test(problem))


def build_bounds(problem: Problem, *, basic: bool) -> Bounds:
    return chain_of([limit.build(problem) for limit in (BASIC if basic else LIMITS)])


def with_own_scratch(bounds: Bounds) -> Bounds:
    """For one search, so that threads do not share the arrays that change."""
    copies = [
        own._replace(**{name: deepcopy(getattr(own, name)) for name in limit.scratch})
        for limit, own in zip(LIMITS, items_of(bounds), strict=False)
    ]
    return chain_of(copies)


def effect(problem: Problem) -> Effect:
    return reduce(operator.or_, (limit.effect(problem) for limit in LIMITS if limit.effect))


def refuse_contradictions(problem: Problem) -> None:
    for limit in LIMITS:
        if limit.refuse:
            limit.refuse(problem)


def warnings(problem: Problem) -> list[str]:
    return [line for limit in LIMITS if limit.warnings for line in limit.warnings(problem)]


def fault(problem: Problem, is_open: Bools) -> str | None:
    """Why a course may not start like `is_open`, (N, dates), or None. Nothing is overdue yet."""
    faults = (limit.fault(problem, is_open) for limit in LIMITS if limit.fault)
    return next(filter(None, faults), None)


def trimmed(problem: Problem, launches: Bools, date: int) -> Bools:
    """Of these launches in many futures, (P, N), the first rows for which the date has room."""
    for limit in LIMITS:
        if limit.trimmed:
            launches = limit.trimmed(problem, launches, date)
    return launches


def is_trimming_enough(problem: Problem) -> bool:
    """Whether no limit can then find a fault."""
    others = (limit for limit in LIMITS if (limit.fault or limit.overdue) and not limit.trimmed)
    return not any(_is_set(limit, problem) for limit in others)


def overdue(problem: Problem, is_open: Bools) -> Overdue | None:
    """What the limits want open sooner than `is_open`, (N, T + 1), has it."""
    asked = (limit.overdue(problem, is_open) for limit in LIMITS if limit.overdue)
    if not (found := list(filter(None, asked))):
        return None
    regions, wanted = zip(*found, strict=True)
    return Overdue(np.asarray(np.any(regions, axis=0)), " and ".join(wanted))


def substitutes(problem: Problem) -> list[Bools]:
    """Sets of regions among which a limit lets one take another's place."""
    return [each for limit in LIMITS if limit.substitutes for each in limit.substitutes(problem)]


def are_linear(problem: Problem) -> bool:
    return all(limit.constrain or not (limit.effect and limit.effect(problem)) for limit in LIMITS)


def constrain(problem: Problem, course: LinearCourse) -> None:
    for limit in LIMITS:
        if limit.constrain:
            limit.constrain(problem, course)


def _ask_every_limit(question: str, otherwise: Any, combine: Combine | None = None) -> Any:
    return ask_each(question, [getattr(limit, question) for limit in LIMITS], otherwise, combine)


# `Limit` gives the meaning and the arguments of each.
recount = _ask_every_limit("recount", None)
count = _ask_every_limit("count", None)
bars = _ask_every_limit("bars", 0, operator.or_)
vetoes_row = _ask_every_limit("vetoes_row", False)
breaks = _ask_every_limit("breaks", False)
shortfall = _ask_every_limit("shortfall", 0.0, operator.add)
shortfall_if = _ask_every_limit("shortfall_if", 0.0, operator.add)
strain = _ask_every_limit("strain", 0.0, operator.add)
still_crowded = _ask_every_limit("still_crowded", False)
share = _ask_every_limit("share", 0.0, max)
promote = _ask_every_limit("promote", None)
