"""How large a town the policy can be chosen for."""

import numpy as np

from ssrd.business.policy.planner import Planner
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.settings import Settings

# Time grows with about the square of regions times steps. These take some minutes.
MOST_REGION_STEPS = 6000
MOST_SEPARATE_REGION_STEPS = 50_000
KM_A_DEGREE = 112  # at most


def _most_region_steps(planner: Planner) -> int:
    return MOST_SEPARATE_REGION_STEPS if planner.town.separable else MOST_REGION_STEPS


def is_too_large(planner: Planner) -> bool:
    return planner.problem.size * planner.problem.settings.horizon > _most_region_steps(planner)


def refuse_if_too_large(planner: Planner) -> None:
    _refuse_past(
        _most_region_steps(planner), planner.problem.size, planner.problem.settings.horizon
    )


def refuse_if_surely_too_large(city: City, settings: Settings) -> None:
    """Before any work on it, as far as the input alone shows that regions depend on each other."""
    size = len(city.names)
    if settings.solver == "search" or size * settings.horizon <= MOST_REGION_STEPS:
        return
    labels = list(filter(None, city.one_of or ()))
    is_shared = (
        bool(settings.constraints.cover)
        or len(set(labels)) < len(labels)
        or _has_close_sites(city, settings)
    )
    _refuse_past(
        MOST_REGION_STEPS if is_shared else MOST_SEPARATE_REGION_STEPS, size, settings.horizon
    )


def _has_close_sites(city: City, settings: Settings) -> bool:
    """Two in one square, whose side is a catchment's radius, surely overlap."""
    if not settings.overlap_km or city.lon is None or city.lat is None:
        return False
    squares = np.floor(KM_A_DEGREE * np.column_stack([city.lon, city.lat]) / settings.overlap_km)
    return len(np.unique(squares, axis=0)) < len(squares)


def _refuse_past(most: int, size: int, horizon: int) -> None:
    where = " where regions share trips, k, a budget, cash or another limit"
    if size * horizon > most:
        raise InputError(
            f"{size:,} regions over {horizon} steps are too many for a plan that adapts: regions "
            f"times steps may be at most {most:,}{where * (most == MOST_REGION_STEPS)}. Set "
            f"input.busiest={most // horizon}, "
            "lower steps_per_year or horizon, or set solver=search for a plan with fixed dates."
        )
