"""A mean over paths, with its standard error."""

import numpy as np

from ssrd.model.arrays import Floats


def mean_and_error(samples: Floats) -> tuple[float, float]:
    if len(samples) < 2 or not np.ptp(samples):
        return float(samples[0]), 0.0
    return float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples)))
