"""The cash that a network really brings: what happened, entered under each line that it concerns.

It names no line and reads none of the search's tables, so each checks the other.
"""

import numpy as np

from ssrd.business.course import shares_by_size
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.calendar import Stretch
from ssrd.business.world.serving import Demand, Market
from ssrd.model.arrays import Bools, Floats
from ssrd.model.lines import TAX, Line, Per, Taxed
from ssrd.results.cash import Flows, banked


class Ledger:
    """Of P futures. If it is to `credit` them, it also shares the present value among regions."""

    def __init__(self, accounts: Accounts, market: Market, paths: int, *, credit: bool) -> None:
        self._accounts, self._problem, self._market = accounts, accounts.problem, market
        shape = len(accounts.calendar.period), paths
        self._amounts = {line: np.zeros(shape) for line in accounts.charged}  # (U, P) each
        self._depreciation, self._credit = np.zeros(shape), credit
        self._depreciation += accounts.past_depreciation[:, None]
        self._passing = np.zeros(shape)  # see `Accounts.amounts`
        self.turned_away = np.zeros((shape[0], self._problem.size))  # (U, N) in all futures
        self.capitalised: list[tuple[float, Floats]] = []  # when, and how much in each future
        self.by_region = np.zeros((paths, self._problem.size))

    def switch(self, per: Per, regions: Bools, step: int, time: float) -> None:
        """Enter launches or closures, (P, N), which happen at this time within the step."""
        for line, figure in self._accounts.by_region[per] if regions.any() else ():
            amount = regions * (figure * self._accounts.prices[line][step])
            total = self._enter(line, slice(step, step + 1), amount[None])
            if line.taxed is Taxed.WRITTEN_OFF:
                shares = self._accounts.written_off(np.array([time]))
                self._depreciation -= line.sign * shares.T * total
                self.capitalised.append((time, -line.sign * total[0]))

    def trade(self, stretch: Stretch, opened: Floats, demand: Demand, served: Floats) -> None:
        """Enter a stretch of time in which nothing launches or closes. See `Market`."""
        accounts, steps = self._accounts, stretch.steps
        for line, figure in accounts.by_region[Per.ORDER]:
            self._enter(line, steps, served * figure)
            if self._credit and self._market.has_pairs:
                worth = figure * accounts.worth[line][steps, None, None]
                self.by_region += self._market.transfers(stretch, opened, demand, served, worth)
        years = self._market.time_open(stretch, opened)
        for line, figure in accounts.by_region[Per.YEAR_OPEN]:
            self._enter(line, steps, years * (accounts.prices[line][steps, None, None] * figure))
        for line, charge, yearly in accounts.of_network:
            amount = self._of_network(stretch, opened, years, yearly)[:, :, None]
            if self._credit:  # it is shared by the time open
                of_today = years * (self._problem.committed & charge.is_todays_networks)
                shares = np.where(of_today.any(axis=2, keepdims=True), of_today, years)
                amount = amount * shares / np.maximum(shares.sum(axis=2, keepdims=True), 1e-300)
            self._enter(line, steps, accounts.prices[line][steps, None, None] * amount)

    def _of_network(
        self, stretch: Stretch, opened: Floats, years: Floats, yearly: Floats
    ) -> Floats:
        """At today's prices, (S, P). `yearly` goes by the number of regions that trade."""
        length = stretch.length[:, None]
        if not self._problem.has_lead_times:
            return np.asarray(length * yearly[np.einsum("pn->p", opened < np.inf, dtype=int)])
        shares = shares_by_size(years / np.maximum(length, 1e-300)[:, :, None])
        return np.asarray(length * (shares @ yearly))

    def owe(self, steps: slice, years: Floats) -> None:
        """Enter so many years of the leases of closed regions, (S, P, N)."""
        accounts = self._accounts
        for line, figure in accounts.by_region[Per.YEAR_OWED]:
            amounts = years * (accounts.prices[line][steps, None, None] * figure)
            self._passing[steps] += line.sign * self._enter(line, steps, amounts, is_passing=True)

    def _enter(
        self, line: Line, steps: slice, amounts: Floats, *, is_passing: bool = False
    ) -> Floats:
        """Each region's in each of the steps, (S, P, N). Returns their totals, (S, P)."""
        total: Floats = np.einsum("spn->sp", amounts)
        self._amounts[line][steps] += total
        if self._credit:
            worth = self._accounts.passing_worth if is_passing else self._accounts.worth
            self.by_region += np.einsum("s,spn->pn", worth[line][steps], amounts)
        return total

    @property
    def flows(self) -> Flows:
        """(P, U) each, of all that has been entered so far."""
        flows = self.relieved_flows
        if not self._problem.carries_losses:
            return flows
        more = self._accounts.tax_as_paid(flows[TAX]) - flows[TAX]
        return self._accounts.with_more_tax(flows, more)

    @property
    def unrelieved_tax(self) -> Floats:
        """What carrying losses adds to each step's tax, (P, U). The search leaves it out."""
        tax = self.relieved_flows[TAX]
        return self._accounts.tax_as_paid(tax) - tax

    @property
    def relieved_flows(self) -> Flows:
        """`flows`, were every loss relieved at once."""
        amounts = {line: each.T for line, each in self._amounts.items()}
        return self._accounts.flows(amounts, self._depreciation.T, self._passing.T)

    def banked_before(self, step: int) -> Floats:
        """The cash that the earlier steps have brought to the bank, (P,)."""
        amounts = {line: each[:step].T for line, each in self._amounts.items()}
        settled = self._accounts.amounts(amounts, self._depreciation[:step].T)
        settled[TAX] = self._accounts.tax_as_paid(settled[TAX])
        return np.asarray(banked(settled).sum(axis=1))

    @property
    def depreciation(self) -> Floats:
        """(P, U), also in the steps that are still to come."""
        return self._depreciation.T
