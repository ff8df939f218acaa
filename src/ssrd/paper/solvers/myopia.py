"""Myopia-H and Myopia-L: portfolios in the order of baseline demand."""

from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, Schedule, launch_in_order
from ssrd.paper.solvers.found import Found
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor

MYOPIAS = {"myopia_h": "highest", "myopia_l": "lowest"}


def rank_by_demand(problem: Problem, myopia: str) -> list[int]:
    """Ties stay in row order, also where summing a row left them a rounding error apart."""
    sign = -1 if myopia == "myopia_h" else 1
    return sorted(problem.candidates, key=lambda row: sign * float(f"{problem.demand[row]:.11e}"))


def myopic_plan(problem: Problem, myopia: str) -> tuple[LaunchSequence, Schedule | None] | None:
    """The sequence, with its dates unless they are left to the valuation.

    None where no such order meets the constraints.
    """
    settings = problem.settings.myopia
    plan = launch_in_order(
        problem, rank_by_demand(problem, myopia), fewest=settings.size == "fewest"
    )
    if plan is None or settings.timing == "consecutive":
        return plan
    return plan[0], None


def solve_myopia(valuer: Valuer, monitor: Monitor) -> Found:
    settings = valuer.problem.settings
    plan = myopic_plan(valuer.problem, settings.solver)
    if plan is None:
        raise InputError(
            f"solver={settings.solver} cannot honour these constraints. Use solver=auto."
        )
    sequence, schedule = plan
    value = valuer.values([sequence])[0]
    monitor.record(valuer.evaluations, value)
    size = "Full" if settings.myopia.size == "full" else "Small"
    method = f"{size} portfolios, {MYOPIAS[settings.solver]} demand first. A baseline."
    return Found([sequence], method, schedule=schedule)
