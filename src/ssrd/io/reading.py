"""From the user's files to a city."""

import difflib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssrd.errors import InputError
from ssrd.io.formats.files import companions, is_frame, open_file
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
    shared, pins = Messages(), pins_in(settings.input.mapping)
    # A setting such as `columns.origin` serves the history too, if that has such a column.
    is_lenient = {"od": history is not None, "history_file": True}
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
        return read_city(
            regions, od, history, replace(settings, seasons=seasons), outlines, overlaps
        )
    _warn_of_idle_settings(mappings, settings, shared)
    warnings = tuple(dict.fromkeys(shared.warnings))
    return replace(
        city, seasons=seasons, notes=tuple(shared.notes), warnings=warnings, mappings=mappings
    )


def _read_files(
    sources: dict[str, Source], settings: Settings, messages: dict[str, Messages]
) -> City:
    regions, od, history, outlines, overlaps = sources.values()
    encoding = settings.input.encoding
    if regions is not None:
        city, keys, kept = _read_regions(regions, od is not None, settings, messages["regions"])
        if outlines is not None:
            file = open_file(outlines, encoding, messages["outlines"])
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
            city, keys, open_file(overlaps, encoding, messages["overlaps"]), settings
        )
    rows = choose_rows(city, replace(settings.input, keep=None) if kept else settings.input)
    whole, city = city, without_gaps(take_rows(city, rows, next(iter(messages.values()))))
    if history is None:
        return city
    return with_history(city, whole, keys, rows, history, settings, messages["history_file"])


def _warn_of_idle_settings(
    mappings: Sequence[FileMapping], settings: Settings, messages: Messages
) -> None:
    for role in TRIP_ROLES:
        text, files = (
            settings.get(f"columns.{role}"),
            [m for m in mappings if m.file in ("od", "history_file")],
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
    if not is_frame(regions) and not os.path.lexists(os.path.expanduser(name)):  # noqa: PTH111
        close = difflib.get_close_matches(name.lower(), SCENARIOS, n=1, cutoff=0.8)
        raise InputError(
            f"{name!r} is neither a file nor a bundled scenario. "
            + (f"Did you mean {close[0]}? " if close else "")
            + f"The scenarios are {', '.join(SCENARIOS)}."
        )
    return read_regions(open_file(regions, settings.input.encoding, messages), settings, has_od)
