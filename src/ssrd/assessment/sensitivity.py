"""Which assumptions move a rollout's value, with its sequence kept and its timing chosen anew."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

import numpy as np

from ssrd.assessment.result import Result
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, canonical
from ssrd.settings import Settings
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


def measure_sensitivities(
    problem: Problem, result: Result, typed: Collection[str] = ()
) -> list[Sensitivity]:
    """Largest first. `typed` names the settings that the user gave, if that is known."""
    row = {name: row for row, name in enumerate(problem.names)}
    sequence = canonical([row[name] for name in portfolio] for portfolio in result.sequence)
    flexibility = abs(result.value - result.fixed_value) if result.adaptive else 0.0
    crowded = abs(_fixed_value(sequence, problem) - result.fixed_value)
    if problem.settings.optional or flexibility + crowded > BEYOND_CLOSED_FORM * abs(result.value):
        valuer = Valuer(problem)
        paths = WORK * valuer.paths.count / (valuer.work(map(len, sequence)) + valuer.paths.work)
        measure = partial(_option_value, sequence, int(np.clip(paths, FEWEST_PATHS, MOST_PATHS)))
    else:
        measure = partial(_fixed_value, sequence)
    base = measure(problem)
    found = [
        Sensitivity(name, step, measure(vary(-1)) - base, measure(vary(1)) - base, source)
        for name, step, source, vary in _assumptions(problem, typed)
    ]
    return sorted(found, key=lambda each: -round(max(abs(each.lower), abs(each.higher)), 6))


def _fixed_value(sequence: LaunchSequence, problem: Problem) -> float:
    return fixed_rule(Scaffolds(problem), sequence).linear_value


def _option_value(sequence: LaunchSequence, paths: int, problem: Problem) -> float:
    """Every variation sees the same random numbers, so differences are sharper than values."""
    settings = problem.settings.updated({"roa": {"paths": paths, "estimator": "anchored"}})
    value = Valuer(replace(problem, settings=settings)).values([sequence])[0]
    return float(value if problem.crowding else max(value, _fixed_value(sequence, problem)))


def _assumptions(
    problem: Problem, typed: Collection[str]
) -> Iterator[tuple[str, str, str, Variation]]:
    settings, share, point = problem.settings, f"{SHARE:.0%}", "1 point"

    def of_settings(*names: str) -> str:
        changed = attrgetter(*names)(settings) != attrgetter(*names)(Settings())
        if set(names) & set(typed):
            return "your setting"
        if changed and "preset" in typed and names == ("tail_years",):
            return "the preset"
        return "your setting" if changed else DEFAULT

    def of_data(quantity: str, *names: str) -> str:
        if quantity not in problem.defaults:
            return "your data"
        in_part = "of the regions" in problem.defaults[quantity]
        return f"partly {of_settings(*names)}" if in_part else of_settings(*names)

    def scaled(*fields: str, base: Variation = lambda sign: problem) -> Variation:
        return lambda sign: replace(
            base(sign), **{field: getattr(problem, field) * (1 + sign * SHARE) for field in fields}
        )

    def setting(name: str, step: float) -> Variation:
        def vary(sign: int) -> Problem:
            entry = next(entry for entry in settings.entries() if entry.name == name)
            value = np.clip(entry.value + sign * step, entry.spec.low, entry.spec.high)
            return replace(problem, settings=settings.updated({name: float(value)}))

        return vary

    def drift(sign: int) -> Problem:
        return replace(problem, drift=problem.drift + sign * POINT)

    def spillover(sign: int) -> Problem:
        strength = problem.jumps.strength * (1 + sign * SHARE)
        return replace(problem, jumps=replace(problem.jumps, strength=strength))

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
