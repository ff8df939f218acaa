"""The assumptions behind an answer: which were defaults, and how far each could be off."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ssrd.assessment.decision import SettingValue
from ssrd.model.business.limits import check_business
from ssrd.model.calibration import calibrate
from ssrd.model.estimation.growth import SHORT_SERIES
from ssrd.model.estimation.od import uses_mean_trip
from ssrd.model.problem import Problem
from ssrd.model.unused import SETTING_OF_COLUMN
from ssrd.settings import business

Ladder = tuple[SettingValue, ...]
"""Values that lead away from the present one, to the end of its plausible range."""

RUNGS = 8
MONEY_RANGE = 0.2


@dataclass(frozen=True)
class Assumption:
    name: str  # a setting; or a column, whose figures are scaled, if `relative`
    current: SettingValue
    ladders: tuple[Ladder, ...]
    relative: bool = False

    def applied(self, problem: Problem, value: SettingValue) -> Problem:
        """The problem that a rerun would have. Raises `InputError` if that would be refused."""
        if not self.relative:
            return calibrate(problem.city, problem.settings.chosen({self.name: value}))
        varied = replace(problem, **{self.name: getattr(problem, self.name) * value})
        check_business(varied)
        return varied


def assumed_settings(problem: Problem) -> dict[str, SettingValue]:
    """The settings that took a default which bears on the answer, with that default."""
    settings = problem.settings
    candidates = _business_defaults(problem) if settings.is_business else _paper_defaults(problem)
    if uses_mean_trip(problem.gravity):
        candidates["calibration.mean_trip_km"] = settings.calibration.mean_trip_km
    return {name: value for name, value in candidates.items() if name not in settings.given}


def _business_defaults(problem: Problem) -> dict[str, SettingValue]:
    settings, filled = problem.settings, problem.defaults
    names = ["discount_rate", "years", "horizon", "flows_at", "ramp_years", "closable"]
    if problem.candidates:
        names += ["doubt.city", "doubt.region"]
    exit_costs = problem.city.exit_cost
    if settings.closable and (exit_costs is None or np.isnan(exit_costs).any()):
        names.append("costs.exit")
    if problem.size > 1:
        names += ["costs.inter", "contiguous"]
    values: dict[str, SettingValue] = {name: settings.get(name) for name in names}
    values |= {"k": None, "budget": None}
    stand_ins: dict[str, SettingValue] = {
        "drift": business.DRIFT,
        "volatility": business.VOLATILITY,
        "correlation": business.CORRELATION,
    }
    values |= {name: value for name, value in stand_ins.items() if name in filled}
    if not problem.volatility.any():
        values.pop("correlation", None)
    if "od" in filled:
        values["calibration.od_model"] = "local"
        if settings.calibration.od_model == "even":
            values["calibration.intra_share"] = settings.calibration.intra_share
    return values | _spillover_defaults(problem, ("strength", "shape", "scale"))


def _paper_defaults(problem: Problem) -> dict[str, SettingValue]:
    settings = problem.settings
    names = ["k", "horizon", "discount_rate", "margin"]
    names.append("payoff" if settings.payoff == "once" else "tail_years")
    if not settings.optional:
        names.append("optional")
    of_quantity = {
        "demand": "calibration.demand_per_person",
        "od": "calibration.intra_share",
        "drift": "calibration.drift_range",
        "volatility": "calibration.volatility_range",
        "intra_cost": "costs.intra_share",
        "inter_cost": "costs.inter_share",
        "launch_cost": "costs.launch",
    }
    if settings.calibration.od_model in ("local", "gravity"):
        del of_quantity["od"]
    names += [name for quantity, name in of_quantity.items() if quantity in problem.defaults]
    values = {name: settings.get(name) for name in names}
    values = {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}
    if "correlation" in problem.defaults:
        values["correlation"] = problem.correlation
    return values | _spillover_defaults(problem, ("family", "strength"))


def _spillover_defaults(problem: Problem, names: tuple[str, ...]) -> dict[str, SettingValue]:
    if problem.jumps.kind == "no":
        return {}
    values = {f"spillover.{name}": problem.settings.spillover.get(name) for name in names}
    if "jump_rate" in problem.defaults:
        values["calibration.jump_rate_range"] = list(problem.settings.calibration.jump_rate_range)
    return values


def doubtful_assumptions(problem: Problem) -> list[Assumption]:
    """In the business model, all that could be off. In the paper's, the defaults among them."""
    assumed = assumed_settings(problem)
    trips = [_trip_length(problem)] if uses_mean_trip(problem.gravity) else []
    if problem.settings.is_business:
        return [*_business_assumptions(problem, assumed), *trips]
    return [
        each for each in (*_paper_assumptions(problem), *trips) if is_default(each.name, assumed)
    ]


def _trip_length(problem: Problem) -> Assumption:
    """From half to double, but no further than the distances between the regions allow."""
    assert problem.gravity is not None
    km, reach = problem.settings.calibration.mean_trip_km, problem.gravity.reachable_km
    in_effect = float(np.clip(km, *reach))
    low, high = np.clip([in_effect / 2, 2 * in_effect], *reach).tolist()
    return replace(_between("calibration.mean_trip_km", in_effect, low, high, 2), current=km)


def is_default(name: str, assumed: dict[str, SettingValue]) -> bool:
    return name in assumed or f"calibration.{name}_range" in assumed


