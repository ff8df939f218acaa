"""The solvers' gaps on larger cities, against what they have spent."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pipelines.larger_tables import CITY, SPILLOVERS
from pipelines.style import line_style, panels, shared_legend

SMALLEST_GAP = 0.001
POINTS = 40
COSTS = {"valuations": "Sequences valued", "seconds": "Seconds"}


def gap_against(cost: str, runs: pd.DataFrame, traces: pd.DataFrame) -> Figure:
    """Means over cities, from when all have a value to when the last one ends."""
    runs, traces = (rows[rows["suite"] == "main"] for rows in (runs, traces))
    points = pd.concat([traces, runs])[[*CITY, "method", cost, "gap"]]
    sizes = sorted(runs["regions"].unique())
    figure, grid = panels(len(SPILLOVERS), len(sizes), 4.8, sharex=True, sharey=True)
    for row, spillover in zip(grid, SPILLOVERS.values(), strict=True):
        for axes, size in zip(row, sizes, strict=True):
            own = points[(points["spillover"] == spillover) & (points["regions"] == size)]
            for method in runs["method"].unique():
                cities = [each for _, each in own[own["method"] == method].groupby(CITY)]
                start, end = (max(pick(each[cost]) for each in cities) for pick in (min, max))
                spent = np.geomspace(max(start, 1e-3), max(end, 1e-3), POINTS)
                gaps = [[c.loc[c[cost] <= x * 1.001, "gap"].min() for x in spent] for c in cities]
                mean = np.maximum(np.mean(gaps, axis=0), SMALLEST_GAP)
                axes.plot(spent, mean, **line_style(method), markevery=[-1])
            axes.set(xscale="log", yscale="log", title=f"{size} regions, {spillover}")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.grid(axis="y", color="0.92")
        row[0].set_ylabel("Gap to the best known (%)")
    for axes in grid[-1]:
        axes.set_xlabel(COSTS[cost])
    shared_legend(figure, 5)
    return figure
