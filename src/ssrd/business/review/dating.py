"""From the dates in the actuals, and those that they lack, to the year's events."""

import math
from dataclasses import replace

import numpy as np

from ssrd.business.review.events import DIGITS, Event, Events, dated
from ssrd.errors import InputError
from ssrd.model.actuals import UNDATED, Actuals, SiteActuals
from ssrd.model.names import some_names
from ssrd.model.position import provisional_since
from ssrd.model.problem import Problem
from ssrd.results.review import CLOSED, OPENED, RIVAL, SIGNED

STRAY = 0.05  # of its forecast: with less in a log, a region has not opened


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
    reader = _EventReader(problem, actuals)
    missing = (problem.served | reader.is_due) & ~problem.is_depot
    for site in actuals.sites:
        if site.row is not None:
            reader.add(site, site.row)
            missing[site.row] = False
    reader.add_depots()
    if (late := missing & reader.is_due).any():
        reader.faults.append(
            f"{some_names(problem.city, late, 20)}: signed and due to open, but missing here. Add "
            "a row with its demand; or if it is late, with its new date in a column `opened`."
        )
    if (missing := missing & ~late).any():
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
        self.is_due = problem.position.is_signed & (-problem.age < self._seen_until)

    def events(self) -> Events:
        changes = sorted(self._changes, key=lambda each: (each.time, each.kind == RIVAL))
        committed = self._problem.committed
        return Events(self._years, self._seen_until, committed, self._age, tuple(changes))

    def add(self, site: SiteActuals, row: int) -> None:
        closure = self._closure(site, row)
        if self._problem.served[row]:
            self._add_served(site, row, closure)
        elif self._problem.committed[row]:
            self._add_signed(site, row, closure)
        elif launch := self._launch(site, row):
            self._changes += launch
            opening = launch[-1]
            if closure is not None and closure.time >= opening.time:
                self._changes.append(closure)
            elif closure is not None and not self._is_old_closure(site, row):
                self._refuse_closure(site)
        elif not (math.isnan(site.closed) or self._problem.position.is_closed[row]):
            self._refuse_closure(site)
        if not math.isnan(site.rival):
            self._changes.append(self._event(site, row, RIVAL))

    def add_depots(self) -> None:
        """One that the actuals leave out has opened with the first region that needs it."""
        problem, events = self._problem, self.events()
        for depot in np.flatnonzero(problem.is_depot & ~events.has_launched).tolist():
            pairs = problem.limits.needs
            time = float(np.fmin.reduce(events.last(OPENED)[pairs[pairs[:, 1] == depot, 0]]))
            if time < self._years:
                signing = Event(max(time - problem.lead_years[depot], 0), depot, SIGNED, None)
                opening = Event(time, depot, OPENED, None)
                self._changes += [signing, opening] if signing.time < time else [opening]
                self.warnings.append(
                    f"{problem.names[depot]} is taken to have opened with the first region that "
                    "needs it. If it opened sooner, give it a row with its date."
                )

    def _add_signed(self, site: SiteActuals, row: int, closure: Event | None) -> None:
        """It opens when the study says, unless the actuals tell."""
        due, stated = -self._age[row], site.opened - self._first
        if closure is not None and due <= closure.time < stated and site.signed > site.closed:
            self._changes += [closure, *self._launch(site, row, closure.time)]  # it is signed anew
            return
        is_vague = OPENED in site.only_years and math.floor(due) == stated
        if site.opened > UNDATED and stated >= 0 and not is_vague:
            self._age[row] = -round(stated, DIGITS)
        elif site.demand > 0 and site.first_demand >= self._first:
            self._age[row] = -round(site.first_demand - self._first, DIGITS)
        elif due < self._seen_until and not (site.demand > 0 or site.opened == UNDATED):
            self.warnings.append(
                f"{site.name} is taken to have opened when it was due. If it is late, give the new "
                "date in a column `opened`."
            )
        if closure is None or self._is_old_closure(site, row):
            return
        if closure.time < -self._age[row]:
            self.faults.append(
                f"{site.name} is signed, and closed before it opened. If it was called off, mark "
                "it as not served in the study's table, and give the cash that is left."
            )
        self._changes.append(closure)

    def _launch(self, site: SiteActuals, row: int, since: float = 0.0) -> list[Event]:
        """Its opening, after its signing if that came sooner. Neither is before `since`."""
        lead, signing = float(self._problem.lead_years[row]), None
        if site.signed >= self._first + since:
            signing = self._event(site, row, SIGNED)
        time = site.opened - self._first
        is_signed = signing is not None or site.signed == UNDATED
        is_later = time > self._years or (time == self._years and OPENED in site.only_years)
        if is_later and (is_signed or time - lead < self._years):
            opening: Event | None = dated(time, row, OPENED)
        elif is_signed and not (time >= 0 or site.demand > 0):
            signing = signing or Event(max(self._years - 1, since), row, SIGNED, None)
            opening = Event(round(signing.time + lead, DIGITS), row, OPENED, None)
            self.warnings.append(
                f"{site.name} is signed, and is taken to open {12 * lead:.3g} months later, as its "
                "lead time says. If you know better, give the date in a column `opened`."
            )
        else:
            opening = self._opening(site, row)
        if opening is None:
            return []
        latest = self._seen_until - 1 / 12 if is_signed else math.inf
        guess = round(max(min(opening.time - lead, latest), since), DIGITS)
        signing = signing or Event(guess, row, SIGNED, None)
        if signing.time > opening.time:
            self.faults.append(f"{site.name} opened before it was signed. Correct its dates.")
        return [signing, opening] if signing.time < opening.time else [opening]

    def _refuse_closure(self, site: SiteActuals) -> None:
        self.faults.append(f"{site.name} closed, but had not opened by then. Correct its dates.")

    def _is_old_closure(self, site: SiteActuals, row: int) -> bool:
        return bool(self._problem.position.has_closed[row] and site.closed <= self._first)

    def _add_served(self, site: SiteActuals, row: int, closure: Event | None) -> None:
        opened = site.opened - self._first if site.opened > UNDATED else math.nan
        if closure is not None and UNDATED < site.closed < site.opened:  # and it opened again
            if opened >= 0 and site.closed >= self._first:
                self._changes += [closure, *self._launch(site, row, closure.time)]
                return
        elif closure is not None:
            self._changes.append(closure)
            if site.signed > site.closed > UNDATED:  # and it is to open again
                self._changes += self._launch(replace(site, demand=0.0), row, closure.time)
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
        time, when = float(year), f"as {self._first + year} began"
        earliest = self._problem.lead_years[row] + np.fmax(site.signed - self._first, 0)
        if year < earliest < min(year + 1, self._seen_until):
            time, when = round(float(earliest), DIGITS), "as soon as its lead time allowed"
        self.warnings.append(
            f"{site.name} has {lacking} in `opened`, so it is taken to have opened {when}. If it "
            "opened later, its forecast falls too far."
        )
        return Event(time, row, OPENED, None)

    def _event(self, site: SiteActuals, row: int, kind: str) -> Event:
        """A closure or a rival that has no month comes as late as it can have."""
        time, end = getattr(site, kind), self._first + self._years
        if time > end or (time == end and kind in site.only_years):
            self.faults.append(
                f"the date in `{kind}` for {site.name} is after {end - 1}, the year under review. "
                "If more years have passed, set review.years."
                + " If it is signed, say when in a column `signed`."
                * (kind == OPENED and self._problem.has_lead_times)
            )
        if time == UNDATED:
            return Event(self._seen_until, row, kind, None)
        time -= self._first
        if kind not in site.only_years or time < 0:
            return dated(time, row, kind)._replace(time=round(max(time, 0), DIGITS))
        is_late = kind == RIVAL or (kind == CLOSED and (site.demand > 0 or site.opened > 0))
        return Event(min(time + 1, self._seen_until) if is_late else time, row, kind, None)
