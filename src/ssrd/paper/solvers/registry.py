"""The solvers by name."""

from functools import cache

import numpy as np

from ssrd.errors import require_full_install
from ssrd.model.calibration import calibrate
from ssrd.model.generated import generate_city
from ssrd.paper.solvers.auto import solve_automatically
from ssrd.paper.solvers.enumeration import solve_by_enumeration
from ssrd.paper.solvers.exact import solve_exactly
from ssrd.paper.solvers.found import Solver
from ssrd.paper.solvers.myopia import solve_myopia
from ssrd.paper.solvers.own import look_in_working_folder, plugged_in
from ssrd.paper.solvers.plan_search import PlanSearch
from ssrd.paper.solvers.random_search import solve_random
from ssrd.paper.solvers.search import solve_by_search
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor
from ssrd.settings import WITH_A_NETWORK, Settings
from ssrd.settings.own_solver import is_own_solver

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
    if is_own_solver(name):
        return plugged_in(name)
    if name in WITH_A_NETWORK:
        require_full_install(f"solver={name}", "torch", "gymnasium")
        from ssrd.paper.solvers import learners  # loads torch, which takes seconds

        return learners.solve_pretrained if name == "pretrained" else learners.solve_learner
    return SOLVERS[name]


def solver_source(name: str) -> str:
    """Its module, or `module:function`, without importing either torch or the user's code."""
    if is_own_solver(name):
        look_in_working_folder()
        return name
    return "ssrd.paper.solvers.learners" if name in WITH_A_NETWORK else SOLVERS[name].__module__


@cache
def load_kernels() -> None:
    """Run the solvers' kernels once, so that compiling them is on no solver's clock."""
    problem = calibrate(generate_city(2, seed=0), Settings())
    valuer = Valuer(problem)
    solve_exactly(valuer, Monitor())
    plans = PlanSearch(problem, np.random.default_rng(0))
    plans.run(valuer.scaffolds.payoff, [plans.slots_of((), ())], lambda: 0)
