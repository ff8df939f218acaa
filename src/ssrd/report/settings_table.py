"""Every setting, grouped by who needs it, for `ssrd settings` and the manual."""

import json

from ssrd.errors import InputError
from ssrd.report.console import Screen
from ssrd.settings import Settings
from ssrd.settings.fields import Entry
from ssrd.settings.figures import COST_SETTINGS
from ssrd.settings.jobs import Job

HEADER = ("Setting", "Default", "Meaning", "Range")
GROUPS = {
    "Any planner": "margin costs.launch costs.intra served k budget discount_rate years currency "
    "start_year growth doubt. closable costs.exit",
    "Finance": "cash max_risk cash_years tax_rate tax_losses depreciation_years costs.overhead "
    "costs.inter cost_growth terminal_multiple flows_at costs.rent_per costs.launch_per "
    + " ".join(COST_SETTINGS),
    "Forecasters": "growth_years drift volatility correlation ramp ramp_years observed sees "
    "calibration.demand_per_person calibration.od_model calibration.mean_trip_km "
    "calibration.fill_in history.estimator forecast. review.noise review.years seasons",
    "Dates, sites and rivals": "horizon steps_per_year constraints. contiguous overlap_km rival. "
    "lead_years lease_years",
    "Scenarios": "change.",
    "What a review writes": "position.",
    "Reading files": "input. history. review.",
    "Naming columns": "columns.",
    "Solvers and learners": "solver seed reversals replan. roa. search. myopia. "
    "episodes device rl.",
}
"""A name that ends in a point stands for all that start so."""
THE_REST, OF_JOBS = "The paper's model", "Sweeps, with `ssrd run`"

Row = tuple[str, str, str, str]


def settings_groups() -> dict[str, list[Row]]:
    """A setting stands in the first group that names it."""
    left, groups = {entry.name: entry for entry in Settings().entries()}, {}
    for title, wanted in GROUPS.items():
        groups[title] = [
            _row(left.pop(name))
            for word in wanted.split()
            for name in list(left)
            if name == word or (word.endswith(".") and name.startswith(word))
        ]
    rest, of_jobs = (list(map(_row, entries)) for entries in (left.values(), Job().entries()))
    return groups | {THE_REST: rest, OF_JOBS: of_jobs}


def _row(entry: Entry) -> Row:
    value = entry.value
    default = f"{value:g}" if isinstance(value, float) else json.dumps(value).strip('"')
    allowed = entry.allowed
    for start in ("one of ", "a number from ", "true or false", "text"):
        allowed = allowed.removeprefix(start)
    allowed = allowed.replace("a whole number from", "whole,")
    return entry.name, "" if value is None else default, entry.spec.meaning, allowed


def print_settings(word: str = "") -> None:
    """Those whose name or meaning has `word`."""
    found = {
        title: [row for row in rows if word.casefold() in f"{row[0]} {row[2]}".casefold()]
        for title, rows in settings_groups().items()
    }
    if not any(found.values()):
        raise InputError(f"No setting mentions {word!r}. Without a word, all are listed.")
    screen = Screen()
    screen.lines(
        "These are the paper's defaults; a blank is null. preset=business has its own (see "
        "docs/business.md), and preset=planner sets payoff, optional and tail_years."
    )
    for title, rows in found.items():
        if rows:
            screen.heading(title)
            screen.table(HEADER, list(rows))
