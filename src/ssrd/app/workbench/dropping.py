"""A file that is dropped: what it is for, and whether it can be taken."""

import os
from dataclasses import replace
from pathlib import Path

from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.drafts.draft import ACTUALS, StudyDraft
from ssrd.app.workbench.drafts.folder import is_unsaved, keep_file
from ssrd.app.workbench.mapping import FILE_TITLES, forgetting
from ssrd.app.workbench.reader import city_of_study, glance
from ssrd.app.workbench.showing.form import described
from ssrd.app.workbench.year import UnplannedError, actuals_of
from ssrd.errors import InputError, OpenQuestionsError
from ssrd.io.advice import NO_ANSWER
from ssrd.io.glance import FileKind, Glance
from ssrd.model.city import City
from ssrd.settings.mapping import FILES

ANY = "any"  # in place of a role, where the file must tell its own
MEANT, ANYWAY = "meant", "anyway"  # what the user has confirmed: the role; or also the fault
_TRIPS = (FileKind.LOG, FileKind.LOG_OF_POINTS, FileKind.TRIPS)
_OF_ONE_FILE = ("input.rows", "review.years", "review.repeats")  # and not of its layout


class UnsureError(InputError):
    """The file is not taken unless the user says so. `offers` are addresses, by their labels."""

    def __init__(self, message: str, offers: dict[str, str]) -> None:
        super().__init__(message)
        self.offers = offers


def take_file(desk: Desk, role: str, name: str, content: bytes, sure: str = "") -> tuple[str, str]:
    """Returns its role and a message. A file that is refused leaves no trace."""
    folder = desk.file.path.parent
    present = set(os.listdir(folder))  # noqa: PTH208
    file = keep_file(folder, name, content)
    desk.activity = f"Reading {name}"
    try:
        return _take(desk, role, file, sure)
    except BaseException:
        if file not in present:
            (folder / file).unlink()
        raise
    finally:
        desk.activity = ""


def _take(desk: Desk, role: str, file: str, sure: str) -> tuple[str, str]:
    draft, seen = desk.draft, _glance_or_fault(desk.draft, file)
    if role == ANY:
        if isinstance(seen, InputError):
            raise InputError(f"{seen} Nothing was changed.")
        role = _role_of(desk, file, seen)
    if not draft.case.has_regions and role not in ("regions", "od"):
        raise InputError(f"Bring the regions first, since {file} must be matched to them.")
    if role == ACTUALS:
        changed = _with_actuals(draft, file, seen)
    else:
        changed = _with_file(desk, role, file, seen)
    _check(desk, changed, role, file, seen, sure)
    desk.take(changed)
    return role, _summary(draft, changed, role, file)


def _glance_or_fault(draft: StudyDraft, file: str) -> Glance | InputError:
    try:
        return glance(draft.case, file)
    except InputError as error:
        return error


def _is_like(draft: StudyDraft, earlier: str | None, seen: Glance | InputError) -> bool:
    """Whether the new file has the headers of an earlier one, as a mended copy does."""
    before = _glance_or_fault(draft, earlier) if earlier else None
    are_tables = isinstance(before, Glance) and isinstance(seen, Glance)
    return are_tables and before.headers == seen.headers  # type: ignore[union-attr]


def _role_of(desk: Desk, file: str, seen: Glance) -> str:
    draft, choices = desk.draft, desk.draft.case.choices
    if not choices.get("regions") and seen.kind not in (FileKind.OVERLAPS, *_TRIPS):
        return "regions"
    if not draft.case.has_regions:
        return "regions" if seen.kind is FileKind.LOG else "od"
    if seen.kind in (FileKind.MAP, FileKind.OVERLAPS) and not _is_like(
        draft, choices.get("regions"), seen
    ):
        return "outlines" if seen.kind is FileKind.MAP else "overlaps"
    if seen.kind in _TRIPS and not (choices.get("od") or _regions_are(draft, FileKind.LOG)):
        return "od"
    if seen.kind is FileKind.LIST and _is_like(draft, choices.get("regions"), seen):
        return "regions"
    if seen.kind is FileKind.MAP or (seen.kind is FileKind.LIST and _has_only_outlines(desk)):
        return "regions"
    offers = {}
    for role in ("regions", "od", "history_file", "overlaps", ACTUALS):
        if role != "overlaps" or seen.kind is FileKind.LIST:
            earlier = (draft.review if role == ACTUALS else choices).get(role)
            instead = f", in place of {Path(earlier).name}" if earlier else ""
            offers[FILE_TITLES[role] + instead] = f"/files/{role}?sure={MEANT}"
    raise UnsureError(f"What is {file} for?", offers)


def _regions_are(draft: StudyDraft, kind: FileKind) -> bool:
    file = draft.case.choices.get("regions")
    seen = _glance_or_fault(draft, file) if file else None
    return isinstance(seen, Glance) and seen.kind is kind


