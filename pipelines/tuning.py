"""Rank each agent's settings from the tuning sweeps.

ssrd run -m experiment=tune_ppo
ssrd run -m experiment=tune_sac
python -m pipelines.tuning [runs/tune]
"""

import argparse
from pathlib import Path

import pandas as pd

from ssrd.app.experiments.records import read_record
from ssrd.settings.learning import TUNED

TUNED_SETTINGS = ["rl.learning_rate", "rl.entropy"]
INSTANCE = ["regions", "k", "spillover.exponent"]


def read_runs(folder: Path) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **{name: record.config[name] for name in ["solver", *TUNED_SETTINGS, *INSTANCE]},
            "returned": record.result.value,
            "greedy": record.result.greedy_value,
        }
        for record in map(read_record, sorted(folder.glob("*.json")))
    )


def rank(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean gaps, in percent, to the best value that any run reached on the same instance.

    Each agent's settings come best first, by the sum of the returned and the greedy gap.
    """
    best = runs.groupby(INSTANCE)["returned"].transform("max")
    gaps = runs.assign(
        returned=100 * (best - runs["returned"]) / best.abs(),
        greedy=100 * (best - runs["greedy"]) / best.abs(),
    )
    table = gaps.groupby(["solver", *TUNED_SETTINGS], as_index=False).agg(
        runs=("returned", "size"), returned=("returned", "mean"), greedy=("greedy", "mean")
    )
    table["score"] = table["returned"] + table["greedy"]
    return table.sort_values(["solver", "score"], kind="stable")


def main() -> None:
    parser = argparse.ArgumentParser(description="Rank each agent's settings.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("runs/tune"))
    folder = parser.parse_args().folder
    runs = read_runs(folder)
    if runs.empty:
        parser.error(f"{folder} holds no results. Run `ssrd run -m experiment=tune_ppo` first.")
    print("| Agent | Learning rate | Entropy | Runs | Returned gap | Greedy gap | |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | --- |")
    for solver, rate, entropy, count, returned, greedy, _ in rank(runs).itertuples(index=False):
        default = (rate, entropy) == (TUNED[solver].learning_rate, TUNED[solver].entropy)
        print(
            f"| {solver} | {rate:g} | {entropy:g} | {count} | {returned:.3f}% | {greedy:.3f}% | "
            f"{'default' if default else ''} |"
        )


if __name__ == "__main__":
    main()
