"""The geometry of the page's charts. The template draws them, and escapes every name."""

import math
from dataclasses import dataclass

import numpy as np

COLUMNS = 24
# Dark to light, so that the order of stages survives grey print and colour blindness.
RAMP = np.array([(23, 63, 122), (31, 132, 158), (98, 186, 131), (236, 208, 84)])


@dataclass(frozen=True)
class Paint:
    fill: str
    ink: str


@dataclass(frozen=True)
class DotPlot:
    """One dot per percentile, stacked in columns. Positions are percentages of the width."""

    dots: list[tuple[float, int, bool]]  # position, height in the stack, whether it is a loss
    tallest: int
    ticks: list[tuple[float, str]]


def stage_paints(stages: int) -> list[Paint]:
    paints = []
    for place in np.linspace(0, len(RAMP) - 1, stages):
        colour = [round(np.interp(place, range(len(RAMP)), channel)) for channel in RAMP.T]
        paints.append(
            Paint("#{:02x}{:02x}{:02x}".format(*colour), "#fff" if place < 1.3 else "#111")
        )
    return paints


def dot_plot(percentiles: list[float]) -> DotPlot | None:
    """None where all futures end alike."""
    low, high = percentiles[0], percentiles[-1]
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return None
    # Zero is an edge between columns, so that none mixes losses and gains.
    width = (high - low) / (COLUMNS - 1)
    columns = np.floor(np.array(percentiles) / width).astype(int)
    first, span = columns[0], columns[-1] - columns[0] + 1
    heights = np.arange(len(columns)) - np.searchsorted(columns, columns)
    dots = [
        (100 * (column - first + 0.5) / span, int(height), value < 0)
        for column, height, value in zip(columns, heights, percentiles, strict=True)
    ]
    ticks = [
        (100 * (value / width - first) / span, text)
        for value, text in round_ticks(first * width, high)
    ]
    return DotPlot(dots, int(heights.max()) + 1, ticks)


def round_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Up to eight round values between these, with their labels."""
    magnitude = 10 ** math.floor(math.log10((high - low) / 4))
    step = next(m * magnitude for m in (1, 2, 2.5, 5, 10) if (high - low) / (m * magnitude) <= 7)
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [(step * each, _tick(step * each, step)) for each in multiples]


def _tick(value: float, step: float) -> str:
    units = ((1e8, 1e9, "bn"), (5e5, 1e6, "m"), (1e4, 1e3, "k"), (0, 1, ""))
    size, suffix = next((size, suffix) for least, size, suffix in units if step >= least)
    return f"{value / size:,.7g}{suffix}".replace("-", "−") if value else "0"
