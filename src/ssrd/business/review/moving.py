"""Next year's study: the same model, with the position that the simulation has come to."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ssrd.business.futures.beliefs import at_levels
from ssrd.business.review.banking import as_paid
from ssrd.business.review.deadlines import moved_dates
from ssrd.business.review.events import Events
from ssrd.business.review.past import Past, prices_of
from ssrd.model.actuals import SiteActuals
from ssrd.model.arrays import Floats
from ssrd.model.candidates import with_candidates
from ssrd.model.city import City, DemandHistory
from ssrd.model.doubts import Doubts
from ssrd.model.estimation.od import od_matrix, widened_doubt
from ssrd.model.leases import first_break, next_break
from ssrd.model.lines import inflation
from ssrd.model.position import Payment, estimated_by_review, estimates_text, month_text
from ssrd.model.problem import Problem
from ssrd.model.rated_costs import RATE_SETTINGS, with_rated_costs
from ssrd.model.seasons import Seasons
from ssrd.results.review import CLOSED, RIVAL
from ssrd.settings import Settings
from ssrd.settings.figures import FIGURES, MONEY_COLUMNS

MOST_LISTED = 1000  # regions whose estimated trips are written out, pair by pair
# Each setting of a cost, and the figure whose prices it follows.
_PRICED_AS = {each.setting: each.name for each in FIGURES if each.is_cost and each.setting}
_PRICED_AS["costs.inter"] = "running_cost"
# How the old files were read, and what the new ones now hold.
_SPENT = (
    *("columns.", "input.", "history.", "review.", "position.", "calibration.demand_per_person"),
    *("served", "observed", "model", "doubt.", "forecast.", *RATE_SETTINGS.values()),
    *("change.demand", "change.forecasts"),
)
# These hold for all of the user's files, and so for next year's actuals.
_LASTING = ("input.decimal", "input.date_order", "input.encoding", "review.noise", "review.names")
_OF_MADE_TRIPS = (
    *("calibration.od_model", "calibration.mean_trip_km"),
    *("calibration.fill_in", "calibration.intra_share"),
)


@dataclass(frozen=True, eq=False)
class YearEnd:
    """What happened, and what is believed once it has."""

    events: Events
    levels: Floats  # (N,) the new forecast over the old one, grown
    doubts: Doubts
    cash: float | None
    costs: dict[str, Floats] = field(default_factory=dict)  # at today's prices; NaN where unknown
    added: tuple[SiteActuals, ...] = ()  # new candidates
    last_actual: Floats | None = None
    history: DemandHistory | None = None
    seasons: Seasons | None = None
    estimated: frozenset[str] = frozenset()  # of `cash` and `seasons`, those that are ours
    losses: float = 0.0  # still to be set against tax
    keeps_end: bool = False  # whether money and decisions end when they did, and not as much later


class Sequel(NamedTuple):
    city: City
    choices: dict[str, Any]
    warnings: list[str]


def advance(problem: Problem, year_end: YearEnd) -> Sequel:
    past = Past(as_paid(problem, year_end.costs), year_end.events).lived()
    dates, _, warnings = moved_dates(problem, year_end.events)
    priced = replace(problem, city=with_rated_costs(problem.city, problem.settings))
    city = replace(
        problem.city,
        **_moved_demand(problem, year_end, past),
        **_moved_position(problem, year_end.events, past),
        **_moved_costs(priced, year_end),
        **dates,
        last_actual=year_end.last_actual,
        history=year_end.history or problem.city.history,
        notes=(),
        warnings=(),
        bundled=False,
        # The year's evidence is in the beliefs, so forecasting anew would count it twice.
        our_demand=None,
        features={},
        forecast=None,
    )
    if year_end.added:
        city = _with_doubts(with_candidates(city, year_end.added), problem, year_end)
        names = ", ".join(site.name for site in year_end.added)
        warnings.append(f"{names}: added as new, with the forecast as you gave it.")
        if city.od is not None or city.overlaps is not None:
            warnings.append(
                f"{names}: no trips or overlaps link a new candidate until you add them."
            )
    choices = moved_settings(problem, problem.settings, year_end.events)
    if city.od is not None:
        choices = {name: value for name, value in choices.items() if name not in _OF_MADE_TRIPS}
    return Sequel(city, choices | _stated_position(problem, year_end, past), warnings)


def _with_doubts(city: City, problem: Problem, year_end: YearEnd) -> City:
    """A new candidate is as unsure as the unopened regions are; or as the study's were at first."""
    unopened = problem.is_unopened & ~year_end.events.has_been_open
    usual = widened_doubt(problem.settings, problem.gravity)
    typical = year_end.doubts.typical(unopened) if unopened.any() else usual
    added = 0, len(year_end.added)
    return replace(
        city,
        shared_doubt=np.pad(year_end.doubts.shared, added, constant_values=typical.city),
        doubt=np.pad(year_end.doubts.own, added, constant_values=typical.region),
    )


