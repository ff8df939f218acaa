"""The proven best fixed plan. Its value is a floor for the option value, not its maximum."""

import math

import numpy as np

from ssrd.errors import InputError
from ssrd.model.sequences import sequence_of_dates
from ssrd.numerics.memory import usable_bytes
from ssrd.paper.solvers.found import SHORTLIST, Found, no_rollout_found
from ssrd.paper.solvers.neighbours import climb, with_options
from ssrd.paper.solvers.subset_programme import CountProfiles, SubsetProgramme
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor

MAX_WORK = 2e11  # a few minutes
NEIGHBOUR_WORK = 3e9
MOST_NEIGHBOURS = 1000


def solve_exactly(valuer: Valuer, monitor: Monitor) -> Found:
    problem = valuer.problem
    profiles = CountProfiles(problem)
    if (work := profiles.work()) > MAX_WORK or profiles.memory() > usable_bytes():
        steps = f" (about {work:.0e} steps)" if math.isfinite(work) else ""
        raise InputError(
            f"solver=exact cannot finish the 2^{profiles.regions} subsets of {profiles.regions} "
            f"regions over {profiles.horizon} steps{steps}. Use solver=search."
        )
    solution = SubsetProgramme(problem).solve(monitor.progress)
    if solution is None:
        raise no_rollout_found()
    fixed_value, dates = solution
    monitor.record(0, fixed_value)
    plan = with_options(problem, sequence_of_dates(problem, dates))

    # Its neighbours serve as alternatives, and show whether adapting favours another sequence.
    budget = np.clip(NEIGHBOUR_WORK / valuer.work(map(len, plan)), 5, MOST_NEIGHBOURS)
    rng = np.random.default_rng(problem.settings.seed)
    climb(valuer, plan, rng, lambda: budget - valuer.evaluations)
    method = (
        "The best fixed plan if waiting times deterred no one. With congestion that is not a proof."
        if problem.crowding
        else "The best fixed plan is proven. Its value is a floor: no rule that adapts to demand "
        "is proven best."
    )
    others = [sequence for sequence in valuer.best(SHORTLIST) if sequence != plan]
    return Found(
        [plan, *others], method, best_fixed=plan, proven=not problem.crowding, settled=True
    )
