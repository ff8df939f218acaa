"""The solvers by name, and the two ways to a result: finding a sequence, or being given one."""

from dataclasses import replace
from functools import cache

import numpy as np

from ssrd.model.calibration import calibrate
from ssrd.model.generated import generate_city
from ssrd.model.problem import Problem
from ssrd.model.sequences import Sequence
from ssrd.settings import LEARNERS, Settings
from ssrd.solvers.assessment import assess
from ssrd.solvers.auto import solve_automatically
from ssrd.solvers.enumeration import solve_by_enumeration
from ssrd.solvers.exact import solve_exactly
from ssrd.solvers.found import Found, Monitor, Progress, Solver
from ssrd.solvers.myopia import solve_myopia
from ssrd.solvers.plan_search import PlanSearch
from ssrd.solvers.random_search import solve_random
from ssrd.solvers.result import Result
from ssrd.solvers.search import solve_by_search
from ssrd.valuation.memory import require_memory
from ssrd.valuation.valuer import Valuer

SOLVERS: dict[str, Solver] = {
    "auto": solve_automatically,
    "enumerate": solve_by_enumeration,
    "exact": solve_exactly,
    "search": solve_by_search,
    "random": solve_random,
    "myopia_h": solve_myopia,
    "myopia_l": solve_myopia,
}


def find_solver(name: str) -> Solver:
    if name in LEARNERS:
        from ssrd.solvers.learners import solve_learner  # loads torch, which takes seconds

        return solve_learner
    return SOLVERS[name]


def solve_problem(problem: Problem, progress: Progress | None = None) -> Result:
    solver = find_solver(problem.settings.solver)
    if progress:
        progress("Loading the kernels (the first run compiles them)", 0)
    load_kernels()
    valuer, monitor = Valuer(problem), Monitor(progress)
    shared = valuer.paths
    require_memory(
        shared.count * shared.bytes_per_path,
        f"{shared.count:,} shared paths of {problem.size:,} regions",
        "roa.paths, the horizon or the number of regions (input.busiest)",
    )
    return assess(valuer, solver(valuer, monitor), monitor)


def value_sequence(
    problem: Problem, sequence: Sequence, progress: Progress | None = None
) -> Result:
    found = Found([sequence], "Your own sequence, with its best timing.", solver="given")
    return replace(assess(Valuer(problem), found, Monitor(progress)), seconds=0.0)


@cache
def load_kernels() -> None:
    """Run the solvers' kernels once, so that compiling them is on no solver's clock."""
    problem = calibrate(generate_city(2, seed=0), Settings())
    valuer = Valuer(problem)
    solve_exactly(valuer, Monitor())
    plans = PlanSearch(problem, np.random.default_rng(0))
    plans.run(valuer.shapes.payoff, [plans.slots_of((), ())], lambda: 0)
