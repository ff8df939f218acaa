"""A region's new name, followed through the table, the settings and the other files."""

from dataclasses import replace
from pathlib import Path

from ssrd.app.studies.study import Study
from ssrd.app.workbench.drafts.draft import StudyDraft
from ssrd.app.workbench.drafts.marks import marks_of
from ssrd.app.workbench.drafts.naming import NAMING_COLUMNS, NewNames, Renaming
from ssrd.app.workbench.reader import glance
from ssrd.app.workbench.table.cells import RegionTable
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.restrictions.launches import FREE, LAUNCH


def with_new_names(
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


def with_cells_renamed(table: RegionTable, renaming: Renaming) -> RegionTable:
    def renamed(cells: dict[str, str]) -> dict[str, str]:
        return cells | {e: renaming.text(e, cells[e]) for e in NAMING_COLUMNS if cells.get(e)}

    return replace(table, rows=tuple(replace(row, cells=renamed(row.cells)) for row in table.rows))


def with_settings_renamed(
    draft: StudyDraft, city: City, new_names: NewNames, sharing: list[str]
) -> StudyDraft:
    """Of the case on show, and of the scenarios that are `sharing` its names."""
    renaming, study = Renaming(city, new_names), draft.study
    scenarios = dict(study.scenarios)
    for name, own in study.scenarios.items():
        if name in (draft.scenario, *sharing):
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
    changed = draft.changed(changes, of_the_regions=True).study
    unspared = {name: scenarios[name] for name in sharing}
    return draft.with_study(replace(changed, scenarios=changed.scenarios | unspared))
