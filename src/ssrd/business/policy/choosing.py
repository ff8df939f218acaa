"""From a town to the policy or the fixed plan that its settings ask for."""

from collections.abc import Sequence
from dataclasses import replace

from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort
from ssrd.business.policy.solvency import choose_within_cash, safe_fixed_plan
from ssrd.business.policy.solver import Choice, choose_policy, choose_timing, validated
from ssrd.business.policy.spreadsheet import unless_the_spreadsheet_wins
from ssrd.business.policy.tuning import Shifts
from ssrd.results.progress import Progress


def choose(
    planner: Planner,
    progress: Progress,
    earlier: Sequence[Choice] = (),
    best_fixed: Policy | None = None,
) -> Choice:
    """`earlier` are choices for the same town with other cash, or in another position."""
    settings, has_sequence = planner.problem.settings, planner.town.has_sequence
    if best_fixed is None:
        # Beside a policy that adapts, the fixed plan is only a start and a yardstick.
        is_yardstick = earlier and earlier[-1].policy.hurdles is not None
        best_fixed = best_fixed_plan(
            planner, kicks=PARAMETERS.kicks // 10 if is_yardstick else PARAMETERS.kicks
        )
    if settings.solver == "search" and not has_sequence:
        if settings.cash is None:
            return unchanging(planner, best_fixed)
        safe = safe_fixed_plan(planner, best_fixed, PARAMETERS.kicks // 10)
        return replace(unchanging(planner, safe.policy, safe.stress), is_safe=safe.is_safe)
    known = earlier[0].shifts if earlier else None
    if settings.cash is not None:
        choice = choose_within_cash(planner, best_fixed, progress, earlier)
    elif has_sequence:
        choice = validated(planner, choose_timing(planner, best_fixed))
    else:
        choice = validated(planner, choose_policy(planner, best_fixed, progress, shifts=known))
    return choice if has_sequence else unless_the_spreadsheet_wins(planner, choice)


def unchanging(planner: Planner, plan: Policy, stress: float = 0.0) -> Choice:
    return Choice(plan, plan, Effort.measure(planner, plan), Shifts(stress=stress))
