"""Figures 4 to 6: which regions go when. Each shows the optimum under two readings."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from pipelines.runs import optima
from pipelines.style import NEUTRAL, RAMP, panels, reading_title, scenario_title, shared_legend
from pipelines.tables import co_launches, launch_dates
from ssrd.io import read_city
from ssrd.io.scenarios import load_scenario
from ssrd.model.arrays import Floats
from ssrd.model.names import RegionNames
from ssrd.settings import Settings

KM_PER_DEGREE = 111.2
ATTRIBUTES = ["demand", "area", "density"]
MARKS = ({"marker": "o", "color": "#0072B2"}, {"marker": "D", "color": "#D55E00", "mfc": "none"})


def figure4(dates: pd.DataFrame, readings: list[str]) -> Figure:
    """A row for each region, from the least demand to the most."""
    cities = dict(list(dates[dates["reading"].isin(readings)].groupby("scenario")))
    heights = [city["region"].nunique() for city in cities.values()]
    figure, grid = panels(
        len(cities),
        4,
        1.0 + 0.15 * sum(heights) + 0.45 * len(cities),
        sharey="row",
        sharex="col",
        width_ratios=[1.7, 1, 1, 1],
        height_ratios=heights,
    )
    for (timing, *others), (scenario, city) in zip(grid, cities.items(), strict=True):
        regions = city.groupby("region")[ATTRIBUTES].first().sort_values("demand")
        own = [city[city["reading"] == reading] for reading in readings]
        for reading, rows, mark in zip(readings, own, MARKS, strict=False):
            years = rows.groupby("region")["date"].mean()[regions.index]
            timing.plot(years, list(regions.index), ls="", label=reading_title(reading), **mark)
        timing.set(title=scenario_title(str(scenario)), ylim=(len(regions) - 0.5, -0.5))
        timing.grid(axis="y", color="0.92")
        for axes, attribute in zip(others, ATTRIBUTES, strict=True):
            axes.barh(list(regions.index), regions[attribute], 0.6, color=NEUTRAL)
            correlations = (f"{rows['date'].corr(rows[attribute]):z.2f}" for rows in own)
            axes.set_title(f"r = {' / '.join(correlations)}")
    grid[-1, 0].set_xlabel("Mean launch year")
    for axes, attribute in zip(grid[-1, 1:], ATTRIBUTES, strict=True):
        axes.set_xlabel(f"{attribute.title()} (largest = 1)")
    shared_legend(figure)
    return figure


def figure5(runs: pd.DataFrame, readings: list[str]) -> Figure:
    figure, grid = panels(
        len(readings), 4, 0.7 + 2.3 * len(readings), width_ratios=[5, 3, 3, 9], sharey=True
    )
    for row, reading in zip(grid, readings, strict=True):
        best = optima(runs, reading)
        dates, together = launch_dates(best), co_launches(best)
        dates = dates.assign(Drift=dates["regime"].str[0], Volatility=dates["regime"].str[1])
        for axes, axis in zip(row, ("k", "Drift", "Volatility"), strict=False):
            table = dates.pivot_table("date", "region", axis).loc[together.index]
            if axis != "k":
                table = table[[level for level in "LMH" if level in table]]
            years = _heatmap(axes, table, max(map(max, runs["dates"])), "{:.1f}", RAMP)
            axes.set_xlabel(axis)
        numbered = together.set_axis([f"r{i + 1}" for i in range(len(together))], axis=1)
        shares = _heatmap(row[3], 100 * numbered, 100, "{:.0f}", "Greens")
        row[3].set_xlabel("Region")
        row[0].set_title(reading_title(reading), loc="left")
        row[0].set_yticks(
            range(len(together)), [f"{n} r{i + 1}" for i, n in enumerate(together.index)]
        )
    figure.colorbar(years, ax=grid[-1, :3], location="bottom", label="Mean launch year", aspect=35)
    label = "Launched together (% of the optima)"
    figure.colorbar(shares, ax=grid[-1, 3], location="bottom", label=label, aspect=28)
    return figure


def _heatmap(axes: Any, table: pd.DataFrame, top: float, form: str, ramp: str) -> Any:
    image = axes.imshow(table, cmap=ramp, vmin=0, vmax=top, aspect="auto")
    axes.set_xticks(range(table.shape[1]), list(table.columns), fontsize=7)
    for (row, column), value in np.ndenumerate(table.to_numpy()):
        if not np.isnan(value):
            ink = _ink(colormaps[ramp](value / top))
            axes.text(column, row, form.format(value), ha="center", va="center", size=6.5, c=ink)
    return image


def _ink(fill: Any) -> str:
    return "white" if np.dot(fill[:3], (0.3, 0.59, 0.11)) < 0.55 else "black"


def figure6(runs: pd.DataFrame, readings: list[str], boundaries: str | None) -> Figure:
    """A mark at each centroid; with `boundaries`, on the polygon of the same PUMA number."""
    mapped = None if boundaries is None else read_city(boundaries, None, None, Settings())
    scenarios = sorted(set(runs["scenario"]))
    figure, grid = panels(
        len(readings), len(scenarios), 3.1 * len(readings), sharex=True, sharey=True
    )
    last = max(map(max, runs["dates"]))
    for row, reading in zip(grid, readings, strict=True):
        best = optima(runs, reading).drop_duplicates("scenario").set_index("scenario")["dates"]
        for axes, scenario in zip(row, scenarios, strict=True):
            city = load_scenario(scenario)
            centres = np.column_stack([np.asarray(city.lon), np.asarray(city.lat)])
            for name, puma, centre, year in zip(
                city.names, city.ids or (), centres, best[scenario], strict=True
            ):
                point, fill = _kilometres(centre, centres[0]), colormaps[RAMP](year / last)
                if mapped is not None and mapped.outlines is not None:
                    for ring in mapped.outlines[RegionNames(mapped).rows(puma, "Figure 6")[0]]:
                        outline = _kilometres(np.array(ring), centres[0])
                        axes.add_patch(Polygon(outline, facecolor=fill, alpha=0.3, edgecolor="0.5"))
                axes.plot(*point, "o", color=fill, markersize=14)
                axes.text(*point, f"{year:.0f}", ha="center", va="center_baseline", c=_ink(fill))
                axes.annotate(
                    name,
                    point,
                    (0, -9),
                    textcoords="offset points",
                    ha="center",
                    va="top",
                    size=6.5,
                )
            axes.margins(0.2, 0.17)
            axes.set(aspect=1, title=f"{scenario_title(scenario)}\n{reading_title(reading)}")
        row[0].set_ylabel("km north of Williamsburg")
    for axes in grid[-1]:
        axes.set_xlabel("km east of Williamsburg")
    figure.supxlabel("Each mark is a district's centroid, with its year of launch.", size="medium")
    return figure


def _kilometres(points: Floats, origin: Floats) -> Floats:
    return np.asarray((points - origin) * [np.cos(np.radians(origin[1])), 1] * KM_PER_DEGREE)
