"""A review from end to end: read the study and the actuals, write the next study, and plan it."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ssrd.app.choices import chosen_settings
from ssrd.app.loading import load_problem
from ssrd.app.studies.reading import read_study
from ssrd.app.studies.sequel import files_beside, lasting_scenarios, write_tables
from ssrd.app.studies.study import Study, is_study
from ssrd.app.studies.writing import study_text
from ssrd.business.review import bridge, findings, position
from ssrd.engines import pose_problem, solve_problem
from ssrd.errors import InputError
from ssrd.io import read_actuals, write_text
from ssrd.io.writing import require_new, write_bytes
from ssrd.model.actuals import Actuals
from ssrd.model.city import City
from ssrd.model.doubts import OF_AN_EARLIER_FORMAT
from ssrd.model.problem import Problem
from ssrd.results.cases import BusinessCase
from ssrd.results.progress import Progress, quietly
from ssrd.results.result import case_of
from ssrd.results.review import Review
from ssrd.settings import Settings


class NextYear(NamedTuple):
    reviewed: Problem  # with its start year
    found: findings.Findings
    problem: Problem
    files: dict[str, bytes]
    warnings: list[str]


def review_study(
    study: str | Path | Study | Problem,
    actuals: Any,
    output: Path | None,
    changes: Mapping[str, Any],
    progress: Progress = quietly,
) -> Review:
    if output is not None:
        _check_output(output)
    changes = dict(changes)
    cash = Settings().updated({"cash": changes.pop("cash", None)}).cash
    if isinstance(study, str | Path) and is_study(study):
        study = read_study(study)
    problem = _problem(study, changes)
    scenarios, left_behind = lasting_scenarios(study) if isinstance(study, Study) else ({}, [])
    blank = Study(Path("next.yaml" if output is None else output.name), {}, scenarios)
    problem, found, later, files, warnings = next_year(problem, actuals, cash, blank)

    plan = solve_problem(later, progress)
    progress("Planning the study as it was", 0)
    as_it_was = replace(problem, settings=problem.settings.updated({"reversals": False}))
    old = case_of(solve_problem(as_it_was))
    assert isinstance(old, BusinessCase)
    changes_in_value = bridge.bridge(problem, old, found.position, plan.value, progress)
    advised = bridge.as_advised(problem, old, found.events.years).is_open & ~problem.served
    written = [] if output is None else [output.with_name(name) for name in files]
    for path in written:
        write_bytes(path, files[path.name])
    warnings += left_behind if written else []
    return Review(
        year=(later.settings.start_year or 0) - 1,
        regions=findings.reviewed_regions(problem, found, later),
        doubt=later.doubt,
        doubt_before=problem.doubt,
        plan=plan,
        before=old.value,
        after=plan.value,
        bridge=changes_in_value,
        advised=[problem.names[row] for row in np.flatnonzero(advised)],
        cost_ratios=findings.cost_ratios(problem, found),
        cash=later.settings.cash,
        cash_is_estimate=cash is None and later.settings.cash is not None,
        files=list(map(str, written)),
        warnings=list(dict.fromkeys([*warnings, *plan.warnings])),
        problem=problem,
    )


def next_year(problem: Problem, actuals: Any, cash: float | None, study: Study) -> NextYear:
    """All of a review but its plans. `study` gives the next one's name and scenarios."""
    seen = read_actuals(actuals, problem.city, problem.settings)
    problem, warnings = _with_start_year(problem, seen)
    found = findings.find(problem, seen, cash)
    sequel = position.advance(problem, found.position)
    later, files = _as_files(sequel.city, replace(study, choices=sequel.choices))
    warnings += [each for each in problem.warnings if each == OF_AN_EARLIER_FORMAT]
    return NextYear(problem, found, later, files, [*warnings, *found.warnings, *sequel.warnings])


def _check_output(output: Path) -> None:
    if not is_study(output):
        raise InputError(f"--output takes the name of a .yaml file, not {output}.")
    for path in (output, *files_beside(output).values()):
        require_new(path)


def _problem(study: str | Path | Study | Problem, changes: dict[str, Any]) -> Problem:
    if isinstance(study, Problem):
        problem = pose_problem(study.city, chosen_settings(study.settings, changes))
    elif isinstance(study, Study):
        problem = load_problem(*study.inputs(changes.pop("scenario", None), changes))
    else:
        raise InputError(f"A review takes a study's .yaml file, not {study}. See ssrd init.")
    if not problem.settings.is_business:
        raise InputError("The paper's model has no review. Use preset=business.")
    return problem


def _with_start_year(problem: Problem, actuals: Actuals) -> tuple[Problem, list[str]]:
    if problem.settings.start_year is not None:
        return problem, []
    new = (site for site in actuals.sites if site.row is not None and not problem.served[site.row])
    years = (
        {actuals.year} if actuals.year else {int(site.opened) for site in new if site.opened > 0}
    )
    if len(years) != 1:
        raise InputError("A review needs the year in which the study starts. Add start_year=YEAR.")
    first = years.pop() + 1 - (problem.settings.review.years or 1)
    warning = f"The study has no start_year. Going by {actuals.source}, it is {first}."
    return pose_problem(problem.city, problem.settings.chosen({"start_year": first})), [warning]


def _as_files(city: City, study: Study) -> tuple[Problem, dict[str, bytes]]:
    """The problem is read back from its files, so that planning those gives the same plan."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / study.path
        study = replace(study, path=path, choices=write_tables(path, city) | study.choices)
        try:
            write_text(path, study_text(study, load_problem(*study.inputs())))
            problem = load_problem(*read_study(path).inputs())
        except InputError as error:
            raise InputError(f"Next year's study cannot be planned. {error}") from None
        files = {each.name: each.read_bytes() for each in sorted(Path(folder).iterdir())}
    if problem.names != city.names:
        lost = ", ".join(name for name in city.names if name not in problem.names)
        raise InputError(f"A table cannot hold {lost} as a region's name. Rename it in the study.")
    return problem, files
