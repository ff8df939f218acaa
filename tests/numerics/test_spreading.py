"""Evenly spread futures are true draws, and a race knows how much error is left in them."""

import numpy as np
import pytest
from scipy.stats import kstest, norm

from ssrd.numerics.estimates import FEWEST_BLOCKS, paired_lead
from ssrd.numerics.spreading import DIMENSIONS, even_normals

CALL = norm.pdf(0)  # E[max(Z, 0)]


def calls(rng, block, blocks):
    """On the sum of three dimensions, scaled to a standard normal."""
    normals = np.hstack([even_normals(rng, block) for _ in range(blocks)])
    return np.maximum(normals[:3].sum(axis=0) / np.sqrt(3), 0)


def test_each_path_alone_is_a_draw_of_independent_normals():
    rng = np.random.default_rng(0)
    path = np.array([even_normals(rng, 16)[:, 5] for _ in range(2000)])
    assert min(kstest(column, "norm").pvalue for column in path.T) > 0.001
    assert np.abs(np.corrcoef(path.T) - np.eye(DIMENSIONS)).max() < 4 / np.sqrt(2000)


@pytest.mark.parametrize("block", [16, 64, 128])
def test_the_mean_is_unbiased_and_its_error_is_honest_and_smaller(block):
    rng, count = np.random.default_rng(block), block * FEWEST_BLOCKS
    runs = [
        paired_lead(calls(rng, block, FEWEST_BLOCKS), np.zeros(count), block) for _ in range(300)
    ]
    means, errors = np.transpose(runs)
    assert abs(means.mean() - CALL) < 3 * means.std() / np.sqrt(len(means))
    assert np.mean(np.abs(means - CALL) < 2 * errors) > 0.93
    assert means.std() < 0.8 * np.sqrt((0.5 - CALL**2) / count)
