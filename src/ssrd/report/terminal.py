"""A result in the terminal."""

import io
from collections.abc import Sequence
from dataclasses import astuple
from typing import IO

from ssrd.model.forecasting.record import Forecasts
from ssrd.report import story
from ssrd.report.assumption_words import assumptions_table
from ssrd.report.console import Screen
from ssrd.report.decision_words import (
    MOST_REVERSALS,
    default_reversal_lines,
    own_reversal_lines,
    tipping_lines,
)
from ssrd.report.inspection import print_mapping
from ssrd.report.nouns import wording_for
from ssrd.report.reconciliation import left_out_lines
from ssrd.report.stories import (
    business_story,
    cash_story,
    choice_story,
    competition_story,
    forecast_story,
    funding_story,
    region_story,
    review_story,
    site_story,
)
from ssrd.report.text import with_error
from ssrd.results.cases import BusinessCase, PaperCase
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result, case_of
from ssrd.results.review import Review
from ssrd.results.sensitivity import Sensitivity

BRIEF_REVERSALS = 2  # of our defaults, and again of the user's figures
MORE = "Add --full for the cash by year, each region, the other decisions and all assumptions."


def print_decision(case: BusinessCase, file: IO[str] | None = None) -> None:
    """The start of a result, which needs no more than the decision and its value."""
    screen = Screen(file, wording_for(case.problem))
    screen.lines(business_story.subtitle(case.problem), style="dim")
    _print_decision(screen, case)


def print_result(
    result: Result,
    sensitivities: list[Sensitivity] | None,
    file: IO[str] | None = None,
    *,
    with_decision: bool = True,
) -> None:
    """Without `sensitivities`, a business case is printed in brief."""
    case = case_of(result)
    if isinstance(case, PaperCase):
        return _print_rollout(Screen(file), case, sensitivities or [])
    if with_decision:
        print_decision(case, file)
    screen = Screen(file, wording_for(case.problem))
    _print_reasons(screen, case, full=sensitivities is not None)
    if sensitivities is None:
        return screen.lines("", MORE, style="dim")
    return _print_details(screen, case, sensitivities)


def _print_details(screen: Screen, case: BusinessCase, sensitivities: list[Sensitivity]) -> None:
    problem = case.problem
    screen.lines("", *cash_story.return_lines(case), *funding_story.pot_notes(case))
    screen.lines(cash_story.cash_note(problem), style="dim")
    screen.table(*astuple(cash_story.cash_table(case)))
    for table, notes in (
        (region_story.region_table(case), region_story.region_notes(case)),
        (region_story.open_sites_table(case), []),
        (site_story.sites_table(case), []),
        (competition_story.overlap_table(case), []),
        (competition_story.coverage_table(case), []),
        (business_story.alternatives_table(case), business_story.alternatives_notes(case)),
        (business_story.sensitivity_table(problem, sensitivities), []),
        (assumptions_table(case), []),
    ):
        if table.rows:
            screen.table(*astuple(table))
            screen.lines(*notes, style="dim")
    screen.lines("", *business_story.method_lines(case), style="dim")


def _print_decision(screen: Screen, case: BusinessCase, remarks: Sequence[str] = ()) -> None:
    headings = [*funding_story.shortage_lines(case), business_story.decision(case)]
    for line in reversed(headings) if case.verdict else headings:
        screen.heading(line)
    screen.lines(*choice_story.verdict_lines(case), *business_story.waiting_lines(case))
    screen.lines(*choice_story.given_date_lines(case.problem) * bool(case.facts.fixed_by_user))
    screen.lines(*remarks, *business_story.sight_lines(case.problem))
    screen.lines(
        *left_out_lines(case.problem.city.mappings), *business_story.close_call_lines(case)
    )
    screen.lines("", *business_story.money_lines(case))
    screen.lines(cash_story.funding_line(case.problem, case.facts), *funding_story.pot_lines(case))


