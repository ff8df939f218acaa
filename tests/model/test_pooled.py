"""Rates from all regions' histories together."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ssrd
from ssrd.model.estimation.pooled import Pooling, own_rates, pooled_rates

YEARS = np.arange(2000, 2020)


def test_steady_growth_by_hand():
    """Four changes of 0.1, of which 0.06 is expected to last."""
    rates = pooled_rates(YEARS[:5], np.exp(0.1 * np.arange(5))[None], Pooling(half_life=np.inf))
    shared = (0.5 * 0.1**2 + 4 * 0.04**2) / 4.5
    variance = (1 + 3 / 4) * (8 * shared + 4 * 0.04**2) / 12
    assert (rates.drift[0], rates.volatility[0]) == approx((0.06 + variance / 2, variance**0.5))


@pytest.mark.parametrize("volatility", [0, 0.03, 0.15])
def test_a_shorter_history_gives_a_wider_band(volatility):
    demand = np.exp(np.random.default_rng(0).normal(0.02, volatility, (60, 20)).cumsum(axis=1))
    widths = [
        pooled_rates(YEARS[-n:], demand[:, -n:], Pooling()).volatility.mean()
        for n in (3, 5, 10, 20)
    ]
    assert widths == sorted(widths, reverse=True) and widths[-1] > volatility


@pytest.mark.slow
def test_from_four_years_its_band_holds_where_each_regions_own_does_not():
    changes = np.random.default_rng(1).normal(0.02, 0.1, (4000, 5))
    demand = np.exp(changes[:, :4].cumsum(axis=1))

    def held(rates):
        return np.mean(
            np.abs(changes[:, 4] - rates.drift + rates.volatility**2 / 2) < 1.645 * rates.volatility
        )

    assert held(own_rates(YEARS[:4], demand)) < 0.75
    assert 0.9 < held(pooled_rates(YEARS[:4], demand, Pooling())) < 0.98


def test_a_gap_counts_as_its_years():
    demand = np.exp(0.1 * np.arange(6))[None] * [[1, 1, 0, np.nan, 1, 1]]
    rates = pooled_rates(YEARS[:6], demand, Pooling())
    assert rates.drift - rates.volatility**2 / 2 == approx([0.06])


def test_who_gets_which_estimator(tmp_path):
    pd.DataFrame({"name": ["A"], "demand": [9]}).to_csv(tmp_path / "r.csv", index=False)
    history = pd.DataFrame({"name": "A", "year": YEARS[:7], "demand": 1.1 ** np.arange(7)})
    history.to_csv(tmp_path / "h.csv", index=False)

    def load(version, **settings):
        lines = f"format_version: {version}\nregions: r.csv\nhistory_file: h.csv\nmargin: 1\n"
        (tmp_path / "s.yaml").write_text(lines + "costs: {launch: 1, intra: 1}\n")
        problem = ssrd.load(tmp_path / "s.yaml", **settings)
        return problem.city.history.estimator, any("format 1" in each for each in problem.warnings)

    assert (load(2), load(1)) == (("pooled", False), ("own", True))
    assert load(1, history={"estimator": "own"}) == ("own", False)
    assert load(1, history={"estimator": "pooled"}) == ("pooled", False)
    assert ssrd.load(tmp_path / "r.csv", None, tmp_path / "h.csv").drift == approx(np.log(1.1))
