"""What opened, closed or met a rival, and when. Times count in years from the study's today."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.model.actuals import UNDATED, Actuals, SiteActuals
from ssrd.model.arrays import Bools, Floats
from ssrd.model.names import some_names
from ssrd.model.position import provisional_since
from ssrd.model.problem import Problem
from ssrd.results.review import CLOSED, OPENED, RIVAL

STRAY = 0.05  # of its forecast: with less in a log, a region has not opened
DIGITS = 10  # of a time, so that a month's start is one with a step's


class Event(NamedTuple):
    time: float
    row: int
    kind: str  # OPENED, CLOSED or RIVAL
    month: int | None  # since today, in which it fell; None where the time is our guess


def dated(time: float, row: int, kind: str) -> Event:
    return Event(round(time, DIGITS), row, kind, math.floor(12 * time + 1e-6))


@dataclass(frozen=True, eq=False)
class Events:
    """Arrays are over the study's regions."""

    years: int  # up to the next study's today
    seen_until: float  # less than `years` in a check-in
    was_open: Bools  # as the study began
    age: Floats  # of those then; negative for one that only opened later
    changes: tuple[Event, ...]  # in the order of their times

    @property
    def is_check_in(self) -> bool:
        return self.seen_until < self.years

    @property
    def is_open(self) -> Bools:
        """At the end."""
        return self.open_at(math.inf)

    def open_at(self, time: float) -> Bools:
        is_open = self.was_open.copy()
        for each in self.changes:
            if each.time <= time and each.kind != RIVAL:
                is_open[each.row] = each.kind == OPENED
        return is_open

    def last(self, kind: str) -> Floats:
        """When each region last had such an event, or NaN."""
        times = np.full(len(self.age), np.nan)
        for each in self.changes:
            if each.kind == kind:
                times[each.row] = each.time
        return times

    @property
    def has_been_open(self) -> Bools:
        return np.asarray(self.was_open | ~np.isnan(self.last(OPENED)))

    def time_open(self, start: float, stop: float) -> Floats:
        total = self.was_open * np.maximum(stop - np.maximum(-self.age, start), 0)
        for each in self.changes:
            sign = {OPENED: 1, CLOSED: -1, RIVAL: 0}[each.kind]
            total[each.row] += sign * max(stop - max(each.time, start), 0)
        return np.asarray(total.round(DIGITS))


def years_passed(problem: Problem, actuals: Actuals) -> int:
    first, given = problem.settings.start_year, problem.settings.review.years
    assert first is not None
    if actuals.year is None:
        return given or 1
    if actuals.year < first or given not in (None, actuals.year + 1 - first):
        cause = f" and review.years={given}." if given else ". Was it reviewed already?"
        if provisional_since(problem.settings) and actuals.year < first:
            cause = f". A check-in wrote that study. Review the study of {actuals.year} itself."
        raise InputError(
            f"{actuals.source} is for {actuals.year}, but the study starts in {first}{cause}"
        )
    return actuals.year + 1 - first


def read_events(problem: Problem, actuals: Actuals) -> tuple[Events, list[str]]:
    """With warnings of what had to be guessed."""
    reader, missing = _EventReader(problem, actuals), problem.served.copy()
    for site in actuals.sites:
        if site.row is not None:
            reader.add(site, site.row)
            missing[site.row] = False
    if missing.any():
        reader.faults.append(
            f"{some_names(problem.city, missing, 20)}: open in the study, but missing here. Add a "
            "row with its demand, or a blank if that is unknown; if it closed, say when in a "
            "column `closed`, in a table of totals or months."
        )
    if reader.faults:
        raise InputError("\n".join(f"{actuals.source}: {fault}" for fault in reader.faults))
    return reader.events(), [f"{actuals.source}: {warning}" for warning in reader.warnings]


