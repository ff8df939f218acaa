"""Ridership as a response to fare, travel time and waiting (the paper's section 5.4).

    ridership_ij = Q_ij exp(-delta (fare + VOT (TT_ij + wait)))
    wait = wait_scale * (total ridership)^(1/3) * speed^(-2/3)

Only the wait depends on the network. The rest is a constant factor per pair.
"""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.settings.model import Congestion

EARTH_RADIUS_KM = 6371.0088


def travel_minutes(city: City, congestion: Congestion) -> Floats:
    """TT, (N, N): haversine distance between regions, half a disc's radius within one."""
    if city.lon is None or city.lat is None or city.area_km2 is None:
        raise InputError(
            "Congestion needs each region's lon, lat and area_km2 for its travel times. "
            "Add them, or set congestion.enabled=false."
        )
    distance = distances_km(city.lon, city.lat, city.area_km2)
    return np.asarray(60 * distance / congestion.speed * congestion.peak_multiplier)


def distances_km(longitude: Floats, latitude: Floats, area_km2: Floats | None) -> Floats:
    """(N, N). Without areas, a region's disc reaches halfway to its nearest neighbour."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    haversine = (
        np.sin((lat[:, None] - lat) / 2) ** 2
        + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    )
    distance = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    if area_km2 is not None:
        np.fill_diagonal(distance, np.sqrt(area_km2 / np.pi) / 2)
    elif len(distance) > 1:
        np.fill_diagonal(distance, np.sort(distance, axis=1)[:, 1] / 4)
    return np.asarray(distance)


def trip_share(city: City, congestion: Congestion) -> Floats:
    """exp(-delta (fare + VOT TT)), (N, N): the share of latent demand that rides at no wait."""
    cost = congestion.fare + congestion.value_of_time * travel_minutes(city, congestion)
    return np.exp(-congestion.sensitivity * cost)


def crowding(congestion: Congestion) -> float:
    """The constant a in: ridership = (demand at no wait) * exp(-a ridership^(1/3))."""
    per_minute = congestion.sensitivity * congestion.value_of_time
    return float(per_minute * congestion.wait_scale * congestion.speed ** (-2 / 3))
