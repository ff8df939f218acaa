"""Settings as fields of a form, and the readers' questions and suggestions as controls."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ssrd.app.choices import from_text, to_text
from ssrd.app.studies.study import FILE_SETTINGS, Choices
from ssrd.app.workbench.mapping import role_title
from ssrd.errors import InputError, Question
from ssrd.report.assumption_words import IN_REAL_DATA, PERCENTAGES, title_of, with_never
from ssrd.settings import Settings
from ssrd.settings.fields import Entry
from ssrd.settings.figures import COST_SETTINGS, SETTING_OF_COLUMN
from ssrd.settings.mapping import FileMapping

ENTRIES = {entry.name: entry for entry in Settings().entries()}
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
    "Lead times and leases": "lead_years lease_years",
    "Sites that compete": "overlap_km constraints.cover rival.chance rival.takes rival.takes_later",
    "What if": "change.demand change.forecasts change.margin change.launch_cost "
    "change.running_cost",
    "Reading the files": "input.keep input.busiest input.decimal input.date_order input.encoding "
    "input.growth_header history.estimator",
}
EDITABLE = {
    "congestion.enabled",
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
}
_YES_OR_NO = {"true": "yes", "false": "no"}
_COLUMN_OF_SETTING = {setting: column for column, setting in SETTING_OF_COLUMN.items()}
_COLUMN_OF_SETTING["calibration.demand_per_person"] = "demand"
_SUGGESTION = re.compile(
    r"""(?P<quote>["'])(?P<quoted>[\w.]+=.*?)(?P=quote)|(?P<plain>[\w.]+=[\w.,=+/:-]*\w)"""
)


@dataclass(frozen=True)
class Field:
    name: str
    title: str
    note: str = ""
    options: dict[str, str] = field(default_factory=dict)  # value: label


def field_of(name: str, options: list[str] | None = None) -> Field:
    entry = ENTRIES[name]
    menu = {each: each.replace("_", " ") for each in entry.spec.choices}
    menu |= _YES_OR_NO if entry.kind is bool else {}
    note = f"Such as {_EXAMPLES[name]}" if name in _EXAMPLES else IN_REAL_DATA.get(name, "")
    return Field(name, title_of(entry), note, menu | {each: each for each in options or []})


def shown_percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def shown_number(number: float) -> str:
    """With spaces between thousands, which no one takes for a decimal mark."""
    return f"{number:,.15g}".replace(",", " ") if abs(number) >= 1e4 else f"{number:.15g}"


def typed_percent(text: str, title: str) -> str:
    """Where rates show as percentages, 8 is 8%. But 0.5 could be either."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if re.fullmatch(r"[+-]?0*[.,]\d*[1-9]\d*", text):
        share = shown_percent(float(text.replace(",", ".")))
        raise InputError(f"{title}: {text} reads two ways. Write {text}% or {share}.")
    return f"{text}%" if re.fullmatch(r"[+-]?0*[1-9]\d*([.,]\d*)?", text) else text


def shown(name: str, value: Any) -> str:
    """As it could be typed."""
    if name in PERCENTAGES and isinstance(value, tuple):
        return ", ".join(map(shown_percent, value))
    if name in PERCENTAGES and value is not None:
        return shown_percent(value)
    return shown_number(value) if isinstance(value, float) else to_text(value)


def described(changes: Choices) -> str:
    titles = {
        name: title_of(ENTRIES[name]) if name in ENTRIES else role_title(name) for name in changes
    }
    texts = {
        name: with_never(name, shown(name, value)) or "not set" for name, value in changes.items()
    }
    return "; ".join(
        f"{titles[name]}: {_YES_OR_NO.get(text, text)}" for name, text in texts.items()
    )


def changes_from(texts: dict[str, str]) -> Choices:
    if others := [name for name in texts if name not in EDITABLE]:
        raise InputError(f"{others[0]!r} cannot be set here. Edit the study's file.")
    return {name: _value(ENTRIES[name], text) for name, text in texts.items()}


def _value(entry: Entry, text: str) -> Any:
    """A refusal speaks as the form does, without the setting's name."""
    title, spec = title_of(entry), entry.spec
    is_share = entry.name in PERCENTAGES and entry.kind is float
    typed = typed_percent(text, title) if is_share else text
    try:
        return from_text(entry, typed)
    except InputError as error:
        said = re.sub(rf"^{re.escape(entry.name)}(?= must)", title, str(error))
        if is_share and spec.low is not None and spec.high is not None:
            low, high = shown_percent(spec.low), shown_percent(spec.high)
            said = f"{title} must be from {low} to {high}, not {text!r}."
        raise InputError(said.replace(" to 1e+15", " up")) from None


def question_fields(
    question: Question, mappings: tuple[FileMapping, ...], has_population: bool
) -> list[Field]:
    """The ways to answer it, of which one will do."""
    if question.options:
        text = re.sub(r" (Choose with|Set) [\w.]+\.$", "", question.text)
        if asked := re.fullmatch(r"(.+?): (?:found no .* The )?(\w+) could be column .*", text):
            text = f"Which column of {asked[1]} has the {role_title(asked[2]).lower()}?"
        menu = {option: _with_values(option, mappings) for option in question.options}
        fields = [Field(question.setting, text, options=menu)]
        if question.setting == "columns.population" and "found no demand" in question.text:
            fields.insert(0, Field("columns.demand", "Which has the yearly demand?", options=menu))
        return fields
    fields, column = [field_of(question.setting)], _COLUMN_OF_SETTING.get(question.setting)
    regions = next((each for each in mappings if each.file == "regions"), None)
    if column is None or regions is None:
        return fields
    if column in regions.roles and regions.roles[column].places:
        return [Field(question.setting, f"{fields[0].title}, where your file has none")]
    read = {place for each in regions.roles.values() for place in each.places}
    unread = (name for place, name in enumerate(regions.names) if place not in read)
    menu = {name: _with_values(name, (regions,)) for name in unread}
    if menu and column == "demand" and not has_population:
        return [Field("columns.demand", "The column of yearly demand", options=menu)]
    title = f"Or the column that has each region's {role_title(column).lower()}"
    return fields + ([Field(f"columns.{column}", title, options=menu)] if menu else [])


def _with_values(name: str, mappings: tuple[FileMapping, ...]) -> str:
    for mapping in mappings:
        if name in mapping.names:
            cells = (row[mapping.names.index(name)] for row in mapping.first_rows[:2])
            return f"{name} ({', '.join(str(cell)[:20] for cell in cells)}, …)"
    return name


def with_suggestions(message: str, choices: Choices) -> list[tuple[str, dict[str, str]]]:
    """A message in pieces. One that names a change, such as `input.decimal=comma`, carries it."""
    pieces: list[tuple[str, dict[str, str]]] = []
    start = 0
    for found in _SUGGESTION.finditer(message):
        name, _, text = (found["quoted"] or found["plain"]).partition("=")
        if name not in EDITABLE or text in ("NUMBER", "HEADER", "YEAR"):
            continue
        with suppress(InputError):
            if (value := from_text(ENTRIES[name], text)) != choices.get(name, ENTRIES[name].value):
                change = {name: shown(name, value)}
                pieces += [(message[start : found.start()], {}), (f"{name}={text}", change)]
                start = found.end()
    return [*pieces, (message[start:], {})]
