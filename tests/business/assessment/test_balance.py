"""The balance that a result shows: the bank sees no negative tax."""

import pytest
from pytest import approx
from scipy.stats import norm

import ssrd
from tests.business.towns import CERTAIN, QUICK, town

TAXED = {"cash": 1000, "tax_rate": 0.5, "depreciation_years": 1}


@pytest.mark.parametrize("steps_per_year", [1, 4])
def test_a_loss_brings_no_tax_back_into_the_bank(steps_per_year):
    """A earns 70 a year. Writing off 200 makes the first year's tax -65; later years pay 35."""
    problem = town([100], 200, 30, settings=CERTAIN | TAXED | {"steps_per_year": steps_per_year})
    year_ends = ssrd.value(problem, "A", dates=[0]).cash_flow[steps_per_year - 1 :: steps_per_year]
    assert [step.cash_so_far for step in year_ends[:3]] == approx([-65, -30, 5])
    for key in ("balance", "balance_low", "balance_high"):
        assert [getattr(step, key) for step in year_ends[:3]] == approx([870, 905, 940])


@pytest.mark.parametrize("seed", range(3))
def test_under_risk_the_balance_is_the_mean_of_what_each_future_banks(seed):
    """A's income is lognormal with a mean of 100, and its costs are 100.

    So the first year's tax is half of a call at the money, which Black's formula values.
    """
    doubt = {"volatility": 0, "doubt.city": 0.5, "doubt.region": 0, "seed": seed}
    problem = town([100], 0, 100, settings=QUICK | TAXED | doubt | {"roa.test_paths": 20_000})
    first_year = ssrd.value(problem, "A", dates=[0]).cash_flow[0]
    call = 100 * (2 * norm.cdf(0.5 / 2) - 1)
    assert first_year.balance == approx(1000 - call / 2, abs=0.3)
