"""Next year's study as files that need no other."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from ssrd.io.writing import csv_text
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.position import month_text
from ssrd.report.export.maps import geojson_text
from ssrd.settings import Settings
from ssrd.settings.figures import MONEY_COLUMNS, RATE_COLUMNS
from ssrd.settings.mapping import FILES, POSITION_COLUMNS

_ENDINGS = dict(
    zip(
        FILES,
        (".csv", "-trips.csv", "-history.csv", "-outlines.geojson", "-overlaps.csv"),
        strict=True,
    )
)
COLUMNS = (
    *("demand", *MONEY_COLUMNS, "served", "opened"),
    *(*RATE_COLUMNS, "lease_ends", "needs", "one_of", "group", "after"),
    *("not_before", "no_later_than", "neighbours", "population", "attraction", "area_km2"),
    *("lon", "lat", *POSITION_COLUMNS),
)
DATE_COLUMNS = "opened", "closed_since", "lease_ends"


def files_beside(study: Path) -> dict[str, Path]:
    """All that a sequel may write for its own case, by role."""
    return {role: study.with_name(study.stem + ending) for role, ending in _ENDINGS.items()}


def tables_of(city: City, settings: Settings) -> dict[str, bytes]:
    """By role. They read the same whatever the `settings` say of the user's own files."""
    names, texts = city.names, {}
    mark = "\ufeff" if settings.input.encoding else ""  # which outranks that setting

    texts["regions"] = regions_table(city)
    if city.od is not None:
        pairs = _pairs(names, city.od, (city.od > 0) | np.eye(len(names), dtype=bool))
        texts["od"] = _table(["origin", "destination", "trips"], pairs)
    if (history := city.history) is not None:
        rows = (
            (names[row], int(history.years[year]), _cell(history.demand[row, year]))
            for row, year in np.argwhere(~np.isnan(history.demand))
        )
        texts["history_file"] = _table(["name", "year", "demand"], rows)
    if city.outlines is not None:
        texts["outlines"] = geojson_text(city, [{"name": name} for name in names])
    if city.overlaps is not None:
        pairs = _pairs(names, city.overlaps, city.overlaps > 0)
        texts["overlaps"] = _table(["region", "loses_to", "share"], pairs)
    return {role: (mark + text).encode(errors="replace") for role, text in texts.items()}


def regions_table(city: City, *, for_excel: bool = False) -> str:
    columns = {"name": city.names} | ({"id": city.ids} if city.ids else {})
    columns |= dict(region_columns(city))
    return _table(list(columns), zip(*columns.values(), strict=True), for_excel)


def _table(header: Sequence[str], rows: Iterable[Iterable[Any]], for_excel: bool = False) -> str:
    return csv_text(header, (map(_read_one_way, row) for row in rows), for_excel)


def one_way(number: str) -> str:
    """A fourth decimal shows that the point does not mark thousands."""
    return f"{number}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", number) else number


def _read_one_way(cell: Any) -> Any:
    return Decimal(one_way(repr(cell))) if isinstance(cell, float) and abs(cell) >= 1 else cell


def region_columns(city: City) -> Iterator[tuple[str, Any]]:
    """Those that the city has, as cells that are read back as the same."""
    for name in COLUMNS:
        values = getattr(city, name)
        if name == "served" and city.signed is not None:
            values = np.where(
                city.signed, "signed", np.where(False if values is None else values, "yes", "no")
            ).tolist()
        if values is not None and city.history is not None and name in city.history.estimated:
            values = np.where(city.history.estimated[name], np.nan, values)
        if values is None:
            continue
        if name == "served_at_first":
            values = ["" if math.isnan(each) else bool(each) for each in values]
        cells = [month_text(each) if name in DATE_COLUMNS else _cell(each) for each in values]
        if any(cell != "" for cell in cells):
            yield name, cells
    for name, values in city.features.items():
        if name not in COLUMNS:
            yield name, list(map(_cell, values))


def _pairs(names: tuple[str, ...], amounts: Floats, wanted: Any) -> Iterator[tuple[Any, ...]]:
    return ((names[i], names[j], _cell(amounts[i, j])) for i, j in np.argwhere(wanted))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    number = float(f"{value:.10g}")
    return "" if math.isnan(number) else int(number) if number.is_integer() else number
