"""The regions' columns of demand, money, rates, and lists of other regions."""

from dataclasses import replace
from typing import Any

import numpy as np

from ssrd.errors import InputError, pasted
from ssrd.io.regions.served import read_served
from ssrd.io.regions.unit_warnings import YEARLY_AMOUNTS
from ssrd.io.tables.choosing import parts_of
from ssrd.io.tables.dates import read_times
from ssrd.io.tables.numerals import DASHES, Kind, add_parts, is_blank, read_numbers
from ssrd.io.tables.table import Table
from ssrd.io.wording import periods, units
from ssrd.model.arrays import Floats
from ssrd.model.calibration import RANGES
from ssrd.model.city import City
from ssrd.settings.figures import FIGURE_NAMED, MAX_AMOUNT, RegionFigure, Unit
from ssrd.settings.mapping import BUSINESS_ROLES, LABELS, POSITION_COLUMNS


def read_figure(table: Table, columns: dict[str, int], figure: RegionFigure) -> Floats | None:
    if figure.is_money or figure.unit is Unit.DEMAND_A_YEAR:
        return read_amounts(table, columns, figure.name)
    if figure.unit is Unit.DURATION:
        return _read_years(table, columns, figure)
    kind = Kind.RATE if figure.is_percentage else Kind.SMALL
    return _read_rates(table, columns, figure.name, kind)


def read_amounts(
    table: Table, columns: dict[str, int], role: str, required: bool = False
) -> Floats | None:
    if role not in columns:
        return None
    parts = [
        _read_part(table, part, role, required) for part in parts_of(table, role, columns[role])
    ]
    return _unless_empty(table, columns[role], add_parts(table, parts))


def _read_part(table: Table, column: int, role: str, required: bool) -> Floats:
    factor = units.scale_of_amounts(table.headers[column]) or 1
    if role in YEARLY_AMOUNTS and periods.is_less_than_yearly(table.headers[column]):
        factor *= _to_yearly(table, column, role)
    table.note_unit(role, "a year" if role in YEARLY_AMOUNTS and factor == 1 else "")
    table.note_unit(role, f"times {factor:,.10g}" if factor != 1 else "")
    bounds = (RANGES[role][0] if role in RANGES else 0, MAX_AMOUNT)
    return read_numbers(table, column, bounds=bounds, required=required) * factor


def _to_yearly(table: Table, column: int, role: str) -> float:
    """The paper's model never converts, since programs may have scaled their costs to match."""
    factor, title = periods.periods_a_year(table.headers[column]), table.title(column)
    if factor is not None and (table.settings.is_business or role in BUSINESS_ROLES):
        table.messages.warn(
            f"multiplied column {title} by {factor:.4g}, to make it yearly. If it is yearly "
            "already, change its header."
        )
        return factor
    _warn_of_short_period(table, column, role)
    return 1.0


def _warn_of_short_period(table: Table, column: int, role: str) -> None:
    table.messages.warn(
        f"read column {table.title(column)} as the {role} of a whole year. If it is for less than "
        "a year, the plan is wrong: put yearly figures in the file."
    )


def _read_rates(table: Table, columns: dict[str, int], role: str, kind: Kind) -> Floats | None:
    if role not in columns:
        return None
    if periods.is_less_than_yearly(table.headers[columns[role]]):
        _warn_of_short_period(table, columns[role], role)
    values = read_numbers(table, columns[role], kind, RANGES[role], required=False)
    return _unless_empty(table, columns[role], values)


def _read_years(table: Table, columns: dict[str, int], figure: RegionFigure) -> Floats | None:
    if (column := columns.get(figure.name)) is None:
        return None
    unit = periods.years_in_a_unit(table.headers[column])
    table.note_unit(figure.name, "years" if unit == 1 else f"divided by {1 / unit:.4g}")
    bounds = 0, figure.bounds[1] / unit
    values = read_numbers(table, column, Kind.SMALL, bounds, required=False)
    return _unless_empty(table, column, values / (1 / unit))


def _unless_empty(table: Table, column: int, values: Floats) -> Floats | None:
    if not np.isnan(values).all():
        return values
    table.messages.warn(f"column {table.title(column)} holds no numbers, so the default is used.")
    return None


def read_region_lists(table: Table, column: int, city: City) -> tuple[str, ...]:
    """Cells such as `A+B`, with blanks as empty text."""
    known = {*city.names, *(city.ids or ())}  # `NA` may be a region.
    cells = table.cells(column)
    return tuple("" if is_blank(cell) and cell not in known else str(cell) for cell in cells)


def with_business_columns(city: City, table: Table, columns: dict[str, int]) -> City:
    """A fault in one of these stops only the business model, since no other reads them."""
    found: dict[str, Any] = {}
    faults = []
    for role in (role for role in BUSINESS_ROLES if role in columns):
        shared = table.messages
        attempt = shared.apart()
        try:
            found[role] = _business_column(replace(table, messages=attempt), columns, role, city)
        except InputError as error:
            if table.settings.is_business:
                shared.adopt(attempt)
                shared.raise_questions()
                raise
            faults.append(str(error))
            shared.warn(
                f"column {table.title(columns[role])} is not used; preset=business needs it."
            )
        else:
            shared.adopt(attempt)
    return replace(city, business_faults=tuple(faults), **found)


def _business_column(table: Table, columns: dict[str, int], role: str, city: City) -> Any:
    column = columns[role]
    if role in ("neighbours", "needs"):
        return read_region_lists(table, column, city)
    if role in LABELS:  # `NA` may well be a label
        return tuple("" if cell in DASHES else str(cell) for cell in table.cells(column))
    if role in (*POSITION_COLUMNS, "lease_ends"):
        return _position_column(table, column, role)
    figure = FIGURE_NAMED[role]
    if figure.is_money and units.is_percent(table.headers[column]):
        raise table.messages.error(
            f"column {table.title(column)} is a percentage, but {role} is an amount of money. "
            f"Convert it, or set {pasted(f'columns.{role}', 'none')}."
        )
    values = read_figure(table, columns, figure)
    table.messages.raise_faults()
    if figure.is_money and not table.settings.is_business:
        table.messages.raise_questions()
    return values


def _position_column(table: Table, column: int, role: str) -> Floats:
    """NaN where it is blank."""
    if role in ("closed_since", "lease_ends"):
        values = read_times(table, column)
    elif role == "served_at_first":
        blanks = list(map(is_blank, table.cells(column)))
        values = np.where(blanks, np.nan, read_served(table, column))
    else:
        kind = Kind.RATE if role == "rival_took" else Kind.AMOUNT
        values = read_numbers(table, column, kind, RANGES[role], required=False)
    table.messages.raise_faults()
    return values
