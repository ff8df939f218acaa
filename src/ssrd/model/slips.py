"""Figures that can be planned with, but may not be what the user meant."""

import numpy as np

from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.model.rates import states_drift

# Income and costs this many times apart point to a slip of units, such as thousands or cents.
_FAR_APART = 50
STRIKING_GROWTH, STRIKING_RAMP = 0.4, 1.5


def growth_warnings(problem: Problem) -> list[str]:
    drift, growth = (rates[np.abs(rates).argmax()] for rates in (problem.drift, problem.growth))
    warnings = []
    if abs(drift) > STRIKING_GROWTH:
        warnings.append(
            f"A drift of {drift:.3g} changes demand by {np.expm1(drift):+.0%} every year. "
            "Write 0.01 for 1%."
        )
    elif drift and states_drift(problem.city, problem.settings):
        warnings.append(
            f"A drift of {drift:.1%} compounds to {np.expm1(drift):.2%} a year, and stops at the "
            f"horizon, after {problem.settings.horizon * problem.step_years:g} years. For a rate "
            "that compounds yearly and lasts, give growth in its place."
        )
    if abs(growth) > STRIKING_GROWTH and problem.settings.growth_years is None:
        warnings.append(
            f"A growth of {growth:.3g} changes demand by {growth:+.0%} every year, to the end. "
            "Write 1% for one percent, or end it with growth_years."
        )
    return warnings


def ramp_warnings(problem: Problem) -> list[str]:
    settings, opened, warnings = problem.settings, problem.city.opened, []
    if (most := max(settings.ramp or [0])) > STRIKING_RAMP:
        warnings.append(f"ramp has a year at {most:g} times the mature demand. Write 0.7 for 70%.")
    if settings.ramp_years and lacks_start_year(problem):
        warnings.append(
            "The column opened is not used without start_year: open regions count as mature."
        )
    if (
        opened is not None
        and (unserved := ~np.isnan(opened) & problem.is_unopened & ~problem.committed).any()
    ):
        warnings.append(
            f"{some_names(problem.city, unserved)}: the date in `opened` is not used, since only "
            "`served` says what is open today. If it will open then, mark it as `signed`."
        )
    return warnings


def lacks_start_year(problem: Problem) -> bool:
    opened = problem.city.opened
    is_dated = opened is not None and not np.isnan(opened[problem.served]).all()
    return is_dated and problem.settings.start_year is None


def scale_warnings(problem: Problem) -> list[str]:
    income = float(problem.margin @ problem.demand)
    costs = float(problem.launch_cost.sum() + problem.running_cost.sum())
    if not (income and costs) or 1 / _FAR_APART < income / costs < _FAR_APART:
        return []
    return [
        f"All regions together would earn {income:,.0f} a year, and cost {costs:,.0f} to launch "
        "and run for a year. Check that demand, margin and costs are in whole units, not in "
        "thousands or cents."
    ]


def rival_warnings(problem: Problem) -> list[str]:
    rival, stated, warnings = problem.settings.rival, problem.city.rival_chance, []
    if problem.has_rival and rival.takes is not None and rival.takes_later > rival.takes:
        warnings.append(
            "rival.takes_later is above rival.takes, so it pays to come second. Check that they "
            "are not swapped."
        )
    if stated is not None and (safe := problem.position.served_at_first & (stated > 0)).any():
        warnings.append(
            f"{some_names(problem.city, safe)}: rival_chance is not used, since the rival enters "
            "only regions that are not served today."
        )
    return warnings
