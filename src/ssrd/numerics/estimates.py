"""Means over paths, their standard errors, and control variates that lower those."""

import numpy as np

from ssrd.model.arrays import Floats

FEWEST_BLOCKS = 6  # whose spread tells a standard error
PATHS_PER_CONTROL = 20


def mean_and_error(samples: Floats) -> tuple[float, float]:
    if len(samples) < 2 or not np.ptp(samples):
        return float(samples[0]), 0.0
    return float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples)))


def paired_lead(samples: Floats, other: Floats, block: int = 1) -> tuple[float, float]:
    """The mean difference and its standard error, on the paths that both have.

    Paths that are spread evenly within each `block` have less error than independent ones. It takes
    several blocks to tell how much less, and the error is widened as Student's t would ask.
    """
    count = min(len(samples), len(other))
    differences, widening = samples[:count] - other[:count], 1.0
    if block > 1 and count >= FEWEST_BLOCKS * block:
        differences = differences.reshape(-1, block).mean(axis=1)
        widening += 2.4 / (len(differences) - 1)
    error = widening * differences.std(ddof=1) / np.sqrt(len(differences))
    return float(differences.mean()), float(error)


def controlled(samples: Floats, controls: Floats) -> Floats:
    """Samples with the same mean and less noise. Each half takes the other half's regression."""
    if len(samples) < PATHS_PER_CONTROL * controls.shape[1] or not np.ptp(samples):
        return samples
    adjusted = samples.copy()
    halves = slice(0, None, 2), slice(1, None, 2)
    for half, other in zip(halves, halves[::-1], strict=True):
        centred = controls[other] - controls[other].mean(axis=0)
        gram, moments = centred.T @ centred, centred.T @ (samples[other] - samples[other].mean())
        # A little ridge, since controls can coincide or vanish.
        ridge = np.diag(1e-4 * gram.diagonal() + 1e-12 * len(centred))
        adjusted[half] -= controls[half] @ np.linalg.solve(gram + ridge, moments)
    return adjusted if adjusted.std() < samples.std() else samples
