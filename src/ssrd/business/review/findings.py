"""Each site against its forecast, and what all of them say of the others."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from ssrd.business.futures.beliefs import after_readings, doubts_of, reading_variance
from ssrd.business.review.events import Events, read_events
from ssrd.business.review.position import Position
from ssrd.business.review.replay import Replay
from ssrd.model.actuals import Actuals
from ssrd.model.arrays import Floats
from ssrd.model.doubts import Doubts
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.results.review import ADDED, CLOSED, OPEN, OPENED, UNOPENED, ReviewedRegion
from ssrd.settings.figures import MONEY_COLUMNS, YEARLY_COSTS

BAND = NormalDist().inv_cdf(0.95)
SHARINGS = 200
FAR_OFF = 5  # times the expected demand, or a fifth of it: more likely a slip of units


@dataclass(frozen=True, eq=False)
class Findings:
    events: Events
    actual: Floats  # (N,) NaN where unknown
    expected: Floats  # the same span of time, by the study
    position: Position
    warnings: list[str]


def find(problem: Problem, actuals: Actuals, cash: float | None) -> Findings:
    """`cash` is what is in hand now, if the user has said."""
    events, warnings = read_events(problem, actuals)
    actual, by_level = _demands(problem, actuals, events)
    expected, performance = by_level.sum(axis=1), _performance(actual, by_level)
    levels, doubts = learnt(problem, events, np.log(performance))
    costs = _actual_costs(problem, actuals)
    if cash is None and problem.settings.cash is not None:
        cash = _estimated_cash(problem, events, costs, np.nan_to_num(performance, nan=1), warnings)
    added = tuple(site for site in actuals.sites if site.row is None)
    position = Position(events, levels, doubts, cash, costs, added)
    warnings += _warnings(problem, events, actual, expected, costs)
    expected[np.isnan(actual) & (expected == 0)] = np.nan
    return Findings(events, actual, expected, position, [*actuals.warnings, *warnings])


def learnt(problem: Problem, events: Events, shown: Floats) -> tuple[Floats, Doubts]:
    """The levels that are now expected, and the doubts that are left. `shown` is in logarithms."""
    beliefs = after_readings(problem, events.years, shown, _error_variance(problem, events))
    return np.exp(beliefs.log_level[0]), doubts_of(beliefs, ~events.is_open)


def _error_variance(problem: Problem, events: Events) -> Floats:
    start = events.years - 1
    return reading_variance(
        problem.settings, start - events.opened, events.time_open(start, start + 1)
    )


def _performance(actual: Floats, by_level: Floats) -> Floats:
    """Each level as the year showed it, or NaN. See `Replay.served_by_level` for the matrix.

    Mostly that is the actual over the expected. But a served region's total also holds its trips to
    new regions, which follow those. So each total is shared out in proportion to the levels found
    so far, again and again, as Richardson and Lucy do for a blurred picture.
    """
    is_read = (actual > 0) & (by_level.sum(axis=1) > 0)
    expected, totals = by_level[is_read], actual[is_read]
    is_read &= expected.sum(axis=0) > 0
    levels, is_mixed = np.ones(len(actual)), np.count_nonzero(expected) > len(expected)
    for _ in range(SHARINGS if is_mixed else 1):
        shares = (totals / (expected @ levels)) @ expected
        levels[is_read] *= shares[is_read] / expected.sum(axis=0)[is_read]
    return np.where(is_read, levels, np.nan)


def _demands(problem: Problem, actuals: Actuals, events: Events) -> tuple[Floats, Floats]:
    actual, spans = np.full(problem.size, np.nan), {}
    for site in actuals.sites:
        if site.row is not None and events.opened[site.row] < np.inf:
            within = np.array(site.spans or [(0, 1)]) - (actuals.year or 0) * bool(site.spans)
            spans[site.row] = (np.clip(within, 0, 1) + events.years - 1).tolist()
            actual[site.row] = site.demand
    return actual, Replay(problem, events).served_by_level(spans)


def _actual_costs(problem: Problem, actuals: Actuals) -> dict[str, Floats]:
    """The columns that hold any, with NaN for the other regions."""
    costs = {name: np.full(problem.size, np.nan) for name in MONEY_COLUMNS}
    for site in actuals.sites:
        for name in site.figures.keys() & costs.keys() if site.row is not None else ():
            costs[name][site.row] = site.figures[name]
    return {name: values for name, values in costs.items() if not np.isnan(values).all()}


def _estimated_cash(
    problem: Problem,
    events: Events,
    costs: dict[str, Floats],
    performance: Floats,
    warnings: list[str],
) -> float:
    planned = Replay(problem, events)
    paid = {  # at today's prices, as the ledger applies its own
        name: np.where(np.isnan(actual), problem.figure(name), actual / planned.price_paid(name))
        for name, actual in costs.items()
    }
    as_paid = replace(problem, **paid)  # type: ignore[arg-type]
    cash = round((problem.settings.cash or 0) + Replay(as_paid, events).banked(performance), 2)
    if cash < 0:
        warnings.append(
            f"By these figures the cash has run out, by {-cash:,.0f}, so the new plan starts with "
            "none. If you raised more, give what is in hand now: cash=AMOUNT."
        )
    return max(cash, 0.0)


def _warnings(
    problem: Problem, events: Events, actual: Floats, expected: Floats, costs: dict[str, Floats]
) -> list[str]:
    city, settings, warnings = problem.city, problem.settings, []
    if (idle := (actual > 0) & ~(expected > 0)).any():
        warnings.append(
            f"{some_names(city, idle)}: the study expected no demand at all, so no multiple of its "
            "forecast fits. Put a forecast into the study's table."
        )
    far_off = (actual > FAR_OFF * expected) | (FAR_OFF * actual < expected)
    if (far_off := far_off & (actual > 0) & (expected > 0)).any():
        warnings.append(
            f"{some_names(city, far_off)}: demand is more than {FAR_OFF} times off its forecast. "
            "Check that it is a whole year's, in the study's units."
        )
    part_year = events.time_open(events.years - 1, events.years) % 1 > 0
    for name in (name for name in YEARLY_COSTS if name in costs):
        if (stated := part_year & ~np.isnan(costs[name])).any():
            warnings.append(
                f"{some_names(city, stated)}: open for a part of the year, but {name} is taken "
                "for a whole year's."
            )
    if problem.has_rival and np.isinf(events.rival).all():
        warnings.append(
            "No rival is taken to have come. If one has, say where in a column `rival`."
        )
    if not problem.has_rival and np.isfinite(events.rival).any():
        warnings.append("The column `rival` is not used, since the study has no rival.chance.")
    if problem.jumps.kind != "no":
        warnings.append("The year's spillover is not in the forecasts, so it counts as a surprise.")
    if settings.tax_rate and (events.is_open & ~problem.served).any():
        warnings.append("The new plan does not write off past launches, so it overstates tax.")
    return warnings


def reviewed_regions(problem: Problem, findings: Findings, later: Problem) -> list[ReviewedRegion]:
    """`later` is next year's problem, whose first regions are the study's."""
    events, a_swing = findings.events, problem.volatility**2
    forecast = problem.demand * problem.expected_growth(np.array([events.years - 1.0]))[0]
    before, error = (
        problem.doubts.variance + events.years * a_swing,
        _error_variance(problem, events),
    )
    after = later.doubts.variance + later.volatility**2 * (not later.settings.sees_everywhere)
    regions = []
    for row, name in enumerate(problem.names):
        new = _with_range(later.demand[row], after[row])
        region = ReviewedRegion(name, _status(problem, events, row), float(forecast[row]), *new)
        if not math.isnan(actual := float(findings.actual[row])):
            noise = error[row] if findings.expected[row] else 0.0
            expected, low, high = _with_range(findings.expected[row], before[row], noise)
            region = replace(region, actual=actual, expected=expected, low=low, high=high)
        regions.append(region)
    return regions + [
        ReviewedRegion(later.names[row], ADDED, None, *_with_range(later.demand[row], after[row]))
        for row in range(problem.size, later.size)
    ]


def _with_range(mean: float, variance: float, noise: float = 0.0) -> tuple[float, float, float]:
    """A lognormal's mean, and the ends of its range once the variance `noise` is added."""
    middle = mean * math.exp(-variance / 2)
    width = math.exp(BAND * math.sqrt(max(variance + noise, 0)))
    return float(mean), float(middle / width), float(middle * width)


def _status(problem: Problem, events: Events, row: int) -> str:
    if events.opened[row] == np.inf:
        return UNOPENED
    if not events.is_open[row]:
        return CLOSED
    return OPEN if problem.served[row] else OPENED


def cost_ratios(problem: Problem, findings: Findings) -> dict[str, float]:
    """Over the regions that have opened and have an actual figure."""
    ratios = {}
    for name, actual in findings.position.costs.items():
        known = ~np.isnan(actual) & (findings.events.opened < np.inf)
        if (planned := problem.figure(name)[known].sum()) > 0:
            ratios[name] = float(actual[known].sum() / planned)
    return ratios
