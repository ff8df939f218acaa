"""The columns that describe a site, from which its demand is forecast or its costs are reckoned."""

from dataclasses import replace

import numpy as np

from ssrd.errors import InputError
from ssrd.io.messages import listed, plural
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.numerals import Kind, is_blank, read_numbers
from ssrd.io.tables.table import Table
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import ID_WORDS, MONEY_OR_DEMAND, NAME_WORDS, POSTCODES, TRIP_WORDS
from ssrd.io.wording.words import fold, mentions, word_set
from ssrd.model.arrays import Bools
from ssrd.model.city import City, Feature
from ssrd.model.forecasting.forecasts import FEWEST_OPEN, with_forecasts
from ssrd.model.names import RegionNames
from ssrd.model.rated_costs import rates_of
from ssrd.settings.figures import MAX_AMOUNT

AUTO = "auto"
MOST_LEVELS = 30  # of a category; more are labels of single sites
_DESCRIBING_ROLES = ("area", "population", "density", "attraction", "group", "capacity")
_OF_THE_OUTPUT = ("forecast", "low", "high")
_MONEY = MONEY_OR_DEMAND - TRIP_WORDS - word_set("customers bookings")
_OF_THE_PEOPLE = word_set("income incomes household households house home einkommen revenu")
_LABELS = (ID_WORDS - word_set("no nr number num")) | POSTCODES | NAME_WORDS
_LABELS |= word_set("address phone easting northing")


def lacks_demand(table: Table, column: int | None, has_od: bool) -> bool:
    """Whether some rows give a demand and others leave it to be forecast."""
    if column is None or has_od or not table.settings.is_business:
        return False
    blanks = list(map(is_blank, table.cells(column)))
    return any(blanks) and not all(blanks)


def rated_columns(table: Table) -> dict[str, int]:
    """Those that a cost is a rate of, by the name that its setting uses."""
    return {
        rate.column: table.column_called(rate.column, rate.setting)
        for rate in rates_of(table.settings)
    }


def with_features(city: City, table: Table, columns: dict[str, int], has_od: bool) -> City:
    """With a forecast for each blank demand."""
    rated: dict[str, Feature] = {
        name: read_numbers(table, column, required=False)
        for name, column in rated_columns(table).items()
    }
    table.messages.raise_faults()
    if city.demand is None or has_od or not (wanted := np.isnan(city.demand)).any():
        return replace(city, features=rated)
    city, served = _with_open_sites(city, table, columns["demand"], wanted)
    is_named = table.settings.forecast.features not in (None, AUTO)
    chosen = _named(table, columns) if is_named else _usable(table, columns, served, wanted)
    features = {_name_of(table, column): _read_feature(table, column) for column in chosen}
    table.messages.raise_faults()
    try:
        city = with_forecasts(
            replace(city, features=features | rated), served, list(features), table.settings
        )
    except InputError as error:
        raise table.messages.error(str(error)) from None
    assert city.forecast is not None
    for warning in city.forecast.warnings:
        table.messages.warn(warning)
    return city


def _with_open_sites(city: City, table: Table, column: int, wanted: Bools) -> tuple[City, Bools]:
    """Refuses the blanks that cannot be forecast."""
    settings, is_stated = table.settings, city.served is not None or table.settings.served
    served = np.zeros_like(wanted) if is_stated else ~wanted
    if city.served is not None:
        served |= city.served
    if settings.served:
        served[RegionNames(city).served(settings.served)] = True
    count = int((served & ~wanted).sum())
    for row in np.flatnonzero(wanted & (served | (count < FEWEST_OPEN))).tolist():
        reason = f"We could forecast it from {FEWEST_OPEN} open sites, but there are {count}."
        table.fault(
            row,
            column,
            f"the number is missing. {'An open site needs its own.' if served[row] else reason}",
        )
    table.messages.raise_faults()
    if is_stated:
        return city, served
    places = [table.places[row] for row in np.flatnonzero(wanted)]
    where = f"{plural(table.noun, len(places))} {listed(places)}"
    if settings.forecast.features is None:
        table.messages.ask(
            f"{where}, column {table.title(column)}: the number is missing. Fill it in; or, if "
            "all sites with a demand are open, have it forecast from them.",
            "forecast.features",
            (AUTO,),
        )
        table.messages.raise_questions()
    table.messages.warn(
        f"has no demand in {where}, and no column that says which sites are open. So all {count} "
        "that have a demand count as open. If some are candidates, add a column `served`."
    )
    return replace(city, served=served), served


