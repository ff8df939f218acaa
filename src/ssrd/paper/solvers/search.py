"""Local search for any size: first on exact fixed values, then on the option value itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssrd.model.arrays import Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, launch_in_order, parse_sequence
from ssrd.paper.lsmc.rules import fixed_rule
from ssrd.paper.payoff import payoff_table
from ssrd.paper.solvers.found import SHORTLIST, Found, no_rollout_found
from ssrd.paper.solvers.myopia import MYOPIAS, rank_by_demand
from ssrd.paper.solvers.neighbours import climb, neighbours, with_options
from ssrd.paper.solvers.plan_search import PlanSearch
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor

MOVES_PER_PAIR = 4000
MOVE_WORK = 8e9  # caps the default budget, in regions times dates per move
SIMULATION_WORK = 2e10  # caps the option values that the default budget takes
SIMULATED_SHARE = 0.02
LAUNCH_COST_FACTORS = (0.85, 0.7, 0.5, 0.0)
"""A plan that would pay if launches were cheaper may pay on the paths where demand is high."""
RESTARTS = 30
NOTABLE_PREMIUM = 1e-3


@dataclass(frozen=True)
class _Phase:
    """A part of the budget, which ends at a count of evaluations or at a time."""

    monitor: Monitor
    spent: Callable[[], int]
    evaluations: float
    seconds: float
    task: str

    def left(self) -> float:
        used = self.spent() / max(self.evaluations, 1), self.monitor.seconds / self.seconds
        self.monitor.progress(self.task, min(1.0, max(used)))
        return 0 if used[1] >= 1 else self.evaluations - self.spent()


def solve_by_search(valuer: Valuer, monitor: Monitor) -> Found:
    problem, settings = valuer.problem, valuer.problem.settings
    rng = np.random.default_rng(settings.seed)
    seconds = settings.search.seconds or math.inf
    evaluations = settings.search.evaluations or (
        math.inf if settings.search.seconds else _default_evaluations(problem)
    )
    given = [parse_sequence(problem, settings.search.start)] if settings.search.start else []

    plans = PlanSearch(problem, rng)
    starts = [plans.slots_of(s, fixed_rule(valuer.scaffolds, s).schedule) for s in given]
    starts = starts or _myopic_starts(problem, plans)
    payoff, moves = valuer.scaffolds.payoff, evaluations * (1 - SIMULATED_SHARE)
    factors = LAUNCH_COST_FACTORS if settings.optional and problem.launch_cost.any() else ()

    def phase(share: float) -> _Phase:
        time_share = share * (0.5 if settings.optional else 0.8)
        return _Phase(
            monitor,
            lambda: plans.evaluations,
            share * moves,
            time_share * seconds,
            "Searching plans",
        )

    first_share = 1 - 0.1 * len(factors)
    optima = plans.run(
        payoff,
        starts,
        phase(first_share).left,
        lambda value: monitor.record(plans.evaluations, value),
    )
    if not optima:
        raise no_rollout_found()
    best_fixed = with_options(problem, optima[0])
    seeds = [best_fixed, *given]
    for index, factor in enumerate(factors):
        cheaper = payoff._replace(launch_cost=factor * payoff.launch_cost)
        hopeful = plans.run(cheaper, starts, phase(first_share + 0.1 * (index + 1)).left)
        seeds += [with_options(problem, plan) for plan in hopeful[:1]]
    seeds += [with_options(problem, plan) for plan in optima[1:6]]

    simulated = evaluations * SIMULATED_SHARE
    if not (settings.search.evaluations or settings.search.seconds):
        simulated = min(simulated, SIMULATION_WORK / valuer.work(map(len, best_fixed)))
    budget = _Phase(monitor, lambda: valuer.evaluations, simulated, seconds, "Searching rules")
    candidates = _search_option_value(valuer, seeds, rng, budget, plans.evaluations)
    method = (
        f"A local search over {plans.evaluations:,} fixed plans, then over the option values of "
        f"{valuer.evaluations:,} sequences. Not proven best."
    )
    return Found(candidates, method, best_fixed=best_fixed, fixed_plans=plans.evaluations)


def best_fixed_plans(
    problem: Problem, rng: np.random.Generator, moves: float
) -> list[LaunchSequence]:
    """The first half of the search alone, which simulates nothing. The best comes first."""
    plans = PlanSearch(problem, rng)
    starts = _myopic_starts(problem, plans)
    return plans.run(payoff_table(problem), starts, lambda: moves - plans.evaluations)


def _default_evaluations(problem: Problem) -> float:
    regions, dates = len(problem.candidates), problem.settings.horizon + 1
    return min(MOVES_PER_PAIR * regions * (regions + dates), MOVE_WORK / (problem.size * dates))


def _myopic_starts(problem: Problem, plans: PlanSearch) -> list[Ints]:
    fast = [launch_in_order(problem, rank_by_demand(problem, myopia)) for myopia in MYOPIAS]
    return [plans.slots_of(*plan) for plan in fast if plan] or [plans.slots_of((), ())]


def _search_option_value(
    valuer: Valuer,
    seeds: list[LaunchSequence],
    rng: np.random.Generator,
    budget: _Phase,
    moves: int,
) -> list[LaunchSequence]:
    """Climb from the best seed and, if adapting to demand matters, from many other places."""

    def climb_from(start: LaunchSequence, reserve: float) -> None:
        climb(valuer, start, rng, lambda: budget.left() - reserve)
        budget.monitor.record(moves + valuer.evaluations, max(valuer.known.values()))

    fixed_value = fixed_rule(valuer.scaffolds, seeds[0]).linear_value
    for seed in seeds:
        if not valuer.known or budget.left() > 0:
            valuer.values([seed])
    seeds = valuer.best(len(seeds))
    climb_from(seeds[0], 0)
    premium = max(valuer.known.values()) - fixed_value
    if not valuer.problem.settings.optional and premium <= NOTABLE_PREMIUM * abs(fixed_value):
        return valuer.best(SHORTLIST)

    # Few paths flatter the sequences that suit their outliers, so the last climbs use more.
    refined = valuer.refined
    price = refined.paths.count / valuer.paths.count if refined else math.inf
    reserve = min(budget.left(), 1e6) * 0.6 if refined and math.isinf(budget.seconds) else 0
    for restart in range(RESTARTS):
        if budget.left() <= reserve:
            break
        start = seeds[restart + 1] if restart + 1 < len(seeds) else _kicked(valuer, rng)
        climb_from(start, reserve)
    candidates = valuer.best(SHORTLIST)
    if refined is None or budget.left() < 10 * price:
        return candidates

    def left() -> float:
        return budget.left() / price - refined.evaluations

    refined.values(candidates[: int(min(left() / 4, SHORTLIST))])
    for start in refined.best(3):
        climb(refined, start, rng, left)
    return refined.best(SHORTLIST)


def _kicked(valuer: Valuer, rng: np.random.Generator) -> LaunchSequence:
    sequence = valuer.best(1)[0]
    for _ in range(rng.integers(2, 6)):
        sequence = next(neighbours(valuer.problem, sequence, rng), sequence)
    return sequence
