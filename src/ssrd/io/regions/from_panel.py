"""A panel or a log as the file of regions: its sites, their last twelve months, and their past."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ssrd.io.formats.grid import to_cell
from ssrd.io.messages import listed
from ssrd.io.panels import Panel, Shape
from ssrd.io.panels.amounts import FEW_ROWS
from ssrd.io.panels.times import period_columns
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.places import is_a_sites_label, names_an_end
from ssrd.io.tables.table import Table
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import COUNTS, ROLES, SALES
from ssrd.io.wording.words import fold, mentions, word_set
from ssrd.settings.figures import MONEY_COLUMNS, YEARLY_COSTS
from ssrd.settings.mapping import QUANTITIES, REGION_ROLES

_PEOPLE = ("population", "density")
_OF_AN_ORDER = word_set("customer client user member product item order driver cashier person")


def is_panel(table: Table, shape: Shape | None) -> bool:
    """Or else it is a list of sites, which may well have a column of dates."""
    mapping, named = table.messages.mapping, table.settings.columns
    if mapping.pins is not None:
        return "shape" in mapping.pins
    if named.population not in (None, "none"):
        return False
    given = table.settings.input
    if table.is_of_a_long_file and not (given.where or given.keep or given.busiest):
        return shape is None or bool(shape.time and not shape.has_points)  # too long for a list
    if shape is None:
        quiet = replace(table, messages=table.messages.apart())
        return not _has_a_row_a_site(table) or bool(period_columns(quiet))
    if shape.across == "periods":
        return _is_wide_panel(table, shape)
    if shape.has_points or _has_a_row_a_site(table):
        return False
    if shape.has_two_ends:
        return True
    # Of a list for each year, or each census, the latest is read.
    if shape.is_yearly and _names(table.headers, (*QUANTITIES, *MONEY_COLUMNS)):
        return False
    if _names(table.headers, _PEOPLE) and not any(
        mentions(each, COUNTS | SALES) for each in table.headers
    ):
        return False
    sites = table.cells(shape.places[0][0]) if shape.places[0] else []
    words = (column for column in table.columns if contents(table, column) is Contents.WORDS)
    may_be_undated = len(sites) >= FEW_ROWS and not any(_is_distinct(table, each) for each in words)
    return 3 * len(set(sites)) <= 2 * len(sites) and bool(shape.time or may_be_undated)


def _names(headers: Iterable[str], roles: Sequence[str]) -> bool:
    return any(match(header, role) for header in headers for role in roles)


def _is_wide_panel(table: Table, shape: Shape) -> bool:
    """`Population 2011` and `Population 2021` are a choice of two, and no panel."""
    first = table.headers[shape.amounts[0]]
    others = (header for column, header in enumerate(table.headers) if column not in shape.amounts)
    is_of_people = any(
        mentions(text, ROLES["population"].hints) for text in (first, *table.remarks)
    )
    is_a_choice = len(shape.amounts) < 3 or match(first, "demand") or _names(table.headers, _PEOPLE)
    return not (is_of_people or (shape.is_yearly and is_a_choice) or _names(others, ["demand"]))


def _is_distinct(table: Table, column: int) -> bool:
    return len(set(table.cells(column)) - {""}) > 0.9 * len(table.rows)


def _has_a_row_a_site(table: Table) -> bool:
    if named := table.named("name"):
        return _is_distinct(table, named[0])
    for column in (column for column in table.columns if _is_distinct(table, column)):
        header, holds = table.headers[column], contents(table, column)
        is_name = holds is Contents.WORDS and (match(header, "name") or "address" in fold(header))
        is_code = holds is not Contents.DATES and is_a_sites_label(header)
        is_of_an_order = mentions(header, _OF_AN_ORDER) or table.rows[0][column].startswith("#")
        if (is_name or is_code) and not (is_of_an_order or names_an_end(header)):
            return True
    return False


def sites_table(panel: Panel, scale: float) -> Table:
    """A row for each site: the columns that never vary for it, then its name and its demand."""
    table, steady = panel.file.table, _steady_columns(panel)
    _warn_of_costs(table, set(steady), table.assigned)
    demand, rows = np.bincount(panel.entries.site, panel.entries.amount) * scale, []
    for site in panel.present:
        cells = (steady.get(column, {}).get(panel.sites[site], "") for column in table.columns)
        rows.append([*cells, panel.sites[site], to_cell(demand[site])])
    headers = [header * (column in steady) for column, header in enumerate(table.headers)]
    places = list(range(1, len(rows) + 1))
    return Table(
        [*headers, "", ""],
        rows,
        places,
        table.settings,
        table.messages,
        table.delimiter,
        noun="site",
    )


def _steady_columns(panel: Panel) -> dict[int, dict[str, str]]:
    """Each one's cell for each site. Of a long table, only those that could have a role."""
    table, roles = panel.file.table, set(REGION_ROLES) - {"name", "demand"}
    if not panel.shape.places[0]:
        return {}
    (site,) = panel.shape.places[0]

    def steady(rows: list[list[str]], columns: Iterable[int]) -> dict[int, dict[str, str]]:
        cells = {c: {(row[site], row[c]) for row in rows if row[c]} for c in columns}
        return {c: dict(own) for c, own in cells.items() if len(dict(own)) == len(own)}

    useful = {c for role in roles for c in table.named(role) or table.candidates(role)}
    found = steady(
        table.rows, set(table.columns if panel.shape.across else useful) - table.assigned
    )
    if found and not panel.file.parts[0].is_in_memory:  # and so only in its sample, so far
        return steady(panel.tally.scans[0].distinct([site, *found])[0].rows, found)
    return found


def _warn_of_costs(table: Table, steady: set[int], read: set[int]) -> None:
    costs = {
        c: role
        for c in table.columns
        for role in MONEY_COLUMNS
        if c not in read and match(table.headers[c], role) >= Match.SYNONYM
    }
    if varying := [table.headers[column] for column in costs if column not in steady]:
        table.messages.warn(
            f"did not read {listed(varying)}, which differs among the rows of a site."
        )
    yearly = [table.headers[c] for c, role in costs.items() if c in steady and role in YEARLY_COSTS]
    if yearly and "periods" not in table.messages.mapping.roles:
        table.messages.warn(
            f"took {listed(yearly)} for a whole year's cost, and did not add it up over the rows."
        )
