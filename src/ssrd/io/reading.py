"""From the user's files to a city."""

import difflib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssrd.errors import InputError
from ssrd.io.formats.files import is_frame, open_file, shapefile_parts
from ssrd.io.history import with_history
from ssrd.io.logs import files_of
from ssrd.io.messages import Messages
from ssrd.io.overlaps import with_overlaps
from ssrd.io.regions import (
    Regions,
    choose_rows,
    read_regions,
    take_rows,
    with_outlines,
    without_gaps,
)
from ssrd.io.scenarios import SCENARIOS, load_scenario
from ssrd.io.tables.zones import keys_of
from ssrd.io.trips import city_of, read_od, with_trips
from ssrd.model.city import City
from ssrd.settings import Settings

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
    messages, encoding = Messages(), settings.input.encoding
    outlines = settings.input.outlines if outlines is None else outlines
    if regions is None and outlines is not None:
        regions, outlines = outlines, None
    if regions is not None:
        city, keys, kept = _read_regions(regions, od is not None, settings, messages)
        if outlines is not None:
            city = with_outlines(city, keys, open_file(outlines, encoding, messages), settings)
        if od is not None:
            city = with_trips(city, keys, *read_od(od, city, keys, settings, messages))
    elif od is not None:
        city, kept = city_of(*read_od(od, None, [], settings, messages)), False
        keys = keys_of(city)
    else:
        raise InputError(
            f"Name a file of regions, an OD file with --od, or one of {', '.join(SCENARIOS)}."
        )
    if (overlaps := settings.input.overlaps if overlaps is None else overlaps) is not None:
        city = with_overlaps(city, keys, open_file(overlaps, encoding, messages), settings)
    rows = choose_rows(city, replace(settings.input, keep=None) if kept else settings.input)
    whole, city = city, without_gaps(take_rows(city, rows, messages))
    if history is not None:
        city = with_history(city, whole, keys, rows, history, settings, messages)
    messages.raise_questions()
    return replace(city, notes=tuple(messages.notes), warnings=tuple(messages.warnings))


def source_files(name: str) -> list[Path]:
    """What reading `name` opens: a file, those of a folder or a pattern, or a shapefile's parts."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111
    several = files_of(name)
    if several is not None:
        return several
    return [path, *shapefile_parts(path)] if path.suffix.lower() == ".shp" else [path]


def _read_regions(regions: Source, has_od: bool, settings: Settings, messages: Messages) -> Regions:
    name = "" if is_frame(regions) else str(regions)
    if name in SCENARIOS:
        city = load_scenario(name)
        return Regions(city, keys_of(city))
    # Unlike those of Path, these functions take any text without raising.
    if not is_frame(regions) and not os.path.lexists(os.path.expanduser(name)):  # noqa: PTH111
        close = difflib.get_close_matches(name.lower(), SCENARIOS, n=1, cutoff=0.8)
        raise InputError(
            f"{name!r} is neither a file nor a bundled scenario. "
            + (f"Did you mean {close[0]}? " if close else "")
            + f"The scenarios are {', '.join(SCENARIOS)}."
        )
    return read_regions(open_file(regions, settings.input.encoding, messages), settings, has_od)
