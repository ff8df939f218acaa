"""Today's decision under other assumptions, from a short race among a few actions."""

import math
from dataclasses import replace

import numpy as np

from ssrd.business import limits
from ssrd.business.assessment.safety import (
    FIXED_PATHS,
    can_be_safe,
    chance_if_held,
    is_clearly_safe,
    may_be_rescued,
    safe_fixed_plans,
    with_fewer_launches,
)
from ssrd.business.course import OPEN, open_in, switches
from ssrd.business.policy.actions import bolder_and_warier, distinct, starting_with
from ssrd.business.policy.fixed_plan import best_course
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import compared_paths, race
from ssrd.business.policy.risk import aimed_chance, outcomes, price_of_running_out
from ssrd.business.policy.solver import Choice, pilots_teach
from ssrd.business.policy.tuning import HurdleMaker
from ssrd.business.posing import require_plannable
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import course_of, holding, is_knapsack
from ssrd.model.arrays import Ints
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import paired_lead
from ssrd.numerics.streams import Purpose
from ssrd.results.decision import Pilot
from ssrd.results.reversals import MATERIAL, Better, region_names

SHARE_PER_RACE = 0.006  # with half of this, reversals come out a rung too far
RUNNERS_UP = 2
SCORED_PATHS = 384
SAFER = 0.02  # in the chance of running out, which so many paths can tell
NOTABLE = 0.02  # of the added value: a launch that teaches less is no pilot


def _field(planner: Planner, choice: Choice, steps_per_year: int) -> list[Policy]:
    """The policies that start with today's decision, if it is still allowed, and with others.

    The choice was made with so many `steps_per_year`.
    """
    problem, chosen, maker = planner.problem, choice.policy, HurdleMaker(planner)
    hurdles = maker.shifted(replace(choice.shifts, stress=0.0))  # today's action is tested apart
    own = best_course(planner, maker.shifted(maker.first_guess), planner.as_it_is.course, 0)
    if planner.overdue(own):
        own = best_course(planner, hurdles, own, 100)
    if is_knapsack(planner.town):  # so that today's decision keeps what its long search found
        own = _better_guide(planner, hurdles, own, chosen.course)
    networks, learns = [chosen.network], pilots_teach(problem)
    networks += bolder_and_warier(planner, own, hurdles, maker.stakes, (0, 0.5) if learns else (0,))
    networks += [each.network for each in choice.runners_up[:RUNNERS_UP]]
    if learns:
        pilots = (
            each for each in choice.runners_up if np.sum(each.network != problem.committed) == 1
        )
        networks += [problem.committed, *(each.network for each in list(pilots)[:1])]
    later = hurdles._replace(stress=choice.shifts.stress)
    if later.stress:
        networks.append(planner.improved(own, later)[:, 0] >= OPEN)
    field = starting_with(planner, networks, hurdles, own)
    if chosen.starts_at and planner.waits_blindly:
        date = math.ceil(chosen.starts_at * problem.settings.steps_per_year / steps_per_year)
        date = min(date, problem.settings.horizon)
        field = [*starting_with(planner, [chosen.first_move], hurdles, own, date), *field]
    field = distinct(field)
    return [planner.policy(each.course, later) for each in field] if later.stress else field


def _better_guide(planner: Planner, hurdles: Hurdles, own: Ints, chosen: Ints) -> Ints:
    closes = switches(chosen)[1][:, planner.town.last_closure + 1 :].any()
    if chosen.shape != own.shape or closes or limits.fault(planner.problem, open_in(chosen)):
        return own
    kept = planner.improved(course_of(planner.town, open_in(chosen)), hurdles)
    return max(own, kept, key=lambda course: planner.score(course, hurdles))


def judge_policy(choice: Choice, steps_per_year: int, problem: Problem) -> Better | None:
    """A `Judge`, once it is given the choice."""
    require_plannable(problem)
    planner = Planner(problem)
    field = _field(planner, choice, steps_per_year)
    if not field:
        return None
    is_allowed = np.array_equal(field[0].network, choice.policy.network)
    # With shorter steps, a path has more dates and each of them more periods.
    share = SHARE_PER_RACE * (steps_per_year / problem.settings.steps_per_year) ** 1.5
    if is_allowed and not can_be_safe(
        planner, field[0], is_todays=True, at_a_glance=not choice.is_safe
    ):
        return _safer(planner, field, choice.effort.share(share))
    if not may_be_rescued(problem):  # a race would be wasted on those that break `max_risk`
        field[1:] = [each for each in field[1:] if can_be_safe(planner, each)]
    standings = race(planner, field, choice.effort.share(share), Purpose.VALIDATION, MATERIAL)
    ranked = np.argsort(
        PARAMETERS.clearly * standings.errors - standings.leads, kind="stable"
    ).tolist()
    # Launching nothing today may go on in several ways, and the best of them counts.
    is_alike = [np.array_equal(each.network, field[0].network) for each in field]
    if not is_allowed:
        safe = (field[place] for place in ranked if can_be_safe(planner, field[place]))
        return Better(next(safe, field[ranked[0]]).network, 0.0)
    ours = standings.leads[is_alike].max()
    added = standings.first_value + ours - planner.as_it_is.value
    for place in ranked:
        lead = float(standings.leads[place] - ours)
        bar = MATERIAL * abs(added + lead) + 1e-9 * planner.town.money.scale
        if lead <= max(bar, PARAMETERS.clearly * standings.errors[place]):
            break
        if is_clearly_safe(planner, field[place]):
            return Better(field[place].network, lead)
    return None


