"""A result as one self-contained HTML page, without scripts."""

from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from ssrd.assessment.result import Result
from ssrd.assessment.sensitivity import Sensitivity
from ssrd.model.problem import Problem
from ssrd.report import assumption_words, business_story, story, text
from ssrd.report.page import charts


def render_page(problem: Problem, result: Result, sensitivities: list[Sensitivity]) -> str:
    templates = Environment(
        loader=PackageLoader("ssrd.report.page", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    settings = problem.settings
    shown = settings.given if settings.is_business else {each.name for each in settings.changed()}
    return templates.get_template("page.html").render(
        problem=problem,
        result=result,
        story=story,
        business=business_story,
        words=assumption_words,
        text=text,
        charts=charts,
        sensitivities=sensitivities,
        largest_change=max(max(abs(each.lower), abs(each.higher)) for each in sensitivities) or 1,
        changed=[
            f"{entry.name}={entry.value}"
            for entry in problem.settings.entries()
            if entry.name in shown
        ],
        version=version("ssrd"),
    )
