"""Dates as users give them: steps from today, or calendar years."""

from ssrd.errors import InputError
from ssrd.settings import Settings

FIRST_YEAR, LAST_YEAR = 1900, 2999
MOST_STEPS = 999


def is_date(number: float) -> bool:
    return number % 1 == 0 and (0 <= number <= MOST_STEPS or FIRST_YEAR <= number <= LAST_YEAR)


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
