"""The best fixed plan of a small town without risk, by counting the cash of every course.

The limits are written from docs/business.md alone. The cash is the ledger's, which reads none of
the search's tables.
"""

from itertools import product

import numpy as np

from ssrd.business.futures.beliefs import build_outlook
from ssrd.business.futures.drawing import given_futures
from ssrd.business.money.accounts import Accounts
from ssrd.business.world.simulator import Simulation, World
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.results.cash import out_of_pocket

BATCH = 20_000


def best_value(problem: Problem) -> float:
    """Minus infinity if no course keeps every limit."""
    dates = problem.settings.horizon + 1
    rows = np.array(list(product((False, True), repeat=dates)))
    own = [rows[_may_follow(problem, region, rows)] for region in range(problem.size)]
    picks = np.indices([len(each) for each in own]).reshape(problem.size, -1)
    courses = np.stack([each[pick] for each, pick in zip(own, picks, strict=True)], axis=1)
    batches = np.array_split(courses, len(courses) // BATCH + 1)
    return max(float(values_if_allowed(problem, each).max()) for each in batches)


def values_if_allowed(problem: Problem, courses: Bools) -> Floats:
    """Of these courses, (P, N, dates); minus infinity for one that breaks a limit."""
    values, allowed = np.full(len(courses), -np.inf), _keep_limits(problem, courses)
    if not allowed.any():
        return values
    world = World(Accounts(problem), build_outlook(problem))
    shape = len(world.accounts.calendar.period), int(allowed.sum()), problem.size
    futures = given_futures(problem, np.zeros(shape))
    ledger = world.ledger(futures)
    Simulation(world, futures, ledger).follow(courses[allowed].swapaxes(0, 1))
    flows, cash = ledger.flows, problem.settings.cash
    runs_out = out_of_pocket(flows.banked, flows.switching) > (
        np.inf if cash is None else cash + 1e-6
    )
    values[allowed] = np.where(runs_out, -np.inf, flows.present_value.sum(axis=1))
    return values


def _openings(problem: Problem, region: int, rows: Bools) -> Floats:
    """Before today and at each date, when the region's last launch opens; infinity if it is out."""
    openings = [np.full(len(rows), -problem.age[region] if problem.committed[region] else np.inf)]
    for date, is_in in enumerate(rows.T):
        if_launched = date * problem.step_years + problem.lead_years[region]
        openings.append(np.where(is_in, np.minimum(openings[-1], if_launched), np.inf))
    return np.transpose(openings)


def _may_follow(problem: Problem, region: int, rows: Bools) -> Bools:
    before = _openings(problem, region, rows)[:, :-1]
    is_early = before > np.arange(rows.shape[1]) * problem.step_years + 1e-9
    closes = (before < np.inf) & ~rows
    return np.asarray(~(closes & (is_early | (not problem.settings.closable))).any(axis=1))


def _keep_limits(problem: Problem, courses: Bools) -> Bools:
    regions, names = range(problem.size), problem.names
    kept = np.all([_may_follow(problem, row, courses[:, row]) for row in regions], axis=0)
    openings = np.array([_openings(problem, row, courses[:, row]) for row in regions])
    launches = (openings[:, :, :-1] == np.inf) & (openings[:, :, 1:] < np.inf)
    kept &= (launches.sum(axis=0) <= problem.settings.k).all(axis=1)
    for label in set(problem.city.one_of or ()) - {""}:
        kept &= (courses[:, np.array(problem.city.one_of) == label].sum(axis=1) <= 1).all(axis=1)
    starts = np.arange(courses.shape[2]) * problem.step_years
    ends = np.append(starts[1:], np.inf)
    for row, cell in enumerate(problem.city.needs or ()):
        for depot in filter(None, cell.split("+")):
            own, its = openings[row, :, 1:], openings[names.index(depot), :, 1:]
            kept &= ((own >= ends - 1e-9) | (its <= np.maximum(own, starts) + 1e-9)).all(axis=1)
    return np.asarray(kept)
