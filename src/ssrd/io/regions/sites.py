"""The columns of real sites, which are read only where they are surely meant."""

import re

from ssrd.io.tables.numerals import is_blank
from ssrd.io.tables.table import Table
from ssrd.io.wording.headers import match
from ssrd.model.names import fold_case
from ssrd.settings.mapping import SITE_ROLES

_MEANINGS = {
    "capacity": "the most orders that a site can serve",
    "lead_years": "the time from a launch to the opening",
    "rent": "the part of the running cost that a lease binds",
    "lease_years": "the term of a lease",
    "lease_ends": "when a lease can next be left",
    "needs": "the depot that a region needs",
}


def is_surely_meant(table: Table, column: int, role: str) -> bool:
    settings, roles = table.settings, table.messages.mapping.roles
    is_a_cost = "running_cost" in roles and column in roles["running_cost"].places
    is_named = table.headers[column] == role and not is_a_cost
    return is_named and settings.is_business and settings.input.site_columns


def offer_site_columns(table: Table, chosen: dict[str, int], unused: list[int]) -> None:
    for role in SITE_ROLES if table.settings.is_business else ():
        if role in chosen or table.is_set(role):
            continue
        for column in (each for each in unused if table.sample(each)):
            if match(table.headers[column], role) and not is_surely_meant(table, column, role):
                finding, purpose = (
                    f"column {table.title(column)} was not read.",
                    f"If it is {_MEANINGS[role]}",
                )
                table.messages.offer(finding, purpose, f"columns.{role}", table.as_typed(column))


def with_idle_depots(table: Table, columns: dict[str, int]) -> Table:
    """A region that others need may leave its demand blank, for none."""
    if "needs" not in columns or "demand" not in columns:
        return table
    cells = table.cells(columns["needs"])
    needed = {fold_case(name.strip()) for cell in cells for name in (cell, *re.split("[+;]", cell))}
    labels = [table.cells(columns[role]) for role in ("name", "id") if role in columns]
    demands = [
        "0" if is_blank(cell) and needed & {fold_case(each) for each in own if each} else cell
        for cell, *own in zip(table.cells(columns["demand"]), *labels, strict=True)
    ]
    return table.with_column(columns["demand"], demands)
