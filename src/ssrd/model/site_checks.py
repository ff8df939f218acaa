"""Slips in a real site's figures: its capacity, lead time, lease and depot."""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.names import some_names
from ssrd.model.position import estimated_by_review
from ssrd.model.problem import Problem

AT_CAPACITY = 0.02  # demand this near to it was probably cut off by it
FAR_BELOW = 10  # times: more likely a slip of units
LONG_LEAD = 4  # years


def check_rent(city: City, rent: Floats, running_cost: Floats) -> None:
    if (too_high := rent > running_cost * (1 + 1e-9)).any():
        row = int(too_high.argmax())
        raise InputError(
            f"The rent of {some_names(city, too_high)} is above the running cost "
            f"({rent[row]:,.10g} against {running_cost[row]:,.10g}). Rent is the part of that cost "
            "which a lease binds. Count it in the running cost too, or set columns.rent=none."
        )


def site_warnings(problem: Problem) -> list[str]:
    settings, demand, capacity = problem.settings, problem.demand, problem.capacity
    if not settings.is_business:
        return []
    is_users = "demand" not in estimated_by_review(settings)
    has_rent = problem.city.rent is not None and ~np.isnan(problem.city.rent)
    can_launch, firsts = ~problem.committed, [first for first, _ in problem.limits.order]
    is_a_cost = problem.margin * demand <= problem.running_cost
    is_needed = np.isin(np.arange(problem.size), problem.limits.needs[:, 1])
    doubts = [
        (
            problem.served & is_users & (demand > 0) & np.isclose(capacity, demand, AT_CAPACITY, 0),
            "demand stands at the capacity. If that is what was served, add what was turned away, "
            "or the plan sees no gain in relieving it.",
        ),
        (
            FAR_BELOW * capacity < demand,
            f"the capacity is under a {FAR_BELOW}th of the demand. Give it in orders a year, or "
            "leave it blank for no limit.",
        ),
        (
            can_launch & (problem.lead_years > LONG_LEAD),
            f"the lead time is over {LONG_LEAD} years. If it is in months, say so in its header.",
        ),
        (
            has_rent & ~problem.is_leased,
            "the rent is not used without lease_years or lease_ends. It is a part of the running "
            "cost, and is not added to it.",
        ),
        (
            np.isin(np.arange(problem.size), firsts) & is_a_cost & ~is_needed & settings.closable,
            "others launch after it, but `after` binds only a first launch, so the plan may close "
            "it and let them trade on. If it is their depot, name it in a column `needs`.",
        ),
    ]
    return [f"{some_names(problem.city, rows)}: {text}" for rows, text in doubts if rows.any()]
