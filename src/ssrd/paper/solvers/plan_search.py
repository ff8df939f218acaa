"""Iterated local search over fixed plans, on their exact value."""

from collections.abc import Callable

import numpy as np

from ssrd.model.arrays import Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, Schedule, sequence_of_dates
from ssrd.paper.fixed.moves import empty_slate, improve_plan
from ssrd.paper.payoff import Payoff

DESCENT_WORK = 1e9  # between two looks at the clock
PATIENCE = 30  # kicks without a gain, after which a worse plan is accepted


class PlanSearch:
    """Kick the current plan, descend, and keep every local optimum."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._slate = empty_slate(problem)
        self._regions = np.array(problem.candidates)
        self._never = problem.settings.horizon + 2
        self.evaluations = 0

    def slots_of(self, sequence: LaunchSequence, schedule: Schedule) -> Ints:
        slots = np.full(self._problem.size, self._never)
        for portfolio, date in zip(sequence, schedule, strict=True):
            slots[list(portfolio)] = self._never if date is None else date + 1
        return slots

    def run(
        self,
        payoff: Payoff,
        starts: list[Ints],
        allowance: Callable[[], float],
        improved: Callable[[float], None] = lambda value: None,
    ) -> list[LaunchSequence]:
        """The feasible local optima, best first. `allowance` gives the evaluations left."""
        slate, optima = self._slate, dict[LaunchSequence, float]()
        most = DESCENT_WORK / slate.reach.size
        pending, current, score, stale = list(starts), starts[0], (-np.inf, -np.inf), 0
        while pending or allowance() > 0:
            slots = pending.pop() if pending else self._kick(current)
            if slate.consecutive:
                slots = self._without_gaps(slots)
            slots = np.clip(slots, slate.first, slate.last)
            budget = min(allowance(), most)
            improve_plan(slate, payoff, slots, self._rng.permutation(self._regions), budget)
            faults, value, spent = slate.score.tolist()
            self.evaluations += int(spent)
            if spent >= most and allowance() > 0:
                pending.append(slate.slot.copy())
            stale += 1
            if (-faults, value - 1e-10 * abs(value)) > score or stale > PATIENCE:
                current, score, stale = slate.slot.copy(), (-faults, value), 0
            if not faults:
                sequence = sequence_of_dates(self._problem, slate.slot - 1)
                optima[sequence] = max(value, optima.get(sequence, -np.inf))
                improved(value)
        return sorted(optima, key=lambda sequence: -optima[sequence])

    def _without_gaps(self, slots: Ints) -> Ints:
        launching = (slots > 0) & (slots < self._never) & ~self._problem.served
        slots = slots.copy()
        slots[launching] = 1 + np.unique(slots[launching], return_inverse=True)[1]
        return slots

    def _kick(self, slots: Ints) -> Ints:
        kicks = (self._scatter, self._rotate, self._split, self._retime, self._resize, self._recut)
        return kicks[self._rng.integers(len(kicks))](slots.copy())

    def _some(self) -> Ints:
        count = self._rng.integers(2, 4 + len(self._regions) // 4)
        return self._rng.permutation(self._regions)[:count]

    def _scatter(self, slots: Ints) -> Ints:
        regions = self._some()
        slots[regions] = self._rng.integers(1, self._slate.last[regions] + 1)
        return slots

    def _rotate(self, slots: Ints) -> Ints:
        regions = self._some()
        slots[regions] = np.roll(slots[regions], 1)
        return slots

    def _split(self, slots: Ints) -> Ints:
        part = (slots == slots[self._some()[0]]) & (self._rng.random(len(slots)) < 0.5)
        slots[part] = self._rng.integers(1, self._never + 1)
        return slots

    def _retime(self, slots: Ints) -> Ints:
        """Shift all launches on one side of a date by some steps."""
        pivot = slots[self._some()[0]]
        side = slots <= pivot if self._rng.random() < 0.5 else slots >= pivot
        steps = self._rng.choice([-1, 1]) * self._rng.geometric(0.5)
        slots[side & (slots < self._never)] += steps
        return slots

    def _resize(self, slots: Ints) -> Ints:
        """Take places from one date and give them to another; those between move along."""
        places = np.sort(slots[self._regions])
        start = self._rng.integers(len(places))
        target = self._rng.integers(1, self._slate.last.max() + 1)
        places[start : start + self._rng.geometric(0.5)] = target
        return self._refill(slots, places)

    def _recut(self, slots: Ints) -> Ints:
        """Draw new counts for all dates, over a random span of them."""
        problem, rng = self._problem, self._rng
        seats = np.repeat(np.arange(1, self._never), problem.max_portfolio)
        taken = rng.integers(len(self._regions) + 1) if problem.settings.optional else len(slots)
        preference = (
            rng.normal(size=self._never)[seats] + rng.normal(size=len(seats)) * rng.random()
        )
        preference += rng.normal() * seats
        chosen = seats[np.argsort(preference)[: min(taken, len(self._regions))]]
        unseated = np.full(len(self._regions) - len(chosen), self._never)
        return self._refill(slots, np.concatenate([chosen, unseated]))

    def _refill(self, slots: Ints, places: Ints) -> Ints:
        """Give out `places` in the present launch order."""
        regions = self._rng.permutation(self._regions)
        slots[regions[np.argsort(slots[regions], kind="stable")]] = np.sort(places)
        return slots
