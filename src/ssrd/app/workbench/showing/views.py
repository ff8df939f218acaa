"""What the page shows: each view as HTML, from the page's own templates and the workbench's."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, PackageLoader

from ssrd.app.workbench import mapping
from ssrd.app.workbench.attempt import Attempt
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.drafts import marks
from ssrd.app.workbench.drafts.draft import StudyDraft
from ssrd.app.workbench.drafts.folder import UPLOADS, is_unsaved, studies_beside
from ssrd.app.workbench.drafts.store import digest, plain_draft
from ssrd.app.workbench.showing import form
from ssrd.app.workbench.showing.messages import MENU_SETTINGS, Message, message_of, plain_page
from ssrd.app.workbench.showing.questions import questions_of
from ssrd.app.workbench.showing.regions_view import regions_context
from ssrd.app.workbench.table.cells import CellsError
from ssrd.app.workbench.table.copies import kept_table
from ssrd.app.workbench.year import Reviewing, UnplannedError, later_study
from ssrd.engines import assumed_settings
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.restrictions.launches import LAUNCH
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
from ssrd.report.reconciliation import books_line, reading_lines
from ssrd.results.progress import COMPILING
from ssrd.results.result import Result, case_of
from ssrd.settings.figures import SETTING_OF_COLUMN

TABS = ("plan", "regions", "files", "scenarios", "funding", "review")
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
_TEMPLATES.globals = _TEMPLATES.globals | {
    "mapping": mapping,
    "described": form.described,
    "dates_offered": marks.dates_offered,
    "books_line": books_line,
    "reading_lines": reading_lines,
    "is_unsaved": is_unsaved,
    "file_name": lambda file: Path(file or "").name,
    "digest": digest,
    "bank_title": form.BANK,
    "later_study": later_study,
    "accepted": ",".join(UPLOADS),
    "file_hints": FILE_HINTS,
    "examples": EXAMPLES,
}
_OF_THE_FILES = MENU_SETTINGS.union(*(mapping.OWN_SETTINGS[role] for role in FILE_HINTS))
_GROUPED = {name for names in form.GROUPS.values() for name in names.split()}


def frame() -> str:
    return _TEMPLATES.get_template("workbench.html").render(tabs=TABS)


def shown_token(draft: StudyDraft) -> str:
    """Names the study and its case; and after the point, all that the draft says."""
    return f"{digest([draft.study.path.name, draft.scenario])}.{digest(plain_draft(draft))}"


def state(desk: Desk, view: str, seen: str) -> dict[str, Any]:
    """Progress; and the parts of the page, by their ids, unless the browser has `seen` them."""
    draft, attempt = desk.draft, desk.attempt
    task = desk.task(view) if view in REPORTS and not _is_held_up(draft, attempt, view) else None
    # Each is read once, since its thread may move on.
    stage, is_busy = attempt.stage, task is not None and not task.done.is_set()
    is_read = (task.is_read if task else True) if view == "review" else stage != "started"
    followed, token = task if task is not None and is_busy else attempt, shown_token(draft)
    written = task.written if isinstance(task, Reviewing) else None
    is_compiling = (view, stage) == ("plan", "read") and attempt.activity.startswith(COMPILING)
    is_saved = desk.file.holds(draft.study) and not draft.slips
    progress = (attempt.token, stage, task and task.token, is_busy, is_read, written, is_compiling)
    news: dict[str, Any] = {
        "version": digest([view, token, progress, is_saved, desk.is_restored]),
        "shown": token,
        "working": bool(desk.activity) or is_busy or stage != "finished",
        "activity": desk.activity or followed.activity,
        "share": 0 if desk.activity else followed.share,
        "saved": is_saved,
        "can_undo": desk.current > 0,
        "can_redo": desk.current < len(desk.drafts) - 1,
    }
    if news["version"] == seen:
        return news
    context = _common(desk, view, attempt.error if stage == "finished" else None)
    context |= {"is_busy": is_busy, "written": written, "task": task}
    parts = {name: _render(f"{name}.html", context) for name in ("assumptions", "choosers")}
    outcome = None if is_busy or task is None else task.outcome
    can_download = (
        task is not None and (is_busy or outcome is not None) and not draft.slips_in(view)
    )
    kinds = ["html", "xlsx"] if view in WORKBOOKS else ["html"]
    news |= {"parts": parts, "downloads": kinds * can_download, "title": desk.file.path.name}
    if view == "regions":
        context |= regions_context(draft, attempt)
    has_news = draft.slips_in(view) or context.get("table") or is_compiling
    if not has_news and (not is_read or (stage, view) == ("read", "plan")):
        return news  # the older view stays, dimmed
    if task is not None and task is not attempt and not is_busy and task.error is not None:
        context |= _trouble(context["form"], task.error, task.error.mappings, city=None)
    context |= _results(desk, view, outcome, stage)
    page = _render("view.html", context)
    names = (*(attempt.city.names if attempt.city else ()), *draft.study.scenarios)
    parts["view"] = in_users_words(plain_page(page, names), context)
    if stage == "first":
        attempt.was_seen.set()
    return news


def _render(template: str, context: Context) -> str:
    return _TEMPLATES.get_template(template).render(context)


def _is_held_up(draft: StudyDraft, attempt: Attempt, view: str) -> bool:
    """Whether the case on show has a fault that this view's work would only meet again."""
    has_fault = attempt.error is not None or not draft.case.has_regions
    return view in ("scenarios", "funding") and has_fault


