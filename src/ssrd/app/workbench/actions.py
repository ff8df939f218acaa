"""What the page can ask for. Each action takes the desk and a form's texts, and may answer."""

import json
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from ssrd.app.comparing import compare_cases, whole_pack
from ssrd.app.reviewing import review_study
from ssrd.app.studies.sequel import files_beside
from ssrd.app.studies.study import Study, is_study
from ssrd.app.workbench import region_table
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.folder import copy_example, files_inside
from ssrd.app.workbench.form import changes_from
from ssrd.app.workbench.mapping import OWN_SETTINGS, forgetting, lost_columns, mapping_changes
from ssrd.app.workbench.marks import NEVER, with_marks, with_other_steps
from ssrd.app.workbench.reader import city_of_study, read_problem
from ssrd.app.workbench.views import EXAMPLES
from ssrd.cancelling import stop_if_cancelled
from ssrd.engines import find_frontier
from ssrd.errors import InputError, OpenQuestionsError, shell_word
from ssrd.io.writing import write_new
from ssrd.results.progress import Progress
from ssrd.results.review import Review
from ssrd.results.scenarios import Pack
from ssrd.settings.mapping import FILES

Texts = dict[str, str]
LONGEST_NAME = 60


def set_settings(desk: Desk, texts: Texts) -> None:
    changes = changes_from(texts)
    if "steps_per_year" in changes and (city := desk.attempt.city) is not None:
        steps = (each.get("steps_per_year") or 1 for each in (desk.case.choices, changes))
        changes |= with_other_steps(city, desk.case.choices, *steps)
    # Another sheet, or another row for the header, has other columns.
    moved = {file for file, own in OWN_SETTINGS.items() if own[0] in changes}
    moved |= {"regions"} if "input.header_row" in changes else set()
    desk.change(changes, unmapped=moved if desk.scenario is None else ())


def set_file(desk: Desk, role: str, name: str | None) -> str:
    """A file that leaves the study stays in the folder."""
    if role == "actuals":
        desk.review = {"actuals": name}
        start_review(desk, {})
        return ""
    dropped = forgetting(role, desk.case.choices) if desk.case.choices.get(role) else {}
    if dropped and role == "regions" and name is not None:
        earlier = _headers(desk.case)
        if earlier and earlier == _headers(desk.case.changed(dropped | {role: name})):
            dropped = {key: None for key in dropped if key in ("input.rows", "input.drop")}
    desk.change(dropped | {role: name})
    return f"What was said of the earlier file is dropped: {', '.join(dropped)}." if dropped else ""


def _headers(study: Study) -> list[str]:
    """Of the regions' file, which is all that is read. A mended copy has the same."""
    alone = study.changed({role: None for role in FILES if role != "regions"})
    try:
        mappings = city_of_study(alone).mappings
    except InputError as error:
        mappings = error.mappings
    return mappings[0].headers if mappings else []


def set_columns(desk: Desk, texts: Texts) -> None:
    file, source, attempt = texts.pop("file", ""), texts.pop("source", ""), desk.attempt
    read = attempt.city or attempt.error
    found = [m for m in (read.mappings if read else ()) if (m.file, m.source) == (file, source)]
    if not found:
        raise InputError("These menus are of another file. Look at its columns again.")
    desk.change(lost_columns(found[0], desk.case.choices) | mapping_changes(found[0], texts))


def set_mark(desk: Desk, texts: Texts) -> None:
    name, date = texts.get("region", ""), texts.get("date", "")
    city = desk.attempt.city or (desk.previous.city if desk.previous else None)
    if city is None or name not in city.names:
        raise InputError(f"{name!r} is not a region.")
    if date and not (date.isdecimal() and int(date) <= NEVER):
        raise InputError(f"{date!r} is not a date.")
    desk.change(with_marks(city, desk.case.choices, {name: int(date) if date else None}))


def set_regions(desk: Desk, texts: Texts) -> str:
    """Each text is a JSON list: a column, or as `was` the name that each row had."""
    if texts.pop("source", "") != (desk.case.choices.get("regions") or ""):
        raise InputError("The study has other regions by now. Reload the page to see them.")
    try:
        columns = {role: list(map(str, json.loads(text))) for role, text in texts.items()}
        rows, _ = columns.pop("was"), columns["name"]
    except (ValueError, TypeError, KeyError):
        raise InputError("That is not a table of regions.") from None
    city = region_table.whole_city(desk.case)
    is_known = columns.keys() <= {*region_table.EDITABLE_COLUMNS, *(city.features if city else ())}
    if not is_known or any(len(cells) != len(rows) for cells in columns.values()):
        raise InputError("That is not a table of regions.")
    before = set(desk.study.path.parent.iterdir())
    changes = region_table.keep_table(desk.case, city, columns, rows)
    try:
        _check_regions(desk.case.changed(changes))
    except InputError:  # so the table stays on show, to be mended
        written = (desk.case.place(changes.get(role)) for role in ("regions", "outlines"))
        for path in set(map(Path, filter(None, written))) - before:
            path.unlink()
        raise
    desk.change(changes)
    return f"The study now reads {changes['regions']}. No other file was changed."


