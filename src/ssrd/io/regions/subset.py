"""Keeping a part of a city."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.io.messages import Messages, total_text
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.names import RegionNames, some_names
from ssrd.model.restrictions.needs import read_needs
from ssrd.settings.inputs import Input


def choose_rows(city: City, settings: Input) -> list[int]:
    """The rows that `input.keep` and then `input.busiest` leave, in the file's order."""
    rows = list(range(len(city.names)))
    if settings.keep is not None:
        rows = sorted(set(RegionNames(city).rows(settings.keep, "input.keep")))
    if settings.busiest is not None:
        activity = _activity(city)
        rows = sorted(sorted(rows, key=lambda row: -activity[row])[: settings.busiest])
        needed = (other for row, other in read_needs(city).tolist() if row in rows)
        rows = sorted({*rows, *needed})  # a depot is never among the busiest
    return rows


def _activity(city: City) -> Floats:
    """Trips that start or end in each region, or else whatever stands for its demand."""
    if city.od is not None:
        trips: Floats = city.od.sum(axis=0) + city.od.sum(axis=1) - city.od.diagonal()
        return trips
    activity = city.population if city.demand is None else city.demand
    assert activity is not None, "The readers refuse a city without any demand."
    return activity


def take_rows(city: City, rows: list[int], messages: Messages) -> City:
    if len(rows) == len(city.names):
        return city
    message = f"Kept {len(rows)} of the {len(city.names)} regions"
    changes: dict[str, Any] = {}
    for item in fields(city):
        value = getattr(city, item.name)
        if isinstance(value, np.ndarray):
            changes[item.name] = value[np.ix_(rows, rows)] if value.ndim == 2 else value[rows]
        elif value is not None and item.name in ("names", "ids", "outlines", "one_of", "group"):
            changes[item.name] = tuple(value[row] for row in rows)
    changes["features"] = {
        name: values[rows] if isinstance(values, np.ndarray) else tuple(values[row] for row in rows)
        for name, values in city.features.items()
    }
    if city.after is not None:
        changes["after"] = tuple(_after(city, city.after[row], row, rows) for row in rows)
    if city.needs is not None:
        changes["needs"] = _needs(city, rows)
    if city.neighbours is not None:
        changes["neighbours"] = tuple(_neighbours(city, city.neighbours[r], r, rows) for r in rows)
    if city.od is not None:
        trips = changes["od"].sum()
        if not trips:
            raise InputError("No trips run among the kept regions. Keep more of them.")
        message += f", with {total_text(trips)} trips among them ({trips / city.od.sum():.1%})"
    messages.note(f"{message}.")
    if city.overlaps is not None and city.served is not None:
        ignored = (city.overlaps + city.overlaps.T)[rows].any(axis=0) & city.served
        ignored[rows] = False
        if ignored.any():
            messages.warn(
                f"{some_names(city, ignored)}: open, but not kept, so no overlap with it counts."
            )
    return replace(city, **changes)


def _after(city: City, cell: str, row: int, kept: list[int]) -> str:
    """Spelled out in names, because `r6` would mean another region once rows are gone."""
    names, where = RegionNames(city), f"The `after` entry of {city.names[row]}"
    firsts = [
        first for part in cell.split(";") if part.strip() for first in names.rows(part, where)
    ]
    firsts = [first for first in firsts if city.served is None or not city.served[first]]
    for first in firsts:
        if first not in kept:
            raise InputError(
                f"{where} needs {city.names[first]}, which input.keep or input.busiest leaves out."
            )
    return "+".join(city.names[first] for first in firsts)


def _needs(city: City, kept: list[int]) -> tuple[str, ...]:
    pairs = [(row, needed) for row, needed in read_needs(city).tolist() if row in kept]
    for row, needed in pairs:
        if needed not in kept:
            raise InputError(
                f"{city.names[row]} needs {city.names[needed]}, which input.keep leaves out."
            )
    return tuple("+".join(city.names[n] for r, n in pairs if r == row) for row in kept)


def _neighbours(city: City, cell: str, row: int, kept: list[int]) -> str:
    """Those that are kept, spelled out in names."""
    names, where = RegionNames(city), f"The `neighbours` entry of {city.names[row]}"
    try:
        others = [other for clause in names.clauses(cell) for other in names.rows(clause, where)]
    except InputError:
        return cell  # the fault is reported if the neighbours are ever needed
    return "+".join(city.names[other] for other in others if other in kept)
