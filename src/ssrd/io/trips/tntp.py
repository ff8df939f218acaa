"""Trip tables of the Transportation Networks collection."""

import math
import re

import numpy as np

from ssrd.io.messages import Messages, listed, quoted, total_text
from ssrd.io.trips.trips import Trips, check_zone_count
from ssrd.settings.figures import MAX_AMOUNT

_TAG = re.compile(r"<([^>]*)>(.*)")
_ORIGIN = re.compile(r"origin\s*(\d{1,15})\b", re.IGNORECASE)
_ENTRY = re.compile(r"(\d{1,15})\s*:\s*([^\s;:]+)[\s;]*")


def read_tntp(text: str, messages: Messages) -> Trips:
    tags: dict[str, float] = {}
    entries: list[tuple[int, int, float]] = []
    origins: list[int] = []
    for number, whole in enumerate(text.splitlines(), 1):
        line = whole.partition("~")[0].strip()
        if tag := _TAG.match(line):
            tags[tag[1].strip().upper()] = _number(tag[2])
            _check_tags(tags, messages)
            continue
        if origin := _ORIGIN.match(line):
            origins.append(int(origin[1]))
            line = line[origin.end() :]
        if _ENTRY.sub("", line).strip(" \t;") or (line and not origins):
            messages.fault(
                f"line {number}: expected 'Origin 1' or '2 : 100.0;', not {quoted(line)}."
            )
            continue
        for zone, cell in _ENTRY.findall(line):
            entries.append((origins[-1], int(zone), _number(cell)))
            if not 0 <= entries[-1][2] <= MAX_AMOUNT:
                messages.fault(f"line {number}: {quoted(cell)} is negative or not a finite number.")
    messages.raise_faults()
    if not entries:
        raise messages.error("has no trips.")
    starts, ends, trips = map(np.array, zip(*entries, strict=True))
    zones = _zones({*origins, *ends.tolist()}, tags.get("NUMBER OF ZONES", math.nan), messages)
    stated = tags.get("TOTAL OD FLOW", math.nan)
    if abs(trips.sum() - stated) > 1e-4 * stated + 0.5:
        messages.warn(
            f"its trips add up to {total_text(trips.sum())}, but <TOTAL OD FLOW> says "
            f"{total_text(stated)}. Is the file complete?"
        )
    messages.note("a TNTP trip table.")
    labels = [str(zone) for zone in zones]
    return Trips(labels, np.searchsorted(zones, starts), np.searchsorted(zones, ends), trips)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _check_tags(tags: dict[str, float], messages: Messages) -> None:
    if "NUMBER OF LINKS" in tags:
        raise messages.error("is a TNTP network. Pass its trip table, which ends in _trips.tntp.")
    if (count := tags.get("NUMBER OF ZONES", 0)) > 0:
        check_zone_count(int(min(count, MAX_AMOUNT)), messages)


def _zones(seen: set[int], stated: float, messages: Messages) -> list[int]:
    """Zones run from 1 to the stated count, so one without trips need not be listed."""
    if not stated > 0 or len(seen) == stated:
        return sorted(seen)
    if beyond := sorted(zone for zone in seen if not 1 <= zone <= stated):
        messages.warn(f"<NUMBER OF ZONES> is {stated:g}, but there are zones {listed(beyond)}.")
        return sorted(seen)
    return list(range(1, int(stated) + 1))
