"""From the user's files to a city."""

import difflib
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.io.advice import Adviser, are_small
from ssrd.io.formats.files import companions, is_frame, open_file
from ssrd.io.history import read_history, with_history
from ssrd.io.messages import Messages, counted, quoted
from ssrd.io.overlaps import with_overlaps
from ssrd.io.panels import files_of
from ssrd.io.regions import (
    Regions,
    choose_rows,
    read_regions,
    take_rows,
    with_outlines,
    without_gaps,
)
from ssrd.io.scenarios import SCENARIOS, load_scenario
from ssrd.io.sense import check_sense
from ssrd.io.tables.zones import keys_of
from ssrd.io.trips import city_of, read_od, with_trips
from ssrd.model.city import City
from ssrd.model.estimation.growth import FEWEST_YEARS
from ssrd.settings import Settings
from ssrd.settings.mapping import FILES, TRIP_ROLES, FileMapping, pins_in

Source = Any
"""A path or a pandas frame. A log may also be a folder or a pattern of files."""


def read_city(
    regions: Source | None,
    od: Source | None,
    history: Source | None,
    settings: Settings,
    outlines: Source | None = None,
    overlaps: Source | None = None,
) -> City:
    """Read a bundled scenario or a file of regions, and any other files about them.

    One of `regions` and `od` is needed. `docs/inputs.md` describes the formats. Whatever is wrong
    with a file raises `InputError`, with all the questions that only the user can settle.
    """
    outlines = settings.input.outlines if outlines is None else outlines
    overlaps = settings.input.overlaps if overlaps is None else overlaps
    if regions is None and outlines is not None:
        regions, outlines = outlines, None
    sources = dict(zip(FILES, (regions, od, history, outlines, overlaps), strict=True))
    adviser = Adviser(partial(_read_city, sources), _outcome, settings, are_small(sources.values()))
    city, messages = adviser.read()
    return replace(
        city, notes=tuple(messages.notes), warnings=tuple(dict.fromkeys(messages.warnings))
    )


def _outcome(city: City) -> str:
    """Such as `12 regions ('Ash', ...), 840,000 a year, over 12 months from ...`."""
    parts = [
        f"{counted(len(city.names), 'region')} "
        f"({quoted(city.names[0])}{', ...' * (len(city.names) > 1)})"
    ]
    demand = city.demand if city.od is None else city.od
    if demand is not None:
        parts.append(f"{np.nansum(demand):,.0f} a year")
    elif city.population is not None:
        parts.append(f"{city.population.sum():,.0f} people")
    periods = [each.books.period for each in city.mappings if each.file in ("regions", "od")]
    parts += [f"over {period}" for period in periods[-1:] if period]
    if (
        city.history is not None
        and city.volatility is not None
        and not np.isnan(city.volatility).all()
    ):
        parts.append(f"a volatility of {np.nanmean(city.volatility):.0%}")
    return ", ".join(parts)


def _read_city(sources: dict[str, Source], settings: Settings, shared: Messages) -> City:
    pins = pins_in(settings.input.mapping)
    # A setting such as `columns.origin` serves the history too, if that has such a column.
    is_lenient = {"regions": True, "od": sources["history_file"] is not None, "history_file": True}
    messages = {
        file: replace(
            shared, mapping=FileMapping(file, pins.get(file), is_lenient.get(file, False))
        )
        for file, source in sources.items()
        if source is not None
    }
    mappings = tuple(each.mapping for each in messages.values())
    try:
        city = _read_files(sources, settings, messages)
        shared.raise_questions()
    except InputError as error:
        error.mappings = mappings
        raise
    seasons = next((each.seasons for each in reversed(mappings) if each.seasons), None)
    is_wanted = settings.is_business and settings.input.od_seasons
    if seasons and is_wanted and any(each.lacks_seasons for each in mappings):
        # The history is read last, and its seasons change the scale of the log.
        for said in (shared.notes, shared.warnings, shared.offers):
            said.clear()
        return _read_city(sources, replace(settings, seasons=seasons), shared)
    _warn_of_idle_settings(mappings, settings, shared)
    return replace(city, seasons=seasons, mappings=mappings)


def _read_files(
    sources: dict[str, Source], settings: Settings, messages: dict[str, Messages]
) -> City:
    regions, od, history, outlines, overlaps = sources.values()
    past, first = None, next(iter(messages.values()), Messages())
    if regions is not None:
        city, keys, kept, past = _read_regions(
            regions, od is not None, settings, messages["regions"]
        )
        if outlines is not None:
            file = open_file(outlines, settings.input, messages["outlines"])
            city = with_outlines(city, keys, file, settings)
        if od is not None:
            city = with_trips(city, keys, *read_od(od, city, keys, settings, messages["od"]))
    elif od is not None:
        city, kept = city_of(*read_od(od, None, [], settings, messages["od"])), False
        keys = keys_of(city)
    else:
        raise InputError(
            f"Name a file of regions, an OD file with --od, or one of {', '.join(SCENARIOS)}."
        )
    if overlaps is not None:
        city = with_overlaps(
            city, keys, open_file(overlaps, settings.input, messages["overlaps"]), settings
        )
    rows = choose_rows(city, replace(settings.input, keep=None) if kept else settings.input)
    whole, city, own = city, without_gaps(take_rows(city, rows, first)), first.about(city.source)
    check_sense(city, settings, own)
    if history is not None:
        past, own = read_history(history, whole, keys, settings, messages["history_file"])
    elif past is None or np.sum(past[1][rows] > 0, axis=1).max() < FEWEST_YEARS:
        return city
    else:
        years, limits = past[0], settings.history
        known = (years >= (limits.first_year or 0)) & (years <= (limits.last_year or 9999))
        known &= ~np.isnan(past[1]).all(axis=0)
        past = years[known], past[1][:, known]
    return with_history(city, (past[0], past[1][rows]), settings, own)


def _warn_of_idle_settings(
    mappings: Sequence[FileMapping], settings: Settings, messages: Messages
) -> None:
    for role in TRIP_ROLES:
        text, files = (
            settings.get(f"columns.{role}"),
            [m for m in mappings if m.file in ("od", "history_file") or m.is_panel_of_regions],
        )
        is_used = any(role in m.roles and m.roles[role].certainty == "set" for m in files)
        if text not in (None, "none") and not is_used and files and all(m.headers for m in files):
            messages.warn(
                f"columns.{role} took no part: {text!r} was not read as that in any file."
            )


def source_files(name: str) -> list[Path]:
    """What reading `name` opens: a file, those of a folder or a pattern, or a map's parts."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111
    several = files_of(name)
    if several is not None:
        return several
    return [path, *companions(path)]


def _read_regions(regions: Source, has_od: bool, settings: Settings, messages: Messages) -> Regions:
    name = "" if is_frame(regions) else str(regions)
    if name in SCENARIOS:
        city = load_scenario(name)
        return Regions(city, keys_of(city))
    # Unlike those of Path, these functions take any text without raising.
    exists = os.path.lexists(os.path.expanduser(name))  # noqa: PTH111
    if not (is_frame(regions) or exists or files_of(name)):
        close = difflib.get_close_matches(name.lower(), SCENARIOS, n=1, cutoff=0.8)
        raise InputError(
            f"{name!r} is neither a file nor a bundled scenario. "
            + (f"Did you mean {close[0]}? " if close else "")
            + f"The scenarios are {', '.join(SCENARIOS)}."
        )
    return read_regions(regions, settings, messages, has_od)
