"""The years that have passed, run through the world's own market and ledger."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ssrd.business.money.accounts import Accounts
from ssrd.business.money.calendar import Stretch
from ssrd.business.review.events import Events
from ssrd.business.world.dates import Dates
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.serving import Demand, Market
from ssrd.model.actuals import Span
from ssrd.model.arrays import Floats
from ssrd.model.lines import Per, charge_of
from ssrd.model.problem import Problem


class Replay:
    """Demand is as the study expected it, with no spillover or rival."""

    def __init__(self, problem: Problem, events: Events) -> None:
        self._years, self._market = events.years, Market(problem)
        self._steps = events.years * problem.settings.steps_per_year
        passed = problem.settings.updated({"years": events.years})
        self._accounts = Accounts(replace(problem, settings=passed))
        self._growth = problem.expected_growth(self._accounts.calendar.starts_at)[:, None]
        launched = np.where(problem.served, -np.inf, events.opened)
        self._dates = Dates(launched[None], events.opened[None], events.closed[None])
        self._switches = {Per.LAUNCH: self._dates.launched, Per.CLOSURE: self._dates.closed}

    def served_by_level(self, spans: Mapping[int, Sequence[Span]]) -> Floats:
        """What each of these regions serves in its own spans of time, (N, N); 0 for the others.

        A row is split by whose level its parts follow: its own, but for trips into new regions.
        """
        problem = self._accounts.problem
        has_opened = ~problem.served & (self._dates.opened[0] < np.inf)
        far_ends = np.flatnonzero(has_opened & (problem.trips_into_new is not None))
        levels = np.ones((1 + len(far_ends), problem.size))  # as expected, and with each doubled
        levels[1 + np.arange(len(far_ends)), far_ends] = 2
        totals = np.zeros_like(levels)
        rows = np.array([row for row, own in spans.items() for _ in own], int)
        first, last = np.reshape([span for own in spans.values() for span in own], (-1, 2)).T
        for start, stop in self._dates.unchanged_spans([self._years - 1, *first, *last]):
            stretch = self._accounts.calendar.between(start, stop)
            demand = self._demand(stretch, levels)
            served = self._market.served(stretch, self._dates.open_since(start), demand)
            counting = rows[(first <= start) & (stop <= last)]
            np.add.at(totals.T, counting, served.sum(axis=0).T[counting])
        split = np.zeros((problem.size, problem.size))
        split[:, far_ends] = ((totals[1:] - totals[0]) * problem.served).T
        return np.asarray(split + np.diag(totals[0] - split.sum(axis=1)))

    def _demand(self, stretch: Stretch, levels: Floats) -> Demand:
        """At these levels, (P, N)."""
        growth = self._growth[stretch.steps]
        return Demand(growth * levels, np.ones_like(growth) * levels)

    def banked(self, performance: Floats) -> float:
        """The cash of those years, with each site's demand at `performance` times the expected."""
        calendar, dates = self._accounts.calendar, self._dates
        ledger = Ledger(self._accounts, self._market, 1, credit=False)
        for per, times in self._switches.items():
            for time in np.unique(times[np.isfinite(times)]).tolist():
                ledger.switch(per, times == time, self._step_at(time), time)
        for start, stop in dates.unchanged_spans([0, self._years]):
            stretch = calendar.between(start, stop)
            demand = self._demand(stretch, performance[None])
            ledger.trade(stretch, dates.open_since(start), demand)
        return float(ledger.flows.banked.sum())

    def price_paid(self, figure: str) -> Floats:
        """Over today's: at each region's launch or closure, or else on average in the last year."""
        line, per = charge_of(figure)
        prices = self._accounts.prices[line]
        if per in self._switches:
            return prices[list(map(self._step_at, self._switches[per][0]))]
        return np.asarray(prices[self._step_at(self._years - 1) : self._steps].mean())

    def _step_at(self, time: float) -> int:
        """The last step also has the year's very end."""
        return min(self._accounts.calendar.step_at(time), self._steps - 1)
