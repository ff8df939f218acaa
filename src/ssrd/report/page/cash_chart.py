"""The geometry of the chart of cash. Positions are percentages, from the top left."""

from dataclasses import dataclass

import numpy as np

from ssrd.model.problem import Problem
from ssrd.report.page.charts import round_ticks
from ssrd.report.text import year_label
from ssrd.results.result import Result

MOST_YEARS_NAMED = 6


@dataclass(frozen=True)
class CashChart:
    mean: str  # SVG points
    band: str
    zero: float
    amounts: list[tuple[float, str]]
    years: list[tuple[float, str]]


def cash_chart(problem: Problem, result: Result) -> CashChart | None:
    """The balance, or else the cash that the plan has added: today, then at each step's end."""
    assert result.funding is not None and problem.settings.years is not None
    steps = result.cash_flow or []
    ends = [(s.added_so_far, s.added_so_far_low, s.added_so_far_high) for s in steps]
    if problem.settings.cash is not None:
        ends = [(s.balance or 0, s.balance_low or 0, s.balance_high or 0) for s in steps]
    cash = np.array(
        [[(problem.settings.cash or 0) - result.funding.today] * 3, *ends]
    )  # (U + 1, 3)
    low, high = min(cash.min(), 0), max(cash.max(), 0)
    if high - low < 1e-9:
        return None
    span = problem.settings.years
    x = 100 * np.minimum(np.arange(len(cash)) * problem.step_years / span, 1)
    mean, lower, upper = (
        [
            f"{left:.2f},{top:.2f}"
            for left, top in zip(x, 100 * (high - y) / (high - low), strict=True)
        ]
        for y in cash.T
    )
    every = int(span // MOST_YEARS_NAMED) + 1
    return CashChart(
        " ".join(mean),
        " ".join(lower + upper[::-1]),
        100 * high / (high - low),
        [(100 * (high - value) / (high - low), text) for value, text in round_ticks(low, high)],
        [(100 * year / span, year_label(problem, year)) for year in range(0, int(span) + 1, every)],
    )
