"""Today's decision under other assumptions, from a short race among a few actions."""

from dataclasses import replace

import numpy as np

from ssrd.business.course import OPEN
from ssrd.business.policy.actions import bolder_and_warier, distinct, starting_with
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import CLEARLY, paired_lead, race
from ssrd.business.policy.risk import Gauge, best_of, vast_reserve
from ssrd.business.policy.solvency import safe_fixed_plan
from ssrd.business.policy.solver import Choice
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.posing import require_plannable
from ssrd.business.search.town import holding
from ssrd.model.problem import Problem
from ssrd.numerics.streams import Purpose
from ssrd.results.decision import Pilot
from ssrd.results.reversals import MATERIAL, Better, Judge, region_names

SHARE_PER_RACE = 0.008
RIVALS = 2
RISK_PATHS = 384
CLEARLY_UNSAFE = 0.015  # above `max_risk`: today's decision was found safe on many more futures
NOTABLE = 0.02  # of the added value: a launch that teaches less is no pilot


def _field(problem: Problem, choice: Choice) -> tuple[Planner, list[Policy]]:
    """The policies that start with today's decision, if it is still allowed, and with others."""
    planner = Planner(problem)
    maker = HurdleMaker(planner)
    hurdles = maker.shifted(replace(choice.shifts, reserve=0))  # today's action need keep none
    own = best_course(planner, maker.shifted(maker.first_guess), planner.as_it_is.course, 0)
    if planner.overdue(own).any():
        own = best_course(planner, hurdles, own, 100)
    networks = [choice.policy.network]
    learns = problem.doubt.city > 0
    networks += bolder_and_warier(planner, own, hurdles, maker.stakes, (0, 0.5) if learns else (0,))
    networks += [each.network for each in choice.rivals[:RIVALS]]
    if learns:
        pilots = (each for each in choice.rivals if np.sum(each.network != problem.served) == 1)
        networks += [problem.served, *(each.network for each in list(pilots)[:1])]
    if not (reserve := choice.shifts.reserve):
        return planner, distinct(starting_with(planner, networks, hurdles, own))
    later = hurdles._replace(reserve=reserve)
    networks.append(planner.improved(own, later)[:, 0] >= OPEN)
    field = distinct(starting_with(planner, networks, hurdles, own))
    return planner, [planner.policy(each.course, later) for each in field]


def policy_judge(choice: Choice, steps_per_year: int) -> Judge:
    def judge(problem: Problem) -> Better | None:
        require_plannable(problem)
        planner, field = _field(problem, choice)
        if problem.settings.cash is not None:
            field = _within_risk(planner, field, choice)
        if not field:
            return None
        # With shorter steps, a path has more dates and each of them more periods.
        share = SHARE_PER_RACE * (steps_per_year / problem.settings.steps_per_year) ** 1.5
        standings = race(planner, field, choice.effort.share(share), Purpose.VALIDATION, MATERIAL)
        best = int(np.argmax(standings.leads - CLEARLY * standings.errors))
        if not np.array_equal(field[0].network, choice.policy.network):
            return Better(field[best].network, 0.0)  # today's decision breaks a limit
        lead, added = standings.leads[best], standings.first_value - planner.as_it_is.value
        bar = MATERIAL * abs(added + lead) + 1e-9 * planner.town.money.scale
        if lead > max(bar, CLEARLY * standings.errors[best]) and _is_safe(planner, field[best]):
            return Better(field[best].network, float(lead))
        return None

    return judge


def _is_safe(planner: Planner, policy: Policy, slack: float = 0.0) -> bool:
    settings = planner.problem.settings
    if settings.cash is None:
        return True
    paths = RISK_PATHS * (4 if policy.hurdles is None else 1)  # a fixed plan's cost next to nothing
    return Gauge(planner, paths, settings.max_risk + slack).test(policy, 0).is_safe


