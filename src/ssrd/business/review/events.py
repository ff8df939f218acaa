"""Who was open when, by the actuals. Times count in years from the study's today."""

import math
from dataclasses import dataclass

import numpy as np

from ssrd.errors import InputError
from ssrd.model.actuals import UNDATED, Actuals, SiteActuals
from ssrd.model.arrays import Bools, Floats
from ssrd.model.names import some_names
from ssrd.model.problem import Problem

STRAY = 0.05  # of its forecast: with less in a log, a region has not opened
SHORT = 0.25  # of a year: a site that was open for less has shown little


@dataclass(frozen=True, eq=False)
class Events:
    """Arrays over the study's regions. What has not happened is at infinity."""

    years: int  # that have passed
    opened: Floats  # minus infinity for a served region of unknown age
    closed: Floats
    rival: Floats

    @property
    def is_open(self) -> Bools:
        return np.asarray((self.opened < np.inf) & (self.closed == np.inf))

    def time_open(self, start: float, stop: float) -> Floats:
        span = np.minimum(self.closed, stop) - np.maximum(self.opened, start)
        return np.asarray(np.maximum(span, 0))


def years_passed(problem: Problem, actuals: Actuals) -> int:
    first, given = problem.settings.start_year, problem.settings.review.years
    assert first is not None
    if actuals.year is None:
        return given or 1
    if actuals.year < first or given not in (None, actuals.year + 1 - first):
        raise InputError(
            f"{actuals.source} is for {actuals.year}, but the study starts in {first}"
            + (f" and review.years={given}." if given else ". Was it reviewed already?")
        )
    return actuals.year + 1 - first


def read_events(problem: Problem, actuals: Actuals) -> tuple[Events, list[str]]:
    """With warnings of what had to be guessed."""
    reader = _EventReader(problem, years_passed(problem, actuals))
    for site in actuals.sites:
        if site.row is not None:
            reader.add(site, site.row)
    listed = np.isin(
        np.arange(problem.size), [each.row for each in actuals.sites if each.row is not None]
    )
    if (missing := problem.served & ~listed).any():
        reader.faults.append(
            f"{some_names(problem.city, missing, 20)}: open in the study, but missing here. Add a "
            "row with its demand, or a blank if that is unknown; if it closed, say when in a "
            "column `closed`, in a table of totals or months."
        )
    if reader.faults:
        raise InputError("\n".join(f"{actuals.source}: {fault}" for fault in reader.faults))
    return reader.events, [f"{actuals.source}: {warning}" for warning in reader.warnings]


class _EventReader:
    def __init__(self, problem: Problem, years: int) -> None:
        assert problem.settings.start_year is not None
        self._problem, self._first = problem, problem.settings.start_year
        opened = np.where(problem.served, -problem.age, np.inf)
        self.events = Events(years, opened, *np.full((2, problem.size), np.inf))
        self.faults: list[str] = []
        self.warnings: list[str] = []

    def add(self, site: SiteActuals, row: int) -> None:
        events, years = self.events, self.events.years
        if not self._problem.served[row]:
            events.opened[row] = self._opening(site, row)
        elif site.opened > 0 and site.opened // 1 != np.floor(self._first + events.opened[row]):
            events.opened[row] = min(site.opened - self._first, years)
        events.closed[row] = self._time(site, "closed", years)
        events.rival[row] = self._time(site, "rival", years)
        if events.opened[row] == np.inf and site.first_demand > 0:
            events.closed[row] = np.inf  # its stray orders have stopped
        if events.closed[row] < np.inf and events.closed[row] < events.opened[row]:
            self.faults.append(
                f"{site.name} closed, but had not opened by then. Correct its dates."
            )
        elif events.opened[row] < np.inf:
            self._check_demand(site, float(events.time_open(years - 1, years)[row]), row)

    def _opening(self, site: SiteActuals, row: int) -> float:
        if not math.isnan(site.opened) and site.opened != UNDATED:
            return self._time(site, "opened", 0)
        if not (site.demand > 0 or site.opened == UNDATED):
            return math.inf
        start = self._first + self.events.years - 1
        guess = max(site.first_demand, self._first) if site.first_demand > 0 else start
        usual = self._problem.demand[row] * min(start + 1 - guess, 1)
        if site.first_demand > 0 and site.opened != UNDATED and site.demand < STRAY * usual:
            self.warnings.append(
                f"{site.name} has next to no demand, and is taken not to have opened."
            )
            return math.inf
        if math.isnan(site.first_demand):
            self.warnings.append(
                f"{site.name} has no date in `opened`, so it is taken to have opened as {start} "
                "began. If it opened later, its forecast falls too far."
            )
        return guess - self._first

    def _time(self, site: SiteActuals, event: str, undated: float) -> float:
        time, last = getattr(site, event), self._first + self.events.years - 1
        if math.isnan(time):
            return math.inf
        if time == UNDATED:
            return undated
        if event == "closed" and time == last and site.demand > 0:  # some time in that year
            return undated
        if time > last + 1:
            self.faults.append(
                f"the date in `{event}` for {site.name} is after {last}, the year under review. "
                "If more years have passed, set review.years."
            )
        elif time < self._first and event == "opened":
            self.faults.append(
                f"{site.name} opened before {self._first}, but the study has it as unopened then. "
                "Correct the date, or mark it as served in the study."
            )
        return float(max(time - self._first, 0))

    def _check_demand(self, site: SiteActuals, time_open: float, row: int) -> None:
        is_undated = self.events.closed[row] == self.events.years
        if not time_open:
            if site.demand > 0:
                self.faults.append(f"{site.name} has demand, but was not open. Correct its dates.")
        elif site.demand == 0 and self.events.closed[row] == np.inf:
            self.faults.append(
                f"{site.name} is open, but has a demand of 0. Leave that blank if it is unknown, "
                "or say when it closed in a column `closed`."
            )
        elif site.demand > 0 and is_undated:
            self.warnings.append(
                f"{site.name} is taken to have closed at the year's end. If it closed sooner, "
                "give the month, or its demand looks too low."
            )
        elif site.demand > 0 and time_open < SHORT:
            self.warnings.append(
                f"{site.name} was open for under three months, which says little of a year. "
                "Raise review.noise to trust it less, or leave its demand blank."
            )
        elif math.isnan(site.demand) and self.events.closed[row] == np.inf:
            self.warnings.append(f"{site.name} has no demand here, so it teaches nothing.")
