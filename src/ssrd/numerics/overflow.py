"""Refusing a value that has overflowed."""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats


def require_finite(values: Floats | float) -> None:
    if not np.isfinite(values).all():
        raise InputError(
            "Simulated demand overflows. Lower spillover.strength, spillover.exponent, "
            "the volatilities or the horizon."
        )
