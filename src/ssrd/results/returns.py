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


def internal_rates(years: Floats, amounts: Floats) -> list[float]:
    """The yearly rates at which these are worth nothing today, lowest first."""
    years, amounts = years[amounts != 0], amounts[amounts != 0]
    if not len(amounts):
        return []

    def is_gain(log_rates: Floats) -> Floats:
        exponents = -np.outer(log_rates, years)
        scaled = np.exp(exponents - exponents.max(axis=1, keepdims=True))  # only the sign counts
        return np.asarray(scaled @ amounts > 0)

    gains = is_gain(LOG_RATES)
    (crossings,) = np.nonzero(gains[1:] != gains[:-1])
    low, high = LOG_RATES[crossings], LOG_RATES[crossings + 1]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_below = is_gain(middle) == gains[crossings]
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return list(map(float, np.expm1(low)))


def meant_rate(rates: list[float]) -> float | None:
    """The only one, or else the only positive one: a last year's loss adds a negative rate."""
    meant = rates if len(rates) == 1 else [rate for rate in rates if rate > 0]
    return meant[0] if len(meant) == 1 else None
