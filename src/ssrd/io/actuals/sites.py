"""A table of actuals with a row for each site."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ssrd.io.actuals.columns import EVENTS, column_of, report_unread
from ssrd.io.actuals.names import ActualNames
from ssrd.io.messages import quoted
from ssrd.io.regions.amounts import read_amounts, read_figure
from ssrd.io.regions.served import yes_or_no
from ssrd.io.tables.dates import read_times
from ssrd.io.tables.numerals import DASHES, Kind, read_numbers
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import UNKNOWN, unknown_region
from ssrd.io.wording import units
from ssrd.io.wording.vocabulary import SIGNED_STATES
from ssrd.io.wording.words import squash
from ssrd.model.actuals import UNDATED, WHOLE_YEAR, SiteActuals, Span
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.settings.figures import FIGURE_NAMED, MONEY_COLUMNS
from ssrd.settings.inputs import MAX_ZONES

_OF_A_CANDIDATE = ("forecast", "population", "lon", "lat", "growth", "rival_chance")
_OF_A_NEW_SITE = ("capacity", "lead_years", "lease_years")
_LABELS = ("one_of", "group", "neighbours")


def read_sites(
    table: Table,
    city: City,
    name: int,
    demand: int | None,
    taken: tuple[int, ...] = (),
    span: Span | None = None,
) -> list[SiteActuals]:
    """`taken` are columns that the caller reads. `span` is the time that the demand is for."""
    roles: tuple[str, ...] = (*EVENTS, "turned_away", *MONEY_COLUMNS, *_OF_A_CANDIDATE, *_LABELS)
    if table.candidates("forecast"):
        roles += (*_OF_A_NEW_SITE, "needs")
    found = {
        role: column_of(table, role, city if role in MONEY_COLUMNS else None) for role in roles
    }
    chosen = {role: column for role, column in found.items() if column is not None}
    report_unread(table, {name, demand, *taken, *chosen.values(), *status_columns(table)})
    spans = (span,) if span and span[1] - span[0] < WHOLE_YEAR else None
    amounts = np.full(len(table.rows), np.nan)
    if demand is not None and spans:
        amounts = _as_written(table, demand)
    elif demand is not None:  # a figure by the month or the week is made yearly
        amounts = _figures(table, {"demand": demand}, "demand")
    turned_away = np.full(len(table.rows), np.nan)
    if "turned_away" in chosen:
        turned_away = _as_written(table, chosen["turned_away"])
    events, names = EventColumns(table, chosen), ActualNames(city, table.settings)
    figures = {
        role: _figures(table, chosen, role)
        for role in chosen
        if role in (*MONEY_COLUMNS, *_OF_A_CANDIDATE, *_OF_A_NEW_SITE)
    }
    if len(table.rows) > MAX_ZONES:
        raise table.messages.error(
            f"has {len(table.rows):,} rows of sites, past the limit of {MAX_ZONES:,} regions."
        )
    names.ask_about_slips(
        (each for each in table.cells(name) if names.row(each) == UNKNOWN), table.messages
    )
    sites, seen_in = [], dict[int | str, str]()
    for place, cells in enumerate(table.rows):
        site = SiteActuals(
            name=cells[name],
            row=None,
            demand=float(amounts[place]),
            turned_away=float(turned_away[place]),
            spans=spans,
            figures={r: float(v[place]) for r, v in figures.items() if not np.isnan(v[place])},
            labels={
                r: cells[chosen[r]]
                for r in (*_LABELS, "needs")
                if r in chosen and cells[chosen[r]] not in DASHES
            },
        )
        site = events.added_to(site, [place])
        if (row := names.row(site.name)) != UNKNOWN:
            site = replace(site, name=city.names[row], row=row)
        elif fault := _fault_of_a_stranger(site, city):
            table.messages.fault(f"{table.where(place)}: {fault}", is_slow=True)
        if earlier := seen_in.get(site.name):
            table.messages.fault(
                f"{table.where(place)}: {quoted(site.name)} is already in {earlier}. Keep one, or "
                "add a column `month`."
            )
        seen_in[site.name] = table.where(place)
        sites.append(site)
    return sites


def _as_written(table: Table, column: int) -> Floats:
    """For a part of a year, which no header makes yearly."""
    return read_numbers(table, column, required=False) * (units.scale(table.headers[column]) or 1)


def _fault_of_a_stranger(site: SiteActuals, city: City) -> str | None:
    if not site.name:
        return "the name is missing."
    has_opened = site.demand > 0 or not math.isnan(site.opened)
    if "forecast" in site.figures and not has_opened:
        return None
    cure = "For a new candidate, give its yearly demand in a column `forecast`, with its costs."
    if has_opened:
        cure = "If it is new, first add it to the study's table, with the forecast that you had."
    return f"{unknown_region(site.name, city.names)} {cure}"


def status_columns(table: Table) -> list[int]:
    """Those that say `signed` of some sites, and of the others nothing that a review needs."""
    words = {column: set(map(squash, table.cells(column))) for column in table.columns}
    return [c for c in table.columns if words[c] & SIGNED_STATES and "closed" not in words[c]]


def _says_signed(cell: str) -> bool:
    return squash(cell) in SIGNED_STATES


class EventColumns:
    """The columns among those `chosen` that date a signing, an opening, a closure or a rival."""

    def __init__(self, table: Table, chosen: dict[str, int]) -> None:
        columns = {role: chosen[role] for role in EVENTS if role in chosen}
        self._times = {role: _read_events(table, column) for role, column in columns.items()}
        self._cells = {role: table.cells(column) for role, column in columns.items()}
        self._is_signed = np.array([any(map(_says_signed, row)) for row in table.rows], bool)

    def added_to(self, site: SiteActuals, places: list[int]) -> SiteActuals:
        """The latest dates in these rows."""
        dates: dict[str, Any] = {}
        only_years = set()
        for role, times in self._times.items():
            place = places[int(np.nan_to_num(times[places], nan=-1).argmax())]
            dates[role] = float(times[place])
            if re.fullmatch(r"\d{4}([.,]0+)?", self._cells[role][place]):
                only_years.add(role)
        if self._is_signed[places].any() and math.isnan(dates.get("signed", math.nan)):
            dates["signed"] = UNDATED
        return replace(site, only_years=frozenset(only_years), **dates)


def _read_events(table: Table, column: int) -> Floats:
    """A date, or yes or no."""
    cells = ("" if _says_signed(cell) else cell for cell in table.cells(column))
    answers = [None if re.search(r"\d\d", cell) else yes_or_no(cell) for cell in cells]
    dates = [c if yes is None else "" for c, yes in zip(table.cells(column), answers, strict=True)]
    times = read_times(table.with_column(column, dates), column)
    return np.where([answer is True for answer in answers], UNDATED, times)


def _figures(table: Table, columns: dict[str, int], role: str) -> Floats:
    values: Floats | None
    if not table.sample(columns[role]):
        values = None
    elif role in ("lon", "lat"):
        values = read_numbers(table, columns[role], Kind.SMALL, (-180, 180), required=False)
    elif role in FIGURE_NAMED:
        values = read_figure(table, columns, FIGURE_NAMED[role])
    else:
        values = read_amounts(table, columns, role)
    return np.full(len(table.rows), np.nan) if values is None else values
