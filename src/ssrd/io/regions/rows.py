"""One row for each region: of several years the latest, and of several parts their whole."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssrd.errors import Question
from ssrd.io.formats.footprints import Footprint, joined
from ssrd.io.formats.grid import to_cell
from ssrd.io.messages import listed
from ssrd.io.tables.breakdowns import categories, whole_of_breakdown
from ssrd.io.tables.choosing import parts_of
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.numerals import Kind, read_numbers, rough_numbers
from ssrd.io.tables.places import larger_places
from ssrd.io.tables.table import Table
from ssrd.io.wording.dates import periods_of
from ssrd.io.wording.headers import match
from ssrd.io.wording.vocabulary import COUNTS, DATES, SALES
from ssrd.io.wording.words import fold, mentions, squash
from ssrd.model.city import City
from ssrd.model.names import RegionNames
from ssrd.settings.mapping import SUMMED_ROLES

MOST_DROPPED = 10


def everyone(table: Table) -> Table:
    """A table with a row for each region and sex or age, beside one for all."""
    texts = [column for column in table.columns if not table.is_numeric(column)]
    varied = max(texts, key=lambda c: (match(table.headers[c], "name"), -c), default=None)
    if varied is None or any(2 * len(set(table.cells(c))) > len(table.rows) for c in texts):
        return table
    for whole in list(whole_of_breakdown(table, [varied], set(categories(table)) - {varied})):
        parts = [row for row, cell in enumerate(table.cells(whole.column)) if not whole.holds(cell)]
        table = table.without(parts, "parts of a whole")
    return table


def latest_year(table: Table) -> Table:
    """A table with a row for each region and year, or each census."""
    for column, header in enumerate(table.headers):
        dated = match(header, "year") or mentions(header, DATES) or header.endswith(("年", "년"))
        if not (dated or "year" in fold(header).split()):
            continue
        cells = table.cells(column)
        periods = dict(zip(cells, periods_of(cells), strict=True))
        has_flows = any(mentions(each, COUNTS | SALES) for each in table.headers)
        if not all(each and (each.days > 360 or not has_flows) for each in periods.values()):
            continue
        texts = (
            c for c in table.columns if c != column and not table.is_numeric(c) and table.sample(c)
        )
        repeats = all(len(set(table.cells(c))) < len(cells) for c in texts)
        labelled = any(
            len(set(zip(table.cells(c), cells, strict=True)))
            == len(cells)
            > len(set(table.cells(c)))
            for c in table.columns
            if not table.is_numeric(c) or match(table.headers[c], "id")
        )
        if len(periods) > 1 and repeats and labelled:
            first, *_, last = sorted(periods, key=lambda cell: periods[cell] or ())
            earliest = "; ".join(filter(None, (table.settings.input.where, f"{header}={first}")))
            finding = (
                f"holds {first} to {last}. Took {last} alone; --history would estimate growth from "
                "the rest."
            )
            table.messages.offer(finding, f"To take {first}", "input.where", earliest)
            return table.without(
                [row for row, cell in enumerate(cells) if cell != last], "earlier dates"
            )
    return table


def merge_parts(
    table: Table, columns: dict[str, int], footprints: dict[int, Footprint]
) -> tuple[Table, dict[int, Footprint]]:
    """Features with one name and one id are parts of one region. `footprints` are by place."""
    groups = defaultdict(list)
    for row, name in enumerate(table.cells(columns["name"])):
        groups[name].append(row)
    ids = [c for c in table.columns if match(table.headers[c], "id") or c == columns.get("id")]
    shares_id = any(
        len(set(table.cells(c)))
        == len(set(zip(table.cells(c), table.cells(columns["name"]), strict=True)))
        == len(groups)
        for c in ids
    )
    # Namesakes may share a code that is only unique within their state.
    telling = [*larger_places(table), *(c for c in ids if not _numbers_features(table, c))]
    split = {
        name: rows
        for name, rows in groups.items()
        if len(rows) > 1 and all(len({table.rows[row][c] for row in rows}) == 1 for c in telling)
    }
    if not (split and shares_id):
        return table, footprints
    rows, footprints = [list(row) for row in table.rows], dict(footprints)
    for role, column in ((r, part) for r in columns for part in parts_of(table, r, columns[r])):
        for name, parts in split.items():
            cells = {table.rows[row][column] for row in parts} - {""}
            if role in ("area", *SUMMED_ROLES) and len(cells) > 1:
                amounts = read_numbers(
                    table, column, Kind.AMOUNT, (-np.inf, np.inf), required=False
                )
                rows[parts[0]][column] = to_cell(np.nansum(amounts[parts]))
            elif len(cells) > 1 and role not in ("id", "lon", "lat"):
                table.fault(parts[0], column, f"the parts of {name} differ. Make them one feature.")
            elif cells and role not in ("id", "lon", "lat"):
                rows[parts[0]][column] = cells.pop()
    for parts in split.values():
        footprints[table.places[parts[0]]] = joined([footprints[table.places[r]] for r in parts])
    table.messages.warn(
        f"joined the parts of {listed(split)}. Their amounts were added up, except where every "
        "part has the same, which counts once."
    )
    others = [row for parts in split.values() for row in parts[1:]]
    return replace(table, rows=rows).without(others, "further parts"), footprints


def _numbers_features(table: Table, column: int) -> bool:
    """As `OBJECTID` does, whatever place a feature is a part of."""
    return squash(table.headers[column]) in ("id", "objectid", "fid", "ogcfid", "globalid", "gmlid")


def kept_early(table: Table, columns: dict[str, int]) -> Table:
    """`input.keep` and `input.busiest`, for a table whose other rows would be refused."""
    settings, names = table.settings.input, table.cells(columns["name"])
    rows = list(range(len(names)))
    if settings.keep is not None:
        ids = tuple(table.cells(columns["id"])) if "id" in columns else None
        chosen = set(RegionNames(City(tuple(names), ids)).rows(settings.keep, "input.keep"))
        # A name that two rows share keeps both, so that the duplicate is reported.
        by_name = {
            names[row] for row in chosen if names[row].casefold() in settings.keep.casefold()
        }
        rows = [row for row in rows if row in chosen or names[row] in by_name]
    size = columns.get("demand", columns.get("population"))
    if settings.busiest is not None and size is not None:
        activity = rough_numbers(table.cells(size), Kind.COUNT)
        rows = sorted(rows, key=lambda row: -activity[row])[: settings.busiest]
    return table.without(set(range(len(names))) - set(rows), "input.keep or input.busiest")


def ways_round(table: Table, name: int, faulty: Sequence[tuple[int, int]]) -> list[Question]:
    """Another column of names, or leaving out the rows that have faults."""
    places, columns, given = (
        sorted({place for place, _ in faulty}),
        {c for _, c in faulty},
        table.settings.input,
    )
    labels = (
        c
        for c in table.columns
        if contents(table, c) in (Contents.WORDS, Contents.CODES) and name in columns
    )
    distinct = [c for c in labels if len(set(table.cells(c)) - {""}) == len(table.rows)]
    ways = [Question("", "columns.name", tuple(map(table.as_typed, distinct[:2])))]
    if 0 < len(places) <= MOST_DROPPED and 2 * len(places) <= len(table.rows):
        ways.append(
            Question("", "input.drop", ("+".join(map(str, filter(None, (given.drop, *places)))),))
        )
    elif len(columns) == 1 and name not in columns and len(places) < len(table.rows):
        (column,), rows = columns, dict(zip(table.places, table.rows, strict=True))
        if len(cells := dict.fromkeys(rows[place][column] for place in places)) <= MOST_DROPPED:
            condition = f"{table.headers[column]}!={'+'.join(cells)}"
            ways.append(
                Question("", "input.where", ("; ".join(filter(None, (given.where, condition))),))
            )
    return ways