def _moved_demand(problem: Problem, year_end: YearEnd, past: Past) -> dict[str, Any]:
    """Before what a rival has taken, and what the regions opened since take from others."""
    city, position, doubts = problem.city, problem.position, year_end.doubts
    grown = past.growth[-1] * problem.trend(np.array([float(year_end.events.years)]))[0]
    od = at_levels(problem.od, year_end.levels, position.served_at_first)
    od *= (grown / np.maximum(position.left_by_rival, 1e-9))[:, None]
    overlaps = city.overlaps
    if problem.observed:
        # From now on those count as served at first, so the others' demand must show the loss.
        netted = np.outer(position.served_at_first, position.served_at_first)
        lost = [problem.lost_beside(row, beside) for row, beside in enumerate(netted)]
        lost_share = position.served_at_first * lost / np.maximum(problem.od.diagonal(), 1e-300)
        kept = np.maximum(1 - lost_share, 1e-9)
        np.fill_diagonal(od, od.diagonal() * kept)
        if overlaps is not None and problem.overlap is not None:
            overlaps = problem.overlap * ~netted / kept[:, None]
    demand = od.sum(axis=1)
    is_listed = city.od is not None or not (year_end.added or _follows_from_demand(problem, od))
    return {
        "demand": demand,
        "od": od if is_listed else None,
        "attraction": None if is_listed else city.attraction,
        "overlaps": overlaps if overlaps is not None and overlaps.any() else None,
        "shared_doubt": doubts.shared,
        "second_doubt": doubts.second if doubts.second.any() else None,
        "doubt": doubts.own,
    }


def _follows_from_demand(problem: Problem, od: Floats) -> bool:
    """Whether the next study would spread its demand into these trips by itself."""
    if problem.size > MOST_LISTED:
        return True
    city = replace(problem.city, demand=od.sum(axis=1))
    return np.allclose(od_matrix(city, problem.settings, problem.served, {})[0], od, 1e-9, 0)


def _moved_position(problem: Problem, events: Events, past: Past) -> dict[str, Any]:
    city, position, settings = problem.city, problem.position, problem.settings
    first, dates = settings.start_year or 0, past.simulation.dates
    is_open, has_launched = events.is_open, events.has_launched | position.is_closed

    def column(new: Floats, old: Floats | None, where: Any) -> Floats | None:
        values = np.where(np.isfinite(new), new, np.nan if old is None else old)
        values = np.where(where, values, np.nan)
        return None if np.isnan(values).all() else values

    came = np.isin(problem.site, problem.site[~np.isnan(events.last(RIVAL))])
    took = np.where(came & (problem.rival_chance > 0), 1 - past.simulation.lift[0], np.nan)
    has_pairs = city.overlaps is not None or problem.od.sum() > problem.od.trace() * (1 + 1e-9)
    has_rival = settings.rival.chance is not None or city.rival_chance is not None
    first_matters = has_pairs or has_rival or settings.contiguous or bool(settings.overlap_km)
    # An original site that has opened again no longer counts as the oldest on a disc.
    closure_matters = ~is_open | (position.served_at_first & bool(settings.overlap_km))
    return {
        "served": is_open,
        "signed": events.is_signed if events.is_signed.any() else None,
        "lease_ends": column(first + _lease_ends(problem, events, past), None, True),
        "opened": column(first + dates.opened[0], city.opened, has_launched),
        "closed_since": column(first + events.last(CLOSED), city.closed_since, closure_matters),
        "served_at_first": column(
            1.0 * position.served_at_first, None, has_launched & first_matters
        ),
        "rival_took": column(took, position.rival_took, True),
    }


