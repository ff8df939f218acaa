"""A result in the terminal."""

import io
from collections.abc import Collection
from dataclasses import astuple
from typing import IO

from ssrd.model.problem import Problem
from ssrd.report import story
from ssrd.report.assumption_words import (
    assumptions_table,
    default_reversal_lines,
    own_reversal_lines,
)
from ssrd.report.console import Screen
from ssrd.report.stories import (
    business_story,
    cash_story,
    competition_story,
    funding_story,
    region_story,
    review_story,
)
from ssrd.report.text import with_error
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result
from ssrd.results.review import Review
from ssrd.results.sensitivity import Sensitivity


def print_result(
    problem: Problem, result: Result, sensitivities: list[Sensitivity], file: IO[str] | None = None
) -> None:
    if problem.settings.is_business:
        _print_business_case(Screen(file), problem, result, sensitivities)
    else:
        _print_rollout(Screen(file), problem, result, sensitivities)


def _print_business_case(
    screen: Screen, problem: Problem, result: Result, sensitivities: list[Sensitivity]
) -> None:
    screen.lines(business_story.subtitle(problem), style="dim")
    _print_decision(screen, problem, result)
    screen.heading(cash_story.funding_line(problem, result))
    screen.lines(*cash_story.return_lines(problem, result))
    screen.lines(cash_story.cash_note(problem), style="dim")
    screen.table(*astuple(cash_story.cash_table(problem, result)))
    screen.table(*astuple(region_story.region_table(problem, result)))
    screen.lines(*region_story.region_notes(problem), style="dim")
    for table in (
        region_story.open_sites_table(result),
        competition_story.overlap_table(problem, result),
        competition_story.coverage_table(problem, result),
        business_story.alternatives_table(problem, result),
        business_story.sensitivity_table(problem, sensitivities),
        assumptions_table(problem, result),
    ):
        if table.rows:
            screen.table(*astuple(table))
    screen.lines("", *business_story.method_lines(problem, result), style="dim")


def _print_decision(
    screen: Screen, problem: Problem, result: Result, estimated: Collection[str] = ()
) -> None:
    for line in funding_story.shortage_lines(problem, result):
        screen.heading(line)
    screen.heading(business_story.decision(result))
    screen.lines(*business_story.waiting_lines(problem, result))
    screen.lines(*default_reversal_lines(result), *business_story.close_call_lines(result))
    screen.lines("", *business_story.money_lines(problem, result))
    screen.lines(*funding_story.pot_lines(problem, result))
    screen.lines(*business_story.flexibility_lines(problem, result))
    screen.lines(*competition_story.competition_lines(problem, result))
    screen.lines(*region_story.losing_site_lines(problem, result))
    if lines := own_reversal_lines(result, estimated):
        screen.lines("", *lines)


def _print_rollout(
    screen: Screen, problem: Problem, result: Result, sensitivities: list[Sensitivity]
) -> None:
    first, *rest = story.recommendation(problem, result)
    screen.lines(story.subtitle(problem), story.model_line(problem), style="dim")
    screen.heading(first)
    if lines := [*story.ignored_column_lines(problem), *default_reversal_lines(result)]:
        screen.lines(*lines, "")
    screen.lines(*rest)
    screen.heading(f"Value: {with_error(result.value, result.std_error)}")
    screen.lines(*story.value_lines(problem, result))
    screen.table(*astuple(story.stages_table(problem, result)))
    if result.adaptive:
        screen.lines("", *story.trigger_lines(problem, result))
    screen.table(*astuple(story.comparison_table(result)))
    screen.table(*astuple(story.sensitivity_table(sensitivities)))
    screen.lines("", story.method_line(problem, result), style="dim")


def result_text(problem: Problem, result: Result, sensitivities: list[Sensitivity]) -> str:
    text = io.StringIO()
    print_result(problem, result, sensitivities, text)
    return text.getvalue()


def print_frontier(frontier: Frontier, file: IO[str] | None = None) -> None:
    screen = Screen(file)
    screen.lines(business_story.subtitle(frontier.problem), style="dim")
    screen.heading(funding_story.answer_line(frontier))
    screen.lines(*funding_story.frontier_lines(frontier))
    screen.table(*astuple(funding_story.frontier_table(frontier)))
    screen.lines("", funding_story.frontier_note(frontier), style="dim")


def frontier_text(frontier: Frontier) -> str:
    text = io.StringIO()
    print_frontier(frontier, text)
    return text.getvalue()


def print_review(review: Review, file: IO[str] | None = None) -> None:
    screen, problem = Screen(file), review_story.later_problem(review)
    screen.lines(f"{review_story.title(review)}. {business_story.subtitle(problem)}", style="dim")
    _print_decision(screen, problem, review.plan, review_story.estimated_settings(review))
    screen.lines(*review_story.cash_lines(review))
    sections = (
        (review_story.year_lines(review), review_story.sites_table(review)),
        ([review_story.value_line(review)], review_story.bridge_table(review)),
        (review_story.learning_lines(review), review_story.forecasts_table(review)),
    )
    for heading, (lines, table) in zip(review_story.HEADINGS[1:], sections, strict=True):
        screen.heading(heading)
        screen.lines(*lines)
        if table.rows:
            screen.table(*astuple(table))
    screen.lines("", review_story.sites_note(review), review_story.next_step(review), style="dim")


def review_text(review: Review) -> str:
    text = io.StringIO()
    print_review(review, text)
    return text.getvalue()
