"""The years under review, taken through the simulator's own steps. Nothing is counted here."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ssrd.business.course import shares_by_size
from ssrd.business.futures.beliefs import build_outlook, step_growths
from ssrd.business.futures.drawing import given_futures
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.calendar import Stretch
from ssrd.business.review.events import DIGITS, Event, Events
from ssrd.business.world.simulator import Simulation, World
from ssrd.model.arrays import Floats
from ssrd.model.leases import Leases, first_break
from ssrd.model.lines import Per, charge_of
from ssrd.model.problem import Problem
from ssrd.results.review import CLOSED, OPENED, RIVAL, SIGNED


class Past:
    """One simulation of the `events`, for each of these `levels` of demand, (P, N).

    Nobody reports jumps of spillover, so they count as the study expected them.
    """

    def __init__(self, problem: Problem, events: Events, levels: Floats | None = None) -> None:
        passed = problem.settings.updated({"years": events.years})
        problem = replace(problem, settings=passed, age=events.age, leases=_leases(problem, events))
        self._problem, self._events = problem, events
        self.steps = events.years * passed.steps_per_year
        self.accounts = Accounts(problem)
        world = World(self.accounts, build_outlook(problem))
        self.growth, self.jump_variance = _expected_growth(world, events, self.steps)
        logs = np.zeros((1, problem.size)) if levels is None else np.log(levels)
        futures = given_futures(problem, np.broadcast_to(logs, (self.steps, *logs.shape)))
        futures = futures._replace(growth=self.growth)
        self.ledger = world.ledger(futures)
        self.simulation = Simulation(world, futures, self.ledger)

    def stretches(self, cuts: Iterable[float] = ()) -> Iterator[Stretch]:
        """Each in which nothing changes, for the caller to `trade` in. They also end at `cuts`."""
        events, a_year = self._events, self._problem.settings.steps_per_year
        dates = (np.arange(self.steps + 1) / a_year).round(DIGITS)
        at_time = {time: list(each) for time, each in groupby(events.changes, lambda e: e.time)}
        times = np.concatenate([dates, -events.age, [events.seen_until, *at_time, *cuts]])
        *starts, end = np.unique(times.round(DIGITS).clip(0, events.years)).tolist()
        network, step = events.was_open.copy(), 0
        for start, stop in zip([*starts, end], [*starts[1:], end, None], strict=True):
            if start == dates[step + 1] < end:
                self.simulation.end_step()
                step += 1
            for event in at_time.get(start, ()):
                if event.kind == RIVAL:
                    self._meet_rival(event)
                else:
                    network[event.row] = event.kind != CLOSED
                    opens_at = events.last(OPENED)[event.row] if event.kind == SIGNED else start
                    self.simulation.change(network, start, opens_at)
            if stop is not None:
                yield Stretch(slice(step, step + 1), np.array([start]), np.array([stop - start]))
        self.simulation.end_step()

    def _meet_rival(self, event: Event) -> None:
        """One that came before the study began is in its forecasts already."""
        site = self._problem.site
        if event.month is None or event.month >= 0:
            self.simulation.meet_rival(site == site[event.row], event.time)

    def lived(self) -> "Past":
        """To the end, with no trade."""
        for _ in self.stretches():
            pass
        return self


def _leases(problem: Problem, events: Events) -> Leases:
    """That of a signed site starts when it really opens."""
    term, leases = problem.lease_years, problem.leases
    by_term = problem.position.is_signed & (leases.first_break == first_break(-problem.age, term))
    return leases._replace(
        first_break=np.where(by_term, first_break(-events.age, term), leases.first_break)
    )


def _expected_growth(world: World, events: Events, steps: int) -> tuple[Floats, Floats]:
    """By drift and spillover, (steps + 1, N); and the variance that the jumps leave, (N,)."""
    problem, outlook = world.problem, world.outlook
    growth, variance = np.ones((steps + 1, problem.size)), np.zeros(problem.size)
    for step in range(min(steps, problem.settings.horizon)):
        years = problem.step_years
        share_open = np.minimum(events.time_open(step * years, (step + 1) * years) / years, 1)
        growth[step + 1 :] *= step_growths(outlook, share_open[None])[0]
        shares = shares_by_size(share_open)
        for size in np.flatnonzero(shares * (len(outlook.intensity) > 1)):
            jumps = problem.jump_rate * years * shares[size]
            variance += jumps * problem.jumps.log_variance(outlook.intensity[size])
    return growth, variance


def prices_of(problem: Problem, figure: str, events: Events) -> Floats:
    """Over today's, in each step that has passed and in the one to come."""
    line, steps = charge_of(figure)[0], events.years * problem.settings.steps_per_year + 1
    return line.prices(problem, steps) if line.prices else np.ones(steps)


def price_paid(problem: Problem, figure: str, events: Events) -> Floats:
    """Over today's: at each region's launch or closure, or else on average in the last year."""
    prices, a_year = prices_of(problem, figure, events)[:-1], problem.settings.steps_per_year
    paid = np.full(problem.size, prices[-a_year:].mean())
    dates = {Per.LAUNCH: events.launched_at, Per.CLOSURE: events.last(CLOSED)}
    if (times := dates.get(charge_of(figure)[1])) is not None:
        steps = (times[times >= 0] * a_year + 1e-6).astype(int)
        paid[times >= 0] = prices.take(steps, mode="clip")
    return paid
