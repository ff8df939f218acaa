"""A list, a map, a panel or a log as the file of regions."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.io.formats.files import File
from ssrd.io.formats.footprints import Footprint
from ssrd.io.formats.grid import Grid, filled, looks_numeric
from ssrd.io.formats.maps import read_map
from ssrd.io.formats.projection import on_the_globe, projection
from ssrd.io.history import Series
from ssrd.io.messages import FaultsError, Messages, counted, listed, quoted, total_text
from ssrd.io.panels import PanelFile, Use, open_panel, read_panel
from ssrd.io.panels.years import keep_one_year, note_seasons, whole_years
from ssrd.io.regions.amounts import (
    read_amounts,
    read_figure,
    read_region_lists,
    with_business_columns,
)
from ssrd.io.regions.columns import choose_columns, lift_units
from ssrd.io.regions.features import lacks_demand, with_features
from ssrd.io.regions.from_panel import is_panel, sites_table
from ssrd.io.regions.rows import everyone, kept_early, latest_year, merge_parts, ways_round
from ssrd.io.regions.served import read_served, read_signed
from ssrd.io.regions.sites import with_idle_depots
from ssrd.io.regions.sizes import read_sizes
from ssrd.io.tables.choosing import parts_of
from ssrd.io.tables.dates import read_limit_dates, read_times
from ssrd.io.tables.layout import cut_table, find_header
from ssrd.io.tables.numerals import Kind, read_numbers, rough_numbers
from ssrd.io.tables.places import ENDS, larger_places
from ssrd.io.tables.reconciling import close_books
from ssrd.io.tables.selection import chosen_rows, where
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import without_totals
from ssrd.io.tables.zones import Labelling, keys_of
from ssrd.io.trips.reader import stated_scale, trips_of
from ssrd.io.trips.trips import city_of
from ssrd.io.wording.headers import Match, match
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.estimation.growth import FEWEST_YEARS
from ssrd.settings import Settings
from ssrd.settings.figures import FIGURES, MAX_AMOUNT
from ssrd.settings.inputs import MAX_ZONES
from ssrd.settings.mapping import QUANTITIES, REGION_ROLES, Assignment

MOST_INDICATORS = 200
MOST_LINES = 2**20  # a spreadsheet may export all its empty rows


class Regions(NamedTuple):
    city: City
    keys: list[Labelling]  # every column by which another file might call the regions
    kept: bool = False  # whether `input.keep` and `input.busiest` have acted already
    past: Series | None = None  # where the file is a panel or a log


def use_as_regions(settings: Settings) -> Use:
    def fit(grid: Grid, quiet: Messages) -> int:
        return _fit(_cut(grid, settings, quiet))

    return Use(
        "input.sheet", "input.where", fit, lambda grid, own: _cut(grid, settings, own), is_panel
    )


def read_regions(source: Any, settings: Settings, messages: Messages, has_od: bool) -> Regions:
    use, given = use_as_regions(settings), settings.input
    if not any((given.rows, given.drop, given.where, given.keep, given.busiest)):
        use = replace(use, most_rows=MOST_LINES)
    opened = open_panel(source, use, settings, messages)
    if isinstance(opened, PanelFile):
        return _of_a_panel(opened, has_od)
    file, table, footprints = opened.file, opened.table, dict[int, Footprint]()
    if file.format in ("TNTP", "OMX"):
        raise file.messages.error(
            f"is a {file.format} matrix, not a table of regions. Pass it with --od."
        )
    if table is None:
        table, footprints = _read_features(file, settings)
    table = lift_units(latest_year(everyone(where(table, "input.where")))).show()
    columns = choose_columns(table, any(each.outline for each in footprints.values()), has_od, {})
    try:
        return _of_a_list(table, columns, footprints, has_od)
    except FaultsError as error:
        error.questions = ways_round(table, columns["name"], error.cells)
        raise


def _of_a_panel(file: PanelFile, has_od: bool) -> Regions:
    settings, mapping = file.settings, file.messages.mapping
    mapping.infer("shape", mapping.shape)
    with read_panel(file, None) as panel:
        note_seasons(panel)
        sites, past = list(panel.sites), None
        if panel.calendar is not None and np.ptp(panel.calendar.years) >= FEWEST_YEARS - 1:
            past = whole_years(panel, np.arange(len(sites)), len(sites))
        year, scale = (None, None) if has_od else (settings.input.od_year, stated_scale(settings))
        scale = keep_one_year(panel, year, scale)
        if panel.shape.has_two_ends:
            city = city_of(trips_of(panel, scale), file.messages)
            regions = Regions(city, keys_of(city))
        else:
            _check_length(len(panel.present), file.messages)
            table = sites_table(panel, scale)
            panel.close_books(scale)
            own: dict[str, Assignment] = {
                role: mapping.roles.pop(role)
                for role in ("name", "demand")
                if role in mapping.roles
            }
            given = {"name": len(table.headers) - 2, "demand": len(table.headers) - 1}
            try:
                regions = _regions(table, choose_columns(table, False, has_od, given), {}, has_od)
            finally:
                mapping.roles |= own
    rows = {site: row for row, site in enumerate(sites)}
    return regions._replace(
        past=past and (past[0], past[1][[rows[name] for name in regions.city.names]])
    )


def _of_a_list(
    table: Table, columns: dict[str, int], footprints: dict[int, Footprint], has_od: bool
) -> Regions:
    settings, messages = table.settings, table.messages
    if footprints:  # A feature is a place, whatever it is called.
        table, footprints = merge_parts(table, columns, footprints)
    else:
        table = without_totals(table, [columns["name"]], _amounts(table, columns))
    if settings.input.keep is None and (settings.input.busiest is None or has_od):
        return _regions(table, columns, footprints, has_od)
    # The other files are best matched to all the regions. But a row that is left out is not judged.
    attempt = messages.apart()
    try:
        regions = _regions(replace(table, messages=attempt), columns, footprints, has_od)
    except InputError:
        return _regions(kept_early(table, columns), columns, footprints, has_od)._replace(kept=True)
    messages.adopt(attempt)
    return regions


def _read_features(file: File, settings: Settings) -> tuple[Table, dict[int, Footprint]]:
    """With each feature's footprint by its number."""
    grid, footprints = read_map(file, settings.input, "input.sheet")
    headers, *rows = chosen_rows(grid, 0, settings.input, file.messages, first=0).rows
    numbers = [number for number, row in enumerate(rows, 1) if row]
    table = Table(
        headers, list(filter(None, rows)), numbers, settings, file.messages, noun="feature"
    )
    return table, dict(enumerate(footprints, 1))


