"""The geometry of a forecast's charts. Scales are logarithmic, and positions are percentages."""

import math
from typing import NamedTuple

from ssrd.model.forecasting.record import Forecasts
from ssrd.report.stories.forecast_story import ranked

MOST_BARS, MOST_TICKS = 25, 6


class Scale(NamedTuple):
    low: float
    high: float

    def place(self, amount: float) -> float:
        return round(100 * math.log(amount / self.low) / math.log(self.high / self.low), 2)

    def ticks(self) -> list[tuple[float, str]]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        for digits in ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 2, 3, 5), (1, 3), (1,)):
            amounts = [digit * 10.0**power for power in powers for digit in digits]
            amounts = [each for each in amounts if 3 < self.place(each) < 97]
            if len(amounts) <= MOST_TICKS:
                break
        return [(self.place(each), _short(each)) for each in amounts]


def _short(amount: float) -> str:
    size, suffix = next(each for each in ((1e6, "m"), (1e3, "k"), (0, "")) if amount >= each[0])
    return f"{amount / (size or 1):,.3g}{suffix}"


def _around(amounts: list[float]) -> Scale:
    return Scale(min(amounts) / 1.15, max(amounts) * 1.15)


def range_scale(forecast: Forecasts) -> Scale:
    ends = [end for each in ranked(forecast)[:MOST_BARS] for end in (each.low, each.high)]
    return _around([*ends, forecast.typical_demand])


def left_out_scale(forecast: Forecasts) -> Scale:
    """The same along both axes, so that a right forecast lies on the diagonal."""
    return _around([end for each in forecast.open_sites for end in (each.demand, each.left_out)])
