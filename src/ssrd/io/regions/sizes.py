"""Area, population and density: their units, and whether the three agree."""

import re

import numpy as np

from ssrd.errors import pasted
from ssrd.io.messages import listed, quoted
from ssrd.io.tables.choosing import parts_of
from ssrd.io.tables.numerals import Kind, add_parts, is_blank, read_numbers, rough_numbers
from ssrd.io.tables.table import Table
from ssrd.io.wording import units
from ssrd.io.wording.units import KM2_PER
from ssrd.io.wording.words import squash
from ssrd.model.arrays import Floats
from ssrd.settings.inputs import Input

# Rounding and the gap between two years stay below the first; a wrong unit is above the second.
_ROW_TOLERANCE = 1.1
_UNIT_TOLERANCE = 1.5
_MOST_PER_HECTARE = 3000
_PER_AREA = re.compile(r"(?:\b(?:per|je|pro|par|por)\b|/).{1,20}", re.IGNORECASE)
_SCALE_REMARK = re.compile(
    r"[万千]人|(\bin|\ben|\(|units?:) ?(ten.)?(thousands?|millions?|tausend|milliers|1[,. ]?000)\b",
    re.IGNORECASE,
)


def read_sizes(
    table: Table, columns: dict[str, int], measured: Floats | None
) -> tuple[Floats | None, Floats | None]:
    """Area in km² and people. Any two of the three give the third; `measured` is the outlines'."""
    area, unit = _area(table, columns.get("area"), measured)
    population = density = None
    if "population" in columns:
        derivable = area is not None and "density" in columns
        parts = parts_of(table, "population", columns["population"])
        population = add_parts(table, [_population(table, c, not derivable) for c in parts])
    if "density" in columns:
        density = _density(table, columns["density"], unit, area, population)
    if density is None:
        return area, population
    if area is None:
        if population is None or not np.all(np.minimum(density, population) > 1e-9):
            table.messages.warn("density is unused without an area. Name one with columns.area.")
            return None, population
        table.messages.note("area is population over density.")
        return population / density, population
    if population is None:
        table.messages.note("population is area times density.")
        return area, area * density
    _cross_check(table, columns, area * density, population)
    for row in np.flatnonzero(np.isnan(population) & np.isnan(density)).tolist():
        if is_blank(table.rows[row][columns["population"]]):
            table.fault(row, columns["population"], "the number is missing.")
    if blank := [table.places[row] for row in np.flatnonzero(np.isnan(population))]:
        table.messages.warn(
            f"population is missing in rows {listed(blank)}; took area times density."
        )
    return area, np.where(np.isnan(population), area * density, population)


def stated_area_unit(table: Table, column: int) -> str | None:
    header = table.headers[column]
    census = "m2" if re.fullmatch(r"aland\d*", squash(header)) else None
    return table.settings.input.area_unit or units.area_unit(header) or census


def _inferred(table: Table, name: str, guess: str) -> str:
    """What the study's mapping fixes is checked as the setting of that name would be."""
    value = table.messages.mapping.infer(name, guess)
    return guess if value == guess else str(Input().updated({name: value}).get(name))


def _area(table: Table, column: int | None, measured: Floats | None) -> tuple[Floats | None, str]:
    if column is None:
        if measured is not None:
            table.messages.note("areas are measured from the outlines.")
            for row in np.flatnonzero(np.isnan(measured)).tolist():
                table.messages.fault(f"{table.where(row)} has no polygon, and so no area.")
        return measured, "km2"
    values = read_numbers(table, column)
    for row in np.flatnonzero(values == 0).tolist():
        table.fault(row, column, "an area must be more than zero.")
    unit = stated_area_unit(table, column)
    if unit is None:
        remarked = {
            units.area_unit(each) for each in table.remarks if not _PER_AREA.search(each)
        } - {None}
        unit = _inferred(table, "area_unit", (len(remarked) == 1 and remarked.pop()) or "km2")
        table.messages.warn(
            f"column {table.title(column)} states no unit, and was read in {unit}. "
            "If that is wrong, set input.area_unit."
        )
    factor = units.scale(table.headers[column]) or 1
    table.note_unit("area", unit if factor == 1 else f"{factor:,g} {unit}")
    area = values * factor * KM2_PER[unit]
    if measured is not None and (rows := _apart(area, measured, _UNIT_TOLERANCE)):
        table.messages.offer(
            f"column {table.title(column)} is far from the outlines' areas in features "
            f"{listed(table.places[row] for row in rows)}.",
            "To take the outlines'",
            "columns.area",
            "none",
        )
    return area, unit


