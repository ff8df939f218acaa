"""A file's mapping as a menu over each column, and the settings that the menus stand for."""

from dataclasses import dataclass

from ssrd.app.studies.study import Choices
from ssrd.errors import InputError
from ssrd.model.rated_costs import RATE_SETTINGS
from ssrd.settings.figures import FIGURES
from ssrd.settings.mapping import (
    POSITION_COLUMNS,
    SETTING_OF_ROLE,
    SUMMED_ROLES,
    TRIP_ROLES,
    FileMapping,
    Pins,
)

ROLE_TITLES = {
    "name": "Name",
    "id": "Code",
    "demand": "Yearly demand",
    **{figure.name: figure.title for figure in FIGURES if figure.is_money},
    "served": "Open today",
    "opened": "Date opened",
    "closed_since": "Date closed",
    "served_at_first": "Open at the first study",
    "rival_took": "Lost to a rival",
    "last_actual": "Served last year",
    "our_demand": "Demand as we estimated it",
    "lon": "Longitude",
    "lat": "Latitude",
    **{figure.name: figure.title for figure in FIGURES if not figure.is_money},
    "lease_ends": "Lease's next break",
    "needs": "Needs (its depot)",
    "after": "Launch after",
    "not_before": "Earliest launch",
    "no_later_than": "Latest launch",
    "one_of": "Option for site",
    "group": "Coverage group",
    "attraction": "What draws trips",
    "area_km2": "Area in km²",
    "trips": "Trips or orders",
    "periods": "A period's demand",
    "sites": "A site's demand",
    "order": "Order number",
    "origin_lon": "Origin's longitude",
    "origin_lat": "Origin's latitude",
    "destination_lon": "Destination's longitude",
    "destination_lat": "Destination's latitude",
    "loser": "Region that loses",
    "closed": "Date closed",
    "signed": "Date signed",
    "rival": "Date a rival came",
    "forecast": "Forecast of a new candidate",
}
FILE_TITLES = {
    "regions": "Regions",
    "od": "Trips",
    "history_file": "History",
    "outlines": "Outlines",
    "overlaps": "Overlaps",
    "actuals": "What happened",
}
OWN_SETTINGS = {
    "regions": (
        *("input.sheet", "input.header_row", "input.area_unit", "input.density_unit"),
        *("input.population_scale", "input.rows", "input.drop", "input.where", "input.crs"),
        "forecast.features",
    ),
    "od": ("input.od_sheet", "input.od_year", "input.od_scale", "input.od_rows", "input.od_where"),
    "history_file": (
        *("history.sheet", "history.first_year", "history.last_year", "history.where"),
    ),
    "outlines": ("input.outlines_sheet",),
    "overlaps": ("input.overlaps_sheet",),
    "actuals": ("review.sheet", "review.where", "review.years", "review.names", "review.repeats"),
}
"""Beside the columns, what says how one file is read. The first names its sheet."""
ADDED = "+"  # before a role, for a column that is added to the role's first
MOST_COLUMNS = 150


@dataclass(frozen=True)
class Column:
    place: int
    header: str
    role: str  # as its menu has it; empty if it is not read
    is_guess: bool
    unit: str


def role_title(role: str) -> str:
    return (FILE_TITLES | ROLE_TITLES).get(role, role.replace("_", " ").capitalize())


def reading_settings(file: str, choices: Choices) -> set[str]:
    """All that say how this file alone is read, in a study with these `choices`."""
    settings = {*SETTING_OF_ROLE[file].values(), *OWN_SETTINGS[file]}
    of_trips = set(SETTING_OF_ROLE["od"].values())
    has_trips = any(choices.get(each) for each in ("od", "history_file") if each != file)
    if file == "regions" and not has_trips:  # it may be a log itself
        return settings | of_trips | {"input.od_year", "input.od_scale"}
    return settings - of_trips if file in ("history_file", "actuals") and has_trips else settings


def reads_in_its_own_way(file: str, scenario: Choices, choices: Choices) -> bool:
    """Whether the scenario may get other figures than the study from the study's file."""
    settings = {*reading_settings(file, choices), "input.decimal", "input.date_order"}
    settings |= {*RATE_SETTINGS.values()} if file == "regions" else set()
    return file not in scenario and not settings.isdisjoint(scenario)


