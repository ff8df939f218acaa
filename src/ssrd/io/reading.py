"""From the user's files to a city."""

import difflib
import os
from dataclasses import replace
from pathlib import Path

from ssrd.errors import InputError
from ssrd.io.formats.files import open_file
from ssrd.io.history import with_history
from ssrd.io.messages import Messages
from ssrd.io.regions import choose_rows, read_regions, take_rows
from ssrd.io.scenarios import SCENARIOS, load_scenario
from ssrd.io.tables.zones import Labelling, keys_of
from ssrd.io.trips import city_of, read_od, with_trips
from ssrd.model.city import City
from ssrd.settings import Settings


def read_city(
    regions: str | Path | None,
    od: str | Path | None,
    history: str | Path | None,
    settings: Settings,
) -> City:
    """Read a bundled scenario or a file of regions, an OD file and a history of demand.

    One of `regions` and `od` is needed. `docs/inputs.md` describes the formats. Whatever is wrong
    with a file raises `InputError`.
    """
    messages, encoding = Messages(), settings.input.encoding
    if regions is not None:
        city, keys = _read_regions(regions, od is not None, settings, messages)
        if od is not None:
            file = open_file(od, encoding, messages)
            city = with_trips(city, keys, read_od(file, keys, settings), file.messages)
    elif od is not None:
        file = open_file(od, encoding, messages)
        city = city_of(read_od(file, [], settings), file.messages)
        keys = keys_of(city)
    else:
        raise InputError(
            f"Name a file of regions, an OD file with --od, or one of {', '.join(SCENARIOS)}."
        )
    rows = choose_rows(city, settings.input)
    city = take_rows(city, rows, messages)
    if history is not None:
        city = with_history(city, keys, rows, open_file(history, encoding, messages), settings)
    return replace(city, notes=tuple(messages.notes), warnings=tuple(messages.warnings))


def _read_regions(
    regions: str | Path, has_od: bool, settings: Settings, messages: Messages
) -> tuple[City, list[Labelling]]:
    name = str(regions)
    if name in SCENARIOS:
        city = load_scenario(name)
        return city, keys_of(city)
    # Unlike those of Path, these functions take any text without raising.
    if not os.path.lexists(os.path.expanduser(name)):  # noqa: PTH111
        close = difflib.get_close_matches(name.lower(), SCENARIOS, n=1, cutoff=0.8)
        raise InputError(
            f"{name!r} is neither a file nor a bundled scenario. "
            + (f"Did you mean {close[0]}? " if close else "")
            + f"The scenarios are {', '.join(SCENARIOS)}."
        )
    return read_regions(open_file(regions, settings.input.encoding, messages), settings, has_od)
