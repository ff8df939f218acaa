"""Summaries of what a rule did."""

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.paper.lsmc.forward import NEVER, Outcomes

FEWEST_PATHS = 30
LEAST_AGREEMENT = 0.9
LEVEL_PATHS = 10_000  # enough to place a level


def anchored_samples(linear_value: float, outcomes: Outcomes) -> Floats:
    """Unbiased estimates of a rule's value, one per path.

    The anchored accounting and the raw cash flows have the same mean, so any blend has it too.
    Each half of the paths takes the blend that has the least variance on the other half.
    """
    samples = linear_value + outcomes.premium
    control = outcomes.cash - samples
    halves = slice(0, None, 2), slice(1, None, 2)
    for half, other in zip(halves, halves[::-1], strict=True):
        if (
            len(samples) >= FEWEST_PATHS
            and np.ptp(outcomes.premium[other])
            and np.ptp(control[other])
        ):
            covariance = np.cov(control[other], outcomes.premium[other])
            samples[half] += np.clip(-covariance[0, 1] / covariance[0, 0], 0, 1) * control[half]
    return samples


def launch_probability(outcomes: Outcomes) -> Floats:
    """(H, T + 1)"""
    paths, dates = outcomes.offered.shape
    counts = [np.bincount(each - NEVER, minlength=dates + 1)[1:] for each in outcomes.dates.T]
    return np.asarray(np.reshape(counts, (-1, dates)) / paths)


def launch_levels(outcomes: Outcomes) -> list[tuple[int, int, float, float]]:
    """(portfolio, date, demand, agreement) wherever a level of X_h tells launch from wait."""
    levels = []
    dates, offered = outcomes.dates[:LEVEL_PATHS], outcomes.offered[:LEVEL_PATHS]
    previous = np.full(len(dates), -1)
    for portfolio, launch in enumerate(dates.T):
        launch = np.where(launch == NEVER, np.iinfo(launch.dtype).max, launch)
        for date in range(offered.shape[1]):
            is_next = (previous < date) & (launch >= date)
            if split := _best_split(offered[is_next, date], launch[is_next] == date):
                levels.append((portfolio, date, *split))
        previous = launch
    return levels


def _best_split(demand: Floats, launches: Bools) -> tuple[float, float] | None:
    """The level above which the rule launches, with the mean of its two hit rates."""
    launching, waiting = launches.sum(), (~launches).sum()
    if min(launching, waiting) < FEWEST_PATHS:
        return None
    order = np.argsort(demand)
    demand, launches = demand[order], launches[order]
    waits_below, launches_below = np.cumsum(~launches), np.cumsum(launches)
    cut = int(np.argmax((waits_below - launches_below)[:-1]))
    agreement = (waits_below[cut] / waiting + 1 - launches_below[cut] / launching) / 2
    if agreement < LEAST_AGREEMENT:
        return None
    return float(demand[cut] + demand[cut + 1]) / 2, float(agreement)
