"""The two ways to a result: finding a sequence, or being given one."""

from collections.abc import Callable
from dataclasses import replace

from ssrd.assessment.business.solving import (
    AT_GIVEN_DATES,
    LOADING,
    WITH_BEST_TIMING,
    solve_business,
    value_business,
)
from ssrd.assessment.final_run import assess, require_final_memory
from ssrd.assessment.result import Result
from ssrd.assessment.reversals import find_reversals, network_after
from ssrd.assessment.sequence_judge import sequence_judge
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, Schedule, sequence_of_names
from ssrd.solvers.found import Curves, Found, Monitor, Progress
from ssrd.solvers.myopia import MYOPIAS
from ssrd.solvers.registry import find_solver, load_kernels
from ssrd.valuation.memory import require_memory
from ssrd.valuation.valuer import Valuer


def solve_problem(
    problem: Problem,
    progress: Progress | None = None,
    watch: Callable[[Curves], None] | None = None,
) -> Result:
    if problem.settings.is_business:
        return solve_business(problem, Monitor(progress))
    solver = find_solver(problem.settings.solver)
    if progress:
        progress(LOADING, 0)
    load_kernels()
    valuer = Valuer(problem)
    shared = valuer.paths
    require_memory(
        shared.count * shared.bytes_per_path,
        f"{shared.count:,} shared paths of {problem.size:,} regions",
        "roa.paths, the horizon or the number of regions (input.busiest)",
    )
    require_final_memory(valuer, given=False)
    monitor = Monitor(progress, watch)
    result = assess(valuer, solver(valuer, monitor), monitor)
    # A baseline makes no claim to be the best decision, so nothing can reverse it.
    is_advice = problem.settings.solver not in MYOPIAS and not problem.city.bundled
    if not (is_advice and problem.settings.reversals):
        return result
    plan = sequence_of_names(problem, result.sequence), tuple(result.schedule)
    decision = network_after(problem, result.launch_now or [], []) & ~problem.served
    judge = sequence_judge(problem, plan, decision)
    return replace(result, reversals=find_reversals(problem, judge, monitor.progress))


def value_sequence(
    problem: Problem,
    sequence: LaunchSequence,
    progress: Progress | None = None,
    schedule: Schedule | None = None,
) -> Result:
    """With its best timing, or at exactly the dates of `schedule`."""
    if problem.settings.is_business:
        return value_business(problem, sequence, schedule, Monitor(progress))
    method = AT_GIVEN_DATES if schedule else WITH_BEST_TIMING
    found = Found([sequence], method, solver="given", schedule=schedule)
    valuer = Valuer(problem)
    require_final_memory(valuer, given=True)
    return replace(assess(valuer, found, Monitor(progress)), seconds=0.0)
