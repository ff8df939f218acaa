"""A business case as a workbook, whose discounting is live. Text is never taken for a formula."""

import io
from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np

from ssrd.business.money.calendar import build_calendar
from ssrd.io.writing import printable
from ssrd.model.problem import Problem
from ssrd.report import assumption_words, business_story
from ssrd.report.export.districts import district_records
from ssrd.report.text import year_label
from ssrd.results.result import Result

AMOUNT, PERCENT, YEARS = "#,##0", "0.0%", "0.00"
WIDTH = 14
CASH = "'Cash flows'!"
RATE = "Assumptions!$B$2"


class Cell(NamedTuple):
    """A formula comes with its result, for viewers that do not compute."""

    value: Any
    style: str = "General"
    formula: str = ""


Rows = Iterable[Sequence[Any]]


def workbook_bytes(problem: Problem, result: Result) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        _add_sheet(book, "Decision", _decision(problem, result), [34, 95])
        _add_sheet(book, "Districts", _districts(problem, result), [24, 22])
        _add_sheet(book, "Cash flows", _cash(problem, result), [8])
        _add_sheet(book, "Assumptions", _assumptions(problem, result), [58, 24, 12, 30])
    return buffer.getvalue()


def _add_sheet(book: Any, title: str, rows: Rows, widths: list[int]) -> None:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_column(len(widths), 200, WIDTH)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    for row, cells in enumerate(rows):
        texts = zip(cells, chain(widths, repeat(WIDTH)), strict=False)
        lines = [len(wrap(text, width - 2)) for text, width in texts if isinstance(text, str)]
        sheet.set_row(row, 15.5 * max([1, *lines]))  # not every viewer fits a row to its text
        for column, each in enumerate(cells):
            cell = each if isinstance(each, Cell) else Cell(each)
            look = {"num_format": cell.style, "bold": row == 0, "text_wrap": True, "valign": "top"}
            style = book.add_format(look | {"align": "left" if column < len(widths) else "right"})
            if cell.formula:
                sheet.write_formula(row, column, cell.formula, style, cell.value)
            elif isinstance(cell.value, str):
                sheet.write_string(row, column, printable(cell.value)[:32767], style)
            elif cell.value is not None:
                sheet.write_number(row, column, cell.value, style)


def _decision(problem: Problem, result: Result) -> Rows:
    assert result.funding is not None and result.cash_flow is not None
    last, as_it_is = len(result.cash_flow) + 1, result.baselines["nothing"].value
    yield "Decision", business_story.decision(result)
    yield "Costs today", Cell(result.funding.today, AMOUNT, f"={CASH}E2+{CASH}F2")
    yield "Value with the plan", Cell(result.value, AMOUNT, f"=SUM({CASH}J2:J{last})")
    yield "Value of today's network as it is", Cell(as_it_is, AMOUNT, f"=SUM({CASH}L2:L{last})")
    yield "The plan adds", Cell(result.added_value, AMOUNT, "=B3-B4")
    yield "Error of the simulation", Cell(result.std_error, AMOUNT)
    yield "Chance of a loss", Cell(result.spread.loss_probability, "0%")
    yield "Peak funding, on average", Cell(result.funding.peak, AMOUNT)
    yield "Payback, in years", Cell(result.funding.payback_years or "none", "0.0")
    yield "Currency", problem.settings.currency or "as in your files"
    notes = {
        "Scope": [business_story.subtitle(problem)],
        "Risk": [
            business_story.risk_line(problem, result),
            *business_story.doubt_about_risk(problem),
        ],
        "What would reverse it": assumption_words.default_reversal_lines(result)
        + assumption_words.own_reversal_lines(result),
        "Check": result.warnings,
        "Method": business_story.method_lines(problem, result),
        "This workbook": [
            "The discount rate under Assumptions is live: it discounts the same expected cash "
            "anew. To change the plan, or any other assumption, run ssrd again."
        ],
    }
    for title, lines in notes.items():
        yield from ((title if number == 0 else "", line) for number, line in enumerate(lines))


def _districts(problem: Problem, result: Result) -> Rows:
    records = district_records(problem, result)
    titles = (name.replace("open_", "chance open ").replace("_", " ") for name in records[0])
    yield [title.capitalize() for title in titles]
    for record in records:
        yield [Cell(v, "0%" if name.startswith("open_") else AMOUNT) for name, v in record.items()]


def _cash(problem: Problem, result: Result) -> Rows:
    """Launches and exits are paid as a step starts, and its other cash when `flows_at` says."""
    steps, growth = result.cash_flow or [], 1 + problem.settings.discount_rate
    paid_at = build_calendar(problem).paid_at
    as_it_is = np.diff([step.cash_so_far - step.added_so_far for step in steps], prepend=0)
    yield (
        *("Step", "Year", "Income", "Running costs", "Launch costs", "Exit costs", "Net cash"),
        *("Years to launches", "Years to income", "Present value", "Today's network: cash"),
        *("Today's network: present value", "Added so far", "Low (1 in 20)", "High (1 in 20)"),
    )
    for r, (step, idle) in enumerate(zip(steps, as_it_is.tolist(), strict=True), start=2):
        start, paid = step.step * problem.step_years, float(paid_at[step.step])
        costs = step.running_cost, step.launch_cost, step.exit_cost
        present = f"=(C{r}-D{r})/(1+{RATE})^I{r}-(E{r}+F{r})/(1+{RATE})^H{r}"
        yield (
            step.step,
            int(year_label(problem, step.step // problem.settings.steps_per_year)),
            *(Cell(amount, AMOUNT) for amount in (step.income, *costs)),
            Cell(step.income - sum(costs), AMOUNT, f"=C{r}-D{r}-E{r}-F{r}"),
            Cell(start, YEARS),
            Cell(paid, YEARS),
            Cell(step.present_value, AMOUNT, present),
            Cell(idle, AMOUNT),
            Cell(idle / growth**paid, AMOUNT, f"=K{r}/(1+{RATE})^I{r}"),
            Cell(step.added_so_far, AMOUNT, f"=SUM(G$2:G{r})-SUM(K$2:K{r})"),
            Cell(step.added_so_far_low, AMOUNT),
            Cell(step.added_so_far_high, AMOUNT),
        )


def _assumptions(problem: Problem, result: Result) -> Rows:
    table = assumption_words.assumptions_table(problem, result)
    yield table.header
    for label, value, whose, name in sorted(table.rows, key=lambda row: row[3] != "discount_rate"):
        live = name == "discount_rate"
        yield label, Cell(problem.settings.discount_rate, PERCENT) if live else value, whose, name
