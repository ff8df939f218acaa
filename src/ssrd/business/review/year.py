"""The time that has passed, by the study's own figures: what each site should have served."""

import math
from collections.abc import Iterable

import numpy as np

from ssrd.business.money.reference import ramped_years
from ssrd.business.review.events import Events
from ssrd.model.actuals import Span
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem


def expected_demand(problem: Problem, events: Events, row: int, spans: Iterable[Span]) -> float:
    """In these spans of time, after its ramp, its overlaps and who else was open."""
    ends = np.flatnonzero((problem.pair_demand[row] != 0) & (events.opened < np.inf))
    opened = np.maximum(events.opened[row], events.opened[ends])
    closed = np.minimum(events.closed[row], events.closed[ends])
    dt, total = problem.step_years, 0.0
    for start, stop in spans:
        for step in range(math.floor(start / dt + 1e-9), math.ceil(stop / dt - 1e-9)):
            first = np.maximum(max(start, step * dt), opened)
            length = np.maximum(np.minimum(min(stop, (step + 1) * dt), closed) - first, 0)
            years = ramped_years(problem.settings, first - opened, length)
            grown = problem.expected_growth(np.array([step * dt]))[0, row]
            total += grown * problem.pair_demand[row, ends] @ years
    return float(total)


def banked(problem: Problem, events: Events, performance: Floats) -> float:
    """The cash of those years, with each site's demand at `performance` times the expected."""
    settings, total = problem.settings, 0.0
    rows, is_new = np.flatnonzero(events.opened < np.inf).tolist(), ~problem.served
    for year in range(events.years):
        inflation, time_open = (1 + settings.cost_growth) ** year, events.time_open(year, year + 1)
        demand = [expected_demand(problem, events, row, [(year, year + 1)]) for row in rows]
        costs = time_open @ problem.running_cost + settings.costs.overhead * time_open.max()
        costs += problem.inter_cost * np.triu(np.minimum.outer(time_open, time_open), 1).sum()
        profit = (problem.margin * performance)[rows] @ demand - inflation * costs
        launches = is_new & (np.minimum(np.floor(events.opened), events.years - 1) == year)
        closures = np.maximum(np.ceil(events.closed) - 1, 0) == year
        launches &= events.opened < np.inf
        exits = inflation * problem.exit_cost[closures].sum()
        written_off = problem.launch_cost[is_new] @ _written_off(
            problem, events.opened[is_new], year
        )
        tax = settings.tax_rate * max(profit - exits - written_off, 0)
        total += profit - exits - tax - inflation * problem.launch_cost[launches].sum()
    return float(total)


def _written_off(problem: Problem, opened: Floats, year: int) -> Floats:
    years = max(problem.settings.depreciation_years, 1e-9)
    return np.asarray(
        np.diff(np.clip([year - opened, year + 1 - opened], 0, years), axis=0)[0] / years
    )
