"""Integer programmes: linear sums of variables, rows that bound them, and HiGHS to solve them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from itertools import count
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from ssrd.cancelling import is_cancelled
from ssrd.model.arrays import Floats


@dataclass(frozen=True)
class Sum:
    """A coefficient for each variable. Variable 0 is the constant 1."""

    terms: Mapping[int, float]

    def __add__(self, other: "Sum") -> "Sum":
        return weighted((1, 1), (self, other))

    def __sub__(self, other: "Sum") -> "Sum":
        return weighted((1, -1), (self, other))

    def __rmul__(self, factor: float) -> "Sum":
        return weighted((factor,), (self,))

    @property
    def largest(self) -> float:
        return max(map(abs, self.terms.values()), default=0.0)

    def at(self, solution: Floats) -> float:
        return float(sum(factor * solution[variable] for variable, factor in self.terms.items()))


ZERO, ONE = Sum({}), Sum({0: 1.0})


def constant(amount: float) -> Sum:
    return Sum({0: float(amount)})


def weighted(factors: Iterable[float], sums: Iterable[Sum]) -> Sum:
    terms: dict[int, float] = defaultdict(float)
    for factor, each in zip(map(float, factors), sums, strict=True):
        for variable, coefficient in each.terms.items() if factor else ():
            terms[variable] += factor * coefficient
    return Sum(terms)


def total(sums: Iterable[Sum]) -> Sum:
    every = list(sums)
    return weighted([1] * len(every), every)


class Solution(NamedTuple):
    variables: Floats
    bound: float  # no solution is worth more


class Programme:
    """No variable is below zero."""

    def __init__(self) -> None:
        self._ceilings, self._binaries = [1.0], list[int]()
        self._rows: list[Sum] = []  # each is at most 0

    def binary(self) -> Sum:
        self._binaries.append(len(self._ceilings))
        return self.share()

    def _variable(self, ceiling: float) -> int:
        self._ceilings.append(ceiling)
        return len(self._ceilings) - 1

    def at_most(self, left: Sum, right: Sum) -> None:
        self._rows.append(left - right)

    def share(self) -> Sum:
        """A variable from 0 to 1."""
        return Sum({self._variable(1.0): 1.0})

    def equal(self, left: Sum, right: Sum) -> None:
        self.at_most(left, right)
        self.at_most(right, left)

    def both(self, one: Sum, other: Sum) -> Sum:
        """The product of two sums that are each 0 or 1."""
        product = self.share()
        self.at_most(product, one)
        self.at_most(product, other)
        self.at_most(one + other - ONE, product)
        return product

    def at_least(self, *amounts: Sum) -> Sum:
        """Above zero and all of these. Use it where less is better, and it is their maximum."""
        bound = Sum({self._variable(np.inf): max(each.largest for each in amounts)})
        for amount in amounts:
            self.at_most(amount, bound)
        return bound

    def no_more_than(self, amount: Sum) -> Sum:
        """From zero to `amount`. It stands in for a long sum, where more is better."""
        bound = Sum({self._variable(np.inf): amount.largest})
        self.at_most(bound, amount)
        return bound

    def maximise(
        self, worth: Sum, gap: float, work: float, start: Iterable[bool] | None = None
    ) -> Solution | None:
        """To within the relative `gap` of the best, or until the `work` is spent.

        Work is the number of rows times the checks that HiGHS makes on whether to stop. No clock
        and no second thread has a say, so the answer repeats. `start` holds values of the binaries.
        None if no solution is found.
        """
        highs, unit = self._model(), worth.largest or 1
        costs = -np.array(list(worth.terms.values())) / unit
        highs.changeColsCost(len(costs), np.array(list(worth.terms), np.int32), costs)
        highs.setOptionValue("mip_rel_gap", gap)
        if start is not None:
            binaries = np.array(self._binaries, np.int32)
            highs.setSolution(len(binaries), binaries, np.fromiter(start, float))

        spent, abandoned = count(step=len(self._rows)), Event()
        highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(
                next(spent) > work or abandoned.is_set() or is_cancelled()
            )
        )
        # On a thread of its own. HiGHS would swallow a Ctrl-C that came within the callback, and
        # refuses to run on a thread where the user's own solve asked for more threads.
        with ThreadPoolExecutor(1) as pool:
            try:
                pool.submit(copy_context().run, highs.run).result()
            finally:
                abandoned.set()
        if not (solution := highs.getSolution()).value_valid:
            return None
        return Solution(np.array(solution.col_value), -unit * highs.getInfo().mip_dual_bound)

    def _model(self) -> Any:
        import highspy  # only here, since most plans never need it

        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        size, rows = len(self._ceilings), [row for row in self._rows if row.largest]
        highs.addVars(size, np.arange(size) == 0, self._ceilings)
        is_integer = np.ones(len(self._binaries), np.uint8)
        highs.changeColsIntegrality(len(is_integer), self._binaries, is_integer)
        starts = np.cumsum([0, *(len(row.terms) for row in rows)])
        variables = [variable for row in rows for variable in row.terms]
        scaled = [np.array(list(row.terms.values())) / row.largest for row in rows]
        bounds = np.full(len(rows), -np.inf), np.zeros(len(rows))
        highs.addRows(
            len(rows),
            *bounds,
            len(variables),
            starts[:-1],
            variables,
            np.concatenate([[], *scaled]),
        )
        return highs
