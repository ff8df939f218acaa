"""`ssrd plan`, `value` and `inspect`."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ssrd.app.api import load_problem
from ssrd.app.config import compose_settings
from ssrd.assessment.sensitivity import measure_sensitivities
from ssrd.assessment.solving import solve_problem, value_sequence
from ssrd.errors import InputError
from ssrd.io import write_text
from ssrd.model.problem import Problem
from ssrd.model.sequences import parse_schedule, parse_sequence
from ssrd.report.inspection import inspection_data, print_inspection
from ssrd.report.page import render_page
from ssrd.report.terminal import print_result
from ssrd.report.text import printable
from ssrd.solvers import found


@dataclass(frozen=True)
class Request:
    regions: str | None
    od: str | None
    history: str | None
    overrides: list[str]
    as_json: bool

    def load(self, *, to_plan: bool) -> Problem:
        settings = compose_settings(self.overrides)
        problem = load_problem(self.regions, self.od, self.history, settings, to_plan=to_plan)
        for warning in problem.warnings:
            print(f"warning: {printable(warning)}", file=sys.stderr)
        return problem


def inspect(request: Request) -> None:
    problem = request.load(to_plan=False)
    if request.as_json:
        _print_json(inspection_data(problem))
    else:
        print_inspection(problem)


def plan(request: Request, sequence: str | None, dates: str | None, report: Path | None) -> None:
    """Find a rollout, or value `sequence`, perhaps at given `dates`."""
    if report is not None:
        _check_report(request, report)
    problem = request.load(to_plan=True)
    with _progress_bar() as progress:
        if sequence is None:
            result = solve_problem(problem, progress)
        else:
            portfolios = parse_sequence(problem, sequence)
            schedule = None if dates is None else parse_schedule(problem, portfolios, dates)
            result = value_sequence(problem, portfolios, progress, schedule)
        progress("Varying the assumptions", 0.8)
        sensitivities = measure_sensitivities(problem, result)
    if request.as_json:
        _print_json(result.to_dict() | {"sensitivities": [asdict(each) for each in sensitivities]})
    else:
        print_result(problem, result, sensitivities)
    if report is not None:
        write_text(report, render_page(problem, result, sensitivities))
        print(f"Wrote {printable(str(report))}", file=sys.stderr)


def _check_report(request: Request, report: Path) -> None:
    """Before the work, so that a slip costs neither time nor a file."""
    if report.suffix.lower() not in (".html", ".htm") or report.is_dir():
        raise InputError(f"--report takes the name of an .html file, not {report}.")
    inputs = [Path(name) for name in (request.regions, request.od, request.history) if name]
    if report.resolve() in [path.resolve() for path in inputs]:
        raise InputError(f"--report would overwrite the input {report}. Choose another name.")


def _print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


@contextmanager
def _progress_bar() -> Iterator[found.Progress]:
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", total=1.001)  # never quite done, or the clock would stop
        yield lambda description, share: bar.update(task, description=description, completed=share)
