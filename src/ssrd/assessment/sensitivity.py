"""Which assumptions move a rollout's value, with its sequence kept and its timing chosen anew."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

import numpy as np

from ssrd.assessment.assumptions import assumed_settings
from ssrd.assessment.business.sensitivity import business_measure
from ssrd.assessment.business.solving import AT_GIVEN_DATES
from ssrd.assessment.result import Result
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, sequence_of_names
from ssrd.settings import Settings
from ssrd.solvers.myopia import MYOPIAS
from ssrd.valuation.fixed.scaffolds import Scaffolds
from ssrd.valuation.lsmc.rules import fixed_rule
from ssrd.valuation.valuer import Valuer

DEFAULT = "the paper's default"
SHARE = 0.2
POINT = 0.01
WORK = 2e8  # per valuation
FEWEST_PATHS, MOST_PATHS = 100, 2000
BEYOND_CLOSED_FORM = 0.002  # the share of the value above which variations are simulated

Variation = Callable[[int], Problem]
"""The problem with one assumption lowered (-1) or raised (+1)."""


@dataclass(frozen=True)
class Sensitivity:
    assumption: str
    step: str
    lower: float  # the change in value
    higher: float
    source: str


def measure_sensitivities(problem: Problem, result: Result) -> list[Sensitivity]:
    """Largest first."""
    sequence = sequence_of_names(problem, result.sequence)
    if problem.settings.is_business:
        measure, variations = business_measure(problem, result, sequence), _of_business(problem)
    else:
        measure, variations = _sequence_measure(problem, result, sequence), _of_paper(problem)
    base = measure(problem)
    found = [
        Sensitivity(name, step, measure(vary(-1)) - base, measure(vary(1)) - base, source)
        for name, step, source, vary in variations
    ]
    return sorted(found, key=lambda each: -round(max(abs(each.lower), abs(each.higher)), 6))


def _sequence_measure(
    problem: Problem, result: Result, sequence: LaunchSequence
) -> Callable[[Problem], float]:
    hasty = result.solver in MYOPIAS and problem.settings.myopia.timing == "consecutive"
    if hasty or result.method == AT_GIVEN_DATES:
        return lambda varied: (
            fixed_rule(Scaffolds(varied), sequence, tuple(result.schedule)).linear_value
        )
    flexibility = abs(result.value - result.fixed_value) if result.adaptive else 0.0
    crowded = abs(_fixed_value(sequence, problem) - result.fixed_value)
    if problem.settings.optional or flexibility + crowded > BEYOND_CLOSED_FORM * abs(result.value):
        valuer = Valuer(problem)
        paths = WORK * valuer.paths.count / (valuer.work(map(len, sequence)) + valuer.paths.work)
        return partial(_option_value, sequence, int(np.clip(paths, FEWEST_PATHS, MOST_PATHS)))
    return partial(_fixed_value, sequence)


def _fixed_value(sequence: LaunchSequence, problem: Problem) -> float:
    return fixed_rule(Scaffolds(problem), sequence).linear_value


def _option_value(sequence: LaunchSequence, paths: int, problem: Problem) -> float:
    """Every variation sees the same random numbers, so differences are sharper than values."""
    settings = problem.settings.updated({"roa": {"paths": paths, "estimator": "anchored"}})
    value = Valuer(replace(problem, settings=settings)).values([sequence])[0]
    return float(value if problem.crowding else max(value, _fixed_value(sequence, problem)))


def _scaled(problem: Problem, *fields: str, base: Variation | None = None) -> Variation:
    def vary(sign: int) -> Problem:
        changes = {field: getattr(problem, field) * (1 + sign * SHARE) for field in fields}
        return replace(base(sign) if base else problem, **changes)

    return vary


def _moved(problem: Problem, name: str, step: float, least: float = -np.inf) -> Variation:
    def vary(sign: int) -> Problem:
        entry = next(entry for entry in problem.settings.entries() if entry.name == name)
        value = np.clip(max(entry.value + sign * step, least), entry.spec.low, entry.spec.high)
        return replace(problem, settings=problem.settings.updated({name: float(value)}))

    return vary


def _other_drift(problem: Problem, sign: int) -> Problem:
    return replace(problem, drift=problem.drift + sign * POINT)


def _other_spillover(problem: Problem, sign: int) -> Problem:
    strength = problem.jumps.strength * (1 + sign * SHARE)
    return replace(problem, jumps=replace(problem.jumps, strength=strength))


def _of_business(problem: Problem) -> Iterator[tuple[str, str, str, Variation]]:
    settings, share, assumed = problem.settings, f"{SHARE:.0%}", assumed_settings(problem)

    def source(name: str, column: str | None = None) -> str:
        if name in assumed:
            return "our assumption"
        from_data = column is not None and getattr(problem.city, column) is not None
        return "your data" if from_data else "your setting"

    yield "Margin, or demand", share, source("margin", "margin"), _scaled(problem, "margin")
    for label, column in (("Launch costs", "launch_cost"), ("Running costs", "running_cost")):
        if getattr(problem, column).any():
            yield label, share, source(column, column), _scaled(problem, column)
    if problem.inter_cost:
        yield "Cost per link", share, source("costs.inter"), _scaled(problem, "inter_cost")
    yield "Growth of demand", "1 point", source("drift", "drift"), partial(_other_drift, problem)
    if problem.volatility.any():
        yield (
            "Volatility",
            share,
            source("volatility", "volatility"),
            _scaled(problem, "volatility"),
        )
    rate = _moved(problem, "discount_rate", POINT)
    yield "Discount rate", "1 point", source("discount_rate"), rate
    years = _moved(
        problem, "years", SHARE * (settings.years or 0), settings.horizon * problem.step_years
    )
    yield "Years counted", share, source("years"), years
    if settings.doubt.city:
        doubt = _moved(problem, "doubt.city", SHARE * settings.doubt.city)
        yield "Doubt about the city's demand", share, source("doubt.city"), doubt
    if problem.jumps.kind != "no":
        yield "Spillover", share, source("spillover.strength"), partial(_other_spillover, problem)


def _of_paper(problem: Problem) -> Iterator[tuple[str, str, str, Variation]]:
    settings, share, point = problem.settings, f"{SHARE:.0%}", "1 point"
    scaled, setting = partial(_scaled, problem), partial(_moved, problem)
    drift, spillover = partial(_other_drift, problem), partial(_other_spillover, problem)

    def of_settings(*names: str) -> str:
        if settings.given.intersection(names):
            return "your setting"
        changed = attrgetter(*names)(settings) != attrgetter(*names)(Settings())
        return "the preset" if changed else DEFAULT

    def of_data(quantity: str, *names: str) -> str:
        if quantity not in problem.defaults:
            return "your setting" if quantity in settings.given else "your data"
        in_part = "of the regions" in problem.defaults[quantity]
        return f"partly {of_settings(*names)}" if in_part else of_settings(*names)

    # Costs that are shares of the margin on demand move with both, as they would in a rerun.
    shares = [cost for cost in ("intra_cost", "inter_cost") if cost in problem.defaults]
    source = of_data("demand", "calibration.demand_per_person")
    source = source.replace(DEFAULT, "our default")  # the paper gives no scale
    yield "Demand today", share, source, scaled("od", "trips", *shares)
    margin = scaled(*shares, base=setting("margin", SHARE * settings.margin))
    yield "Margin", share, of_settings("margin"), margin
    yield "Growth of demand", point, of_data("drift", "calibration.drift_range", "regime"), drift
    source = of_data("volatility", "calibration.volatility_range", "regime")
    yield "Volatility", share, source, scaled("volatility")
    yield "Discount rate", point, of_settings("discount_rate"), setting("discount_rate", POINT)
    if problem.jumps.kind != "no":
        names = (f"spillover.{n}" for n in ("family", "strength", "exponent", "shape", "scale"))
        yield "Spillover", share, of_settings(*names), spillover
    if problem.launch_cost.any():
        source = "your setting" if problem.city.launch_cost is None else "your data"
        yield "Launch costs", share, source, scaled("launch_cost")
    for label, kind in (("Cost per region", "intra"), ("Cost per link", "inter")):
        if getattr(problem, f"{kind}_cost"):
            source = of_settings(f"costs.{kind}", f"costs.{kind}_share")
            yield label, share, source, scaled(f"{kind}_cost")
    if settings.payoff == "stream":
        tail = setting("tail_years", SHARE * settings.tail_years)
        yield "Years after the horizon", share, of_settings("tail_years"), tail
