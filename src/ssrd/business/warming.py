"""Compiling the kernels early and on a second core, by running each on a tiny town."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ssrd.business.policy.planner import Planner
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.posing import pose
from ssrd.business.search.town import holding, is_basic
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.numerics.first_run import compile_aside, counting_compiled
from ssrd.numerics.threads import thread_count
from ssrd.results.progress import Progress
from ssrd.settings import Settings

COMPILING = "Compiling, which later runs will not need"
FUNCTIONS = {"basic": 80, "full": 200}  # about so many come before the first plan


def start_compiling(problem: Problem, sequence: LaunchSequence | None = None) -> str:
    """In the background, unless that was done before. Returns which kernels the problem needs."""
    kernels = "basic" if is_basic(problem, sequence) else "full"
    if thread_count(problem) > 1:
        compile_aside("ssrd.business.warming", kernels)
    return kernels


@contextmanager
def compiling(
    problem: Problem, progress: Progress, sequence: LaunchSequence | None = None
) -> Iterator[None]:
    """Around the first search for a plan."""
    functions = FUNCTIONS[start_compiling(problem, sequence)]
    with counting_compiled(lambda done: progress(COMPILING, min(done / functions, 0.95))):
        yield


def compile_kernels(kernels: str) -> None:
    """The search comes first, as a plan that is waiting starts with the others."""
    chosen = {"model": "business", "margin": 1, "costs.launch": 1, "costs.intra": 1}
    settings = Settings().chosen(chosen | ({} if kernels == "basic" else {"cash": 1}))
    planner = Planner(pose(City(("A", "B"), demand=np.array([2.0, 1.0])), settings))
    course = holding(planner.town, planner.problem.served)
    planner.improved(course, planner.no_hurdles)
    HurdleMaker(planner)
    planner.fixed(course)


if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and this process is soon gone
    compile_kernels(sys.argv[1])
