"""Limits of the business model that contradict each other, and plans that break them."""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.business.inputs import check_salvage, some_names
from ssrd.model.business.neighbours import is_one_piece, steps_from
from ssrd.model.problem import Problem

MAX_DATES = 60
MAX_STEPS = 1200
ROUNDING = 1 + 1e-12  # launch costs that add up to the budget are within it


def check_business(problem: Problem) -> None:
    """Refuse what can be seen to be impossible without a search."""
    settings = problem.settings
    assert settings.years is not None
    if settings.horizon > MAX_DATES or settings.years * settings.steps_per_year > MAX_STEPS:
        raise InputError(
            f"preset=business takes a horizon of up to {MAX_DATES} steps, and counts money over up "
            f"to {MAX_STEPS:,}. Lower steps_per_year, horizon or years."
        )
    if settings.years * settings.steps_per_year * ROUNDING < settings.horizon:
        raise InputError(
            f"years={settings.years:g} is shorter than the horizon of "
            f"{settings.horizon * problem.step_years:g} years (horizon={settings.horizon} steps), "
            "so the last launches would never earn. Raise years, or lower horizon."
        )
    can_launch = np.full(problem.size, True) if settings.closable else ~problem.served
    check_salvage(
        problem.city, np.where(can_launch, problem.launch_cost, np.inf), problem.exit_cost
    )
    required = ~problem.served & (problem.limits.latest <= settings.horizon)
    if settings.budget is not None:
        _check_budget(problem, required, settings.budget)
    if settings.contiguous and required.any():
        _check_reach(problem, required)


def _check_budget(problem: Problem, required: Bools, budget: float) -> None:
    limits, cost = problem.limits, problem.launch_cost
    if (too_dear := required & (cost > budget * ROUNDING)).any():
        raise InputError(
            f"{some_names(problem.city, too_dear)} must launch, but the launch cost is above "
            f"budget={budget:,.10g}. Raise the budget, or drop the deadline."
        )
    for start in np.unique(limits.earliest[required]):
        for end in np.unique(limits.latest[required & (limits.latest >= start)]):
            inside = required & (limits.earliest >= start) & (limits.latest <= end)
            if cost[inside].sum() > budget * (end - start + 1) * ROUNDING:
                raise InputError(
                    f"{some_names(problem.city, inside)} must all launch from date {start} to "
                    f"{end}, for {cost[inside].sum():,.10g}, and budget={budget:,.10g} a date "
                    "does not cover that. Raise it, or relax their dates."
                )


def _check_reach(problem: Problem, required: Bools) -> None:
    if problem.settings.closable:
        return  # the network could close, and start again elsewhere
    limits, everywhere = problem.limits, np.ones(problem.size, bool)
    served = np.flatnonzero(problem.served).tolist()
    first_due = int(np.argmin(np.where(required, limits.latest, np.inf)))
    steps = steps_from(problem.neighbours, served or [first_due], everywhere)
    launches = steps if served else steps + 1
    too_far = (steps < 0) | (launches > problem.settings.k * (limits.latest + 1))
    if (cut_off := required & too_far).any():
        start = "today's network" if served else problem.names[first_due]
        raise InputError(
            f"{some_names(problem.city, cut_off)} must launch, but under contiguous=true no chain "
            f"of neighbours from {start} can be launched in time. Relax the deadline, raise k, "
            "or check the neighbours."
        )


def out_of_reach(problem: Problem) -> list[str]:
    """Warnings of regions that a limit shuts out for good."""
    settings, warnings = problem.settings, []
    if settings.budget is not None:
        too_dear = ~problem.served & (problem.launch_cost > settings.budget * ROUNDING)
        if too_dear.any():
            warnings.append(
                f"{some_names(problem.city, too_dear)} can never launch: the launch cost is above "
                "the budget, which is not carried over from one date to the next."
            )
    if settings.contiguous and problem.size > 1:
        alone = np.array([not border for border in problem.neighbours]) & ~problem.served
        if alone.any():
            warnings.append(
                f"No region borders {some_names(problem.city, alone)}, which under "
                "contiguous=true cannot join a network."
            )
    return warnings


def is_contiguous(problem: Problem, network: Bools) -> bool:
    """One piece; or, where today's network has several, pieces that each hold a served region."""
    if is_one_piece(problem.neighbours, problem.served):
        return is_one_piece(problem.neighbours, network)
    roots = np.flatnonzero(network & problem.served).tolist()
    return bool(np.array_equal(steps_from(problem.neighbours, roots, network) >= 0, network))


def broken_limit(problem: Problem, launching: Bools, network: Bools) -> str | None:
    """Why one date cannot have these launches and then this network, or None."""
    settings, cost = problem.settings, problem.launch_cost[launching].sum()
    if launching.sum() > settings.k:
        fault = f"together is more than k={settings.k}"
    elif settings.budget is not None and cost > settings.budget * ROUNDING:
        fault = f"costs {cost:,.10g}, above budget={settings.budget:,.10g}"
    elif settings.contiguous and not is_contiguous(problem, network):
        fault = "leaves the network in pieces, against contiguous=true"
    else:
        return None
    return f"Launching {some_names(problem.city, launching)} {fault}."
