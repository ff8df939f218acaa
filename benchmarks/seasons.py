"""Check-ins on real months: how often does a first quarter's range hold the whole year?

    python -m benchmarks.seasons PANEL ...

A PANEL has a station, a month and its demand, in its first three columns. This design was fixed,
and committed, before it was first run:

- Each year of a panel is one town. It holds the stations that began at least two years before, go
  on after it, and have demand in its first quarter. A month without a row counts as 0.
- Every station is served, and its forecast is its last year's total. All else is our default.
- Without seasons, the check-in gets January to March. With them it also gets the two years before,
  and estimates the seasons from those by itself.
- Years up to 2019 are the result. 2020 stands apart, since no range foresees it.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import ssrd
from benchmarks.measure import print_table
from benchmarks.reviews import reviewed
from ssrd.io import read_actuals
from ssrd.model.arrays import Floats

LAST_USUAL_YEAR = 2019


def read_panel(path: str) -> pd.DataFrame:
    """A row for each station and a column for each month."""
    rows = pd.read_csv(path, dtype={0: str})
    station, month, demand = rows.columns[:3]
    return rows.pivot_table(demand, station, month, "sum", fill_value=0)


def check_in(panel: pd.DataFrame, year: int, *, with_seasons: bool) -> Floats | None:
    """For each station: the year's real total, its forecast, and the ends of its range."""
    months = [f"{year + n // 12}-{n % 12 + 1:02}" for n in range(-24, 12)]
    table, has_demand = panel.reindex(columns=months, fill_value=0), panel > 0
    began = has_demand.loc[:, has_demand.columns <= months[0]].any(axis=1)
    goes_on = has_demand.loc[:, has_demand.columns >= months[-1]].any(axis=1)
    last_year, first_quarter = table[months[12:24]].sum(axis=1), table[months[24:27]].sum(axis=1)
    table = table[began & goes_on & (first_quarter > 0) & (last_year > 0)]
    if table.empty:
        return None
    names = tuple(f"Station {each}" for each in table.index)
    demand = last_year[table.index].to_numpy(float)
    city = ssrd.City(names, demand=demand, served=np.ones(len(names), bool))
    costs = {"launch": 0, "intra": 0}
    problem = ssrd.load(city, preset="business", margin=1, costs=costs, start_year=year)
    seen = table[months[0 if with_seasons else 24 : 27]].assign(name=names)
    regions, _ = reviewed(problem, read_actuals(seen, problem.city, problem.settings))
    found = [[each.year_forecast, each.year_low, each.year_high] for each in regions]
    return np.column_stack([table[months[24:]].sum(axis=1), np.array(found, float)])


def rows(path: str) -> Iterator[list[str]]:
    panel = read_panel(path)
    usual = range(int(panel.columns[0][:4]) + 2, LAST_USUAL_YEAR + 1)
    for years, title in ((usual, "to 2019"), (range(2020, 2021), "2020")):
        for with_seasons in (True, False):
            towns = [check_in(panel, year, with_seasons=with_seasons) for year in years]
            if not (found := [each for each in towns if each is not None]):
                continue
            total, forecast, low, high = np.vstack(found).T
            yield [
                f"{Path(path).stem}, {title}",
                "estimated" if with_seasons else "none",
                f"{len(found)}, {len(total):,}",
                f"{100 * np.mean((low <= total) & (total <= high)):.0f}",
                f"{100 * np.median(np.abs(forecast / total - 1)):.1f}",
                f"{100 * np.median((high - low) / forecast / 2):.0f}",
            ]


if __name__ == "__main__":
    header = ["Panel", "Seasons", "Years, cases", "Range held %", "Median error %", "Range ± %"]
    found = (row for path in sys.argv[1:] for row in rows(path))
    print_table("A first quarter's range for the whole year", header, found)
