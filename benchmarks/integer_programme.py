"""The best fixed plan as an integer programme, solved by HiGHS.

Its money and limits are written from docs/business.md. With the planner's own programme it shares
only the variables, which say who is open at each date.
It has no spillover, rival, contiguity or `costs.scale_effect`.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ssrd.business.money.linear import LinearCourse
from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem
from ssrd.numerics.programme import ONE, ZERO, Sum, constant, total, weighted


@dataclass(frozen=True)
class BestPlan:
    value: float
    is_open: Bools  # (N, T + 1)
    bound: float  # no plan is worth more


class Programme:
    def __init__(self, problem: Problem) -> None:
        settings = problem.settings
        assert problem.jumps.kind == "no" and not problem.has_rival
        assert not (settings.contiguous or settings.costs.scale_effect)
        self.problem, self.regions = problem, range(problem.size)
        self.dates = range(settings.horizon + 1)
        is_sold = (
            settings.terminal_multiple and settings.horizon * problem.step_years == settings.years
        )
        last_closure = settings.horizon - bool(is_sold) if settings.closable else -1
        self.course = LinearCourse(problem, last_closure)
        self._value = self._count_money()
        self._add_limits()

    def solve(self, gap: float = 1e-6, work: float = math.inf) -> BestPlan | None:
        """None if no plan keeps the limits."""
        solution = self.course.maximise(self._value, gap, work)
        if solution is None:
            return None
        variables, bound = solution
        return BestPlan(self._value.at(variables), self.course.open_in(variables), bound)

    def allows(self, is_open: Bools) -> bool:
        """Whether this plan keeps every limit. The programme is bound to it from then on."""
        for (region, date), wanted in np.ndenumerate(is_open):
            self.course.equal(self.course.is_open(region, date), constant(float(wanted)))
        return self.solve() is not None

    def _count_money(self) -> Sum:
        problem, settings, dt = self.problem, self.problem.settings, self.problem.step_years
        assert settings.years is not None and settings.flows_at is not None
        discount, tax_rate, course = (
            1 / (1 + settings.discount_rate),
            settings.tax_rate,
            self.course,
        )
        delay = {"start": 0, "middle": 0.5, "end": 1}[settings.flows_at]
        last, worth = math.ceil(settings.years / dt - 1e-9) - 1, ZERO
        spent = [self._launch_costs(date) for date in self.dates]
        balance = constant(settings.cash or 0)
        for step in range(max(last, settings.horizon) + 1):
            t, length = step * dt, float(np.clip(settings.years - step * dt, 0, dt))
            profit, exits, launches = self._profit(step, length), ZERO, ZERO
            if step <= settings.horizon:
                costs = problem.exit_cost * (1 + settings.cost_growth) ** t
                exits = weighted(costs, (course.closes(i, step) for i in self.regions))
                launches = spent[step]
            shares = [self._written_off(t - date * dt, length) for date in self.dates[: step + 1]]
            tax = tax_rate * (profit - exits - weighted(shares, spent[: step + 1]))
            worth += discount ** (t + delay * length) * (profit - tax)
            worth -= discount**t * (launches + exits)
            if settings.cash is not None:
                balance -= launches + exits
                course.at_most(ZERO, balance)
                balance += profit - course.at_least(tax)
                course.at_most(ZERO, balance)
            if step == last:
                multiple = settings.terminal_multiple * (1 - tax_rate) / length
                worth += multiple * discount**settings.years * profit
        return worth

    def _launch_costs(self, date: int) -> Sum:
        grown = (1 + self.problem.settings.cost_growth) ** (date * self.problem.step_years)
        launches = (self.course.launches(i, date) for i in self.regions)
        return weighted(grown * self.problem.launch_cost, launches)

    def _written_off(self, since: float, length: float) -> float:
        years = self.problem.settings.depreciation_years
        return max(min(length, years - since), 0) / years if years else float(since == 0 < length)

    def _profit(self, step: int, length: float) -> Sum:
        problem, settings = self.problem, self.problem.settings
        t, date = step * problem.step_years, min(step, settings.horizon)
        growing = t if settings.growth_years is None else min(t, settings.growth_years)
        factor = (1 + problem.growth) ** growing * np.exp(problem.drift * date * problem.step_years)
        lost = 0 if problem.overlap is None else problem.overlap * np.diag(problem.od)[:, None]
        income = (problem.margin * factor)[:, None] * (problem.od - lost)
        terms = [
            (income[i, j], self._earning_years({i, j}, step, length))
            for i, j in zip(*np.nonzero(income), strict=True)
        ]
        inflation = length * (1 + settings.cost_growth) ** t
        costing = inflation * settings.costs.end_factor ** (date / settings.horizon)
        terms += [
            (-costing * problem.running_cost[i], self.course.is_open(i, date)) for i in self.regions
        ]
        for pair in combinations(self.regions, 2) if problem.inter_cost else ():
            terms.append(
                (-costing * problem.inter_cost, self.course.open_through(pair, date, date))
            )
        if settings.costs.overhead:
            terms.append((-inflation * settings.costs.overhead, self.course.any_open(date)))
        return weighted(*zip(*terms, strict=True))

    def _earning_years(self, ends: set[int], step: int, length: float) -> Sum:
        """Each earlier date through which both ends have been open adds to the pair's ramp."""
        dt, date = self.problem.step_years, min(step, self.problem.settings.horizon)
        found, so_far = ZERO, 0.0
        for first in range(date, -2, -1):
            opened_at = first * dt if first >= 0 else -self.problem.age[list(ends)].min()
            years = self._ramped(step * dt - opened_at, length)
            if abs(years - so_far) > 1e-13:
                found += float(years - so_far) * self.course.open_through(ends, first, date)
            so_far = years
        return found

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
        course, at_most = self.course, self.course.at_most
        for date in self.dates:
            network = [course.is_open(i, date) for i in self.regions]
            at_most(total(course.launches(i, date) for i in self.regions), constant(settings.k))
            if settings.budget is not None:
                at_most(self._launch_costs(date), constant(settings.budget))
            for region in problem.candidates:
                if date < limits.earliest[region]:
                    at_most(network[region], ZERO)
                if date == limits.latest[region]:
                    at_most(ONE, course.dates_open(region, date + 1))
            for first, then in limits.order:
                at_most(network[then], course.dates_open(first, date))
            for label in sorted(set(problem.city.one_of or ()) - {""}):
                at_most(weighted(np.array(problem.city.one_of) == label, network), ONE)
            for rule in (rule for rule in limits.cover if date >= rule.date):
                people = 1 if problem.city.population is None else problem.city.population
                sizes = (np.array(problem.city.group) == rule.group) * people
                at_most(constant((rule.share - 1e-9) * sizes.sum()), weighted(sizes, network))
