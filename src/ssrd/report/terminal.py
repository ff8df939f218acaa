"""A result in the terminal."""

import io
from dataclasses import astuple
from typing import IO

from ssrd.assessment.result import Result
from ssrd.assessment.sensitivity import Sensitivity
from ssrd.model.problem import Problem
from ssrd.report import story
from ssrd.report.console import Screen
from ssrd.report.text import with_error


def print_result(
    problem: Problem, result: Result, sensitivities: list[Sensitivity], file: IO[str] | None = None
) -> None:
    screen = Screen(file)
    first, *rest = story.recommendation(problem, result)
    screen.lines(story.subtitle(problem), style="dim")
    screen.heading(first)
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
