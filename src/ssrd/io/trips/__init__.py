"""The file of trips between regions (`--od`)."""

from ssrd.io.trips.reader import read_od
from ssrd.io.trips.trips import city_of, with_trips

__all__ = ["city_of", "read_od", "with_trips"]
