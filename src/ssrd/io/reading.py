"""From the user's files to a city."""

import difflib
import os
from dataclasses import replace
from pathlib import Path

from ssrd.errors import InputError
from ssrd.io.files import open_file
from ssrd.io.flows import city_of, with_flows
from ssrd.io.history import with_history
from ssrd.io.log import Log
from ssrd.io.od import read_od
from ssrd.io.regions import read_regions
from ssrd.io.scenarios import SCENARIOS, load_scenario
from ssrd.io.subset import choose_rows, take_rows
from ssrd.io.zones import Key, keys_of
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
    log, encoding = Log(), settings.input.encoding
    if regions is not None:
        city, keys = _read_regions(regions, od is not None, settings, log)
        if od is not None:
            file = open_file(od, encoding, log)
            city = with_flows(city, keys, read_od(file, keys, settings), file.log)
    elif od is not None:
        file = open_file(od, encoding, log)
        city = city_of(read_od(file, [], settings), file.log)
        keys = keys_of(city)
    else:
        raise InputError(
            f"Name a file of regions, an OD file with --od, or one of {', '.join(SCENARIOS)}."
        )
    rows = choose_rows(city, settings.input)
    city = take_rows(city, rows, log)
    if history is not None:
        city = with_history(city, keys, rows, open_file(history, encoding, log), settings)
    return replace(city, notes=tuple(log.notes), warnings=tuple(log.warnings))


def _read_regions(
    regions: str | Path, has_od: bool, settings: Settings, log: Log
) -> tuple[City, list[Key]]:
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
    return read_regions(open_file(regions, settings.input.encoding, log), settings, has_od)
