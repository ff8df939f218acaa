"""What the page can ask for. Each action makes a whole new draft or none, and may answer."""

from collections.abc import Callable
from dataclasses import replace

from ssrd.app.studies.study import Choices
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.drafts.draft import ACTUALS, StudyDraft
from ssrd.app.workbench.drafts.folder import copy_example
from ssrd.app.workbench.drafts.marks import dates_offered, marks_of, with_mark
from ssrd.app.workbench.drafts.naming import NAMING_SETTINGS
from ssrd.app.workbench.mapping import OWN_SETTINGS, column_changes, forgetting
from ssrd.app.workbench.saving import refuse_slips, save
from ssrd.app.workbench.showing.form import BANK, described, read_fields, title_for
from ssrd.app.workbench.showing.views import EXAMPLES
from ssrd.app.workbench.table.editing import edited, with_column
from ssrd.app.workbench.year import Reviewing, write_next_study
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.settings.mapping import FILES, FileMapping

Texts = dict[str, str]
ROW, FILE = "#row", "#file"  # beside a field's own name, these say where it stands


def set_settings(desk: Desk, texts: Texts) -> None:
    draft = desk.draft
    changes, slips = read_fields(texts, draft.case.choices.get("currency"))
    kept = {name: slip for name, slip in draft.slips.items() if name not in texts}
    for role in FILES:
        sheet = OWN_SETTINGS[role][0]
        moves_header = role == "regions" and "input.header_row" in changes
        if (file := draft.case.choices.get(role)) and (sheet in changes or moves_header):
            # Another sheet, or another row for the header, has other columns.
            shown = _sheet_on_show(desk, role)
            if moves_header or changes[sheet] != shown:
                draft = draft.read_afresh(role, file, {sheet: shown})
    desk.take(replace(draft.changed(changes), slips=kept | slips))


def set_review(desk: Desk, texts: Texts) -> None:
    """What is said here is of the year that has passed, and stays out of this study."""
    draft = desk.draft
    changes, slips = read_fields(texts, draft.study.choices.get("currency"))
    if slip := slips.get("cash"):
        slips["cash"] = slip._replace(reason=slip.reason.replace(title_for("cash"), BANK))
    kept = {name: slip for name, slip in draft.review_slips.items() if name not in texts}
    if "review.sheet" in changes and changes["review.sheet"] != _sheet_on_show(desk, ACTUALS):
        changes = forgetting(ACTUALS, draft.review) | changes
    desk.take(replace(_with_review(draft, changes), review_slips=kept | slips))


def _with_review(draft: StudyDraft, changes: Choices) -> StudyDraft:
    review = {name: value for name, value in (draft.review | changes).items() if value is not None}
    return replace(draft, review=review)


def _mapping_on_show(desk: Desk, role: str) -> FileMapping | None:
    if role == ACTUALS:
        task = desk.awaited("review", only_read=True)
        return task.mapping if isinstance(task, Reviewing) else None
    return next((each for each in desk.as_read().mappings if each.file == role), None)


def _sheet_on_show(desk: Desk, role: str) -> str | None:
    choices = desk.draft.review if role == ACTUALS else desk.draft.case.choices
    if (chosen := choices.get(OWN_SETTINGS[role][0])) is not None:
        return str(chosen)
    mapping = _mapping_on_show(desk, role)
    return mapping.inferred.get("sheet") if mapping else None


def set_column(desk: Desk, texts: Texts) -> None:
    """One menu, whose name is its column's place."""
    role, _, source = texts.pop(FILE, "").partition("/")
    draft, mapping = desk.draft, _mapping_on_show(desk, role)
    place, chosen = next(iter(texts.items()), ("", ""))
    if mapping is None or mapping.source != source or not (place.isascii() and place.isdecimal()):
        raise InputError("That menu is of another file. Look at its columns again.")
    if role == ACTUALS:
        choices = draft.study.choices | draft.review
        desk.take(_with_review(draft, column_changes(mapping, choices, int(place), chosen)))
    else:
        desk.take(draft.changed(column_changes(mapping, draft.case.choices, int(place), chosen)))


