"""`ssrd init`, `compare` and `review`."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ssrd.app.cli.commands import (
    Request,
    check_outputs,
    print_json,
    print_warnings,
    say_written,
    written,
)
from ssrd.app.cli.progress import ProgressBar
from ssrd.app.comparing import compare_cases, whole_pack
from ssrd.app.config import typed_changes
from ssrd.app.loading import load_problem
from ssrd.app.reviewing import review_with_files
from ssrd.app.studies.reading import choose_inputs, read_study
from ssrd.app.studies.study import FILE_SETTINGS, Choices, Study, is_study
from ssrd.app.studies.writing import relative_to, study_text
from ssrd.business.warming import start_compiling
from ssrd.errors import InputError, OpenQuestionsError, shell_word
from ssrd.io import write_text
from ssrd.io.regions.features import AUTO
from ssrd.io.writing import new_files, printable, require_new, write_new
from ssrd.model.problem import Problem
from ssrd.report.comparison import print_comparison
from ssrd.report.export import check_export, check_workbook_name, write_pack_export
from ssrd.report.page import render_comparison, render_review
from ssrd.report.terminal import print_forecast, print_review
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


def compare(request: Request, wanted: list[str], report: Path | None, exports: list[Path]) -> None:
    if (name := request.regions) is None or not is_study(name):
        raise InputError(f"ssrd compare takes a study's .yaml file, not {name}. See ssrd init.")
    study, changes, is_whole = read_study(name), request.changes(), bool(report or exports)
    if not study.scenarios:
        raise InputError(f"{name} has no scenarios. Add some under `scenarios:`.")
    check_outputs(request, report, exports)
    cases = {study.base_name: None} | {each: each for each in wanted or study.scenarios}
    problems, said = {}, set[str]()
    for label, scenario in cases.items():  # all before any work, so that a slip costs no time
        quick = {} if is_whole and scenario is None else {"reversals": False}
        try:
            problems[label] = load_problem(*study.inputs(scenario, quick | changes))
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
        own = [warning for warning in problems[label].warnings if warning not in said]
        masked = (changes.keys() - {"reversals"}) & study.scenarios.get(label, {}).keys()
        own += [f"{setting} on the command line replaces its own." for setting in sorted(masked)]
        print_warnings(own if scenario is None else [f"{label}: {warning}" for warning in own])
        said.update(problems[label].warnings)
    for path in exports:
        check_workbook_name(path)
        check_export(problems[study.base_name], path)
    with ProgressBar() as progress:
        pack = compare_cases(problems, lambda activity, share: progress(printable(activity), share))
        pack = whole_pack(pack, progress) if is_whole else pack
    writers = {path: partial(write_pack_export, pack) for path in exports}
    if report is not None:
        writers = {report: partial(write_text, text=render_comparison(pack))} | writers
    with written(writers):
        if request.as_json:
            print_json(pack.to_dict())
        else:
            print_comparison(pack, full=request.full)


def review(request: Request, actuals: str, output: Path | None, report: Path | None) -> None:
    assert request.regions is not None
    check_outputs(request, report, [], actuals)
    changes = typed_changes(request.overrides) | {"scenario": request.scenario}
    with ProgressBar() as progress:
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
        print_review(found, full=request.full)
    if fault is not None:
        raise fault
    say_written([*files, *filter(None, [report])])
