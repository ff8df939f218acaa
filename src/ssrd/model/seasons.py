"""How a year's demand is spread over its months. Times are years, such as 2027.5."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssrd.model.arrays import Floats, Ints

Seasons = tuple[float, ...]
"""Twelve or four shares of a year, from January on."""

LONGEST_SPAN = 0.26  # years; a longer period says nothing of the seasons
WHOLE_MONTH = 0.95
LEAST_SHARE = 0.001  # so that a month which has been empty so far can still show something
_CENTRED_YEAR = np.array([0.5, *[1] * 11, 0.5]) / 12


def month_factors(seasons: Seasons | None) -> Floats:
    """Each month's demand over that of an average month, (12,)."""
    shares = np.array(seasons or [1.0])
    return np.repeat(shares / shares.mean(), 12 // len(shares))


def estimate_seasons(places: Ints, spans: Floats, demand: Floats) -> Seasons | None:
    """From the demand of numbered places in these spans, (K, 2), each once. None under two years.

    Each month is set against the mean of the year around it, which takes out growth:

        share of January = (sum of all Januaries) / (sum of their years' means), scaled to sum to 1
    """
    usable = (np.diff(spans)[:, 0] <= LONGEST_SPAN) & (demand >= 0)
    if not usable.any():
        return None
    first, monthly = _by_month(places[usable], 12 * spans[usable], demand[usable])
    if monthly.shape[1] < 24:
        return None
    means = sliding_window_view(monthly, len(_CENTRED_YEAR), axis=1) @ _CENTRED_YEAR
    month, known = (first + 6 + np.arange(means.shape[1])) % 12, means > 0
    shown, usual = (
        np.bincount(month, np.where(known, each, 0).sum(axis=0), 12)
        for each in (monthly[:, 6:-6], means)
    )
    if not usual.all():
        return None
    shares = np.maximum(shown / usual / (shown / usual).sum(), LEAST_SHARE)
    return tuple((shares / shares.sum()).round(4).tolist())


def _by_month(places: Ints, spans: Floats, demand: Floats) -> tuple[int, Floats]:
    """The first month's number, and (places, months). `spans` count in months here.

    A month is NaN if it is not covered, or lies before a place's first demand or after its last.
    """
    start, stop = spans.T
    first_month = np.floor(start + 1e-6).astype(int)
    first = int(first_month.min())
    shape = places.max() + 1, first_month.max() - first + 4
    total, covered = np.zeros((2, *shape))
    for month in first_month + np.arange(np.ceil(stop - first_month).max(), dtype=int)[:4, None]:
        part = np.maximum(np.minimum(stop, month + 1) - np.maximum(start, month), 0)
        cells = places * shape[1] + month - first
        total += np.bincount(cells, demand * part / (stop - start), total.size).reshape(shape)
        covered += np.bincount(cells, part, total.size).reshape(shape)
    has_begun, goes_on = (total > 0).cumsum(axis=1), (total > 0)[:, ::-1].cumsum(axis=1)[:, ::-1]
    counts = (covered >= WHOLE_MONTH) & (has_begun > 0) & (goes_on > 0)
    return first, np.where(counts, total / np.maximum(covered, WHOLE_MONTH), np.nan)
