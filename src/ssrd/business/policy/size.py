"""How large a town the policy can be chosen for."""

from ssrd.business.policy.planner import Planner
from ssrd.errors import InputError

# Time grows with about the square of regions times steps. These take some minutes.
MOST_REGION_STEPS = 6000
MOST_SEPARATE_REGION_STEPS = 50_000


def _most_region_steps(planner: Planner) -> int:
    return MOST_SEPARATE_REGION_STEPS if planner.town.separable else MOST_REGION_STEPS


def is_too_large(planner: Planner) -> bool:
    return planner.problem.size * planner.problem.settings.horizon > _most_region_steps(planner)


def refuse_if_too_large(planner: Planner) -> None:
    size, horizon = planner.problem.size, planner.problem.settings.horizon
    most, where = _most_region_steps(planner), ""
    if not planner.town.separable:
        where = " where regions share trips, k, a budget, cash or another limit"
    if is_too_large(planner):
        raise InputError(
            f"{size:,} regions over {horizon} steps are too many for a plan that adapts: regions "
            f"times steps may be at most {most:,}{where}. Set input.busiest={most // horizon}, "
            "lower steps_per_year or horizon, or set solver=search for a plan with fixed dates."
        )
