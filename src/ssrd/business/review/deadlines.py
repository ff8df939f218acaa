"""The study's dates, once years have passed. Each keeps its place in the calendar."""

import math
from typing import Any

import numpy as np

from ssrd.business.review.events import Events
from ssrd.model.names import RegionNames
from ssrd.model.problem import Problem
from ssrd.model.restrictions.dates import FIRST_YEAR, LAST_YEAR, MOST_STEPS, last_launch, step_of
from ssrd.model.restrictions.launches import (
    FREE,
    LAUNCH,
    NEVER,
    NOW,
    fixed_launches,
    launch_clauses,
)

FORBIDDEN = MOST_STEPS  # an earliest date that never comes


def moved_dates(
    problem: Problem, events: Events
) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """The city's columns and the settings that hold dates; and a warning of missed deadlines."""
    city, rules, names = problem.city, problem.settings.constraints, RegionNames(problem.city)
    has_opened, missed = events.has_launched, set[str]()

    def moved(date: float, kind: str = "", row: int = 0) -> int:
        a_year, lead = problem.settings.steps_per_year, float(problem.lead_years[row])
        if (
            kind == "no_later_than"
            and last_launch(date, lead, problem.settings, kind) < events.years * a_year
        ):
            missed.add(city.names[row])
            if lead:
                return math.ceil(lead * a_year - 1e-9)
        return _moved(problem, events.years, date)

    columns, settings = {}, dict[str, Any]()
    for kind in ("not_before", "no_later_than"):
        if (old := getattr(city, kind)) is not None:
            new = np.full(problem.size, np.nan)
            for row in np.flatnonzero(~np.isnan(old) & ~has_opened).tolist():
                new[row] = moved(old[row], kind, row)
            columns[kind] = None if np.isnan(new).all() else new
        clauses = [clause.rpartition(":") for clause in names.clauses(rules.get(kind))]
        settings[f"constraints.{kind}"] = "; ".join(
            f"{city.names[row]}:{moved(float(date), kind, row)}"
            for regions, _, date in clauses
            for row in names.rows(regions, kind)
            if not has_opened[row]
        )
    launches = []
    for row, step in fixed_launches(city, problem.settings).items():
        if not has_opened[row]:
            is_missed = step is not None and step < events.years * problem.settings.steps_per_year
            missed |= {city.names[row]} if is_missed else set()
            launches.append(f"{city.names[row]}:{_moved_launch(problem, events.years, step)}")
    # A scenario's clauses follow the study's, so one that takes a date back must go on doing so.
    last = dict(launch_clauses(names, rules.launch))
    launches += [f"{regions}:{FREE}" for regions, date in last.items() if date == FREE]
    settings[LAUNCH] = "; ".join(launches)
    covers = [clause.strip().rpartition(":") for clause in (rules.cover or "").split(";")]
    settings["constraints.cover"] = "; ".join(
        f"{rule}:{moved(float(date))}" for rule, _, date in covers if rule
    )
    warnings = []
    if missed:
        warnings.append(
            f"{', '.join(sorted(missed))}: the deadline has passed without a launch, so it is due "
            "now. If it no longer binds, take it out of the new study."
        )
    return columns, {name: text or None for name, text in settings.items()}, warnings


def _moved_launch(problem: Problem, years: int, step: int | None) -> int | str:
    """A calendar year where one can say it, whatever the lead time."""
    first, a_year = problem.settings.start_year, problem.settings.steps_per_year
    if step is None:
        return NEVER
    if step <= years * a_year:
        return NOW
    return step - years * a_year if first is None or step % a_year else first + step // a_year


def _moved(problem: Problem, years: int, date: float) -> int:
    """A calendar year where one can say it, or else steps from the new today. The past is today.

    With lead times a year means its end, so steps stay steps.
    """
    settings = problem.settings
    first, a_year = settings.start_year or FIRST_YEAR, settings.steps_per_year
    if date == FORBIDDEN:
        return FORBIDDEN
    steps = max(step_of(date, settings, "A date") - years * a_year, 0)
    year = first + years + steps // a_year
    is_a_year = not problem.has_lead_times or date >= first + years
    return year if is_a_year and steps % a_year == 0 and year <= LAST_YEAR else steps
