"""The workbook of `ssrd fund`."""

import io
from typing import Any

from ssrd.report.export.sheets import AMOUNT, PERCENT, Cell, Rows, add_sheet, reworded
from ssrd.report.nouns import wording_for
from ssrd.report.stories import business_story, funding_story
from ssrd.results.frontier import Frontier


def frontier_workbook_bytes(frontier: Frontier) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        add_frontier(book, "Funding", frontier)
        notes = reworded(frontier_notes(frontier), wording_for(frontier.problem))
        checks = (("Check", warning) for warning in frontier.warnings)
        add_sheet(book, "Notes", [*notes, *checks], [16, 110])
    return buffer.getvalue()


def add_frontier(book: Any, title: str, frontier: Frontier) -> None:
    add_sheet(book, title, _frontier(frontier), [14, 50])
    chart, last = (
        book.add_chart({"type": "scatter", "subtype": "straight_with_markers"}),
        len(frontier.frontier) + 1,
    )
    hollow = {"fill": {"color": "white"}, "border": {"color": "#d55e00"}}
    chart.add_series(
        {
            "categories": f"='{title}'!$A$2:$A${last}",
            "values": f"='{title}'!$C$2:$C${last}",
            "marker": {"type": "circle", "size": 8},
            "points": [None if each.keeps_limit else hollow for each in frontier.frontier],
        }
    )
    chart.set_x_axis({"name": "Cash in hand today. A hollow point breaks the limit."})
    chart.set_y_axis({"name": "NPV"})
    chart.set_legend({"none": True})
    book.get_worksheet_by_name(title).insert_chart(last + 1, 0, chart, {"x_scale": 1.6})


def _frontier(frontier: Frontier) -> Rows:
    has_network = bool(frontier.problem.committed.any())
    risks = (
        "Chance of running out",
        "Within the limit",
        *["The chance, doing nothing"] * has_network,
    )
    yield "Cash", "Today", "NPV", "Error of the simulation", *risks
    for plan in frontier.frontier:
        yield (
            Cell(plan.cash, AMOUNT),
            funding_story.action_of(plan),
            Cell(plan.added_value, AMOUNT),
            Cell(plan.std_error, AMOUNT),
            Cell(plan.chance_of_running_out, PERCENT),
            "yes" if plan.keeps_limit else "no",
            *[Cell(plan.nothing_runs_out, PERCENT)] * has_network,
        )


def frontier_notes(frontier: Frontier) -> Rows:
    answer = [funding_story.answer_line(frontier), *funding_story.frontier_lines(frontier)]
    yield "Answer", " ".join(answer)
    yield "Scope", business_story.subtitle(frontier.problem)
    yield "Method", funding_story.frontier_note(frontier)
