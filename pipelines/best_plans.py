"""The best plan with fixed dates: a policy's teacher, and a solver's yardstick."""

import numpy as np

from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, sequence_of_dates
from ssrd.paper.solvers.search import best_fixed_plans
from ssrd.paper.solvers.subset_programme import CountProfiles, SubsetProgramme
from ssrd.results.progress import quietly


def best_plan(problem: Problem, proof_work: float, moves: int) -> tuple[LaunchSequence, bool]:
    """Proven if that takes at most `proof_work` steps, or else searched for; and which it was."""
    if CountProfiles(problem).work() > proof_work:
        return best_fixed_plans(problem, np.random.default_rng(0), moves)[0], False
    solution = SubsetProgramme(problem).solve(quietly)
    assert solution is not None
    return sequence_of_dates(problem, solution[1]), True
