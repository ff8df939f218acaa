"""The paper's grids under each reading, and the noise that each would give the paper's method."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import ssrd
from pipelines.output import save_table
from pipelines.runs import READ_AGAIN, RUNS, grid, job_of_stage, local_workers
from ssrd.app.choices import chosen_settings
from ssrd.app.config import flatten, read_params
from ssrd.app.experiments.grids import says_where_to_run
from ssrd.app.experiments.jobs import run_job
from ssrd.model.sequences import parse_sequence
from ssrd.paper.valuer import Valuer
from ssrd.settings import Settings
from ssrd.settings.jobs import Job

FOLDER = RUNS / "readings"
OF_TRAINING = ("solver", "seed", "episodes")
TRAINED = {"table3": ["tppo", "enumerate"], "table4": ["tppo"]}

Point = dict[str, Any]


def points(params: dict[str, Any]) -> Iterator[tuple[str, Point]]:
    """Each job's sweep and settings. The long ones come first, so that the cores end together."""
    readings = params["readings"]
    for sweep, solvers in TRAINED.items():
        axes = {"reading": readings["closest"]} | flatten(params[sweep]) | {"solver": solvers}
        yield from ((sweep, point) for point in grid(axes))
    for sweep in READ_AGAIN:
        axes = {
            name: each for name, each in flatten(params[sweep]).items() if name not in OF_TRAINING
        }
        axes.pop("payoff", None)  # the paper's alone
        axes = {"reading": readings["names"]} | axes | {"solver": "auto"}
        yield from ((sweep, point) for point in grid(axes))


def _of_the_problem(common: Point) -> Point:
    """The sweeps also take settings of their launcher and of MLflow."""
    of_jobs = {entry.name for entry in Job().entries()}
    return {k: v for k, v in common.items() if not (says_where_to_run(k) or k in of_jobs)}


def run_point(sweep: str, point: Point, common: Point) -> None:
    name = " ".join(f"{setting}={value}" for setting, value in point.items())
    changes = _of_the_problem(common) | point
    job = job_of_stage({"common": common}, "readings").updated({"regions": changes.pop("scenario")})
    run_job(job, chosen_settings(Settings(), changes), f"{sweep} {name}", FOLDER / sweep)


def noise(reading: str, study: dict[str, Any], common: Point) -> float:
    """The deviation, in percent, of `plain`'s estimate for the best sequence over seeds."""
    problem = ssrd.load(study["scenario"], **common | {"k": study["k"], "reading": reading})
    best = parse_sequence(problem, ssrd.solve(problem).sequence)
    estimates = []
    for seed in range(study["seeds"]):
        roa = {"roa.estimator": "plain", "roa.paths": study["paths"], "roa.seed": seed}
        seeded = ssrd.load(
            study["scenario"], **common | roa | {"k": study["k"], "reading": reading}
        )
        estimates.append(Valuer(seeded).values([best])[0])
    return float(100 * np.std(estimates, ddof=1) / np.mean(estimates))


def main() -> None:
    params = read_params()
    common, readings = flatten(params["common"]), params["readings"]
    workers = local_workers(params)
    jobs = list(points(params))
    print(f"{len(jobs)} jobs under {len(readings['names'])} readings", flush=True)
    Parallel(workers)(delayed(run_point)(sweep, point, common) for sweep, point in jobs)
    noises = [noise(name, readings["noise"], _of_the_problem(common)) for name in readings["names"]]
    save_table(pd.DataFrame({"reading": readings["names"], "noise": noises}), FOLDER / "noise.csv")


if __name__ == "__main__":
    main()
