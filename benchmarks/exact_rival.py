"""One region, a rival and no other risk: the best policy, by induction on whether it has come.

It is written from docs/business.md alone. The region has no ramp, and does not close.
"""

from typing import NamedTuple

from ssrd.model.problem import Problem


class RivalOptimum(NamedTuple):
    launching: float  # the value of launching today
    waiting: float  # and of not, with the best decisions later

    @property
    def value(self) -> float:
        return max(self)


def solve_with_rival(problem: Problem) -> RivalOptimum:
    settings, rival, dt = problem.settings, problem.settings.rival, problem.step_years
    assert problem.size == 1 and settings.years is not None and rival.takes is not None
    assert not (settings.closable or problem.volatility.any() or problem.drift.any())
    comes, discount = 1 - (1 - problem.rival_chance[0]) ** dt, 1 / (1 + settings.discount_rate)
    delay = {"start": 0, "middle": 0.5, "end": 1}[str(settings.flows_at)]
    income = problem.margin[0] * problem.demand[0]

    # From the next date on: today's worth of all income, of that which a later entry leaves, and
    # of running costs; then of the unopened region, once the rival has come and before.
    whole = spared = running = beaten = first = launching = waiting = 0.0
    for date in range(settings.horizon, -1, -1):
        last = date + 1 if date < settings.horizon else round(settings.years / dt)
        weights = {step * dt: dt * discount ** ((step + delay) * dt) for step in range(date, last)}
        earned = sum(income * (1 + problem.growth[0]) ** t * each for t, each in weights.items())
        spared = earned + (1 - comes) * spared + comes * (1 - rival.takes_later) * whole
        whole += earned
        running += problem.running_cost[0] * sum(weights.values())
        costs = running + problem.launch_cost[0] * discount ** (date * dt)
        launching, waiting = spared - costs, (1 - comes) * first + comes * beaten
        first, beaten = max(launching, waiting), max((1 - rival.takes) * whole - costs, beaten)
    return RivalOptimum(float(launching), float(waiting))
