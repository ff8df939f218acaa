"""An assumption behind an answer, and the other values that it could plausibly have."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssrd.model.city import City
from ssrd.model.estimation.od import uses_mean_trip
from ssrd.model.problem import Problem
from ssrd.results.decision import SettingValue
from ssrd.settings import Settings

Ladder = tuple[SettingValue, ...]
"""Values that lead away from the present one, to the end of its plausible range."""

Calibrate = Callable[[City, Settings], Problem]

RUNGS = 8


@dataclass(frozen=True)
class Assumption:
    name: str  # a setting; or a column, whose figures are scaled, if `relative`
    current: SettingValue
    ladders: tuple[Ladder, ...]
    relative: bool = False

    def applied(self, problem: Problem, value: SettingValue, calibrate: Calibrate) -> Problem:
        """The problem that a rerun would have. Raises `InputError` if it cannot be calibrated."""
        if not self.relative:
            return calibrate(problem.city, problem.settings.chosen({self.name: value}))
        assert isinstance(value, float)
        if self.name == "lead_years":  # which deadlines turn on
            city = replace(problem.city, lead_years=problem.lead_years * value)
            return calibrate(city, problem.settings)
        return problem.scaled(self.name, value)


def left_to_default(problem: Problem, values: dict[str, SettingValue]) -> dict[str, SettingValue]:
    """The engine's defaults that the user did not set, with a trip's length if it counts."""
    settings = problem.settings
    if uses_mean_trip(problem.gravity):
        values = values | {"calibration.mean_trip_km": settings.calibration.mean_trip_km}
    return {name: value for name, value in values.items() if name not in settings.given}


def spillover_defaults(problem: Problem, names: tuple[str, ...]) -> dict[str, SettingValue]:
    if problem.jumps.kind == "no":
        return {}
    values = {f"spillover.{name}": problem.settings.spillover.get(name) for name in names}
    if "jump_rate" in problem.defaults:
        values["calibration.jump_rate_range"] = list(problem.settings.calibration.jump_rate_range)
    return values


def trip_assumptions(problem: Problem) -> list[Assumption]:
    """A trip's length, from half to double, but no further than the distances allow."""
    if problem.gravity is None or not uses_mean_trip(problem.gravity):
        return []
    km, reach = problem.settings.calibration.mean_trip_km, problem.gravity.reachable_km
    in_effect = float(np.clip(km, *reach))
    low, high = np.clip([in_effect / 2, 2 * in_effect], *reach).tolist()
    return [replace(between("calibration.mean_trip_km", in_effect, low, high, 2), current=km)]


def is_default(name: str, assumed: dict[str, SettingValue]) -> bool:
    return name in assumed or f"calibration.{name}_range" in assumed


def between(name: str, current: float, low: float, high: float, rungs: int = RUNGS) -> Assumption:
    def ladder(end: float) -> Ladder:
        values = np.linspace(current, end, rungs + 1)[1:]
        if isinstance(end, int):
            return tuple(dict.fromkeys(v for v in map(round, values.tolist()) if v != current))
        return tuple(dict.fromkeys(float(f"{value:.3g}") for value in values.round(12)))

    ends = [end for end, leads_away in ((low, low < current), (high, high > current)) if leads_away]
    return Assumption(name, current, tuple(map(ladder, ends)))
