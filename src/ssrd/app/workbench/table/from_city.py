"""From the user's file to the table: its cells, and whatever else that file held."""

import re
from pathlib import Path

import numpy as np

from ssrd.app.studies.sequel import files_beside, region_columns, tables_of
from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.mapping import forgetting
from ssrd.app.workbench.numbers import shown_number, shown_percent
from ssrd.app.workbench.table.cells import EDITABLE_COLUMNS, OLD, USUAL_COLUMNS, RegionTable, Row
from ssrd.app.workbench.table.copies import keep_hidden
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.names import noun_of
from ssrd.report.assumption_words import PERCENTAGES
from ssrd.settings.mapping import FileMapping

_FROM_OUTLINES = {"area_km2": "area", "lon": "lon", "lat": "lat"}  # each column's role


def table_of(city: City, case: Study) -> RegionTable:
    cells = _cells_of(city)
    own = _own_mapping(city)
    for column, role in _FROM_OUTLINES.items():
        if city.outlines and own.headers and role not in own.roles:
            cells.pop(column, None)
    if city.od is not None and city.demand is not None:  # the reader filled its blanks
        is_filled = np.isclose(city.demand, city.od.sum(axis=1))
        cells["demand"] = ["" if f else c for c, f in zip(cells["demand"], is_filled, strict=True)]
    usual = [each for each in USUAL_COLUMNS if each != "demand" or city.od is None]
    wanted = {*cells, *usual} - _twins(city).keys()
    if city.demand is None and city.population is not None:
        wanted.discard("demand")
    columns = [each for each in dict.fromkeys((*EDITABLE_COLUMNS, *cells)) if each in wanted]
    rows = tuple(
        Row(OLD + name, name, {each: cells[each][row] for each in columns if each in cells})
        for row, name in enumerate(city.names)
    )
    stem = Path(case.choices.get("regions") or "regions").name.partition(".")[0]
    stem = re.sub(r"-edited(-\d+)?$", "", re.sub(r"[^\w +-]", "", stem)) or "regions"
    return RegionTable(tuple(columns), rows, stem, noun_of(city))


def _cells_of(city: City) -> dict[str, list[str]]:
    """By column. Our forecasts are left out, since they are not the user's to keep."""
    given = city if city.forecast is None else city.forecast.given
    columns = {"name": city.names} | ({"id": city.ids} if city.ids else {})
    columns |= dict(region_columns(given))
    return {name: [_shown(name, cell) for cell in cells] for name, cells in columns.items()}


def positions_of(city: City) -> dict[str, dict[str, str]]:
    """By name, the cells of the middle of each outline."""
    import shapely

    drawn = (
        (name, rings) for name, rings in zip(city.names, city.outlines or (), strict=False) if rings
    )
    middles = {
        name: shapely.MultiPolygon([(ring, []) for ring in rings]).centroid for name, rings in drawn
    }
    return {
        name: {"lon": f"{(each.x + 180) % 360 - 180:.5f}", "lat": f"{each.y:.5f}"}
        for name, each in middles.items()
    }


def _shown(column: str, cell: object) -> str:
    if not isinstance(cell, int | float):
        return str(cell)
    return shown_percent(cell) if column in PERCENTAGES else shown_number(cell)


def _own_mapping(city: City) -> FileMapping:
    return next((each for each in city.mappings if each.file == "regions"), FileMapping())


def _twins(city: City) -> dict[str, str]:
    """The forecast's features that the table has already, such as the population."""
    cells = _cells_of(city) if city.forecast else {}
    return {
        each.column: role
        for role, each in _own_mapping(city).roles.items()
        if each.column != role and each.column in cells and cells[each.column] == cells.get(role)
    }


def first_changes(city: City, case: Study, table: RegionTable) -> Choices:
    """Those that keep the study's meaning when the table takes the place of the user's file.

    A map also gave outlines, and a log trips or a history. Each gets a file of its own.
    """
    own, choices, changes = _own_mapping(city), case.choices, dict[str, object]()
    has_sales = own.is_panel_of_regions and own.books.period
    if has_sales and city.served is None and not choices.get("served"):
        raise InputError("Say first whether these sites are open today. The question is below.")
    if choices.get("outlines") and "lon" not in table.columns:  # which may be projected too
        changes["input.crs"] = choices.get("input.crs")
    if city.forecast is not None:
        twins = _twins(city)
        features = (twins.get(name, name) for name in city.forecast.read)
        changes["forecast.features"] = "+".join(features) or "none"
    if own.seasons and own.seasons == city.seasons and "seasons" not in choices:
        changes["seasons"] = tuple(float(f"{share:.10g}") for share in own.seasons)
    parts = {"od": city.od, "history_file": city.history, "outlines": city.outlines}
    if roles := [
        role for role, part in parts.items() if part is not None and not choices.get(role)
    ]:
        contents = tables_of(city, case.inputs().settings)
        names = files_beside(Path(f"{table.stem}.yaml"))
        for role in roles:
            changes |= forgetting(role, choices) if role == "outlines" else {}
            changes[role] = keep_hidden(case.path, names[role].name, contents[role])
    return changes
