"""What regions that have opened teach about demand in those that have not."""

import math
from dataclasses import replace

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.names import RegionNames, some_names
from ssrd.settings import Settings
from ssrd.settings.business import Doubt

LEAST, MOST = 0.01, 100


def observed_levels(city: City, settings: Settings) -> dict[int, float]:
    """By row, the demand that was seen over that in the files."""
    names, levels = RegionNames(city), {}
    for clause in names.clauses(settings.observed):
        name, _, text = clause.rpartition(":")
        try:
            level = float(text)
        except ValueError:
            level = math.nan
        if not (name and LEAST <= level <= MOST):
            raise InputError(
                f'observed takes "region:multiple; ...", not {clause!r}. The multiple is the '
                f"demand that you saw over that in your file, from {LEAST} to {MOST}."
            )
        levels[names.row(name, "observed")] = level
    return levels


def doubt_left(doubt: Doubt, seen: int) -> Doubt:
    """v = c^2 r^2 / (r^2 + n c^2)"""
    if not (seen and doubt.city):
        return doubt
    spread = math.sqrt(doubt.region**2 + seen * doubt.city**2)
    return replace(doubt, city=doubt.city * doubt.region / spread)


def expected_levels(levels: dict[int, float], was_served: Bools, doubt: Doubt) -> Floats:
    """The factor on each origin's demand, (N,). This is the belief of docs/business.md.

    A region that `was_served` had no level to reveal, so it says nothing of the others.
    """
    factors, city, region = np.ones(len(was_served)), doubt.city**2, doubt.region**2
    revealed = [level for row, level in levels.items() if not was_served[row]]
    if revealed and city:
        errors = sum(math.log(level) + (city + region) / 2 for level in revealed)
        mean = city * errors / (region + len(revealed) * city)
        variance = doubt_left(doubt, len(revealed)).city ** 2
        factors[~was_served] = math.exp(mean + variance / 2 - city / 2)
    factors[list(levels)] = list(levels.values())
    return factors


def observed_warnings(city: City, settings: Settings, was_served: Bools) -> list[str]:
    if not (levels := observed_levels(city, settings)):
        return []
    warnings = [
        "observed corrects demand, and moves nothing else on by a year: forecasts do not grow, "
        "dates in steps still count from today, and a region just opened counts as mature. "
        "ssrd review does all of that."
    ]
    if (old := was_served & np.isin(np.arange(len(was_served)), list(levels))).any():
        warnings.append(
            f"{some_names(city, old)}: served already, so what was observed there says nothing of "
            "the new regions. If it has just opened, do not mark it as served."
        )
    return warnings
