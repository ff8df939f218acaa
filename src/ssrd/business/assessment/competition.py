"""What coverage and a rival do to a plan: the same town planned without, on the same futures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssrd.business.course import open_in
from ssrd.business.futures.drawing import Futures
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.solver import Choice
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.model.restrictions.coverage import group_weights
from ssrd.numerics.estimates import paired_lead
from ssrd.numerics.streams import Purpose
from ssrd.results.cases import BusinessCase
from ssrd.results.decision import RivalEffect
from ssrd.results.progress import Progress, quietly
from ssrd.results.reversals import region_names

FEWEST_PATHS, MOST_PATHS = 1024, 16_384
BLOCK = 64
NOTABLE = 0.05  # a rule forces a region if it makes being open so much likelier


class _Outcome(NamedTuple):
    values: Floats  # (P,)
    open_probability: Floats  # (N, T + 1)
    first_launch: Ints  # (N,) on the expected course, or T + 1


def coverage_by_group(problem: Problem, open_probability: Floats) -> dict[str, list[float]] | None:
    shares = {group: each @ open_probability for group, each in group_weights(problem.city).items()}
    return {group: np.minimum(each, 1).tolist() for group, each in shares.items()} or None


def with_competition(
    case: BusinessCase, planner: Planner, choice: Choice, progress: Progress
) -> BusinessCase:
    problem = planner.problem
    if not (problem.limits.cover or problem.has_rival):
        return case
    paths = range(int(np.clip(choice.effort.share(0.05), FEWEST_PATHS, MOST_PATHS)))
    ours = _run(planner, choice.policy, paths)
    if problem.limits.cover:
        progress("Planning without the rules on coverage", 0.75)
        free = _planned(replace(problem, limits=replace(problem.limits, cover=())), choice, paths)
        case = _with_price(case, problem, ours, free)
    if problem.has_rival:
        progress("Planning without the rival", 0.8)
        alone = _planned(replace(problem, rival_chance=0 * problem.rival_chance), choice, paths)
        case = replace(case, rival=_rival_effect(problem, ours, alone))
    return case


def _planned(problem: Problem, choice: Choice, paths: range) -> _Outcome:
    """With cash, a whole plan takes long, and its hurdles matter less than its stress."""
    planner, earlier = Planner(problem), [] if problem.settings.cash is None else [choice]
    return _run(planner, choose(planner, quietly, earlier).policy, paths)


def _run(planner: Planner, policy: Policy, paths: range) -> _Outcome:
    def follow(futures: Futures) -> tuple[Floats, Floats]:
        run = planner.follow(policy, futures)
        return run.values, run.is_open.sum(axis=0)

    # The planner's own size of block turns on the limits, and another size gives other futures.
    blocks = planner.over_batches(follow, Purpose.TEST, paths, block=BLOCK)
    values, counts = zip(*blocks, strict=True)
    (steady,) = planner.steadied(np.concatenate(values)[None], Purpose.TEST, paths, BLOCK)
    is_open = open_in(planner.expected_course(policy).course)
    first_launch = (is_open.cumsum(axis=1) == 0).sum(axis=1)
    return _Outcome(steady, np.sum(counts, axis=0) / len(paths), first_launch)


def _with_price(
    case: BusinessCase, problem: Problem, ours: _Outcome, free: _Outcome
) -> BusinessCase:
    price, error = paired_lead(free.values, ours.values)
    weights, forced = group_weights(problem.city), np.zeros(problem.size)
    for rule in problem.limits.cover:
        likelier = (ours.open_probability - free.open_probability)[:, rule.date :].max(axis=1)
        forced = np.maximum(forced, likelier * (weights[rule.group] > 0))
    if price <= 2 * error + 1e-9 * abs(case.value):
        forced[:] = 0  # the two plans differ by chance alone
    rows = np.argsort(-forced, kind="stable")[: np.sum(forced >= NOTABLE)]
    return replace(
        case,
        price_of_coverage=max(price, 0.0),  # our own plan is allowed without the rules too
        price_of_coverage_error=error,
        forced_by_coverage={problem.names[row]: float(forced[row]) for row in rows},
    )


def _rival_effect(problem: Problem, ours: _Outcome, alone: _Outcome) -> RivalEffect:
    cost, error = paired_lead(alone.values, ours.values)
    dates, horizon = alone.first_launch.tolist(), problem.settings.horizon
    differs = np.flatnonzero(ours.first_launch != alone.first_launch)
    return RivalEffect(
        cost=max(cost, 0.0),
        cost_error=error,
        dates_without={
            problem.names[r]: dates[r] if dates[r] <= horizon else None for r in differs
        },
        brought_forward=region_names(problem, ours.first_launch < alone.first_launch),
        held_back=region_names(problem, ours.first_launch > alone.first_launch),
    )