def _check_regions(study: Study) -> None:
    """A log could take long to read, so with trips the plan reports any fault."""
    if not study.choices.get("od"):
        with suppress(OpenQuestionsError):
            city_of_study(study.changed({"history_file": None}))


def open_example(desk: Desk, texts: Texts) -> None:
    if texts.get("name") not in EXAMPLES:
        raise InputError(f"The examples are {', '.join(EXAMPLES)}.")
    desk.show(copy_example(texts["name"], desk.study.path), None)


def show_scenario(desk: Desk, texts: Texts) -> None:
    name = texts.get("name")
    desk.show(desk.study, None if name == desk.study.base_name else name)


def name_scenario(desk: Desk, texts: Texts) -> str:
    old, new = texts.get("old"), texts.get("new")
    if new is not None or old is None:
        new = " ".join((new or "").split())
        if not 0 < len(new) <= LONGEST_NAME:
            raise InputError(f"Give the scenario a name of up to {LONGEST_NAME} letters.")
    desk.name_scenario(old, new)
    return f"Changes now go to {new!r} alone, until you choose another case." if old is None else ""


def start_comparison(desk: Desk, texts: Texts) -> None:
    study = desk.study
    cases = {study.base_name: None} | {name: name for name in study.scenarios}

    def compare(progress: Progress) -> Pack:
        problems = {}
        for label, scenario in cases.items():
            try:
                case = study.case(scenario)
                case = case if scenario is None else case.changed({"reversals": False})
                problems[label] = read_problem(case, to_plan=True)
            except InputError as error:
                raise InputError(f"{label}: {error}") from None
        return whole_pack(compare_cases(problems, progress), progress)

    desk.run("scenarios", compare)


def start_funding(desk: Desk, texts: Texts) -> None:
    case = desk.case
    desk.run("funding", lambda progress: find_frontier(read_problem(case, to_plan=True), progress))


def start_review(desk: Desk, texts: Texts) -> None:
    """What is said here is of the actuals, and stays out of the study."""
    if not desk.review.get("actuals"):
        raise InputError("Choose the file of what happened first.")
    desk.review |= changes_from(texts)
    changes = {name: value for name, value in desk.review.items() if value is not None}
    study = replace(desk.case, scenarios={} if desk.scenario else desk.study.scenarios)
    actuals = study.path.parent / changes.pop("actuals")
    files_inside(study)

    def review(progress: Progress) -> Review:
        with tempfile.TemporaryDirectory() as folder:
            found = review_study(study, actuals, Path(folder, _next_name(study)), changes, progress)
            files = {path.name: path.read_bytes() for path in map(Path, found.files)}
        stop_if_cancelled()
        desk.next_study = files
        return replace(found, files=[])

    desk.run("review", review)


def write_next_study(desk: Desk, texts: Texts) -> str:
    task, folder = desk.tasks.get("review"), desk.study.path.parent
    if task is None or task.outcome is None:
        raise InputError("The study has changed since that review. Review it again.")
    if taken := [name for name in desk.next_study if os.path.lexists(folder / name)]:
        raise InputError(f"{taken[0]} exists, and was left as it is. Review again for a new name.")
    write_new({folder / name: content for name, content in desk.next_study.items()})
    (name,) = filter(is_study, desk.next_study)
    return f"Wrote next year's study. To work on it, run: ssrd serve {shell_word(name)}"


def _next_name(study: Study) -> str:
    for number in count(1):
        path = study.path.with_stem(f"{study.path.stem}-next{number if number > 1 else ''}")
        if not any(each.exists() for each in (path, *files_beside(path).values())):
            break
    return path.name


ACTIONS: dict[str, Callable[[Desk, Texts], str | None]] = {
    "settings": set_settings,
    "columns": set_columns,
    "mark": set_mark,
    "regions": set_regions,
    "example": open_example,
    "case": show_scenario,
    "scenario": name_scenario,
    "compare": start_comparison,
    "fund": start_funding,
    "review": start_review,
    "next": write_next_study,
    "undo": lambda desk, _: desk.undo(),
    "save": lambda desk, _: desk.save(),
}
