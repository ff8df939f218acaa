"""Dates as users give them: steps from today, or calendar years."""

import math

from ssrd.errors import InputError
from ssrd.settings import Settings

FIRST_YEAR, LAST_YEAR = 1900, 2999
MOST_STEPS = 999
ROUNDING = 1e-9  # of a step


def is_date(number: float) -> bool:
    return number % 1 == 0 and (0 <= number <= MOST_STEPS or FIRST_YEAR <= number <= LAST_YEAR)


def last_launch(date: float, lead_years: float, settings: Settings, what: str) -> int:
    """The last step whose launch opens by this date; for a calendar year, before that ends."""
    step, lead = step_of(date, settings, what), lead_years * settings.steps_per_year
    if lead and date >= FIRST_YEAR:
        return math.ceil(step + settings.steps_per_year - lead - ROUNDING) - 1
    return math.floor(step - lead + ROUNDING)


def step_of(date: float, settings: Settings, what: str) -> int:
    """A calendar year stands for its first step, which is negative if the year is past."""
    if not is_date(date):
        raise InputError(
            f"{what} is {date:g}. A date counts whole steps from today, which is 0, or is a "
            "calendar year."
        )
    if date < FIRST_YEAR:
        return int(date)
    if settings.start_year is None:
        raise InputError(
            f"{what} is {date:g}, but calendar years need start_year, the year of today. "
            "Set it, or count whole steps from today, which is 0."
        )
    return (int(date) - settings.start_year) * settings.steps_per_year
