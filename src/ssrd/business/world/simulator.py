"""Stepping a batch of futures together, date by date, under any policy.

At each date the policy acts on what is known, the ledger counts the period that follows, and then
demand moves: by its swings, by spillover, and by a rival.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssrd.business.futures.beliefs import Outlook, true_levels, unseen_level
from ssrd.business.futures.drawing import Futures
from ssrd.business.futures.rival import build_rival
from ssrd.business.money.accounts import Accounts
from ssrd.business.world.dates import Dates
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.serving import Market
from ssrd.model.arrays import Bools, Floats
from ssrd.model.lines import Per


class Known(NamedTuple):
    """All that a policy may see at a date, in each of P futures."""

    date: int
    is_open: Bools  # (P, N), before this date's decision
    forecast: Floats  # (P, N) the coming step's expected demand, over the first forecast's trend
    has_learnt: Bools  # (P,) whether any launch has shown its level of demand
    exposed: Bools  # (P, N) whether the rival may still come
    banked: Floats  # (P,) the cash that the past has brought; 0 unless a ledger is kept
    to_write_off: Floats  # (P, U) the depreciation of past launches; (P, 0) without a ledger


Decide = Callable[[Known], Bools]
"""A policy: who is to be open from this date on, (P, N)."""


class World:
    """What all of a problem's simulations share."""

    def __init__(self, accounts: Accounts, outlook: Outlook) -> None:
        self.problem, self.accounts, self.outlook = accounts.problem, accounts, outlook
        self.market, self.rival = Market(self.problem), build_rival(self.problem)

    def ledger(self, futures: Futures, *, credit: bool = False) -> Ledger:
        return Ledger(self.accounts, self.market, len(futures.error), credit=credit)


class Simulation:
    """A `ledger` is kept to the end if the futures reach so far, and otherwise to the horizon."""

    def __init__(self, world: World, futures: Futures, ledger: Ledger | None = None) -> None:
        self._world, self._futures, self._ledger = world, futures, ledger
        self._level = true_levels(world.outlook, futures.error)
        self._lift = np.ones_like(self._level)  # what spillover and the rival have done so far
        self._dates = Dates.today(world.problem, len(self._level))
        self._is_open: Bools = self._dates.opened < np.inf
        self._exposed = ~self._is_open & (world.rival.chance > 0)
        self._networks: list[Bools] = []
        self._distinct = slice(1)  # while all futures have had one network, it is counted once

    def follow(self, planned: Bools, policy: Decide | None = None) -> Bools:
        """Keep to the `planned` networks, (N, dates), and to the `policy` at any later dates.

        Returns who was open in each period, (P, N, dates).
        """
        for network in planned.T:
            self.step(network)
        while policy and len(self._networks) <= self._world.problem.settings.horizon:
            self.step(policy(self.known()))
        return np.array(self._networks).transpose(1, 2, 0)

    def known(self) -> Known:
        futures, date, has_opened = self._futures, len(self._networks), self._dates.opened < np.inf
        unseen, has_learnt = unseen_level(self._world.outlook, futures.error, has_opened)
        forecast = np.where(has_opened, self._level, unseen[:, None])
        forecast *= futures.growth[:, date] * self._lift
        banked: Floats = np.zeros(len(forecast))
        to_write_off: Floats = np.empty((len(forecast), 0))
        if self._ledger is not None:
            banked = self._ledger.banked_before(date)
            to_write_off = self._ledger.depreciation.copy()
        return Known(date, self._is_open, forecast, has_learnt, self._exposed, banked, to_write_off)

    def step(self, network: Bools) -> None:
        """On to the next date, with this network open: (P, N), or (N,) for all futures."""
        date, calendar = len(self._networks), self._world.accounts.calendar
        changes = network != self._is_open
        launches, closures = changes > self._is_open, changes & self._is_open
        self._dates.move_on(calendar.starts_at[date], launches, closures)
        self._is_open = self._is_open ^ changes
        self._networks.append(self._is_open)
        if network.ndim > 1:
            self._distinct = slice(None)
        if self._ledger is not None:
            self._count(self._ledger, date, launches[self._distinct], closures[self._distinct])
        self._move_demand(date)

    def _count(self, ledger: Ledger, date: int, launches: Bools, closures: Bools) -> None:
        calendar, growth = self._world.accounts.calendar, self._futures.growth.transpose(1, 0, 2)
        time, is_last = calendar.starts_at[date], date == calendar.period[-1]
        if is_last and len(growth) < len(calendar.period):
            return
        ledger.switch(Per.LAUNCH, launches, date, time)
        ledger.switch(Per.CLOSURE, closures, date, time)
        period = calendar.whole(date, len(growth) if is_last else date + 1)
        grown = growth[period.steps] * calendar.trend[period.steps, None]
        opened = self._dates.open_since(time, self._distinct)
        ledger.trade(period, opened, grown * (self._level * self._lift))

    def _move_demand(self, step: int) -> None:
        """A jump's size turns on how many regions were open, and a rival's take on who was."""
        spills, entries, rival = self._futures.spills, self._futures.entries, self._world.rival
        if len(spills.step):
            now = np.flatnonzero(spills.step == step)
            opened = self._is_open.sum(axis=1)[spills.path[now]]
            factors = np.maximum(0, 1 + self._world.outlook.intensity[opened] * spills.size[now])
            np.multiply.at(self._lift, (spills.path[now], spills.origin[now]), factors)
        if entries.size:
            takes = np.where(self._is_open, rival.takes_later, rival.takes)
            self._lift *= 1 - (entries == step) * takes
            self._exposed = self._exposed & (entries > step)
