"""From the cash of each step to dated amounts, and to their internal rate of return."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.lines import When
from ssrd.results.cash import Flows

LOG_RATES = np.linspace(-5, 10, 3001)  # ln(1 + r): where an IRR is sought, from -99% on
HALVINGS = 50


class Timing(NamedTuple):
    """Of each step, in years, (U,)."""

    starts_at: Floats
    paid_at: Floats  # when its flows are
    length: Floats

    def of(self, when: When) -> Floats:
        end = np.full_like(self.length, self.length.sum())
        return {When.START: self.starts_at, When.FLOW: self.paid_at, When.END: end}[when]


def dated_amounts(timing: Timing, flows: Flows) -> tuple[Floats, Floats]:
    """The distinct times at which anything counts, in years, and what counts at each."""
    times = np.concatenate([timing.of(when) for when in When])
    amounts = np.concatenate([flows.falling(when) for when in When])
    years, place = np.unique(times.round(12), return_inverse=True)
    return years, np.bincount(place, amounts).astype(float)


def internal_rate(years: Floats, amounts: Floats) -> float | None:
    """The yearly rate at which these are worth nothing today. None if none is, or several are."""
    years, amounts = years[amounts != 0], amounts[amounts != 0]
    if not len(amounts):
        return None

    def is_gain(log_rates: Floats) -> Floats:
        exponents = -np.outer(log_rates, years)
        scaled = np.exp(exponents - exponents.max(axis=1, keepdims=True))  # only the sign counts
        return np.asarray(scaled @ amounts > 0)

    gains = is_gain(LOG_RATES)
    (crossings,) = np.nonzero(gains[1:] != gains[:-1])
    if len(crossings) != 1:
        return None
    low, high = LOG_RATES[crossings[0]], LOG_RATES[crossings[0] + 1]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_gain(np.array([middle]))[0] == gains[0] else (low, middle)
    return float(np.expm1(low))
