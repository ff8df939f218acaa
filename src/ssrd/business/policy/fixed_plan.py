"""The best course for today's expectations, by kicking the compiled search out of its optima."""

import math

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN, open_in, switches
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.programme import by_programme, needs_programme
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import course_of
from ssrd.errors import InputError
from ssrd.model.arrays import Ints
from ssrd.model.restrictions.neighbours import steps_from


def best_fixed_plan(
    planner: Planner, start: Ints | None = None, kicks: int = PARAMETERS.kicks
) -> Policy:
    course = planner.as_it_is.course if start is None else start
    for tries in (kicks, PARAMETERS.kicks_for_deadlines):
        course = best_course(planner, planner.no_hurdles, course, tries)
        if needs_programme(planner, course) and tries == kicks:
            course = by_programme(planner, course)
        if (overdue := planner.overdue(course)) is None:
            return _without_idle_launches(planner, planner.fixed(course))
    assert overdue is not None
    raise InputError(
        f"No plan was found that {overdue.wanted} within k, the budget, the order, one_of and "
        "contiguity. Relax one of these, or that requirement."
    )


def _without_idle_launches(planner: Planner, plan: Policy) -> Policy:
    """The search relieves every loss. Where they are carried, a move may pay only by that."""
    problem = planner.problem
    if not problem.carries_losses or planner.town.has_sequence:
        return plan
    rows = np.eye(problem.size, dtype=bool)
    moves = (open_in(plan.course) != problem.committed[:, None]).any(axis=1)
    for undone in (*rows[moves], moves):
        is_open = np.where(undone[:, None], problem.committed[:, None], open_in(plan.course))
        other = planner.fixed(course_of(planner.town, is_open))
        is_allowed = not (limits.fault(problem, is_open) or planner.overdue(other.course))
        is_solvent = planner.strain(other.course, 0) <= planner.strain(plan.course, 0)
        plan = other if is_allowed and is_solvent and other.value > plan.value else plan
    return plan


def best_course(planner: Planner, hurdles: Hurdles, start: Ints, kicks: int, date: int = 0) -> Ints:
    """From `date` on. A kick searches under distorted costs, so all that it reaches is allowed."""
    rng = np.random.default_rng(planner.problem.settings.seed)
    best = current = planner.improved(start, hurdles, date)
    if planner.town.separable:
        return best
    if planner.town.is_basic and planner.town.money.linked:
        kicks = math.ceil(kicks * min(1, PARAMETERS.many_regions / planner.problem.size))
    best_score = current_score = planner.score(best, hurdles)
    noise, stale = 1e-10 * planner.town.money.scale, 0
    for _ in range(kicks):
        if planner.town.spans_dates and not date and rng.random() < PARAMETERS.redating:
            kicked = _with_another_date(planner, hurdles, current, rng)
        else:
            kicked = planner.improved(current, _distorted(planner, hurdles, current, rng), date)
        course = planner.improved(kicked, hurdles, date)
        score, stale = planner.score(course, hurdles), stale + 1
        if score > current_score + noise or stale > PARAMETERS.patience:
            current, current_score, stale = course, score, 0
        if score > best_score + noise:
            best, best_score = course, score
    return best


def _with_another_date(
    planner: Planner, hurdles: Hurdles, course: Ints, rng: np.random.Generator
) -> Ints:
    """Change one date's launches. Where early ones pay for later ones, that is mostly the first.

    The search may overspend on the way, at a price that rises.
    """
    money, launch = planner.town.money, hurdles.launch.copy()
    size, dates = launch.shape
    launches = switches(course)[0]
    first_dates = np.where(launches.any(axis=1), launches.argmax(axis=1), dates)
    date = min(int(first_dates.min() + rng.geometric(0.5) - 1), dates - 1)
    if rng.random() < 0.4:
        date = int(rng.integers(dates))
    held_back = first_dates == date if rng.random() < 0.6 else first_dates <= date
    early = rng.permutation(np.flatnonzero(held_back))
    launch[early[: rng.integers(0, 4)], : date + 1] += money.scale
    later = np.flatnonzero((first_dates > date) & ~planner.problem.committed)
    if len(later) and rng.random() < 0.7:
        # Mostly one that the course launches anyway; with the region that it trades with most.
        odds = np.where(first_dates[later] < dates, 3.0, 1.0)
        region = rng.choice(later, p=odds / odds.sum())
        partner = np.argmax((money.outbound[region] + money.inbound[region]) * rng.random(size))
        forced = [region, partner] if money.linked and rng.random() < 0.5 else [region]
        launch[forced, date] -= money.scale
    rate = 10 ** rng.uniform(-0.5, 0.7)
    for factor in (1, 4, np.inf)[rng.integers(2) :]:
        course = planner.improved(
            course, hurdles._replace(launch=launch, strain_rate=rate * factor)
        )
    return course


def _distorted(
    planner: Planner, hurdles: Hurdles, course: Ints, rng: np.random.Generator
) -> Hurdles:
    problem, money = planner.problem, planner.town.money
    size, dates = hurdles.launch.shape
    launch, closure, typical = hurdles.launch.copy(), hurdles.closure.copy(), money.scale / size
    some = rng.permutation(size)[: rng.integers(1, 4)]
    kind = rng.integers(5)
    if kind == 0:  # shake every price
        shake = typical * 10 ** rng.uniform(-3, -0.5)
        launch += shake * (rng.normal(size=launch.shape) + rng.normal(size=(size, 1)))
    elif kind == 1:  # forbid a few regions
        launch[some] += money.scale
        closure[some] -= rng.choice([0, 1]) * money.scale
    elif kind == 2:  # forbid the first dates
        launch[:, : rng.integers(1, dates)] += money.scale
    elif kind == 3 or not problem.settings.contiguous:  # force a few regions at a date
        launch[some, rng.integers(dates, size=len(some))] -= money.scale
    else:  # force a chain of neighbours
        overdue = planner.overdue(course)
        targets = some if overdue is None else np.flatnonzero(overdue.regions)
        chain = _chain(planner, course, int(rng.choice(targets)), rng)
        launch[chain] -= money.scale * np.linspace(2, 1, dates)
    relaunch = hurdles.relaunch + np.maximum(hurdles.closure - closure, 0)
    return hurdles._replace(launch=launch, relaunch=relaunch, closure=closure)


def _chain(planner: Planner, course: Ints, target: int, rng: np.random.Generator) -> list[int]:
    """A shortest way to `target` from the course's first network."""
    problem, is_open = planner.problem, course[:, :-1] >= OPEN
    first = (
        problem.committed if problem.committed.any() else is_open[:, is_open.any(axis=0).argmax()]
    )
    everywhere = np.ones(problem.size, bool)
    steps = steps_from(problem.neighbours, np.flatnonzero(first).tolist(), everywhere)
    chain = [target]
    while steps[chain[-1]] > 0:
        nearer = [each for each in problem.neighbours[chain[-1]] if steps[each] < steps[chain[-1]]]
        chain.append(int(rng.choice(nearer)))
    return chain
