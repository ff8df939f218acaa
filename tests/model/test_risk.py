"""Demand is as risky as the user says, and as the history shows."""

from dataclasses import replace

import numpy as np
import pytest

import ssrd
from ssrd.model.city import DemandHistory
from ssrd.model.estimation.backtest import backtest
from ssrd.model.estimation.growth import estimate_correlation
from ssrd.paper.lsmc.reference import ReferenceValuer
from ssrd.paper.solvers.random_search import draw_sequence
from ssrd.paper.valuer import Valuer
from tests.problems import BARE, random_problem, still_city

YEARS = np.arange(2000, 2016)


def simulated_history(seed, regions=6, correlation=0.6, years=YEARS):
    rng = np.random.default_rng(seed)
    shocks = np.sqrt(correlation) * rng.normal(size=len(years))
    shocks = shocks + np.sqrt(1 - correlation) * rng.normal(size=(regions, len(years)))
    return 100 * np.exp(np.cumsum(0.02 + 0.1 * shocks, axis=1))


@pytest.mark.parametrize(("correlation", "deviation"), [(0, 0.05), (0.5, 0.0791), (1, 0.1)])
def test_a_stated_volatility_does_not_cancel_between_pairs(correlation, deviation):
    """Four equal regions: the total's deviation is 0.1 sqrt(rho + (1 - rho) / 4)."""
    city = still_city(np.full((4, 4), 1 / 16), volatility=[0.1] * 4)
    problem = ssrd.load(city, **BARE, k=4, correlation=correlation)
    percentiles = ssrd.value(problem, "A+B+C+D", dates=[1]).spread.percentiles
    assert np.log(percentiles[83] / percentiles[15]) / 1.989 == pytest.approx(deviation, rel=0.03)


def test_shocks_are_by_pair_only_where_every_volatility_is_the_papers():
    city = ssrd.load("shanghai4").city
    one_known = replace(city, volatility=np.array([0.1, np.nan, np.nan, np.nan]))
    assert ssrd.load(city).shocks == ssrd.load(one_known, shocks="pair").shocks == "pair"
    assert ssrd.load(one_known).shocks == ssrd.load(city, volatility=0.2).shocks == "region"


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_equals_the_reference_with_shocks_by_region(seed):
    valuer = Valuer(random_problem(seed, correlation=0.4))
    sequence = draw_sequence(valuer.problem, np.random.default_rng(seed))
    expected = ReferenceValuer(valuer.paths).value(sequence)
    tolerance = 1e-6 * valuer.problem.od.sum()
    assert valuer.values([sequence])[0] == pytest.approx(expected, rel=1e-6, abs=tolerance)


def test_the_correlation_is_the_mean_over_pairs():
    demand = simulated_history(0)
    matrix = np.corrcoef(np.diff(np.log(demand)))
    assert estimate_correlation(YEARS, demand) == pytest.approx(
        matrix[np.triu_indices(6, 1)].mean()
    )
    demand[0, :5] = 0  # opened late
    shared = np.corrcoef(np.diff(np.log(demand[:2, 5:])))[0, 1]
    assert estimate_correlation(YEARS, demand[:2]) == pytest.approx(shared)
    assert estimate_correlation(YEARS, np.array([demand[1], 1 / demand[1]])) == 0
    assert estimate_correlation(YEARS, demand[:1]) is None


def test_a_history_sets_the_correlation_and_warns_of_spillover(tmp_path):
    demand = simulated_history(1, regions=2)
    rows = [",".join([name, *map(str, row)]) for name, row in zip("AB", demand, strict=True)]
    (tmp_path / "past.csv").write_text("\n".join(["name," + ",".join(map(str, YEARS)), *rows]))
    (tmp_path / "now.csv").write_text("name,demand\nA,100\nB,200\n")
    files = {"regions": tmp_path / "now.csv", "history_file": tmp_path / "past.csv"}
    problem = ssrd.load(**files)
    assert problem.shocks == "region"
    assert problem.correlation == pytest.approx(estimate_correlation(YEARS, demand))
    assert any("counts it twice" in warning for warning in problem.warnings)
    told = ssrd.load(**files, spillover="none", correlation=0.2, drift=0.5)
    assert (told.correlation, told.drift.tolist()) == (0.2, [0.5, 0.5])
    assert not any("twice" in warning for warning in told.warnings)


def test_the_band_holds_nine_times_in_ten_where_the_model_is_true():
    years = np.arange(1950, 2010)
    histories = (
        DemandHistory(years, simulated_history(s, years=years), {}, None) for s in range(10)
    )
    held = [
        each.held for history in histories for each in backtest(history, 0) if each.made_in > 1975
    ]
    assert np.mean(held) == pytest.approx(0.88, abs=0.05)  # estimates have errors of their own


def test_a_forecast_does_not_see_later_years():
    demand = simulated_history(2)
    crashed = demand * np.where(YEARS >= 2012, 0.3, 1)
    before, after = (
        backtest(DemandHistory(YEARS, each, {}, None), 0) for each in (demand, crashed)
    )
    for one, other in zip(before, after, strict=True):
        if one.made_in < 2012:
            assert (one.low, one.high) == (other.low, other.high)
            assert other.held == (one.held and one.year < 2012)
