"""Settings of the file readers."""

from dataclasses import dataclass

from ssrd.errors import InputError
from ssrd.settings.derived import with_fields
from ssrd.settings.fields import Section, setting
from ssrd.settings.figures import FIGURES

AREA_UNITS = ("km2", "ha", "m2", "mi2", "acre", "ft2")
MAX_ZONES = 5000


@dataclass(frozen=True)
@with_fields(str | None, {f.name: setting(None, f"Column of {f.column_of}") for f in FIGURES})
class Columns(Section):
    """Each takes a header, `#3` for the third column, or `none`. An amount may be `A+B`."""

    prefix = "columns."
    name: str | None = setting(None, "Column of region names")
    id: str | None = setting(None, "Column of region ids, as the OD and history files use them")
    area: str | None = setting(None, "Column of areas")
    population: str | None = setting(None, "Column of inhabitants")
    density: str | None = setting(None, "Column of inhabitants per unit of area")
    demand: str | None = setting(None, "Column of yearly demand")
    neighbours: str | None = setting(None, "Column of each region's neighbours")
    attraction: str | None = setting(None, "Column of what draws trips to a region, such as jobs")
    served: str | None = setting(None, "Column that marks the regions already served")
    opened: str | None = setting(
        None, "Column of the years or dates on which served regions opened"
    )
    lon: str | None = setting(None, "Column of longitudes")
    lat: str | None = setting(None, "Column of latitudes")
    after: str | None = setting(None, "Column of the regions that must launch first")
    not_before: str | None = setting(None, "Column of earliest dates, in steps or calendar years")
    no_later_than: str | None = setting(None, "Column of latest dates, in steps or calendar years")
    origin: str | None = setting(None, "Column of origins in a long OD table")
    destination: str | None = setting(None, "Column of destinations in a long OD table")
    trips: str | None = setting(None, "Column of trips in a long OD table, or matrix of an OMX")
    year: str | None = setting(None, "Column of years in an OD or history table")
    time: str | None = setting(None, "Column of the times at which a log's trips start")
    origin_lon: str | None = setting(None, "Column of a log's starting longitudes")
    origin_lat: str | None = setting(None, "Column of a log's starting latitudes")
    destination_lon: str | None = setting(None, "Column of a log's ending longitudes")
    destination_lat: str | None = setting(None, "Column of a log's ending latitudes")
    history: str | None = setting(None, "Column of demand in a long history table")
    one_of: str | None = setting(None, "Column whose label joins the options for one site")
    group: str | None = setting(None, "Column of the groups whose coverage is counted")
    loser: str | None = setting(None, "Column of the regions that lose, in a table of overlaps")
    loses_to: str | None = setting(None, "Column of the regions that they lose to")
    share: str | None = setting(None, "Column of the shares that they lose")
    order: str | None = setting(None, "Column of a log's order ids; an order's lines count once")
    outline: str | None = setting(None, "Property that joins the outlines to the regions")
    closed_since: str | None = setting(None, "Column of the dates on which former sites closed")
    served_at_first: str | None = setting(
        None, "Column that marks the regions that were served when the first study began"
    )
    rival_took: str | None = setting(None, "Column of the shares that a rival has already taken")
    last_actual: str | None = setting(None, "Column of what each region served last year")
    our_demand: str | None = setting(None, "Column of the demand that `ssrd forecast` estimated")
    lease_ends: str | None = setting(None, "Column of the dates on which leases can next be left")
    needs: str | None = setting(
        None, "Column of the regions that must be open whenever this one is"
    )


@dataclass(frozen=True)
class Input(Section):
    prefix = "input."
    encoding: str | None = setting(None, "Text encoding; null detects it")
    any_code_page: bool = setting(
        True, "Detect any Latin code page, and not just cp1252; false in studies before format 3"
    )
    decimal: str | None = setting(
        None,
        "Decimal mark of numbers such as 1,234 that read both ways",
        choices=("point", "comma"),
    )
    sheet: str | None = setting(None, "Sheet or layer of the regions' file; null finds it")
    header_row: int | None = setting(None, "Row of the regions' header; null finds it", 1, 10**6)
    rows: str | None = setting(None, 'Read only these rows of the regions: "2-40+45"')
    drop: str | None = setting(None, 'Leave out these rows, by number or by a cell: "7+Total"')
    where: str | None = setting(None, 'Read only rows with these cells: "year=2020; type!=sea"')
    outlines: str | None = setting(None, "A file of outlines to join to the regions (--outlines)")
    area_unit: str | None = setting(
        None, "Unit of areas; null reads the header", choices=AREA_UNITS
    )
    density_unit: str | None = setting(
        None, "Unit of area that densities are per; null reads the header", choices=AREA_UNITS
    )
    population_scale: float | None = setting(
        None, "People per unit of population, such as 1000; null reads the header", 1e-9, 1e9
    )
    growth_header: str = setting(
        "growth",
        "What a header such as `Demand growth` means; a study of format 1 has drift",
        choices=("growth", "drift"),
    )
    checked: bool = setting(
        False,
        "A reading that looks odd is right, and needs no question; true in studies before format 3",
    )
    crs: str | None = setting(None, "Coordinate system of the regions, such as EPSG:2263")
    keep: str | None = setting(None, 'Plan for these regions only: "A+B+C"')
    busiest: int | None = setting(None, "Plan for this many of the busiest regions", 1, MAX_ZONES)
    od_sheet: str | None = setting(None, "Sheet of the OD workbook; null finds it")
    od_where: str | None = setting(None, "Like `where`, for a long OD table or a log")
    date_order: str | None = setting(
        None,
        "Of dates such as 01/02/2024 that read both ways",
        choices=("day_first", "month_first"),
    )
    od_rows: str | None = setting(
        None, "What a matrix's rows are; null: origins", choices=("origins", "destinations")
    )
    od_year: int | None = setting(
        None, "Year of an OD table or a log; null takes its latest", 1000, 9999
    )
    od_scale: float = setting(
        1.0, "Factor that makes the OD file's trips yearly; a log finds its own", 1e-9, 1e9
    )
    overlaps: str | None = setting(
        None, "A file of the shares of demand that sites take from each other (--overlaps)"
    )
    overlaps_sheet: str | None = setting(None, "Sheet of the overlaps' workbook; null finds it")
    outlines_sheet: str | None = setting(None, "Layer of the outlines; null: as `input.sheet`")
    mapping: str | None = setting(None, "A study's `mapping`, as JSON; `ssrd init` writes it")
    od_seasons: bool = setting(
        True, "A history's seasons scale a log of part of a year; false in studies before format 3"
    )
    site_columns: bool = setting(
        True, "Read `capacity`, `rent` and their like unasked; false in studies before format 3"
    )


@dataclass(frozen=True)
class History(Section):
    prefix = "history."
    first_year: int | None = setting(None, "First year to estimate from", 1000, 9999)
    last_year: int | None = setting(None, "Last year to estimate from", 1000, 9999)
    sheet: str | None = setting(None, "Sheet of the history workbook; null finds it")
    where: str | None = setting(None, "Like `input.where`, for the history")
    region: str | None = setting(None, "Column of the history's regions, or of its origins")
    year: str | None = setting(None, "Column of the history's years")
    estimator: str | None = setting(
        None,
        "From all regions' pasts together, or each one's own; null: pooled in the business model",
        choices=("pooled", "own"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise InputError(
                f"history.first_year={self.first_year} is after history.last_year={self.last_year}."
            )
