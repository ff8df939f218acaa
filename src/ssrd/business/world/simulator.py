"""Stepping a batch of futures together, date by date, under any policy.

At each date the policy acts on what is known, the ledger counts the period that follows, the open
regions are read, and then demand moves: by spillover, and by a rival. A review takes the real past
through the same parts of a step, at whatever times its changes came.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ssrd.business.course import ROUNDING
from ssrd.business.futures.beliefs import Outlook
from ssrd.business.futures.drawing import Futures
from ssrd.business.futures.rival import build_rival
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.calendar import Stretch
from ssrd.business.world.dates import Dates
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.serving import Demand
from ssrd.business.world.sight import Observer, Visibility
from ssrd.business.world.site_market import market_of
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
    variance: Floats  # (P, N) of x; or (P, 0), where neither a capacity nor cash needs it
    # The rest are for a limit on cash, and are zero or (P, 0) unless a ledger is kept.
    banked: Floats  # (P,) the cash that the past has brought
    to_write_off: Floats  # (P, U) the depreciation of past launches

    def of(self, paths: slice) -> "Known":
        arrays: list[Any] = [each[paths] for each in self[1:]]
        return Known(self.date, *arrays)


Decide = Callable[[Known], Bools]
"""A policy: who is to be open from this date on, (P, N)."""


class World:
    """What all of a problem's simulations share."""

    def __init__(
        self, accounts: Accounts, outlook: Outlook, *, launches_teach: bool = True
    ) -> None:
        self.problem, self.accounts, self.outlook = accounts.problem, accounts, outlook
        self.market, self.rival = market_of(self.problem), build_rival(self.problem)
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
        self.lift = np.ones_like(futures.error)  # what spillover and the rival have done so far
        self._left_by_rival: Floats | None = None  # in this step, which counts from the next on
        self.dates = Dates(world.problem, len(futures.error))
        sights = filter(None, (world.sight, world.sight_of_bank))
        self._observers = [Observer(sight, futures) for sight in sights]
        self._is_open: Bools = self.dates.opened < np.inf
        self._exposed = np.tile(world.rival.chance > 0, (len(futures.error), 1))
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
        date, observer, paths = len(self._networks), self._observers[0], len(self.lift)
        of_cash: tuple[Floats, Floats, Floats]
        of_cash = np.empty((paths, 0)), np.zeros(paths), np.empty((paths, 0))
        if (ledger := self._ledger) is not None:
            of_cash = observer.variance, ledger.banked_before(date), ledger.depreciation.copy()
        elif self._world.problem.has_capacity:
            of_cash = observer.variance, *of_cash[1:]
        return Known(
            date,
            self._is_open,
            observer.reading,
            observer.level(date),
            self._futures.growth[date] * self.lift,
            observer.has_learnt,
            self._exposed,
            *of_cash,
        )

    def best_informed(self, known: Known) -> Known:
        """With the levels that are expected given all that a policy can have acted on."""
        if len(self._observers) == 1:
            return known
        observer = self._observers[-1]
        return known._replace(level=observer.level(known.date), variance=observer.variance)

    def step(self, network: Bools) -> None:
        """On to the next date, with this network open: (P, N), or (N,) for all futures."""
        date, calendar = len(self._networks), self._world.accounts.calendar
        is_last, steps = date == calendar.period[-1], len(self._futures.growth)
        if is_last and steps < len(calendar.period):
            self._ledger = None  # the futures do not reach so far
        self.change(network, calendar.starts_at[date])
        if self._ledger is not None:
            self.trade(calendar.whole(date, steps if is_last else date + 1))
        if self._observers and not is_last:
            step, has_demand = calendar.whole(date, date + 1), self._has_demand(date)
            opened = self.dates.open_within(step, self._distinct)
            for observer in self._observers:
                observer.read(step, opened, has_demand)
        if (entries := self._futures.entries).size:
            self.meet_rival(entries.astype(int) == date, entries * self._world.problem.step_years)
        self.end_step()

    def change(self, network: Bools, time: float, opens_at: float | None = None) -> None:
        """Launch and close at this time within the present step, so that this network is open."""
        changes = network != self._is_open
        launches, closures = changes > self._is_open, changes & self._is_open
        self.dates.move_on(time, launches, closures, opens_at)
        self._is_open = self._is_open ^ changes
        if network.ndim > 1:
            self._distinct = slice(None)
        if self._ledger is not None:
            self._ledger.switch(Per.LAUNCH, launches[self._distinct], len(self._networks), time)
            self._ledger.switch(Per.CLOSURE, closures[self._distinct], len(self._networks), time)

    def trade(self, stretch: Stretch, orders: Floats | None = None) -> None:
        """Enter what each region serves in the ledger; or else the real `orders`, (S, P, N)."""
        market, ledger, demand = self._world.market, self._ledger, self._demand(stretch)
        assert ledger is not None
        opened = self.dates.open_within(stretch, self._distinct)
        if orders is None:
            demanded = market.demanded(stretch, opened, demand)
            orders = market.served(stretch, opened, demand, demanded)
            if orders is not demanded:
                ledger.turned_away[stretch.steps] += (demanded - orders).sum(axis=1)
        ledger.trade(stretch, opened, demand, orders)
        if self.dates.has_leases:
            ledger.owe(stretch.steps, self.dates.years_owed(stretch, self._distinct))

    def demanded(self, stretch: Stretch) -> Floats:
        """What each region would serve if it had the room, (S, P, N)."""
        opened = self.dates.open_within(stretch, self._distinct)
        return self._world.market.demanded(stretch, opened, self._demand(stretch))

    def _demand(self, stretch: Stretch) -> Demand:
        futures, steps, trend = self._futures, stretch.steps, self._world.accounts.calendar.trend
        level = np.exp(futures.error + futures.swings[steps])
        grown = (futures.growth[steps] * trend[steps])[:, None] * self.lift
        if futures.is_empty is not None:
            grown = grown * ~futures.is_empty[steps]
        deviation = None if futures.deviation is None else futures.deviation[steps, None]
        return Demand(grown * level, level, deviation)

    def meet_rival(self, enters: Bools, time: Floats | float) -> None:
        """What it takes turns on who trades as it comes."""
        rival, trades = self._world.rival, self._is_open & (self.dates.opened <= time + ROUNDING)
        takes = np.where(trades, rival.takes_later, rival.takes)
        left: Floats = 1.0 - (enters & self._exposed) * takes
        self._left_by_rival = left if self._left_by_rival is None else left * self._left_by_rival
        self._exposed = self._exposed & ~enters

    def end_step(self) -> None:
        """Demand moves. A jump's size turns on how many regions traded as it came."""
        spills = self._futures.spills
        if len(spills.step):
            now = np.flatnonzero(spills.step == len(self._networks))
            opened = self._is_open.sum(axis=1)[spills.path[now]]
            if (problem := self._world.problem).has_lead_times:
                times = (spills.step[now] + spills.moment[now]) * problem.step_years
                openings = np.where(self._is_open, self.dates.opened, np.inf)[spills.path[now]]
                opened = (openings <= times[:, None]).sum(axis=1)
            factors = np.maximum(0, 1 + self._world.outlook.intensity[opened] * spills.size[now])
            np.multiply.at(self.lift, (spills.path[now], spills.origin[now]), factors)
        if self._left_by_rival is not None:
            self.lift *= self._left_by_rival
        self._left_by_rival = None
        self._networks.append(self._is_open)

    def _has_demand(self, step: int) -> Bools | None:
        """None if all regions have some."""
        if self._futures.is_empty is not None:
            return np.asarray((self.lift > 0) & ~self._futures.is_empty[step])
        return None if self.lift.all() else self.lift > 0
