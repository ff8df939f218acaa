"""Verdicts follow the results: each claim is shown evidence for it, and then against."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pipelines.claims import economics, methods
from pipelines.claims.verdict import DEPENDS, FAILS, HOLDS, Check, Claim, Judgement
from ssrd.io.scenarios import load_scenario


def frame(**columns):
    return pd.DataFrame(columns)


def grid(**axes):
    return pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)


def counts(sign):
    return {"counts": frame(sequences=[66 + (sign < 0)], paper_sequences=[66])}


def near_optimal(sign):
    return {"trained": frame(solver="tppo", gap=[0, 2.62 - sign * 0.1])}


def faster(sign):
    return {
        "trained": frame(solver=["tppo", "enumerate"], seconds=[5 - sign, 5], scenario="a", k=2)
    }


def best_learner(sign):
    solvers = ["tppo", "standard_ppo", "sac", "tsac"]
    scores = grid(solver=solvers, protocol=["tuned"], scenario=["a"], seed=range(4))
    gaps = 10 + sign * (scores.index // 4) + 0.1 * scores["seed"]
    return {"learning_scores": scores.assign(training_gap=gaps, final_gap=gaps, setback=gaps)}


def beats_myopias(sign):
    low, high = 14 * sign, 52 * sign
    table = frame(myopia_l=[100 / (1 + low / 100)], myopia_h=[100 / (1 + high / 100)])
    return {"table4": table.assign(best=100, lead_l=low, lead_h=high)}


def stable_order(sign):
    stages = [[0, 1, 2, 3], [0, 1, 2, 3]] if sign > 0 else [[0, 0, 0, 1], [1, 1, 1, 0]]
    runs = frame(scenario="a", k=[3, 4], stages=stages)
    return {"table2": runs[:1], "table3": runs[1:]}


def small_regions_first(sign):
    city = load_scenario("beijing9")
    density = city.population / city.area_km2
    beyond_density = city.population - np.polyval(np.polyfit(density, city.population, 1), density)
    dates = beyond_density if sign > 0 else -density
    return {"table4": frame(reading="a", scenario="beijing9", k=3, regime="MM", dates=[dates])}


def peak_in_k(sign):
    return {"table5": frame(k=[4, 5, 6], best=[99, 100, 100 - sign])}


def regimes_reward_k(sign):
    return {"table5": grid(regime=["LL", "HH"], k=[2, 6]).assign(best=[100, 105, 100, 105 + sign])}


def beijing_pattern(sign):
    stages = [0, 1, 2, 8, 8, 3, 4, 5, 7] if sign > 0 else [8, 8, 7, 0, 1, 6, 5, 4, 2]
    return {"table5": frame(scenario="beijing9", stages=[stages], dates=[stages])}


def spillover(sign):
    table = grid(family=["gamma"], exponent=[0.0, 1.0], strength=[0.8, 1.2])
    leads = sign * (1 + table.index)
    return {"table6": table.assign(best=100 + leads, lead_l=leads, lead_h=leads)}


def staging(sign):
    def rollout(score, **others):
        measures = "value expected_npv profitability expected_npv_once profitability_once"
        return SimpleNamespace(**dict.fromkeys(measures.split(), score), **others)

    rivals = {name: rollout(10) for name in ("fastest", "myopia_h", "myopia_l")}
    best = rollout(10 + sign, baselines=rivals)
    runs = frame(scenario="brooklyn7", solver="auto", payoff="once", result=[best])
    return {"table7_unlimited": runs, "table7": runs}


def costs(sign):
    table = frame(scenario="a", scale_effect=[0, 1], end_factor=[1, 0.5], best=[10, 10 + sign])
    return dict.fromkeys(["figure7_scale", "figure7_costs"], table.assign(myopia_l=5, myopia_h=4))


@pytest.mark.parametrize(
    "evidence",
    [
        *(counts, near_optimal, faster, best_learner, beats_myopias, stable_order),
        *(small_regions_first, peak_in_k, regimes_reward_k, beijing_pattern, spillover),
        *(staging, costs),
    ],
)
def test_every_check_flips_when_the_results_do(evidence):
    test = (vars(methods) | vars(economics))[evidence.__name__]
    assert {check.passed for check in test(evidence(1))} == {True}
    assert {check.passed for check in test(evidence(-1))} == {False}


def judged(**passes):
    checks = {name: [Check("", each, "") for each in passed] for name, passed in passes.items()}
    return Judgement(Claim("", "", list), checks)


def test_a_verdict_needs_every_check_and_names_the_choice_that_decides():
    assert judged(network=[True, True], launch=[True, True], hasty=[]).verdict == HOLDS
    assert judged(network=[True, False], launch=[False, True]).verdict == FAILS
    mixed = judged(network=[True, False], launch=[True, True], hasty=[False, False])
    assert (mixed.verdict, mixed.deciding_choices) == (DEPENDS, ["when demand jumps"])
    assert [mixed.cell(reading) for reading in mixed.checks] == ["1/2", "✓", "0/2"]


def test_a_lead_within_the_noise_of_seeds_is_no_lead():
    evidence = best_learner(1)
    evidence["learning_scores"].loc[1::2, ["training_gap", "final_gap", "setback"]] += 10
    assert not any(check.passed for check in methods.best_learner(evidence))


def test_a_lead_on_one_myopia_does_not_hide_none_on_the_other():
    evidence = spillover(1)
    evidence["table6"]["lead_l"] = 0.0
    failed = [check.test for check in economics.spillover(evidence) if not check.passed]
    assert ["Myopia-L" in test for test in failed] == [True, True]
