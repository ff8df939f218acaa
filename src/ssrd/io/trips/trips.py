"""Trips between labelled zones, whichever format they came in, and their place in a city."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssrd.io.messages import Messages, counted, listed, total_text
from ssrd.io.tables.totals import TOLERANCE, is_total, may_be_total
from ssrd.io.tables.zones import Labelling, match_zones, misspelling
from ssrd.io.wording.words import label_key
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City
from ssrd.settings.inputs import MAX_ZONES


@dataclass(frozen=True)
class Trips:
    """`origins` and `destinations` index `zones`, one entry for each number in `trips`."""

    zones: list[str]
    origins: Ints
    destinations: Ints
    trips: Floats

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

    def totals(self, suspects: Sequence[str] = ()) -> Bools:
        """The zones that are margins. Unless the label is plain, the sums must bear that out."""
        sure = np.array([is_total(zone) for zone in self.zones])
        doubtful = np.array([may_be_total(zone) or zone in suspects for zone in self.zones]) & ~sure
        plain = ~(sure | doubtful)
        inner = self.within(plain)
        for own, other in ((self.origins, self.destinations), (self.destinations, self.origins)):
            margin = np.bincount(other[inner], self.trips[inner], len(plain))
            for zone in np.flatnonzero(doubtful):
                entries = (own == zone) & plain[other]
                sums = np.bincount(other[entries], self.trips[entries], len(plain))
                close = np.abs(sums - margin).sum() < TOLERANCE * margin.sum()
                sure[zone] |= close and plain.sum() > 1
        return sure

    def without_totals(self, messages: Messages, suspects: Sequence[str] = ()) -> "Trips":
        kept = ~self.totals(suspects)
        if kept.all():
            return self
        messages.note(f"skipped as totals: {listed(self.zones[z] for z in np.flatnonzero(~kept))}.")
        inside, places = self.within(kept), np.cumsum(kept) - 1
        return Trips(
            [self.zones[zone] for zone in np.flatnonzero(kept)],
            places[self.origins[inside]],
            places[self.destinations[inside]],
            self.trips[inside],
        )

    def matrix(self, rows: Ints, size: int) -> Floats:
        """(size, size) trips, given each zone's row, or -1 to leave it out."""
        inside = self.within(rows >= 0)
        cells = rows[self.origins[inside]] * size + rows[self.destinations[inside]]
        return np.bincount(cells, self.trips[inside], size * size).reshape(size, size).astype(float)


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
            f"{1 - od.sum() / flows.trips.sum():.1%} of the trips: {listed(strays)}."
        )
    if len(missed):
        messages.warn(
            f"has no zone, and so no trips, for {listed(city.names[row] for row in missed)}."
            + misspelling(strays, [key.labels[row] for row in missed])
        )
    if not od.any():
        cause = f" No region matches {listed(strays)}." if strays else ""
        raise messages.error(f"has no trips among the regions.{cause}")
    if strays:
        messages.note(f"{total_text(od.sum())} trips are among the regions.")
    if city.demand is not None:
        messages.note("its trips replace the regions' own demand.")
        city = replace(city, demand=np.where(np.isnan(city.demand), od.sum(axis=1), city.demand))
    ids = city.ids if key.labels == city.names else key.labels
    return replace(city, od=od, ids=ids, bundled=False)