def _between(name: str, current: float, low: float, high: float, rungs: int = RUNGS) -> Assumption:
    def ladder(end: float) -> Ladder:
        values = np.linspace(current, end, rungs + 1)[1:]
        if isinstance(end, int):
            return tuple(dict.fromkeys(v for v in map(round, values.tolist()) if v != current))
        return tuple(dict.fromkeys(float(f"{value:.3g}") for value in values.round(12)))

    ends = [end for end, leads_away in ((low, low < current), (high, high > current)) if leads_away]
    return Assumption(name, current, tuple(map(ladder, ends)))


def _business_assumptions(
    problem: Problem, assumed: dict[str, SettingValue]
) -> Iterator[Assumption]:
    settings, horizon_years = problem.settings, problem.settings.horizon * problem.step_years
    assert settings.years is not None
    for column in ("margin", "launch_cost", "running_cost"):
        name, amounts = SETTING_OF_COLUMN[column], getattr(problem, column)
        if getattr(problem.city, column) is not None and amounts.any():
            yield replace(_between(column, 1.0, 1 - MONEY_RANGE, 1 + MONEY_RANGE), relative=True)
        elif amount := settings.get(name):
            yield _between(name, amount, amount * (1 - MONEY_RANGE), amount * (1 + MONEY_RANGE))
    rate, years, ramp = settings.discount_rate, settings.years, settings.ramp_years
    yield _between("discount_rate", rate, max(rate - 0.04, 0.0), min(rate + 0.08, 1.0))
    yield _between("years", years, max(0.6 * years, horizon_years), min(1.4 * years, 100.0), 4)
    yield _between("ramp_years", ramp, ramp / 2, max(2.0, 1.5 * ramp), 4)
    if problem.candidates:
        for name, width in (("doubt.city", 0.3), ("doubt.region", 0.2)):
            doubt = settings.get(name)
            yield _between(name, doubt, max(doubt - width, 0.0), min(doubt + width, 2.0), 4)
    yield from _rate_assumptions(problem)
    if problem.volatility.any() and problem.size > 1 and "correlation" in assumed:
        yield _between("correlation", problem.correlation, 0.0, 1.0, 2)
    if "closable" in assumed:
        yield Assumption("closable", False, ((True,),))
    if "costs.exit" in assumed:
        yield _between("costs.exit", 0.0, 0.0, float(problem.launch_cost.mean()) / 2, 4)
    if "horizon" in assumed:
        latest = min(2 * settings.horizon, int(years * settings.steps_per_year) - 2)
        yield _between("horizon", settings.horizon, max(1, settings.horizon * 3 // 5), latest, 2)
    if "flows_at" in assumed:
        yield Assumption("flows_at", "middle", (("start",), ("end",)))


def _rate_assumptions(problem: Problem) -> Iterator[Assumption]:
    """A few years prove little, so the range of their estimate reaches as far as our default."""
    history, weights = problem.city.history, problem.demand + 1e-300
    if problem.city.drift is None or (history is not None and history.estimated["drift"].any()):
        drift = float(np.average(problem.drift, weights=weights))
        low, high = max(drift - 0.04, -1.0), min(drift + 0.04, 1.0)
        if _is_from_short_history(problem, "drift"):
            low, high = min(low, business.DRIFT), max(high, business.DRIFT)
        yield _between("drift", drift, low, high)
    if _is_from_short_history(problem, "volatility"):
        volatility = float(np.average(problem.volatility, weights=weights))
        low, high = (
            min(volatility / 2, business.VOLATILITY),
            2 * max(volatility, business.VOLATILITY),
        )
        yield _between("volatility", volatility, low, min(high, 3.0), 4)
    elif problem.volatility.any() and problem.city.volatility is None:
        volatility = float(problem.volatility[0])
        yield _between("volatility", volatility, volatility / 3, min(2 * volatility, 3.0), 4)
    elif problem.volatility.any():
        yield replace(_between("volatility", 1.0, 0.5, 2.0, 4), relative=True)


def _is_from_short_history(problem: Problem, rate: str) -> bool:
    """For most of the regions whose rate was estimated."""
    history = problem.city.history
    if history is None or problem.settings.get(rate) is not None:
        return False
    years = np.sum(history.demand[history.estimated[rate]] > 0, axis=1)
    return bool(len(years) and np.median(years) < SHORT_SERIES)


def _paper_assumptions(problem: Problem) -> Iterator[Assumption]:
    settings, costs = problem.settings, problem.settings.costs
    yield Assumption("spillover.family", settings.spillover.family, (("none",),))
    yield Assumption("payoff", "once", (("stream",),))
    yield Assumption("optional", False, ((True,),))
    yield _between("calibration.intra_share", settings.calibration.intra_share, 0.3, 1.0, 2)
    yield _between("discount_rate", settings.discount_rate, 0.01, 0.15, 4)
    yield _between("tail_years", settings.tail_years, 1.0, 9.0, 2)
    yield _between("k", settings.k, settings.k, min(2 * settings.k, len(problem.candidates)), 2)
    yield _between("costs.intra_share", costs.intra_share, 0.0, 0.8, 2)
    yield _between("costs.inter_share", costs.inter_share, 0.0, 0.3, 1)
    if problem.launch_cost.any() or costs.intra or costs.inter:  # or the scale would not matter
        scale = "calibration.demand_per_person" if "demand" in problem.defaults else "margin"
        for name in dict.fromkeys([scale, "margin"]):
            yield _between(
                name, settings.get(name), settings.get(name) / 2, 2 * settings.get(name), 2
            )
    if problem.city.history is None:
        yield Assumption("drift", None, ((0.0,),))
        yield Assumption("volatility", None, ((0.1,),))
    if problem.shocks == "region":
        yield _between("correlation", problem.correlation, 0.0, 1.0, 2)
