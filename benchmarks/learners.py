"""How near the learners come to the best known sequence, and how long they take on one core.

python -m benchmarks.learners [--solvers tppo random] [--suites table3 table4 unseen] [--seeds 3]

Values are those of the shared paths. `random` also gets the learners' final rollouts.
"""

import argparse
import time
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

import ssrd
from ssrd.model.generated import generate_city
from ssrd.model.problem import Problem
from ssrd.paper.solvers.exact import solve_exactly
from ssrd.paper.solvers.found import Solver
from ssrd.paper.solvers.registry import find_solver
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor
from ssrd.settings import LEARNERS
from ssrd.settings.learning import Learning


class Instance(NamedTuple):
    city: str | ssrd.City
    k: int
    episodes: int


class Run(NamedTuple):
    regions: int
    returned_gap: float  # percent
    greedy_gap: float | None
    seconds: float  # of CPU time per 1000 episodes


SUITES = {
    "table3": [Instance(city, k, 500) for city in ("shanghai6", "shanghai7") for k in (2, 3)],
    "table4": [
        Instance(city, k, 1000)
        for city in ("shanghai7", "shanghai8", "beijing9")
        for k in (3, 4, 5)
    ],
    # Used in neither development nor tuning. Half have an uneven OD matrix.
    "unseen": [
        Instance(generate_city(size, seed, measured_od=uneven), k, episodes)
        for size, k, episodes in ((7, 3, 500), (8, 3, 1000), (9, 4, 1000))
        for seed, uneven in ((1000, False), (1001, True))
    ],
}
SPILLOVERS = {"stationary": 0, "growing": 1}


def load(instance: Instance, exponent: int, solver: str, seed: int) -> Problem:
    episodes = instance.episodes
    if solver == "random":  # the learners also get their final rollouts
        episodes += Learning().final_rollouts
    return ssrd.load(
        instance.city,
        k=instance.k,
        solver=solver,
        seed=seed,
        episodes=episodes,
        spillover={"exponent": exponent, "seed": 0},
        roa={"seed": 0, "threads": 1},
    )


@cache
def best_known(instance: Instance, exponent: int) -> float:
    """The best of the proven best fixed plan and its neighbours."""
    valuer = Valuer(load(instance, exponent, "exact", 0))
    return float(valuer.values(solve_exactly(valuer, Monitor()).candidates).max())


def measure(instance: Instance, exponent: int, name: str, seed: int, solver: Solver) -> Run:
    best = best_known(instance, exponent)  # first, so that the kernels are loaded off the clock
    problem = load(instance, exponent, name, seed)
    valuer, start = Valuer(problem), time.process_time()
    found = solver(valuer, Monitor())
    seconds = 1000 * (time.process_time() - start) / problem.settings.episodes
    returned, greedy = valuer.values([found.candidates[0], found.greedy or found.candidates[0]])
    gap, greedy_gap = (100 * (best - value) / abs(best) for value in (returned, greedy))
    return Run(problem.size, gap, greedy_gap if found.greedy else None, seconds)


def _percent(gaps: Iterable[float | None], worst: bool = False) -> str:
    known = [gap for gap in gaps if gap is not None]
    return f"{max(known) if worst else np.mean(known):z.2f}%" if known else ""


def print_header() -> None:
    print(
        "| Instances | Spillover | Solver | Runs | Returned gap | Worst | On 8 or 9 regions "
        "| Greedy gap | Worst | s per 1000 |"
    )
    print("| --- | --- | --- |" + " ---: |" * 7)


def print_row(suite: str, spillover: str, solver: str, runs: list[Run]) -> None:
    regions, returned, greedy, seconds = zip(*runs, strict=True)
    cells = [
        *(suite, spillover, solver, len(runs)),
        *(_percent(returned), _percent(returned, worst=True)),
        _percent(gap for size, gap in zip(regions, returned, strict=True) if size >= 8),
        *(_percent(greedy), _percent(greedy, worst=True)),
        f"{np.mean(seconds):.1f}",
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Gaps and speed of the learners.")
    solvers = [*LEARNERS, "random"]
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=["tppo", "random"])
    parser.add_argument("--suites", nargs="+", choices=list(SUITES), default=list(SUITES))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print_header()
    for suite in options.suites:
        for spillover, exponent in SPILLOVERS.items():
            for name in options.solvers:
                runs = [
                    measure(instance, exponent, name, seed, find_solver(name))
                    for instance in SUITES[suite]
                    for seed in range(options.seeds)
                ]
                print_row(suite, spillover, name, runs)


if __name__ == "__main__":
    main()
