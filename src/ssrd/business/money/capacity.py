"""What a site with a capacity can expect to serve of a lognormal demand.

With a mean m, room for c, and a deviation s of the logarithm,

    E min(demand, c) = m Phi(-d - s / 2) + c Phi(d - s / 2),    d = ln(m / c) / s
"""

import math

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.numerics.compiled import kernel, part

FAR = 7.0  # deviations, beyond which one of the two amounts is all but surely the lesser
_PER_DEVIATION = 64
_SCORES = np.arange(-9 * _PER_DEVIATION, 9 * _PER_DEVIATION + 2) / _PER_DEVIATION
_CDF = np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in _SCORES])
_SLOPE = np.exp(-(_SCORES**2) / 2) / math.sqrt(2 * math.pi) / _PER_DEVIATION


@part
def expected_served(mean: float, room: float, deviation: float) -> float:
    if deviation == 0 or mean <= 0 or room <= 0 or room == np.inf:
        return min(mean, room)
    score = math.log(mean / room) / deviation
    return mean * _normal_cdf(-score - deviation / 2) + room * _normal_cdf(score - deviation / 2)


@part
def _normal_cdf(score: float) -> float:
    """To ten decimals, by cubic Hermite interpolation. That takes a quarter of erfc's time."""
    if abs(score) > FAR:
        return 1.0 if score > 0 else 0.0
    place = (score + 9) * _PER_DEVIATION
    below = max(int(place), 0)
    x, rise = place - below, _CDF[below + 1] - _CDF[below]
    left, right = _SLOPE[below], _SLOPE[below + 1]
    cubic = left + x * (3 * rise - 2 * left - right + x * (left + right - 2 * rise))
    return float(_CDF[below] + x * cubic)


def all_expected_served(mean: Floats, room: Floats, deviation: Floats) -> Floats:
    """`expected_served`, for arrays that broadcast together."""
    arrays = np.broadcast_arrays(mean, room, deviation)
    served = np.empty(arrays[0].shape)
    _each(np.array(arrays, float).reshape(3, -1), served.reshape(-1))
    return served


@kernel
def _each(arguments: Floats, served: Floats) -> None:
    for place in range(len(served)):
        mean, room, deviation = arguments[0, place], arguments[1, place], arguments[2, place]
        served[place] = expected_served(mean, room, deviation)
