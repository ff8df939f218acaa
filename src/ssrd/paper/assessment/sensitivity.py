"""Which assumptions move a rollout's value, with its sequence kept and its timing chosen anew."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, sequence_of_names
from ssrd.paper.fixed.scaffolds import Scaffolds
from ssrd.paper.lsmc.rules import fixed_rule
from ssrd.paper.solvers.myopia import MYOPIAS
from ssrd.paper.valuer import Valuer
from ssrd.results.cases import Case
from ssrd.results.rollouts import (
    AT_GIVEN_DATES,
)
from ssrd.results.sensitivity import (
    POINT,
    SHARE,
    Sensitivity,
    Varied,
    change_in_value,
    largest_first,
    moved,
    other_drift,
    other_spillover,
    scaled,
)
from ssrd.settings import Settings

DEFAULT = "the paper's default"
WORK = 2e8  # per valuation
FEWEST_PATHS, MOST_PATHS = 100, 2000
BEYOND_CLOSED_FORM = 0.002  # the share of the value above which variations are simulated


def measure_sensitivities(problem: Problem, case: Case) -> list[Sensitivity]:
    sequence = sequence_of_names(problem, case.sequence)
    measure = _measure(problem, case, sequence)
    base = measure(problem)
    return largest_first(change_in_value(measure, base, each) for each in _variations(problem))


def _measure(problem: Problem, case: Case, sequence: LaunchSequence) -> Callable[[Problem], float]:
    hasty = case.solver in MYOPIAS and problem.settings.myopia.timing == "consecutive"
    if hasty or case.method == AT_GIVEN_DATES:
        return lambda varied: (
            fixed_rule(Scaffolds(varied), sequence, tuple(case.schedule)).linear_value
        )
    flexibility = abs(case.value - case.fixed_value) if case.adaptive else 0.0
    crowded = abs(_fixed_value(sequence, problem) - case.fixed_value)
    if problem.settings.optional or flexibility + crowded > BEYOND_CLOSED_FORM * abs(case.value):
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


def _variations(problem: Problem) -> Iterator[Varied]:
    settings, share, point = problem.settings, f"{SHARE:.0%}", "1 point"
    times, setting = partial(scaled, problem), partial(moved, problem)
    drift, spillover = partial(other_drift, problem), partial(other_spillover, problem)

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
    yield "Demand today", share, source, times("od", "trips", *shares)
    margin = times(*shares, base=setting("margin", SHARE * settings.margin))
    yield "Margin", share, of_settings("margin"), margin
    yield "Growth of demand", point, of_data("drift", "calibration.drift_range", "regime"), drift
    source = of_data("volatility", "calibration.volatility_range", "regime")
    yield "Volatility", share, source, times("volatility")
    yield "Discount rate", point, of_settings("discount_rate"), setting("discount_rate", POINT)
    if problem.jumps.kind != "no":
        names = (f"spillover.{n}" for n in ("family", "strength", "exponent", "shape", "scale"))
        yield "Spillover", share, of_settings(*names), spillover
    if problem.launch_cost.any():
        source = "your setting" if problem.city.launch_cost is None else "your data"
        yield "Launch costs", share, source, times("launch_cost")
    for label, kind in (("Cost per region", "intra"), ("Cost per link", "inter")):
        if getattr(problem, f"{kind}_cost"):
            source = of_settings(f"costs.{kind}", f"costs.{kind}_share")
            yield label, share, source, times(f"{kind}_cost")
    if settings.payoff == "stream":
        tail = setting("tail_years", SHARE * settings.tail_years)
        yield "Years after the horizon", share, of_settings("tail_years"), tail
