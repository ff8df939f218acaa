"""The solvers on made-up cities that are too large to enumerate."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from pipelines.best_plans import best_plan
from pipelines.output import save_table
from pipelines.runs import RUNS, grid, job_of_stage, local_workers
from ssrd.app.choices import chosen_settings
from ssrd.app.config import flatten, read_params
from ssrd.app.experiments.records import job_key
from ssrd.app.experiments.tracked_run import TrackedRun
from ssrd.app.experiments.tracking import log_run
from ssrd.model.calibration import calibrate
from ssrd.model.generated import generate_city
from ssrd.model.problem import Problem
from ssrd.paper.counting import split_order
from ssrd.paper.solvers.found import Found
from ssrd.paper.solvers.myopia import MYOPIAS, rank_by_demand
from ssrd.paper.solvers.neighbours import with_options
from ssrd.paper.solvers.random_search import draw_sequence
from ssrd.paper.solvers.registry import find_solver, load_kernels
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor
from ssrd.settings import Settings
from ssrd.settings.jobs import Job

FOLDER = RUNS / "larger"
REPORTED_CITY = 100
"""The seed of the first city. These cities took part in no training and no choice of ours."""
PROOF_WORK, REFERENCE_MOVES = 2e9, 10_000
RULE_BATCH = 8

Case = dict[str, Any]
Row = dict[str, Any]


def pose(case: Case) -> Problem:
    """k leaves one portfolio to spare: by default it is a quarter of the regions."""
    choices = dict(case)
    regions, trips, seed = (choices.pop(name) for name in ("regions", "trips", "seed"))
    del choices["suite"]
    city = generate_city(regions, REPORTED_CITY + seed, measured_od=trips == "gravity")
    k = -(-regions // (choices.get("horizon", Settings().horizon) - 1))
    usual = {"k": k, "seed": seed, "roa.seed": 0, "spillover.seed": 0}
    return calibrate(city, chosen_settings(Settings(), usual | {"roa.threads": 1} | choices))


def solve_by_rule(valuer: Valuer, monitor: Monitor) -> Found:
    """Regions in the order of demand, rising and falling in turn, and sizes at random."""
    problem, settings = valuer.problem, valuer.problem.settings
    rng, orders = (
        np.random.default_rng(settings.seed),
        [rank_by_demand(problem, m) for m in MYOPIAS],
    )
    for start in range(0, settings.episodes, RULE_BATCH):
        batch = [
            split_order(orders[episode % 2], map(len, draw_sequence(problem, rng)))
            for episode in range(start, min(start + RULE_BATCH, settings.episodes))
        ]
        best = valuer.values(batch).max()
        monitor.record(valuer.evaluations, best)
    return Found(valuer.best(1), "A simple rule.")


def run_method(problem: Problem, method: str, changes: dict[str, Any]) -> tuple[Row, list[Row]]:
    """What it returns, and the best value so far at each gain. All are on the same paths."""
    settings = problem.settings.chosen(changes)
    solver = solve_by_rule if method == "sorted" else find_solver(settings.solver)
    valuer, monitor = Valuer(replace(problem, settings=settings)), Monitor()
    found = solver(valuer, monitor)
    seconds, valuations = monitor.seconds, valuer.evaluations + found.fixed_plans
    value = valuer.values(found.candidates[:1])[0]
    row = {"value": value, "valuations": valuations, "seconds": seconds}
    row["greedy"] = np.nan if found.greedy is None else valuer.values([found.greedy])[0]
    trace = [(point.evaluations, point.seconds, point.value) for point in monitor.trace]
    points = [dict(zip(("valuations", "seconds", "value"), each, strict=True)) for each in trace]
    return {"method": method} | row, [{"method": method} | point for point in points]


def run_case(case: Case, methods: dict[str, dict[str, Any]]) -> tuple[list[Row], list[Row]]:
    load_kernels()
    problem = pose(case)
    plan, is_proven = best_plan(problem, PROOF_WORK, REFERENCE_MOVES * problem.size)
    rows, traces = zip(*(run_method(problem, *each) for each in methods.items()), strict=True)
    reference = Valuer(problem).values([with_options(problem, plan)])[0]
    known = case | {"proven": is_proven, "best": max(reference, *(row["value"] for row in rows))}
    return [known | row for row in rows], [known | point for each in traces for point in each]


def cases(own: dict[str, Any]) -> Iterator[tuple[Case, dict[str, dict[str, Any]]]]:
    """Each with its methods' settings. The largest come first, so that the cores end together."""
    methods = {name: flatten(changes) for name, changes in own["methods"].items()}
    for case in sorted(grid(flatten(own["cities"])), key=lambda each: -each["regions"]):
        if case["trips"] == "gravity" or case["regions"] <= own["largest_with_even_trips"]:
            yield {"suite": "main"} | case, methods
    elsewhere = own["elsewhere"]
    for suite, axes in elsewhere["suites"].items():
        names = ["pretrained", "sorted", "search"]
        names += ["tppo", "tppo_pretrained"] if suite in elsewhere["with_tppo"] else []
        for case in grid(flatten(elsewhere["cities"]) | flatten(axes)):
            yield {"suite": suite} | case, {name: methods[name] for name in names}


def log_case(job: Job, rows: list[Row], case: Case, own: dict[str, Any]) -> None:
    name = " ".join(f"{axis}={value}" for axis, value in case.items())
    points = [(f"{row['method']}_gap", 0, 100 * (1 - row["value"] / row["best"])) for row in rows]
    key = job_key(Job(regions=f"{name} {own}"), Settings(solver="pretrained"))
    log_run(job, TrackedRun(name, key, case, points))


def main() -> None:
    params = read_params()
    own = params["larger"]
    jobs = list(cases(own))
    for case, _ in jobs:  # so that one which is refused costs no time
        pose(case)
    print(f"{len(jobs)} cities", flush=True)
    done = Parallel(local_workers(params), batch_size=1)(delayed(run_case)(*job) for job in jobs)
    for name, parts in zip(("runs", "traces"), zip(*done, strict=True), strict=True):
        save_table(pd.DataFrame([row for rows in parts for row in rows]), FOLDER / f"{name}.csv")
    for (case, _), (rows, _) in zip(jobs, done, strict=True):
        if case["suite"] == "main":
            log_case(job_of_stage(params, "larger"), rows, case, own)


if __name__ == "__main__":
    main()