def forgetting(file: str, choices: Choices) -> Choices:
    """The changes that drop what was said of a file, when another takes its place."""
    settings = reading_settings(file, choices)
    return {name: None for name, value in choices.items() if name in settings and value is not None}


def as_settings(file: str, pins: Pins, choices: Choices) -> Choices:
    """A study's mapping of one file, for a scenario, which has no mapping of its own."""
    settings = SETTING_OF_ROLE[file] | {"sheet": OWN_SETTINGS[file][0]}
    settings |= {unit: f"input.{unit}" for unit in ("area_unit", "density_unit")}
    found = {settings[name]: text for name, text in pins.items() if name in settings}
    return {name: text for name, text in found.items() if name not in choices}


def settable_roles(mapping: FileMapping) -> dict[str, str]:
    """The setting of each."""
    if mapping.file == "actuals" and mapping.shape == "list":
        return {role: name for role, name in mapping.settings.items() if name.startswith("review.")}
    return mapping.settings


def role_menu(mapping: FileMapping) -> dict[str, str]:
    settable = settable_roles(mapping)
    roles = [role for role in settable if role not in POSITION_COLUMNS or role in mapping.roles]
    menu = {role: role_title(role) for role in (*filter(roles.__contains__, ROLE_TITLES), *roles)}
    menu |= {"demand": "Demand"} if mapping.file == "actuals" or mapping.is_panel_of_regions else {}
    menu |= {"origin": "Region"} if mapping.file == "history_file" else {}
    summed = (role for role in SUMMED_ROLES if role in settable)
    return menu | {ADDED + role: f"Add to {menu[role].lower()}" for role in summed}


def columns_of(mapping: FileMapping, choices: Choices) -> list[Column]:
    """Of a very wide table, the first ones and all that are read or came close."""
    columns: dict[int, Column] = {}
    for role, places in _places(mapping, choices).items():
        found = mapping.roles.get(role)
        is_guess = found is not None and found.certainty in ("likely", "guess")
        for place in places:
            shown = role if place == places[0] or role not in SUMMED_ROLES else ADDED + role
            column = Column(
                place, mapping.headers[place], shown, is_guess, found.unit if found else ""
            )
            columns.setdefault(place, column)
    close = {name for each in mapping.roles.values() for name in each.others}
    for place, (header, name) in enumerate(zip(mapping.headers, mapping.names, strict=True)):
        if place < MOST_COLUMNS or name in close:
            columns.setdefault(place, Column(place, header, "", False, ""))
    return [columns[place] for place in sorted(columns)]


def _places(mapping: FileMapping, choices: Choices) -> dict[str, list[int]]:
    """By role. Where the reading stopped before it came to a role, its setting tells."""
    places = {
        role: [place for place in each.places if place < len(mapping.headers)]
        for role, each in mapping.roles.items()
        if each.certainty != "open"
    }
    for role, setting in settable_roles(mapping).items():
        if role not in places and (text := choices.get(setting)):
            names = [text] if text in mapping.names else text.split("+")
            places[role] = [mapping.names.index(name) for name in names if name in mapping.names]
    return places


def column_changes(mapping: FileMapping, choices: Choices, place: int, chosen: str) -> Choices:
    """For one column's menu. The column leaves the role that it had, and so may another column."""
    if place not in range(len(mapping.names)) or chosen not in ("", *role_menu(mapping)):
        raise InputError("That menu is of another file. Look at its columns again.")
    settings, places, role = (
        settable_roles(mapping),
        _places(mapping, choices),
        chosen.lstrip(ADDED),
    )
    new = {
        each: [other for other in own if other != place]
        for each, own in places.items()
        if place in own and each in settings
    }
    if role:
        others = new.get(role, places.get(role, [])) if chosen != role else []
        new[role] = [*others, place]
    return _lost_columns(mapping, choices) | {
        settings[each]: "+".join(mapping.names[other] for other in own) or "none"
        for each, own in new.items()
    }


def _lost_columns(mapping: FileMapping, choices: Choices) -> Choices:
    """The changes that drop settings whose column is gone, since no menu could show them."""
    if mapping.file not in ("regions", "actuals"):  # the others share their settings
        return {}
    known = {*mapping.names, "none"}
    return {
        setting: None
        for role, setting in settable_roles(mapping).items()
        if role not in (*mapping.roles, *TRIP_ROLES)
        and (text := choices.get(setting))
        and not (text in known or known.issuperset(text.split("+")))
    }
