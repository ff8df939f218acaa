"""The sheets of a pot of cash: a plan's balance, and the frontier of `ssrd fund`."""

import io

from ssrd.model.problem import Problem
from ssrd.report.export.sheets import AMOUNT, CASH, PERCENT, Cell, Rows, add_sheet
from ssrd.report.stories import business_story, funding_story
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result


def balance_rows(problem: Problem, result: Result) -> Rows:
    assert result.funding is not None
    yield "Cash in hand today", Cell(problem.settings.cash, AMOUNT)
    yield "Chance of running out", Cell(result.funding.chance_of_running_out, PERCENT)
    yield "Its limit", Cell(problem.settings.max_risk, PERCENT)
    yield ()
    titles = (
        "Net cash",
        "Negative tax, not banked",
        "Balance at its end",
        "Low balance (1 in 20)",
        "High balance (1 in 20)",
    )
    yield [Cell(title, bold=True) for title in ("Step", *titles)]
    for r, step in enumerate(result.cash_flow or [], start=6):
        net = (
            step.income
            - step.running_cost
            - step.overhead
            - step.tax
            - step.launch_cost
            - step.exit_cost
        )
        before = (
            problem.settings.cash if r == 6 else (result.cash_flow or [])[step.step - 1].balance
        )
        yield (
            step.step,
            Cell(net, AMOUNT, f"={CASH}G{step.step + 2}"),
            Cell(round((before or 0) + net - (step.balance or 0), 6), AMOUNT),
            Cell(step.balance, AMOUNT, f"=$B$1+SUM(B$6:B{r})-SUM(C$6:C{r})"),
            Cell(step.balance_low, AMOUNT),
            Cell(step.balance_high, AMOUNT),
        )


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
