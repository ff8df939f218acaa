"""Next year's study: the city and the settings, moved on from this one's."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ssrd.business.futures.beliefs import at_levels
from ssrd.business.review.deadlines import FORBIDDEN, moved_dates
from ssrd.business.review.events import Events
from ssrd.model.actuals import SiteActuals
from ssrd.model.arrays import Floats
from ssrd.model.candidates import with_candidates
from ssrd.model.city import City
from ssrd.model.doubts import Doubts
from ssrd.model.estimation.od import widened_doubt
from ssrd.model.names import some_names
from ssrd.model.overlap import capped
from ssrd.model.problem import Problem
from ssrd.settings.figures import COST_COLUMNS, COST_SETTINGS, MONEY_COLUMNS

_GROWING_SETTINGS = (*COST_SETTINGS, "costs.inter", "costs.overhead")
# How the old files were read, and what the new table now holds.
_SPENT = (
    *("columns.", "input.", "history.sheet", "history.where", "calibration.demand_per_person"),
    *("review.years", "review.name", "review.demand", "review.sheet", "review.where"),
    *("served", "observed", "model", "doubt."),
)
_OF_GRAVITY = ("calibration.od_model", "calibration.mean_trip_km", "calibration.fill_in")


@dataclass(frozen=True, eq=False)
class Position:
    """Where the network stands once the years have passed."""

    events: Events
    levels: Floats  # (N,) the new forecast over the old one, grown
    doubts: Doubts
    cash: float | None
    costs: dict[str, Floats] = field(default_factory=dict)  # actual ones; NaN where unknown
    added: tuple[SiteActuals, ...] = ()  # new candidates
    keeps_end: bool = False  # whether money and decisions end when they did, and not as much later


class Sequel(NamedTuple):
    city: City
    choices: dict[str, Any]
    warnings: list[str]


def advance(problem: Problem, position: Position) -> Sequel:
    dates, rules, warnings = moved_dates(problem, position.events)
    city = replace(_moved_city(problem, position), **dates)
    city, forbidden = _without_reopening(problem, position.events, city)
    if position.added:
        city = _with_doubts(with_candidates(city, position.added), problem, position)
        names = ", ".join(site.name for site in position.added)
        warnings.append(f"{names}: added as new, with the forecast as you gave it.")
        if city.od is not None or city.overlaps is not None:
            warnings.append(
                f"{names}: no trips or overlaps link a new candidate until you add them."
            )
    return Sequel(city, _moved_settings(problem, position) | rules, [*warnings, *forbidden])


def _with_doubts(city: City, problem: Problem, position: Position) -> City:
    """A new candidate is as unsure as the unopened regions are; or as the study's were at first."""
    unopened, usual = (
        position.events.opened == np.inf,
        widened_doubt(problem.settings, problem.gravity),
    )
    typical = position.doubts.typical(unopened) if unopened.any() else usual
    added = 0, len(position.added)
    return replace(
        city,
        shared_doubt=np.pad(position.doubts.shared, added, constant_values=typical.city),
        doubt=np.pad(position.doubts.own, added, constant_values=typical.region),
    )


