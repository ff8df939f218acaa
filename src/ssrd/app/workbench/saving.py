"""Saving: the draft becomes the study's file, with a copy of each edited table beside it."""

from contextlib import suppress
from dataclasses import replace

from ssrd.app.studies.writing import study_text
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.drafts.draft import StudyDraft
from ssrd.app.workbench.drafts.folder import is_unsaved
from ssrd.app.workbench.reader import city_of_study, read_problem
from ssrd.app.workbench.table.cells import CellsError
from ssrd.app.workbench.table.copies import forget_tables, saved_copies, with_files
from ssrd.errors import InputError
from ssrd.report.text import listing


def save(desk: Desk) -> str:
    if fault := desk.follow_disk():
        raise InputError(f"{fault} Mend it there, and save again.")
    draft, name = desk.draft, desk.file.path.name
    _refuse_marked_entries(draft)
    if not draft.study.has_regions:
        raise InputError("There is nothing to save until the study has its regions.")
    if desk.file.holds(draft.study):
        return f"{name} holds all this already."
    problem, remarks = None, []
    with suppress(InputError):
        problem = read_problem(draft.study)
    try:
        read_problem(draft.study, to_plan=True)
    except InputError:
        remarks.append("It cannot be planned as it stands.")
    with saved_copies(draft.study) as (copies, replaced):
        if earlier := desk.file.write(study_text(with_files(draft.study, copies), problem)):
            remarks.append(f"Its earlier text is kept as {earlier}.")
    # An earlier draft keeps its table, though the copy of that has been replaced.
    drafts = [replace(each, study=with_files(each.study, replaced)) for each in desk.drafts]
    drafts[desk.current] = draft.with_study(desk.file.saved)
    with desk.lock:
        desk.work.carry_over(draft, drafts[desk.current])
        desk.turn_to(drafts, desk.current)
    forget_tables(desk.file.path, (each.study for each in (draft, *drafts)))
    return " ".join([f"Saved {listing([name, *copies.values()])}.", *remarks])


def refuse_slips(draft: StudyDraft, view: str) -> None:
    for slip in draft.slips_in(view).values():
        raise InputError(f"Nothing was written, since a field needs mending first. {slip.reason}")


def _refuse_marked_entries(draft: StudyDraft) -> None:
    """No file could hold them as they are on show."""
    refuse_slips(draft, "plan")
    for scenario in (None, *draft.study.scenarios):
        case = draft.study.case(scenario)
        try:
            if is_unsaved(case.choices.get("regions")):
                city_of_study(case)
        except CellsError as error:
            whose = "" if scenario is None else f" of {scenario!r}"
            raise InputError(
                f"Nothing was written, since the table{whose} needs mending first. Your edits are "
                f"kept until then.\n{error}"
            ) from None
        except InputError:
            continue
