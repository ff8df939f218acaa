"""The two ways to a result: finding a sequence, or being given one."""

from dataclasses import replace

from ssrd.assessment.final_run import assess
from ssrd.assessment.result import Result
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.solvers.found import Found, Monitor, Progress
from ssrd.solvers.registry import find_solver, load_kernels
from ssrd.valuation.memory import require_memory
from ssrd.valuation.valuer import Valuer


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
    problem: Problem, sequence: LaunchSequence, progress: Progress | None = None
) -> Result:
    found = Found([sequence], "Your own sequence, with its best timing.", solver="given")
    return replace(assess(Valuer(problem), found, Monitor(progress)), seconds=0.0)
