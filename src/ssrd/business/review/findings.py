"""Each site against its forecast, and where that leaves the whole network."""

from dataclasses import dataclass

import numpy as np

from ssrd.business.review import checks
from ssrd.business.review.banking import Orders, as_paid, banked
from ssrd.business.review.dating import read_events
from ssrd.business.review.events import Events
from ssrd.business.review.expectation import Expectation, expect, performance
from ssrd.business.review.fullness import as_readings
from ssrd.business.review.history import with_the_year
from ssrd.business.review.learning import Errors, learnt, level_of_year, reading_errors
from ssrd.business.review.moving import YearEnd
from ssrd.business.review.past import Past, price_paid
from ssrd.model.actuals import Actuals, Span
from ssrd.model.arrays import Floats
from ssrd.model.position import estimated_by_review
from ssrd.model.problem import Problem
from ssrd.model.seasons import Seasons
from ssrd.settings.figures import MONEY_COLUMNS


@dataclass(frozen=True, eq=False)
class Findings:
    """Arrays are (N,)."""

    events: Events
    actual: Floats  # that was served; NaN where unknown
    demand: Floats  # with what was turned away; infinite where that is unknown and may be any
    expected: Floats  # the demand in the same span of time, by the study
    expectation: Expectation
    errors: Errors
    whole_year: Floats  # the actual, with what is now expected of any months that it lacks
    year_variance: Floats  # of the logarithm of that
    year_end: YearEnd
    warnings: list[str]


def find(problem: Problem, actuals: Actuals, cash: float | None) -> Findings:
    """`cash` is what is in hand as the actuals end, if the user has said."""
    events, warnings = read_events(problem, actuals)
    seasons, seasons_are_ours = _seasons(problem, actuals)
    actual, turned_away, spans = _demands(problem, actuals, events)
    expectation = expect(problem, events, spans, seasons)
    expected, costs = expectation.covered.sum(axis=1), _actual_costs(problem, actuals, events)
    steps = expectation.covered_steps
    warnings += checks.of_demand(problem, actuals, events, actual, steps.served_of(expected))
    warnings += checks.of_capacity(problem, actual, turned_away, steps)

    demand = np.where(np.isnan(turned_away), steps.demand_behind(actual), actual + turned_away)
    seen, is_bound = (
        performance(demand, expectation.covered),
        steps.is_full(actual) & np.isnan(turned_away),
    )
    errors = reading_errors(problem, events, expectation.time_covered, has_seasons=bool(seasons))
    shown, all_errors = as_readings(problem, events, np.log(seen), errors, is_bound)
    levels, doubts = learnt(problem, events, shown, all_errors, Past(problem, events).jump_variance)
    whole_year, variance = _whole_year(problem, events, actual, shown, expectation, all_errors)
    cash_is_ours = problem.settings.cash is not None if cash is None else events.is_check_in
    losses = 0.0
    if cash_is_ours or problem.carries_losses:
        orders = _orders(actual, whole_year, expectation, np.where(np.isnan(seen), levels, seen))
        flows = banked(as_paid(problem, costs), events, orders)
        losses = flows.losses
    if cash_is_ours:
        to_date = (problem.settings.cash or 0) + flows.to_date if cash is None else cash
        cash = _unless_run_out(round(to_date + flows.to_come, 2), warnings)

    history, of_history = with_the_year(problem, events, np.where(is_bound, np.nan, shown), errors)
    year_end = YearEnd(
        events,
        levels,
        doubts,
        cash,
        costs,
        added=tuple(site for site in actuals.sites if site.row is None),
        last_actual=None if events.is_check_in else actual,
        history=history,
        seasons=seasons,
        losses=losses,
        estimated=frozenset(["cash"] * cash_is_ours + ["seasons"] * seasons_are_ours),
    )
    warnings += [*of_history, *checks.of_costs(problem, events, costs)]
    warnings += [*checks.of_rival(problem, events), *checks.of_seasons(events, seasons)]
    expected[np.isnan(actual) & (expected == 0)] = np.nan
    warnings = [*actuals.warnings, *warnings]
    demand = np.where(is_bound, np.inf, demand)
    return Findings(
        events,
        actual,
        demand,
        expected,
        expectation,
        errors,
        whole_year,
        variance,
        year_end,
        warnings,
    )


