"""Settings as the fields of a form: their titles, their texts, and what a typed text means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ssrd.app.choices import from_text, to_text
from ssrd.app.studies.study import FILE_SETTINGS, Choices
from ssrd.app.studies.writing import with_doubtful_texts
from ssrd.app.workbench.drafts.draft import Slip
from ssrd.app.workbench.drafts.folder import is_unsaved
from ssrd.app.workbench.drafts.store import ENTRIES
from ssrd.app.workbench.mapping import FILE_TITLES, reading_settings, role_title
from ssrd.app.workbench.numbers import refuse_two_ways, shown_number, shown_percent, typed_percent
from ssrd.errors import InputError
from ssrd.model.restrictions.dates import MOST_STEPS
from ssrd.report.assumption_words import IN_REAL_DATA, PERCENTAGES, title_of, with_never
from ssrd.settings.fields import MONEY, Entry
from ssrd.settings.figures import COST_SETTINGS
from ssrd.settings.mapping import FILES, SETTING_OF_ROLE
from ssrd.settings.typed import NumberAsTyped, typing_warning

_COSTS = " ".join(each for each in COST_SETTINGS if each != "costs.exit")  # that goes with closable
GROUPS = {
    "Money": f"margin {_COSTS} cash discount_rate years currency start_year",
    "Tax, overhead and the end": "costs.overhead cost_growth tax_rate tax_losses "
    "depreciation_years terminal_multiple flows_at",
    "Demand": "calibration.demand_per_person growth growth_years drift volatility correlation "
    "doubt.city doubt.region review.noise seasons sees observed ramp ramp_years "
    "calibration.od_model calibration.mean_trip_km",
    "Limits": "max_risk cash_years k budget served horizon steps_per_year closable costs.exit "
    "contiguous constraints.order constraints.not_before constraints.no_later_than costs.inter",
    "Forecasts of new sites": "forecast.features forecast.shared_error",
    "Lead times and leases": "lead_years lease_years costs.rent_per costs.launch_per",
    "Sites that compete": "overlap_km constraints.cover rival.chance rival.takes rival.takes_later",
    "What if": "change.demand change.forecasts change.margin change.launch_cost "
    "change.running_cost",
    "Reading the files": "input.keep input.busiest input.decimal input.date_order input.encoding "
    "input.growth_header history.estimator",
}
EDITABLE = {
    *("congestion.enabled", "solver", "calibration.fill_in", "constraints.launch"),
    *(name for names in GROUPS.values() for name in names.split()),
    *(name for name in ENTRIES if name.startswith(("input.", "columns.", "history.", "review."))),
} - {*FILE_SETTINGS.values(), "input.mapping"}
"""None of these names a file, which could lie outside the study's folder."""
_EXAMPLES = {
    "ramp": "70%, 85%, 95%",
    "seasons": "15%, 30%, 35%, 20%",
    "served": "Centre+Harbour",
    "observed": "Centre:1.2; Harbour:0.8",
    "constraints.order": "Centre > Harbour",
    "constraints.not_before": "Harbour:2029",
    "constraints.no_later_than": "Centre:2028",
    "constraints.cover": "North:50%:2030",
    "forecast.features": "Floor area+Parking",
    "costs.rent_per": "Floor area:180",
    "costs.launch_per": "Floor area:900",
    "input.keep": "Centre+Harbour",
    "input.crs": "EPSG:27700",
    "input.rows": "2-40+45",
    "input.drop": "7+Test site",
    "review.names": "Cntre:Centre; Hill:new",
    **dict.fromkeys(
        ("input.where", "input.od_where", "history.where", "review.where"), "status=delivered"
    ),
}
BANK = "Cash in the bank now"  # in a review
_YES_OR_NO = {"true": "yes", "false": "no"}
_TITLES = {
    **{
        setting: f"Column for {role_title(role).lower()}"
        for settings in SETTING_OF_ROLE.values()
        for role, setting in settings.items()
    },
    **dict.fromkeys(("input.sheet", "input.od_sheet", "history.sheet", "review.sheet"), "Sheet"),
    **dict.fromkeys(("input.outlines_sheet", "input.overlaps_sheet"), "Sheet or layer"),
    **dict.fromkeys(
        ("input.where", "input.od_where", "history.where", "review.where"), "Read only rows with"
    ),
    "review.demand": "Column for demand",
    "columns.history": "Column for demand",
    "input.header_row": "Row of the header",
    "input.rows": "Read only these rows",
    "input.drop": "Leave out these rows",
    "input.crs": "Coordinate system",
    "input.decimal": "Decimal mark",
    "input.date_order": "Order of day and month",
    "input.checked": "An odd reading is right",
    "input.od_year": "Year to read",
    "input.od_scale": "Factor that makes it yearly",
    "input.growth_header": "A header such as “Demand growth” means",
    "history.estimator": "Estimate swings from all regions together, or from each one's own past",
    "review.years": "Years that have passed",
    "review.names": "What other names stand for",
    "review.repeats": "The figures really are last year's again",
    "seasons": "Shares of the year's demand, by quarter or month",
    "constraints.order": "Regions that go only after others",
    "solver": "Method",
}


@dataclass(frozen=True)
class Field:
    name: str
    title: str
    note: str = ""
    options: dict[str, str] = field(default_factory=dict)  # value: label
    text: str = ""
    blank: str = ""  # what a blank stands for
    fault: str = ""
    differs: bool = False  # from the study, in a scenario


