"""The paper's figures, and the estimator study's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from pipelines.runs import of_solver
from pipelines.style import (
    NEUTRAL,
    RAMP,
    line_style,
    panels,
    scenario_title,
    shared_legend,
)
from pipelines.tables import AGENTS, co_launches, launch_dates, learning_curves
from ssrd.io import read_city
from ssrd.io.scenarios import load_scenario
from ssrd.model.arrays import Floats
from ssrd.model.names import RegionNames
from ssrd.settings import Settings

KM_PER_DEGREE = 111.2
CURVES = {
    "reward": "Training episodes",
    "greedy_value": "Greedy sequence",
    "best_value": "Best sequence so far",
}


def value_histograms(runs: pd.DataFrame) -> Figure:
    ks, scenarios = sorted(set(runs["k"])), sorted(set(runs["scenario"]), key=lambda s: s[-1])
    figure, grid = panels(len(ks), len(scenarios), 1.8 * len(ks), sharex="col")
    for run in runs.to_dict("records"):
        axes = grid[ks.index(run["k"]), scenarios.index(run["scenario"])]
        axes.hist(run["result"].value_sample, bins=25, color=NEUTRAL)
        axes.axvline(run["value"], **line_style("best") | {"label": "Best sequence"})
        axes.set_title(f"{scenario_title(run['scenario'])}, k = {run['k']}")
    for axes in grid[-1]:
        axes.set_xlabel("Option value")
    for axes in grid[:, 0]:
        axes.set_ylabel("Sequences")
    shared_legend(figure)
    return figure


def figure3(runs: pd.DataFrame) -> Figure:
    """Lines are means over seeds, and bands run from the worst seed to the best."""
    curves, ks = learning_curves(runs), dict(zip(runs["scenario"], runs["k"], strict=True))
    figure, grid = panels(len(ks), len(CURVES), 2.4 * len(ks))
    for row, (scenario, k) in zip(grid, ks.items(), strict=True):
        for axes, (curve, title) in zip(row, CURVES.items(), strict=True):
            points = curves[(curves["scenario"] == scenario) & (curves["curve"] == curve)]
            for method in [*AGENTS, "random"]:
                gaps = (
                    of_solver(points, method).groupby("episode")["gap"].agg(["mean", "min", "max"])
                )
                if len(gaps):
                    style = line_style(method, markers=False)
                    axes.plot(gaps["mean"], **style)
                    axes.fill_between(
                        gaps.index, gaps["min"], gaps["max"], color=style["color"], alpha=0.13, lw=0
                    )
            axes.axhline(0, **line_style("best") | {"label": "Optimum", "linewidth": 0.8})
            axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
            axes.set_yticks([0, 0.1, 1, 10], ["0", "0.1", "1", "10"])
            axes.set(title=title, xlabel="Episode", ylim=(25, -0.03))
        row[0].set_ylabel(f"{scenario_title(scenario)}, k = {k}\nGap to the optimum (%)")
    shared_legend(figure)
    return figure


def figure4(dates: pd.DataFrame) -> Figure:
    attributes = ["demand", "area", "density"]
    figure, (row,) = panels(1, 3, 2.8, sharey=True)
    means = dates.groupby(["scenario", "region"])[[*attributes, "date"]].mean()
    for axes, attribute in zip(row, attributes, strict=True):
        for marker, (scenario, regions) in zip("os^Dv", means.groupby("scenario"), strict=False):
            label = scenario_title(str(scenario))
            axes.plot(
                regions[attribute], regions["date"], marker, c=NEUTRAL, mfc="none", label=label
            )
        axes.set_title(f"Correlation {dates['date'].corr(dates[attribute]):z.2f}")
        axes.set(xlabel=f"{attribute.title()} (share of the largest)", xlim=(0, 1.05))
    row[0].set_ylabel("Mean launch year under TPPO")
    shared_legend(figure)
    return figure


def figure5(runs: pd.DataFrame) -> Figure:
    dates, together = launch_dates(runs), co_launches(runs)
    figure, (row,) = panels(1, 3, 3.9, width_ratios=[5, 9, 10], sharey=True)
    for axes, axis in zip(row, ("k", "regime"), strict=False):
        table = dates.pivot_table("date", "region", axis).loc[together.index]
        if axis == "regime":
            table = table[sorted(table, key=lambda name: ["LMH".index(c) for c in str(name)])]
        image = _heatmap(axes, table, dates["date"].max(), "{:.1f}")
        axes.set(title=f"Launch year by {axis}", xlabel="k" if axis == "k" else "Drift, volatility")
    figure.colorbar(image, ax=row[:2], location="bottom", label="Mean launch year", aspect=35)
    numbered = together.set_axis([f"r{i + 1}" for i in range(len(together))], axis=1)
    image = _heatmap(row[2], 100 * numbered, 100, "{:.0f}")
    row[2].set(title="Launched together", xlabel="Region")
    figure.colorbar(image, ax=row[2], location="bottom", label="Share of runs (%)", aspect=25)
    row[0].set_yticks(range(len(together)), [f"{n} r{i + 1}" for i, n in enumerate(together.index)])
    return figure


def _heatmap(axes: Any, table: pd.DataFrame, top: float, form: str) -> Any:
    image = axes.imshow(table, cmap=RAMP, vmin=0, vmax=top, aspect="auto")
    axes.set_xticks(range(table.shape[1]), list(table.columns), fontsize=7)
    for (row, column), value in np.ndenumerate(table.to_numpy()):
        if not np.isnan(value):
            ink = "white" if value < 0.55 * top else "black"
            axes.text(column, row, form.format(value), ha="center", va="center", size=6.5, c=ink)
    return image


def figure6(runs: pd.DataFrame, boundaries: str | None) -> Figure:
    """Discs to scale at the centroids, or the polygons of `boundaries`, matched by PUMA number."""
    shown = of_solver(runs, "tppo").query("payoff == 'once'").drop_duplicates("scenario")
    mapped = None if boundaries is None else read_city(boundaries, None, None, Settings())
    figure, (row,) = panels(1, len(shown), 3.9, sharex=True, sharey=True)
    for axes, run in zip(row, shown.to_dict("records"), strict=True):
        city = load_scenario(run["scenario"])
        centres = np.column_stack([np.asarray(city.lon), np.asarray(city.lat)])
        for index, (name, puma) in enumerate(zip(city.names, city.ids or (), strict=True)):
            x, y = _kilometres(centres[index], centres[0])
            if mapped is not None and mapped.outlines is not None:
                rings = mapped.outlines[RegionNames(mapped).rows(puma, "Figure 6")[0]]
                shapes: list[Any] = [Polygon(_kilometres(np.array(r), centres[0])) for r in rings]
            else:
                shapes = [Circle((x, y), np.sqrt(np.asarray(city.area_km2)[index] / np.pi))]
            for shape in shapes:
                shade = colormaps["Blues"](0.12 + 0.08 * run["dates"][index])
                shape.set(facecolor=shade, edgecolor="white", linewidth=0.8)
                axes.add_patch(shape)
            label = f"{name}\nyear {run['dates'][index]:.0f}".replace("n Heights ", "n Heights\n")
            axes.text(x, y, label.replace("-", "-\n"), ha="center", va="center", size=6)
        axes.autoscale_view()
        axes.set(aspect=1, title=scenario_title(run["scenario"]), xlabel="km east of Williamsburg")
    row[0].set_ylabel("km north of Williamsburg")
    return figure


def _kilometres(points: Floats, origin: Floats) -> Floats:
    return np.asarray((points - origin) * [np.cos(np.radians(origin[1])), 1] * KM_PER_DEGREE)


def figure7(scale: pd.DataFrame, costs: pd.DataFrame) -> Figure:
    scenarios = sorted(set(scale["scenario"]) | set(costs["scenario"]))
    figure, grid = panels(len(scenarios), 2, 2.4 * len(scenarios), sharey="row")
    columns = (
        (scale, "scale_effect", "Scale effect"),
        (costs, "end_factor", "Costs at the horizon over today's"),
    )
    for row, scenario in zip(grid, scenarios, strict=True):
        for axes, (table, axis, label) in zip(row, columns, strict=True):
            points = table[table["scenario"] == scenario]
            for method in ("tppo", "best", "random", "myopia_l", "myopia_h"):
                axes.plot(points[axis], points[method], **line_style(method))
            axes.set(xlabel=label, title=scenario_title(scenario))
        row[0].set_ylabel("Option value")
    shared_legend(figure)
    return figure


def estimator_noise(study: pd.DataFrame) -> Figure:
    exponents = sorted(set(study["exponent"]))
    figure, (row,) = panels(1, len(exponents), 2.8, sharey=True)
    for axes, exponent in zip(row, exponents, strict=True):
        for estimator, style in (("plain", "o--"), ("anchored", "s-")):
            points = study[(study["exponent"] == exponent) & (study["estimator"] == estimator)]
            face = "white" if estimator == "plain" else NEUTRAL
            axes.plot(
                points["paths"], points["spread"], style, c=NEUTRAL, mfc=face, label=estimator
            )
        axes.set(xscale="log", xlabel="Paths", ylim=(-0.0002, 100))
        axes.set_yscale("symlog", linthresh=0.001, linscale=0.6)
        axes.set_title(f"{'Growing' if exponent else 'Stationary'} spillover")
    row[0].set_ylabel("Spread of the estimate (%)")
    shared_legend(figure)
    return figure