def _safer(planner: Planner, field: list[Policy], paths: float) -> Better | None:
    """The first breaks `max_risk`. One that keeps it wins, or else a clearly better score.

    Scores take many futures, so a guess at them picks the one that gets those.
    """
    todays, max_risk = field[0], planner.problem.settings.max_risk
    others = distinct([*field, *with_fewer_launches(planner, todays)])
    field = [todays, *(each for each in others if (each.network != todays.network).any())]
    leads = race(planner, field, paths, Purpose.VALIDATION, MATERIAL).leads
    chances = np.array([chance_if_held(planner, each) for each in field])
    is_safe = chances <= aimed_chance(max_risk, FIXED_PATHS)
    if is_safe[1:].any() and not can_be_safe(planner, todays, is_todays=True):
        best = int(np.where(is_safe, leads, -np.inf).argmax())
        return Better(field[best].network, max(float(leads[best]), 0.0), for_safety=True)
    price = price_of_running_out(planner)
    if not (best := int(np.argmax(leads - price * chances))):
        return None
    scored = range(2 if planner.problem.is_certain else SCORED_PATHS)
    values, runs_out = outcomes(planner, [field[best], todays], Purpose.VALIDATION, scored)
    lead, error = paired_lead(*(values - price * runs_out))
    (its_value, our_value), (its_chance, our_chance) = values.mean(axis=1), runs_out.mean(axis=1)
    bar = MATERIAL * abs(its_value - planner.as_it_is.value) + 1e-9 * planner.town.money.scale
    alone_is_safe = its_chance <= aimed_chance(max_risk, SCORED_PATHS) < max_risk < our_chance
    if not alone_is_safe and lead <= max(bar, PARAMETERS.clearly * error):
        return None
    regret = max(float(its_value - our_value), 0.0)
    return Better(field[best].network, regret, for_safety=bool(its_chance < our_chance - SAFER))


def judge_fixed_plan(chosen: Policy, problem: Problem) -> Better | None:
    """The same for a plan with fixed dates, whose values are exact."""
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


def value_of_learning(planner: Planner, choice: Choice, added_value: float) -> Pilot | None:
    """What launches teach, against the same town and doubt if none of them showed anything."""
    problem = planner.problem
    launches = choice.policy.network & planner.town.outlook.teaches
    unknown = problem.doubts.variance + problem.volatility * (not problem.settings.sees_everywhere)
    if choice.policy.hurdles is None or not unknown[launches].any():
        return None
    # A launch that serves nothing before the last decision shows nothing in time.
    held = holding(planner.town, choice.policy.network)
    if not planner.known_after(held, problem.settings.horizon).has_learnt[0]:
        return None
    blind = Planner(problem, launches_teach=False)
    field = _field(blind, choice, problem.settings.steps_per_year)
    if field and field[0].hurdles is not None:
        field.append(blind.policy(blind.as_it_is.course, field[0].hurdles))
    field = [each for each in distinct(field) if not blind.overdue(each.course)]
    field = [choice.best_fixed, *(each for each in field if is_clearly_safe(blind, each))]
    unlearning = field[race(blind, field, choice.effort.share(0.03), Purpose.VALIDATION).winner]
    paths = compared_paths(planner, choice.effort)
    (learning,) = planner.samples([choice.policy], Purpose.COMPARISON, paths)
    (unseeing,) = blind.samples([unlearning], Purpose.COMPARISON, paths)
    worth, error = paired_lead(learning, unseeing, planner.block)
    if worth < max(PARAMETERS.clearly * error, NOTABLE * added_value):
        return None
    instead = region_names(problem, unlearning.network & ~problem.committed)
    return Pilot(region_names(problem, launches), worth, error, instead)