def _population(table: Table, column: int, required: bool) -> Floats:
    factor = table.settings.input.population_scale or units.scale(table.headers[column])
    remark = None if factor else next(filter(None, map(_SCALE_REMARK.search, table.remarks)), None)
    kind = Kind.AMOUNT if remark or factor not in (None, 1) else Kind.COUNT
    values = read_numbers(table, column, kind, required=required)
    known = values[~np.isnan(values)]
    cure = "If that is wrong, set input.population_scale."
    if remark:
        # The remark may be about another column, and then the numbers are too large for it.
        factor = units.scale(remark[0]) or 1
        factor = factor if np.all(known * factor < 5e7) else 1
        factor = float(_inferred(table, "population_scale", f"{factor:g}"))
        table.messages.warn(
            f"read population in units of {factor:g}, given {quoted(remark.string)}. {cure}"
        )
    elif not factor and np.any(known % 1) and np.median(known) < 1000:
        table.messages.warn(
            f"column {table.title(column)} has small fractions, but was read as people. {cure}"
        )
    table.note_unit("population", "people" if factor in (None, 1) else f"{factor:,.10g} people")
    return values * (factor or 1)


def _density(
    table: Table, column: int, area_unit: str, area: Floats | None, population: Floats | None
) -> Floats:
    header = table.headers[column]
    values = read_numbers(table, column, required=population is None or area is None)
    values = values * (units.scale(header) or 1)
    unit = table.settings.input.density_unit or units.area_unit(header)
    unit = unit or _density_unit(table, column, values, area_unit, area, population)
    table.note_unit("density", f"people per {unit}")
    return values / KM2_PER[unit]


def _density_unit(
    table: Table,
    column: int,
    values: Floats,
    area_unit: str,
    area: Floats | None,
    population: Floats | None,
) -> str:
    """Where the header has none: by the other two columns, by a footnote, or by the values."""
    if area is not None and population is not None:
        options = ("km2", area_unit, "ha", "mi2")
        return min(options, key=lambda u: len(_apart(area * values / KM2_PER[u], population, 1.2)))
    if area is not None and (shown := _unit_by_another_column(table, area * values)):
        return _inferred(table, "density_unit", shown)
    clauses = (clause for remark in table.remarks for clause in _PER_AREA.findall(remark))
    remarked = list(dict.fromkeys(filter(None, map(units.area_unit, clauses))))
    may_be_per_hectare = not np.any(values > _MOST_PER_HECTARE)
    is_doubtful = area_unit not in ("km2", "m2") and (area_unit != "ha" or may_be_per_hectare)
    if is_doubtful and not remarked and table.messages.mapping.pins is None:
        table.messages.ask(
            f"areas are in {area_unit}, so column {table.title(column)} could be per "
            f"{area_unit} or per km2. Set input.density_unit to one of the two.",
            "input.density_unit",
            (area_unit, "km2"),
        )
    unit = _inferred(table, "density_unit", remarked[0] if remarked else "km2")
    if (
        remarked
        or may_be_per_hectare
        or area_unit != "km2"
        or "area" not in table.messages.mapping.roles
    ):
        other = "km2" if unit == "ha" else "ha"
        table.messages.offer(
            f"column {table.title(column)} states no unit, and was read per {unit}"
            f"{', as a note in the file says' if remarked else ''}.",
            f"If it is per {other}",
            "input.density_unit",
            other,
        )
    return unit


def _unit_by_another_column(table: Table, product: Floats) -> str | None:
    """One under a header that we do not know may be the people, and so be area times density."""
    for column in sorted(set(table.columns) - table.assigned) if len(product) > 2 else ():
        people = rough_numbers(table.cells(column), Kind.COUNT)
        for unit in ("km2", "ha", "mi2"):
            if people.all() and not _apart(product / KM2_PER[unit], people, 1.02):
                table.messages.note(f"densities are per {unit}, going by {table.title(column)}.")
                return unit
    return None


def _apart(first: Floats, second: Floats, ratio: float) -> list[int]:
    return [int(row) for row in np.flatnonzero((first > ratio * second) | (second > ratio * first))]


def _cross_check(
    table: Table, columns: dict[str, int], implied: Floats, population: Floats
) -> None:
    rows = _apart(implied, population, _ROW_TOLERANCE)
    if not rows:
        table.messages.note("area, population and density agree.")
        return
    far = _apart(implied, population, _UNIT_TOLERANCE)
    row = (far or rows)[0]
    example = (
        f"in {table.where(row)}, area times density is {implied[row]:,.0f} people, but column "
        f"{table.title(columns['population'])} gives {population[row]:,.0f}"
    )
    if len(far) > max(1, len(population) / 2):
        table.messages.fault(
            f"area, population and density disagree: {example}. Set input.area_unit, "
            "input.population_scale or input.density_unit, or drop one with "
            f"{pasted('columns.density', 'none')}."
        )
    else:
        table.messages.warn(
            f"area, population and density disagree in {table.noun}s "
            f"{listed(table.places[row] for row in rows)}: {example}. The population is used."
        )
