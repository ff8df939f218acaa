"""The untrained policy: a uniform feasible size, then uniform regions."""

import numpy as np

from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.counting import size_bounds, split_order
from ssrd.paper.solvers.found import SHORTLIST, Found, refuse_constraints
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor

BATCH = 20


def draw_sequence(problem: Problem, rng: np.random.Generator) -> LaunchSequence:
    left, sizes = len(problem.candidates), list[int]()
    while left and len(sizes) < problem.settings.horizon:
        sizes.append(int(rng.integers(*size_bounds(problem, left, len(sizes)), endpoint=True)))
        left -= sizes[-1]
    return split_order(rng.permutation(problem.candidates).tolist(), sizes)


def solve_random(valuer: Valuer, monitor: Monitor) -> Found:
    problem, episodes = valuer.problem, valuer.problem.settings.episodes
    refuse_constraints(problem)
    rng = np.random.default_rng(problem.settings.seed)
    drawn: list[LaunchSequence] = []
    curves: dict[str, list[tuple[int, float]]] = {"reward": [], "best_value": []}
    while len(drawn) < episodes:
        batch = [draw_sequence(problem, rng) for _ in range(min(BATCH, episodes - len(drawn)))]
        drawn += batch
        values = valuer.values(batch)
        monitor.record(valuer.evaluations, values.max())
        monitor.progress("Drawing sequences", len(drawn) / episodes)
        curves["reward"].append((len(drawn), float(values.mean())))
        curves["best_value"].append((len(drawn), monitor.trace[-1].value))
    method = f"The best of {episodes:,} random sequences. Not proven best."
    return Found(valuer.best(SHORTLIST, drawn), method, curves=curves)