def _seasons(problem: Problem, actuals: Actuals) -> tuple[Seasons | None, bool]:
    """The user's own, or else our latest estimate; and whether they are ours."""
    stated = problem.settings.seasons
    if stated is not None and "seasons" not in estimated_by_review(problem.settings):
        return stated, False
    estimate = actuals.seasons or problem.city.seasons or stated
    return estimate, estimate is not None


def _demands(
    problem: Problem, actuals: Actuals, events: Events
) -> tuple[Floats, Floats, dict[int, list[Span]]]:
    """What was served, what was turned away, and in which times."""
    actual, turned_away = np.full((2, problem.size), np.nan)
    spans, has_been_open = {}, events.has_been_open & ~problem.is_depot
    for site in actuals.sites:
        if site.row is not None and has_been_open[site.row]:
            within = np.subtract(site.spans, actuals.year or 0) if site.spans else [(0, 1)]
            spans[site.row] = (np.clip(within, 0, 1) + events.years - 1).tolist()
            actual[site.row], turned_away[site.row] = site.demand, site.turned_away
    return actual, turned_away, spans


def _whole_year(
    problem: Problem,
    events: Events,
    actual: Floats,
    shown: Floats,
    expectation: Expectation,
    errors: Errors,
) -> tuple[Floats, Floats]:
    """What was served, and the months that are left at the level that we now expect.

    The update by itself would have those months undo a part of the surprise so far. Nobody plans on
    that, so the distance between the two figures only widens the range.
    """
    level, variance = level_of_year(problem, events, shown, errors)
    by_update = expectation.year_steps.served_of(expectation.whole_year @ level)
    unseen = np.maximum(
        by_update - expectation.covered_steps.served_of(expectation.covered @ level), 0
    )
    total = np.where(np.isnan(actual), by_update, actual + unseen)
    distance = np.log(np.maximum(total, 1e-300) / np.maximum(by_update, 1e-300)) * (by_update > 0)
    return total, (variance + distance**2) * ~(errors.is_whole & ~np.isnan(actual))


def _orders(actual: Floats, whole_year: Floats, expectation: Expectation, level: Floats) -> Orders:
    """What the actuals leave out is spread over the year as the study expected it."""
    covered = np.where(np.isnan(actual), 0, expectation.covered.sum(axis=1))
    unseen = expectation.whole_year.sum(axis=1) - covered
    to_come = expectation.whole_year.sum(axis=1) - expectation.to_date
    share = np.clip(to_come / np.maximum(unseen, 1e-300), 0, 1)
    later = (whole_year - np.nan_to_num(actual)) * share
    return Orders(whole_year - later, later, level)


def _actual_costs(problem: Problem, actuals: Actuals, events: Events) -> dict[str, Floats]:
    """At today's prices, as the ledger applies its own. NaN where a region has none."""
    costs = {name: np.full(problem.size, np.nan) for name in MONEY_COLUMNS}
    for site in actuals.sites:
        for name in site.figures.keys() & costs.keys() if site.row is not None else ():
            costs[name][site.row] = site.figures[name]
    return {
        name: paid / price_paid(problem, name, events)
        for name, paid in costs.items()
        if not np.isnan(paid).all()
    }


def _unless_run_out(cash: float, warnings: list[str]) -> float:
    if cash < 0:
        warnings.append(
            f"By these figures the cash has run out, by {-cash:,.0f}, so the new plan starts with "
            "none. If you raised more, give what is in hand now: cash=AMOUNT."
        )
    return max(cash, 0.0)