def _results(desk: Desk, view: str, outcome: Any, stage: str) -> Context:
    draft, attempt = desk.draft, desk.attempt
    if draft.slips_in(view):  # no figure stands beside a field that it does not follow
        return {"outcome": None, "is_busy": False}
    if outcome is not None:
        return REPORTS[view](outcome) | {"outcome": outcome}
    if view == "plan" and stage == "decided" and attempt.decided:
        return plan_context(attempt.decided, []) | {"is_unfinished": True}
    if view == "plan" and stage == "first" and attempt.first_look:
        return plan_context(case_of(attempt.first_look), []) | {
            "is_first_look": True,
            "is_unfinished": True,
        }
    if view == "funding" and (frontier := desk.work.earlier_frontier(draft)):
        return frontier_context(frontier)
    return {}


def _common(desk: Desk, view: str, error: InputError | None) -> Context:
    draft, attempt, city = desk.draft, desk.attempt, desk.attempt.city
    case_form = form.SettingsForm(
        draft.case.choices,
        draft.slips,
        _blanks(attempt if attempt.problem else desk.previous),
        tuple(draft.own_choices) if draft.scenario else (),
    )
    own_form = case_form
    if view == "review":
        currency = {"currency": draft.study.choices.get("currency")}
        own_form, error = form.SettingsForm(currency | draft.review, draft.review_slips), None
    return _trouble(own_form, error, attempt.mappings, city) | {
        "desk": desk,
        "draft": draft,
        "view": view,
        "attempt": attempt,
        "form": own_form,
        "groups": {
            title: [case_form.field(name) for name in names.split()]
            for title, names in form.GROUPS.items()
        }
        | {"Also set": case_form.others(_GROUPED | _OF_THE_FILES | {LAUNCH})},
        "menu_settings": MENU_SETTINGS,
        "studies": studies_beside(desk.file.path),
        "message_of": partial(_message, draft, own_form),
        "own_terms": partial(_own_terms, draft),
        "is_blocked": error is not None or not draft.case.has_regions or bool(own_form.slips),
        "mappings": {each.file: each for each in attempt.mappings},
        "marks": marks.marks_of(city or City(()), draft.case.choices),
        "earlier": _earlier_result(desk),
        "is_first_look": False,
        "is_unfinished": False,
        "outcome": None,
    }


def _blanks(attempt: Attempt | None) -> dict[str, str]:
    """What each field stands for while it is blank."""
    if attempt is None or (problem := attempt.problem) is None:
        return {}
    ours = {
        name: "no limit" if value is None else f"our assumption: {form.shown(name, value)}"
        for name, value in assumed_settings(problem).items()
    }
    in_file = (s for c, s in SETTING_OF_COLUMN.items() if fills_every_row(problem.city, c))
    return ours | dict.fromkeys(in_file, "from your file")


def _own_terms(draft: StudyDraft, text: str) -> str:
    try:
        table = kept_table(draft.case)
    except InputError:
        return text
    return table.in_own_terms(text, Path(draft.case.choices["regions"]).name) if table else text


def _message(draft: StudyDraft, own_form: form.SettingsForm, text: str) -> Message:
    return message_of(_own_terms(draft, text), own_form)


def _earlier_result(desk: Desk) -> Result | None:
    """The plan before the last change, unless that was of another city."""
    previous, city = desk.previous, desk.attempt.city
    if not (previous and previous.outcome and previous.city and city) or previous is desk.attempt:
        return None
    return None if set(city.names).isdisjoint(previous.city.names) else previous.outcome.result


def _trouble(
    own_form: form.SettingsForm,
    error: InputError | None,
    mappings: tuple[Any, ...],
    city: City | None,
) -> Context:
    has_population = city is not None and city.population is not None
    questions = questions_of(error, mappings, own_form, has_population)
    asked = {field.name for each in questions for field in each.fields}
    return {
        "error": error,
        "questions": questions,
        "slipped": [own_form.field(name) for name in own_form.slips if name not in asked],
        "is_about_cells": isinstance(error, CellsError),
        "is_unplanned": isinstance(error, UnplannedError),
    }
