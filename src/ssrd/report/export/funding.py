"""The workbook of `ssrd fund`."""

import io

from ssrd.report.export.sheets import AMOUNT, PERCENT, Cell, Rows, add_sheet
from ssrd.report.stories import business_story, funding_story
from ssrd.results.frontier import Frontier


def frontier_workbook_bytes(frontier: Frontier) -> bytes:
    import xlsxwriter

    buffer, last = io.BytesIO(), len(frontier.frontier) + 1
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        add_sheet(book, "Funding", _frontier(frontier), [14, 50])
        add_sheet(book, "Notes", _frontier_notes(frontier), [16, 110])
        chart = book.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        chart.add_series(
            {"categories": f"=Funding!$A$2:$A${last}", "values": f"=Funding!$C$2:$C${last}"}
        )
        chart.set_x_axis({"name": "Cash in hand today"})
        chart.set_y_axis({"name": "The plan adds"})
        chart.set_legend({"none": True})
        book.get_worksheet_by_name("Funding").insert_chart(last + 1, 0, chart, {"x_scale": 1.6})
    return buffer.getvalue()


def _frontier(frontier: Frontier) -> Rows:
    yield (
        "Cash",
        "Today",
        "Adds",
        "Error of the simulation",
        "Chance of running out",
        "Within the limit",
    )
    for plan, words in zip(
        frontier.frontier, funding_story.frontier_table(frontier).rows, strict=True
    ):
        yield (
            Cell(plan.cash, AMOUNT),
            words[-1],
            Cell(plan.added_value, AMOUNT),
            Cell(plan.std_error, AMOUNT),
            Cell(plan.chance_of_running_out, PERCENT),
            "yes" if plan.chance_of_running_out <= frontier.max_risk else "no",
        )


def _frontier_notes(frontier: Frontier) -> Rows:
    yield (
        "Answer",
        " ".join([funding_story.answer_line(frontier), *funding_story.frontier_lines(frontier)]),
    )
    yield "Scope", business_story.subtitle(frontier.problem)
    yield "Method", funding_story.frontier_note(frontier)
    yield from (("Check", warning) for warning in frontier.warnings)
