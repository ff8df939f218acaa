"""The years that have passed, run through the world's own market and ledger."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ssrd.business.money.accounts import Accounts
from ssrd.business.review.events import Events
from ssrd.business.world.dates import Dates
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.serving import Market
from ssrd.model.actuals import Span
from ssrd.model.arrays import Floats
from ssrd.model.lines import Per
from ssrd.model.problem import Problem


class Replay:
    """Demand is as the study expected it, with no spillover or rival."""

    def __init__(self, problem: Problem, events: Events) -> None:
        self._years, self._market = events.years, Market(problem)
        passed = problem.settings.updated({"years": events.years})
        self._accounts = Accounts(replace(problem, settings=passed))
        self._demand = problem.expected_growth(self._accounts.calendar.starts_at)[:, None]
        launched = np.where(problem.served, -np.inf, events.opened)
        self._dates = Dates(launched[None], events.opened[None], events.closed[None])

    def served(self, spans: Mapping[int, Sequence[Span]]) -> Floats:
        """By each of these regions in its own spans of time, (N,); NaN for the others."""
        total = np.full(self._accounts.problem.size, np.nan)
        total[list(spans)] = 0
        rows = np.array([row for row, own in spans.items() for _ in own], int)
        first, last = np.reshape([span for own in spans.values() for span in own], (-1, 2)).T
        for start, stop in self._dates.unchanged_spans([self._years - 1, *first, *last]):
            stretch, opened = (
                self._accounts.calendar.between(start, stop),
                self._dates.open_since(start),
            )
            served = self._market.served(stretch, opened, self._demand[stretch.steps]).sum(
                axis=(0, 1)
            )
            counting = rows[(first <= start) & (stop <= last)]
            np.add.at(total, counting, served[counting])
        return total

    def banked(self, performance: Floats) -> float:
        """The cash of those years, with each site's demand at `performance` times the expected."""
        calendar, dates = self._accounts.calendar, self._dates
        ledger = Ledger(self._accounts, self._market, 1, credit=False)
        last_step = int(np.count_nonzero(calendar.length)) - 1  # which also has the year's very end
        for per, times in ((Per.LAUNCH, dates.launched), (Per.CLOSURE, dates.closed)):
            for time in np.unique(times[np.isfinite(times)]).tolist():
                ledger.switch(per, times == time, min(calendar.step_at(time), last_step), time)
        for start, stop in dates.unchanged_spans([0, self._years]):
            stretch = calendar.between(start, stop)
            ledger.trade(
                stretch, dates.open_since(start), performance * self._demand[stretch.steps]
            )
        return float(ledger.flows.banked.sum())
