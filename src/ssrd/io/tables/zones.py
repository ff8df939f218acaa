"""Matching the zones of another file to the regions: by id or name, never by position."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from string import ascii_letters

import numpy as np

from ssrd.io.messages import Messages, counted, listed, quoted
from ssrd.io.wording.vocabulary import POSTCODES
from ssrd.io.wording.words import label_key, mentions
from ssrd.model.arrays import Ints
from ssrd.model.city import City

UNKNOWN = -1
_BRITISH_POSTCODE = re.compile(r"\b([A-Z]{1,2})(\d[A-Z\d]?) ?(\d)([A-Z]{2})$", re.IGNORECASE)
# ZIP+4 and its like; a ZIP after its state; and those of the Netherlands and of Canada.
_OTHER_POSTCODE = re.compile(
    r"^(\d{4,5})-\d{3,4}$|\b[A-Z]{2} (\d{5})(?:-\d{4})?$|"
    r"^(\d{4}) ?[A-Z]{2}$|\b([A-Z]\d[A-Z]) ?\d[A-Z]\d$"
)


@dataclass(frozen=True)
class Labelling:
    """A column that tells the regions apart. It is `declared` if its header says id or name."""

    title: str
    labels: tuple[str, ...]
    declared: bool = True

    @cached_property
    def exact(self) -> dict[str, int]:
        return {label: row for row, label in enumerate(self.labels)}

    @cached_property
    def _loose(self) -> dict[str, int]:
        marks = "[,;+]" if mentions(self.title, POSTCODES) else "$^"  # a region may have several
        keys = {
            (label_key(part.strip()), row)
            for row, label in enumerate(self.labels)
            for part in re.split(marks, label)
        }
        counts = Counter(key for key, _ in keys)
        return {key: row for key, row in keys if counts[key] == 1}

    def _row(self, zone: str) -> int:
        if zone in self.exact:
            return self.exact[zone]
        keys = map(label_key, chain([zone], _postal_areas(zone)))
        return next((self._loose[key] for key in keys if key in self._loose), UNKNOWN)

    def rows(self, zones: Iterable[str]) -> list[int]:
        """The region of each zone, or -1."""
        return list(map(self._row, zones))

    def coverage(self, zones: Iterable[str]) -> int:
        return len(set(self.rows(zones)) - {-1})


def _postal_areas(zone: str) -> Iterator[str]:
    """The ever larger areas of a postcode, which may end an address."""
    if british := _BRITISH_POSTCODE.search(zone):
        area, district, sector, unit = british.groups("")
        yield from (f"{area}{district} {sector}{unit}", f"{area}{district} {sector}")
        yield from (area + district, area + district.rstrip(ascii_letters), area)
    elif other := _OTHER_POSTCODE.search(zone):
        yield next(filter(None, other.groups()))


def keys_of(city: City) -> list[Labelling]:
    return [Labelling("'name'", city.names), *([Labelling("'id'", city.ids)] if city.ids else [])]


def row_of(label: str, keys: Sequence[Labelling]) -> int:
    """A label as it is spelled comes before one that only reads alike."""
    exact = (key.exact[label] for key in keys if label in key.exact)
    return next(exact, max(key.rows([label])[0] for key in keys))


def unknown_region(label: str, names: Sequence[str]) -> str:
    close = difflib.get_close_matches(label, names, n=1)
    hint = f"Did you mean {quoted(close[0])}?" if close else f"They are {listed(names)}."
    return f"{quoted(label)} is none of the regions. {hint}"


def coverage(keys: Sequence[Labelling], zones: Iterable[str]) -> int:
    """How many regions these labels could name."""
    distinct = set(zones)
    return max((key.coverage(distinct) for key in keys), default=0)


def match_zones(
    zones: Sequence[str], keys: Sequence[Labelling], messages: Messages
) -> tuple[Ints, Labelling]:
    """The region of each zone, or -1, by the key that finds the most regions."""
    merits = [(key.coverage(zones), key.declared) for key in keys]
    best = [key for key, merit in zip(keys, merits, strict=True) if merit == max(merits)]
    key, found = best[0], max(merits)[0]
    if 2 * found < min(len(zones), len(key.labels)) or not found:
        raise messages.error(
            f"{found or 'none'} of its {counted(len(zones), 'zone')} ({listed(zones, 4)}) match "
            f"the regions ({listed(keys[0].labels, 4)}). Zones are matched by name or id, not by "
            "position: give the regions a column with these labels, and name it with columns.id."
        )
    rows = key.rows(zones)
    if rival := next((other for other in best[1:] if other.rows(zones) != rows), None):
        raise messages.error(
            f"its zones match the regions' columns {key.title} and {rival.title} in different "
            "ways. Choose with columns.id."
        )
    message = f"zones are matched to the regions by their column {key.title}."
    if key.declared or mentions(key.title, POSTCODES):
        messages.note(message)
    else:
        messages.warn(f"{message} If that is not their id, set columns.id.")
    # A file may name some zones and number others.
    for other in keys[:2]:
        if other.declared:
            taken = set(rows)
            pairs = zip(rows, other.rows(zones), strict=True)
            rows = [new if row < 0 and new not in taken else row for row, new in pairs]
    return np.array(rows), key


def misspelling(strays: Sequence[str], missed: Sequence[str]) -> str:
    """A hint, if a zone without a region reads much like a region without a zone."""
    for label in missed[:20]:
        close = difflib.get_close_matches(label, strays[:1000], n=1, cutoff=0.8)
        if close and not any(map(str.isdigit, label)):
            return f" Is {quoted(close[0])} meant to be {quoted(label)}?"
    return ""
