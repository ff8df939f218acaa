"""How well a header names a role."""

import re
from enum import IntEnum
from functools import lru_cache

from ssrd.io.wording.periods import without_periods
from ssrd.io.wording.units import area_unit, without_units
from ssrd.io.wording.vocabulary import (
    FILLERS,
    ID_WORDS,
    NAME_WORDS,
    ONE_TRIP,
    PEOPLE,
    PLACES,
    POSTCODES,
    ROLES,
    TRIP_WORDS,
    YEARLY,
)
from ssrd.io.wording.words import fold, mentions, squash, word_set
from ssrd.settings.figures import DURATIONS, YEARLY_COSTS

_LONGEST_HEADER = 120
_COUNT_WORDS = word_set("count cnt n anzahl")
_BESIDE_A_COUNT = word_set("num number of no total estimated")


class Match(IntEnum):
    NONE = 0
    HINT = 1  # `pop_acs`
    SYNONYM = 2  # `Total residents, 2020 (thousands)`
    EXACT = 3  # `Population`


@lru_cache(maxsize=2**14)
def match(header: str, role: str) -> Match:
    if not 0 < len(header) <= _LONGEST_HEADER:
        return Match.NONE
    if squash(header) == ("areakm2" if role == "area" else squash(role)):
        return Match.EXACT
    words, known = essence(header), ROLES[role]
    if _is_cut_short(header) and any(each.startswith(squash(header)) for each in known.synonyms):
        return Match.SYNONYM
    if area_unit(header) and role in ("population", "density"):
        # People with a unit of area are a density, however the header puts it.
        if role == "population":
            return Match.NONE
        if "".join(words) in ROLES["population"].synonyms or without_units(header) in PEOPLE:
            return Match.SYNONYM
    if role == "area" and area_unit(header) and squash(without_units(header)) in ("", "land"):
        return Match.SYNONYM
    if role == "demand" and "".join(words) in TRIP_WORDS and mentions(header, YEARLY):
        return Match.SYNONYM  # `Orders per year`
    spellings = {squash(header), "".join(words), "".join(w for w in words if w not in PEOPLE)}
    if role in (*YEARLY_COSTS, *DURATIONS):
        spellings.add("".join(essence(without_periods(without_units(header)))))
    if role in ("name", "id", "origin", "destination"):
        spellings = _label_spellings(header, words, role)
    if not known.synonyms.isdisjoint(spellings):
        return Match.SYNONYM
    hinted = mentions(header, known.hints) or _ends_as_label(header, role)
    return Match.HINT if hinted and not mentions(header, known.vetoes) else Match.NONE


def _is_cut_short(header: str) -> bool:
    """A shapefile keeps ten letters of a name, as in `launch_cos`."""
    is_whole = any(squash(header) in role.synonyms for role in ROLES.values())
    return bool(re.fullmatch(r"[A-Za-z_]{9}[A-Za-z]", header)) and not is_whole


def counts_trips(header: str) -> bool:
    """`trips`, `ride_count` or `n`; but not `passenger_count`, `total` or `order_number`."""
    words = set(fold(header).split())
    counts = words & TRIP_WORDS or words & _COUNT_WORDS
    return bool(counts) and words <= TRIP_WORDS | _COUNT_WORDS | ONE_TRIP | _BESIDE_A_COUNT


def essence(header: str) -> list[str]:
    """A header's words without units, years and fillers."""
    words = without_units(header).split()
    return [
        word for word in words if word not in FILLERS and not re.fullmatch(r"(19|20)\d\d", word)
    ]


def _label_spellings(header: str, words: list[str], role: str) -> set[str]:
    """`District name` is a name, and `origin_zone_id` an origin."""
    if area_unit(header):
        return set()
    if role == "id" and fold(header).rpartition(" ")[2] in ID_WORDS and PLACES.intersection(words):
        return {"id"}
    optional = {"name": NAME_WORDS, "id": PLACES}.get(
        role, PLACES | POSTCODES | NAME_WORDS | ID_WORDS
    )
    kept = (word for word in fold(header).split() if word not in optional | {"of", "stations"})
    return {squash(header), "".join(kept)}


def _ends_as_label(header: str, role: str) -> bool:
    """Statistical offices run words together: `NTAName`, `LAD21NM`, `MSOA11CD`."""
    endings = {"name": r"(name|\dnm)\d*$", "id": r"(code|\dcd|geoid)\d*$"}
    return role in endings and re.search(endings[role], squash(header)) is not None
