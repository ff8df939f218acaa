"""A business case as a workbook."""

import io

from ssrd.business.policy.planner import Planner
from ssrd.model.problem import Problem
from ssrd.report import assumption_words
from ssrd.report.export.districts import district_records
from ssrd.report.export.forecast_sheet import FORECAST, ForecastSheet
from ssrd.report.export.funding import balance_rows
from ssrd.report.export.sheets import AMOUNT, CASH, PERCENT, RATE, YEARS, Cell, Rows, add_sheet
from ssrd.report.stories import (
    business_story,
    cash_story,
    competition_story,
    funding_story,
    region_story,
)
from ssrd.report.text import date_label, year_label
from ssrd.results.result import Result


def workbook_bytes(problem: Problem, result: Result) -> bytes:
    import xlsxwriter

    buffer, planner = io.BytesIO(), Planner(problem)
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        add_sheet(book, "Decision", _decision(problem, result), [34, 95])
        add_sheet(book, "Districts", _districts(problem, result), [24, 22])
        add_sheet(book, "Cash flows", _cash(planner, result), [8])
        if problem.settings.cash is not None:
            add_sheet(book, "Funding", balance_rows(problem, result), [34])
        if problem.overlap is not None:
            add_sheet(book, "Overlaps", _overlaps(problem), [24, 24])
        if result.coverage:
            add_sheet(book, "Coverage", _coverage(problem, result), [24])
        add_sheet(book, FORECAST, ForecastSheet(planner, result).rows, [48], frozen=(0, 1))
        add_sheet(book, "Assumptions", _assumptions(problem, result), [58, 24, 12, 30])
    return buffer.getvalue()


def _decision(problem: Problem, result: Result) -> Rows:
    assert result.funding and result.finance and result.cash_flow
    last, as_it_is = len(result.cash_flow) + 1, result.baselines["nothing"].value
    shortage = funding_story.shortage_lines(problem, result)
    yield "Decision", " ".join([*shortage, business_story.decision(result)])
    yield "Costs today", Cell(result.funding.today, AMOUNT, f"={CASH}E2+{CASH}F2")
    yield "Value with the plan", Cell(result.value, AMOUNT, f"=SUM({CASH}J2:J{last})")
    yield "Value of today's network as it is", Cell(as_it_is, AMOUNT, f"=SUM({CASH}L2:L{last})")
    yield "The plan adds", Cell(result.added_value, AMOUNT, "=B3-B4")
    yield "Error of the simulation", Cell(result.std_error, AMOUNT)
    yield "Chance of a loss", Cell(result.spread.loss_probability, "0%")
    yield "Peak funding, on average", Cell(result.funding.need, AMOUNT)
    yield "Payback, in years", Cell(result.funding.payback_years or "none", "0.0")
    yield "Currency", problem.settings.currency or "as in your files"
    yield (
        "All expected launch costs",
        Cell(result.finance.launch_costs, AMOUNT, f"=SUM({CASH}E2:E{last})"),
    )
    yield "Peak funding, in one future of 20", Cell(result.funding.need_high, AMOUNT)
    yield (
        "IRR, on expected cash",
        Cell("none" if result.finance.irr is None else result.finance.irr, PERCENT),
    )
    forecast = result.finance.if_forecast_holds.npv
    yield "If the forecast holds, it adds", Cell(forecast, AMOUNT, f"='{FORECAST}'!B2")
    yield "Case", business_story.subtitle(problem)
    notes = {
        "Launching nothing": business_story.waiting_lines(problem, result),
        "Funding": [
            cash_story.funding_line(problem, result),
            *funding_story.pot_lines(problem, result),
        ],
        "Sites that compete": competition_story.competition_lines(problem, result),
        "Open regions": region_story.losing_site_lines(problem, result),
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
            f"anew. On the sheet {FORECAST}, the districts' figures are live too. To change the "
            "plan, run ssrd again."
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


def _overlaps(problem: Problem) -> Rows:
    assert problem.overlap is not None and problem.lost_demand is not None
    yield "Region", "Loses to", "Share", "Demand a year"
    for loser, taker in zip(*problem.overlap.nonzero(), strict=True):
        share, lost = problem.overlap[loser, taker], problem.lost_demand[loser, taker]
        names = problem.names[loser], problem.names[taker]
        yield *names, Cell(float(share), PERCENT), Cell(float(lost), AMOUNT)


def _coverage(problem: Problem, result: Result) -> Rows:
    dates = range(problem.settings.horizon + 1)
    yield "Expected share covered", *(date_label(problem, date).capitalize() for date in dates)
    for group, shares in (result.coverage or {}).items():
        yield group, *(Cell(share, PERCENT) for share in shares)


def _cash(planner: Planner, result: Result) -> Rows:
    """Launches and exits are paid as a step starts, and its other cash when `flows_at` says.

    Overhead, tax and the terminal value have columns, from P on, only if any of them is set.
    """
    problem, calendar, settings = planner.problem, planner.calendar, planner.problem.settings
    idle = planner.expected_ledger(planner.as_it_is.course).flows
    has_more = settings.costs.overhead or settings.tax_rate or settings.terminal_multiple
    more = ("Overhead", "Tax", "Terminal value", "Today's network: terminal value")
    yield (
        *("Step", "Year", "Income", "Running costs", "Launch costs", "Exit costs", "Net cash"),
        *("Years to launches", "Years to income", "Present value", "Today's network: cash"),
        *("Today's network: present value", "Added so far", "Low (1 in 20)", "High (1 in 20)"),
        *(more if has_more else ()),
    )
    for r, step in enumerate(result.cash_flow or [], start=2):
        costs, end = (
            (step.running_cost, step.launch_cost, step.exit_cost),
            f"/(1+{RATE})^{settings.years!r}",
        )
        earned = f"C{r}-D{r}-P{r}-Q{r}" if has_more else f"C{r}-D{r}"
        present = f"=({earned})/(1+{RATE})^I{r}-(E{r}+F{r})/(1+{RATE})^H{r}"
        idle_present = f"=K{r}/(1+{RATE})^I{r}"
        if step.terminal or idle.terminal[step.step]:
            present, idle_present = f"{present}+R{r}{end}", f"{idle_present}+S{r}{end}"
        amounts = step.overhead, step.tax, step.terminal, float(idle.terminal[step.step])
        yield (
            step.step,
            int(year_label(problem, step.step // settings.steps_per_year)),
            *(Cell(amount, AMOUNT) for amount in (step.income, *costs)),
            Cell(
                step.income - sum(costs) - step.overhead - step.tax, AMOUNT, f"={earned}-E{r}-F{r}"
            ),
            Cell(float(calendar.starts_at[step.step]), YEARS),
            Cell(float(calendar.paid_at[step.step]), YEARS),
            Cell(step.present_value, AMOUNT, present),
            Cell(float(idle.net[step.step]), AMOUNT),
            Cell(float(idle.present_value[step.step]), AMOUNT, idle_present),
            Cell(step.added_so_far, AMOUNT, f"=SUM(G$2:G{r})-SUM(K$2:K{r})"),
            Cell(step.added_so_far_low, AMOUNT),
            Cell(step.added_so_far_high, AMOUNT),
            *(Cell(amount, AMOUNT) for amount in amounts if has_more),
        )


def _assumptions(problem: Problem, result: Result) -> Rows:
    table = assumption_words.assumptions_table(problem, result)
    yield table.header
    for label, value, whose, name in sorted(table.rows, key=lambda row: row[3] != "discount_rate"):
        live = name == "discount_rate"
        yield label, Cell(problem.settings.discount_rate, PERCENT) if live else value, whose, name
