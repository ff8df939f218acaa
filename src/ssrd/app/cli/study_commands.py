"""`ssrd init`, `compare` and `review`."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ssrd.app.cli.commands import (
    Request,
    check_outputs,
    print_json,
    print_warnings,
    progress_bar,
    say_written,
    written,
)
from ssrd.app.config import typed_changes
from ssrd.app.loading import load_problem
from ssrd.app.reviewing import review_with_files
from ssrd.app.studies.reading import choose_inputs, read_study
from ssrd.app.studies.study import FILE_SETTINGS, Choices, Study, is_study
from ssrd.app.studies.writing import relative_to, study_text
from ssrd.business.warming import start_compiling
from ssrd.engines import solve_problem
from ssrd.errors import InputError, OpenQuestionsError, shell_word
from ssrd.io import write_text
from ssrd.io.regions.features import AUTO
from ssrd.io.writing import new_files, printable, require_new, write_new
from ssrd.model.problem import Problem
from ssrd.report.comparison import comparison_data, print_comparison
from ssrd.report.page import render_comparison, render_review
from ssrd.report.terminal import print_forecast, print_review
from ssrd.results.result import Result
from ssrd.settings.mapping import FILES


def init(request: Request, output: Path) -> None:
    if not is_study(output):
        raise InputError(f"--output takes the name of a .yaml file, not {output}.")
    require_new(output)
    if is_study(request.regions):
        raise InputError(f"{request.regions} is a study already. Copy it to start another.")
    changes = {"preset": "business"} | typed_changes(request.overrides)
    problem = _first_problem(request, changes)
    print_warnings(problem.warnings)
    sources: tuple[str | None, ...] = request.regions, request.od, request.history
    sources += tuple(changes.pop(name, None) for name in FILE_SETTINGS.values())
    files = {role: relative_to(output, s) for role, s in zip(FILES, sources, strict=True) if s}
    text = study_text(Study(output, files | changes), problem)
    write_new({output: text.encode(errors="replace")})
    if problem.city.forecast is not None:
        print_forecast(problem.city.forecast)
        print()
    print(printable(f"Wrote {output}. Check it, then run: ssrd plan {shell_word(str(output))}"))
    if problem.settings.is_business:
        start_compiling(problem)  # while the user checks it


def _first_problem(request: Request, changes: Choices) -> Problem:
    """Where some rows lack a demand, the others are taken for open sites, with a warning."""
    inputs = choose_inputs(request.regions, request.od, request.history, changes)
    try:
        return load_problem(*inputs, to_plan=False)
    except OpenQuestionsError as error:
        if [each.setting for each in error.questions] != ["forecast.features"]:
            raise
    return _first_problem(request, changes | {"forecast.features": AUTO})


def compare(
    name: str, wanted: list[str], overrides: list[str], as_json: bool, report: Path | None
) -> None:
    if not is_study(name):
        raise InputError(f"ssrd compare takes a study's .yaml file, not {name}. See ssrd init.")
    study, changes = read_study(name), {"reversals": False} | typed_changes(overrides)
    if not study.scenarios:
        raise InputError(f"{name} has no scenarios. Add some under `scenarios:`.")
    check_outputs(Request(name, None, None, overrides), report, [])
    cases = {study.base_name: None} | {each: each for each in wanted or study.scenarios}
    problems, said = {}, set[str]()
    for label, scenario in cases.items():  # all before any work, so that a slip costs no time
        try:
            problems[label] = load_problem(*study.inputs(scenario, changes))
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
        own = [warning for warning in problems[label].warnings if warning not in said]
        masked = (changes.keys() - {"reversals"}) & study.scenarios.get(label, {}).keys()
        own += [f"{setting} on the command line replaces its own." for setting in sorted(masked)]
        print_warnings(own if scenario is None else [f"{label}: {warning}" for warning in own])
        said.update(problems[label].warnings)
    results: dict[str, Result] = {}
    with progress_bar() as progress:
        for done, (label, problem) in enumerate(problems.items()):
            progress(printable(label), done / len(problems))
            results[label] = solve_problem(problem)
    with written({report: partial(write_text, text=render_comparison(results))} if report else {}):
        if as_json:
            print_json(comparison_data(results))
        else:
            print_comparison(results)


def review(request: Request, actuals: str, output: Path | None, report: Path | None) -> None:
    assert request.regions is not None
    check_outputs(request, report, [], actuals)
    changes = typed_changes(request.overrides) | {"scenario": request.scenario}
    with progress_bar() as progress:
        found, files = review_with_files(request.regions, actuals, output, changes, progress)
    print_warnings(found.warnings)
    fault = None
    try:  # Files come before printing, since a closed pipe ends the command.
        with new_files(files):
            if report is not None:
                write_text(report, render_review(found))
    except InputError as error:
        found, fault = replace(found, files=[]), InputError(f"{error} No file was written.")
    if request.as_json:
        print_json(found.to_dict())
    else:
        print_review(found)
    if fault is not None:
        raise fault
    say_written([*files, *filter(None, [report])])
