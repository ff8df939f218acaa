"""Compiling the kernels early and on a second core, by running each on a tiny town."""

import gc
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

import numpy as np

from ssrd.business.policy.planner import Planner
from ssrd.business.policy.spreadsheet import spreadsheet_policy
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.posing import pose
from ssrd.business.search.town import holding, is_basic
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.numerics.first_run import compile_aside, counting_compiled
from ssrd.numerics.threads import thread_count
from ssrd.results.progress import COMPILING, Progress
from ssrd.settings import Settings

FUNCTIONS = {"basic": 80, "full": 200, "sites": 260}  # about so many come before the first plan
# The whole wait, over that for the first half of those functions.
WHOLE_OVER_HALF = {"basic": 3.0, "full": 4.5, "sites": 4.5}


def start_compiling(problem: Problem, sequence: LaunchSequence | None = None) -> bool:
    """In the background. Returns whether that began now, and not before."""
    kernels = _kernels(problem, sequence)
    return thread_count(problem) > 1 and compile_aside("ssrd.business.warming", kernels)


@contextmanager
def compiling(
    problem: Problem, progress: Progress, sequence: LaunchSequence | None = None
) -> Iterator[None]:
    """Around the first search for a plan."""
    kernels = _kernels(problem, sequence)
    start, guess = perf_counter(), ""

    def tell(done: int) -> None:
        nonlocal guess
        share, seconds = min(done / FUNCTIONS[kernels], 1), perf_counter() - start
        if share >= 0.5 and not guess:
            guess = f"about {10 * math.ceil(seconds * WHOLE_OVER_HALF[kernels] / 10)} s in all"
        # The machine code comes last, takes longest, and tells nothing of its progress.
        progress(f"{COMPILING} for {guess or 'up to a minute or so'}, this time only", 0.4 * share)

    with counting_compiled(tell):
        if start_compiling(problem, sequence):  # the search takes longest, so it starts here, now
            planner = _tiny_planner(kernels)
            planner.improved(holding(planner.town, planner.problem.committed), planner.no_hurdles)
        yield


def _kernels(problem: Problem, sequence: LaunchSequence | None) -> str:
    if problem.has_real_sites:
        return "sites"
    return "basic" if is_basic(problem, sequence) else "full"


def _tiny_planner(kernels: str) -> Planner:
    chosen = {"model": "business", "margin": 1, "costs.launch": 1, "costs.intra": 1}
    more: dict[str, dict[str, int]] = {"basic": {}, "full": {"cash": 1}, "sites": {"lead_years": 1}}
    settings = Settings().chosen(chosen | more[kernels])
    return Planner(pose(City(("A", "B"), demand=np.array([2.0, 1.0])), settings))


if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and this process is soon gone
    tiny = _tiny_planner(sys.argv[1])
    idle = tiny.as_it_is
    tiny.known_after(idle.course, 1)
    spreadsheet_policy(tiny, idle)
    HurdleMaker(tiny)
    tiny.improved(idle.course, tiny.no_hurdles)
