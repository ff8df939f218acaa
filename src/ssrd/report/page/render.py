"""A result as one self-contained HTML page, without scripts."""

from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ssrd.model.problem import Problem
from ssrd.report import assumption_words, story, text
from ssrd.report.page import charts, maps
from ssrd.report.page.cash_chart import cash_chart
from ssrd.report.page.frontier_chart import frontier_chart
from ssrd.report.page.review_charts import ranges, waterfall
from ssrd.report.stories import (
    business_story,
    cash_story,
    competition_story,
    funding_story,
    region_story,
    review_story,
)
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result
from ssrd.results.review import Review
from ssrd.results.sensitivity import Sensitivity


@cache
def templates() -> Environment:
    return Environment(
        loader=PackageLoader("ssrd.report.page", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def page_context(
    problem: Problem, result: Result, sensitivities: list[Sensitivity]
) -> dict[str, Any]:
    changes = [abs(change) for each in sensitivities for change in (each.lower, each.higher)]
    return {
        "problem": problem,
        "result": result,
        "warnings": result.warnings,
        "sensitivities": sensitivities,
        "largest_change": max(changes, default=0) or 1,
        "story": story,
        "business": business_story,
        "cash_story": cash_story,
        "funding_story": funding_story,
        "competition_story": competition_story,
        "region_story": region_story,
        "words": assumption_words,
        "text": text,
        "charts": charts,
        "maps": maps,
        "cash_chart": cash_chart,
    }


def render_page(problem: Problem, result: Result, sensitivities: list[Sensitivity]) -> str:
    # The business case has a table of its settings.
    changed = [] if problem.settings.is_business else problem.settings.changed()
    page = templates().get_template("page.html")
    return page.render(
        page_context(problem, result, sensitivities),
        body="business.html" if problem.settings.is_business else "rollout.html",
        title="Expansion plan",
        changed=[f"{entry.name}={entry.value}" for entry in changed],
        version=version("ssrd"),
    )


def render_frontier(frontier: Frontier) -> str:
    return (
        templates()
        .get_template("page.html")
        .render(
            problem=frontier.problem,
            result=frontier,
            warnings=frontier.warnings,
            business=business_story,
            funding_story=funding_story,
            chart=frontier_chart(frontier),
            body="frontier.html",
            title="How much to raise",
            changed=[],
            version=version("ssrd"),
        )
    )


def render_review(review: Review) -> str:
    bars, zero = waterfall(review)
    page = templates().get_template("page.html")
    return page.render(
        page_context(review_story.later_problem(review), review.plan, []),
        review=review,
        review_story=review_story,
        warnings=review.warnings,
        ranges=ranges(review),
        bars=bars,
        zero=zero,
        body="review.html",
        title=review_story.title(review),
        changed=[],
        version=version("ssrd"),
    )
