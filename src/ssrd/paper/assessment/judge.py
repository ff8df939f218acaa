"""Today's decision under other assumptions, in the paper's model.

A few actions are each forced in turn, completed by a short search, and valued on the same paths.
"""

from dataclasses import replace

import numpy as np

from ssrd.model.arrays import Bools, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, Schedule, launch_in_order
from ssrd.paper.fixed.scaffolds import Scaffolds
from ssrd.paper.lsmc.rules import fixed_rule
from ssrd.paper.payoff import payoff_table
from ssrd.paper.solvers.myopia import MYOPIAS, rank_by_demand
from ssrd.paper.solvers.neighbours import with_options
from ssrd.paper.solvers.plan_search import PlanSearch
from ssrd.paper.valuer import Valuer
from ssrd.results.reversals import MATERIAL, Better, Judge

MOVES_PER_PAIR = 30
MOST_MOVE_WORK = 2e7  # in regions times dates per move
SIMULATION_WORK = 6e7
FEWEST_PATHS, MOST_PATHS = 300, 2000


def sequence_judge(
    problem: Problem, plan: tuple[LaunchSequence, Schedule], decision: Bools
) -> Judge:
    """`plan` is the result's, and `decision` the regions that it launches today."""
    # A short search can find a small flaw in today's decision even when nothing is varied.
    flaw = _best_other(problem, plan, decision)

    def judge(varied: Problem) -> Better | None:
        network, regret, added = _best_other(varied, plan, decision)
        excess = regret - flaw[1] if np.array_equal(network, flaw[0]) else regret - flaw[1] / 2
        material = (
            excess > 2 * MATERIAL * abs(added) + 1e-9 * varied.settings.margin * varied.od.sum()
        )
        return Better(network, regret) if material else None

    return judge


def _best_other(
    problem: Problem, plan: tuple[LaunchSequence, Schedule], decision: Bools
) -> tuple[Bools, float, float]:
    """The network after the best action, its lead over `decision`, and the value that it adds."""
    scaffolds = Scaffolds(problem)
    fixed = _search(problem, plan)
    actions = [decision, np.zeros(problem.size, bool)]
    if fixed:
        plan = fixed, fixed_rule(scaffolds, fixed).schedule
        actions.append(np.isin(np.arange(problem.size), fixed[0]) & (plan[1][0] == 0))
    actions = list({action.tobytes(): action for action in actions}.values())
    paths = _affordable_paths(problem)
    values = np.array([_value_after(problem, action, plan, paths) for action in actions])
    best = int(values.argmax())
    regret = values[best] - values[0] if np.isfinite(values[0]) else 0.0
    added = values[best] - fixed_rule(scaffolds, ()).linear_value
    return problem.served | actions[best], float(regret), float(added)


def _affordable_paths(problem: Problem) -> int:
    """Zero where fixed values must do, or suffice: a rule gains little unless it may stop."""
    if not problem.settings.optional:
        return 0
    valuer, count = Valuer(problem), len(problem.candidates)
    sizes = map(len, np.array_split(np.arange(count), min(count, problem.settings.horizon)))
    paths = SIMULATION_WORK * valuer.paths.count / (valuer.work(sizes) + valuer.paths.work)
    return int(min(paths, MOST_PATHS)) if paths >= FEWEST_PATHS else 0


def _value_after(
    problem: Problem, action: Bools, plan: tuple[LaunchSequence, Schedule], paths: int
) -> float:
    limits = problem.limits
    earliest = np.where(action, limits.earliest, np.maximum(limits.earliest, 1))
    latest = np.where(action, 0, limits.latest)
    if np.any((earliest > latest) & ~problem.served):
        return -np.inf
    forced = replace(
        problem,
        limits=replace(limits, earliest=earliest, latest=latest, stated=True),
        settings=problem.settings.updated({"roa": {"paths": paths or 1, "estimator": "anchored"}}),
    )
    sequence = _search(forced, plan)
    if sequence is None:
        return -np.inf
    value = fixed_rule(Scaffolds(forced), sequence).linear_value
    if paths and (longer := with_options(forced, sequence)):
        return max(value, float(Valuer(forced).values([longer])[0]))
    return value


def _search(problem: Problem, plan: tuple[LaunchSequence, Schedule]) -> LaunchSequence | None:
    plans = PlanSearch(problem, np.random.default_rng(problem.settings.seed))
    starts: list[Ints] = [plans.slots_of(*plan)]
    for myopia in MYOPIAS:
        if fast := launch_in_order(problem, rank_by_demand(problem, myopia)):
            starts.insert(0, plans.slots_of(*fast))
    dates = problem.settings.horizon + 1
    moves = min(
        MOVES_PER_PAIR * (problem.size + dates) ** 2, MOST_MOVE_WORK / (problem.size * dates)
    )
    optima = plans.run(payoff_table(problem), starts, lambda: moves - plans.evaluations)
    return optima[0] if optima else None
