"""From a study and its actuals to next year's study, with its scenarios, as files in memory."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ssrd.app.loading import load_problem
from ssrd.app.studies.reading import read_study
from ssrd.app.studies.sequel import files_beside, tables_of
from ssrd.app.studies.study import Choices, Study
from ssrd.app.studies.writing import study_text
from ssrd.business.review.findings import Findings, find
from ssrd.business.review.moving import Sequel, advance, moved_settings
from ssrd.engines import pose_problem
from ssrd.errors import InputError
from ssrd.io import read_actuals
from ssrd.io.writing import write_bytes
from ssrd.model.actuals import Actuals
from ssrd.model.doubts import OF_AN_EARLIER_FORMAT
from ssrd.model.names import some_names
from ssrd.model.position import position_warnings
from ssrd.model.problem import Problem
from ssrd.model.rated_costs import RATE_SETTINGS
from ssrd.model.restrictions.launches import LAUNCH
from ssrd.results.review import CLOSED
from ssrd.settings.mapping import FILES, FileMapping

# A scenario that sets one of these has another city, or reads the actuals in another way.
_OF_THE_CITY = (
    *(*FILES, "columns.", "input.", "history.", "calibration.", "position."),
    *(
        "served",
        "observed",
        "overlap_km",
        "lease_years",
        "tax_losses",
        "forecast.",
        *RATE_SETTINGS.values(),
    ),
)
_OF_ACTUALS = tuple(
    f"review.{name}" for name in ("name", "demand", "sheet", "where", "opened", "closed", "rival")
)


class NextYear(NamedTuple):
    reviewed: Problem  # with its start year
    found: Findings
    problem: Problem
    files: dict[str, bytes]  # by name, with the study last
    warnings: list[str]
    left_behind: list[str]  # a warning for each scenario that could not be carried over
    mapping: FileMapping  # of the actuals


def next_year(
    problem: Problem,
    actuals: Any,
    cash: float | None = None,
    name: str = "next.yaml",
    study: Study | None = None,
    changes: Mapping[str, Any] = {},
) -> NextYear:
    """All of a review but its plans. `problem` is the `study`'s, under these `changes`."""
    seen = read_actuals(actuals, problem.city, problem.settings)
    problem, warnings = _with_start_year(problem, seen)
    warnings += position_warnings(problem.settings)
    warnings += [each for each in problem.warnings if each == OF_AN_EARLIER_FORMAT]
    found = find(problem, seen, cash)
    sequel = advance(problem, found.year_end)
    draft = _Draft(Path(name), problem, found, sequel)
    left_behind = []
    if study is not None:
        # How the user's actuals are laid out lasts, unless it names the year.
        own = {each: study.choices[each] for each in _OF_ACTUALS if study.choices.get(each)}
        year = str((problem.settings.start_year or 0) + found.events.years - 1)
        lasting = {each: text for each, text in own.items() if year not in text}
        for scenario in study.scenarios:
            try:
                draft.carry_over(study, scenario, changes, actuals)
            except InputError as error:
                left_behind.append(f"The scenario {scenario!r} stays behind. {error}")
        draft.choices |= lasting
    try:
        later = draft.read_back()
    except InputError as error:
        causes = [
            *([] if "has closed" in str(error) else _closures(problem, found)),
            *sequel.warnings,
        ]
        raise InputError(
            " ".join(["Next year's study cannot be planned.", str(error), *causes])
        ) from None
    warnings += [*found.warnings, *sequel.warnings]
    return NextYear(problem, found, later, draft.files, warnings, left_behind, seen.mapping)


def _closures(problem: Problem, found: Findings) -> list[str]:
    closed = ~np.isnan(found.events.last(CLOSED)) & ~found.events.is_open
    return (
        [f"By the actuals, {some_names(problem.city, closed)} has closed."] if closed.any() else []
    )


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


class _Draft:
    """The next study, while its scenarios are added."""

    def __init__(self, path: Path, problem: Problem, found: Findings, sequel: Sequel) -> None:
        self._path, self._problem, self._found, self._names = (
            path,
            problem,
            found,
            sequel.city.names,
        )
        self.files: dict[str, bytes] = {}
        self.choices = self._with_tables(path, sequel)
        self._scenarios: dict[str, Choices] = {}

    def _with_tables(self, path: Path, sequel: Sequel) -> Choices:
        """A table that another case has too is kept once."""
        choices = {}
        for role, content in tables_of(sequel.city, self._problem.settings).items():
            same = (name for name, each in self.files.items() if each == content)
            choices[role] = next(same, files_beside(path)[role].name)
            self.files[choices[role]] = content
        return choices | sequel.choices

    def carry_over(self, study: Study, name: str, changes: Mapping[str, Any], actuals: Any) -> None:
        """Most scenarios only need their dates and costs moved on."""
        problem, year_end, lines = self._problem, self._found.year_end, study.scenarios[name]
        if "start_year" in lines:
            raise InputError("It sets start_year, and the actuals have settled that.")
        first = {"start_year": problem.settings.start_year}
        others = {each: value for each, value in changes.items() if each not in lines}
        inputs = study.inputs(name, others | first)
        cash, theirs, ours = year_end.cash, inputs.settings.cash, problem.settings.cash
        if "cash" in lines:  # it keeps its lead over the study's
            cash = None if None in (theirs, ours) else max(round(cash + theirs - ours, 2), 0)  # type: ignore[operator]
        lacks_cash = cash is None and theirs is not None
        if not (lacks_cash or any(each.startswith(_OF_THE_CITY) for each in lines)):
            moved = moved_settings(problem, inputs.settings, year_end.events) | {"cash": cash}
            if lines.get(LAUNCH):  # without those of the study, which it goes on inheriting
                alone = inputs.settings.updated({LAUNCH: lines[LAUNCH]})
                moved[LAUNCH] = moved_settings(problem, alone, year_end.events)[LAUNCH]
                lines = {each: lines[each] for each in lines if each != LAUNCH or moved[LAUNCH]}
            self._scenarios[name] = {each: moved.get(each, lines[each]) for each in lines}
            return
        other = load_problem(*inputs)
        found = find(other, read_actuals(actuals, other.city, other.settings), None)
        if not lacks_cash:
            estimated = year_end.estimated
            found = replace(found, year_end=replace(found.year_end, cash=cash, estimated=estimated))
        path = self._path.with_stem(f"{self._path.stem}-scenario{len(self._scenarios) + 1}")
        own = self._with_tables(path, advance(other, found.year_end))
        own |= {each: value for each, value in lines.items() if each.startswith("doubt.")}
        every = {**self.choices, **own}
        self._scenarios[name] = {
            each: own.get(each) for each in every if own.get(each) != self.choices.get(each)
        }

    def read_back(self) -> Problem:
        """From the files, so that planning those gives the same plan. It adds the study's own."""
        with tempfile.TemporaryDirectory() as folder:
            for name, content in self.files.items():
                write_bytes(Path(folder, name), content)
            study = Study(Path(folder, self._path), self.choices, self._scenarios)
            text = study_text(study, load_problem(*study.inputs())).encode(errors="replace")
            write_bytes(study.path, text)
            problem = load_problem(*read_study(study.path).inputs())
        if problem.names != self._names:
            lost = ", ".join(name for name in self._names if name not in problem.names)
            raise InputError(
                f"A table cannot hold {lost} as a region's name. Rename it in the study."
            )
        self.files[self._path.name] = text
        return problem
