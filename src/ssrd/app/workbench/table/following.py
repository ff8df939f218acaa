"""A scenario's own table follows the study's edits, except where it has made its own."""

from dataclasses import replace

from ssrd.app.workbench.table.cells import RegionTable, Row


def following(theirs: RegionTable, before: RegionTable, after: RegionTable) -> RegionTable:
    """`theirs`, with each difference between the study's table `before` and `after` an edit."""
    old = {row.known_as: row for row in before.rows if row.known_as}
    new = {row.key: row for row in after.rows if row.known_as}
    taken, rows = {row.known_as for row in theirs.rows}, []
    for row in theirs.rows:
        if (was := old.get(row.known_as)) is None:
            rows.append(row)
        elif was.key in new:
            rows.append(_with_edits(row, was, new[was.key], taken))
        elif row.cells != was.cells:  # the study has removed it, but the scenario had changed it
            rows.append(row)
    columns = tuple(dict.fromkeys((*theirs.columns, *after.columns)))
    theirs = replace(theirs, columns=columns, rows=tuple(rows), needed_by=after.needed_by)
    for key in sorted(new.keys() - {row.key for row in old.values()}):
        if new[key].known_as not in taken:
            theirs = replace(theirs, rows=(*theirs.rows, replace(new[key], key=theirs.spare_key)))
    return theirs


def _with_edits(row: Row, was: Row, now: Row, taken: set[str]) -> Row:
    edits = {
        column: text
        for column, text in now.cells.items()
        if text != was.cells.get(column, "") == row.cells.get(column, "")
    }
    if now.known_as != was.known_as and now.known_as in taken:
        return replace(row, cells=row.cells | {c: text for c, text in edits.items() if c != "name"})
    return Row(row.key, now.known_as if "name" in edits else row.known_as, row.cells | edits)
