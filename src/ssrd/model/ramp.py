"""How a new region's demand builds up."""

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.settings import Settings


def years_to_mature(settings: Settings) -> float:
    return len(settings.ramp) if settings.ramp else settings.ramp_years


def ramped_years(settings: Settings, age: Floats, length: Floats) -> Floats:
    """The integral of the ramp from `age` to `age + length`."""
    mature = years_to_mature(settings)

    def lost_until(years: Floats) -> Floats:
        """The integral of 1 - ramp, from the opening on."""
        years = np.minimum(years, mature)
        if settings.ramp:
            lost = np.cumsum([0, *(1 - share for share in settings.ramp)])
            return np.asarray(np.interp(years, np.arange(len(lost)), lost))
        return years - years**2 / (2 * mature) if mature else years

    return length - (lost_until(age + length) - lost_until(age))
