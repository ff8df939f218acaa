"""Quick checks of `max_risk`, for the search for reversals. Without `cash`, all is safe.

They take few futures. So today's action must be clearly unsafe to go, and another clearly safe to
replace it.
"""

from collections.abc import Iterator

import numpy as np

from ssrd.business.policy.actions import starting_with
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.risk import Gauge, aimed_chance, best_of
from ssrd.business.policy.solvency import safe_fixed_plan
from ssrd.business.search.town import holding
from ssrd.model.problem import Problem

FIXED_PATHS, POLICY_PATHS = 1024, 256


def _keeps_max_risk(planner: Planner, policy: Policy, *, is_todays: bool = False) -> bool:
    max_risk = planner.problem.settings.max_risk
    paths = FIXED_PATHS if policy.hurdles is None else POLICY_PATHS
    margin = max_risk - aimed_chance(max_risk, paths)
    aim = min(max_risk + margin, 1.0) if is_todays else max_risk - margin
    return Gauge(planner, paths, aim).test(policy, 0.0).is_safe


def may_be_rescued(problem: Problem) -> bool:
    """Whether a later launch or closure can be safer than none."""
    return bool(problem.committed.any() or problem.settings.closable)


def can_be_safe(
    planner: Planner, policy: Policy, *, is_todays: bool = False, at_a_glance: bool = False
) -> bool:
    """Whether its first date could keep `max_risk`. A glance does not look for a rescue."""
    if planner.problem.settings.cash is None:
        return True
    ways = [planner.fixed(holding(planner.town, policy.network))]
    if may_be_rescued(planner.problem) and not at_a_glance:
        ways.append(policy)
    return any(_keeps_max_risk(planner, each, is_todays=is_todays) for each in ways)


def chance_if_held(planner: Planner, policy: Policy) -> float:
    """Of running out, if nothing changes after its first date."""
    held = planner.fixed(holding(planner.town, policy.network))
    return Gauge(planner, FIXED_PATHS, 0.0).test(held, 0.0).chance


def is_clearly_safe(planner: Planner, policy: Policy) -> bool:
    return planner.problem.settings.cash is None or _keeps_max_risk(planner, policy)


def with_fewer_launches(planner: Planner, policy: Policy) -> Iterator[Policy]:
    """Two of its launches for today, each alone, and then none."""
    committed, hurdles = planner.problem.committed, policy.hurdles or planner.no_hurdles
    alone = np.eye(planner.problem.size, dtype=bool)[policy.network & ~committed]
    networks = [
        each for each in (*(committed | alone[:2]), committed) if (each != policy.network).any()
    ]
    for each in starting_with(planner, networks, hurdles._replace(stress=0.0), policy.course):
        yield planner.policy(each.course, hurdles)


def safe_fixed_plans(
    planner: Planner, best: Policy, kept: list[Policy]
) -> tuple[Policy, list[Policy]]:
    """The same two plans with the least safe stress. One that cannot be as safe is dropped."""
    safe = safe_fixed_plan(planner, best, 0, FIXED_PATHS)

    def kept_at(stress: float) -> Policy:
        hurdles = planner.no_hurdles._replace(stress=stress)
        return planner.fixed(planner.policy(kept[0].course, hurdles).course)

    gauge = Gauge(planner, FIXED_PATHS, max(planner.problem.settings.max_risk, safe.chance))
    found = [best_of(gauge.search(kept_at))] if kept else []
    return safe.policy, [each.policy for each in found if each.is_safe]
