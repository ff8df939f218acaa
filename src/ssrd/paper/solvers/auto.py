"""Picking a solver that answers in seconds."""

from dataclasses import replace

from ssrd.paper.solvers.enumeration import enumeration_work, solve_by_enumeration
from ssrd.paper.solvers.exact import solve_exactly
from ssrd.paper.solvers.found import Found
from ssrd.paper.solvers.search import solve_by_search
from ssrd.paper.solvers.subset_programme import QUICK_PROOF, CountProfiles
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor

QUICK_ENUMERATION = 3e9


def solve_automatically(valuer: Valuer, monitor: Monitor) -> Found:
    problem, search = valuer.problem, valuer.problem.settings.search
    asked_to_search = search.start or search.seconds or search.evaluations
    # Fixed values mislead when the rollout may stop, and are not exact under congestion.
    fixed_values_guide = not (problem.settings.optional or problem.crowding)
    if not asked_to_search:
        if fixed_values_guide and CountProfiles(problem).work() <= QUICK_PROOF:
            return replace(solve_exactly(valuer, monitor), solver="exact", settled=False)
        if not fixed_values_guide and enumeration_work(valuer) <= QUICK_ENUMERATION:
            return replace(solve_by_enumeration(valuer, monitor), solver="enumerate")
    return replace(solve_by_search(valuer, monitor), solver="search")
