"""What a solver is: a function from a valuer to the sequences that it found."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, Schedule, find_fault, sequence_of_rows
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Curves, Monitor
from ssrd.results.rollouts import Saveable

SHORTLIST = 200
"""How many sequences a solver hands over. On few paths the true best may rank well below first."""


@dataclass(frozen=True)
class Found:
    candidates: list[LaunchSequence]  # best first; the finalists are refitted and may change places
    method: str  # one sentence for the reader: what was done, and what it does and does not prove
    best_fixed: LaunchSequence | None = (
        None  # the best fixed plan found; only a clear gain displaces it
    )
    proven: bool = False  # no fixed plan beats `best_fixed`
    settled: bool = False  # the first candidate is the answer, and the rest are only alternatives
    solver: str | None = None  # the one that `auto` picked
    greedy: LaunchSequence | None = None
    curves: Curves = field(default_factory=dict)
    value_sample: list[float] = field(default_factory=list)  # of all sequences, ascending
    agent: Saveable | None = None
    schedule: Schedule | None = None  # dates that the one candidate must keep to
    fixed_plans: int = 0  # weighed in closed form, beside the sequences that were valued
    warnings: list[str] = field(default_factory=list)


Solver = Callable[[Valuer, Monitor], Found]


def feasible(problem: Problem, given: Any) -> LaunchSequence:
    sequence = sequence_of_rows(given)
    if fault := find_fault(problem, sequence):
        raise InputError(
            f"solver={problem.settings.solver} returned the infeasible {sequence!r:.200}. {fault}"
        )
    return sequence


def checked(problem: Problem, found: Found) -> Found:
    """A sequence that breaks a limit could be worth more than the optimum."""
    if not len(found.candidates):
        raise InputError(f"solver={problem.settings.solver} returned no sequence.")
    best_fixed, greedy = (
        None if each is None else feasible(problem, each)
        for each in (found.best_fixed, found.greedy)
    )
    return replace(
        found,
        candidates=[feasible(problem, each) for each in found.candidates],
        best_fixed=best_fixed,
        greedy=greedy,
        curves={
            name: [(int(step), float(value)) for step, value in curve]
            for name, curve in found.curves.items()
        },
    )


def no_rollout_found() -> InputError:
    return InputError(
        "No rollout was found that meets the order, the dates and k in at most `horizon` stages. "
        "Relax a constraint, or raise k or the horizon."
    )


def refuse_constraints(problem: Problem) -> None:
    if problem.limits.stated:
        raise InputError(
            f"solver={problem.settings.solver} cannot honour constraints (after, not_before, "
            "no_later_than). Use solver=auto, exact, search or enumerate."
        )
