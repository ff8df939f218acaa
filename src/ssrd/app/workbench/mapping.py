"""A file's mapping as a menu over each column, and the settings that the menus stand for."""

from dataclasses import dataclass

from ssrd.app.studies.study import Choices
from ssrd.errors import InputError
from ssrd.settings.figures import FIGURES
from ssrd.settings.mapping import SETTING_OF_ROLE, SUMMED_ROLES, FileMapping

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
    return ROLE_TITLES.get(role, role.replace("_", " ").capitalize())


def role_menu(mapping: FileMapping) -> dict[str, str]:
    """With any role that the reader filled, and that no setting can."""
    roles = [*mapping.settings, *mapping.roles]
    usual_first = [*(role for role in ROLE_TITLES if role in roles), *roles]
    menu = {"": ""} | {role: role_title(role) for role in usual_first}
    menu |= {"demand": "Demand"} if mapping.is_panel_of_regions else {}
    menu |= {"origin": "Region"} if mapping.file == "history_file" else {}
    summed = (role for role in SUMMED_ROLES if role in SETTING_OF_ROLE[mapping.file])
    return menu | {ADDED + role: f"Add to {role_title(role).lower()}" for role in summed}


def columns_of(mapping: FileMapping) -> list[Column]:
    """Of a very wide table, the first ones and all that are read or came close."""
    columns: dict[int, Column] = {}
    for role, each in mapping.roles.items():
        for place in each.places:
            shown = role if place == each.places[0] or role not in SUMMED_ROLES else ADDED + role
            is_guess = each.certainty in ("likely", "guess", "open")
            columns.setdefault(
                place, Column(place, mapping.headers[place], shown, is_guess, each.unit)
            )
    close = {name for each in mapping.roles.values() for name in each.others}
    for place, (header, name) in enumerate(zip(mapping.headers, mapping.names, strict=True)):
        if place < MOST_COLUMNS or name in close:
            columns.setdefault(place, Column(place, header, "", False, ""))
    return [columns[place] for place in sorted(columns)]


def mapping_changes(mapping: FileMapping, menus: dict[str, str]) -> Choices:
    """From each column's menu, by its place. A guess that was left standing is confirmed."""
    before, known = {str(each.place): each for each in columns_of(mapping)}, role_menu(mapping)
    if menus.keys() != before.keys() or not set(menus.values()) <= known.keys():
        raise InputError("These menus are of another file. Look at its columns again.")
    changes = {}
    for role, setting in mapping.settings.items():
        old = [place for place, column in before.items() if column.role.lstrip(ADDED) == role]
        firsts = [place for place, chosen in menus.items() if chosen == role]
        firsts = [place for place in firsts if before[place].role != role] or firsts
        if len(firsts) > 1:
            raise InputError(f"Two columns are marked as {role_title(role).lower()}. Keep one.")
        new = firsts + [place for place, chosen in menus.items() if chosen == ADDED + role]
        if new != old or any(before[place].is_guess for place in new):
            changes[setting] = "+".join(mapping.names[int(place)] for place in new) or "none"
    return changes


def lost_columns(mapping: FileMapping, choices: Choices) -> Choices:
    """The changes that drop settings whose column is gone, since no menu could show them."""
    if mapping.file != "regions":  # the others share their settings
        return {}
    known = {*mapping.names, "none"}
    return {
        setting: None
        for role, setting in SETTING_OF_ROLE[mapping.file].items()
        if role not in mapping.roles
        and (text := choices.get(setting))
        and not (text in known or known.issuperset(text.split("+")))
    }


def forgetting(file: str, choices: Choices) -> Choices:
    """The changes that drop what was said of a file, when another takes its place."""
    settings = {*SETTING_OF_ROLE[file].values(), *OWN_SETTINGS[file]}
    if file == "history_file" and choices.get("od"):
        settings -= set(SETTING_OF_ROLE["od"].values())
    return {name: None for name, value in choices.items() if name in settings and value is not None}
