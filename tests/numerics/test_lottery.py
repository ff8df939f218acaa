import numpy as np
import pytest
from scipy.interpolate import interp1d

from ssrd.numerics.lottery import POINTS, Lottery


@pytest.mark.parametrize("reach", [0.05, 1, 20])  # the last leaves the grid altogether
def test_it_interpolates_on_the_grid_and_goes_straight_on_beyond_it(reach):
    rng = np.random.default_rng(0)
    income = np.exp(np.outer([1, 2, 3], np.linspace(-1, 1, POINTS)))
    values, log_factor = rng.random(income.shape), rng.uniform(-reach, reach, (3, 4))
    weights = rng.dirichlet(np.ones(4))
    expected = [
        weights @ interp1d(grid, known, fill_value="extrapolate")(np.outer(np.exp(logs), grid))
        for grid, known, logs in zip(income, values, log_factor, strict=True)
    ]
    assert Lottery(income, log_factor, weights).expect(values) == pytest.approx(np.array(expected))