def _moved_city(problem: Problem, position: Position) -> City:
    city, events, first = problem.city, position.events, problem.settings.start_year or 0
    grown = problem.expected_growth(np.array([float(events.years)]))[0]
    od = at_levels(problem.od, position.levels, problem.served)
    od *= (grown * _left_by_rival(problem, events))[:, None]
    overlaps = city.overlaps
    if problem.overlap is not None:
        # Two served regions take nothing from each other, so their demand must show the loss.
        both_open = np.outer(events.is_open, events.is_open)
        kept = np.maximum(1 - (problem.overlap * both_open).sum(axis=1), 0)
        np.fill_diagonal(od, od.diagonal() * kept)
        if overlaps is not None:
            rest = problem.overlap * ~both_open / np.maximum(kept, 1e-9)[:, None]
            overlaps = capped(np.minimum(rest, 1), problem.site)
    chances = city.rival_chance
    if problem.has_rival and (entered := np.isfinite(events.rival) & ~events.is_open).any():
        chances = np.where(entered, 0, np.nan if chances is None else chances)
    opened = np.where(events.is_open & np.isfinite(events.opened), first + events.opened, np.nan)
    return replace(
        city,
        demand=od.sum(axis=1),
        od=None if city.od is None else od,
        attraction=city.attraction if city.od is None else None,
        served=events.is_open,
        opened=None if np.isnan(opened).all() else opened,
        overlaps=overlaps if overlaps is not None and overlaps.any() else None,
        rival_chance=None if chances is None else np.where(events.is_open, np.nan, chances),
        shared_doubt=position.doubts.shared,
        second_doubt=position.doubts.second if position.doubts.second.any() else None,
        doubt=position.doubts.own,
        notes=(),
        warnings=(),
        bundled=False,
        **_moved_costs(problem, position),
    )


def _left_by_rival(problem: Problem, events: Events) -> Floats:
    """It counts from the next date on, so the year's demand does not show it yet."""
    rival, entered = problem.settings.rival, np.isfinite(events.rival) & (problem.rival_chance > 0)
    takes = np.where(events.opened <= events.rival, rival.takes_later, rival.takes or 0)
    return np.asarray(1 - entered * takes)


def _moved_costs(problem: Problem, position: Position) -> dict[str, Any]:
    """A blank stays one, and so stays with its setting. Actual costs are of the last year."""
    growth, columns = 1 + problem.settings.cost_growth, {}
    for name in MONEY_COLUMNS:
        values, actual = getattr(problem.city, name), position.costs.get(name)
        yearly = growth if name in COST_COLUMNS else 1
        values = None if values is None else values * yearly**position.events.years
        if actual is not None:
            values = np.where(
                np.isnan(actual), np.nan if values is None else values, actual * yearly
            )
        columns[name] = values
    return columns


def _without_reopening(problem: Problem, events: Events, city: City) -> tuple[City, list[str]]:
    """Unless regions may close, the study need not know what it costs to open a served one."""
    closed = np.isfinite(events.closed)
    if problem.settings.closable or not closed.any():
        return city, []
    not_before = np.where(closed, FORBIDDEN, np.nan if city.not_before is None else city.not_before)
    launch_cost = city.launch_cost
    if "costs.launch" not in problem.settings.given and launch_cost is not None:
        launch_cost = np.where(closed, np.nan_to_num(launch_cost), launch_cost)
    warning = (
        f"{some_names(city, closed)}: closed, and kept closed. To let it open again, clear its "
        "not_before in the new table, and check its launch cost."
    )
    return replace(city, not_before=not_before, launch_cost=launch_cost), [warning]


def _moved_settings(problem: Problem, position: Position) -> dict[str, Any]:
    settings, years = problem.settings, position.events.years
    spent = _SPENT if problem.city.od is None else (*_SPENT, *_OF_GRAVITY)
    given = (entry for entry in settings.entries() if entry.name in settings.given)
    choices = {entry.name: entry.value for entry in given if not entry.name.startswith(spent)}
    for name in choices.keys() & set(_GROWING_SETTINGS):
        choices[name] = float(f"{choices[name] * (1 + settings.cost_growth) ** years:.12g}")
    if settings.growth_years is not None:
        choices["growth_years"] = max(settings.growth_years - years, 0)
    if problem.city.history is not None:
        choices["history.estimator"] = problem.city.history.estimator
    if position.keeps_end:
        choices["years"] = (settings.years or 0) - years
        choices["horizon"] = max(settings.horizon - years * settings.steps_per_year, 1)
    return choices | {
        "start_year": (settings.start_year or 0) + years,
        "sees": settings.sees,
        "cash": position.cash,
    }
