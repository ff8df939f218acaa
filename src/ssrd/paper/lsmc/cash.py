"""What one date pays on one path."""

import numpy as np

from ssrd.numerics.compiled import kernel, part
from ssrd.paper.payoff import Payoff

TOLERANCE = 1e-3
MAX_ITERATIONS = 100


@kernel
def ridership(demand: float, crowding: float) -> float:
    """The S that solves S = demand * exp(-crowding * S^(1/3)).

    In u = S^(1/3) the equation u - demand^(1/3) exp(-crowding u / 3) = 0 is concave and rising,
    so Newton's method climbs to the root from 0, where plain iteration can cycle.
    """
    if crowding == 0 or demand == 0:
        return demand
    root, rate = np.cbrt(demand), crowding / 3
    side: float = root / (1 + rate * root)
    for _ in range(MAX_ITERATIONS):
        image = root * np.exp(-rate * side)
        previous, side = side, side + (image - side) / (1 + rate * image)
        if abs(side**3 - previous**3) < TOLERANCE:
            break
    return side**3


@part
def revenue(payoff: Payoff, date: int, before: float, after: float) -> float:
    """Today's worth of a date at which the network's ridership goes from `before` to `after`."""
    amount: float = payoff.earn[date] * after - payoff.forgo[date] * before
    return amount
