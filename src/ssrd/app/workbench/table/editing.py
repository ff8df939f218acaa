"""An edit of the table as a change to the draft."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.drafts.draft import StudyDraft, apart
from ssrd.app.workbench.drafts.marks import with_marks_passed_on
from ssrd.app.workbench.drafts.naming import Renaming
from ssrd.app.workbench.mapping import reading_settings, reads_in_its_own_way
from ssrd.app.workbench.reader import whole_city
from ssrd.app.workbench.table.cells import EDITABLE_COLUMNS, RegionTable
from ssrd.app.workbench.table.copies import keep_table, kept_table
from ssrd.app.workbench.table.following import following
from ssrd.app.workbench.table.from_city import first_changes, positions_of, table_of
from ssrd.app.workbench.table.names import with_cells_renamed, with_new_names, with_settings_renamed
from ssrd.errors import InputError
from ssrd.settings.mapping import FILES, SITE_ROLES

_LINKED = FILES[1:]  # the files that refer to the regions
_LASTING = ("forecast.features", "input.crs")  # of how the regions are read, through any edit


def typed_table(case: Study) -> RegionTable | None:
    """None where the table has to be worked out from the regions as they are read."""
    if not case.has_regions:
        return RegionTable()
    if (table := kept_table(case)) is None:
        return None
    said = reading_settings("regions", case.choices) - {*_LASTING}
    ours = {name: text for name, text in _reading(table, case).items() if text}
    is_read_as_typed = ours == {name: case.choices[name] for name in said if case.choices.get(name)}
    return table if is_read_as_typed or table.faults else None


def _reading(table: RegionTable, case: Study) -> Choices:
    """The settings that the table's file needs. Earlier formats read some headers only if asked."""
    asked = (*SITE_ROLES, *["growth"] * (case.format_version == 1))
    settings = {"columns.name": table.header("name") if table.noun else None}
    for role in asked if case.format_version < 3 else ():
        settings[f"columns.{role}"] = role if role in table.written_columns else None
    return settings


def edited(draft: StudyDraft, edit: Callable[[RegionTable], RegionTable]) -> StudyDraft:
    case, changes = draft.case, dict[str, object]()
    if (before := typed_table(case)) is None:
        city = whole_city(case)
        before = table_of(city, case)
        changes = first_changes(city, case, before)
    else:
        changes = {name: case.choices.get(name) for name in _LASTING}
    if (table := edit(before)) == before:
        return draft
    table, new_names = with_new_names(table, before, case, _linked_files(draft, changes))
    city, earlier = before.known_city(), draft.study
    if _are_all_served(case) and len(table.known_city().names) > len(city.names):
        changes["served"] = "+".join(city.names)  # since a row that is added is a candidate
    table = with_cells_renamed(table, Renaming(city, new_names)) if new_names else table
    changes |= _reading(table, case)
    draft = draft.read_afresh("regions", keep_table(case.path, table), changes)
    draft, sharing = _passed_on(draft, before, table)
    if new_names:
        draft = with_settings_renamed(draft, city, new_names, sharing)
    return with_marks_passed_on(draft, earlier) if new_names else draft


def _passed_on(
    draft: StudyDraft, before: RegionTable, after: RegionTable
) -> tuple[StudyDraft, list[str]]:
    """The study's edit also reaches the copies that its scenarios have edited.

    Also returns the scenarios in which no name that the study gave up is left.
    """
    study, sharing = draft.study, []
    given_up = {*before.known_city().names} - {*after.known_city().names}
    for name, own in draft.study.scenarios.items() if draft.scenario is None else ():
        theirs = typed_table(case := study.case(name)) if own.get("regions") else None
        if theirs is not None and theirs.stem == before.stem:
            theirs = following(theirs, before, after)
            file = apart(keep_table(study.path, theirs), study.choices["regions"])
            study = study.changed(_reading(theirs, case) | {"regions": file}, name)
        if "regions" not in own or (theirs and given_up.isdisjoint(theirs.known_city().names)):
            sharing.append(name)
    return draft.with_study(study), sharing


def _are_all_served(case: Study) -> bool:
    return str(case.choices.get("served")).strip().casefold() == "all"


def _linked_files(draft: StudyDraft, changes: Choices) -> list[str]:
    """Those that refer to the table's regions, in any case that may share it."""
    cases, study = [draft.case.choices | changes], draft.study
    for own in study.scenarios.values() if draft.scenario is None else ():
        if not reads_in_its_own_way("regions", own, study.choices):
            cases.append(own)
    return [each[role] for each in cases for role in _LINKED if each.get(role)]


def with_column(table: RegionTable, column: str, case: Study) -> RegionTable:
    """A position has two columns, which start as the outlines have it."""
    if column not in EDITABLE_COLUMNS:
        raise InputError(f"The table has no column {column!r} to add.")
    if column in table.columns:
        return table
    if column not in ("lon", "lat"):
        return replace(table, columns=(*table.columns, column))
    known = {}
    with suppress(InputError):
        known = positions_of(whole_city(case))
    rows = tuple(replace(row, cells=known.get(row.name, {}) | row.cells) for row in table.rows)
    return replace(table, columns=(*table.columns, "lon", "lat"), rows=rows)
