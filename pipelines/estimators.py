"""The estimator study: how noisy each estimator is, and what its noise costs.

Rules are fitted as the paper does, on the shared paths with no refit. Their worth on fresh paths
is measured with the anchored accounting, which is unbiased for any rule.
"""

from typing import Any

import numpy as np
import pandas as pd

import ssrd
from pipelines.output import save_table
from pipelines.runs import RUNS
from ssrd.app.config import read_params
from ssrd.model.sequences import LaunchSequence, parse_sequence
from ssrd.solvers.enumeration import solve_by_enumeration
from ssrd.solvers.found import Monitor
from ssrd.valuation.futures.paths import Paths, Purpose
from ssrd.valuation.lsmc.rules import fit_rules, fixed_rule, run_rules
from ssrd.valuation.valuer import Valuer

FOLDER = RUNS / "estimators"
ESTIMATORS = ("plain", "anchored")


def _valuer(problem: ssrd.Problem, estimator: str, paths: int, seed: int) -> Valuer:
    roa = {"estimator": estimator, "paths": paths, "seed": seed}
    return Valuer(
        ssrd.load(
            problem.city, k=problem.settings.k, spillover=vars(problem.settings.spillover), roa=roa
        )
    )


def measure_noise(valuers: list[Valuer], best: LaunchSequence, test_paths: int) -> dict[str, float]:
    """In percent of the best fixed schedule's exact value."""
    estimates, earned = [], []
    for valuer in valuers:
        (rule,) = fit_rules(valuer.scaffolds, [best], valuer.paths)
        (outcomes,) = run_rules(
            valuer.scaffolds, [rule], Paths(valuer.problem, Purpose.TEST, test_paths)
        )
        estimates.append(100 * rule.fitted_value / rule.linear_value)
        earned.append(100 * outcomes.premium.mean() / rule.linear_value)
    return {"spread": float(np.std(estimates, ddof=1)), "rule_loss": -float(np.mean(earned))}


def measure_picks(valuers: list[Valuer], best: LaunchSequence) -> dict[str, float]:
    """How often enumeration picks `best`, and what its picks lose in fixed value."""
    picks = [solve_by_enumeration(valuer, Monitor()).candidates[0] for valuer in valuers]
    scaffolds = valuers[0].scaffolds
    values = np.array([fixed_rule(scaffolds, each).linear_value for each in [best, *picks]])
    return {
        "picks_best": 100 * picks.count(best) / len(picks),
        "pick_loss": float(100 * (1 - values[1:].mean() / values[0])),
    }


def study(params: dict[str, Any]) -> pd.DataFrame:
    rows = []
    for exponent in params["exponents"]:
        problem = ssrd.load(params["scenario"], k=params["k"], spillover={"exponent": exponent})
        best = parse_sequence(problem, ssrd.solve(problem).sequence)
        for estimator in ESTIMATORS:
            for paths in params["paths"]:
                valuers = [_valuer(problem, estimator, paths, s) for s in range(params["seeds"])]
                row = {"exponent": exponent, "estimator": estimator, "paths": paths}
                row |= measure_noise(valuers, best, params["test_paths"])
                if paths == params["enumeration_paths"]:
                    row |= measure_picks(valuers, best)
                rows.append(row)
    return pd.DataFrame(rows)


if __name__ == "__main__":
    save_table(study(read_params()["estimators"]), FOLDER / "study.csv")
