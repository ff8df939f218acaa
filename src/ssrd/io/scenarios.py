"""The paper's cities. `data/README.md` gives their sources."""

import csv
from importlib.resources import files

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.city import City

_SIZES = {"shanghai": range(4, 9), "beijing": range(6, 10), "brooklyn": range(7, 9)}
SCENARIOS = tuple(f"{city}{size}" for city, sizes in _SIZES.items() for size in sizes)

BROOKLYN_DAILY_COMMUTES = {7: 74_850, 8: 86_890}
PEAK_SHARE = 0.2338
MARKET_SHARE = 0.6


def load_scenario(name: str) -> City:
    """One of `SCENARIOS`."""
    table, size = name[:-1], int(name[-1])
    text = (files("ssrd.io") / "data" / f"{table}.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))[:size]

    def column(header: str) -> Floats:
        return np.array([float(row[header]) for row in rows])

    names, area = tuple(row["name"] for row in rows), column("area_km2")
    if table != "brooklyn":
        people = area * column("density")
        return City(names, area_km2=area, population=people, source=name, bundled=True)
    population = column("population")
    latent = BROOKLYN_DAILY_COMMUTES[size] * PEAK_SHARE * MARKET_SHARE
    return City(
        names,
        ids=tuple(row["id"] for row in rows),
        area_km2=area,
        population=population,
        demand=latent * population / population.sum(),
        lon=column("lon"),
        lat=column("lat"),
        congested=True,
        source=name,
        bundled=True,
    )