def _regions(
    table: Table, columns: dict[str, int], footprints: dict[int, Footprint], has_od: bool
) -> Regions:
    city = _city(
        table, columns, [footprints[place] for place in table.places] if footprints else [], has_od
    )
    table.messages.raise_faults()
    city = with_business_columns(city, table, columns)
    if not has_od and city.population is None and city.demand is None:
        raise table.messages.error(
            f"found no demand, population, or area and density among {listed(table.headers, 40)}. "
            "Name a column with columns.population or columns.demand, or add trips with --od."
        )
    _note_totals(city, table.messages)
    if not table.messages.mapping.is_panel_of_regions:
        role, unit = ("demand", "of demand") if "demand" in columns else ("population", "people")
        parts = parts_of(table, role, columns[role]) if role in columns else ()
        total = (
            float(np.nansum(getattr(city, role)))
            if parts and getattr(city, role) is not None
            else 0
        )
        close_books(table, columns["name"], parts, total, unit)
    return Regions(with_features(city, table, columns, has_od), _keys(table, columns))


def _check_length(regions: int, messages: Messages) -> None:
    if regions > MAX_ZONES:
        raise messages.error(
            f"is past the limit of {MAX_ZONES:,} regions. Is it an OD table (--od)? If not, choose "
            "some with input.where, input.rows, input.keep or input.busiest."
        )


