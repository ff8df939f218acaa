"""The setting `observed`: the demand that regions have shown, as a multiple of the files'."""

import math

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.city import City
from ssrd.model.names import RegionNames, some_names
from ssrd.settings import Settings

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
