"""The best fixed plan as an integer programme, solved by HiGHS.

It is written from the equations of docs/business.md, and shares no code with the search or its
tables. The only free variables say who is open at each date; all others follow from those.
It has no spillover, contiguity or `costs.scale_effect`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem

Sum = dict[int, float]
"""A linear expression: a coefficient for each variable. Variable 0 is the constant 1."""
ONE: Sum = {0: 1.0}


def total(terms: Iterable[tuple[float, Sum]]) -> Sum:
    found: Sum = defaultdict(float)
    for factor, expression in terms:
        for variable, coefficient in expression.items() if factor else ():
            found[variable] += factor * coefficient
    return found


@dataclass(frozen=True)
class BestPlan:
    value: float
    is_open: Bools  # (N, T + 1)


class Programme:
    def __init__(self, problem: Problem) -> None:
        settings = problem.settings
        assert problem.jumps.kind == "no" and not (
            settings.contiguous or settings.costs.scale_effect
        )
        self.problem, self.dates, self.regions = (
            problem,
            range(settings.horizon + 1),
            range(problem.size),
        )
        self._ceilings = [1.0]
        self._rows: list[Sum] = []  # each is at most 0
        self._products: dict[frozenset[int], Sum] = {}
        self._open = [[self._variable() for _ in self.dates] for _ in self.regions]
        self._integers = len(self._ceilings)
        self._value = self._count_money()
        self._add_limits()

    def solve(self) -> BestPlan | None:
        """None if no plan keeps the limits."""
        size = len(self._ceilings)
        matrix, worth = lil_array((len(self._rows), size)), np.zeros(size)
        for number, row in enumerate(self._rows):
            largest = max(map(abs, row.values()), default=0) or 1
            for variable, coefficient in row.items():
                matrix[number, variable] = coefficient / largest
        worth[list(self._value)] = list(self._value.values())
        found = milp(
            -worth,
            constraints=LinearConstraint(matrix.tocsr(), -np.inf, 0),
            integrality=(np.arange(size) < self._integers).astype(int),
            bounds=Bounds(np.arange(size) == 0, self._ceilings),
            options={"mip_rel_gap": 1e-6},
        )
        if found.x is None:
            return None
        is_open = found.x[1 : self._integers].reshape(self.problem.size, -1) > 0.5
        return BestPlan(float(worth @ found.x), is_open)

    def _variable(self, ceiling: float = 1.0) -> int:
        self._ceilings.append(ceiling)
        return len(self._ceilings) - 1

    def _at_most(self, left: Sum, right: Sum, factor: float = 1.0) -> None:
        self._rows.append(total([(1, left), (-factor, right)]))

    def open_through(self, regions: Iterable[int], first: int, last: int) -> Sum:
        """1 if all of these are open at every date from `first` to `last`. Date -1 is yesterday."""
        regions = list(regions)
        if first < 0 and not self.problem.served[regions].all():
            return {}
        dates = range(max(first, 0), last + 1)
        if not self.problem.settings.closable:  # then whoever is open stays so
            dates = dates[:1] if first >= 0 else dates[:0]
        factors = frozenset(self._open[region][date] for region in regions for date in dates)
        if len(factors) <= 1:
            return dict.fromkeys(factors or {0}, 1.0)
        if factors not in self._products:
            product = self._products[factors] = {self._variable(): 1.0}
            for factor in factors:
                self._at_most(product, {factor: 1})
            self._at_most(dict.fromkeys(factors, 1.0) | {0: 1 - len(factors)}, product)
        return self._products[factors]

    def is_open(self, region: int, date: int) -> Sum:
        return self.open_through([region], date, date)

    def launches(self, region: int, date: int) -> Sum:
        return total(
            [(1, self.is_open(region, date)), (-1, self.open_through([region], date - 1, date))]
        )

    def closes(self, region: int, date: int) -> Sum:
        return total(
            [(1, self.is_open(region, date - 1)), (-1, self.open_through([region], date - 1, date))]
        )

    def _count_money(self) -> Sum:
        problem, settings, dt = self.problem, self.problem.settings, self.problem.step_years
        assert settings.years is not None and settings.flows_at is not None
        discount, tax_rate = 1 / (1 + settings.discount_rate), settings.tax_rate
        last, worth = math.ceil(settings.years / dt - 1e-9) - 1, []
        spent = [self._launch_costs(date) for date in self.dates]
        balance: Sum = {0: settings.cash or 0.0}
        for step in range(max(last, settings.horizon) + 1):
            t, length = step * dt, float(np.clip(settings.years - step * dt, 0, dt))
            profit, exits, launches = self._profit(step, length), Sum(), Sum()
            if step <= settings.horizon:
                costs = problem.exit_cost * (1 + settings.cost_growth) ** t
                exits = total((costs[i], self.closes(i, step)) for i in self.regions)
                launches = spent[step]
            written_off = total(
                (self._written_off(t - date * dt, length), spent[date])
                for date in self.dates[: step + 1]
            )
            tax = total([(tax_rate, profit), (-tax_rate, exits), (-tax_rate, written_off)])
            paid = discount ** (
                t + {"start": 0, "middle": 0.5, "end": 1}[settings.flows_at] * length
            )
            worth += [
                (paid, profit),
                (-paid, tax),
                (-(discount**t), launches),
                (-(discount**t), exits),
            ]
            if settings.cash is not None:
                balance = total([(1, balance), (-1, launches), (-1, exits)])
                self._at_most({}, balance)
                balance = total([(1, balance), (1, profit), (-1, self._unless_negative(tax))])
                self._at_most({}, balance)
            if step == last:
                multiple = settings.terminal_multiple * (1 - tax_rate) / length
                worth.append((multiple * discount**settings.years, profit))
        return total(worth)

    def _unless_negative(self, amount: Sum) -> Sum:
        """At least max(0, amount). The limits that use it keep it down to that."""
        bound = {self._variable(np.inf): max(map(abs, amount.values()), default=0.0)}
        self._at_most(amount, bound)
        return bound

    def _launch_costs(self, date: int) -> Sum:
        grown = (1 + self.problem.settings.cost_growth) ** (date * self.problem.step_years)
        return total(
            (grown * self.problem.launch_cost[i], self.launches(i, date)) for i in self.regions
        )

    def _written_off(self, since: float, length: float) -> float:
        years = self.problem.settings.depreciation_years
        return max(min(length, years - since), 0) / years if years else float(since == 0 < length)

    def _profit(self, step: int, length: float) -> Sum:
        problem, settings = self.problem, self.problem.settings
        t, date = step * problem.step_years, min(step, settings.horizon)
        growing = t if settings.growth_years is None else min(t, settings.growth_years)
        factor = (1 + problem.growth) ** growing * np.exp(problem.drift * date * problem.step_years)
        income = (problem.margin * factor)[:, None] * problem.od
        terms = [
            (income[i, j], self._earning_years({i, j}, step, length))
            for i, j in zip(*np.nonzero(income), strict=True)
        ]
        inflation = length * (1 + settings.cost_growth) ** t
        costing = inflation * settings.costs.end_factor ** (date / settings.horizon)
        terms += [(-costing * problem.running_cost[i], self.is_open(i, date)) for i in self.regions]
        for pair in combinations(self.regions, 2) if problem.inter_cost else ():
            terms.append((-costing * problem.inter_cost, self.open_through(pair, date, date)))
        if settings.costs.overhead:
            any_open = {self._variable(): 1.0}
            for region in self.regions:
                self._at_most(self.is_open(region, date), any_open)
            terms.append((-inflation * settings.costs.overhead, any_open))
        return total(terms)

    def _earning_years(self, ends: set[int], step: int, length: float) -> Sum:
        """Each earlier date through which both ends have been open adds to the pair's ramp."""
        dt, date = self.problem.step_years, min(step, self.problem.settings.horizon)
        terms, so_far = [], 0.0
        for first in range(date, -2, -1):
            opened_at = first * dt if first >= 0 else -self.problem.age[list(ends)].min()
            years = self._ramped(step * dt - opened_at, length)
            if abs(years - so_far) > 1e-13:
                terms.append((years - so_far, self.open_through(ends, first, date)))
            so_far = years
        return total(terms)

    def _ramped(self, age: float, length: float) -> float:
        """The integral of the ramp over a step. It is linear between its corners."""
        shares, mature = self.problem.settings.ramp or (), self.problem.settings.ramp_years
        if age >= max(len(shares), mature):
            return length
        corners = np.clip(
            sorted([age, *range(len(shares) + 1), mature, age + length]), age, age + length
        )
        middles = (corners[1:] + corners[:-1]) / 2
        ramp = (
            np.minimum(middles / mature, 1)
            if mature
            else np.take([*shares, 1], middles.astype(int), mode="clip")
        )
        return float(np.diff(corners) @ ramp)

    def _add_limits(self) -> None:
        problem, settings, limits = self.problem, self.problem.settings, self.problem.limits
        for date in self.dates:
            self._at_most(total((1, self.launches(i, date)) for i in self.regions), ONE, settings.k)
            if settings.budget is not None:
                self._at_most(self._launch_costs(date), ONE, settings.budget)
            is_sold = settings.terminal_multiple and date * problem.step_years == settings.years
            for region in self.regions:
                if not settings.closable or is_sold:
                    self._at_most(self.is_open(region, date - 1), self.is_open(region, date))
                if date < limits.earliest[region]:
                    self._at_most(self.is_open(region, date), {})
                if date == limits.latest[region] and not problem.served[region]:
                    self._at_most(ONE, self._dates_open(region, date + 1))
            for first, then in limits.order:
                self._at_most(self.is_open(then, date), self._dates_open(first, date))

    def _dates_open(self, region: int, before: int) -> Sum:
        return total((1, self.is_open(region, date)) for date in range(before))
