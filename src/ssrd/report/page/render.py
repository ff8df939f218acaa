"""A result as one self-contained HTML page, without scripts."""

from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ssrd.model.forecasting.record import Forecasts
from ssrd.report import assumption_words, comparison, decision_words, story, text
from ssrd.report.nouns import reworded_html
from ssrd.report.page import bars, charts, forecast_charts, maps, review_charts
from ssrd.report.page.cash_chart import cash_chart
from ssrd.report.page.frontier_chart import frontier_chart
from ssrd.report.page.timeline import timeline
from ssrd.report.page.typography import for_a_board, unbroken, with_minus
from ssrd.report.stories import (
    board_story,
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
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result, case_of
from ssrd.results.review import Review
from ssrd.results.scenarios import Pack
from ssrd.results.sensitivity import Sensitivity

Context = dict[str, Any]
"""What a page's templates need. `body` names the main one."""


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("ssrd.report.page", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"unbroken": unbroken, "board": for_a_board, "minus": with_minus}
    environment.globals |= {
        "story": story,
        "board": board_story,
        "business": business_story,
        "cash_story": cash_story,
        "choice_story": choice_story,
        "comparison": comparison,
        "competition_story": competition_story,
        "forecast_story": forecast_story,
        "forecast_charts": forecast_charts,
        "funding_story": funding_story,
        "region_story": region_story,
        "review_story": review_story,
        "site_story": site_story,
        "words": assumption_words,
        "decision_words": decision_words,
        "text": text,
        "bars": bars,
        "charts": charts,
        "maps": maps,
        "review_charts": review_charts,
        "cash_chart": cash_chart,
        "frontier_chart": frontier_chart,
        "timeline": timeline,
    }
    return environment


def plan_context(case: Case, sensitivities: list[Sensitivity]) -> Context:
    problem, is_business = case.problem, isinstance(case, BusinessCase)
    changes = [abs(change) for each in sensitivities for change in (each.lower, each.higher)]
    changed = [each for each in problem.settings.changed() if each.name != "input.mapping"]
    return {
        "body": "business.html" if is_business else "rollout.html",
        "title": "Expansion plan",
        "problem": problem,
        "case": case,
        "warnings": case.warnings,
        "remarks": [],  # to be read with the headline
        "sensitivities": sensitivities,
        "largest_change": max(changes, default=0) or 1,
        # The business case has a table of its settings.
        "changed": [] if is_business else [f"{each.name}={each.value}" for each in changed],
    }


def frontier_context(frontier: Frontier) -> Context:
    return {
        "body": "frontier.html",
        "title": "How much to raise",
        "problem": frontier.problem,
        "frontier": frontier,
        "warnings": frontier.warnings,
    }


def review_context(review: Review) -> Context:
    return plan_context(review_story.later_case(review), []) | {
        "body": "review.html",
        "title": review_story.title(review),
        "review": review,
        "remarks": review_story.opening_lines(review),
        "warnings": review.warnings,
    }


def comparison_context(pack: Pack) -> Context:
    warnings = [*pack.base.warnings]
    for each in pack.scenarios[1:]:
        warnings += [
            f"{each.name}: {line}" for line in each.case.warnings if line not in pack.base.warnings
        ]
    return plan_context(pack.base, pack.sensitivities or []) | {
        "body": "pack.html",
        "title": "Expansion plan and scenarios",
        "pack": pack,
        "frontier": pack.frontier,
        "warnings": warnings,
        "remarks": board_story.funding_remarks(pack.frontier) if pack.frontier else [],
        "changed": [],
    }


def forecast_context(forecast: Forecasts) -> Context:
    return {
        "body": "forecast.html",
        "title": "Forecasts",
        "source": forecast.given.source,
        "forecast": forecast,
        "warnings": forecast.warnings,
    }


def render(context: Context) -> str:
    page = templates().get_template("page.html")
    return in_users_words(
        page.render({"changed": [], "version": version("ssrd")} | context), context
    )


def in_users_words(page: str, context: Context) -> str:
    if "problem" not in context:
        return page
    labels = [each.name for each in context["pack"].scenarios] if "pack" in context else []
    return reworded_html(page, context["problem"], *labels)


def render_page(result: Result, sensitivities: list[Sensitivity]) -> str:
    return render(plan_context(case_of(result), sensitivities))


def render_frontier(frontier: Frontier) -> str:
    return render(frontier_context(frontier))


def render_forecast(forecast: Forecasts) -> str:
    return render(forecast_context(forecast))


def render_review(review: Review) -> str:
    return render(review_context(review))


def render_comparison(pack: Pack) -> str:
    return render(comparison_context(pack))
