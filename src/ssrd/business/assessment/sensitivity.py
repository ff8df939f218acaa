"""The value of today's decision under other assumptions, with later decisions made anew."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ssrd.business.assessment.assumptions import assumed_settings, grows_by_drift
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.search.town import course_of, holding
from ssrd.model.doubts import Doubts
from ssrd.model.position import estimated_by_review
from ssrd.model.problem import Problem
from ssrd.model.sequences import sequence_of_names
from ssrd.numerics.spares import shared_with, spares_for
from ssrd.numerics.streams import Purpose
from ssrd.numerics.threads import thread_count
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.reversals import network_after
from ssrd.results.sensitivity import (
    POINT,
    SHARE,
    Measure,
    Sensitivity,
    Varied,
    change_in_value,
    largest_first,
    moved,
    other_drift,
    other_spillover,
    scaled,
)
from ssrd.settings.figures import FIGURES

SHARE_PER_VARIATION = 0.004
FEWEST_PATHS, MOST_PATHS = 64, 4096


def measure_sensitivities(problem: Problem, case: Case) -> list[Sensitivity]:
    """Every variation sees the same futures, so differences are sharper than values."""
    assert isinstance(case, BusinessCase)
    affordable = Effort.measure(*_policy_for(case, problem)).share(SHARE_PER_VARIATION)
    paths = range(int(min(max(affordable, FEWEST_PATHS), MOST_PATHS)) if case.adaptive else 1)
    measure, places = partial(_value, case, paths), range(len(list(_variations(problem))))
    sensitivity = partial(_sensitivity, problem, measure, measure(problem))
    with shared_with(spares_for(problem), sensitivity, places, thread_count(problem)) as found:
        return largest_first(found)


def _sensitivity(problem: Problem, measure: Measure, base: float, place: int) -> Sensitivity:
    """A variation goes by its place, as it cannot be sent to another process."""
    return change_in_value(measure, base, list(_variations(problem))[place])


def _value(case: BusinessCase, paths: range, varied: Problem) -> float:
    planner, policy = _policy_for(case, varied)
    return float(planner.samples([policy], Purpose.TEST, paths).mean())


def _policy_for(case: BusinessCase, varied: Problem) -> tuple[Planner, Policy]:
    given = sequence_of_names(varied, case.sequence) if case.solver == "given" else None
    planner = Planner(varied, given)
    if not case.adaptive:
        return planner, planner.fixed(course_of(planner.town, case.expected_networks))
    maker = HurdleMaker(planner, case.funding.stress or 0.0)
    start = holding(planner.town, network_after(varied, case.launch_now, case.close_now))
    if planner.waits_blindly and not case.launch_now:  # the first launch keeps its date
        start = course_of(planner.town, case.expected_networks)
    return planner, planner.policy(start, maker.shifted(maker.first_guess))


def _variations(problem: Problem) -> Iterator[Varied]:
    settings, share, assumed = problem.settings, f"{SHARE:.0%}", assumed_settings(problem)

    def source(name: str, column: str | None = None) -> str:
        if name in assumed:
            return "our assumption"
        if column in estimated_by_review(settings) and name not in settings.given:
            return "our estimate"
        from_data = column is not None and getattr(problem.city, column) is not None
        return "your data" if from_data else "your setting"

    yield "Margin, or demand", share, source("margin", "margin"), scaled(problem, "margin")
    for cost in FIGURES:
        if cost.is_cost and cost.tried and problem.figure(cost.name).any():
            yield cost.label, share, source(cost.name, cost.name), scaled(problem, cost.name)
    if problem.has_capacity:
        yield "Capacity", share, source("capacity", "capacity"), scaled(problem, "capacity")
    if problem.lead_years.any():
        yield "Lead times", share, source("lead_years", "lead_years"), scaled(problem, "lead_years")
    if problem.inter_cost:
        yield "Cost per link", share, source("costs.inter"), scaled(problem, "inter_cost")
    name, faster = ("drift", other_drift) if grows_by_drift(problem) else ("growth", _other_growth)
    yield "Growth of demand", "1 point", source(name, name), partial(faster, problem)
    if settings.ramp:
        yield "Demand while it builds up", share, source("ramp"), partial(_other_ramp, problem)
    for label, name, step, in_words in (
        ("Overhead", "costs.overhead", SHARE * settings.costs.overhead, share),
        ("Growth of costs", "cost_growth", POINT, "1 point"),
        ("Tax rate", "tax_rate", 5 * POINT, "5 points"),
        ("Terminal multiple", "terminal_multiple", SHARE * settings.terminal_multiple, share),
    ):
        if settings.get(name):
            yield label, in_words, source(name), moved(problem, name, step)
    if problem.overlap is not None:
        yield "Overlap", share, source("overlap_km", "overlaps"), scaled(problem, "overlap")
    if problem.has_rival:
        whose = source("rival.chance", "rival_chance")
        yield "Chance of a rival", share, whose, scaled(problem, "rival_chance")
    if problem.volatility.any():
        yield (
            "Volatility",
            share,
            source("volatility", "volatility"),
            scaled(problem, "volatility"),
        )
    rate = moved(problem, "discount_rate", POINT)
    yield "Discount rate", "1 point", source("discount_rate"), rate
    years = moved(
        problem, "years", SHARE * (settings.years or 0), settings.horizon * problem.step_years
    )
    yield "Years counted", share, source("years"), years
    if problem.doubt.city:
        whose = source("doubt.city", "shared_doubt")
        yield "Doubt about the city's demand", share, whose, partial(_other_doubt, problem)
    if problem.jumps.kind != "no":
        yield "Spillover", share, source("spillover.strength"), partial(other_spillover, problem)


def _other_growth(problem: Problem, sign: int) -> Problem:
    return replace(problem, growth=problem.growth + sign * POINT)


def _other_doubt(problem: Problem, sign: int) -> Problem:
    factor, (shared, second, own) = 1 + sign * SHARE * problem.is_unopened, problem.doubts
    return replace(problem, doubts=Doubts(factor * shared, factor * second, own))


def _other_ramp(problem: Problem, sign: int) -> Problem:
    ramp = [min(share * (1 + sign * SHARE), 5) for share in problem.settings.ramp or ()]
    return replace(problem, settings=problem.settings.updated({"ramp": ramp}))
