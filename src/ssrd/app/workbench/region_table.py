"""The regions as a table to edit. It is kept as a new file, so the user's own stays as it is."""

import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

from ssrd.app.studies.sequel import COLUMNS, DATE_COLUMNS, one_way, region_columns
from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.folder import keep_file
from ssrd.app.workbench.form import shown_number, shown_percent, typed_percent
from ssrd.app.workbench.mapping import forgetting, role_title
from ssrd.app.workbench.marks import with_other_names
from ssrd.app.workbench.reader import city_of_study
from ssrd.errors import InputError
from ssrd.io.writing import csv_text
from ssrd.model.city import City
from ssrd.report.assumption_words import PERCENTAGES
from ssrd.report.export.maps import geojson_text
from ssrd.settings.mapping import SITE_ROLES
from ssrd.settings.typed import read_typed

EDITABLE_COLUMNS = ("name", "id", *COLUMNS)
MOST_ROWS = 1000
_TEXTS = (
    "name",
    "id",
    "served",
    "served_at_first",
    *DATE_COLUMNS,
    "one_of",
    "group",
    "after",
    "needs",
    "neighbours",
)
_USUAL = ("demand", "launch_cost", "running_cost")

Columns = dict[str, list[str]]


def whole_city(study: Study) -> City | None:
    """With the regions that the plan leaves aside, which an edit must not lose."""
    if not study.has_regions:
        return None
    return city_of_study(study.changed({"input.keep": None, "input.busiest": None}))


def table_of(city: City | None) -> Columns:
    if city is None:
        return {role: [""] * 3 for role in ("name", *_USUAL)}
    if city.forecast is not None:  # our figures are not the user's to keep
        city = city.forecast.given
    cells = {"name": city.names} | ({"id": city.ids} if city.ids else {})
    cells |= dict(region_columns(city))
    wanted = {*cells, *_USUAL[1:]}
    if city.outlines and not any("area" in each.roles for each in city.mappings):
        wanted.discard("area_km2")  # It follows from the outlines.
    return {
        role: [_shown(role, cell) for cell in cells.get(role, [""] * len(city.names))]
        for role in dict.fromkeys((*EDITABLE_COLUMNS, *city.features))
        if role in wanted
    }


def _shown(role: str, cell: object) -> str:
    if not isinstance(cell, int | float):
        return str(cell)
    return shown_percent(cell) if role in PERCENTAGES else one_way(shown_number(cell))


def keep_table(study: Study, city: City | None, columns: Columns, rows: list[str]) -> Choices:
    """Write the table, and return the changes that use it. `rows` are the names as they were."""
    kept = [row for row in range(len(rows)) if any(c[row].strip() for c in columns.values())]
    if not kept:
        raise InputError("The table is empty. Give at least one region a name and its figures.")
    names = [columns["name"][row].strip() for row in kept]
    if "" in names:
        raise InputError(f"Row {kept[names.index('')] + 1} has no name.")
    renamed = {rows[row]: name for name, row in zip(names, kept, strict=True)}
    _check_names(study, city, names, renamed)
    cells = {
        role: [_cell(role, name, texts[row]) for name, row in zip(names, kept, strict=True)]
        for role, texts in columns.items()
        if any(texts[row].strip() for row in kept)
    }
    for role in cells.keys() & {"lon", "lat"}:
        if "" in cells[role]:
            raise InputError(
                f"{names[cells[role].index('')]} needs a longitude and a latitude, as the other "
                "regions have. A rough position will do."
            )
    folder = study.path.parent
    stem = re.sub(r"-edited(-\d+)?$", "", Path(study.choices.get("regions") or "regions").stem)
    text = csv_text(list(cells), zip(*cells.values(), strict=True), for_excel=True)
    changes = forgetting("regions", study.choices)
    changes["regions"] = keep_file(folder, f"{stem}-edited.csv", text.encode())
    if "growth" in cells and study.format_version == 1:  # which reads no such header unasked
        changes["columns.growth"] = "growth"
    if study.format_version < 3:  # nor any of these
        changes |= {f"columns.{role}": role for role in SITE_ROLES if role in cells}
    if city is not None and city.forecast is not None:
        changes["forecast.features"] = "+".join(filter(cells.get, city.forecast.read)) or "none"
    changes |= with_other_names(city, study.choices, renamed) if city else {}
    if city is not None and city.outlines is not None:
        shapes = geojson_text(city, [{"name": renamed.get(name, "")} for name in city.names])
        changes |= forgetting("outlines", study.choices)
        changes["outlines"] = keep_file(folder, f"{stem}-outlines.geojson", shapes.encode())
    return changes


def _check_names(
    study: Study, city: City | None, names: list[str], renamed: dict[str, str]
) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Two rows are called {twice[0]}. Give each its own name.")
    linked = [
        file for role in ("od", "history_file", "overlaps") if (file := study.choices.get(role))
    ]
    changed = [old for old in (city.names if city else ()) if renamed.get(old, old) != old]
    if linked and changed:
        raise InputError(
            f"{linked[0]} knows {changed[0]} by that name, and would lose it. Keep the name here, "
            "or change it in all your files."
        )


def _cell(role: str, region: str, text: str) -> object:
    is_label = role not in EDITABLE_COLUMNS and read_typed(text) is None  # of a feature
    if role in _TEXTS or is_label or not text.strip():
        return text.strip()
    title = f"{role_title(role)} of {region}"
    typed = read_typed(typed_percent(text, title) if role in PERCENTAGES else text)
    where = f"{title}: {text!r}"
    if typed is None or (typed.is_percent and role not in PERCENTAGES):
        raise InputError(f"{where} is not {'an amount' if typed else 'a number'}.")
    if role not in (*PERCENTAGES, "lon", "lat") and one_way(text.strip()) != text.strip():
        whole = text.strip().replace(".", "")
        raise InputError(f"{where} reads two ways. Write {whole} or {one_way(text.strip())}.")
    if len(typed.values) > 1:
        first, second = (f"{value:.10g}" for value in typed.values)
        raise InputError(f"{where} reads two ways. Write {one_way(first)} or {one_way(second)}.")
    return Decimal(one_way(f"{typed.values[0]:.15g}"))
