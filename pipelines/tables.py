"""The paper's tables, each a function from runs to a frame. Gaps and leads are in percent."""

from pathlib import Path

import numpy as np
import pandas as pd

from pipelines.runs import Sweeps, of_solver
from ssrd.io.scenarios import load_scenario

PAPER = Path(__file__).parent / "paper"
INSTANCE = ["scenario", "k"]
AGENTS = ["tppo", "ppo", "sac", "tsac"]
FINAL_SHARE = 0.1


def beside_paper(ours: pd.DataFrame, table: str, keys: list[str]) -> pd.DataFrame:
    """In the paper's order of rows, then those that it does not have."""
    paper = pd.read_csv(PAPER / f"{table}.csv").reset_index(names="order")
    paper = paper.astype({key: ours[key].dtype for key in keys})
    merged = ours.merge(paper, on=keys, how="left").sort_values("order", kind="stable")
    return merged.drop(columns=["order", *merged.filter(like="seconds")]).reset_index(drop=True)


def versus(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """TPPO beside the best known value, random search and the myopias, as means over seeds."""
    means = ["best", "value", "gap", "greedy_gap", "myopia_l", "myopia_h"]
    table = of_solver(runs, "tppo").groupby(keys)[means].mean()
    table = table.rename(columns={"value": "tppo", "gap": "tppo_gap"})
    random = of_solver(runs, "random").groupby(keys)[["value", "gap"]].mean()
    table.insert(4, "random", random["value"])
    table.insert(5, "random_gap", random["gap"])
    for side in "lh":
        table[f"lead_{side}"] = 100 * (table["tppo"] / table[f"myopia_{side}"] - 1)
    return table.reset_index()


def enumerated(runs: pd.DataFrame) -> pd.DataFrame:
    rows = of_solver(runs, "enumerate").drop_duplicates(INSTANCE)
    return rows[[*INSTANCE, "evaluations", "value", "sequence"]].rename(
        columns={"evaluations": "sequences"}
    )


def table2(runs: pd.DataFrame) -> pd.DataFrame:
    return beside_paper(enumerated(runs), "table2", INSTANCE)


def table3(runs: pd.DataFrame) -> pd.DataFrame:
    ours = (
        versus(runs, INSTANCE).loc[:, :"random_gap"].merge(enumerated(runs).drop(columns="value"))
    )
    valued = of_solver(runs, "tppo").groupby(INSTANCE)["evaluations"].mean().rename("tppo_valued")
    return beside_paper(ours.join(valued, on=INSTANCE), "table3", INSTANCE)


def table4(runs: pd.DataFrame) -> pd.DataFrame:
    return beside_paper(versus(runs, INSTANCE), "table4", INSTANCE)


def table5(runs: pd.DataFrame) -> pd.DataFrame:
    return beside_paper(versus(runs, ["regime", "k"]), "table5", ["regime", "k"])


def table6(runs: pd.DataFrame) -> pd.DataFrame:
    keys = ["family", "strength", "exponent"]
    return beside_paper(versus(runs, keys), "table6", keys)


def table7(unlimited: pd.DataFrame, limited: pd.DataFrame) -> pd.DataFrame:
    """`value` is in the payoff that the row was chosen for; E[NPV] always measures the stream."""
    names = {"tppo": "TPPO", "random": "Random", "auto": "Search"}
    rivals = {
        "unlimited": {"fastest": "All-in"},
        "limited": {"myopia_h": "Myopia-H", "myopia_l": "Myopia-L"},
    }
    rows = []
    for setting, runs in (("unlimited", unlimited), ("limited", limited)):
        for run in runs.to_dict("records"):
            rollouts = {names.get(run["solver"], run["solver"]): run["result"]}
            if run["solver"] == "tppo":
                rollouts |= {n: run["result"].baselines[key] for key, n in rivals[setting].items()}
            rows += [
                (
                    setting,
                    run["scenario"],
                    run["payoff"],
                    name,
                    r.value,
                    r.expected_npv,
                    r.profitability,
                )
                for name, r in rollouts.items()
            ]
    keys = ["setting", "scenario", "chosen_for", "strategy"]
    ours = pd.DataFrame(rows, columns=[*keys, "value", "npv", "profitability"])
    table = beside_paper(ours.groupby(keys).mean().reset_index(), "table7", [*keys[:2], "strategy"])
    table.loc[table["chosen_for"] != "once", ["paper_npv", "paper_profitability"]] = np.nan
    return table.sort_values(keys, ascending=[False, True, True, True], ignore_index=True)


def learning_curves(runs: pd.DataFrame) -> pd.DataFrame:
    """Each curve's points, as gaps to the best known value."""
    return pd.DataFrame(
        [
            (
                run["scenario"],
                run["solver"],
                run["seed"],
                curve,
                episode,
                100 * (1 - value / run["best"]),
            )
            for run in runs.to_dict("records")
            for curve in ("reward", "greedy_value", "best_value")
            for episode, value in run["result"].curves.get(curve, [])
        ],
        columns=["scenario", "solver", "seed", "curve", "episode", "gap"],
    )


def learning_scores(runs: pd.DataFrame) -> pd.DataFrame:
    """Per seed: the gap of the training reward over all episodes, and over the last tenth."""
    keys = ["scenario", "solver", "seed"]
    rewards = learning_curves(runs).query("curve == 'reward'")
    last = rewards["episode"] > (1 - FINAL_SHARE) * rewards.groupby(keys)["episode"].transform(
        "max"
    )
    scores = {
        "mean_reward_gap": rewards.groupby(keys)["gap"].mean(),
        "final_reward_gap": rewards[last].groupby(keys)["gap"].mean(),
    }
    returned = runs[[*keys, "greedy_gap", "gap"]].rename(columns={"gap": "returned_gap"})
    return pd.DataFrame(scores).reset_index().merge(returned)


def launch_dates(runs: pd.DataFrame) -> pd.DataFrame:
    """One row per region and TPPO run. Attributes are shares of the instance's largest."""
    frames = []
    for run in of_solver(runs, "tppo").to_dict("records"):
        city = load_scenario(run["scenario"])
        people, area = np.asarray(city.population), np.asarray(city.area_km2)
        attributes = {"demand": people, "area": area, "density": people / area}
        frames.append(
            pd.DataFrame(
                {key: run[key] for key in ("scenario", "k", "regime", "seed")}
                | {"region": city.names, "date": run["dates"]}
                | {name: values / values.max() for name, values in attributes.items()}
            )
        )
    return pd.concat(frames, ignore_index=True)


def co_launches(runs: pd.DataFrame) -> pd.DataFrame:
    """The share of TPPO's runs in which two regions are in one portfolio."""
    tppo = of_solver(runs, "tppo")
    names = list(load_scenario(tppo["scenario"].iloc[0]).names)
    together = np.mean([np.equal.outer(stages, stages) for stages in tppo["stages"]], axis=0)
    np.fill_diagonal(together, np.nan)
    return pd.DataFrame(together, names, names)


def figure3_runs(sweeps: Sweeps) -> pd.DataFrame:
    return pd.concat([sweeps["figure3_shanghai"], sweeps["figure3_beijing"]], ignore_index=True)


def all_tables(sweeps: Sweeps) -> dict[str, pd.DataFrame]:
    agents = figure3_runs(sweeps)
    scores = learning_scores(agents).drop(columns="seed")
    curves = learning_curves(agents).query("curve == 'reward'")
    return {
        "table2": table2(sweeps["table2"]),
        "table3": table3(sweeps["table3"]),
        "table4": table4(sweeps["table4"]),
        "table5": table5(sweeps["table5"]),
        "table5_by_k": versus(sweeps["table5"], ["k"]),
        "table6": table6(sweeps["table6"]),
        "table7": table7(sweeps["table7_unlimited"], sweeps["table7"]),
        "figure3": scores.groupby(["scenario", "solver"]).mean().reset_index(),
        "figure3_curves": curves.groupby(["scenario", "solver", "episode"])["gap"]
        .mean()
        .reset_index(),
        "figure4": launch_dates(sweeps["table4"]),
        "figure7_scale": versus(sweeps["figure7_scale"], ["scenario", "scale_effect"]),
        "figure7_costs": versus(sweeps["figure7_costs"], ["scenario", "end_factor"]),
    }


def timings(sweeps: Sweeps) -> pd.DataFrame:
    """Mean seconds of the search on one core. These alone differ from run to run."""
    runs = pd.concat(sweeps, names=["sweep", None]).reset_index("sweep")
    ours = runs.groupby(["sweep", *INSTANCE, "solver"])["seconds"].mean().reset_index()
    paper = [
        pd.read_csv(PAPER / f"{sweep}.csv")[[*INSTANCE, column]]
        .rename(columns={column: "paper_seconds"})
        .assign(sweep=sweep, solver=solver)
        for sweep, solver, column in (
            ("table2", "enumerate", "paper_seconds"),
            ("table3", "enumerate", "paper_seconds"),
            ("table3", "tppo", "paper_tppo_seconds"),
        )
    ]
    return ours.merge(pd.concat(paper), how="left")
