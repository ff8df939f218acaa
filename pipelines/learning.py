"""How the agents learn, with the statistics that Agarwal and others (2021) advise for few runs."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from pipelines.runs import Sweeps, of_solver
from ssrd.model.arrays import Floats

AGENTS = ["tppo", "standard_ppo", "ppo", "sac", "tsac"]
SCORES = ["training_gap", "final_gap", "setback", "returned_gap"]
RUN = ["protocol", "scenario", "solver", "seed"]
FINAL_SHARE = 0.1
RESAMPLES = 2000


def agent_runs(sweeps: Sweeps) -> pd.DataFrame:
    """Under `tuned` each agent has its own settings, and under `aligned` all have TPPO's."""
    tuned, aligned = (
        pd.concat([sweeps[f"{name}_shanghai"], sweeps[f"{name}_beijing"]])
        for name in ("figure3", "aligned")
    )
    aligned = pd.concat([of_solver(tuned, "tppo"), aligned])
    runs = pd.concat({"aligned": aligned, "tuned": tuned}, names=["protocol", None])
    runs = runs.reset_index("protocol").reset_index(drop=True)
    runs["best"] = runs.groupby("scenario")["best"].transform("max")
    return runs[runs["solver"].isin([*AGENTS, "random"])]


def learning_curves(runs: pd.DataFrame) -> pd.DataFrame:
    """Each curve's points, as gaps in percent to the best known value."""
    return pd.DataFrame(
        [
            (*(run[key] for key in RUN), curve, episode, 100 * (1 - value / run["best"]))
            for run in runs.to_dict("records")
            for curve in ("reward", "greedy_value")
            for episode, value in run["result"].curves.get(curve, [])
        ],
        columns=[*RUN, "curve", "episode", "gap"],
    )


def learning_scores(runs: pd.DataFrame) -> pd.DataFrame:
    """For each run, in percent, and lower is better:

    - `training_gap`, `final_gap`: the gap of the episodes, over all and over the last tenth.
    - `setback`: how far the greedy sequence is, on average, below the best that it has been.
    - `returned_gap`: the gap of the sequence that the agent returns.
    """
    runs = runs[runs["solver"].isin(AGENTS)]
    curves = learning_curves(runs)
    rewards, greedy = (curves[curves["curve"] == name] for name in ("reward", "greedy_value"))
    last = rewards["episode"] > (1 - FINAL_SHARE) * rewards.groupby(RUN)["episode"].transform("max")
    fallen = greedy.assign(setback=greedy["gap"] - greedy.groupby(RUN)["gap"].cummin())
    scores = {
        "training_gap": rewards.groupby(RUN)["gap"].mean(),
        "final_gap": rewards[last].groupby(RUN)["gap"].mean(),
        "setback": fallen.groupby(RUN)["setback"].mean(),
    }
    returned = runs[RUN].assign(returned_gap=100 * (1 - runs["value"] / runs["best"]))
    return pd.DataFrame(scores).reset_index().merge(returned)


def interquartile_mean(values: "pd.Series[float]") -> float:
    return float(trim_mean(values, 0.25))


def resampled(scores: pd.DataFrame, score: str, rng: np.random.Generator) -> Floats:
    """Interquartile means of a stratified bootstrap: seeds are redrawn within each city."""
    cities = [runs.to_numpy() for _, runs in scores.groupby("scenario")[score]]
    draws = np.hstack([rng.choice(runs, (RESAMPLES, len(runs))) for runs in cities])
    return np.asarray(trim_mean(draws, 0.25, axis=1))


def is_clearly_lower(scores: pd.DataFrame, score: str, one: str, other: str) -> bool:
    """Whether the 95% interval of the difference of two agents' interquartile means is below 0."""
    rng = np.random.default_rng(0)
    first, second = (resampled(of_solver(scores, agent), score, rng) for agent in (one, other))
    return bool(np.percentile(first - second, 97.5) < 0)


def score_intervals(scores: pd.DataFrame) -> pd.DataFrame:
    """Each score's interquartile mean over seeds and cities, with its 95% interval."""
    rows = []
    for protocol, agent, score in product(("aligned", "tuned"), AGENTS, SCORES):
        runs = of_solver(scores[scores["protocol"] == protocol], agent)
        if len(runs):
            low, high = np.percentile(resampled(runs, score, np.random.default_rng(0)), [2.5, 97.5])
            rows.append((protocol, agent, score, interquartile_mean(runs[score]), low, high))
    return pd.DataFrame(rows, columns=["protocol", "solver", "score", "iqm", "low", "high"])
