"""Myopia-H and Myopia-L: full portfolios in the order of baseline demand."""

from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, launch_in_order
from ssrd.solvers.found import Found, Monitor
from ssrd.valuation.valuer import Valuer

MYOPIAS = {"myopia_h": "highest", "myopia_l": "lowest"}


def rank_by_demand(problem: Problem, myopia: str) -> list[int]:
    """Ties stay in row order, also where summing a row left them a rounding error apart."""
    sign = -1 if myopia == "myopia_h" else 1
    return sorted(problem.candidates, key=lambda row: sign * float(f"{problem.demand[row]:.11e}"))


def myopic_sequence(problem: Problem, myopia: str) -> LaunchSequence | None:
    """None where no such order meets the constraints."""
    plan = launch_in_order(problem, rank_by_demand(problem, myopia))
    return None if plan is None else plan[0]


def solve_myopia(valuer: Valuer, monitor: Monitor) -> Found:
    myopia = valuer.problem.settings.solver
    sequence = myopic_sequence(valuer.problem, myopia)
    if sequence is None:
        raise InputError(f"solver={myopia} cannot honour these constraints. Use solver=auto.")
    value = valuer.values([sequence])[0]
    monitor.record(valuer.evaluations, value)
    return Found([sequence], f"Full portfolios, {MYOPIAS[myopia]} demand first. A baseline.")
