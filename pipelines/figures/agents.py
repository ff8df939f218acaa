"""Figure 3: how the agents learn."""

import pandas as pd
from matplotlib.figure import Figure

from pipelines.learning import AGENTS, interquartile_mean, learning_curves
from pipelines.runs import of_solver
from pipelines.style import METHODS, line_style, panels, scenario_title, shared_legend

PROTOCOLS = {"aligned": "Aligned hyperparameters", "tuned": "Each agent tuned"}
SCORE_TITLES = {
    "training_gap": "Gap over\nall episodes",
    "final_gap": "Gap in the\nlast tenth",
    "setback": "Setback of the\ngreedy sequence",
    "returned_gap": "Gap of\nthe result",
}
POINTS = 20  # batches are averaged down to about this many
SMALLEST_GAP = 0.01


def curves(runs: pd.DataFrame) -> Figure:
    """Interquartile means over seeds. Their uncertainty is in `intervals`, where it can be read."""
    rewards = learning_curves(runs).query("curve == 'reward'")
    ks = dict(zip(runs["scenario"], runs["k"], strict=True))
    figure, grid = panels(len(ks), len(PROTOCOLS), 2.5 * len(ks), sharey=True)
    for row, (scenario, k) in zip(grid, ks.items(), strict=True):
        city = rewards[rewards["scenario"] == scenario]
        width = city["episode"].max() / POINTS
        city = city.assign(episode=((city["episode"] - 1) // width + 0.5) * width)
        for axes, (protocol, title) in zip(row, PROTOCOLS.items(), strict=True):
            for agent in AGENTS:
                points = of_solver(city[city["protocol"] == protocol], agent)
                by_seed = points.groupby(["episode", "seed"])["gap"].mean()
                if len(by_seed):
                    gaps = by_seed.groupby("episode").apply(interquartile_mean)
                    axes.plot(gaps.clip(lower=SMALLEST_GAP), **line_style(agent), markevery=3)
            axes.set(
                yscale="log",
                xlabel="Episode",
                title=f"{scenario_title(scenario)}, k = {k}: {title.lower()}",
            )
            axes.yaxis.set_major_formatter("{x:g}")
            axes.grid(axis="y", color="0.92")
        row[0].set_ylabel("Gap to the optimum (%)")
    shared_legend(figure)
    return figure


def intervals(table: pd.DataFrame) -> Figure:
    figure, grid = panels(
        len(PROTOCOLS), len(SCORE_TITLES), 3.4, sharex="col", sharey="row", height_ratios=[4, 5]
    )
    for row, (protocol, label) in zip(grid, PROTOCOLS.items(), strict=True):
        for axes, (score, title) in zip(row, SCORE_TITLES.items(), strict=True):
            rows = table[(table["protocol"] == protocol) & (table["score"] == score)]
            names = [METHODS[agent][0] for agent in rows["solver"]]
            colours = [METHODS[agent][1] for agent in rows["solver"]]
            axes.barh(
                names, rows["high"] - rows["low"], 0.55, left=rows["low"], color=colours, alpha=0.75
            )
            axes.plot(rows["iqm"], names, "|", color="black", markersize=11)
            axes.set(
                ylim=(len(names) - 0.5, -0.5),
                xlim=(0, 1.08 * table.loc[table["score"] == score, "high"].max() + 1e-9),
            )
            if protocol == "tuned":
                axes.set_xlabel(f"{title} (%)")
        row[0].set_ylabel(label.replace(" h", "\nh"))
    figure.align_ylabels()
    return figure
