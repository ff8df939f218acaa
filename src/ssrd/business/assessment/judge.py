"""Today's decision under other assumptions, from a short race among a few actions."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ssrd.business import limits
from ssrd.business.assessment.safety import (
    can_be_safe,
    is_clearly_safe,
    safe_fixed_plans,
    with_fewer_launches,
)
from ssrd.business.course import OPEN, open_in, switches
from ssrd.business.policy.actions import bolder_and_warier, distinct, starting_with
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import compared_paths, race
from ssrd.business.policy.solver import Choice
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.posing import require_plannable
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import course_of, holding, is_knapsack
from ssrd.model.arrays import Ints
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import paired_lead
from ssrd.numerics.streams import Purpose
from ssrd.results.decision import Pilot
from ssrd.results.reversals import MATERIAL, Better, Judge, region_names

SHARE_PER_RACE = 0.006  # with half of this, reversals come out a rung too far
RUNNERS_UP = 2
NOTABLE = 0.02  # of the added value: a launch that teaches less is no pilot


def _field(problem: Problem, choice: Choice) -> tuple[Planner, list[Policy]]:
    """The policies that start with today's decision, if it is still allowed, and with others."""
    planner = Planner(problem)
    maker = HurdleMaker(planner)
    hurdles = maker.shifted(replace(choice.shifts, stress=0.0))  # today's action is tested apart
    own = best_course(planner, maker.shifted(maker.first_guess), planner.as_it_is.course, 0)
    if planner.overdue(own):
        own = best_course(planner, hurdles, own, 100)
    if is_knapsack(planner.town):  # so that today's decision keeps what its long search found
        own = _better_guide(planner, hurdles, own, choice.policy.course)
    networks = [choice.policy.network]
    learns = problem.doubt.city > 0
    networks += bolder_and_warier(planner, own, hurdles, maker.stakes, (0, 0.5) if learns else (0,))
    networks += [each.network for each in choice.runners_up[:RUNNERS_UP]]
    if learns:
        pilots = (each for each in choice.runners_up if np.sum(each.network != problem.served) == 1)
        networks += [problem.served, *(each.network for each in list(pilots)[:1])]
    if not (stress := choice.shifts.stress):
        return planner, distinct(starting_with(planner, networks, hurdles, own))
    later = hurdles._replace(stress=stress)
    networks.append(planner.improved(own, later)[:, 0] >= OPEN)
    field = distinct(starting_with(planner, networks, hurdles, own))
    return planner, [planner.policy(each.course, later) for each in field]


def _better_guide(planner: Planner, hurdles: Hurdles, own: Ints, chosen: Ints) -> Ints:
    closes = switches(chosen)[1][:, planner.town.last_closure + 1 :].any()
    if chosen.shape != own.shape or closes or limits.fault(planner.problem, open_in(chosen)):
        return own
    kept = planner.improved(course_of(planner.town, open_in(chosen)), hurdles)
    return max(own, kept, key=lambda course: planner.score(course, hurdles))


def policy_judge(choice: Choice, steps_per_year: int) -> Judge:
    def judge(problem: Problem) -> Better | None:
        require_plannable(problem)
        planner, field = _field(problem, choice)
        if not field:
            return None
        # A race would be wasted on actions that cannot keep `max_risk`.
        field[1:] = [each for each in field[1:] if can_be_safe(planner, each)]
        # With shorter steps, a path has more dates and each of them more periods.
        share = SHARE_PER_RACE * (steps_per_year / problem.settings.steps_per_year) ** 1.5
        standings = race(planner, field, choice.effort.share(share), Purpose.VALIDATION, MATERIAL)
        ranked = np.argsort(
            PARAMETERS.clearly * standings.errors - standings.leads, kind="stable"
        ).tolist()
        others = [field[place] for place in ranked if place]
        if not np.array_equal(field[0].network, choice.policy.network):  # it breaks a limit
            first_may_win = can_be_safe(planner, field[0]) or not others
            return Better((field[ranked[0]] if first_may_win else others[0]).network, 0.0)
        if not can_be_safe(planner, field[0], is_todays=True):
            warier = chain(others, with_fewer_launches(planner, field[0]))
            found = next((each for each in warier if can_be_safe(planner, each)), None)
            return None if found is None else Better(found.network, 0.0)
        added = standings.first_value - planner.as_it_is.value
        for place in ranked:
            lead = float(standings.leads[place])
            bar = MATERIAL * abs(added + lead) + 1e-9 * planner.town.money.scale
            if lead <= max(bar, PARAMETERS.clearly * standings.errors[place]):
                break
            if is_clearly_safe(planner, field[place]):
                return Better(field[place].network, lead)
        return None

    return judge


def fixed_judge(chosen: Policy) -> Judge:
    """The same for a plan with fixed dates, whose values are exact."""

    def judge(problem: Problem) -> Better | None:
        require_plannable(problem)
        planner = Planner(problem)
        free = planner.no_hurdles
        best = planner.fixed(best_course(planner, free, planner.as_it_is.course, 5))
        if is_knapsack(planner.town):
            best = planner.fixed(_better_guide(planner, free, best.course, chosen.course))
        kept = starting_with(planner, [chosen.network], free, best.course)
        if problem.settings.cash is not None:
            best, kept = safe_fixed_plans(planner, best, kept)
        regret = best.value - kept[0].value if kept else 0.0
        bar = MATERIAL * abs(best.value - planner.as_it_is.value) + 1e-9 * planner.town.money.scale
        differs = not np.array_equal(best.network, chosen.network)
        return Better(best.network, regret) if differs and (regret > bar or not kept) else None

    return judge


def value_of_learning(planner: Planner, choice: Choice, added_value: float) -> Pilot | None:
    """What today's launches start to teach, against a town in which there is nothing to learn.

    Cash is linear in demand, so doubt that nothing resolves is worth the same as no doubt at all.
    """
    problem, doubt = planner.problem, planner.problem.doubt
    launches = choice.policy.network & planner.town.outlook.teaches
    if choice.policy.hurdles is None or not launches.any() or not (doubt.city or doubt.region):
        return None
    if choice.shifts.stress:
        return None  # doubt then also ties up cash, so the two towns differ in more than learning
    certain = problem.settings.chosen({"doubt": {"city": 0, "region": 0}})
    sure, field = _field(replace(problem, settings=certain), choice)
    assert field[0].hurdles is not None
    field = distinct([*field, sure.policy(holding(sure.town, problem.served), field[0].hurdles)])
    field = [each for each in field if not sure.overdue(each.course)]
    unlearning = field[race(sure, field, choice.effort.share(0.03), Purpose.VALIDATION).winner]
    paths = compared_paths(planner, choice.effort)
    (learning,) = planner.samples([choice.policy], Purpose.COMPARISON, paths)
    (knowing,) = sure.samples([unlearning], Purpose.COMPARISON, paths)
    worth, error = paired_lead(learning, knowing, planner.block)
    if worth < max(PARAMETERS.clearly * error, NOTABLE * added_value):
        return None
    instead = region_names(problem, unlearning.network & ~problem.served)
    return Pilot(region_names(problem, launches), worth, error, instead)
