"""What the page shows: each view as HTML, from the page's own templates and the workbench's."""

from collections.abc import Callable
from typing import Any

from jinja2 import ChoiceLoader, PackageLoader

from ssrd.app.workbench import form, mapping, marks, region_table
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.folder import UPLOADS
from ssrd.engines import assumed_settings
from ssrd.errors import InputError, OpenQuestionsError
from ssrd.model.unused import fills_every_row
from ssrd.report.page.render import (
    Context,
    comparison_context,
    frontier_context,
    in_users_words,
    plan_context,
    review_context,
    templates,
)
from ssrd.results.result import Result, case_of
from ssrd.settings.figures import SETTING_OF_COLUMN
from ssrd.settings.mapping import FILES

TABS = ("plan", "regions", "files", "scenarios", "funding", "review")
FILE_TITLES = dict(zip(FILES, ("Regions", "Trips", "History", "Outlines", "Overlaps"), strict=True))
FILE_HINTS = {
    "regions": "a table or a map of your regions",
    "od": "trips between the regions, or a log of trips or orders",
    "history_file": "demand by region in past years",
    "outlines": "a map of the regions' borders",
    "overlaps": "the shares of demand that sites take from each other",
}
EXAMPLES = {
    "deliveries": "Deliveries: seven districts in a table of four columns",
    "darkstores": "Dark stores: sites that compete, fill up and sign leases, with a limit on cash",
    "brooklyn": "Brooklyn: 18 districts on a map, with their history",
}
REPORTS: dict[str, Callable[[Any], Context]] = {
    "plan": lambda plan: plan_context(case_of(plan.result), plan.sensitivities),
    "scenarios": comparison_context,
    "funding": frontier_context,
    "review": review_context,
}
"""For each view that ends in a page, that page from the outcome of the view's task."""
WORKBOOKS = ("plan", "scenarios", "funding")
_TEMPLATES = templates().overlay(
    loader=ChoiceLoader([PackageLoader("ssrd.app.workbench"), PackageLoader("ssrd.report.page")])
)


def frame(desk: Desk) -> str:
    groups = {title: map(form.field_of, names.split()) for title, names in form.GROUPS.items()}
    return _TEMPLATES.get_template("workbench.html").render(
        study=desk.study, tabs=TABS, groups=groups
    )


def state(desk: Desk, view: str, seen: str) -> dict[str, Any]:
    """Progress; and the form's values and the view, unless the browser has `seen` them."""
    attempt, task = desk.attempt, desk.tasks.get(view)
    # Each is read once, since its thread may move on.
    stage, is_busy = attempt.stage, task is not None and not task.done.is_set()
    followed = task if task is not None and is_busy else attempt
    version = (view, attempt.token, stage, task and task.token, is_busy, desk.study, desk.scenario)
    news: dict[str, Any] = {
        "version": str(hash(repr(version))),
        "working": is_busy or stage != "finished",
        "activity": followed.activity,
        "share": followed.share,
        "saved": desk.file.holds(desk.study),
        "can_undo": bool(desk.history),
    }
    if news["version"] == seen:
        return news
    news |= _form_state(desk)
    if stage == "started" or (stage, view) == ("read", "plan"):
        return news  # the older view stays, dimmed
    finished = attempt if view == "plan" and stage == "finished" else None if is_busy else task
    outcome = finished.outcome if finished else None
    if finished and outcome is not None:
        kinds = ("html", "xlsx") if view in WORKBOOKS else ("html",)
        news["downloads"] = {kind: f"/{view}.{kind}?of={finished.token}" for kind in kinds}
    context = _common(desk, stage) | {"is_busy": is_busy, "outcome": outcome}
    if task is not None and not is_busy and task.error is not None:
        context |= _trouble(task.error, task.error.mappings, has_population=False)
    if outcome is not None:
        context |= REPORTS[view](outcome)
    elif view == "plan" and stage == "first" and attempt.first_look:
        context |= plan_context(case_of(attempt.first_look), []) | {"is_first_look": True}
    elif view == "regions":
        context |= _regions(desk)
    news["html"] = in_users_words(
        _TEMPLATES.get_template(f"{view}-view.html").render(context), context
    )
    if stage == "first":
        attempt.was_seen.set()
    return news


def _form_state(desk: Desk) -> dict[str, Any]:
    choices, problem = desk.case.choices, desk.attempt.problem
    news = {
        "values": {name: form.shown(name, value) for name, value in choices.items()},
        "differing": list(desk.study.scenarios.get(desk.scenario or "", {})),
        "cases": [desk.study.base_name, *desk.study.scenarios],
        "case": desk.scenario or desk.study.base_name,
    }
    if problem is None:
        return news
    ours = {
        name: "no limit" if value is None else f"our assumption: {form.shown(name, value)}"
        for name, value in assumed_settings(problem).items()
    }
    in_file = (s for c, s in SETTING_OF_COLUMN.items() if fills_every_row(problem.city, c))
    return news | {"defaults": ours | dict.fromkeys(in_file, "from your file")}


def _common(desk: Desk, stage: str) -> Context:
    attempt, city = desk.attempt, desk.attempt.city
    error = attempt.error if stage == "finished" else None
    mappings = city.mappings if city else error.mappings if error else ()
    has_population = city is not None and city.population is not None
    return _trouble(error, mappings, has_population) | {
        "desk": desk,
        "attempt": attempt,
        "is_blocked": error is not None or city is None,
        "mappings": {each.file: each for each in mappings},
        "marks": marks.marks_of(city, attempt.study.choices) if city else {},
        "earlier": _earlier_result(desk),
        "never": marks.NEVER,
        "is_first_look": False,
        "form": form,
        "mapping": mapping,
        "files": FILE_TITLES,
        "file_hints": FILE_HINTS,
        "examples": EXAMPLES,
        "accepted": ",".join(UPLOADS),
    }


def _earlier_result(desk: Desk) -> Result | None:
    """The plan before the last change, unless that was of another city."""
    previous, city = desk.previous, desk.attempt.city
    if not (previous and previous.outcome and previous.city and city):
        return None
    return None if set(city.names).isdisjoint(previous.city.names) else previous.outcome.result


def _trouble(error: InputError | None, mappings: tuple[Any, ...], has_population: bool) -> Context:
    asked = error.questions if isinstance(error, OpenQuestionsError) else []
    questions = [form.question_fields(each, mappings, has_population) for each in asked]
    return {"error": error, "questions": questions}


def _regions(desk: Desk) -> Context:
    context = {"columns": None, "editor": region_table}
    if desk.attempt.problem is None and desk.case.has_regions:
        return context
    try:
        return context | {"columns": region_table.table_of(region_table.whole_city(desk.case))}
    except InputError as error:
        return context | _trouble(error, error.mappings, has_population=False)