def _named(table: Table, columns: dict[str, int]) -> list[int]:
    text = (table.settings.forecast.features or "").strip()
    if text.casefold() == "none" and text not in table.headers:
        return []
    parts = [text] if text in table.headers else text.strip("[]").split("+" if "+" in text else ",")
    chosen = [table.column_called(part.strip(), "forecast.features") for part in parts]
    if columns["demand"] in chosen:
        raise table.messages.error("forecast.features names the demand itself. Take that out.")
    return list(dict.fromkeys(chosen))


def _usable(table: Table, columns: dict[str, int], served: Bools, wanted: Bools) -> list[int]:
    """The numbers and categories that most open sites and most candidates have."""
    describing = {columns[role] for role in _DESCRIBING_ROLES if role in columns}
    chosen, half_known = [], []
    for column in table.columns:
        if column in table.assigned - describing or not _describes(table, column):
            continue
        is_known = ~np.array(list(map(is_blank, table.cells(column))))
        if min(is_known[served].mean(), is_known[wanted].mean()) >= 0.5:
            chosen.append(column)
        elif is_known.any():
            half_known.append(table.headers[column])
    if half_known:
        table.messages.warn(
            f"the forecast leaves out {listed(half_known)}, which most open sites or most "
            "candidates lack."
        )
    return chosen


def _describes(table: Table, column: int) -> bool:
    """Whether it is neither an id, money, a date, a position nor free text."""
    header, cells = table.headers[column], [c for c in table.sample(column) if not is_blank(c)]
    words, holds = fold(header).split(), contents(table, column)
    is_label = match(header, "id") >= Match.SYNONYM or not _LABELS.isdisjoint(words[-1:])
    if is_label or is_money(table, column) or not header or header in _OF_THE_OUTPUT:
        return False
    if holds in (Contents.NOTHING, Contents.YEARS, Contents.DATES) or words[:1] == ["unnamed"]:
        return False
    if table.is_numeric(column):
        return not _counts_rows(cells) and words not in (["x"], ["y"])
    return len(set(cells)) <= min(max(len(cells) // 2, 2), MOST_LEVELS)


def is_money(table: Table, column: int) -> bool:
    """The site's own, and not what the people near it earn."""
    header, cells = table.headers[column], table.sample(column)[:5]
    has_sign = any(sign in text for text in (header, *cells) for sign in "$€£¥")
    return (has_sign or mentions(header, _MONEY)) and not mentions(header, _OF_THE_PEOPLE)


def _counts_rows(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells[:20] if cell.isdecimal()]
    return len(numbers) == len(cells[:20]) and set(np.diff(numbers)) == {1}


def _name_of(table: Table, column: int) -> str:
    """As `forecast.features` can say it."""
    name = table.as_typed(column)
    return f"#{column + 1}" if "+" in name else name


def _read_feature(table: Table, column: int) -> Feature:
    if not table.is_numeric(column):
        return tuple("" if is_blank(cell) else str(cell) for cell in table.cells(column))
    is_percent = any(cell.endswith("%") for cell in table.sample(column))
    kind = Kind.RATE if is_percent else Kind.AMOUNT
    return read_numbers(table, column, kind, (-MAX_AMOUNT, MAX_AMOUNT), required=False)
