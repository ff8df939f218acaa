"""`ssrd plan`, `value`, `fund`, `forecast` and `inspect`."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ssrd.app.cli.progress import ProgressBar
from ssrd.app.forecasting import check_table_name, forecast_sites, write_table
from ssrd.app.loading import as_scenario, load_city, load_problem
from ssrd.app.studies.reading import choose_inputs, read_study
from ssrd.app.studies.study import FILE_SETTINGS, Inputs, is_study
from ssrd.engines import (
    explained,
    find_frontier,
    measure_sensitivities,
    pose_problem,
    refuse_if_too_large,
    solve_problem,
    value_sequence,
)
from ssrd.errors import InputError
from ssrd.io import source_files, write_text
from ssrd.io.writing import destination, printable
from ssrd.model.problem import Problem
from ssrd.model.sequences import parse_plan
from ssrd.report.export import (
    check_export,
    check_workbook_name,
    export_warnings,
    write_export,
    write_frontier_export,
)
from ssrd.report.inspection import inspection_data, print_inspection
from ssrd.report.terminal import print_decision, print_forecast, print_frontier, print_result
from ssrd.results.cases import BusinessCase
from ssrd.results.result import case_of
from ssrd.settings.mapping import FILES


@dataclass(frozen=True)
class Request:
    regions: str | None
    od: str | None
    history: str | None
    overrides: list[str]
    as_json: bool = False
    scenario: str | None = None
    full: bool = False

    def changes(self) -> dict[str, Any]:
        if not self.overrides:  # Hydra takes half a second to start
            return {}
        from ssrd.app.config import typed_changes

        return typed_changes(self.overrides)

    def inputs(self) -> Inputs:
        return choose_inputs(self.regions, self.od, self.history, self.changes(), self.scenario)

    def load(self, *, to_plan: bool, to_solve: bool = False) -> Problem:
        inputs = self.inputs()
        city = load_city(*inputs)
        if to_solve:
            refuse_if_too_large(city, inputs.settings)
        problem = pose_problem(city, inputs.settings, to_plan=to_plan)
        print_warnings(problem.warnings)
        return problem


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def inspect(request: Request) -> None:
    problem = request.load(to_plan=False)
    if request.as_json:
        print_json(inspection_data(problem))
    else:
        print_inspection(problem)


class OwnPlan(NamedTuple):
    sequence: str
    dates: str | None
    close: str | None


def plan(request: Request, own: OwnPlan | None, report: Path | None, exports: list[Path]) -> None:
    """Find a rollout, or value the user's `own`."""
    check_outputs(request, report, exports)
    problem = request.load(to_plan=True, to_solve=own is None)
    for path in exports:
        check_export(problem, path)
    print_warnings(export_warnings(problem, exports))
    # A pipe that is closed ends the command, so there the files come before any text.
    may_print_early = not request.as_json and (sys.stdout.isatty() or not (report or exports))
    printed: list[BusinessCase] = []

    def print_early(case: BusinessCase) -> None:
        with progress.paused():
            print_decision(case)
        printed.append(case)

    with ProgressBar(problem.city) as progress:
        if own is None:
            result = solve_problem(
                problem, progress, decided=print_early if may_print_early else None
            )
        else:
            portfolios, schedule, closures = parse_plan(problem, *own)
            result = value_sequence(problem, portfolios, progress, schedule, closures)
        progress("Varying the assumptions", 0.8)
        result, is_brief = explained(result), problem.settings.is_business and not request.full
        needs_them = request.as_json or report is not None or not is_brief
        sensitivities = measure_sensitivities(problem, result) if needs_them else []
    named = replace(result, problem=as_scenario(problem, request.scenario))
    writers = {path: partial(write_export, case_of(named)) for path in exports}
    if report is not None:
        from ssrd.report.page import render_page  # slow to import, and the decision is waiting

        page = render_page(named, sensitivities)
        writers = {report: partial(write_text, text=page)} | writers
    with written(writers):
        if request.as_json:
            print_json(result.to_dict() | {"sensitivities": list(map(asdict, sensitivities))})
        else:
            print_result(result, None if is_brief else sensitivities, with_decision=not printed)


def fund(request: Request, report: Path | None, exports: list[Path]) -> None:
    check_outputs(request, report, exports)
    for path in exports:
        check_workbook_name(path)
    problem = as_scenario(load_problem(*request.inputs()), request.scenario)
    with ProgressBar(problem.city) as progress:
        frontier = find_frontier(problem, progress)
    print_warnings(frontier.warnings)
    writers = {path: partial(write_frontier_export, frontier) for path in exports}
    if report is not None:
        from ssrd.report.page import render_frontier

        writers = {report: partial(write_text, text=render_frontier(frontier))} | writers
    with written(writers):
        if request.as_json:
            print_json(frontier.to_dict())
        else:
            print_frontier(frontier, full=request.full)


def forecast(request: Request, output: Path | None, report: Path | None) -> None:
    if output is not None:
        check_table_name(output)
    check_outputs(request, report, [output] if output else [], option="--output")
    found = forecast_sites(request.regions, request.changes(), request.scenario)
    print_warnings(found.warnings)
    writers = {output: partial(write_table, found)} if output else {}
    if report is not None:
        from ssrd.report.page import render_forecast

        writers[report] = partial(write_text, text=render_forecast(found))
    with written(writers):
        if request.as_json:
            print_json(found.to_dict())
        else:
            print_forecast(found)


@contextmanager
def written(writers: Mapping[Path, Callable[[Path], None]]) -> Iterator[None]:
    """Files come before printing, since a closed pipe ends the command.

    One that cannot be written, such as a workbook that is open in Excel, stops nothing else.
    """
    faults = {}
    for path, write in writers.items():
        try:
            write(path)
        except InputError as error:
            faults[path] = str(error)
    yield
    say_written([path for path in writers if path not in faults])
    if faults:
        raise InputError("\n".join(faults.values()))


def say_written(paths: Iterable[Path]) -> None:
    for path in paths:
        print(f"Wrote {printable(str(path))}", file=sys.stderr)


def check_outputs(
    request: Request,
    report: Path | None,
    exports: list[Path],
    actuals: str | None = None,
    option: str = "--export",
) -> None:
    """Before the work, so that a slip costs neither time nor a file."""
    if report is None and not exports:
        return
    if report is not None and (report.suffix.lower() not in (".html", ".htm") or report.is_dir()):
        raise InputError(f"--report takes the name of an .html file, not {report}.")
    *sources, settings, _ = request.inputs()
    if request.regions is not None and is_study(request.regions):  # and its other scenarios' files
        study = read_study(request.regions)
        cases = (study.choices, *study.scenarios.values())
        sources += [study.place(case.get(role)) for case in cases for role in FILES]
        sources.append(request.regions)
    inputs = {
        path
        for source in filter(None, [*sources, actuals, *map(settings.get, FILE_SETTINGS.values())])
        for path in source_files(source)
        if os.path.exists(path)  # noqa: PTH110  (takes any text)
    }
    for flag, path in (("--report", report), *((option, each) for each in exports)):
        if path is None or not os.path.exists(target := destination(path)):  # noqa: PTH110
            continue
        if any(map(target.samefile, inputs)):  # by name would miss: Windows and macOS ignore case
            raise InputError(f"{flag} would overwrite the input {path}. Choose another name.")


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))
