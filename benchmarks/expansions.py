"""Gravity's fill-in against real expansions of a network.

    python -m benchmarks.expansions REGIONS TRIPS YEAR ...

REGIONS has `region`, positions, areas, populations and the `first_year` of service. TRIPS has
`year`, `origin`, `destination` and `trips`. The model is fitted on the year before each YEAR's
expansion, and its new pairs are compared with those of the year after.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import ssrd
from benchmarks.measure import print_table


def compare(regions: pd.DataFrame, trips: pd.DataFrame, years: list[int]) -> Iterator[list[str]]:
    names, first = regions["region"].tolist(), regions["first_year"].to_numpy()
    places: dict[str, Any] = {
        key: regions[key].tolist() for key in ("lon", "lat", "area_km2", "population")
    }
    od = {
        year: rows.pivot_table("trips", "origin", "destination", "sum")
        .reindex(index=names, columns=names)
        .fillna(0)
        .to_numpy()
        for year, rows in trips.groupby("year")
    }
    for fill_in in ("plain", "nearby"):
        sums, errors, tests = [], [], []
        for year in years:
            served, new = first < year, first == year
            city = ssrd.City(tuple(names), od=od[year - 1], served=served, **places)
            calibration = {"od_model": "gravity", "fill_in": fill_in}
            problem = ssrd.load(city, k=len(names), calibration=calibration)
            pairs = np.outer(served | new, served | new) & ~np.outer(served, served)
            filled, real = problem.od * pairs, od[year + 1] * pairs
            sums.append((filled.sum(), real.sum()))
            errors += np.log((filled.sum(axis=1) + 1) / (real.sum(axis=1) + 1))[new].tolist()
            assert problem.gravity is not None and problem.gravity.error is not None
            tests.append(problem.gravity.error)
        ratios = [filled / real for filled, real in (*sums, np.sum(sums, axis=0))]
        figures = *ratios, np.sqrt(np.mean(np.square(errors))), np.mean(tests)
        yield [fill_in, *(f"{each:.2f}" for each in figures)]


if __name__ == "__main__":
    regions, trips = map(pd.read_csv, sys.argv[1:3])
    years = list(map(int, sys.argv[3:]))
    header = ["Fill-in", *map(str, years), "All", "Error by region", "Error found by hiding"]
    print_table("Filled-in trips over real ones", header, compare(regions, trips, years))
