"""A review from end to end: read the study and the actuals, write the next study, and plan it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ssrd.app.choices import chosen_settings
from ssrd.app.loading import load_problem, read_from
from ssrd.app.next_study import next_year
from ssrd.app.studies.reading import read_study
from ssrd.app.studies.sequel import files_beside
from ssrd.app.studies.study import Study, is_study
from ssrd.business.review import account, bridge
from ssrd.engines import pose_problem, solve_problem
from ssrd.errors import InputError
from ssrd.io.writing import require_new, write_new
from ssrd.model.position import position_warnings
from ssrd.model.problem import Problem
from ssrd.results.cases import BusinessCase
from ssrd.results.progress import Progress, quietly
from ssrd.results.result import case_of
from ssrd.results.review import Review
from ssrd.settings import Settings


def review_study(
    study: str | Path | Study | Problem,
    actuals: Any,
    output: Path | None,
    changes: Mapping[str, Any],
    progress: Progress = quietly,
) -> Review:
    review, files = review_with_files(study, actuals, output, changes, progress)
    write_new(files)
    return review


def review_with_files(
    study: str | Path | Study | Problem,
    actuals: Any,
    output: Path | None,
    changes: Mapping[str, Any],
    progress: Progress = quietly,
) -> tuple[Review, dict[Path, bytes]]:
    """Nothing is written yet."""
    if output is not None:
        _check_output(output)
    changes = dict(changes)
    cash = Settings().updated({"cash": changes.pop("cash", None)}).cash
    if isinstance(study, str | Path) and is_study(study):
        study = read_study(study)
    problem = _problem(study, changes)
    if output is None or not isinstance(study, Study):
        following = next_year(
            problem, actuals, cash, "next.yaml" if output is None else output.name
        )
    else:
        following = next_year(problem, actuals, cash, output.name, study, changes)
    problem, found, later = following.reviewed, following.found, following.problem
    files = {} if output is None else {output.with_name(n): c for n, c in following.files.items()}
    for path in files:
        require_new(path)

    origins = *problem.city.origins, *read_from("actuals", actuals)
    plan = solve_problem(replace(later, city=replace(later.city, origins=origins)), progress)
    progress("Planning the study as it was", 0)
    as_it_was = replace(problem, settings=problem.settings.updated({"reversals": False}))
    old = case_of(solve_problem(as_it_was))
    assert isinstance(old, BusinessCase)
    events, year_end = found.events, found.year_end
    as_advised = bridge.as_advised(problem, old, events)
    launches = {problem.names[row] for row in np.flatnonzero(as_advised.launched_at >= 0)}
    of_plan = [each for each in plan.warnings if each not in position_warnings(later.settings)]
    review = Review(
        year=(later.settings.start_year or 0) - 1,
        regions=account.reviewed_regions(problem, found, later),
        doubt=account.doubts_now(later).typical(later.is_unopened),
        doubt_before=problem.doubt,
        plan=plan,
        before=old.value,
        after=plan.value,
        bridge=bridge.bridge(problem, old, year_end, plan.value, progress),
        advised=[name for name in problem.names if name in launches],
        cost_ratios=account.cost_ratios(problem, found),
        cash=later.settings.cash,
        cash_is_estimate="cash" in year_end.estimated,
        files=list(map(str, files)),
        warnings=list(dict.fromkeys([*following.warnings, *following.left_behind, *of_plan])),
        problem=problem,
        events=account.site_events(problem, events),
        advised_events=account.site_events(problem, as_advised),
        part_of_year=round(events.seen_until - events.years + 1, 6),
        provisional=events.is_check_in,
        seasons=None if year_end.seasons is None else list(year_end.seasons),
        mapping=following.mapping,
    )
    return review, files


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
