"""Next year's study as files that need no other."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ssrd.app.studies.study import Choices, Study
from ssrd.io import write_csv, write_text
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.report.export.maps import geojson_text
from ssrd.settings.figures import MONEY_COLUMNS, RATE_COLUMNS
from ssrd.settings.mapping import FILES

_ENDINGS = dict(
    zip(
        FILES,
        (".csv", "-trips.csv", "-history.csv", "-outlines.geojson", "-overlaps.csv"),
        strict=True,
    )
)
COLUMNS = (
    *("demand", *MONEY_COLUMNS, "served", "opened"),
    *(*RATE_COLUMNS, "one_of", "group", "after"),
    *("not_before", "no_later_than", "neighbours", "population", "attraction", "area_km2"),
    *("lon", "lat"),
)
# A scenario that sets one of these speaks of the old files, or of the old year.
_DATED = (
    *(*FILES, "columns.", "input.", "served", "observed", "start_year", "cash", "growth_years"),
    *("constraints.no", "constraints.cover", "calibration."),
)


def files_beside(study: Path) -> dict[str, Path]:
    """All that a sequel may write, by role."""
    return {role: study.with_name(study.stem + ending) for role, ending in _ENDINGS.items()}


def write_tables(study: Path, city: City) -> Choices:
    """Returns the study's lines for these files."""
    paths, names = files_beside(study), city.names
    columns = {"name": names} | ({"id": city.ids} if city.ids else {}) | dict(region_columns(city))
    write_csv(paths["regions"], list(columns), zip(*columns.values(), strict=True))
    if city.od is not None:
        pairs = _pairs(names, city.od, (city.od > 0) | np.eye(len(names), dtype=bool))
        write_csv(paths["od"], ["origin", "destination", "trips"], pairs)
    if city.overlaps is not None:
        pairs = _pairs(names, city.overlaps, city.overlaps > 0)
        write_csv(paths["overlaps"], ["region", "loses_to", "share"], pairs)
    if (history := city.history) is not None:
        rows = (
            (names[row], int(history.years[year]), _cell(history.demand[row, year]))
            for row, year in np.argwhere(~np.isnan(history.demand))
        )
        write_csv(paths["history_file"], ["name", "year", "demand"], rows)
    if city.outlines is not None:
        write_text(paths["outlines"], geojson_text(city, [{"name": name} for name in names]))
    written = {role: path.name for role, path in paths.items() if path.exists()}
    return written | {"input.decimal": "point"}


def region_columns(city: City) -> Iterator[tuple[str, Any]]:
    """Those that the city has, as cells that are read back as the same."""
    for name in COLUMNS:
        values = getattr(city, name)
        if values is not None and city.history is not None and name in city.history.estimated:
            values = np.where(city.history.estimated[name], np.nan, values)
        if values is None:
            continue
        cells = [_month(each) if name == "opened" else _cell(each) for each in values]
        if any(cell != "" for cell in cells):
            yield name, cells


def _pairs(names: tuple[str, ...], amounts: Floats, wanted: Any) -> Iterator[tuple[Any, ...]]:
    return ((names[i], names[j], _cell(amounts[i, j])) for i, j in np.argwhere(wanted))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    number = float(f"{value:.10g}")
    return "" if math.isnan(number) else int(number) if number.is_integer() else number


def _month(year: float) -> str:
    """Ages count in whole months."""
    if math.isnan(year):
        return ""
    whole, month = divmod(round(12 * year), 12)
    return f"{whole}-{month + 1:02}"


def lasting_scenarios(study: Study) -> tuple[dict[str, Choices], list[str]]:
    """Those that mean the same a year later, and a warning of the others."""
    kept = {
        name: changes
        for name, changes in study.scenarios.items()
        if not any(setting.startswith(_DATED) for setting in changes)
    }
    left = [name for name in study.scenarios if name not in kept]
    warning = f"These scenarios speak of the old files or year, and stay behind: {', '.join(left)}."
    return kept, [warning] if left else []