def remove_file(desk: Desk, texts: Texts) -> None:
    """A file that leaves the study stays in the folder."""
    draft, role = desk.draft, texts.get("role")
    if role == ACTUALS:
        desk.take(_with_review(draft, forgetting(role, draft.review) | {role: None}))
    elif role in FILES:
        desk.take(draft.read_afresh(role, None, {}))
    else:
        raise InputError(f"The study has no file of {role!r}.")


def set_mark(desk: Desk, texts: Texts) -> None:
    name, date, attempt = texts.get("region", ""), texts.get("date") or None, desk.as_read()
    city, case = attempt.city or City(()), desk.draft.case
    if name not in (*city.names, *([] if date else marks_of(city, case.choices))):
        raise InputError(f"{name!r} is not a region.")
    if date is not None and date not in dates_offered(case.inputs().settings):
        raise InputError(f"{date!r} is not a date at which {name} could launch.")
    desk.take(with_mark(desk.draft, city, name, date))


def set_cell(desk: Desk, texts: Texts) -> None:
    row = texts.pop(ROW, "")
    column, text = next(iter(texts.items()), ("", ""))
    desk.take(edited(desk.draft, lambda table: table.with_cell(row, column, text)))


def add_column(desk: Desk, texts: Texts) -> None:
    draft, column = desk.draft, texts.get("column", "")
    desk.take(edited(draft, lambda table: with_column(table, column, draft.case)))


def remove_row(desk: Desk, texts: Texts) -> str:
    before = desk.draft
    desk.take(edited(before, lambda table: table.without_row(texts.get(ROW, ""))))
    old, new = before.case.choices, desk.draft.case.choices
    changed = {name: new.get(name) for name in NAMING_SETTINGS if new.get(name) != old.get(name)}
    return f"With it gone, these have changed too. {described(changed)}." if changed else ""


def open_example(desk: Desk, texts: Texts) -> None:
    if texts.get("name") not in EXAMPLES:
        raise InputError(f"The examples are {', '.join(EXAMPLES)}.")
    desk.take(StudyDraft(copy_example(texts["name"], desk.file.path)))


def show_scenario(desk: Desk, texts: Texts) -> None:
    name = texts.get("name")
    desk.take(desk.draft.showing(None if name == desk.draft.study.base_name else name))


def name_scenario(desk: Desk, texts: Texts) -> str:
    """Without an `old` name it is a new one, and without a `new` one it is deleted."""
    draft, old, new = desk.draft, texts.get("old"), texts.get("new")
    if old is None:
        desk.take(draft.with_scenario(new or ""))
        return f"Changes now go to {desk.draft.scenario!r} alone, until you choose another case."
    desk.take(draft.without_scenario(old) if new is None else draft.with_scenario_renamed(old, new))
    return ""


def write_next(desk: Desk, texts: Texts) -> str:
    refuse_slips(desk.draft, "review")
    task = desk.awaited("review")
    if not isinstance(task, Reviewing):
        raise InputError("Bring the file of what happened first.")
    if task.outcome is None:
        raise InputError("Nothing was written, since the review stops at the point on show.")
    task.written = write_next_study(desk.draft, task.outcome)
    kind = "a provisional study" if task.outcome.provisional else "next year's study"
    return f"Wrote {kind}, {task.written}."


def discard(desk: Desk, texts: Texts) -> str:
    desk.take(replace(desk.draft.with_study(desk.file.saved), slips={}))
    return "This is the study as it was saved. Undo brings your changes back."


ACTIONS: dict[str, Callable[[Desk, Texts], str | None]] = {
    "settings": set_settings,
    "review": set_review,
    "columns": set_column,
    "remove": remove_file,
    "mark": set_mark,
    "cell": set_cell,
    "add-column": add_column,
    "remove-row": remove_row,
    "example": open_example,
    "case": show_scenario,
    "scenario": name_scenario,
    "compare": lambda desk, _: desk.work.asked.add("scenarios"),
    "fund": lambda desk, _: desk.work.asked.add("funding"),
    "next": write_next,
    "undo": lambda desk, _: desk.step(-1),
    "redo": lambda desk, _: desk.step(1),
    "discard": discard,
    "save": lambda desk, _: save(desk),
}
WRITING = ("save", "next")