def _lease_ends(problem: Problem, events: Events, past: Past) -> Floats:
    """Each open site's next break, or until when a closed one owes rent; else not finite."""
    dates, term, now = past.simulation.dates, problem.lease_years, events.years
    if not dates.has_leases:
        return np.full(problem.size, np.nan)
    first, owed = dates.first_break[0], dates.owed_until[0]
    is_stated = events.is_signed & (first != first_break(dates.opened[0], term))
    runs = (events.is_open | is_stated) & ((term > 0) | (first >= now))
    return np.asarray(
        np.select([runs, owed > now + 1e-9], [next_break(first, term, now), owed], np.nan)
    )


def _moved_costs(problem: Problem, year_end: YearEnd) -> dict[str, Any]:
    """A blank stays one, and so stays with its setting."""
    columns = {}
    for name in MONEY_COLUMNS:
        values, actual = getattr(problem.city, name), year_end.costs.get(name)
        factor = problem.settings.change.factor(name) or 1  # which the next study applies again
        if actual is not None:
            values = np.where(
                np.isnan(actual), np.nan if values is None else values, actual / factor
            )
        price = prices_of(problem, name, year_end.events)[-1]
        if name == "rent" and values is not None:  # it stays within the running cost
            values = np.minimum(values, as_paid(problem, year_end.costs).running_cost / factor)
        columns[name] = None if values is None else values * price
    return columns


def moved_settings(problem: Problem, settings: Settings, events: Events) -> dict[str, Any]:
    """The study's `settings`, or a scenario's, as the next study must say them to mean the same."""
    steps, old = events.years * problem.settings.steps_per_year, settings.costs.end_factor
    choices = {
        entry.name: entry.value
        for entry in settings.entries()
        if entry.name in settings.given
        and (entry.name in _LASTING or not entry.name.startswith(_SPENT))
    }
    prices = {name: prices_of(problem, each, events)[-1] for name, each in _PRICED_AS.items()}
    prices["costs.overhead"] = inflation(problem, steps + 1)[-1]
    # Running costs have gone a part of their way, and keep the level at which they are to end.
    prices["costs.end_factor"] = old ** -min(steps / problem.settings.horizon, 1)
    for name in choices.keys() & prices.keys():
        choices[name] = float(f"{choices[name] * prices[name]:.12g}")
    if settings.growth_years is not None:
        choices["growth_years"] = max(settings.growth_years - events.years, 0)
    if problem.city.history is not None:
        choices["history.estimator"] = problem.city.history.estimator
    return choices | moved_dates(replace(problem, settings=settings), events)[1]


def _stated_position(problem: Problem, year_end: YearEnd, past: Past) -> dict[str, Any]:
    settings, events = problem.settings, year_end.events
    first = settings.start_year or 0
    stated: dict[str, Any] = {"cash": year_end.cash, "seasons": year_end.seasons}
    stated["sees"] = settings.sees
    ours = set(year_end.estimated)
    if "sees" not in settings.given - estimated_by_review(settings):
        ours.add("sees")
    last_month = np.ceil(12 * events.seen_until - 1e-6) - 1
    stated |= {
        "start_year": first + events.years,
        "position.as_of": month_text(
            first + min(last_month, 12 * events.years - 1 - events.is_check_in) / 12
        ),
        "position.launches": _still_written_off(problem, events, past),
        "position.noun": problem.noun,
        "position.estimates": estimates_text({name: stated[name] for name in sorted(ours)}),
    }
    if year_end.losses:
        stated["position.losses"] = year_end.losses
    if year_end.keeps_end:
        stated["years"] = (settings.years or 0) - events.years
        stated["cash_years"] = settings.cash_years and min(settings.cash_years, stated["years"])
        stated["horizon"] = max(settings.horizon - past.steps, 1)
    return stated


def _still_written_off(problem: Problem, events: Events, past: Past) -> str | None:
    settings, by_month = problem.settings, dict[str, float]()
    lived = (Payment(time, float(amount[0])) for time, amount in past.ledger.capitalised)
    for time, amount in (*problem.position.launches, *lived):
        is_left = time + settings.depreciation_years > events.years + 1e-9 or time == events.years
        if amount and is_left:
            month = month_text((settings.start_year or 0) + time)
            by_month[month] = by_month.get(month, 0) + amount
    # Four decimals, so that no amount reads as thousands.
    amounts = {month: f"{total:.4f}".removesuffix(".0000") for month, total in by_month.items()}
    return "; ".join(f"{month}:{amount}" for month, amount in amounts.items()) or None