def _within_risk(planner: Planner, field: list[Policy], choice: Choice) -> list[Policy]:
    """The actions that could keep `max_risk` if little more is launched; or else today's alone."""

    def can_be_safe(policy: Policy, slack: float = 0.0) -> bool:
        assert policy.hurdles is not None
        if _is_safe(planner, planner.fixed(holding(planner.town, policy.network)), slack):
            return True
        can_recover = planner.problem.served.any() or planner.problem.settings.closable
        wariest = policy.hurdles._replace(reserve=vast_reserve(planner))
        return bool(can_recover) and _is_safe(
            planner, planner.policy(policy.course, wariest), slack
        )

    def is_todays(policy: Policy) -> bool:
        return np.array_equal(policy.network, choice.policy.network)

    if not field or field[0].hurdles is None:
        return field
    safe = [each for each in field if can_be_safe(each, CLEARLY_UNSAFE if is_todays(each) else 0)]
    if not safe:  # try less: each of today's launches alone, and none
        served, alone = planner.problem.served, np.eye(planner.problem.size, dtype=bool)
        fewer = [*(served | alone[choice.policy.network & ~served])[:RIVALS], served]
        hurdles = field[0].hurdles
        others = starting_with(planner, fewer, hurdles._replace(reserve=0), field[0].course)
        safe = list(filter(can_be_safe, (planner.policy(each.course, hurdles) for each in others)))
    return safe or list(filter(is_todays, field))


def fixed_judge(chosen: Policy) -> Judge:
    """The same for a plan with fixed dates, whose values are exact."""

    def judge(problem: Problem) -> Better | None:
        require_plannable(problem)
        planner = Planner(problem)
        free = planner.no_hurdles
        best = planner.fixed(best_course(planner, free, planner.as_it_is.course, 5))
        kept = starting_with(planner, [chosen.network], free, best.course)
        if problem.settings.cash is not None:
            best, kept = _safe_fixed_plans(planner, best, kept)
        regret = best.value - kept[0].value if kept else 0.0
        bar = MATERIAL * abs(best.value - planner.as_it_is.value) + 1e-9 * planner.town.money.scale
        differs = not np.array_equal(best.network, chosen.network)
        return Better(best.network, regret) if differs and (regret > bar or not kept) else None

    return judge


def _safe_fixed_plans(
    planner: Planner, best: Policy, kept: list[Policy]
) -> tuple[Policy, list[Policy]]:
    """The same two plans with the least safe reserve. One that cannot be as safe is dropped."""
    safe = safe_fixed_plan(planner, best, 0, 4 * RISK_PATHS)

    def kept_at(reserve: float) -> Policy:
        hurdles = planner.no_hurdles._replace(reserve=reserve)
        return planner.fixed(planner.policy(kept[0].course, hurdles).course)

    gauge = Gauge(planner, 4 * RISK_PATHS, max(planner.problem.settings.max_risk, safe.chance))
    found = [best_of(gauge.search(kept_at))] if kept else []
    return safe.policy, [each.policy for each in found if each.is_safe]


def value_of_learning(planner: Planner, choice: Choice, added_value: float) -> Pilot | None:
    """What today's launches start to teach, against a town in which there is nothing to learn.

    Cash is linear in demand, so doubt that nothing resolves is worth the same as no doubt at all.
    """
    problem, doubt = planner.problem, planner.problem.doubt
    launches = choice.policy.network & planner.town.outlook.teaches
    if choice.policy.hurdles is None or not launches.any() or not (doubt.city or doubt.region):
        return None
    if choice.shifts.reserve:
        return (
            None  # doubt then also costs a reserve, so the two towns differ in more than learning
        )
    certain = problem.settings.chosen({"doubt": {"city": 0, "region": 0}})
    sure, field = _field(replace(problem, settings=certain), choice)
    assert field[0].hurdles is not None
    field = distinct([*field, sure.policy(holding(sure.town, problem.served), field[0].hurdles)])
    field = [each for each in field if not sure.overdue(each.course).any()]
    unlearning = field[race(sure, field, choice.effort.share(0.03), Purpose.VALIDATION).winner]
    paths = range(int(np.clip(choice.effort.share(0.03), 256, 8192)))
    (learning,) = planner.samples([choice.policy], Purpose.TEST, paths)
    worth, error = paired_lead(learning, sure.samples([unlearning], Purpose.TEST, paths)[0])
    if worth < max(CLEARLY * error, NOTABLE * added_value):
        return None
    instead = region_names(problem, unlearning.network & ~problem.served)
    return Pilot(region_names(problem, launches), worth, error, instead)
