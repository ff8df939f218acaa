"""The best possible policy in the business model's two solvable cases, by backward induction.

It is for `sees=everywhere`, and `exact_open.py` for `sees=open`. It is written from
docs/business.md alone, and shares no code with the policy that it judges.

- *One factor*: `correlation=1`, one volatility and `doubt.region=0`. The state is the open set,
  whether the city's level has been seen, and one number. Sites may overlap, or be `one_of`.
- *Separate regions*: no trips between regions, `doubt.city=0` and no limits. Each region is then a
  one-factor town of its own, and the values add up.

Neither has a ramp, spillover, a rival, served regions, or constraints on order and dates.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse.csgraph import connected_components

from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem

POINTS = 1201


@dataclass(frozen=True)
class Optimum:
    value: float
    best_fixed_value: float
    by_first_action: dict[frozenset[str], float]  # empty for separate regions


def solve_exactly(problem: Problem) -> Optimum:
    assert problem.settings.sees_everywhere
    parts = [_one_factor(problem, *each) for each in solvable_parts(problem)]
    if len(parts) == 1:
        return parts[0]
    return Optimum(sum(p.value for p in parts), sum(p.best_fixed_value for p in parts), {})


def solvable_parts(problem: Problem) -> list[tuple[list[int], float]]:
    """The rows of each one-factor town within this one, with the doubt that they share."""
    settings, doubt = problem.settings, problem.doubt
    assert not (settings.ramp_years or problem.served.any() or problem.limits.stated)
    assert problem.jumps.kind == "no" and settings.optional and not problem.has_rival
    if problem.correlation == 1 and doubt.region == 0 and not np.ptp(problem.volatility):
        return [(list(range(problem.size)), doubt.city)]
    assert not (doubt.city or problem.inter_cost or (problem.od - np.diag(problem.demand)).any())
    assert problem.overlap is None and problem.city.one_of is None
    assert settings.k >= problem.size and settings.budget is None and not settings.contiguous
    assert settings.sees_everywhere or not problem.correlation or problem.size == 1
    return [([row], doubt.region) for row in range(problem.size)]


def one_factor_town(problem: Problem, rows: list[int]) -> tuple[Floats, Floats, Floats, Floats]:
    """The networks, what a switch between two costs, each pair's income, and yearly costs."""
    networks = _networks(problem, rows)  # (S, n); the first is empty
    switching = _switching_costs(problem, rows, networks)  # (S, S) from, to
    lost = 0 if problem.overlap is None else problem.overlap * np.diag(problem.od)[:, None]
    income = problem.margin[rows, None] * (problem.od - lost)[np.ix_(rows, rows)]
    sizes = networks.sum(axis=1)
    costs = networks @ problem.running_cost[rows] + problem.inter_cost * sizes * (sizes - 1) / 2
    return networks, switching, income, costs


def _one_factor(problem: Problem, rows: list[int], doubt: float) -> Optimum:
    settings, step = problem.settings, problem.step_years
    networks, switching, income, costs = one_factor_town(problem, rows)
    deviation = problem.volatility[rows[0]] * np.sqrt(step)
    reach = 7 * np.hypot(deviation * np.sqrt(settings.horizon), doubt) + 0.1
    logs = np.linspace(-reach, reach, POINTS)  # of demand over its expectation
    move, reveal = _transition(logs, deviation), _transition(logs, doubt)

    seen = np.zeros((len(networks), POINTS))  # by the network before the date
    unseen, fixed = np.zeros(POINTS), np.zeros(len(networks))
    for date in range(settings.horizon, -1, -1):
        weight = period_weight(problem, date)
        grown = income * np.exp(problem.drift[rows, None] * date * step)
        earned = np.einsum("si,ij,sj->s", networks, grown, networks)
        paid = switching * (1 + settings.discount_rate) ** (-date * step)
        holding = weight * (np.outer(earned, np.exp(logs)) - costs[:, None]) + seen @ move.T
        first_launch = holding @ reveal.T - paid[0][:, None]
        first_launch[0] = move @ unseen
        unseen = first_launch.max(axis=0)
        seen = np.array([(holding - row[:, None]).max(axis=0) for row in paid])
        fixed = (weight * (earned - costs) + fixed - paid).max(axis=1)
    names = np.array(problem.names)[rows]
    actions = {
        frozenset(names[network > 0].tolist()): float(value)
        for network, value in zip(networks, first_launch[:, POINTS // 2], strict=True)
    }
    return Optimum(float(unseen[POINTS // 2]), float(fixed[0]), actions)


def _networks(problem: Problem, rows: list[int]) -> Floats:
    every = np.array(list(product((False, True), repeat=len(rows))))
    if problem.settings.contiguous:
        every = every[[_is_connected(problem, network) for network in every]]
    for label in set(problem.city.one_of or ()) - {""}:
        every = every[every[:, np.array(problem.city.one_of) == label].sum(axis=1) <= 1]
    return every.astype(float)


def _is_connected(problem: Problem, network: Bools) -> bool:
    borders = np.zeros((problem.size, problem.size))
    for region, others in enumerate(problem.neighbours):
        borders[region, list(others)] = 1
    return connected_components(borders[np.ix_(network, network)])[0] <= 1


def _switching_costs(problem: Problem, rows: list[int], networks: Floats) -> Floats:
    settings = problem.settings
    change = networks[None] - networks[:, None]
    launches, closures = change > 0, change < 0
    spent = launches @ problem.launch_cost[rows]
    allowed = launches.sum(axis=2) <= settings.k
    if settings.budget is not None:
        allowed &= spent <= settings.budget
    if not settings.closable:
        allowed &= ~closures.any(axis=2)
    return np.where(allowed, spent + closures @ problem.exit_cost[rows], np.inf)


def period_weight(problem: Problem, date: int) -> float:
    """Today's worth of one a year, over the date's step or, at the horizon, all that are left."""
    settings, step = problem.settings, problem.step_years
    assert settings.years is not None and settings.flows_at is not None
    last = date + 1 if date < settings.horizon else round(settings.years / step)
    delay = {"start": 0, "middle": 0.5, "end": 1}[settings.flows_at]
    times = (np.arange(date, last) + delay) * step
    return float(step * np.sum((1 + settings.discount_rate) ** -times))


def _transition(logs: Floats, deviation: float) -> Floats:
    """Row i holds the chances of moving from logs[i], by a lognormal factor with mean 1."""
    if deviation == 0:
        return np.eye(len(logs))
    scores = (logs - logs[:, None] + deviation**2 / 2) / deviation
    chances = np.exp(-(scores**2) / 2)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))
