"""The years under review, taken through the simulator's own steps. Nothing is counted here."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ssrd.business.futures.beliefs import build_outlook
from ssrd.business.futures.drawing import given_futures
from ssrd.business.money.accounts import Accounts
from ssrd.business.money.calendar import Stretch
from ssrd.business.review.events import DIGITS, Event, Events
from ssrd.business.world.simulator import Simulation, World
from ssrd.model.arrays import Floats
from ssrd.model.lines import Per, charge_of
from ssrd.model.problem import Problem
from ssrd.results.review import CLOSED, OPENED, RIVAL


class Past:
    """One simulation of the `events`, for each of these `levels` of demand, (P, N).

    Nobody reports jumps of spillover, so they count as the study expected them.
    """

    def __init__(self, problem: Problem, events: Events, levels: Floats | None = None) -> None:
        passed = problem.settings.updated({"years": events.years})
        problem = replace(problem, settings=passed, age=events.age)
        self._problem, self._events = problem, events
        self.steps = events.years * passed.steps_per_year
        world = World(Accounts(problem), build_outlook(problem))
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
                    network[event.row] = event.kind == OPENED
                    self.simulation.change(network, start)
            if stop is not None:
                yield Stretch(slice(step, step + 1), np.array([start]), np.array([stop - start]))
        self.simulation.end_step()

    def _meet_rival(self, event: Event) -> None:
        """One that came before the study began is in its forecasts already."""
        site = self._problem.site
        if event.month is None or event.month >= 0:
            self.simulation.meet_rival(site == site[event.row])

    def lived(self) -> "Past":
        """To the end, with no trade."""
        for _ in self.stretches():
            pass
        return self


def _expected_growth(world: World, events: Events, steps: int) -> tuple[Floats, Floats]:
    """By drift and spillover, (steps + 1, N); and the variance that the jumps leave, (N,)."""
    problem, outlook = world.problem, world.outlook
    growth, variance = np.ones((steps + 1, problem.size)), np.zeros(problem.size)
    for step in range(min(steps, problem.settings.horizon)):
        size = events.open_at((step + 1) * problem.step_years - 1e-6).sum()
        size = min(size, len(outlook.intensity) - 1)
        growth[step + 1 :] *= outlook.step_growth[size]
        jumps = problem.jump_rate * problem.step_years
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
    if kind := {Per.LAUNCH: OPENED, Per.CLOSURE: CLOSED}.get(charge_of(figure)[1]):
        times = events.last(kind)
        steps = (times[times >= 0] * a_year + 1e-6).astype(int)
        paid[times >= 0] = prices.take(steps, mode="clip")
    return paid
