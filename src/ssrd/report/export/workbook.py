"""A business case as a workbook."""

import io
from collections.abc import Callable
from itertools import chain
from typing import Any

from ssrd.errors import InputError
from ssrd.model.lines import LAUNCHES
from ssrd.model.problem import Problem
from ssrd.report import assumption_words, decision_words
from ssrd.report.export.cash_sheets import CashSheet
from ssrd.report.export.districts import district_records
from ssrd.report.export.forecast_sheet import FORECAST, ForecastSheet
from ssrd.report.export.sheets import AMOUNT, PERCENT, Cell, Rows, add_sheet, reworded
from ssrd.report.nouns import wording_for
from ssrd.report.stories import (
    business_story,
    cash_story,
    choice_story,
    competition_story,
    funding_story,
    region_story,
    site_story,
)
from ssrd.report.text import date_label
from ssrd.results.cases import BusinessCase


def workbook_bytes(case: BusinessCase, add_more: Callable[[Any], None] | None = None) -> bytes:
    """`add_more` puts further sheets after the first."""
    import xlsxwriter

    if case.workings is None:
        raise InputError(
            "A stored result has no workbook. Use ssrd.value(problem, result.sequence)."
        )
    buffer, problem, cash = io.BytesIO(), case.problem, CashSheet(case, case.workings)
    wording, checks = wording_for(problem), (("Check", each) for each in case.warnings)
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        first = reworded(chain(_decision(case, cash), _notes(case)), wording)
        add_sheet(book, "Decision", chain(first, checks), [34, 95])
        if add_more is not None:
            add_more(book)
        add_sheet(book, "Districts", _districts(case), [24, 22])
        add_sheet(book, "Cash flows", cash.rows(), [8])
        if problem.settings.cash is not None:
            add_sheet(book, "Funding", cash.balance_rows(), [34])
        if problem.overlap is not None:
            add_sheet(book, "Overlaps", reworded(_overlaps(problem), wording), [24, 24])
        if case.coverage:
            add_sheet(book, "Coverage", _coverage(case), [24])
        forecast = reworded(ForecastSheet(case, case.workings).rows, wording)
        add_sheet(book, FORECAST, forecast, [48], frozen=(0, 1))
        add_sheet(book, "Assumptions", reworded(_assumptions(case), wording), [58, 24, 12, 30])
    return buffer.getvalue()


def _decision(case: BusinessCase, cash: CashSheet) -> Rows:
    facts, decision = case.facts, business_story.decision(case)
    words = [
        *funding_story.shortage_lines(case),
        decision,
        *choice_story.verdict_lines(case),
        *choice_story.fixed_date_lines(case),
        *business_story.close_call_lines(case),
        *site_story.commitment_lines(case),
    ]
    irr, payback = ("none" if each is None else each for each in (facts.irr, facts.payback_years))
    yield "Decision", " ".join(words)
    yield "Commits today", Cell(facts.commits_today, AMOUNT, cash.spent_today())
    yield "Value with the plan", Cell(facts.network_value, AMOUNT, cash.sum_of("worth"))
    as_it_is = Cell(facts.value_as_it_is, AMOUNT, cash.sum_of("idle_worth"))
    yield "Value of today's network as it is", as_it_is
    yield "NPV", Cell(facts.npv, AMOUNT, "=B3-B4")
    yield "Error of the simulation", Cell(facts.error, AMOUNT)
    yield "Chance of a loss", Cell(facts.chance_of_loss, "0%")
    yield "Most out of pocket, on average", Cell(case.funding.need, AMOUNT)
    yield "Payback, in years", Cell(payback, "0.0")
    yield "Currency", case.problem.settings.currency or "as in your files"
    yield "All expected launch costs", Cell(facts.all_launches, AMOUNT, cash.sum_of(LAUNCHES.name))
    yield "Most out of pocket, in one future of 20", Cell(case.funding.need_high, AMOUNT)
    yield "IRR, on expected cash", Cell(irr, PERCENT)
    forecast = case.finance.if_forecast_holds.npv
    yield "NPV, if the forecast holds", Cell(forecast, AMOUNT, f"='{FORECAST}'!B2")
    yield "Case", business_story.subtitle(case.problem)
    yield "Cash needed", Cell(facts.cash_needed, AMOUNT)
    if case.funding.rent_committed is not None:
        yield "Rent that today's launches commit to", Cell(case.funding.rent_committed, AMOUNT)


def _notes(case: BusinessCase) -> Rows:
    problem = case.problem
    notes = {
        "Launching nothing": business_story.waiting_lines(case),
        "Funding": [
            cash_story.funding_line(problem, case.facts),
            *funding_story.pot_lines(case),
            *funding_story.pot_notes(case),
        ],
        "Later decisions": [
            *business_story.sight_lines(problem),
            *region_story.trigger_lines(case),
            *business_story.spreadsheet_lines(case),
        ],
        "Sites that compete": competition_story.competition_lines(case),
        "Sites": site_story.site_lines(case),
        "Open regions": region_story.losing_site_lines(case),
        "Scope": [business_story.subtitle(problem)],
        "Risk": [
            business_story.risk_line(problem, case.facts),
            *business_story.scope_of_risk_lines(problem),
            *business_story.understated_risk_lines(problem),
        ],
        "What would reverse it": decision_words.default_reversal_lines(case)
        + decision_words.own_reversal_lines(case)
        + decision_words.tipping_lines(case),
        "Tax": business_story.relief_lines(case),
        "Method": business_story.method_lines(case),
        "This workbook": [
            "The discount rate under Assumptions is live: it discounts the same expected cash "
            f"anew. On the sheet {FORECAST}, the districts' figures are live too. To change the "
            "plan, run ssrd again."
        ],
    }
    for title, lines in notes.items():
        yield from ((title if number == 0 else "", line) for number, line in enumerate(lines))


def _districts(case: BusinessCase) -> Rows:
    records = district_records(case)
    titles = (name.replace("open_", "chance open ").replace("_", " ") for name in records[0])
    yield [title.capitalize() for title in titles]
    for record in records:
        yield [Cell(v, "0%" if name.startswith("open_") else AMOUNT) for name, v in record.items()]


def _overlaps(problem: Problem) -> Rows:
    assert problem.overlap is not None and problem.lost_demand is not None
    alone = ", with no third site open" * (problem.catchments is not None)
    yield "Region", "Loses to", f"Share{alone}", "Demand a year"
    for loser, taker in zip(*problem.overlap.nonzero(), strict=True):
        share, lost = problem.overlap[loser, taker], problem.lost_demand[loser, taker]
        names = problem.names[loser], problem.names[taker]
        yield *names, Cell(float(share), PERCENT), Cell(float(lost), AMOUNT)


def _coverage(case: BusinessCase) -> Rows:
    dates = range(case.problem.settings.horizon + 1)
    yield "Expected share covered", *(date_label(case.problem, date).capitalize() for date in dates)
    for group, shares in (case.coverage or {}).items():
        yield group, *(Cell(share, PERCENT) for share in shares)


def _assumptions(case: BusinessCase) -> Rows:
    table = assumption_words.assumptions_table(case)
    yield table.header
    for label, value, whose, name in sorted(table.rows, key=lambda row: row[3] != "discount_rate"):
        live = name == "discount_rate"
        yield (
            label,
            Cell(case.problem.settings.discount_rate, PERCENT) if live else value,
            whose,
            name,
        )
