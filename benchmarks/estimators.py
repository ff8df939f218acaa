"""Bands from a history, against what then happened; and the choice of the pooled constants.

    python -m benchmarks.estimators PANEL ... [--untuned PANEL ...]

A panel is a file that `--history` reads, with its regions in the first column that holds no year.
From its fifth year on, demand is forecast one to three years ahead, up to LAST_YEAR. Each panel is
scored with the constants that did best on all the others.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import astuple
from functools import partial
from itertools import product
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

import ssrd
from benchmarks.measure import print_table
from ssrd.model.arrays import Floats, Ints
from ssrd.model.city import DemandHistory
from ssrd.model.estimation.backtest import FIRST_WINDOW, YEARS_AHEAD, simulate
from ssrd.model.estimation.growth import FEWEST_YEARS
from ssrd.model.estimation.pooled import Pooling, Rates, own_rates, pooled_rates

LAST_YEAR = 2019
LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
GRID = [Pooling(*each) for each in product((2, 4), (0.4, 0.6, 0.8), (0.1,), (2, 8), (0.8, 1, 1.25))]
LEAST_HELD = 0.88  # on average, by the constants that may be chosen
Estimator = Callable[[Ints, Floats], Rates]


class Score(NamedTuple):
    held: float  # by the 90% band
    loss: float  # pinball, on logarithms
    width: float  # of that band, in logarithms


def read_panel(path: str) -> DemandHistory:
    table = pd.read_csv(path, dtype=str)
    names = table[next(header for header in table if header != "year")].unique()
    regions = pd.DataFrame({"name": names, "demand": 1})
    history = ssrd.load(
        regions, None, path, k=len(names), history={"last_year": LAST_YEAR}
    ).city.history
    assert history is not None
    return history


def _cases(panel: DemandHistory, window: int) -> Iterator[tuple[Ints, Floats, Floats]]:
    """The years and the demand that were known, and the demand YEARS_AHEAD, (3, regions)."""
    years, demand = panel.years, np.where(panel.demand > 0, panel.demand, np.nan)
    for last in range(FIRST_WINDOW - 1, len(years) - 1):
        known = slice(max(last + 1 - window, 0), last + 1)
        rows = (demand[:, last] > 0) & (np.sum(demand[:, known] > 0, axis=1) >= FEWEST_YEARS)
        later = np.full((len(YEARS_AHEAD), rows.sum()), np.nan)
        for place, ahead in enumerate(YEARS_AHEAD):
            for column in np.flatnonzero(years == years[last] + ahead):
                later[place] = demand[rows, column]
        if rows.any():
            yield years[known], demand[rows, known], later


def _scored(outcomes: list[Floats], quantiles: list[Floats]) -> Score:
    actual, forecast = np.concatenate(outcomes), np.concatenate(quantiles)
    errors = actual[:, None] - forecast
    loss = np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean()
    held = np.mean((errors[:, 0] >= 0) & (errors[:, -1] <= 0))
    return Score(float(held), float(loss), float(np.mean(forecast[:, -1] - forecast[:, 0])))


def of_regions(panel: DemandHistory, estimator: Estimator, window: int = 999) -> Score:
    outcomes, quantiles = [], []
    for years, past, later in _cases(panel, window):
        drift, volatility, _ = estimator(years, past)
        for ahead, actual in zip(YEARS_AHEAD, later, strict=True):
            middle = (drift - volatility**2 / 2) * ahead
            forecast = middle[:, None] + np.outer(volatility * np.sqrt(ahead), SCORES)
            outcomes.append(np.log(actual / past[:, -1])[actual > 0])
            quantiles.append(forecast[actual > 0])
    return _scored(outcomes, quantiles)


def of_total(panel: DemandHistory, estimator: Estimator) -> Score:
    outcomes, quantiles, rng = [], [], np.random.default_rng(0)
    for years, past, later in _cases(panel, 999):
        futures = simulate(past[:, -1], estimator(years, past), rng)
        for simulated, actual in zip(futures, later, strict=True):
            if (known := actual > 0).any():
                outcomes.append(np.log([actual[known].sum()]))
                quantiles.append(np.log(np.quantile(simulated[:, known].sum(axis=1), [LEVELS]))[:1])
    return _scored(outcomes, quantiles)


def chosen(scores: Floats) -> Pooling:
    """From (panels, GRID, 2): what each held, and its loss over that of `own`."""
    held, loss = scores.mean(axis=0).T
    return GRID[int(np.argmin(loss + (held < LEAST_HELD)))]


def figures(panel: DemandHistory, pooling: Pooling) -> Floats:
    pooled = partial(pooled_rates, pooling=pooling)
    found = []
    for score in (of_regions, of_total):
        before, after = score(panel, own_rates), score(panel, pooled)
        found += [100 * before.held, 100 * after.held, after.loss / before.loss]
    short = of_regions(panel, pooled, FEWEST_YEARS)
    return np.array([*found, 100 * short.held, short.width / of_regions(panel, pooled).width])


def _row(name: str, found: Floats) -> list[str]:
    return [name, *(f"{each:.0f}" if each > 5 else f"{each:.2f}" for each in found)]


def compare(tuned: list[str], untuned: list[str]) -> Iterator[list[str]]:
    panels = [read_panel(path) for path in tuned]
    scores = np.array(
        [
            [of_regions(panel, partial(pooled_rates, pooling=each))[:2] for each in GRID]
            for panel in panels
        ]
    )
    scores[:, :, 1] /= np.array([of_regions(panel, own_rates).loss for panel in panels])[:, None]
    found = []
    for place, (path, panel) in enumerate(zip(tuned, panels, strict=True)):
        found.append(figures(panel, chosen(np.delete(scores, place, axis=0))))
        yield _row(Path(path).stem, found[-1])
    yield _row("Mean", np.mean(found, axis=0))
    for path in untuned:
        yield _row(f"{Path(path).stem} (untuned)", figures(read_panel(path), Pooling()))
    print(f"\nBest on all panels: {astuple(chosen(scores))}. In use: {astuple(Pooling())}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", nargs="+")
    parser.add_argument("--untuned", nargs="*", default=[])
    options = parser.parse_args()
    header = ["Panel", "Regions held: own", "pooled", "Loss ratio", "Total held: own", "pooled"]
    header += ["Loss ratio", "From three years: held", "Width ratio"]
    print_table("90% bands", header, compare(options.panels, options.untuned))
