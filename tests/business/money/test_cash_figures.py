"""Cash figures against closed forms.

A opens today for 300, and costs 100 a year for ten years. Its yearly demand X is lognormal with a
mean of 100, and constant. So it is out of pocket by 300 + 10 max(100 - X, 0) at most.
"""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import lognorm, norm

import ssrd
from tests.business.towns import town

DOUBT, FUTURES = 0.4, 100_000
DEMAND = lognorm(DOUBT, scale=100 * np.exp(-(DOUBT**2) / 2))
LOW, HIGH = DEMAND.ppf([0.05, 0.95])
# Four standard errors of ten years' demand, at its 5th and its 95th percentile.
LOW_ERROR, HIGH_ERROR = 4 * 10 * np.sqrt(0.05 * 0.95 / FUTURES) / DEMAND.pdf([LOW, HIGH])
SHORTFALL = 100 * (2 * norm.cdf(DOUBT / 2) - 1)  # E[max(100 - X, 0)], a put at the money
SETTINGS = {"volatility": 0, "doubt": {"city": DOUBT, "region": 0}, "roa": {"test_paths": FUTURES}}


@pytest.fixture(scope="module")
def result():
    """B is open, and loses a sure 20 a year."""
    problem = town([100, 80], 300, 100, settings=SETTINGS | {"served": "B", "cash": 800})
    return ssrd.value(problem, "A", dates=[0])


def test_peak_funding_on_average_and_in_one_future_of_twenty(result):
    assert result.funding.peak == approx(300 + 10 * SHORTFALL, abs=3)
    assert result.funding.peak_high == approx(300 + 10 * (100 - LOW), abs=LOW_ERROR)


def test_the_whole_network_also_needs_what_the_open_site_loses(result):
    need = 300 + 10 * DEMAND.expect(lambda x: 120 - x, ub=120)
    assert result.funding.need == approx(need, abs=4)
    assert result.funding.need_high == approx(300 + 10 * (120 - LOW), abs=LOW_ERROR)


@pytest.mark.parametrize(
    ("name", "start"), [("added_so_far", 0), ("cash_so_far", -200), ("balance", 600)]
)
def test_each_band_holds_nine_futures_in_ten(result, name, start):
    last = result.cash_flow[-1]
    assert getattr(last, name) == approx(start - 300, abs=6)
    assert getattr(last, f"{name}_low") == approx(start - 1300 + 10 * LOW, abs=LOW_ERROR)
    assert getattr(last, f"{name}_high") == approx(start - 1300 + 10 * HIGH, abs=HIGH_ERROR)


def test_the_chances_of_a_loss_and_of_running_out(result):
    assert result.spread.loss_probability == approx(DEMAND.cdf(130), abs=0.006)
    assert result.funding.chance_of_running_out == approx(DEMAND.cdf(70), abs=0.006)