def _print_reasons(screen: Screen, case: BusinessCase, *, full: bool) -> None:
    most = MOST_REVERSALS if full else BRIEF_REVERSALS
    screen.lines(*choice_story.cost_lines(case), *business_story.flexibility_lines(case))
    if full:
        screen.lines(*business_story.spreadsheet_lines(case))
        screen.lines(*competition_story.competition_lines(case), *site_story.site_lines(case))
    screen.lines(*region_story.losing_site_lines(case))
    for lines in (default_reversal_lines(case, most), own_reversal_lines(case, most)):
        screen.lines(*[""] * bool(lines), *lines)
    screen.lines(*tipping_lines(case))


def _print_rollout(screen: Screen, case: PaperCase, sensitivities: list[Sensitivity]) -> None:
    first, *rest = story.recommendation(case)
    screen.lines(story.subtitle(case.problem), story.model_line(case.problem), style="dim")
    screen.heading(first)
    if lines := [
        *story.ignored_column_lines(case.problem),
        *left_out_lines(case.problem.city.mappings),
        *default_reversal_lines(case),
    ]:
        screen.lines(*lines, "")
    screen.lines(*rest)
    screen.heading(f"Value: {with_error(case.value, case.std_error)}")
    screen.lines(*story.value_lines(case))
    screen.table(*astuple(story.stages_table(case)))
    if case.adaptive:
        screen.lines("", *story.trigger_lines(case))
    screen.table(*astuple(story.comparison_table(case)))
    screen.table(*astuple(story.sensitivity_table(sensitivities)))
    screen.lines("", story.method_line(case), style="dim")


def result_text(result: Result, sensitivities: list[Sensitivity] | None) -> str:
    text = io.StringIO()
    print_result(result, sensitivities, text)
    return text.getvalue()


def print_frontier(frontier: Frontier, file: IO[str] | None = None, *, full: bool = True) -> None:
    screen = Screen(file, wording_for(frontier.problem))
    screen.lines(business_story.subtitle(frontier.problem), style="dim")
    screen.heading(funding_story.answer_line(frontier))
    screen.lines(*funding_story.frontier_lines(frontier))
    screen.table(*astuple(funding_story.frontier_table(frontier)))
    brief = " ".join(funding_story.frontier_caveats(frontier))
    screen.lines("", funding_story.frontier_note(frontier) if full else brief, style="dim")


def frontier_text(frontier: Frontier) -> str:
    text = io.StringIO()
    print_frontier(frontier, text)
    return text.getvalue()


def print_review(review: Review, file: IO[str] | None = None, *, full: bool = True) -> None:
    screen, case = Screen(file, wording_for(review.problem)), review_story.later_case(review)
    screen.lines(
        f"{review_story.title(review)}. {business_story.subtitle(case.problem)}", style="dim"
    )
    _print_decision(screen, case, review_story.opening_lines(review))
    _print_reasons(screen, case, full=full)
    sections = (
        (review_story.year_lines(review), review_story.sites_table(review)),
        ([review_story.value_line(review)], review_story.bridge_table(review)),
        (review_story.learning_lines(review), review_story.forecasts_table(review)),
    )
    if not full:
        screen.lines("", *sections[0][0], *sections[1][0])
        more = "Add --full for each region's year, the change in value and the new forecasts."
        return screen.lines("", more, review_story.next_step(review), style="dim")
    for heading, (lines, table) in zip(review_story.HEADINGS[1:], sections, strict=True):
        screen.heading(heading)
        screen.lines(*lines)
        if table.rows:
            screen.table(*astuple(table))
    screen.lines("", review_story.sites_note(review), style="dim")
    print_mapping(screen, review.mapping)
    return screen.lines("", review_story.next_step(review), style="dim")


def review_text(review: Review) -> str:
    text = io.StringIO()
    print_review(review, text)
    return text.getvalue()


def print_forecast(forecast: Forecasts, file: IO[str] | None = None) -> None:
    screen = Screen(file)
    screen.lines(forecast_story.scope(forecast), style="dim")
    screen.heading(forecast_story.headline(forecast))
    screen.lines(*forecast_story.accuracy_lines(forecast))
    screen.table(*astuple(forecast_story.candidates_table(forecast)))
    screen.lines("", *forecast_story.notes(forecast), style="dim")


def forecast_text(forecast: Forecasts) -> str:
    text = io.StringIO()
    print_forecast(forecast, text)
    return text.getvalue()
