"""A course as the variables of an integer programme, and its money as sums of those."""

from collections.abc import Iterable

import numpy as np

from ssrd.business.money.tables import Money
from ssrd.model.arrays import Bools, Floats
from ssrd.model.lines import network_charges
from ssrd.model.problem import Problem
from ssrd.numerics.programme import ONE, ZERO, Programme, Sum, constant, total, weighted


def has_linear_money(problem: Problem) -> bool:
    """Spillover and a rival make demand turn on the course, and links are too many to list.

    Real sites have no sums over pairs.
    """
    has_links = any(np.ptp(charge.yearly(problem)[1:]) for _, charge in network_charges())
    return problem.jumps.kind == "no" and not (
        problem.has_rival or has_links or problem.has_real_sites
    )


class LinearCourse(Programme):
    """The binaries say who is open at each date. Date -1 is the day before today."""

    def __init__(self, problem: Problem, last_closure: int) -> None:
        super().__init__()
        self._problem, self._last_closure = problem, last_closure
        self._dates, self._regions = range(problem.settings.horizon + 1), range(problem.size)
        self._open = [[self.binary() for _ in self._dates] for _ in self._regions]
        self._spells = [self._spells_of(region) for region in self._regions]
        self._pairs: dict[tuple[int, ...], Sum] = {}
        self._any_open: dict[int, Sum] = {}

    def _spells_of(self, region: int) -> dict[tuple[int, int], Sum]:
        """Whether it is open from just this date through just that one. The binaries settle it."""
        is_served, horizon = self._problem.committed[region], self._dates[-1]
        spells = {
            (first, last): self.share()
            for first in range(-1 if is_served else 0, horizon + 1)
            for last in range(first, horizon + 1)
            if last < self._last_closure or last == horizon
        }
        for date in range(-1, horizon + 1):
            holding = total(each for (first, last), each in spells.items() if first <= date <= last)
            self.equal(holding, self._open[region][date] if date >= 0 else constant(is_served))
            ended = total(each for (_, last), each in spells.items() if last == date - 1)
            self.at_most(holding + ended, ONE)
        return spells

    def open_in(self, solution: Floats) -> Bools:
        """(N, T + 1)"""
        return np.array([[each.at(solution) > 0.5 for each in row] for row in self._open])

    def open_through(self, regions: Iterable[int], first: int, last: int) -> Sum:
        """1 if this region, or both of these two, are open at every date from `first` to `last`."""
        ends = sorted(regions)
        if first < 0 and not self._problem.committed[ends].all():
            return ZERO
        last = min(last, max(first, self._last_closure))  # after which whoever is open stays so
        if last < 0:
            return ONE
        if len(ends) == 2:
            if (key := (*ends, first, last)) not in self._pairs:
                self._pairs[key] = self.both(*(self.open_through([e], first, last) for e in ends))
            return self._pairs[key]
        if first == last:
            return self._open[ends[0]][first]
        spells = self._spells[ends[0]].items()
        return total(each for (start, end), each in spells if start <= first and last <= end)

    def is_open(self, region: int, date: int) -> Sum:
        return self.open_through([region], date, date)

    def dates_open(self, region: int, before: int) -> Sum:
        return total(self.is_open(region, date) for date in range(before))

    def launches(self, region: int, date: int) -> Sum:
        return self.is_open(region, date) - self.open_through([region], date - 1, date)

    def closes(self, region: int, date: int) -> Sum:
        return self.is_open(region, date - 1) - self.open_through([region], date - 1, date)

    def any_open(self, date: int) -> Sum:
        if date not in self._any_open:
            self._any_open[date] = self.at_least(*(self.is_open(i, date) for i in self._regions))
        return self._any_open[date]

    def switching(self, launching: Floats, closing: Floats, date: int) -> Sum:
        """What the date's launches and closures cost, by these tables, (T + 1, N) each."""
        launches = (self.launches(region, date) for region in self._regions)
        closures = (self.closes(region, date) for region in self._regions)
        return weighted(launching[date], launches) + weighted(closing[date], closures)

    def flows(self, money: Money, period: int, date: int) -> Sum:
        """Of one of the tables' periods, in which the network is that of `date`."""
        problem = self._problem
        earning = money.earning[period] * np.exp(problem.drift * date * problem.step_years)
        income = money.outbound + np.diag(money.local)
        factors = list(-money.running[period])
        sums = [self.is_open(region, date) for region in self._regions]
        for origin, end in np.argwhere(income).tolist():
            # Each earlier date through which both ends have been open makes the pair older.
            so_far = 0.0
            for first in range(date, -2, -1):
                age = min(date - first, money.oldest)
                if first < 0:
                    age = min(money.age_today[origin], money.age_today[end])
                if earning[age, origin] != so_far:
                    factors.append(income[origin, end] * (earning[age, origin] - so_far))
                    sums.append(self.open_through({origin, end}, first, date))
                so_far = earning[age, origin]
        if overhead := money.network_cost[period, 1]:
            factors.append(-overhead)
            sums.append(self.any_open(date))
        return weighted(factors, sums)

    def worth(self, money: Money) -> Sum:
        return total(
            self.flows(money, date, date) - self.switching(money.launching, money.closing, date)
            for date in self._dates
        )
