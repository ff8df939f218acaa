"""The geometry of the chart of cash. Positions are percentages, from the top left."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.lines import LINES, When
from ssrd.report.page.charts import round_ticks
from ssrd.report.text import year_label
from ssrd.results.cases import BusinessCase

MOST_YEARS_NAMED = 6
HEADROOM = 0.75  # above the start, as a share of the fall to the trough


@dataclass(frozen=True)
class CashChart:
    mean: str  # SVG points
    bad: str
    band: str
    zero: float
    amounts: list[tuple[float, str]]
    years: list[tuple[float, str]]
    is_cut: bool  # whether the good cases run off the top


def cash_chart(case: BusinessCase) -> CashChart | None:
    """The whole network's balance. The scale follows the trough, which the upside would flatten.

    The mean drops at each date's launches. The band is known only today and at each step's end.
    """
    problem = case.problem
    assert problem.settings.years is not None
    steps, start = case.cash_flow, problem.settings.cash or 0
    ends = [(s.cash_so_far, s.cash_so_far_low, s.cash_so_far_high) for s in steps]
    if problem.settings.cash is not None:
        ends = [(s.balance or 0, s.balance_low or 0, s.balance_high or 0) for s in steps]
    cash = np.array([[start] * 3, [start - case.facts.commits_today] * 3, *ends])  # (U + 2, 3)
    at_start = [line for line in LINES if line.is_cash and line.when is When.START]
    dips = cash[2:, 0] + [*(step.total(at_start) for step in steps[1:]), 0]
    lowest = min(cash.min(), dips.min())
    low, high = min(lowest, 0), cash.max()
    if lowest < start:
        high = min(high, start + HEADROOM * (start - low))
    if high - low < 1e-9:
        return None
    is_cut, low = bool(high < cash.max()), low - 0.06 * (high - low)
    span = problem.settings.years
    x = 100 * np.clip(np.arange(-1, len(cash) - 1) * problem.step_years / span, 0, 1)

    def points(lefts: Floats, amounts: Floats) -> list[str]:
        tops = 100 * (high - amounts) / (high - low)
        return [f"{left:.2f},{top:.2f}" for left, top in zip(lefts, tops, strict=True)]

    mean, lower, upper = (points(x, amounts) for amounts in cash.T)
    later = chain.from_iterable(zip(mean[2:], points(x[2:], dips), strict=True))
    every = int(span // MOST_YEARS_NAMED) + 1
    return CashChart(
        " ".join([*mean[:2], *later]),
        " ".join(lower),
        " ".join(lower + upper[::-1]),
        100 * high / (high - low),
        [(100 * (high - value) / (high - low), text) for value, text in round_ticks(low, high)],
        [(100 * year / span, year_label(problem, year)) for year in range(0, int(span) + 1, every)],
        is_cut,
    )
