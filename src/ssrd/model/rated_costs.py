"""Costs that are a rate times a column, such as a rent of 180 for each square metre."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.names import some_names
from ssrd.settings import Settings
from ssrd.settings.typed import read_typed

RATE_SETTINGS = {"launch_cost": "costs.launch_per", "rent": "costs.rent_per"}


class Rate(NamedTuple):
    cost: str
    setting: str
    column: str
    amount: float


def rates_of(settings: Settings) -> list[Rate]:
    rates = []
    for cost, setting in RATE_SETTINGS.items():
        if (text := settings.get(setting)) is None:
            continue
        column, _, amount = (part.strip() for part in text.rpartition(":"))
        typed = read_typed(amount)
        if not column or not typed or typed.is_percent or typed.values[0] < 0 or typed.values[1:]:
            raise InputError(
                f'{setting} takes a column and an amount for each unit of it, such as "Floor '
                f'area:180", not {text!r}.'
            )
        rates.append(Rate(cost, setting, column, typed.values[0]))
    return rates


def with_rated_costs(city: City, settings: Settings) -> City:
    """Blanks take the rate times the column. A launch or running cost adds its setting to that."""
    for rate in rates_of(settings):
        amounts, size = _amounts(city, rate), len(city.names)
        total = "running_cost" if rate.cost == "rent" else rate.cost
        stated, own = (
            np.full(size, np.nan) if each is None else each
            for each in (getattr(city, total), getattr(city, rate.cost))
        )
        has_launched = np.zeros(size, bool) if city.served is None else city.served
        is_needed = np.isnan(own) & np.isnan(stated) & ~(has_launched & (total == "launch_cost"))
        if (lacking := is_needed & np.isnan(amounts)).any():
            raise InputError(
                f"{rate.setting} needs the {rate.column} of {some_names(city, lacking)}. Fill that "
                f"in, or give its {total}."
            )
        if rate.cost == "rent":
            rent = np.where(np.isnan(own), amounts, own)
            rest = np.nan if settings.costs.intra is None else settings.costs.intra
            city = replace(
                city, rent=rent, running_cost=np.where(np.isnan(stated), rest + rent, stated)
            )
        else:
            launch = np.where(np.isnan(stated), settings.costs.launch + amounts, stated)
            city = replace(city, launch_cost=launch)
    return city


def _amounts(city: City, rate: Rate) -> Floats:
    values = city.features.get(rate.column)
    if not isinstance(values, np.ndarray):
        raise InputError(
            f"{rate.setting} names the column {rate.column!r}, which has not been read. Give that "
            "setting to `load`, with a table that has the column."
        )
    return np.asarray(rate.amount * values)
