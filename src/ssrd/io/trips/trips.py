"""Trips between labelled zones, whichever format they came in, and their place in a city."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssrd.io.messages import Messages, counted, listed
from ssrd.io.tables.zones import Labelling, match_zones, misspelling
from ssrd.io.wording.words import label_key
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City
from ssrd.settings.books import Bucket
from ssrd.settings.inputs import MAX_ZONES


@dataclass(frozen=True)
class Trips:
    """`origins` and `destinations` index `zones`, one entry for each number in `trips`."""

    zones: list[str]
    origins: Ints
    destinations: Ints
    trips: Floats  # as the file has them
    rows: Ints | None = None  # of the file that each stands for, if more than one
    scale: float = 1.0  # makes them yearly

    @staticmethod
    def from_pairs(origins: Sequence[str], destinations: Sequence[str], trips: Floats) -> "Trips":
        zones, (starts, ends) = _index(origins, destinations)
        return Trips(zones, starts, ends, trips)

    @staticmethod
    def from_matrix(origins: Sequence[str], destinations: Sequence[str], trips: Floats) -> "Trips":
        zones, (starts, ends) = _index(origins, destinations)
        rows, columns = np.nonzero(trips)
        return Trips(zones, starts[rows], ends[columns], trips[rows, columns])

    def transposed(self) -> "Trips":
        return replace(self, origins=self.destinations, destinations=self.origins)

    def within(self, kept: Bools) -> Bools:
        """The entries that start and end in a zone that is `kept`."""
        inside: Bools = kept[self.origins] & kept[self.destinations]
        return inside

    def booked(self, inside: Bools, reason: str, names: Sequence[str] = ()) -> Bucket:
        rows = inside.sum() if self.rows is None else self.rows[inside].sum()
        return Bucket(reason, int(rows), float(self.trips[inside].sum()), tuple(names), not names)

    def close_books(self, kept: Bools, messages: Messages) -> None:
        """With the trips among the zones that are `kept`."""
        inside, books = self.within(kept), messages.mapping.books
        strays = [self.zones[zone] for zone in np.flatnonzero(~kept)]
        if self.rows is None:
            books = replace(books, unit="trips", noun="pair", scale=self.scale)
        books = books.without(self.booked(~inside, "with no region", strays))
        messages.mapping.books = replace(books, used=self.booked(inside, "used"))

    def matrix(self, rows: Ints, size: int) -> Floats:
        """(size, size) trips, given each zone's row, or -1 to leave it out."""
        inside = self.within(rows >= 0)
        cells = rows[self.origins[inside]] * size + rows[self.destinations[inside]]
        return np.bincount(cells, self.trips[inside], size * size).reshape(size, size) * self.scale


def _index(origins: Sequence[str], destinations: Sequence[str]) -> tuple[list[str], list[Ints]]:
    """A destination `1` is the origin `01`, since spreadsheets strip only some of the zeros."""
    starts, ends = dict.fromkeys(origins), dict.fromkeys(destinations)
    places = {zone: place for place, zone in enumerate(starts)}
    zones = [str(zone) for zone in starts]
    unpaired = {label_key(zone): places[zone] for zone in starts if zone not in ends}
    for zone in ends:
        if zone not in places:
            places[zone] = unpaired.pop(label_key(zone), len(zones))
            if places[zone] == len(zones):
                zones.append(str(zone))
    sides = (origins, destinations)
    return zones, [np.array([places[zone] for zone in side], dtype=np.int64) for side in sides]


def check_zone_count(count: int, messages: Messages) -> None:
    if count > MAX_ZONES:
        raise messages.error(
            f"has {count:,} zones, past the limit of {MAX_ZONES:,}. Merge small zones."
        )


def city_of(flows: Trips, messages: Messages) -> City:
    """The zones as regions. Numbered zones are sorted, so that every format gives the same city."""
    check_zone_count(len(flows.zones), messages)
    names = flows.zones
    if all(zone.isdecimal() for zone in names):
        names = sorted(names, key=lambda zone: (len(label_key(zone)), label_key(zone)))
    first = {label_key(zone): zone for zone in reversed(names)}
    if twins := [zone for zone in names if first[label_key(zone)] != zone]:
        pair = listed((first[label_key(twins[0])], twins[0]))
        messages.warn(f"zones such as {pair} are spelled almost alike, but were kept apart.")
    rows = np.array(Labelling("name", tuple(names)).rows(flows.zones))
    flows.close_books(rows >= 0, messages)
    return City(tuple(names), od=flows.matrix(rows, len(names)), source=messages.source)


def with_trips(city: City, keys: Sequence[Labelling], flows: Trips, messages: Messages) -> City:
    """The city with the trips among its regions."""
    rows, key = match_zones(flows.zones, keys, messages)
    od = flows.matrix(rows, len(city.names))
    strays = [flows.zones[zone] for zone in np.flatnonzero(rows < 0)]
    missed = np.setdiff1d(np.arange(len(city.names)), rows)
    if strays:
        messages.warn(
            f"left out {counted(len(strays), 'zone')} that no region matches, with "
            f"{1 - od.sum() / flows.scale / flows.trips.sum():.1%} of the trips: {listed(strays)}."
        )
    if len(missed):
        messages.warn(
            f"has nothing for {listed(city.names[row] for row in missed)}."
            + misspelling(strays, [key.labels[row] for row in missed])
        )
    if not od.any():
        cause = f" No region matches {listed(strays)}." if strays else ""
        raise messages.error(f"has no trips among the regions.{cause}")
    flows.close_books(rows >= 0, messages)
    if city.demand is not None:
        messages.note("its trips replace the regions' own demand.")
        city = replace(city, demand=np.where(np.isnan(city.demand), od.sum(axis=1), city.demand))
    ids = city.ids if key.labels == city.names else key.labels
    return replace(city, od=od, ids=ids, bundled=False)
