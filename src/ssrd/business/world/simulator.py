"""Stepping a batch of futures together, date by date, under any policy.

At each date the policy acts on what is known, the ledger counts the period that follows, the open
regions are read, and then demand moves: by spillover, and by a rival.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssrd.business.futures.beliefs import Outlook
from ssrd.business.futures.drawing import Futures
from ssrd.business.futures.rival import build_rival
from ssrd.business.money.accounts import Accounts
from ssrd.business.world.dates import Dates
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.serving import Demand, Market
from ssrd.business.world.sight import Observer, Visibility
from ssrd.model.arrays import Bools, Floats
from ssrd.model.lines import Per


class Known(NamedTuple):
    """All that a policy may see at a date, in each of P futures.

    The coming step's expected demand is `level * growth` times the first forecast's trend.
    """

    date: int
    is_open: Bools  # (P, N), before this date's decision
    reading: Floats  # (P, N) x as the last step showed it, or NaN
    level: Floats  # (P, N) E exp(x)
    growth: Floats  # (P, N) by the drift, jumps and a rival
    has_learnt: Bools  # (P,) whether any launch has shown its demand
    exposed: Bools  # (P, N) whether the rival may still come
    # The rest are for a limit on cash, and are zero or (P, 0) unless a ledger is kept.
    variance: Floats  # (P, N) of x
    banked: Floats  # (P,) the cash that the past has brought
    to_write_off: Floats  # (P, U) the depreciation of past launches


Decide = Callable[[Known], Bools]
"""A policy: who is to be open from this date on, (P, N)."""


class World:
    """What all of a problem's simulations share."""

    def __init__(
        self, accounts: Accounts, outlook: Outlook, *, launches_teach: bool = True
    ) -> None:
        self.problem, self.accounts, self.outlook = accounts.problem, accounts, outlook
        self.market, self.rival = Market(self.problem), build_rival(self.problem)
        self.sight = Visibility(self.problem, launches_teach=launches_teach)
        # The bank's balance shows demand without error, and a policy with `cash` acts on it.
        self.sight_of_bank: Visibility | None = None
        if self.problem.settings.cash is not None and self.sight.misses_anything:
            self.sight_of_bank = Visibility(self.problem, exact=True)

    def ledger(self, futures: Futures, *, credit: bool = False) -> Ledger:
        return Ledger(self.accounts, self.market, len(futures.error), credit=credit)


class Simulation:
    """A `ledger` is kept to the end if the futures reach so far, and otherwise to the horizon."""

    def __init__(self, world: World, futures: Futures, ledger: Ledger | None = None) -> None:
        self._world, self._futures, self._ledger = world, futures, ledger
        self._lift = np.ones_like(futures.error)  # what spillover and the rival have done so far
        self._dates = Dates.today(world.problem, len(futures.error))
        sights = filter(None, (world.sight, world.sight_of_bank))
        self._observers = [Observer(sight, futures) for sight in sights]
        self._is_open: Bools = self._dates.opened < np.inf
        self._exposed = ~self._is_open & (world.rival.chance > 0)
        self._networks: list[Bools] = []
        self._distinct = slice(1)  # while all futures have had one network, it is counted once

    def follow(self, planned: Bools, policy: Decide | None = None) -> Bools:
        """Keep to the `planned` networks, and to the `policy` at any later dates.

        They are (N, dates), or (N, P, dates) if each future has its own.
        Returns who was open in each period, (P, N, dates).
        """
        if policy is None:
            self._observers = []
        for network in planned.T:
            self.step(network)
        while policy and len(self._networks) <= self._world.problem.settings.horizon:
            self.step(policy(self.known()))
        return np.array(self._networks).transpose(1, 2, 0)

    def known(self) -> Known:
        date, observer, paths = len(self._networks), self._observers[0], len(self._lift)
        of_cash: tuple[Floats, Floats, Floats]
        of_cash = np.empty((paths, 0)), np.zeros(paths), np.empty((paths, 0))
        if (ledger := self._ledger) is not None:
            of_cash = observer.variance, ledger.banked_before(date), ledger.depreciation.copy()
        return Known(
            date,
            self._is_open,
            observer.reading,
            observer.level(date),
            self._futures.growth[date] * self._lift,
            observer.has_learnt,
            self._exposed,
            *of_cash,
        )

    def best_informed(self, known: Known) -> Known:
        """With the levels that are expected given all that a policy can have acted on."""
        if len(self._observers) == 1:
            return known
        return known._replace(level=self._observers[-1].level(known.date))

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
        if self._observers and date < calendar.period[-1]:
            opened = self._dates.open_since(calendar.starts_at[date], self._distinct)
            has_demand = self._has_demand(date)
            for observer in self._observers:
                observer.read(calendar.whole(date, date + 1), opened, has_demand)
        self._move_demand(date)

    def _has_demand(self, step: int) -> Bools | None:
        """None if all regions have some."""
        if self._futures.is_empty is not None:
            return np.asarray((self._lift > 0) & ~self._futures.is_empty[step])
        return None if self._lift.all() else self._lift > 0

    def _count(self, ledger: Ledger, date: int, launches: Bools, closures: Bools) -> None:
        calendar, futures, growth = (
            self._world.accounts.calendar,
            self._futures,
            self._futures.growth,
        )
        time, is_last = calendar.starts_at[date], date == calendar.period[-1]
        if is_last and len(growth) < len(calendar.period):
            return
        ledger.switch(Per.LAUNCH, launches, date, time)
        ledger.switch(Per.CLOSURE, closures, date, time)
        period = calendar.whole(date, len(growth) if is_last else date + 1)
        level = np.exp(futures.error + futures.swings[period.steps])
        grown = (growth[period.steps] * calendar.trend[period.steps])[:, None] * self._lift
        if futures.is_empty is not None:
            grown = grown * ~futures.is_empty[period.steps]
        opened = self._dates.open_since(time, self._distinct)
        ledger.trade(period, opened, Demand(grown * level, level))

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
