"""The geometry of the tornado, and of scenarios' ranges. Positions are percentages of the width."""

from typing import NamedTuple

from ssrd.model.problem import Problem
from ssrd.report.text import money, rough
from ssrd.results.scenarios import Pack
from ssrd.results.sensitivity import Sensitivity

_PLAINER = {"Doubt about the city's demand": "The forecasts' common error"}


class Arm(NamedTuple):
    direction: str  # in which the assumption moved
    text: str
    width: float  # of its half


class Swing(NamedTuple):
    name: str
    step: str
    is_ours: bool
    losses: list[Arm]
    gains: list[Arm]


class CaseRange(NamedTuple):
    """From the 5th to the 95th percentile, with the mean."""

    name: str
    text: str
    left: float
    width: float
    mean: float


def tornado(problem: Problem, sensitivities: list[Sensitivity]) -> list[Swing]:
    largest = max((abs(x) for each in sensitivities for x in (each.lower, each.higher)), default=0)
    noise, swings = largest / 200, []  # they come from fewer futures than the value does
    for each in sensitivities:
        changes = {"lower": each.lower, "higher": each.higher}
        arms = {
            change: Arm(word, money(problem, change, noise, "+"), 100 * abs(change) / largest)
            for word, change in changes.items()
            if abs(change) > noise
        }
        losses, gains = ([arm for x, arm in arms.items() if x * sign > 0] for sign in (-1, 1))
        name = _PLAINER.get(each.assumption, each.assumption)
        swings.append(Swing(name, each.step, each.source.startswith("our"), losses, gains))
    return swings if largest else []


def outcomes(pack: Pack) -> tuple[list[CaseRange], float]:
    """With the place of zero."""
    cases = {each.name: each.case for each in pack.scenarios}
    spans = {
        name: (case.facts.npv_low, case.facts.npv, case.facts.npv_high)
        for name, case in cases.items()
    }
    low, high = min(0, *map(min, spans.values())), max(0, *map(max, spans.values()))
    scale, found = 98 / (high - low or 1), []
    for name, (bad, mean, good) in spans.items():
        problem = cases[name].problem
        text = f"{rough(problem, bad)} to {rough(problem, good)}"
        found.append(
            CaseRange(
                name, text, 1 + scale * (bad - low), scale * (good - bad), 1 + scale * (mean - low)
            )
        )
    return found, 1 - scale * low
