"""Dates as users give them: steps from today, or calendar years."""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.names import some_names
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


def ages_today(city: City, served: Bools, settings: Settings) -> Floats:
    """Years from each served region's opening to the start of `start_year`, in whole months."""
    ages = np.full(len(served), np.inf)
    if city.opened is None or settings.start_year is None or not settings.is_business:
        return ages
    if (later := served & (city.opened >= settings.start_year + 1)).any():
        raise InputError(
            f"{some_names(city, later)} is served today, but `opened` is after "
            f"start_year={settings.start_year}. Correct one of them."
        )
    known = served & ~np.isnan(city.opened)
    ages[known] = np.round(12 * np.maximum(settings.start_year - city.opened[known], 0)) / 12
    return ages
