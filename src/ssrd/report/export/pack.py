"""The workbook of `ssrd compare`: the base's own, with what a board asks for besides."""

from functools import partial
from typing import Any

import numpy as np

from ssrd.model.lines import INCOME, OVERHEAD, RUNNING
from ssrd.report import comparison
from ssrd.report.decision_words import action_text
from ssrd.report.export.forecast_sheet import region_incomes
from ssrd.report.export.funding import add_frontier
from ssrd.report.export.sheets import AMOUNT, PERCENT, Cell, Rows, add_sheet, letter, reworded
from ssrd.report.export.workbook import workbook_bytes
from ssrd.report.nouns import wording_for
from ssrd.report.stories import business_story
from ssrd.report.text import year_label
from ssrd.results.cases import BusinessCase
from ssrd.results.scenarios import Held, Pack
from ssrd.results.sensitivity import Sensitivity


def pack_workbook_bytes(pack: Pack) -> bytes:
    assert isinstance(pack.base, BusinessCase)
    return workbook_bytes(pack.base, partial(_add_sheets, pack, pack.base))


def _add_sheets(pack: Pack, base: BusinessCase, book: Any) -> None:
    wording = wording_for(base.problem, *(each.name for each in pack.scenarios))
    for title, rows, widths in (
        ("Scenarios", _scenarios(pack), [22, 44, 30]),
        ("Sensitivities", _sensitivities(pack.sensitivities or []), [34, 12, 16]),
        ("Alternatives", _alternatives(base), [60]),
        ("Profit by year", _profits(base), [44]),
    ):
        add_sheet(book, title, reworded(rows, wording), widths)
    if pack.frontier is not None:
        add_frontier(book, "How much to raise", pack.frontier)


def _scenarios(pack: Pack) -> Rows:
    caveats = comparison.caveats(pack)
    records = []
    for each in pack.scenarios:
        case, facts, held = each.case, each.case.facts, each.held or Held()
        own = action_text(case.launch_now, case.close_now, most=20)
        records.append(
            {
                "Case": Cell(each.name),
                "What differs": Cell(comparison.remark(pack, each)),
                "Its own decision": Cell(
                    " ".join([f"{own[0].upper()}{own[1:]}.", *caveats[each.name]])
                ),
                "Today's decision kept: NPV": Cell(held.added_value, AMOUNT),
                "Kept: regret": Cell(held.regret, AMOUNT),
                "Kept: chance of running out": Cell(held.chance_of_running_out, PERCENT),
                "Its own plan: NPV": Cell(facts.npv, AMOUNT),
                "Error of the simulation": Cell(facts.error, AMOUNT),
                "Whole network": Cell(facts.network_value, AMOUNT),
                "Commits today": Cell(facts.commits_today, AMOUNT),
                "IRR": Cell(facts.irr, PERCENT),
                "Chance of a loss": Cell(facts.chance_of_loss, PERCENT),
                "Cash needed": Cell(facts.cash_needed, AMOUNT),
                "Chance of running out": Cell(facts.chance_of_running_out, PERCENT),
                "The chance, doing nothing": Cell(facts.nothing_runs_out, PERCENT),
            }
        )
    titles = [
        title for title in records[0] if any(each[title].value is not None for each in records)
    ]
    yield titles
    yield from ([each[title] for title in titles] for each in records)
    yield ()
    notes = comparison.agreement(pack), *comparison.held_notes(pack), *comparison.notes(pack)
    yield from ((None, note) for note in notes)


def _sensitivities(sensitivities: list[Sensitivity]) -> Rows:
    yield "Effect on the whole network's value", "Moved by", "Comes from", "If lower", "If higher"
    for each in sensitivities:
        yield (
            each.assumption,
            each.step,
            each.source,
            Cell(each.lower, AMOUNT),
            Cell(each.higher, AMOUNT),
        )


def _alternatives(case: BusinessCase) -> Rows:
    has_cash = case.problem.settings.cash is not None
    yield (
        "Decision today",
        "NPV",
        "Change in NPV",
        "Error of that",
        *["Chance of running out"] * has_cash,
    )
    advice, risk = (
        action_text(case.launch_now, case.close_now, 20),
        case.facts.chance_of_running_out,
    )
    yield f"The advice: {advice}", Cell(case.facts.npv, AMOUNT), None, None, Cell(risk, PERCENT)
    for other in case.alternatives:
        action = action_text(other.launch_now, other.close_now, 20)
        amounts = case.facts.npv + other.difference, other.difference, other.difference_error
        risks = Cell(other.chance_of_running_out, PERCENT)
        yield f"Instead: {action}", *(Cell(each, AMOUNT) for each in amounts), risks
    yield from ([note] for note in business_story.alternatives_notes(case))


def _profits(case: BusinessCase) -> Rows:
    """On the plan's expected course, as the sheet of that name has it."""
    assert case.workings is not None and RUNNING.prices is not None
    problem, timing, course = case.problem, case.workings.timing, case.workings.plan
    costs = (
        problem.running_cost[:, None] * course.share_open
        + problem.rent[:, None] * course.share_owed
    )
    own = region_incomes(problem, timing, course)
    own -= costs * timing.length * RUNNING.prices(problem, len(timing.length))
    shared = course.flows.total((INCOME, RUNNING, OVERHEAD)) - own.sum(axis=0)
    starts = np.flatnonzero(timing.length)[:: problem.settings.steps_per_year]
    by_year = np.add.reduceat(np.vstack([own, shared]), starts, axis=1).round(6)
    years = range(len(starts))
    yield (
        "Profit before tax, if the forecast holds",
        *(int(year_label(problem, each)) for each in years),
    )
    for name, amounts in zip((*problem.names, "Overhead and links"), by_year.tolist(), strict=True):
        yield name, *(Cell(each, AMOUNT) for each in amounts)
    sums = (f"=SUM({letter(year + 1)}2:{letter(year + 1)}{len(by_year) + 1})" for year in years)
    totals = zip(by_year.sum(axis=0).tolist(), sums, strict=True)
    yield (
        Cell("Whole network", bold=True),
        *(Cell(total, AMOUNT, formula, True) for total, formula in totals),
    )