class _EventReader:
    """A row may repeat dates from before the study. Those are history, and change nothing."""

    def __init__(self, problem: Problem, actuals: Actuals) -> None:
        assert problem.settings.start_year is not None
        self._problem, self._first = problem, problem.settings.start_year
        self._years = years_passed(problem, actuals)
        self._seen_until = round(self._years - 1 + actuals.part_of_year, DIGITS)
        self._age, self._changes = problem.age.copy(), list[Event]()
        self.faults: list[str] = []
        self.warnings: list[str] = []

    def events(self) -> Events:
        changes = sorted(self._changes, key=lambda each: (each.time, each.kind == RIVAL))
        served = self._problem.served
        return Events(self._years, self._seen_until, served, self._age, tuple(changes))

    def add(self, site: SiteActuals, row: int) -> None:
        closure = self._closure(site, row)
        if self._problem.served[row]:
            self._add_served(site, row, closure)
        elif (opening := self._opening(site, row)) is not None:
            self._changes.append(opening)
            if closure is not None and closure.time >= opening.time:
                self._changes.append(closure)
            elif closure is not None and not self._is_old_closure(site, row):
                self._refuse_closure(site)
        elif not (math.isnan(site.closed) or self._problem.position.is_closed[row]):
            self._refuse_closure(site)
        if not math.isnan(site.rival):
            self._changes.append(self._event(site, row, RIVAL))

    def _refuse_closure(self, site: SiteActuals) -> None:
        self.faults.append(f"{site.name} closed, but had not opened by then. Correct its dates.")

    def _is_old_closure(self, site: SiteActuals, row: int) -> bool:
        return bool(self._problem.position.is_closed[row] and site.closed <= self._first)

    def _add_served(self, site: SiteActuals, row: int, closure: Event | None) -> None:
        opened = site.opened - self._first if site.opened > UNDATED else math.nan
        if closure is not None and UNDATED < site.closed < site.opened:  # and it opened again
            if opened >= 0 and site.closed >= self._first:
                self._changes += [closure, self._event(site, row, OPENED)]
                return
        elif closure is not None:
            self._changes.append(closure)
        if math.isnan(opened) or math.floor(opened) == np.floor(-self._age[row]):
            return
        if self._age[row] < np.inf:
            self.warnings.append(
                f"{site.name} opened in {int(site.opened)} by this file, but in "
                f"{math.floor(self._first - self._age[row])} by the study, whose date is kept."
            )
            return
        self._age[row] = -round(min(opened, self._years), DIGITS)
        if opened > 0:
            self.warnings.append(
                f"{site.name} opened only after the study began, which has it as served. It counts "
                "from its date, with no launch cost."
            )

    def _closure(self, site: SiteActuals, row: int) -> Event | None:
        if math.isnan(site.closed):
            if math.isnan(site.last_demand):
                return None
            time = site.last_demand - self._first
            return dated(time, row, CLOSED)._replace(month=math.ceil(12 * time - 1e-6) - 1)
        closure = self._event(site, row, CLOSED)
        if closure.month is None and site.demand > 0 and closure.time == self._seen_until:
            self.warnings.append(
                f"{site.name} is taken to have closed as the actuals end. If it closed sooner, "
                "give the month, or its demand looks too low."
            )
        return closure

    def _opening(self, site: SiteActuals, row: int) -> Event | None:
        """Of a region that was not open as the study began."""
        was_closed = self._problem.position.is_closed[row]
        is_history = was_closed and site.opened < self._first
        if site.opened > UNDATED and not is_history:
            if site.opened < self._first:
                self.faults.append(
                    f"{site.name} opened before {self._first}, but the study has it as unopened "
                    "then. Correct the date, or mark it as served in the study."
                )
            if OPENED not in site.only_years:
                return self._event(site, row, OPENED)
        elif not (self._has_traded(site) or (site.opened == UNDATED and not was_closed)):
            return None
        return self._guessed_opening(site, row, is_stated=site.opened >= 0 and not is_history)

    def _has_traded(self, site: SiteActuals) -> bool:
        """Also in one of the earlier years that have passed."""
        return site.demand > 0 or 0 <= site.first_demand - self._first < self._years - 1

    def _guessed_opening(self, site: SiteActuals, row: int, *, is_stated: bool) -> Event | None:
        """By its first demand, if the file tells; or else as the year began."""
        year, since = self._years - 1, site.first_demand - self._first
        if site.opened >= self._first:
            year = int(self._event(site, row, OPENED).time)
        if since < year + 1 and site.first_demand > 0 and (since >= year or not site.opened > 0):
            usual = self._problem.demand[row] * min(self._seen_until - max(since, 0), 1)
            if not is_stated and 0 < site.demand < STRAY * usual:
                self.warnings.append(
                    f"{site.name} has next to no demand, and is taken not to have opened."
                )
                return None
            return dated(max(since, 0), row, OPENED)
        lacking = "no month" if site.opened >= self._first else "no date"
        self.warnings.append(
            f"{site.name} has {lacking} in `opened`, so it is taken to have opened as "
            f"{self._first + year} began. If it opened later, its forecast falls too far."
        )
        return Event(year, row, OPENED, None)

    def _event(self, site: SiteActuals, row: int, kind: str) -> Event:
        """A closure or a rival that has no month comes as late as it can have."""
        time, end = getattr(site, kind), self._first + self._years
        if time > end or (time == end and kind in site.only_years):
            self.faults.append(
                f"the date in `{kind}` for {site.name} is after {end - 1}, the year under review. "
                "If more years have passed, set review.years."
            )
        if time == UNDATED:
            return Event(self._seen_until, row, kind, None)
        time -= self._first
        if kind not in site.only_years or time < 0:
            return dated(time, row, kind)._replace(time=round(max(time, 0), DIGITS))
        is_late = kind == RIVAL or (kind == CLOSED and (site.demand > 0 or site.opened > 0))
        return Event(min(time + 1, self._seen_until) if is_late else time, row, kind, None)
