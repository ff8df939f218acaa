"""How much of a real OD matrix the gravity model recovers, as the common part of commuters.

python -m benchmarks.gravity REGIONS OD [COLUMN_OF_TRIPS]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import ssrd
from benchmarks.measure import print_table
from ssrd.model.congestion import distances_km
from ssrd.model.estimation.gravity import common_part

NEIGHBOURS = 6


def compare(city: ssrd.City) -> Iterator[list[str]]:
    truth = city.od
    assert truth is not None and city.lon is not None and city.lat is not None
    distance = distances_km(city.lon, city.lat, city.area_km2)
    mean_km = float((truth * distance).sum() / truth.sum())
    origins = replace(city, od=None, demand=truth.sum(axis=1))
    gravity = {"od_model": "gravity"}
    measured = {**gravity, "mean_trip_km": mean_km}
    for name, known, calibration in (
        ("Spread evenly", origins, {}),
        ("Gravity, with the default mean trip", origins, gravity),
        (f"Gravity, with the true mean trip of {mean_km:.1f} km", origins, measured),
        ("The same, with true attractions", replace(origins, attraction=truth.sum(0)), measured),
    ):
        od = ssrd.load(known, k=len(truth), calibration=calibration).od
        yield [name, f"{common_part(truth, od):.2f}"]
    if city.population is None:
        return
    scores = []
    for around_one in distance:  # each region in turn is the heart of the network
        served = np.isin(np.arange(len(truth)), np.argsort(around_one)[:NEIGHBOURS])
        seen = np.outer(served, served)
        od = ssrd.load(replace(city, od=truth * seen), k=len(truth), calibration=gravity).od
        scores.append(common_part(truth[~seen], od[~seen]))
    spread = f"{np.mean(scores):.2f} ({min(scores):.2f} to {max(scores):.2f})"
    yield [f"Hidden pairs, fitted on {NEIGHBOURS} neighbouring regions", spread]


if __name__ == "__main__":
    regions, trips, *column = sys.argv[1:]
    problem = ssrd.load(regions, trips, k=5000, columns={"trips": column[0] if column else None})
    print_table("Gravity", ["Trips", "Common part"], compare(problem.city))
