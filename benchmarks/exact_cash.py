"""The best possible policy within a pot of cash, by backward induction on demand and balance.

It is written from docs/business.md alone, for a few regions with one shock and no doubt, tax,
ramp or closing. A policy may launch whatever it has the cash for, and runs out with a chance of at
most `max_risk`. For each first action,

    the most that it can add <= min over L >= 0 of (max E[value - L * runs out] + L * max_risk)

with equality, but for the grid, if the policy may toss a coin. So a gap to this is not understated.
"""

from itertools import product

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem

DEMANDS, BALANCES = 91, 500
PRICES = np.array([0, *np.geomspace(0.1, 30, 6)])  # of running out, in all launch costs
REFINEMENTS = 4


def most_added(problem: Problem) -> float:
    settings = problem.settings
    assert settings.cash is not None and settings.steps_per_year == 1 and problem.correlation == 1
    assert not (
        settings.closable or settings.tax_rate or problem.served.any() or problem.drift.any()
    )
    assert not (problem.doubt.city or problem.doubt.region or np.ptp(problem.volatility))
    bounds: dict[float, Floats] = {}

    def add(shares: Floats) -> None:
        for share in set(shares.tolist()) - bounds.keys():
            price = share * problem.launch_cost.sum()
            bounds[share] = _by_first_action(problem, price) + price * settings.max_risk

    add(PRICES)
    for _ in range(REFINEMENTS):  # around the best action's best price, as its bound is convex
        shares = np.array(sorted(bounds))
        table = np.array([bounds[share] for share in shares])
        best = int(table[:, table.min(axis=0).argmax()].argmin())
        add((shares[best] + shares[max(best - 1, 0) : best + 2]) / 2)
    return float(np.min(list(bounds.values()), axis=0).max())


def _by_first_action(problem: Problem, price: float) -> Floats:
    """Values are (2, networks, demands, balances), where row 1 has run out, and paid the price."""
    settings, deviation = problem.settings, problem.volatility[0]
    assert (
        settings.cash is not None and settings.years is not None and settings.flows_at == "middle"
    )
    networks = np.array(list(product((0, 1), repeat=problem.size)))
    logs = np.linspace(-4.2, 4.2, DEMANDS) * deviation * np.sqrt(settings.years)
    move = np.exp(-(((logs - logs[:, None] + deviation**2 / 2) / deviation) ** 2) / 2)
    move /= move.sum(axis=1, keepdims=True)
    income = np.einsum("si,ij,sj->s", networks, problem.margin[:, None] * problem.od, networks)
    profit = np.outer(income, np.exp(logs)) - (networks @ problem.running_cost)[:, None]
    # Fine where launches are decided, and coarse where the balance is far from zero.
    stretched = np.sinh(np.linspace(-2.5, 4, BALANCES))
    balances = np.union1d(stretched * problem.launch_cost.sum() / 4, [0, -1e-6, settings.cash])
    discount = 1 / (1 + settings.discount_rate)

    def at(values: Floats, shift: Floats) -> Floats:
        return np.array(
            [np.interp(balances + by, balances, row) for row, by in zip(values, shift, strict=True)]
        )

    values = np.zeros((2, len(networks), DEMANDS, len(balances)))
    for year in range(round(settings.years) - 1, -1, -1):
        values = move @ values
        values[0] = np.where(balances < 0, values[1] - price, values[0])
        for state, network in product(range(2), range(len(networks))):
            earned = profit[network] * discount ** (year + 0.5)
            values[state, network] = at(values[state, network], profit[network]) + earned[:, None]
        if year > settings.horizon:
            continue
        chosen, first = values.copy(), np.full(len(networks), -np.inf)
        for before, after in product(range(len(networks)), repeat=2):
            change = networks[after] - networks[before]
            if change.min() < 0 or change.sum() > settings.k:
                continue
            cost = change @ problem.launch_cost
            for state in range(2):
                launched = at(values[state, after], np.full(DEMANDS, -cost)) - cost * discount**year
                launched[:, balances < cost] = -np.inf
                chosen[state, before] = np.maximum(chosen[state, before], launched)
                if before == state == 0:
                    first[after] = launched[DEMANDS // 2, np.searchsorted(balances, settings.cash)]
        values = chosen
    return first
