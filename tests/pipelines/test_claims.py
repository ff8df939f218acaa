"""Verdicts follow the results: each claim is shown evidence for it, and then against."""

import numpy as np
import pandas as pd
import pytest

from pipelines.claims import economics, methods
from pipelines.claims.verdict import Check, Claim


def frame(**columns):
    return pd.DataFrame(columns)


def grid(**axes):
    return pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)


def counts(sign):
    rows = frame(sequences=[66 + (sign < 0)], paper_sequences=[66])
    return {"table2": rows, "table3": rows}


def near_optimal(sign):
    return {"table3": frame(tppo_gap=[1.31 - sign * 0.1], random_gap=[1])}


def faster(sign):
    timings = frame(solver=["tppo", "enumerate"], seconds=[5 - sign, 5])
    return {
        "timings": timings.assign(sweep="table3", scenario="a", k=2),
        "table3": frame(tppo_valued=[100 - sign], sequences=[100]),
    }


def best_learner(sign):
    scores = grid(solver=["tppo", "ppo", "sac", "tsac"], scenario=["a"], seed=[0, 1])
    gaps = 10 + sign * (scores.index // 2) + 0.1 * scores["seed"]
    return {"learning_scores": scores.assign(mean_reward_gap=gaps, final_reward_gap=gaps)}


def beats_myopias(sign):
    low, high = 14 * sign, 52 * sign
    table = frame(myopia_l=[100 / (1 + low / 100)], myopia_h=[100 / (1 + high / 100)])
    return {"table4": table.assign(tppo=100, lead_l=low, lead_h=high)}


def stable_order(sign):
    stages = [[0, 1, 2, 3], [0, 1, 2, 3]] if sign > 0 else [[0, 0, 0, 1], [1, 1, 1, 0]]
    return {"best_runs": frame(scenario="a", k=[3, 4], stages=stages)}


def small_regions_first(sign):
    related, unrelated = [1, 2, 3, 4], [1, 2, 2, 1]
    demand, density = (related, unrelated)[::sign]
    return {"figure4": frame(date=related, demand=demand, density=density)}


def peak_in_k(sign):
    return {"table5_by_k": frame(k=[4, 5, 6], best=[99, 100, 100 - sign])}


def regimes_reward_k(sign):
    return {"table5": grid(regime=["LL", "HH"], k=[2, 6]).assign(best=[100, 105, 100, 105 + sign])}


def beijing_pattern(sign):
    together = np.full((9, 9), 0.5)
    together[3, 4] += 0.1 * sign
    dates = 3 + sign * np.isin(range(9), [3, 4, 8])
    return {
        "co_launches": pd.DataFrame(together),
        "beijing_dates": frame(region=range(9), date=dates),
    }


def spillover(sign):
    table = grid(family=["gamma"], exponent=[0.0, 1.0], strength=[0.8, 1.2])
    values = 100 + sign * table.index
    return {"table6": table.assign(tppo=values, lead_l=values, lead_h=values)}


def staging(sign):
    table = grid(setting=["unlimited", "limited"], scenario=["a"], strategy=["TPPO", "Myopia-H"])
    scores = [10 + sign, 10] * 2
    return {"table7": table.assign(chosen_for="once", npv=scores, profitability=scores)}


def costs(sign):
    table = frame(scenario="a", scale_effect=[0, 1], end_factor=[1, 0.5], tppo=[10, 10 + sign])
    return dict.fromkeys(["figure7_scale", "figure7_costs"], table.assign(myopia_l=5, myopia_h=4))


@pytest.mark.parametrize(
    "evidence",
    [
        *(counts, near_optimal, faster, best_learner, beats_myopias, stable_order),
        *(small_regions_first, peak_in_k, regimes_reward_k, beijing_pattern, spillover),
        *(staging, costs),
    ],
)
def test_a_verdict_flips_when_the_results_do(evidence):
    claim = (vars(methods) | vars(economics))[evidence.__name__]
    assert (claim(evidence(1)).verdict, claim(evidence(-1)).verdict) == ("holds", "does not hold")


def test_a_claim_with_mixed_checks_holds_in_part():
    assert Claim("", "", [Check("", True, ""), Check("", False, "")], "").verdict == "holds in part"


def test_a_lead_within_the_noise_of_seeds_is_no_lead():
    evidence = best_learner(1)
    evidence["learning_scores"].loc[1::2, ["mean_reward_gap", "final_reward_gap"]] += 10
    assert methods.best_learner(evidence).verdict == "does not hold"
