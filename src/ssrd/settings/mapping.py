"""A file's mapping, which gives each role its column, and the settings that correct it."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from ssrd.errors import InputError
from ssrd.settings.books import Books
from ssrd.settings.figures import BUSINESS_COLUMNS, COST_COLUMNS, FIGURES, SITE_FIGURES

FILES = ("regions", "od", "history_file", "outlines", "overlaps")
QUANTITIES = ("area", "density", "population", "demand")
DETAILS = (
    *(figure.name for figure in FIGURES if not figure.business_only),
    *("opened", "served", "lon", "lat", "after", "not_before", "no_later_than", "attraction"),
)
LABELS = ("one_of", "group")
POSITION_COLUMNS = ("closed_since", "served_at_first", "rival_took", "last_actual", "our_demand")
"""A review or a forecast writes these. They are known by these names alone."""
SITE_ROLES = (*SITE_FIGURES, "lease_ends", "needs")
"""Under any other header, such a column is only offered: `Capacity` may count docks."""
BUSINESS_ROLES = (
    *BUSINESS_COLUMNS,
    "neighbours",
    *LABELS,
    *POSITION_COLUMNS,
    "lease_ends",
    "needs",
)
REGION_ROLES = ("name", "id", *QUANTITIES, *DETAILS, *BUSINESS_ROLES)
TRIP_ROLES = (
    *("origin", "destination", "trips", "time", "year", "order"),
    *("origin_lon", "origin_lat", "destination_lon", "destination_lat"),
)
SUMMED_ROLES = ("population", "demand", *COST_COLUMNS, "attraction")


def _own(roles: tuple[str, ...]) -> dict[str, str]:
    return {role: f"columns.{role}" for role in roles}


_OF_A_PANEL = _own(tuple(role for role in TRIP_ROLES if role not in ("origin", "trips")))
SETTING_OF_ROLE = {
    "regions": _own(REGION_ROLES),
    "od": _own(TRIP_ROLES),
    "history_file": _own(TRIP_ROLES)
    | {"origin": "history.region", "year": "history.year", "trips": "columns.history"},
    "outlines": {"name": "columns.outline"},
    "overlaps": _own(("loser", "loses_to", "share")),
    "actuals": _OF_A_PANEL
    | {role: f"review.{role}" for role in ("name", "demand", "opened", "closed", "rival")},
}
"""For each file, the roles that a setting can fill."""
INFERRED = ("sheet", "shape", "encoding", "area_unit", "density_unit", "population_scale")
"""What a mapping fixes beside columns, where neither a header nor a setting says it."""

Certainty = Literal["set", "fixed", "sure", "likely", "guess", "open"]
"""By a setting; by the study's mapping; three degrees of our own; or still a question."""

Pins = dict[str, str]
"""What a study fixes for one file: a column for each role, and what is `INFERRED`."""


@dataclass
class Assignment:
    """Columns are called as a setting would call them."""

    role: str
    setting: str | None
    column: str
    places: tuple[int, ...]  # from 0; several if they are summed
    values: list[str]
    certainty: Certainty
    others: list[str]  # the best first
    unit: str = ""


@dataclass
class FileMapping:
    """The readers fill it in as they go, so it says how far a failed reading came."""

    file: str = ""  # a key of SETTING_OF_ROLE
    pins: Pins | None = None
    is_lenient: bool = False  # whether a setting of trips may be meant for another file
    source: str = ""
    headers: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # of the columns, in a setting
    first_rows: list[list[str]] = field(default_factory=list)
    roles: dict[str, Assignment] = field(default_factory=dict)
    inferred: dict[str, str] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)  # of a workbook
    seasons: tuple[float, ...] | None = None  # where the file has two years of months
    lacks_seasons: bool = False  # a log of part of a year, which was scaled up by its days alone
    shape: str = "list"  # or a panel, a log or a matrix
    books: Books = field(default_factory=Books)
    skipped: tuple[
        tuple[str, list[list[str]]], ...
    ] = ()  # rows, by reason, that are not yet booked

    @property
    def settings(self) -> dict[str, str]:
        """The one for each role that a file of this shape has."""
        return SETTING_OF_ROLE[self.file] | (_OF_A_PANEL if self.is_panel_of_regions else {})

    @property
    def is_panel_of_regions(self) -> bool:
        return self.file == "regions" and self.shape != "list"

    @property
    def site_role(self) -> str:
        return "name" if self.file in ("regions", "actuals") else "origin"

    @property
    def amount_role(self) -> str:
        return "demand" if self.file in ("regions", "actuals") else "trips"

    def infer(self, name: str, guess: str) -> str:
        """The study's value, or else the guess."""
        self.inferred[name] = (self.pins or {}).get(name, guess)
        return self.inferred[name]

    def in_file_order(self) -> list[Assignment]:
        return sorted(
            (each for each in self.roles.values() if each.places), key=lambda each: each.places
        )

    def to_dict(self) -> dict[str, Any]:
        roles = map(asdict, self.in_file_order())
        return {
            "file": self.file,
            "source": self.source,
            "headers": self.headers,
            "roles": [
                {key: value for key, value in each.items() if key != "places"} for each in roles
            ],
            "inferred": self.inferred,
            "shape": self.shape,
            "reconciliation": self.books.to_dict(),
        }

    def as_pins(self) -> Pins:
        """What a study must hold for the file to be read so again."""
        guessed = {
            role: each.column
            for role, each in self.roles.items()
            if each.setting and each.certainty != "set"
        }
        return guessed | self.inferred


def pins_in(text: str | None) -> dict[str, Pins]:
    """From the setting `input.mapping`."""
    try:
        files = json.loads(text or "{}")
        pins = {file: {k: str(v) for k, v in own.items()} for file, own in files.items()}
    except (ValueError, AttributeError):
        raise InputError("input.mapping is JSON that a study's `mapping:` makes.") from None
    for file, own in pins.items():
        for name in own:
            check_pin(file, name)
    return pins


def check_pin(file: str, name: str) -> None:
    if file not in SETTING_OF_ROLE:
        raise InputError(f"A mapping is of {', '.join(SETTING_OF_ROLE)}, not of {file!r}.")
    if name not in (*FileMapping(file, shape="panel").settings, *INFERRED):
        known = ", ".join(SETTING_OF_ROLE[file])
        raise InputError(f"{name!r} is no role in the mapping of {file}. They are {known}.")
