"""How large a town the policy can be chosen for."""

from ssrd.errors import InputError
from ssrd.valuation.policy.planner import Planner

# Where regions depend on each other, time grows with about the square of regions times steps.
# At this size it is a quarter of an hour or so on two cores.
MOST_REGION_STEPS = 6000


def refuse_if_too_large(planner: Planner) -> None:
    size, horizon = planner.problem.size, planner.problem.settings.horizon
    if size * horizon > MOST_REGION_STEPS and not planner.town.separable:
        raise InputError(
            f"{size:,} regions over {horizon} steps are too many for a plan that adapts. Where "
            "regions share trips or compete for k or a budget, regions times steps may be at most "
            f"{MOST_REGION_STEPS:,}. Set input.busiest={MOST_REGION_STEPS // horizon}, lower "
            "steps_per_year or horizon, or set solver=search for a plan with fixed dates."
        )
