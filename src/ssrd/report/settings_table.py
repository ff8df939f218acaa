"""Every setting, grouped by who needs it, for `ssrd settings` and the manual."""

import json
from typing import NamedTuple

from ssrd.errors import InputError
from ssrd.report.console import Screen
from ssrd.settings import Settings
from ssrd.settings.business import CORRELATION, HORIZON_YEARS, VOLATILITY
from ssrd.settings.fields import Entry
from ssrd.settings.figures import COST_SETTINGS
from ssrd.settings.jobs import Job

HEADER = ("Setting", "Default", "Meaning", "Range")
# A name that ends in a point stands for all that start so, unless a group names them in full.
FOR_PLANNERS = {
    "Start here": "margin costs.launch costs.intra served k budget cash discount_rate years "
    "currency start_year",
    "Demand and its risk": "growth growth_years ramp ramp_years doubt. volatility correlation sees "
    "drift",
    "Cash, tax and other costs": "max_risk cash_years tax_rate tax_losses depreciation_years "
    "costs.overhead cost_growth terminal_multiple closable costs.exit costs.rent_per "
    "costs.launch_per costs.inter flows_at " + " ".join(COST_SETTINGS),
    "Dates, sites and rivals": "horizon steps_per_year constraints.launch constraints. lead_years "
    "lease_years overlap_km contiguous rival.",
    "Scenarios": "change.",
    "Demand that no file gives": "forecast. calibration.demand_per_person calibration.od_model "
    "calibration.mean_trip_km",
    "Reviews": "seasons review.noise review.years observed review.",
    "The search": "replan.effort reversals seed",
    "Reading files": "input.sheet input.header_row input.decimal input.drop input.where input.rows "
    "input.keep input.busiest input.checked input. history.",
    "Naming columns": "columns.",
}
FOR_RESEARCHERS = {
    "Solvers and learners": "solver replan. roa. search. myopia. episodes device rl.",
    "What ssrd writes into a study": "position. input.mapping",
    "The ways of earlier releases": "input.growth_header input.any_code_page input.od_seasons "
    "input.site_columns history.estimator calibration.fill_in",
}
THE_REST, OF_JOBS = "The paper's model", "Sweeps, with `ssrd run`"
IN_A_STUDY = {  # where the stored default would mislead
    **dict.fromkeys(("margin", "costs.launch", "costs.intra"), "needed"),
    "k": "no limit",
    "horizon": f"{HORIZON_YEARS} years' worth",
    "volatility": f"{VOLATILITY:g}, or from a history",
    "correlation": f"{CORRELATION:g}, or from a history",
    "calibration.demand_per_person": "",
    "calibration.od_model": "local",
}


class SettingRow(NamedTuple):
    name: str
    default: str
    meaning: str
    allowed: str


def settings_groups() -> dict[str, list[SettingRow]]:
    """The planners' groups have a study's defaults, and the others have the paper's."""
    left, groups = {entry.name: _row(entry) for entry in Settings().entries()}, {}
    wanted = FOR_PLANNERS | FOR_RESEARCHERS
    named_in_full = " ".join(wanted.values()).split()
    for title, words in wanted.items():
        groups[title] = [
            left.pop(name)
            for word in words.split()
            for name in list(left)
            if name == word
            or (word.endswith(".") and name.startswith(word) and name not in named_in_full)
        ]
    defaults = _defaults_of_a_study()
    for title in FOR_PLANNERS:
        groups[title] = [row._replace(default=defaults[row.name]) for row in groups[title]]
    return groups | {THE_REST: list(left.values()), OF_JOBS: list(map(_row, Job().entries()))}


def papers_defaults() -> dict[str, str]:
    """Of the planners' settings, where they are not a study's."""
    papers = {entry.name: _row(entry).default for entry in Settings().entries()}
    groups = settings_groups()
    rows = (row for title in FOR_PLANNERS for row in groups[title])
    return {row.name: papers[row.name] for row in rows if papers[row.name] not in ("", row.default)}


def _defaults_of_a_study() -> dict[str, str]:
    entries = Settings().chosen({"model": "business"}).entries()
    return {entry.name: _row(entry).default for entry in entries} | IN_A_STUDY


def _row(entry: Entry) -> SettingRow:
    value = entry.value
    default = f"{value:g}" if isinstance(value, float) else json.dumps(value).strip('"')
    allowed = entry.allowed
    for start in ("one of ", "a number from ", "true or false", "text"):
        allowed = allowed.removeprefix(start)
    allowed = allowed.replace("a whole number from", "whole,")
    meaning = entry.spec.meaning.replace("; null", "; blank")
    return SettingRow(entry.name, "" if value is None else default, meaning, allowed)


def print_settings(word: str = "") -> None:
    """Those whose name or meaning has `word`."""
    found = {
        title: [row for row in rows if word.casefold() in f"{row.name} {row.meaning}".casefold()]
        for title, rows in settings_groups().items()
    }
    if not any(found.values()):
        raise InputError(f"No setting mentions {word!r}. Without a word, all are listed.")
    screen, papers = Screen(), papers_defaults()
    for title, rows in found.items():
        if rows:
            screen.heading(title)
            screen.table(HEADER, list(rows))
        if differing := [f"{row.name}={papers[row.name]}" for row in rows if row.name in papers]:
            screen.lines(f"The paper's model has {', '.join(differing)}.", style="dim")
