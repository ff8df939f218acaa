"""Whether a course is allowed. Each limit is a file, and `LIMITS` lists them.

The rest of the engine names no limit. It asks the functions here, which ask every limit.
"""

import operator
from collections.abc import Callable
from copy import deepcopy
from functools import cache, reduce
from typing import Any, NamedTuple, cast

import numpy as np

from ssrd.business.limits.cash import CASH
from ssrd.business.limits.contiguity import CONTIGUITY
from ssrd.business.limits.coverage import COVERAGE
from ssrd.business.limits.limit import Effect, Limit, Overdue
from ssrd.business.limits.one_of import ONE_OF
from ssrd.business.limits.order import ORDER
from ssrd.business.limits.room import ROOM
from ssrd.business.limits.windows import WINDOWS
from ssrd.business.money.linear import LinearCourse
from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part

LIMITS = (ROOM, WINDOWS, ORDER, CONTIGUITY, CASH, ONE_OF, COVERAGE)
BASIC = LIMITS[:1]  # all that the kernels of a basic town ask


class Bounds(NamedTuple):
    """Each limit's own named tuple, as a chain that kernels can pass on by address."""

    first: Any
    rest: Any  # the next `Bounds`, or 0
    goes_on: bool | None  # None at the last, so that the compiler knows


def are_basic(problem: Problem) -> bool:
    return not any(_is_set(limit, problem) for limit in LIMITS if limit not in BASIC)


def _is_set(limit: Limit, problem: Problem) -> bool:
    test = limit.is_set or limit.effect
    return test is None or bool(test(problem))


def build_bounds(problem: Problem, *, basic: bool) -> Bounds:
    chain: Any = 0
    for limit in reversed(BASIC if basic else LIMITS):
        chain = Bounds(limit.build(problem), chain, bool(chain) or None)
    return cast(Bounds, chain)


def with_own_scratch(bounds: Bounds, place: int = 0) -> Bounds:
    """For one search, so that threads do not share the arrays that change."""
    own, rest, goes_on = bounds
    copies = {name: deepcopy(getattr(own, name)) for name in LIMITS[place].scratch}
    return Bounds(own._replace(**copies), rest and with_own_scratch(rest, place + 1), goes_on)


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


Combine = Callable[[Any, Any], Any]


def _ask_every_limit(question: str, otherwise: Any, combine: Combine | None = None) -> Any:
    """A part `(bounds, tally, ...)` that combines the answers, or stops at the first true one."""

    def unasked(*_: Any) -> Any:
        return otherwise

    unasked.__qualname__ = f"{question}_unasked"  # its symbol, once compiled
    basic = _chain(BASIC, question, combine) or part(unasked)
    every = _chain(LIMITS, question, combine)

    def ask(bounds: Bounds, *arguments: Any) -> Any:
        if bounds.goes_on:
            return every(bounds, *arguments)
        return basic(bounds, *arguments)

    ask.__qualname__ = question
    return part(ask)


def _chain(asked: tuple[Limit, ...], question: str, combine: Combine | None) -> Any:
    """numba cannot loop over functions, so each limit's part calls those of the limits after it."""
    chain = None
    for place, limit in reversed(list(enumerate(asked))):
        if answer := getattr(limit, question):
            link = _link(_own_part(place), answer, chain, combine)
            link.__qualname__ = f"{question}_from_{place}_of_{len(asked)}"
            chain = part(link)
    return chain


@cache
def _own_part(place: int) -> Any:
    """A part that picks this limit's tuple from the chain."""
    later = _own_part(place - 1) if place else None

    def first(bounds: Bounds) -> Any:
        return bounds.first

    def further(bounds: Bounds) -> Any:
        return later(bounds.rest)  # type: ignore[misc]

    further.__qualname__ = f"own_{place}"
    return part(further if place else first)


def _link(own: Any, answer: Any, rest: Any, combine: Any) -> Callable[..., Any]:
    def last(bounds: Bounds, *arguments: Any) -> Any:
        return answer(own(bounds), *arguments)

    def until_true(bounds: Bounds, *arguments: Any) -> Any:
        return answer(own(bounds), *arguments) or rest(bounds, *arguments)

    def combined(bounds: Bounds, *arguments: Any) -> Any:
        return combine(answer(own(bounds), *arguments), rest(bounds, *arguments))

    return last if rest is None else until_true if combine is None else combined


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