def _cut(grid: Grid, settings: Settings, messages: Messages) -> Table:
    stated = settings.input.header_row
    if stated is not None and not any(grid.rows[stated - 1 : stated] and grid.rows[stated - 1]):
        raise messages.error(f"input.header_row={stated} is an empty row.")
    header = find_header(grid, REGION_ROLES, settings, messages) if stated is None else stated - 1
    if stated is None and (turned := _turned(grid, header, settings)):
        messages.warn("its regions run across the columns, so each column was read as a row.")
        grid, header = turned, 0
    grid = chosen_rows(grid, header, settings.input, messages)
    return cut_table(grid, header, settings, messages, tiers=stated is None)


def _turned(grid: Grid, header: int, settings: Settings) -> Grid | None:
    """A table whose quantities are named down the side, and not along the top."""
    rows = [row for row in grid.rows[: header + MOST_INDICATORS] if filled(row) > 1]

    def names_a_size(cells: list[str]) -> bool:
        grades = (match(cell, role) for cell in cells for role in QUANTITIES)
        return max(grades, default=Match.NONE) >= Match.SYNONYM

    is_named = settings.columns.population or settings.columns.demand
    if not rows or names_a_size(rows[0]) or any(is_named in row[1:] for row in rows):
        return None
    if not names_a_size([row[0] for row in rows[1:] if any(map(looks_numeric, row))]):
        return None
    columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    columns[0][0] = "name"
    return replace(grid, rows=columns) if len(grid.rows) <= header + MOST_INDICATORS else None


def _fit(table: Table) -> int:
    """Sheets that could each give a plan tie, however many columns they have."""
    has = {role for role in QUANTITIES if any(map(table.is_numeric, table.candidates(role)))}
    if all(any(match(header, end) >= Match.SYNONYM for header in table.headers) for end in ENDS):
        return 0
    names = table.candidates("name")
    yearly = names and all(len(set(table.cells(c))) <= len(table.rows) / 2 for c in names)
    complete = bool(has & {"population", "demand"}) or has >= {"area", "density"}
    if complete and not yearly:
        return 3
    return 2 if has or names else int(any(map(table.is_numeric, table.columns)))


def _amounts(table: Table, columns: dict[str, int]) -> list[Floats]:
    """The columns that a total row adds up."""
    values = {
        role: rough_numbers(table.cells(columns[role]), kind)
        for role, kind in (
            *(("area", Kind.AMOUNT), ("density", Kind.AMOUNT)),
            *(("population", Kind.COUNT), ("demand", Kind.AMOUNT)),
        )
        if role in columns
    }
    density = values.pop("density", None)
    if density is not None and "area" in values:
        values.setdefault("population", values["area"] * density)
    return list(values.values())


def _city(table: Table, columns: dict[str, int], footprints: list[Footprint], has_od: bool) -> City:
    _check_length(len(table.rows), table.messages)
    names = _labels(_with_distinct_names(table, columns), columns["name"], "name")
    drawn = any(footprint.outline for footprint in footprints)
    area, population = read_sizes(
        table,
        columns,
        np.array([footprint.area_km2 for footprint in footprints]) if drawn else None,
    )
    lon, lat = _centers(table, columns, footprints)
    table = with_idle_depots(table, columns)
    to_forecast = lacks_demand(table, columns.get("demand"), has_od)
    demand = read_amounts(table, columns, "demand", required=not (has_od or to_forecast))
    signed = read_signed(table, columns["served"]) if "served" in columns else None
    # Without a ramp, a lease or a signed site the dates change nothing, and need not be clear.
    settings = table.settings
    has_terms = signed is not None or "lease_years" in columns
    has_terms |= bool(settings.ramp or settings.ramp_years or settings.lease_years)
    figures: dict[str, Any] = {
        figure.name: read_figure(table, columns, figure)
        for figure in FIGURES
        if not figure.business_only
    }
    city = City(
        names,
        area_km2=area,
        population=population,
        demand=demand,
        opened=read_times(table, columns["opened"], strict=has_terms)
        if "opened" in columns
        else None,
        signed=signed,
        **figures,
        attraction=read_amounts(table, columns, "attraction"),
        lon=lon,
        lat=lat,
        outlines=tuple(footprint.outline for footprint in footprints) if drawn else None,
        not_before=read_limit_dates(table, columns.get("not_before")),
        no_later_than=read_limit_dates(table, columns.get("no_later_than")),
        source=table.messages.source,
    )
    if "id" in columns and (table.is_set("id") or _is_key(table.cells(columns["id"]))):
        city = replace(city, ids=_labels(table, columns["id"], "id"))
    if "served" in columns:
        city = replace(city, served=read_served(table, columns["served"]))
    if "after" in columns:
        city = replace(city, after=read_region_lists(table, columns["after"], city))
    return city


