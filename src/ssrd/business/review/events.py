"""What was signed, opened, closed or met a rival, and when, in years from the study's today."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.results.review import CLOSED, OPENED, SIGNED

DIGITS = 10  # of a time, so that a month's start is one with a step's


class Event(NamedTuple):
    time: float
    row: int
    kind: str  # SIGNED, OPENED, CLOSED or RIVAL. A signing's opening may be after the year.
    month: int | None  # since today, in which it fell; None where the time is our guess


def dated(time: float, row: int, kind: str) -> Event:
    return Event(round(time, DIGITS), row, kind, math.floor(12 * time + 1e-6))


@dataclass(frozen=True, eq=False)
class Events:
    """Arrays are over the study's regions."""

    years: int  # up to the next study's today
    seen_until: float  # less than `years` in a check-in
    was_open: Bools  # or signed, as the study began
    age: Floats  # of those then; negative for one that only opened later
    changes: tuple[Event, ...]  # in the order of their times

    @property
    def is_check_in(self) -> bool:
        return self.seen_until < self.years

    @property
    def is_open(self) -> Bools:
        """At the end."""
        return self._is_committed & ~self.is_signed

    @property
    def is_signed(self) -> Bools:
        """At the end. So is one that is due just then, since it may yet be late."""
        opens = np.fmax(self.last(OPENED), -self.age)
        has_waited = (self.last(SIGNED) < opens) | (opens == -self.age)
        return np.asarray(
            self._is_committed & ((opens > self.years) | (has_waited & (opens == self.years)))
        )

    @property
    def _is_committed(self) -> Bools:
        is_committed = self.was_open.copy()
        for each in self.changes:
            if each.kind in (OPENED, CLOSED):
                is_committed[each.row] = each.kind == OPENED
        return is_committed

    def last(self, kind: str) -> Floats:
        """When each region last had such an event, or NaN."""
        times = np.full(len(self.age), np.nan)
        for each in self.changes:
            if each.kind == kind:
                times[each.row] = each.time
        return times

    @property
    def has_been_open(self) -> Bools:
        first = np.where(self.was_open, -self.age, self.last(OPENED))
        return np.asarray((first < self.years) | ((first == self.years) & ~self.is_signed))

    @property
    def has_launched(self) -> Bools:
        return np.asarray(self.was_open | ~np.isnan(self.last(OPENED)))

    @property
    def launched_at(self) -> Floats:
        """NaN for those that have not launched since the study began."""
        return np.fmin(self.last(SIGNED), self.last(OPENED))

    def time_open(self, start: float, stop: float) -> Floats:
        total = self.was_open * np.maximum(stop - np.maximum(-self.age, start), 0)
        for each in self.changes:
            sign = {OPENED: 1, CLOSED: -1}.get(each.kind, 0)
            total[each.row] += sign * max(stop - max(each.time, start), 0)
        return np.asarray(np.maximum(total, 0).round(DIGITS))
