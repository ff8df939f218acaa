"""Figures of values: over all sequences, against costs, and by estimator."""

import pandas as pd
from matplotlib.figure import Figure

from pipelines.style import NEUTRAL, line_style, panels, scenario_title, shared_legend

CASE_TITLES = {
    "stationary": "Stationary spillover",
    "growing": "Growing spillover",
    "always": "Jumps always",
}
EXACT = 1e-4  # percent: below this, no path left the best fixed schedule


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
    """A spread of zero is no measurement on a logarithmic axis, so it is said in words."""
    cases = list(dict.fromkeys(study["case"]))
    figure, (row,) = panels(1, len(cases), 2.8, sharey=True)
    for axes, case in zip(row, cases, strict=True):
        for estimator, points in study[study["case"] == case].groupby("estimator", sort=False):
            style = line_style(str(estimator))
            if (points["spread"] > EXACT).all():
                axes.plot(points["paths"], points["spread"], **style)
            else:
                note = f"{estimator}: next to none, as its\nrule keeps to the exact schedule"
                axes.text(
                    0.04, 0.05, note, transform=axes.transAxes, color=style["color"], size=7.5
                )
        paths = sorted(set(study["paths"]))
        axes.set(xscale="log", yscale="log", xlabel="Paths", title=CASE_TITLES[case])
        axes.set_xticks(paths, [f"{count:,}" for count in paths])
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        axes.yaxis.set_major_formatter("{x:g}")
    row[0].set_ylabel("Spread of the estimate (%)")
    shared_legend(figure)
    return figure
