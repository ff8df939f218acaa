"""The sweeps' result files as frames, with one row per job."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssrd.app.experiments.records import Record, read_record
from ssrd.io.scenarios import load_scenario
from ssrd.settings.jobs import Job

RUNS, RESULTS = Path("runs"), Path("results")
SWEEPS = (
    *("table2", "table3", "figure3_shanghai", "figure3_beijing"),
    *("aligned_shanghai", "aligned_beijing", "table4", "table5", "table6"),
    *("table7_unlimited", "table7", "figure7_scale", "figure7_costs"),
)
READ_AGAIN = (*SWEEPS[:2], *SWEEPS[6:])
"""The sweeps whose instances are solved under each reading."""
AXES = {
    "reading": "reading.name",
    "scenario": "regions",
    "k": "k",
    "regime": "regime",
    "family": "spillover.family",
    "strength": "spillover.strength",
    "exponent": "spillover.exponent",
    "payoff": "payoff",
    "scale_effect": "costs.scale_effect",
    "end_factor": "costs.end_factor",
}
"""The columns that tell instances apart, and their settings."""

Sweeps = dict[str, pd.DataFrame]


def grid(axes: dict[str, Any]) -> Iterator[dict[str, Any]]:
    lists = {name: each if isinstance(each, list) else [each] for name, each in axes.items()}
    for values in product(*lists.values()):
        yield dict(zip(lists, values, strict=True))


def job_of_stage(params: dict[str, Any], experiment: str) -> Job:
    """For the stages that are no Hydra sweeps: with what `common` says of tracking."""
    tracking = {
        name: each for name, each in params["common"].items() if name.startswith("tracking")
    }
    return Job().updated(tracking).updated({"tracking.experiment": experiment})


def local_workers(params: dict[str, Any]) -> int:
    """For the stages that are no Hydra sweeps, and so have no launcher."""
    launcher = params["common"].get("launcher", "joblib")
    if launcher not in ("joblib", "serial"):
        print(f"This stage runs on this machine's cores, not through {launcher}.", flush=True)
    return 1 if launcher == "serial" else -1


def read_sweeps(folder: Path = RUNS) -> Sweeps:
    return {name: read_sweep(folder / name) for name in SWEEPS}


def read_readings(folder: Path = RUNS) -> Sweeps:
    return {name: read_sweep(folder / "readings" / name) for name in READ_AGAIN}


def read_sweep(folder: Path) -> pd.DataFrame:
    """`best` is the best value that any job or myopia reached on the row's instance."""
    paths = sorted(folder.glob("*.json"))
    if not paths:
        raise SystemExit(f"{folder} has no results. Run `dvc repro`.")
    runs = pd.DataFrame([_row(read_record(path)) for path in paths])
    reached = runs[["value", "myopia_h", "myopia_l"]].max(axis=1)
    runs["best"] = reached.groupby([runs[axis] for axis in AXES]).transform("max")
    runs["gap"] = 100 * (1 - runs["value"] / runs["best"])
    runs["greedy_gap"] = 100 * (1 - runs["greedy_value"].astype(float) / runs["best"])
    return runs


def _row(record: Record) -> dict[str, Any]:
    config, result = record.config, record.result
    rows = {name: row for row, name in enumerate(load_scenario(config["regions"]).names)}
    portfolios = [[rows[name] for name in portfolio] for portfolio in result.sequence]
    stages, dates = np.zeros((2, len(rows)))
    for stage, (portfolio, chances) in enumerate(
        zip(portfolios, result.launch_probability, strict=True)
    ):
        stages[portfolio], dates[portfolio] = stage, np.dot(chances, range(len(chances)))
    return {axis: config[setting] for axis, setting in AXES.items()} | {
        "solver": config["solver"],
        "seed": config["seed"],
        "value": result.value,
        "std_error": result.std_error,
        "greedy_value": result.greedy_value,
        "myopia_h": result.baselines["myopia_h"].value,
        "myopia_l": result.baselines["myopia_l"].value,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "sequence": " > ".join("+".join(f"r{row + 1}" for row in each) for each in portfolios),
        "stages": stages,  # per region
        "dates": dates,  # per region, the expected launch date
        "result": result,
    }


def of_solver(runs: pd.DataFrame, solver: str) -> pd.DataFrame:
    return runs[runs["solver"] == solver]


def optima(runs: pd.DataFrame, reading: str | None = None) -> pd.DataFrame:
    """The proven or searched optimum of each instance, with its lead in percent on each myopia."""
    rows = of_solver(runs, "auto")
    if reading is not None:
        rows = rows[rows["reading"] == reading]
    leads = {f"lead_{side}": 100 * (rows["best"] / rows[f"myopia_{side}"] - 1) for side in "lh"}
    return rows.assign(**leads).reset_index(drop=True)
