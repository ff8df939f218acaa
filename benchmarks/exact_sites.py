"""The best possible policy for a few real sites that all feel one shock, by backward induction.

It is written from docs/business.md alone. A step is a year, and readings have no error. The state
is each site's dates, the variance of the belief, and the log of the forecast, on a grid.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d
from scipy.special import ndtr

from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem

POINTS = 1201


class Site(NamedTuple):
    opens: float = math.inf
    owes_until: float = 0.0


def solve_sites(problem: Problem) -> float:
    settings, doubt = problem.settings, problem.doubt.city
    assert settings.steps_per_year == 1 and not (settings.review.noise or problem.doubt.region)
    assert (
        problem.correlation == 1 and not problem.committed.any() and settings.flows_at == "middle"
    )
    assert not (doubt and settings.sees_everywhere) and problem.catchments is None
    swing, years = float(problem.volatility[0]) ** 2, round(settings.years or 0)
    logs = np.linspace(-1, 1, POINTS) * (7 * math.sqrt(swing * years + doubt**2) + 0.1)

    def expected(values: Floats, variance: float) -> Floats:
        reach = int((7 * np.sqrt(variance) + variance) / (logs[1] - logs[0])) + 1
        moves = np.arange(-reach, reach + 1) * (logs[1] - logs[0])
        chances = np.exp(-((moves + variance / 2) ** 2) / (2 * variance))
        return np.asarray(correlate1d(values, chances / chances.sum(), mode="nearest"))

    @cache
    def holding(year: int, sites: tuple[Site, ...], variance: float) -> Floats:
        """From this year's decision on. `variance` is that of the year's demand."""
        profit = _profit(problem, year, sites, np.exp(logs), variance)
        values = profit * (1 + settings.discount_rate) ** -(year + 0.5)
        if year + 1 == years:
            return np.asarray(values)
        sites = tuple(each._replace(owes_until=max(each.owes_until, year + 1)) for each in sites)
        if settings.sees_everywhere:
            return np.asarray(values + expected(best(year + 1, sites, 0.0), swing))
        if any(each.opens < year + 1 for each in sites):
            return np.asarray(values + expected(best(year + 1, sites, swing), variance))
        return np.asarray(values + best(year + 1, sites, round(variance + swing, 9)))

    @cache
    def best(year: int, sites: tuple[Site, ...], variance: float) -> Floats:
        values = np.full(POINTS, -np.inf)
        for moves in product(*(_moves(problem, year, *each) for each in enumerate(sites))):
            after, costs, launches = zip(*moves, strict=True)
            if sum(launches) <= settings.k:
                paid = sum(costs) * (1 + settings.discount_rate) ** -year
                values = np.maximum(values, holding(year, after, variance) - paid)
        return values

    at_first = 0.0 if settings.sees_everywhere else doubt**2 + swing
    return float(best(0, (Site(),) * problem.size, at_first)[POINTS // 2])


def _moves(problem: Problem, year: int, row: int, site: Site) -> list[tuple[Site, float, bool]]:
    """Each with its cost, and whether it is a launch."""
    moves = [(site, 0.0, False)]
    if year > problem.settings.horizon:
        return moves
    if site.opens == math.inf:
        opens = year + float(problem.lead_years[row])
        moves.append((Site(opens, min(site.owes_until, opens)), problem.launch_cost[row], True))
    elif problem.settings.closable and site.opens <= year:
        term = float(problem.lease_years[row])
        ends = site.opens + term * max(math.ceil((year - site.opens) / term), 1)
        moves.append((Site(math.inf, ends), problem.exit_cost[row], False))
    return moves


def _profit(
    problem: Problem, year: int, sites: tuple[Site, ...], forecast: Floats, variance: float
) -> Floats:
    opens, owes_until = np.transpose(sites)
    time_open = np.clip(year + 1 - opens, 0, 1)
    costs = problem.running_cost @ time_open + problem.rent @ np.clip(owes_until - year, 0, 1)
    lost = (
        0 if problem.overlap is None else problem.overlap * np.minimum.outer(time_open, time_open)
    )
    demands = problem.demand * (1 + problem.growth) ** year * (time_open - np.sum(lost, axis=-1))
    profit, deviation = np.full(POINTS, -costs), math.sqrt(variance) + 1e-12
    for row in np.flatnonzero(time_open):
        mean, room = demands[row] * forecast, problem.capacity[row] * time_open[row]
        score = np.log(mean / room) / deviation
        served = mean * ndtr(-score - deviation / 2) + room * ndtr(score - deviation / 2)
        profit += problem.margin[row] * served
    return profit
