"""The Python interface's ways to show a result."""

from pathlib import Path

from ssrd.app.forecasting import write_table
from ssrd.engines import explained, measure_sensitivities
from ssrd.io import write_text
from ssrd.model.forecasting.record import Forecasts
from ssrd.report.export import write_export, write_frontier_export
from ssrd.report.page import render_forecast, render_frontier, render_page, render_review
from ssrd.report.stories.review_story import later_case
from ssrd.report.terminal import forecast_text, frontier_text, result_text, review_text
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result, case_of
from ssrd.results.review import Review
from ssrd.results.sensitivity import Sensitivity

Outcome = Result | Frontier | Review | Forecasts


def describe(result: Outcome) -> str:
    """The text that `ssrd plan --full` prints: the advice, its value, and what moves that.

    Args:
        result: What `solve`, `value`, `fund`, `review` or `forecast` returned.

    Returns:
        Plain text of several lines.

    Raises:
        InputError: The result was read from a file, and so has no city.

    Example:
        >>> import ssrd
        >>> "Launch Hongkou now." in describe(ssrd.solve(ssrd.load("shanghai7")))
        True
    """
    if isinstance(result, Frontier):
        return frontier_text(result)
    if isinstance(result, Review):
        return review_text(result)
    if isinstance(result, Forecasts):
        return forecast_text(result)
    return result_text(explained(result), _sensitivities(result))


def write_report(result: Outcome, path: str | Path) -> None:
    """Write the page of `--report`: one HTML file that works offline and prints.

    Args:
        result: What `solve`, `value`, `fund`, `review` or `forecast` returned.
        path: Where to write. A file that is there is replaced, whole or not at all.

    Raises:
        InputError: The result was read from a file, or `path` cannot be written.

    Example:
        >>> import ssrd
        >>> write_report(ssrd.solve(ssrd.load("shanghai4")), "plan.html")
    """
    if isinstance(result, Frontier):
        return write_text(path, render_frontier(result))
    if isinstance(result, Review):
        return write_text(path, render_review(result))
    if isinstance(result, Forecasts):
        return write_text(path, render_forecast(result))
    return write_text(path, render_page(explained(result), _sensitivities(result)))


def export(result: Outcome, path: str | Path) -> None:
    """Write a file of `--export`, for a spreadsheet or a GIS.

    Args:
        result: What `solve`, `value`, `fund`, `review` or `forecast` returned.
        path: Ends in `.xlsx` for the business case with live discounting, or in `.csv`, `.geojson`
            or `.gpkg` for a record of each region. A file that is there is replaced.

    Raises:
        InputError: The format is unknown or needs what the problem lacks, the result was read
            from a file, or `path` cannot be written.

    Example:
        >>> import ssrd
        >>> export(ssrd.solve(ssrd.load("shanghai4")), "regions.csv")
    """
    if isinstance(result, Frontier):
        return write_frontier_export(result, Path(path))
    if isinstance(result, Forecasts):
        return write_table(result, Path(path))
    case = later_case(result) if isinstance(result, Review) else case_of(explained(result))
    return write_export(case, Path(path))


def _sensitivities(result: Result) -> list[Sensitivity]:
    return measure_sensitivities(case_of(result).problem, result)