@dataclass(frozen=True)
class SettingsForm:
    """The fields of one case, or of the review."""

    choices: Choices
    slips: dict[str, Slip]
    blanks: dict[str, str] = field(default_factory=dict)
    differing: tuple[str, ...] = ()

    def field(
        self, name: str, title: str = "", options: Sequence[str] = (), blank: str = ""
    ) -> Field:
        entry, slip = ENTRIES[name], self.slips.get(name)
        value = with_doubtful_texts({name: self.choices.get(name)}, self.choices.get("currency"))
        text = slip.text if slip else shown(name, value[name])
        menu = {each: each.replace("_", " ") for each in entry.spec.choices}
        menu |= _YES_OR_NO if entry.kind is bool else {each: each for each in options}
        return Field(
            name,
            title or title_for(name),
            f"Such as {_EXAMPLES[name]}" if name in _EXAMPLES else IN_REAL_DATA.get(name, ""),
            menu | {text: text} if menu and text and text not in menu else menu,
            text,
            blank or self.blanks.get(name, ""),
            slip.reason if slip else "",
            name in self.differing,
        )

    def others(self, shown_elsewhere: set[str]) -> list[Field]:
        """Whatever else is set or was mistyped, so that nothing counts unseen."""
        given = [name for name, value in self.choices.items() if value is not None]
        names = dict.fromkeys((*given, *self.slips))
        return [self.field(name) for name in names if name in EDITABLE - shown_elsewhere]


def title_for(name: str) -> str:
    if name in _TITLES or name in ENTRIES:
        return _TITLES.get(name) or title_of(ENTRIES[name])
    return role_title(name)


def shown(name: str, value: Any) -> str:
    """As it could be typed."""
    if isinstance(value, tuple):
        return ", ".join(map(shown_percent if name in PERCENTAGES else to_text, value))
    if name in PERCENTAGES and isinstance(value, int | float):
        return shown_percent(value)
    if name in FILE_TITLES:
        return "its own edited table" if is_unsaved(value) else Path(value or "").name
    return shown_number(value) if isinstance(value, float) else with_never(name, to_text(value))


def described(changes: Choices, briefly: bool = False) -> str:
    """Put `briefly`, a file goes without the settings of another file that it lacks."""
    files = [role for role in FILES if changes.get(role)] * briefly
    implied = {
        name for role in files for name in reading_settings(role, {}) if changes.get(name) is None
    }
    texts = {
        name: shown(name, value) or "not set"
        for name, value in changes.items()
        if name not in implied
    }
    return "; ".join(
        f"{title_for(name)}: {_YES_OR_NO.get(text, text)}" for name, text in texts.items()
    )


def read_fields(texts: dict[str, str], currency: str | None) -> tuple[Choices, dict[str, Slip]]:
    """The changes; and for each text that cannot be read, why."""
    if others := [name for name in texts if name not in EDITABLE]:
        raise InputError(f"{others[0]!r} cannot be set here. Edit the study's file.")
    changes, slips = {}, {}
    for name, text in texts.items():
        try:
            changes[name] = _value(ENTRIES[name], text, currency)
        except InputError as error:
            slips[name] = Slip(text, _in_the_forms_words(ENTRIES[name], text, str(error)))
    return changes, slips


def _value(entry: Entry, text: str, currency: str | None) -> Any:
    if entry.spec.unit == MONEY:
        refuse_two_ways(text)
    value = from_text(entry, _spelled_out(entry, text.strip()))
    if not isinstance(value, NumberAsTyped):
        return value
    if typing_warning(entry.name, value, currency):
        raise InputError(f"the study counts in {currency}, and converts nothing. Give it in that.")
    return float(value)


def _spelled_out(entry: Entry, text: str) -> str:
    """What a form allows beside a study: `8` for 8%, `70, 85` for shares, `5x`, and `never`."""
    if entry.name in PERCENTAGES and entry.kind is float:
        return typed_percent(text)
    if entry.name == "ramp" and re.fullmatch(r"[\d.,; ]+", text):
        shares = re.findall(r"\d*\.?\d+", text)
        are_percentages = max(map(float, shares), default=0) > (entry.spec.high or 1)
        return ", ".join(f"{each}%" for each in shares) if are_percentages else text
    if entry.name == "terminal_multiple":
        return re.sub(r"(?<=\d) ?[xX×]$", "", text)
    if entry.name == "constraints.not_before":
        return re.sub(r"(?i): *never\b", f":{MOST_STEPS}", text)
    return text


def _in_the_forms_words(entry: Entry, text: str, fault: str) -> str:
    title, spec = title_for(entry.name), entry.spec
    if not fault.startswith(f"{entry.name} must"):
        return f"{title}: {fault.replace(f'{entry.name}=', '')}"
    if entry.name in PERCENTAGES and spec.low is not None and spec.high is not None:
        low, high = shown_percent(spec.low), shown_percent(spec.high)
        return f"{title} must be from {low} to {high}, not {text!r}."
    fault = fault.removeprefix(entry.name).replace(f"{entry.name}=", "")
    return title + fault.replace(" to 1e+15", " up").replace("from 1e-09 to 1000000000", "above 0")
