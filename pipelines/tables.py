"""The paper's tables, each a function from runs to a frame. Gaps and leads are in percent."""

from pathlib import Path

import numpy as np
import pandas as pd

from pipelines.runs import AXES, Sweeps, of_solver, optima
from ssrd.io.scenarios import load_scenario

PAPER = Path(__file__).parent / "paper"
INSTANCE = ["scenario", "k"]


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
    """`value` is in the payoff that the row was chosen for. `_once` counts each launch once."""
    names = {"tppo": "TPPO", "random": "Random", "auto": "Optimum"}
    rivals = {
        "unlimited": {"fastest": "All-in"},
        "limited": {"myopia_h": "Myopia-H", "myopia_l": "Myopia-L"},
    }
    rows = []
    for setting, runs in (("unlimited", unlimited), ("limited", limited)):
        for run in runs.to_dict("records"):
            rollouts = {names[run["solver"]]: run["result"]}
            if run["solver"] == "auto":
                rollouts |= {n: run["result"].baselines[key] for key, n in rivals[setting].items()}
            rows += [
                {"setting": setting, "scenario": run["scenario"], "chosen_for": run["payoff"]}
                | {"strategy": name, "value": rollout.value, "npv": rollout.expected_npv}
                | {"profitability": rollout.profitability, "npv_once": rollout.expected_npv_once}
                | {"profitability_once": rollout.profitability_once}
                for name, rollout in rollouts.items()
            ]
    keys = ["setting", "scenario", "chosen_for", "strategy"]
    ours = pd.DataFrame(rows).groupby(keys).mean().reset_index()
    # The paper's TPPO stands beside our optimum too, since that is what it seeks.
    ours["papers_strategy"] = ours["strategy"].replace("Optimum", "TPPO")
    paper = pd.read_csv(PAPER / "table7.csv").rename(columns={"strategy": "papers_strategy"})
    table = ours.merge(paper, how="left").drop(columns="papers_strategy")
    table.loc[table["chosen_for"] != "once", ["paper_npv", "paper_profitability"]] = np.nan
    return table.sort_values(keys, ascending=[False, True, True, True], ignore_index=True)


def launch_dates(runs: pd.DataFrame) -> pd.DataFrame:
    """One row per region and run. Attributes are shares of the instance's largest."""
    frames = []
    for run in runs.to_dict("records"):
        city = load_scenario(run["scenario"])
        people, area = np.asarray(city.population), np.asarray(city.area_km2)
        attributes = {"demand": people, "area": area, "density": people / area}
        frames.append(
            pd.DataFrame(
                {key: run[key] for key in ("reading", "scenario", "k", "regime")}
                | {"region": city.names, "date": run["dates"]}
                | {name: values / values.max() for name, values in attributes.items()}
            )
        )
    return pd.concat(frames, ignore_index=True)


def co_launches(runs: pd.DataFrame) -> pd.DataFrame:
    """The share of the runs in which two regions are in one portfolio."""
    names = list(load_scenario(runs["scenario"].iloc[0]).names)
    together = np.mean([np.equal.outer(stages, stages) for stages in runs["stages"]], axis=0)
    np.fill_diagonal(together, np.nan)
    return pd.DataFrame(together, names, names)


def best_sequences(readings: Sweeps) -> pd.DataFrame:
    """The optima of Tables 2 and 3 under each reading, beside the paper's."""
    columns = ["reading", *INSTANCE, "value", "sequence"]
    tables = [beside_paper(optima(readings[n])[columns], n, INSTANCE) for n in ("table2", "table3")]
    return pd.concat(tables, ignore_index=True)[[*columns, "paper_sequence"]]


def all_tables(sweeps: Sweeps, readings: Sweeps, closest: str) -> dict[str, pd.DataFrame]:
    trained = {name: runs[runs["reading"] == closest] for name, runs in readings.items()}
    return {
        "table2": table2(sweeps["table2"]),
        "table3": table3(sweeps["table3"]),
        "table3_closest": table3(trained["table3"]),
        "table4": table4(sweeps["table4"]),
        "table4_closest": table4(trained["table4"]),
        "table5": table5(sweeps["table5"]),
        "table5_by_k": versus(sweeps["table5"], ["k"]),
        "table6": table6(sweeps["table6"]),
        "table7": table7(sweeps["table7_unlimited"], sweeps["table7"]),
        "best_sequences": best_sequences(readings),
        "figure4": launch_dates(optima(readings["table4"])),
        "figure7_scale": versus(sweeps["figure7_scale"], ["scenario", "scale_effect"]),
        "figure7_costs": versus(sweeps["figure7_costs"], ["scenario", "end_factor"]),
    }


def jobs(sweeps: Sweeps, readings: Sweeps) -> pd.DataFrame:
    """Every job on one line: the long grids, and what `pipelines.compare` checks."""
    every = sweeps | {f"readings/{name}": runs for name, runs in readings.items()}
    runs = pd.concat(every, names=["sweep", None]).reset_index("sweep")
    values = ["value", "std_error", "myopia_l", "myopia_h", "sequence"]
    return runs[["sweep", *AXES, "solver", "seed", *values]]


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
