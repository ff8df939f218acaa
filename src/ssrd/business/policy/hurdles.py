"""Hurdles: what the search must charge for a switch, so that it respects the worth of waiting.

A plan made for expected demand acts too soon, since it does not see that news will come. For one
region alone, backward induction on a grid of demand finds the level at which a switch is really
worth making. The hurdle is the charge that makes the plan for expected demand switch at that same
level. It is negative where a launch is worth making for what it reveals.

That is exact where regions are separate. Elsewhere it is a start, and the solver tunes a shift.
"""

import numpy as np

from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import Town
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.compiled import kernel

POINTS = 101
DEVIATIONS = 4.0  # the grid's reach around the demand at which a region breaks even


def no_hurdles(town: Town) -> Hurdles:
    return Hurdles(*np.zeros((5, len(town.money.local), len(town.money.costing))))


def stakes(town: Town) -> Floats:
    """What a launch at each date puts at risk, (N, T + 1): its cost, and a year of running.

    It shrinks with the dates that are left, to zero at the last: nothing more can be waited for.
    """
    money = town.money
    dates_left = np.linspace(1, 0, len(money.costing))
    return np.outer(money.launch_cost + _running_cost(town), money.launching * dates_left)


def _running_cost(town: Town) -> Floats:
    """With an even share of a full network's links and overhead."""
    return town.money.running_cost + town.money.shared_cost


def lone_hurdles(problem: Problem, town: Town) -> Hurdles:
    """The hurdles that would be right for each region alone.

    Values are (2, N, POINTS): row 0 knows that demand is uncertain, and row 1 is the search's
    view, with the hurdles of later dates. The grid is today's yearly income, which then grows as
    expected, so that the search's view needs no transition.
    """
    money, hurdles, horizon = town.money, no_hurdles(town), problem.settings.horizon
    step_deviation = problem.volatility * np.sqrt(problem.step_years)
    doubt = np.where(town.outlook.in_doubt, problem.doubt.region, 0.0)
    if not (step_deviation.any() or doubt.any()):
        return hurdles
    running = _running_cost(town)
    growth = town.outlook.step_growth[-1][:, None] ** np.arange(horizon + 1)  # (N, T + 1)
    reach = DEVIATIONS * np.hypot(step_deviation * np.sqrt(horizon), doubt)
    trend = problem.trend(np.array([problem.settings.years]))[0]
    reach += 1 + np.abs(np.log(growth[:, -1] * trend))
    break_even = running + (money.launch_cost + np.abs(money.exit_cost)) / money.costing.sum()
    income = break_even[:, None] * np.exp(np.outer(reach, np.linspace(-1, 1, POINTS)))
    spacing = 2 * reach / (POINTS - 1)
    step, reveal = _Lottery(income, step_deviation, spacing), _Lottery(income, doubt, spacing)

    is_open, closed, unopened = np.zeros((3, 2, *income.shape))  # from the next date on
    for date in range(horizon, -1, -1):
        for values in (is_open, closed, unopened):
            values[0] = step.expect(values[0])
        is_open += income * (growth[:, date] * money.earning[date, -1])[:, None]
        is_open -= (running * money.costing[date])[:, None]
        ages = np.minimum(np.arange(horizon + 1 - date), money.oldest)
        ramp_loss = money.earning[date:, -1] - money.earning[np.arange(date, horizon + 1), ages]
        launched = is_open - income * (growth[:, date:] * ramp_loss.T).sum(axis=1)[:, None]
        launched -= (money.launching[date] * money.launch_cost)[:, None]
        revealed = np.array([reveal.expect(launched[0]), launched[1]])
        if problem.settings.closable:
            left = closed - (money.closing[date] * money.exit_cost)[:, None]
            is_open, hurdles.closure[:, date] = _switch(is_open, left, rising=False)
            closed, hurdles.relaunch[:, date] = _switch(closed, launched, rising=True)
        unopened, hurdles.launch[:, date] = _switch(unopened, revealed, rising=True)
    # A launch that must come anyway gives up less than one that need not.
    hurdles.launch[np.arange(horizon + 1) >= problem.limits.latest[:, None]] = 0
    for each in (hurdles.launch, hurdles.relaunch, hurdles.closure):
        each[:, -1] = 0
    return hurdles


class _Lottery:
    """Multiplying income by a lognormal factor with mean 1, by Gauss-Hermite quadrature.

    Values are interpolated linearly in income, so straight lines are exact, also off the grid.
    """

    NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(15)

    def __init__(self, income: Floats, deviation: Floats, spacing: Floats) -> None:
        log_factor = np.outer(deviation, self.NODES) - deviation[:, None] ** 2 / 2  # (N, nodes)
        self._shift = np.floor(log_factor / spacing[:, None]).astype(np.int64)  # in grid points
        self._income, self._factor = income, np.exp(log_factor)

    def expect(self, values: Floats) -> Floats:
        """(N, POINTS) before the lottery, from the same after it."""
        slope = np.diff(values) / np.maximum(np.diff(self._income), 1e-300)
        means, weights = np.zeros_like(values), self.WEIGHTS / self.WEIGHTS.sum()
        _interpolate(self._income, values, slope, self._factor, self._shift, weights, means)
        return means


@kernel
def _interpolate(
    income: Floats,
    values: Floats,
    slope: Floats,
    factor: Floats,
    shift: Ints,
    weights: Floats,
    means: Floats,
) -> None:
    for region in range(len(income)):
        for node in range(len(weights)):
            for point in range(POINTS):
                below = min(max(point + shift[region, node], 0), POINTS - 2)
                beyond = income[region, point] * factor[region, node] - income[region, below]
                value = values[region, below] + slope[region, below] * beyond
                means[region, point] += weights[node] * value


def _switch(staying: Floats, switching: Floats, *, rising: bool) -> tuple[Floats, Floats]:
    """The values with the better of the two actions, and the hurdle of switching, (N,).

    A launch pays above a level of demand (`rising`), and a closure below one.
    """
    lead, naive_lead = switching - staying
    if not rising:
        lead, naive_lead = lead[:, ::-1], naive_lead[:, ::-1]
    rows, pays = np.arange(len(lead)), lead > 0
    above = np.maximum(pays.argmax(axis=1), 1)
    low, high = lead[rows, above - 1], lead[rows, above]
    crosses = (low <= 0) & (high > 0)
    share = -low / np.where(crosses, high - low, 1)
    hurdle = (1 - share) * naive_lead[rows, above - 1] + share * naive_lead[rows, above]
    # Where it is never right to switch, the search must not either.
    hurdle = np.where(crosses, hurdle, np.maximum(naive_lead.max(axis=1), 0))
    hurdle[pays[:, 0]] = 0
    charged = np.array([switching[0], switching[1] - hurdle[:, None]])
    return np.maximum(staying, charged), hurdle
