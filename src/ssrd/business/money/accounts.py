"""The lines of `model/lines.py` for one problem: their prices, their tax, and their worth today."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ssrd.business.course import ROUNDING
from ssrd.business.money.calendar import build_calendar
from ssrd.model.arrays import Floats
from ssrd.model.lines import (
    LINES,
    TAX,
    Line,
    Per,
    Subtotals,
    Taxed,
    When,
    network_charges,
    region_charges,
)
from ssrd.model.problem import Problem
from ssrd.results.cash import Flows


class Accounts:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.calendar = problem, build_calendar(problem)
        calendar, steps = self.calendar, len(self.calendar.period)
        self.charged = [line for line in LINES if line.charges]
        self.by_region = {per: region_charges(problem, per) for per in Per}
        of_network = ((line, each, each.yearly(problem)) for line, each in network_charges())
        self.of_network = [each for each in of_network if each[2].any()]
        self.prices = {
            line: line.prices(problem, steps) if line.prices else np.ones(steps)
            for line in self.charged
        }
        rate = problem.settings.discount_rate
        self.discount = {when: (1 + rate) ** -calendar.timing.of(when) for when in When}
        last = np.flatnonzero(calendar.length)[-1]
        self._by_the_year = (np.arange(steps) == last) / calendar.length[last]
        self.write_off = self.written_off(calendar.starts_at[: problem.settings.horizon + 1])
        self.worth = {line: self._worth(line) for line in self.charged}
        self.passing_worth = {
            line: self._passing_worth(line) for line, _ in self.by_region[Per.YEAR_OWED]
        }
        paid_at, paid = np.reshape(problem.position.launches, (-1, 2)).T
        self.past_depreciation: Floats = paid @ self.written_off(paid_at)  # (U,)
        self.past_relief = float(self.flows({}, self.past_depreciation).present_value.sum())
        """Today's worth of the tax that past launches save, whatever the plan."""

    def written_off(self, paid_at: Floats) -> Floats:
        """The share of what is paid at these times that each step depreciates, (times, U).

        It is even over `depreciation_years`, or at once. What is left at the end is lost.
        """
        since, length = self.calendar.starts_at - paid_at[:, None], self.calendar.length
        if not (years := self.problem.settings.depreciation_years):
            return np.asarray((since < ROUNDING) & (since + length > ROUNDING), float)
        return np.asarray((np.clip(since + length, 0, years) - np.clip(since, 0, years)) / years)

    def amounts(
        self, charged: Mapping[Line, Floats], depreciation: Floats, passing: Floats | float = 0.0
    ) -> dict[Line, Floats]:
        """With the lines that follow from these, and from what they write off: (..., steps).

        `passing` is the part of their profit that will not last, and so has no terminal value.
        """
        taxable, profit = 0 - depreciation, np.zeros_like(depreciation) - passing
        for line, amount in charged.items():
            if line.taxed is Taxed.AT_ONCE:
                taxable += line.sign * amount
            if line.when is When.FLOW:
                profit += line.sign * amount
        last_profit = profit * self._by_the_year[: profit.shape[-1]]
        subtotals, amounts = Subtotals(taxable, last_profit), dict(charged)
        for line in LINES:
            if line.from_subtotals:
                amounts[line] = line.from_subtotals(self.problem.settings, subtotals)
        return amounts

    def flows(
        self, charged: Mapping[Line, Floats], depreciation: Floats, passing: Floats | float = 0.0
    ) -> Flows:
        amounts = self.amounts(charged, depreciation, passing)
        present_value = np.zeros_like(depreciation)
        for line, amount in amounts.items():
            present_value += amount * (line.sign * self.discount[line.when])
        return Flows.of(present_value, **{line.name: each for line, each in amounts.items()})

    def tax_as_paid(self, tax: Floats) -> Floats:
        """From each step's tax with full relief, (..., steps), as `tax_losses` has it.

        Where losses are carried, the tax so far is the highest that it has been with relief.
        """
        if not self.problem.carries_losses:
            return tax
        so_far = np.maximum.accumulate(np.maximum(self._tax_so_far(tax), 0), axis=-1)
        return np.asarray(np.diff(so_far, prepend=0))

    def losses_left(self, tax: Floats) -> Floats:
        """To carry on, after these steps' tax with full relief."""
        paid = self.tax_as_paid(tax).sum(axis=-1)
        return np.asarray((paid - self._tax_so_far(tax)[..., -1]) / self.problem.settings.tax_rate)

    def _tax_so_far(self, tax: Floats) -> Floats:
        settings = self.problem.settings
        return np.asarray(tax.cumsum(axis=-1) - settings.tax_rate * settings.position.losses)

    def with_more_tax(self, flows: Flows, more: Floats) -> Flows:
        return Flows(
            flows.amounts | {TAX.name: flows[TAX] + more},
            flows.present_value - more * self.discount[TAX.when],
        )

    def cost_table(self, per: Per, worth: Mapping[Line, Any]) -> Floats:
        """What one of these costs each region in each step, (U, N), if lines count by `worth`."""
        table = np.zeros((len(self.calendar.period), self.problem.size))
        for line, figure in self.by_region[per]:
            table -= np.outer(worth[line] * self.prices[line], figure)
        return table

    def brought_by_one(self, line: Line) -> Flows:
        """An amount of 1 in each step, with its tax and terminal value, but no depreciation."""
        ones = np.ones(len(self.calendar.period))
        return self.flows({line: ones}, 0 * ones)

    def _passing_worth(self, line: Line) -> Floats:
        """`worth`, without any terminal value."""
        ones = np.ones(len(self.calendar.period))
        return self.flows({line: ones}, 0 * ones, line.sign * ones).present_value

    def _worth(self, line: Line) -> Floats:
        """What an amount of 1 in each step adds to the value, with all that it brings, (U,).

        The search relies on this, and so on tax and the terminal value being linear in each line.
        """
        worth = self.brought_by_one(line).present_value
        if line.taxed is Taxed.WRITTEN_OFF:  # which is paid only at a date
            relief = self.flows({}, -line.sign * self.write_off).present_value.sum(axis=1)
            worth[: len(relief)] += relief
        return worth
