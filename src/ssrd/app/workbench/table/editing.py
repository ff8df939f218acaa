"""An edit of the table as a change to the draft. New names are followed through."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.drafts.draft import Draft
from ssrd.app.workbench.drafts.marks import marks_of, with_marks_passed_on
from ssrd.app.workbench.drafts.naming import NAMING_COLUMNS, NewNames, Renaming
from ssrd.app.workbench.mapping import reading_settings, reads_in_its_own_way
from ssrd.app.workbench.reader import glance, whole_city
from ssrd.app.workbench.table.cells import EDITABLE_COLUMNS, RegionTable
from ssrd.app.workbench.table.copies import keep_table, kept_table
from ssrd.app.workbench.table.from_city import first_changes, positions_of, table_of
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.restrictions.launches import FREE, LAUNCH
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


def edited(draft: Draft, edit: Callable[[RegionTable], RegionTable]) -> Draft:
    case, changes = draft.case, dict[str, object]()
    if (before := typed_table(case)) is None:
        city = whole_city(case)
        before = table_of(city, case)
        changes = first_changes(city, case, before)
    else:
        changes = {name: case.choices.get(name) for name in _LASTING}
    if (table := edit(before)) == before:
        return draft
    table, new_names = _with_new_names(table, before, case, _linked_files(draft, changes))
    city, earlier = before.known_city(), draft.study
    if _are_all_served(case) and len(table.known_city().names) > len(city.names):
        changes["served"] = "+".join(city.names)  # since a row that is added is a candidate
    table = _with_cells_renamed(table, Renaming(city, new_names)) if new_names else table
    draft = draft.read_afresh(
        "regions", keep_table(case.path, table), changes | _reading(table, case)
    )
    if new_names:
        draft = with_marks_passed_on(_with_settings_renamed(draft, city, new_names), earlier)
    return draft


def _are_all_served(case: Study) -> bool:
    return str(case.choices.get("served")).strip().casefold() == "all"


def _linked_files(draft: Draft, changes: Choices) -> list[str]:
    """Those that refer to the table's regions, in any case that shares it."""
    cases, study = [draft.case.choices | changes], draft.study
    for own in study.scenarios.values() if draft.scenario is None else ():
        if "regions" not in own and not reads_in_its_own_way("regions", own, study.choices):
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


def _with_new_names(
    table: RegionTable, before: RegionTable, case: Study, files: list[str]
) -> tuple[RegionTable, NewNames]:
    """Each name that will do is taken. Also returns what became of the names that changed."""
    wanted = [
        row for row in table.filled if row.name != row.known_as and row.key not in table.name_faults
    ]
    needed_by = ""
    if renamed := [row.known_as for row in wanted if row.known_as]:
        if files and "id" not in table.written_columns:
            table = _with_names_as_codes(table)
        codes = set(table.known_city().ids or ())
        if not codes.issuperset(renamed):
            needed_by = next((file for file in files if _goes_by_name(case, file, before)), "")
            wanted = [r for r in wanted if not needed_by or not r.known_as or r.known_as in codes]
    names = {row.key: row.known_as for row in table.filled} | {row.key: row.name for row in wanted}
    # A row whose new name will not do still answers to its old one, so no other may have that.
    kept = {row.known_as for row in table.filled if names[row.key] == row.known_as}
    names |= {row.key: row.known_as for row in wanted if row.name in kept}
    rows = tuple(replace(row, known_as=names.get(row.key, "")) for row in table.rows)
    old = {row.key: row.known_as for row in before.rows if row.known_as}
    return (
        replace(table, rows=rows, needed_by=Path(needed_by).name),
        {name: names.get(key) for key, name in old.items() if names.get(key) != name},
    )


def _with_names_as_codes(table: RegionTable) -> RegionTable:
    """By which the other files still find the regions."""
    rows = tuple(replace(row, cells=row.cells | {"id": row.known_as}) for row in table.rows)
    return replace(table, columns=tuple(dict.fromkeys(("name", "id", *table.columns))), rows=rows)


def _goes_by_name(case: Study, file: str, table: RegionTable) -> bool:
    try:
        sample = glance(case, file)
    except InputError:
        return True
    city = table.known_city()
    return sample.mentioned(city.ids or ()) < sample.mentioned(city.names)


def _with_cells_renamed(table: RegionTable, renaming: Renaming) -> RegionTable:
    def renamed(cells: dict[str, str]) -> dict[str, str]:
        return cells | {e: renaming.text(e, cells[e]) for e in NAMING_COLUMNS if cells.get(e)}

    return replace(table, rows=tuple(replace(row, cells=renamed(row.cells)) for row in table.rows))


def _with_settings_renamed(draft: Draft, city: City, new_names: NewNames) -> Draft:
    """Of the case on show, and of the scenarios that share its table."""
    renaming, study = Renaming(city, new_names), draft.study
    scenarios = dict(study.scenarios)
    for name, own in study.scenarios.items():
        if name == draft.scenario or (draft.scenario is None and "regions" not in own):
            scenarios[name] = own | renaming.changes(own)
            if own.get(LAUNCH) and not scenarios[name][LAUNCH]:
                del scenarios[name][LAUNCH]  # a blank would lift the study's marks too
    changes = renaming.changes(study.choices)
    if draft.scenario is not None:
        changes = {e: text for e, text in changes.items() if e not in (*draft.own_choices, LAUNCH)}
        marks, clauses = marks_of(city, draft.case.choices), []
        for old in sorted(new_names.keys() & marks_of(city, study.choices).keys()):
            clauses.append(f"{old}:{FREE}")  # the study's own mark has the old name
            clauses += [f"{new_names[old]}:{marks[old]}"] if new_names[old] and old in marks else []
        if clauses:
            own_marks = scenarios[draft.scenario].get(LAUNCH)
            changes[LAUNCH] = "; ".join(filter(None, (own_marks, *clauses)))
    draft = draft.with_study(replace(study, scenarios=scenarios))
    return draft.changed(changes, of_the_regions=True)
