"""The tables of "Larger cities". A gap is the percentage short of a city's best known value."""

import pandas as pd

from pipelines.runs import RUNS
from pipelines.style import METHODS
from ssrd.settings import Settings

CITY = ["regions", "spillover", "trips", "seed"]
SPILLOVERS = {0: "stationary", 1: "growing"}


def read_larger(name: str) -> pd.DataFrame:
    """`runs` or `traces`."""
    rows = pd.read_csv(RUNS / "larger" / f"{name}.csv")
    return rows.assign(
        reading=rows["reading"].fillna(Settings().reading.name),
        spillover=rows["spillover.exponent"].map(SPILLOVERS),
        gap=100 * (1 - rows["value"] / rows["best"]),
    )


def larger_tables(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    runs = runs.assign(greedy_gap=100 * (1 - runs["greedy"] / runs["best"]))
    main = runs[runs["suite"] == "main"]
    with_both = main.groupby("regions")["trips"].transform("nunique") > 1
    return {
        "larger_runs": runs.drop(columns=["seconds", "spillover.exponent"]),
        "larger": _gaps(main, ["spillover", "regions"]),
        "larger_by_trips": _gaps(main[with_both], ["spillover", "trips"]),
        "larger_methods": _methods(main),
        "pretrained": _pretrained(runs),
    }


def _gaps(runs: pd.DataFrame, rows: list[str]) -> pd.DataFrame:
    """Means, with a column for each method."""
    table = runs.pivot_table("gap", rows, "method")
    is_proven = runs.groupby(rows)["proven"].all()
    table["optimum"] = is_proven.map({True: "proven", False: "searched"})
    return table.reset_index().sort_values(rows, ascending=[False, True])


def _methods(runs: pd.DataFrame) -> pd.DataFrame:
    table = runs.groupby("method", sort=False).agg(
        gap=("gap", "mean"), worst=("gap", "max"), valued=("valuations", "median")
    )
    return table.assign(title=[METHODS[name][0] for name in table.index]).reset_index()


def _pretrained(runs: pd.DataFrame) -> pd.DataFrame:
    table = (
        runs[runs["method"] == "pretrained"]
        .groupby("suite", sort=False)
        .agg(
            cities=("gap", "size"),
            gap=("gap", "mean"),
            worst=("gap", "max"),
            greedy_gap=("greedy_gap", "mean"),
            greedy_worst=("greedy_gap", "max"),
        )
    )
    others = runs.pivot_table("gap", "suite", "method")[["sorted", "tppo", "tppo_pretrained"]]
    return table.join(others).reset_index()
