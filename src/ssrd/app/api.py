"""The Python interface. Settings are the command line's, with a dict for each group:
`load("shanghai7", k=4, spillover="normal", costs={"launch": 1000})`.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from ssrd.app.locations import CONF, group_options
from ssrd.errors import InputError
from ssrd.io import read_city, write_text
from ssrd.model.calibration import calibrate
from ssrd.model.city import City
from ssrd.model.generated import generate_city
from ssrd.model.problem import Problem
from ssrd.model.sequences import parse_sequence
from ssrd.report.page import render_page
from ssrd.report.terminal import result_text
from ssrd.settings import Settings
from ssrd.solvers.registry import solve_problem, value_sequence
from ssrd.solvers.result import Result
from ssrd.solvers.sensitivity import measure_sensitivities

File = str | Path | None


def load(
    regions: City | File = None, od: File = None, history_file: File = None, **settings: Any
) -> Problem:
    """Read and calibrate a scenario, a file or a `City`."""
    return load_problem(regions, od, history_file, _updated(Settings(), settings))


def solve(problem: Problem, **settings: Any) -> Result:
    """Find the best rollout. `settings`, such as `solver`, apply to this call alone."""
    return solve_problem(_with_settings(problem, settings))


def value(problem: Problem, sequence: str | Iterable[Iterable[str]], **settings: Any) -> Result:
    """Value `"A > B+C"`, or `[["A"], ["B", "C"]]`, with its best timing."""
    problem = _with_settings(problem, settings)
    return value_sequence(problem, parse_sequence(problem, sequence))


def describe(result: Result) -> str:
    """The text that `ssrd plan` prints."""
    problem = _problem_of(result)
    return result_text(problem, result, measure_sensitivities(problem, result))


def write_report(result: Result, path: str | Path) -> None:
    """Write the page of `--report`."""
    problem = _problem_of(result)
    write_text(path, render_page(problem, result, measure_sensitivities(problem, result)))


def _problem_of(result: Result) -> Problem:
    if result.problem is None:
        raise InputError("A stored result has no city. Use ssrd.value(problem, result.sequence).")
    return result.problem


def load_problem(
    regions: City | File, od: File, history: File, settings: Settings, *, to_plan: bool = True
) -> Problem:
    generated = re.fullmatch(r"generated([1-9]\d{0,2})-(\d{1,9})", str(regions))
    if generated and not Path(generated[0]).exists():
        regions = generate_city(int(generated[1]), seed=int(generated[2]))
    if not isinstance(regions, City):
        regions = read_city(regions, od, history, settings)
    elif od or history:
        raise InputError("An OD or history file goes with a regions file or a bundled scenario.")
    return calibrate(regions, settings, to_plan=to_plan)


def _updated(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    changes = dict(changes)
    if preset := changes.pop("preset", None):
        if preset not in (presets := group_options("preset")):
            raise InputError(f"preset must be one of {', '.join(presets)}, not {preset!r}.")
        text = (CONF / "preset" / f"{preset}.yaml").read_text(encoding="utf-8")
        settings = settings.updated(yaml.safe_load(text) or {})
    return settings.updated(changes)


def _with_settings(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    if not changes:
        return problem
    old, new = problem.settings, _updated(problem.settings, changes)
    if (old.columns, old.input, old.history) != (new.columns, new.input, new.history):
        raise InputError("columns, input and history say how files are read: give them to `load`.")
    return calibrate(problem.city, new)
