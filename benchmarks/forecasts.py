"""Forecasts of candidates: `python -m benchmarks.forecasts [TABLE ...]`. Without tables, speed.

A table has a row for each real site: its name, its demand, facts about it, and perhaps the year in
which it `opened`. Some sites are taken to be open, and the others' demand is hidden and forecast.

For what that is worth, 15 open sites forecast 12 candidates, whose invented costs break even at the
open sites' median demand. A plan is then followed through the true demand, which never changes.
This design was fixed before its first run.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ssrd
from benchmarks.measure import best_seconds, peak_megabytes, print_table
from ssrd.model.arrays import Floats
from ssrd.model.forecasting.regression import GRID_POINTS

OPEN_SITES, CANDIDATES, DRAWS = (8, 15, 40), 40, 100
PLANNED, PLANS = 12, 20
LARGE, FEATURES = 1000, 30
YEARS = 1.1 ** -(np.arange(10) + 0.5)


def split(
    table: pd.DataFrame, opened: int, most: int, seed: int, *, by_age: bool = False
) -> tuple[pd.DataFrame, Floats]:
    """The open sites and then the candidates; and the candidates' true demand."""
    rows = table.sample(frac=1, random_state=seed)
    if by_age:
        rows = rows.sort_values("opened", kind="stable")
        rows = pd.concat([rows[:opened], rows[opened:].sample(frac=1, random_state=seed)])
    rows = rows[: opened + most].drop(columns="opened", errors="ignore")
    is_open, truth = np.arange(len(rows)) < opened, rows["demand"].to_numpy(float)[opened:]
    return rows.assign(demand=rows["demand"].where(is_open), served=is_open), truth


def by_three_most_similar(sites: pd.DataFrame, opened: int) -> Floats:
    """Their mean log demand, by standardised features, in logarithms where those are skewed."""
    features = sites.drop(columns=["name", "demand", "served", "lon", "lat"], errors="ignore")
    features = features.apply(lambda c: np.log(c) if c.min() > 0 and c.skew() > 1 else c)
    scores = np.nan_to_num(((features - features.mean()) / features.std()).to_numpy(float))
    unlike = ((scores[opened:, None] - scores[:opened]) ** 2).sum(axis=2)
    return np.asarray(np.log(sites["demand"].to_numpy(float))[unlike.argsort()[:, :3]].mean(axis=1))


def errors(table: pd.DataFrame, opened: int, by_age: bool) -> list[str]:
    misses, held = [], []
    for seed in range(DRAWS):
        sites, truth = split(table, opened, CANDIDATES, seed, by_age=by_age)
        found = ssrd.forecast(sites)
        low, centre, high = np.log([(e.low, e.forecast, e.high) for e in found.regions]).T
        mean = np.full(len(truth), np.log(found.typical_demand))
        misses.append(
            np.array([centre, mean, by_three_most_similar(sites, opened)]) - np.log(truth)
        )
        widths = np.outer([1 / np.hypot(1, found.shared_error), 1], (high - low) / 2)
        held.append(np.abs(misses[-1][0]) <= widths)
    ours, of_mean, of_similar = np.sqrt((np.hstack(misses) ** 2).mean(axis=1))
    figures = ours, of_mean, of_similar, ours / of_mean, np.hstack(misses)[0].mean()
    return [
        *(f"{each:z.2f}" for each in figures),
        *(f"{e:.0%}" for e in np.hstack(held).mean(axis=1)),
    ]


def accuracy(tables: dict[str, pd.DataFrame], *, by_age: bool) -> Iterator[list[str]]:
    for name, table in tables.items():
        for opened in OPEN_SITES if "opened" in table or not by_age else ():
            yield [name, str(opened), *errors(table, opened, by_age)]


def earnings(table: pd.DataFrame, seed: int) -> Floats:
    """Of the plans from our forecasts and from the mean, and of hindsight, in launch costs."""
    sites, truth = split(table, 15, PLANNED, seed)
    median = float(sites["demand"].median())
    costs = {"intra": 0.7 * median, "launch": 0.3 * median * YEARS.sum()}
    settings: dict[str, Any] = {"preset": "business", "margin": 1, "costs": costs}
    settings |= {"input.keep": "+".join(sites["name"][15:]), "replan.effort": 0.1}
    future = np.tile(truth, (1, len(YEARS), 1))
    values = [
        ssrd.evaluate(ssrd.load(each, **settings), "plan", future).value
        for each in (sites, sites[["name", "demand", "served"]])
    ]
    hindsight = np.maximum(truth - median, 0).sum() * YEARS.sum()
    return np.asarray(np.array([*values, hindsight]) / costs["launch"])


def worth(tables: dict[str, pd.DataFrame]) -> Iterator[list[str]]:
    for name, table in tables.items():
        ours, by_mean, hindsight = np.transpose([earnings(table, seed) for seed in range(PLANS)])
        lead = 100 * (ours - by_mean) / hindsight.mean()
        shares = (f"{each.mean() / hindsight.mean():.0%}" for each in (ours, by_mean))
        yield [name, *shares, f"{lead.mean():+.0f} ± {lead.std(ddof=1) / np.sqrt(PLANS):.0f}"]


def speed() -> Iterator[list[str]]:
    """A whole forecast, with the reading of its table."""
    rng = np.random.default_rng(0)
    features = rng.normal(size=(2 * LARGE, FEATURES))
    demand = np.exp(10 + features @ rng.normal(0, 0.1, FEATURES) + rng.normal(0, 0.3, 2 * LARGE))
    demand[LARGE:] = np.nan
    sites = pd.DataFrame(features).add_prefix("fact ")
    sites = sites.assign(name=[f"Site {row}" for row in sites.index], demand=demand)
    sites = sites.assign(lon=rng.uniform(0, 1, 2 * LARGE), lat=rng.uniform(0, 1, 2 * LARGE))
    matrix = np.eye(LARGE) + features[:LARGE] @ features[:LARGE].T
    ours, floor = best_seconds(lambda: ssrd.forecast(sites), lambda: np.linalg.cholesky(matrix))
    memory = peak_megabytes(lambda: ssrd.forecast(sites))
    yield [f"{ours:.2f}", f"{ours / floor / GRID_POINTS:.2f}", f"{memory:.0f}"]


if __name__ == "__main__":
    if real := {Path(path).stem: pd.read_csv(path) for path in sys.argv[1:]}:
        header = ["Table", "Open", "Our error", "The mean's", "Three most similar"]
        header += ["Ours over the mean's", "Bias", "The band held", "With the shared error"]
        print_table("Open sites drawn at random", header, accuracy(real, by_age=False))
        print_table("The oldest sites are open", header, accuracy(real, by_age=True))
        header = ["Table", "From our forecasts", "From the mean", "Lead, in points"]
        print_table("What a plan earns, over hindsight", header, worth(real))
    header = ["Seconds", "Over a Cholesky factorisation for each point", "Peak MB of arrays"]
    print_table(f"{LARGE:,} open sites and candidates, {FEATURES} features", header, speed())
