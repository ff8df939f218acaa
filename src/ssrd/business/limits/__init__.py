"""Whether a course is allowed. Each limit is a file, and `LIMITS` lists them.

The rest of the engine names no limit. It asks the functions here, which ask every limit.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from ssrd.business.limits.contiguity import CONTIGUITY
from ssrd.business.limits.limit import Effect
from ssrd.business.limits.order import ORDER
from ssrd.business.limits.room import ROOM
from ssrd.business.limits.windows import WINDOWS
from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part

LIMITS = (ROOM, WINDOWS, ORDER, CONTIGUITY)

Bounds = tuple[Any, ...]
"""Each limit's own named tuple, as the kernels read them."""


def build_bounds(problem: Problem) -> Bounds:
    return tuple(limit.build(problem) for limit in LIMITS)


def with_own_scratch(bounds: Bounds) -> Bounds:
    """For one search, so that threads do not share the arrays that change."""
    return tuple(
        own._replace(**{name: getattr(own, name).copy() for name in limit.scratch})
        for limit, own in zip(LIMITS, bounds, strict=True)
    )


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


def overdue(problem: Problem, is_open: Bools) -> Bools:
    """The regions that a limit wants open sooner than `is_open`, (N, T + 1), has them."""
    late = [limit.overdue(problem, is_open) for limit in LIMITS if limit.overdue]
    return np.asarray(np.any(late, axis=0))


def _ask_every_limit(question: str, combine: Callable[[Any, Any], Any] | None = None) -> Any:
    """A part `(bounds, tally, ...)` that combines the answers, or stops at the first true one.

    numba cannot loop over functions, so each limit's part calls those of the limits after it.
    """
    chain = None
    for place, limit in reversed(list(enumerate(LIMITS))):
        if answer := getattr(limit, question):
            link = _link(place, answer, chain, combine)
            link.__qualname__ = f"{question}_from_{place}"  # its symbol, once compiled
            chain = part(link)
    return chain


def _link(place: int, answer: Any, rest: Any, combine: Any) -> Callable[..., Any]:
    def last(bounds: Bounds, *arguments: Any) -> Any:
        return answer(bounds[place], *arguments)

    def until_true(bounds: Bounds, *arguments: Any) -> Any:
        return answer(bounds[place], *arguments) or rest(bounds, *arguments)

    def combined(bounds: Bounds, *arguments: Any) -> Any:
        return combine(answer(bounds[place], *arguments), rest(bounds, *arguments))

    return last if rest is None else until_true if combine is None else combined


# `Limit` gives the meaning and the arguments of each.
recount = _ask_every_limit("recount")
count = _ask_every_limit("count")
bars = _ask_every_limit("bars", operator.or_)
objects = _ask_every_limit("objects")
breaks = _ask_every_limit("breaks")
shortfall = _ask_every_limit("shortfall", operator.add)
shortfall_if = _ask_every_limit("shortfall_if", operator.add)
still_crowded = _ask_every_limit("still_crowded")
share = _ask_every_limit("share", max)
promote = _ask_every_limit("promote")
