"""What the pretrained policy sees. Nothing has a unit, and no length depends on the city's size.

New features go last, since a saved agent reads those that it was trained with by their places.

Shapes: B states, N regions, K the largest portfolio.
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.paper.payoff import payoff_table
from ssrd.paper.rl.environment import Observation

REGION_FEATURES, CITY_FEATURES, SIZE_FEATURES = 23, 20, 8


class Sight(NamedTuple):
    regions: Floats  # (B, N, 23)
    city: Floats  # (B, 20)
    sizes: Floats  # (B, K, 8)


class Eyes:
    """One problem's features."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        unit = problem.trips.sum() / problem.size or 1.0
        self._trips = problem.trips / unit
        self._costs = np.array([problem.intra_cost, problem.inter_cost * problem.size])
        self._costs /= problem.settings.margin * unit
        self._launch_cost = problem.launch_cost / (problem.settings.margin * unit)
        self._payoff = payoff_table(problem)
        # The log of a step's expected growth once n regions are open, (N + 1, N).
        intensities = map(problem.jumps.intensity, range(problem.size + 1))
        self._growth = np.log([problem.step_growth(each) for each in intensities])

    def look(self, seen: Observation) -> Sight:
        return Sight(self._regions(seen), self._city(seen), self._sizes(seen))

    def _regions(self, seen: Observation) -> Floats:
        trips, free, launched = self._trips, seen.free, ~seen.free
        outward, inward = launched @ trips.T, launched @ trips  # to and from the launched, (B, N)
        demand, drawn, local = trips.sum(axis=1), trips.sum(axis=0), trips.diagonal()
        # Demand is worth more the faster its origin grows, so trips are weighed by that too.
        late = self._growth[self._problem.size // 2] * self._problem.settings.horizon / 2
        weighed = trips * np.exp(late - late.max())[:, None]
        weighed /= weighed.sum() / len(trips) or 1.0
        stake = weighed.sum(axis=0) + weighed.sum(axis=1) - weighed.diagonal()
        gain = local + outward + inward
        weighed_gain = weighed.diagonal() + launched @ (weighed + weighed.T)
        amounts = (demand, drawn, local, outward, inward, stake, weighed_gain)
        ranked = (demand, gain, stake, weighed_gain, late)
        columns = [
            np.where(free, 1.0, -1.0),
            *(np.log(each + 0.01) / 2 for each in amounts),
            *(_rank(each, free) for each in ranked),
            np.arcsinh(late - late.mean()),
            np.arcsinh(late - late.max()),
            10 * self._growth[0],
            self._problem.volatility,
            self._problem.jump_rate * self._problem.step_years,
            np.arcsinh(self._launch_cost),
        ]
        for date in (seen.step, np.full_like(seen.step, self._problem.settings.horizon)):
            worth = self._worth(gain, launched.sum(axis=1), date)
            columns += [np.arcsinh(2 * worth).clip(-4, 4) / 2, _rank(worth, free)]
        return np.stack(np.broadcast_arrays(*columns), axis=2)

    def _worth(self, gain: Floats, count: Ints, date: Ints) -> Floats:
        """Roughly what one more launch at this date (B,) would add, for each flow it earns, (B, N).

        sum_t weight_t (gain_i growth_i^t - running cost) - launch cost_i
        """
        problem, payoff = self._problem, self._payoff
        dates = np.arange(problem.settings.horizon + 1)
        is_stream = problem.settings.payoff == "stream"
        pays = dates >= date[:, None] if is_stream else dates == date[:, None]  # (B, T + 1)
        weight = pays * payoff.earn / problem.settings.margin
        total = weight.sum(axis=1, keepdims=True) + 1e-9
        growth = self._growth[np.minimum(count + 1, problem.size)]
        grown = np.einsum(
            "bt,btn->bn", weight, np.exp((dates[:, None] * growth[:, None]).clip(max=30))
        )
        running = self._costs[0] + self._costs[1] * count[:, None] / problem.size
        launch = payoff.discount[date, None] * self._launch_cost
        return np.asarray((gain * grown - launch) / total - running)

    def _city(self, seen: Observation) -> Floats:
        problem, settings = self._problem, self._problem.settings
        left, stages = seen.free.sum(axis=1), settings.horizon - seen.step
        discount = np.log1p(settings.discount_rate) * problem.step_years
        growth = self._growth.mean(axis=1) - discount
        columns = [
            2 * seen.step / settings.horizon - 1,
            2 / stages,
            seen.step == 0,
            1 - 2 * left / problem.size,
            1 - 2 * left / (problem.max_portfolio * stages),  # the room that k leaves
            2 * problem.max_portfolio / problem.size,
            np.minimum(left / problem.max_portfolio, 8) / 2,
            problem.jumps.exponent,
            problem.jumps.trigger == "launch",
            problem.jumps.trigger == "always",
            settings.timing == "consecutive",
            *(np.arcsinh(20 * growth[n]).clip(max=6) / 2 for n in (0, 1, -1)),
            *np.arcsinh(4 * self._costs),
            settings.payoff == "stream",
            (settings.payoff == "stream") * np.log1p(settings.tail_years) / 2,
            settings.optional,
            np.arcsinh(self._launch_cost.mean()),
        ]
        return np.stack(np.broadcast_arrays(*columns), axis=1, dtype=float)

    def _sizes(self, seen: Observation) -> Floats:
        k, left = self._problem.max_portfolio, seen.free.sum(axis=1, keepdims=True)
        size = np.arange(1, k + 1)
        least = 1 + seen.sizes.argmax(axis=1, keepdims=True)
        most = least + seen.sizes.sum(axis=1, keepdims=True) - 1
        stages_saved = np.ceil(left / k) - np.ceil((left - size) / k)
        columns = [
            (2 * (size - least) / np.maximum(most - least, 1) - 1).clip(-1, 1),
            size == least,
            size == most,
            1 / (1 + np.abs(size - least)),
            size / k,
            np.minimum(size / left, 1),
            (left - size) % k == 0,  # the rest would fill whole portfolios
            stages_saved,
        ]
        return np.stack(np.broadcast_arrays(*columns), axis=2, dtype=float)


def _rank(values: Floats, free: Bools) -> Floats:
    """From -1 to 1 among the free regions, (B, N). Ties share a rank, whatever the rows' order."""
    values = np.broadcast_to(values, free.shape)
    margin = 1e-9 * np.abs(values).max()
    ranks = np.empty(free.shape)
    for state, (own, is_free) in enumerate(zip(values, free, strict=True)):
        others = np.sort(own[is_free])
        below, up_to = (np.searchsorted(others, own + side * margin) for side in (-1, 1))
        ranks[state] = (below + up_to) / len(others) - 1
    return ranks
