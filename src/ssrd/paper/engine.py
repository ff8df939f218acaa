"""The two ways to a result in the paper's model: finding a sequence, or being given one."""

from dataclasses import replace

from ssrd.model.calibration import calibrate
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, Schedule, sequence_of_names
from ssrd.numerics.memory import require_memory
from ssrd.paper.assessment.assumptions import assumed_settings, doubtful_assumptions
from ssrd.paper.assessment.final_run import assess, require_final_memory
from ssrd.paper.assessment.judge import sequence_judge
from ssrd.paper.assessment.sensitivity import measure_sensitivities
from ssrd.paper.process_check import process_warnings
from ssrd.paper.solvers.found import Found, checked
from ssrd.paper.solvers.myopia import MYOPIAS
from ssrd.paper.solvers.registry import find_solver, load_kernels
from ssrd.paper.valuer import Valuer
from ssrd.results.cases import PaperCase
from ssrd.results.progress import LOADING, Monitor
from ssrd.results.reversals import find_reversals, first_change, network_after, trials_of
from ssrd.results.rollouts import (
    AT_GIVEN_DATES,
    WITH_BEST_TIMING,
)

__all__ = ["assumed_settings", "measure_sensitivities", "solve", "value"]


def solve(problem: Problem, monitor: Monitor) -> PaperCase:
    solver = find_solver(problem.settings.solver)
    monitor.progress(LOADING, 0)
    load_kernels()
    valuer = Valuer(problem)
    shared = valuer.paths
    require_memory(
        shared.count * shared.bytes_per_path,
        f"{shared.count:,} shared paths of {problem.size:,} regions",
        "roa.paths, the horizon or the number of regions (input.busiest)",
    )
    require_final_memory(valuer, given=False)
    warnings = process_warnings(problem)
    monitor.restart_clock()
    found = checked(problem, solver(valuer, monitor))
    case = assess(valuer, replace(found, warnings=[*warnings, *found.warnings]), monitor)
    # A baseline makes no claim to be the best decision, so nothing can reverse it.
    is_advice = problem.settings.solver not in MYOPIAS and not problem.city.bundled
    if not (is_advice and problem.settings.reversals):
        return case
    plan = sequence_of_names(problem, case.sequence), tuple(case.schedule)
    decision = network_after(problem, case.launch_now, []) & ~problem.served
    judge = sequence_judge(problem, plan, decision)
    trials, assumed = trials_of(doubtful_assumptions(problem)), assumed_settings(problem)
    changes = (first_change(problem, calibrate, judge, each) for each in trials)
    reversals = find_reversals(problem, trials, changes, assumed, monitor.progress)
    return replace(case, reversals=reversals)


def value(
    problem: Problem, sequence: LaunchSequence, schedule: Schedule | None, monitor: Monitor
) -> PaperCase:
    method = AT_GIVEN_DATES if schedule else WITH_BEST_TIMING
    found = Found([sequence], method, solver="given", schedule=schedule)
    valuer = Valuer(problem)
    require_final_memory(valuer, given=True)
    found = replace(found, warnings=process_warnings(problem))
    return replace(assess(valuer, found, monitor), seconds=0.0)
