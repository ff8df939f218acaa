"""The geometry of the chart of value against cash. Positions are percentages, from the top left."""

from dataclasses import dataclass

from ssrd.report.page.charts import round_ticks
from ssrd.report.text import chance
from ssrd.results.frontier import Frontier

Point = tuple[float, float, str, bool]  # with the chance, and whether it is too high
LABEL_WIDTH, LABEL_HEIGHT = 9, 5  # on a phone


@dataclass(frozen=True)
class FrontierChart:
    points: list[Point]
    unlimited: float
    zero: float
    amounts: list[tuple[float, str]]
    cash: list[tuple[float, str]]


def frontier_chart(frontier: Frontier) -> FrontierChart | None:
    plans = frontier.frontier
    values = [0, frontier.unlimited_added_value, *(each.added_value for each in plans)]
    low, high, most = min(values), max(values), plans[-1].cash
    if high - low < 1e-9 or not most:
        return None

    def top(value: float) -> float:
        return 100 * (high - value) / (high - low)

    points = [
        (
            100 * each.cash / most,
            top(each.added_value),
            chance(each.chance_of_running_out),
            not each.keeps_limit,
        )
        for each in plans
    ]
    return FrontierChart(
        _without_crowded_labels(points),
        top(frontier.unlimited_added_value),
        top(0),
        [(top(value), text) for value, text in round_ticks(low, high)],
        [(100 * value / most, text) for value, text in round_ticks(0, most)],
    )


def _without_crowded_labels(points: list[Point]) -> list[Point]:
    """The table below the chart has every chance."""
    shown: list[Point] = []
    for left, top, label, is_too_high in points:
        is_crowded = any(
            text and left - x < LABEL_WIDTH and abs(top - y) < LABEL_HEIGHT
            for x, y, text, _ in shown
        )
        shown.append((left, top, "" if is_crowded else label, is_too_high))
    return shown
