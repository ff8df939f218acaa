"""How far the value moves when one assumption is lowered or raised."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ssrd.model.problem import Problem

SHARE = 0.2
POINT = 0.01

Measure = Callable[[Problem], float]
Variation = Callable[[int], Problem]
"""The problem with one assumption lowered (-1) or raised (+1)."""
Varied = tuple[str, str, str, Variation]
"""With the `assumption`, `step` and `source` of its `Sensitivity`."""


@dataclass(frozen=True)
class Sensitivity:
    assumption: str
    step: str
    lower: float  # the change in value
    higher: float
    source: str


def change_in_value(measure: Measure, base: float, varied: Varied) -> Sensitivity:
    name, step, source, vary = varied
    return Sensitivity(name, step, measure(vary(-1)) - base, measure(vary(1)) - base, source)


def largest_first(found: Iterable[Sensitivity]) -> list[Sensitivity]:
    return sorted(found, key=lambda each: -round(max(abs(each.lower), abs(each.higher)), 6))


def scaled(problem: Problem, *fields: str, base: Variation | None = None) -> Variation:
    def vary(sign: int) -> Problem:
        varied = base(sign) if base else problem
        for field in fields:
            varied = varied.scaled(field, 1 + sign * SHARE)
        return varied

    return vary


def moved(problem: Problem, name: str, step: float, least: float = -np.inf) -> Variation:
    def vary(sign: int) -> Problem:
        entry = next(entry for entry in problem.settings.entries() if entry.name == name)
        value = np.clip(max(entry.value + sign * step, least), entry.spec.low, entry.spec.high)
        return replace(problem, settings=problem.settings.updated({name: float(value)}))

    return vary


def other_drift(problem: Problem, sign: int) -> Problem:
    return replace(problem, drift=problem.drift + sign * POINT)


def other_spillover(problem: Problem, sign: int) -> Problem:
    strength = problem.jumps.strength * (1 + sign * SHARE)
    return replace(problem, jumps=replace(problem.jumps, strength=strength))