def _with_distinct_names(table: Table, columns: dict[str, int]) -> Table:
    """Regions that share a name, but differ in their id or their state, are called by both."""
    names = table.cells(columns["name"])
    shared = [label for label, count in Counter(names).items() if label and count > 1]
    ids = [columns["id"]] if "id" in columns and _is_key(table.cells(columns["id"])) else []
    for column in (*ids, *larger_places(table)) if shared else ():
        pairs = zip(names, table.cells(column), strict=True)
        distinct = [f"{name} ({more})" if name in shared else name for name, more in pairs]
        if _is_key(distinct):
            what = "ids were" if column in ids else f"{table.title(column)} was"
            table.messages.warn(
                f"several regions are called {listed(shared)}, so their {what} added."
            )
            return table.with_column(columns["name"], distinct)
    return table


def _labels(table: Table, column: int, role: str) -> tuple[str, ...]:
    places = defaultdict(list)
    for row, cell in enumerate(table.cells(column)):
        if cell:
            places[cell].append(table.places[row])
        else:
            table.fault(row, column, f"the {role} is missing.")
    for label, rows in places.items():
        if len(rows) > 1:
            table.messages.fault(
                f"{table.noun}s {listed(rows)} have the duplicate {role} {quoted(label)}. "
                f"Make them differ, or choose another column with columns.{role}.",
                (rows[-1], column),
            )
    return tuple(map(str, table.cells(column)))


def _centers(
    table: Table, columns: dict[str, int], footprints: list[Footprint]
) -> tuple[Floats, Floats] | tuple[None, None]:
    if "lon" in columns and "lat" in columns:
        crs = None if footprints else table.settings.input.crs
        kind, limits = (Kind.AMOUNT, (MAX_AMOUNT,) * 2) if crs else (Kind.SMALL, (180, 90))
        axes = [
            read_numbers(table, columns[role], kind, (-limit, limit), required=False)
            for role, limit in zip(("lon", "lat"), limits, strict=True)
        ]
        points = projection(crs, table.messages)(np.column_stack(axes))
    elif footprints:
        points = np.array([(footprint.lon, footprint.lat) for footprint in footprints])
    else:
        if "lon" in columns or "lat" in columns:
            table.messages.warn("has only one of lon and lat. Set columns.lon and columns.lat.")
        return None, None
    if lost := [table.places[row] for row, point in enumerate(points) if not on_the_globe(point)]:
        table.messages.warn(f"has no position in {table.noun}s {listed(lost)}, so none is used.")
        return None, None
    return points[:, 0], points[:, 1]


def _note_totals(city: City, messages: Messages) -> None:
    totals = ((city.area_km2, "km2"), (city.population, "people"), (city.demand, "of demand"))
    parts = [
        f"{total_text(float(np.nansum(values)))} {unit}"
        for values, unit in totals
        if values is not None
    ]
    messages.note(", ".join((counted(len(city.names), "region"), *parts)) + ".")


def _is_key(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _keys(table: Table, columns: dict[str, int]) -> list[Labelling]:
    labels = [columns[role] for role in ("name", "id") if role in columns]
    others = [] if table.is_set("id") else [c for c in table.columns if c not in columns.values()]
    return [
        Labelling(
            table.title(column),
            tuple(map(str, table.cells(column))),
            column in labels or any(match(table.headers[column], role) for role in ("name", "id")),
        )
        for column in labels + others
        if _is_key(table.cells(column))
    ]
