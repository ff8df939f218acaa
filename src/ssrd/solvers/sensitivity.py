"""Which assumptions move a rollout's value, with its sequence kept and its timing chosen anew."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

import numpy as np

from ssrd.model.problem import Problem
from ssrd.model.sequences import Sequence, canonical
from ssrd.settings import Settings
from ssrd.solvers.result import Result
from ssrd.valuation.rules import fixed_rule
from ssrd.valuation.shapes import Shapes
from ssrd.valuation.valuer import Valuer

SHARE = 0.2
POINT = 0.01
WORK = 2e8  # per valuation
FEWEST_PATHS, MOST_PATHS = 100, 2000
NOTABLE_FLEXIBILITY = 0.002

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
    problem: Problem, result: Result, typed: Collection[str] | None = None
) -> list[Sensitivity]:
    """Largest first. `typed` names the settings that the user gave, if that is known."""
    row = {name: row for row, name in enumerate(problem.names)}
    sequence = canonical([row[name] for name in portfolio] for portfolio in result.sequence)
    flexibility = result.adaptive * abs(result.value - result.fixed_value)
    if problem.settings.optional or flexibility > NOTABLE_FLEXIBILITY * abs(result.value):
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


def _fixed_value(sequence: Sequence, problem: Problem) -> float:
    return fixed_rule(Shapes(problem), sequence).linear_value


def _option_value(sequence: Sequence, paths: int, problem: Problem) -> float:
    """Every variation sees the same random numbers, so differences are sharper than values."""
    settings = problem.settings.updated({"roa": {"paths": paths, "estimator": "anchored"}})
    value = Valuer(replace(problem, settings=settings)).values([sequence])[0]
    return max(float(value), _fixed_value(sequence, problem))


def _assumptions(
    problem: Problem, typed: Collection[str] | None
) -> Iterator[tuple[str, str, str, Variation]]:
    settings, share, point = problem.settings, f"{SHARE:.0%}", "1 point"

    def of_data(*quantities: str) -> str:
        filled = [problem.defaults.get(quantity) for quantity in quantities]
        if not any(filled):
            return "your data"
        in_part = not all(filled) or any("of the regions" in how for how in filled if how)
        return "partly the paper's default" if in_part else "the paper's default"

    def of_settings(*names: str) -> str:
        changed = attrgetter(*names)(settings) != attrgetter(*names)(Settings())
        if typed is None:
            return "your setting" if changed else "the paper's default"
        if set(names) & set(typed):
            return "your setting"
        return "the preset" if changed else "the paper's default"

    def scaled(*fields: str) -> Variation:
        return lambda sign: replace(
            problem, **{field: getattr(problem, field) * (1 + sign * SHARE) for field in fields}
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

    yield "Demand today", share, of_data("demand"), scaled("od", "trips")
    yield "Margin", share, of_settings("margin"), setting("margin", SHARE * settings.margin)
    yield "Growth of demand", point, of_data("drift"), drift
    yield "Volatility", share, of_data("volatility"), scaled("volatility")
    yield "Discount rate", point, of_settings("discount_rate"), setting("discount_rate", POINT)
    if problem.jumps.kind != "no":
        names = ("spillover.strength", "spillover.shape", "spillover.scale")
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
