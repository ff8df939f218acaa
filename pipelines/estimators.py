"""The estimator study: how noisy and how biased each estimator is, and what that costs.

Rules are fitted as the paper does, on the shared paths with no refit. Their worth on fresh paths
is measured with an accounting that is unbiased for any rule. All figures are percentages of the
best fixed plan's exact value.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import ssrd
from pipelines.output import save_table
from pipelines.runs import RUNS, job_of_stage, local_workers
from ssrd.app.config import read_params
from ssrd.app.experiments.records import job_key
from ssrd.app.experiments.tracked_run import TrackedRun
from ssrd.app.experiments.tracking import log_run
from ssrd.model.arrays import Floats
from ssrd.model.sequences import LaunchSequence, parse_sequence
from ssrd.numerics.streams import Purpose
from ssrd.paper.counting import size_profiles, split_order, stream_orders
from ssrd.paper.fixed.scaffolds import Scaffolds
from ssrd.paper.lsmc.printed import PrintedAlgorithm
from ssrd.paper.lsmc.rules import fit_rules, fixed_rule, run_rules
from ssrd.paper.paths import Paths
from ssrd.paper.valuer import Valuer
from ssrd.settings import Settings
from ssrd.settings.jobs import Job

FOLDER = RUNS / "estimators"
CASES: dict[str, dict[str, Any]] = {
    "stationary": {},
    "growing": {"spillover.exponent": 1},
    "always": {"reading": "always"},  # the only one that Algorithm 1 as printed can run on
}


def _problem(
    instance: dict[str, Any], case: str, estimator: str, paths: int, seed: int
) -> ssrd.Problem:
    roa: dict[str, Any] = {"paths": paths, "seed": seed}
    if estimator != "printed":
        roa["estimator"] = estimator
    return ssrd.load(instance["scenario"], k=instance["k"], roa=roa, **CASES[case])


def _estimate_and_lead(
    problem: ssrd.Problem, estimator: str, best: LaunchSequence, test_paths: int
) -> tuple[float, float]:
    """The estimator's own value, and what its rule earns over the best fixed schedule."""
    if estimator == "printed":
        rng, algorithm = (
            np.random.default_rng(problem.settings.roa.seed),
            PrintedAlgorithm(problem, best),
        )
        printed = algorithm.fit(rng, problem.settings.roa.paths)
        dates = [date or 0 for date in fixed_rule(Scaffolds(problem), best).schedule]
        return printed.value, algorithm.lead_over(printed, dates, rng, test_paths)
    valuer = Valuer(problem)
    (rule,) = fit_rules(valuer.scaffolds, [best], valuer.paths)
    (outcomes,) = run_rules(valuer.scaffolds, [rule], Paths(problem, Purpose.TEST, test_paths))
    return rule.fitted_value, float(outcomes.premium.mean())


def measure_noise(
    params: dict[str, Any], case: str, estimator: str, paths: int
) -> dict[str, float]:
    exact = ssrd.solve(ssrd.load(params["scenario"], k=params["k"], **CASES[case]))
    problems = [_problem(params, case, estimator, paths, seed) for seed in range(params["seeds"])]
    best = parse_sequence(problems[0], exact.sequence)
    outcomes = [
        _estimate_and_lead(each, estimator, best, params["test_paths"]) for each in problems
    ]
    estimates, leads = 100 * np.transpose(outcomes) / exact.fixed_value
    return {
        "bias": estimates.mean() - 100,
        "spread": estimates.std(ddof=1),
        "rule_loss": -leads.mean(),
    }


def _all_values(problem: ssrd.Problem, estimator: str, sequences: list[LaunchSequence]) -> Floats:
    if estimator != "printed":
        return Valuer(problem).values(sequences)
    rng, paths = np.random.default_rng(problem.settings.roa.seed), problem.settings.roa.paths
    return np.array([PrintedAlgorithm(problem, each).fit(rng, paths).value for each in sequences])


def measure_picks(instance: dict[str, Any], case: str, estimator: str) -> dict[str, float]:
    """How often enumeration picks the best sequence, what its picks lose, and what it claims."""
    problems = [
        _problem(instance, case, estimator, instance["paths"], seed)
        for seed in range(instance["seeds"])
    ]
    sequences = [
        split_order(order, sizes)
        for sizes in size_profiles(problems[0])
        for orders in stream_orders(np.array(problems[0].candidates), sizes, 1000)
        for order in orders.tolist()
    ]
    scaffolds = Scaffolds(problems[0])
    exact = np.array([fixed_rule(scaffolds, each).linear_value for each in sequences])
    estimates = np.array([_all_values(each, estimator, sequences) for each in problems])
    picked = exact[estimates.argmax(axis=1)]
    return {
        "picks_best": 100 * np.mean(picked >= exact.max() * (1 - 1e-9)),
        "pick_loss": 100 * (1 - picked.mean() / exact.max()),
        "pick_bias": 100 * (estimates.max(axis=1).mean() / exact.max() - 1),
    }


def _rows(params: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for case in CASES:
        for estimator in (
            ("printed", "plain", "anchored") if case == "always" else ("plain", "anchored")
        ):
            for paths in params["paths"]:
                yield {"case": case, "estimator": estimator, "paths": paths}


def _measure(params: dict[str, Any], row: dict[str, Any]) -> dict[str, float]:
    measures = measure_noise(params, **row)
    if row["paths"] == params["enumeration"]["paths"]:
        measures |= measure_picks(params["enumeration"], row["case"], row["estimator"])
    return measures


def main() -> None:
    every = read_params()
    params, workers = every["estimators"], local_workers(every)
    rows, job = list(_rows(params)), job_of_stage(every, "estimators")
    measured = Parallel(workers)(delayed(_measure)(params, row) for row in rows)
    for row, measures in zip(rows, measured, strict=True):
        name = " ".join(f"{axis}={value}" for axis, value in row.items())
        described = {
            "scenario": params["scenario"],
            "k": params["k"],
            "seeds": params["seeds"],
        } | row
        key = job_key(Job(regions=f"{name} {params}"), Settings())
        points = [(metric, 0, float(value)) for metric, value in measures.items()]
        log_run(job, TrackedRun(name, key, described, points))
    study = [row | measures for row, measures in zip(rows, measured, strict=True)]
    save_table(pd.DataFrame(study), FOLDER / "study.csv")


if __name__ == "__main__":
    main()