def _has_only_outlines(desk: Desk) -> bool:
    """A map that came first, and cannot be planned alone."""
    is_alone = not any(desk.draft.case.choices.get(role) for role in ("od", "outlines"))
    return is_alone and _regions_are(desk.draft, FileKind.MAP) and desk.as_read().city is None


def _with_file(desk: Desk, role: str, file: str, seen: Glance | InputError) -> StudyDraft:
    draft = desk.draft
    earlier = draft.case.choices.get(role)
    if earlier == file:
        return draft
    if not _is_like(draft, earlier, seen):
        is_table = role == "regions" and isinstance(seen, Glance) and seen.kind is not FileKind.MAP
        outlines = {"outlines": earlier} if is_table and _has_only_outlines(desk) else {}
        return draft.read_afresh(role, file, outlines)
    # The rows may have moved, so one that was left out by its number is back in.
    stale = list(_OF_ONE_FILE)
    dropped = (draft.case.choices.get("input.drop") or "").split("+")
    stale += (
        ["input.drop"] if any(each.strip().replace("-", "").isdecimal() for each in dropped) else []
    )
    changes = {name: None for name in stale if name in forgetting(role, draft.case.choices)}
    changed = draft.changed(changes | {role: file})
    return replace(changed, study=replace(changed.study, mapping=draft.study.mapping))


def _with_actuals(draft: StudyDraft, file: str, seen: Glance | InputError) -> StudyDraft:
    """The bank's figure stays, whatever the file."""
    earlier = draft.review.get(ACTUALS)
    if earlier == file:
        return draft
    stale = _OF_ONE_FILE if _is_like(draft, earlier, seen) else forgetting(ACTUALS, draft.review)
    kept = {name: value for name, value in draft.review.items() if name not in stale}
    return replace(draft, review=kept | {ACTUALS: file})


def _check(
    desk: Desk, changed: StudyDraft, role: str, file: str, seen: Glance | InputError, sure: str
) -> None:
    """Reads the study with the file. A question is no fault, unless it costs a working study."""
    city, fault = None, None
    try:
        if role == ACTUALS:
            actuals_of(changed)
        else:
            city = city_of_study(changed.case)
    except InputError as error:
        fault = error
    is_question = isinstance(fault, OpenQuestionsError) and NO_ANSWER not in str(fault)
    if isinstance(fault, UnplannedError) or (
        fault and not is_question and isinstance(seen, InputError)
    ):
        cause = fault if file in str(fault) or isinstance(fault, UnplannedError) else seen
        raise InputError(f"{cause} Nothing was changed.")
    if sure == ANYWAY or (role == ACTUALS and (is_question or not fault)):
        return
    before = desk.as_read()
    label = "Take it, and choose its columns" if fault and not is_question else "Take it"
    anyway = {label: f"/files/{role}?sure={ANYWAY}"}
    if fault and not is_question and not _only_waits(role, seen, fault, before.city, before.error):
        raise UnsureError(f"{fault}\nNothing was changed.", anyway)
    earlier = desk.draft.case.choices.get(role)
    if sure or not earlier or before.city is None or role == ACTUALS:
        return
    if fault or (city is not None and set(city.names).isdisjoint(before.city.names)):
        doubt = "cannot be planned without some answers" if fault else "has none of your regions"
        raise UnsureError(f"{file} {doubt}. Is it to replace {Path(earlier).name}?", anyway)


def _only_waits(
    role: str,
    seen: Glance | InputError,
    fault: InputError,
    city: City | None,
    old: InputError | None,
) -> bool:
    """Whether the file is sound, in a study that waits for another or has a fault elsewhere."""
    if city is not None or role == ACTUALS or not isinstance(seen, Glance):
        return False
    needs_another = (role, seen.kind) in (("regions", FileKind.MAP), ("od", FileKind.LOG_OF_POINTS))
    is_elsewhere = role != "regions" and str(fault) == str(old)
    return needs_another or is_elsewhere or "need outlines" in str(fault)


def _summary(before: StudyDraft, after: StudyDraft, role: str, file: str) -> str:
    old, new = (each.review if role == ACTUALS else each.case.choices for each in (before, after))
    earlier, lines = old.get(role), [f"Read {file} as “{FILE_TITLES[role]}”."]
    if earlier and earlier != file:
        name = "your edited table" if is_unsaved(earlier) else Path(earlier).name
        lines.append(f"It takes the place of {name}.")
    forgotten = {e: old[e] for e in old if old[e] is not None and new.get(e) is None}
    if forgotten := {name: value for name, value in forgotten.items() if name not in FILES}:
        lines.append(f"These were said of that file, and no longer hold: {described(forgotten)}.")
    return " ".join(lines + ["Undo brings it back."] * (len(lines) > 1))
