"""What a business case says of each region."""

import numpy as np

from ssrd.model.problem import Problem
from ssrd.report.text import TextTable, chance, date_label, figure
from ssrd.results.decision import RegionOutlook
from ssrd.results.result import Result


def region_advice(problem: Problem, result: Result, row: int, region: RegionOutlook) -> str:
    chances = region.open_probability
    if region.name in (result.launch_now or []):
        return "Launch now"
    if region.name in (result.close_now or []):
        return "Close now"
    if problem.served[row]:
        return "Keep open" if chances[-1] >= 0.95 else "Keep open for now"
    if max(chances) < 0.005:
        return "Leave out"
    if max(chances) < 0.5:
        return "Only if demand is high" if max(chances) >= 0.1 else "Unlikely to pay"
    date = int(np.argmax(np.array(chances) >= 0.5))
    return f"{'Launch in' if chances[date] >= 0.995 else 'Likely by'} {date_label(problem, date)}"


def trigger_text(problem: Problem, region: RegionOutlook) -> str:
    if region.opens_above is None or region.opens_at is None:
        return ""
    date = date_label(problem, region.opens_at)
    if not region.opens_above:
        return f"any in {date}"
    change = region.opens_above / region.demand_today - 1
    return f"above {figure(region.opens_above / _file_scale(problem))} ({change:+z.0%}) in {date}"


def _file_scale(problem: Problem) -> float:
    """Yearly demand over that in the user's file, which may be a day's or a sample's."""
    return 1.0 if problem.city.od is None else problem.settings.input.od_scale


def ordered_regions(problem: Problem, result: Result) -> list[tuple[int, RegionOutlook]]:
    """Today's changes first, then by how soon and how surely they open, and the served last."""
    changing = {*(result.launch_now or []), *(result.close_now or [])}

    def place(entry: tuple[int, RegionOutlook]) -> tuple[bool, bool, float]:
        row, region = entry
        return region.name not in changing, bool(problem.served[row]), -sum(region.open_probability)

    return sorted(enumerate(result.regions or []), key=place)


def region_table(problem: Problem, result: Result) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            region.name,
            region_advice(problem, result, row, region),
            chance(region.open_probability[-1]),
            figure(region.demand_today / _file_scale(problem)),
            trigger_text(problem, region),
            figure(region.adds or 0, result.std_error / 2),
        )
        for row, region in ordered_regions(problem, result)
    ]
    last = date_label(problem, problem.settings.horizon)
    demand = "Demand a year" if _file_scale(problem) == 1 else "Demand in your file"
    header = ("Region", "Advice", f"Open in {last}", demand, "Opens if demand is", "Adds")
    return TextTable(header, rows, (2, 3, 5))


def region_notes(problem: Problem) -> list[str]:
    if np.count_nonzero(problem.od) == np.count_nonzero(problem.od.diagonal()):
        return []
    return [
        "Two new regions share the income of the trips between them. So a region whose Adds is "
        "below zero can still be worth opening, for what it brings the others."
    ]
