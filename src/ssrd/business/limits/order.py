"""A region's first launch may have to come after another's."""

from typing import NamedTuple

import numpy as np

from ssrd.business.limits.limit import FIRST_LAUNCH, WAITING, Effect, Limit
from ssrd.business.money.linear import LinearCourse
from ssrd.business.money.tally import Tally, first_launch
from ssrd.model.arrays import Bools, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import part


class Order(NamedTuple):
    pairs: Ints  # (pairs, 2) first, then


def _build(problem: Problem) -> Order:
    return Order(np.array(problem.limits.order, np.int64).reshape(-1, 2))


def _effect(problem: Problem) -> Effect:
    return Effect.CHAINS if problem.limits.order else Effect.NONE


def _fault(problem: Problem, is_open: Bools) -> str | None:
    for first, then in problem.limits.order:
        if is_open[then].any() and not is_open[first, : is_open[then].argmax()].any():
            return f"{problem.names[then]} may launch only after {problem.names[first]}."
    return None


def _constrain(problem: Problem, course: LinearCourse) -> None:
    for first, then in problem.limits.order:
        for date in range(problem.settings.horizon + 1):
            course.at_most(course.is_open(then, date), course.dates_open(first, date))


@part
def _bars(order: Order, tally: Tally, region: int, period: int, date: int) -> int:
    barred, never = 0, len(tally.size)
    for pair in range(len(order.pairs)):
        first, then = order.pairs[pair, 0], order.pairs[pair, 1]
        if then == region and period <= first_launch(tally, first, date):
            barred |= FIRST_LAUNCH
        elif first == region and first_launch(tally, then, date) <= min(period + 1, never - 1):
            barred |= WAITING
    return barred


@part
def _breaks(order: Order, tally: Tally, date: int) -> bool:
    for pair in range(len(order.pairs)):
        then = first_launch(tally, order.pairs[pair, 1], date)
        if 0 <= then < len(tally.size) and first_launch(tally, order.pairs[pair, 0], date) >= then:
            return True
    return False


ORDER = Limit(
    _build, effect=_effect, fault=_fault, constrain=_constrain, bars=_bars, breaks=_breaks
)
