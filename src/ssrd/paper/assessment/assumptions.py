"""The defaults behind an answer of the paper's model, and how far each could be off."""

from collections.abc import Iterator

from ssrd.model.problem import Problem
from ssrd.results.assumptions import (
    Assumption,
    between,
    is_default,
    left_to_default,
    spillover_defaults,
    trip_assumptions,
)
from ssrd.results.decision import SettingValue


def assumed_settings(problem: Problem) -> dict[str, SettingValue]:
    """The settings that took a default which bears on the answer, with that default."""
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
    return left_to_default(problem, values | spillover_defaults(problem, ("family", "strength")))


def doubtful_assumptions(problem: Problem) -> list[Assumption]:
    """Only the defaults, since the rest describe the user's own experiment."""
    assumed, every = assumed_settings(problem), (*_assumptions(problem), *trip_assumptions(problem))
    return [each for each in every if is_default(each.name, assumed)]


def _assumptions(problem: Problem) -> Iterator[Assumption]:
    settings, costs = problem.settings, problem.settings.costs
    yield Assumption("spillover.family", settings.spillover.family, (("none",),))
    yield Assumption("payoff", "once", (("stream",),))
    yield Assumption("optional", False, ((True,),))
    yield between("calibration.intra_share", settings.calibration.intra_share, 0.3, 1.0, 2)
    yield between("discount_rate", settings.discount_rate, 0.01, 0.15, 4)
    yield between("tail_years", settings.tail_years, 1.0, 9.0, 2)
    yield between("k", settings.k, settings.k, min(2 * settings.k, len(problem.candidates)), 2)
    yield between("costs.intra_share", costs.intra_share, 0.0, 0.8, 2)
    yield between("costs.inter_share", costs.inter_share, 0.0, 0.3, 1)
    if problem.launch_cost.any() or costs.intra or costs.inter:  # or the scale would not matter
        scale = "calibration.demand_per_person" if "demand" in problem.defaults else "margin"
        for name in dict.fromkeys([scale, "margin"]):
            yield between(
                name, settings.get(name), settings.get(name) / 2, 2 * settings.get(name), 2
            )
    if problem.city.history is None:
        yield Assumption("drift", None, ((0.0,),))
        yield Assumption("volatility", None, ((0.1,),))
    if problem.shocks == "region":
        yield between("correlation", problem.correlation, 0.0, 1.0, 2)
