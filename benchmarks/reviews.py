"""Three reviews in a row, on years drawn from the model itself: are the new forecasts honest?

Each year two more regions open, one of them in July. Their ramp is worked out here, by hand. Before
each review there is a check-in on the first one, two and three quarters, against the same study.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

import ssrd
from benchmarks.measure import print_table
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.posing import pose
from ssrd.business.review.account import reviewed_regions
from ssrd.business.review.findings import find
from ssrd.business.review.moving import advance
from ssrd.model.actuals import Actuals, SiteActuals
from ssrd.model.arrays import Floats
from ssrd.numerics.streams import Purpose
from ssrd.results.review import ReviewedRegion
from ssrd.settings import Settings

FUTURES, REVIEWS, FIRST_YEAR, BLOCK = 2000, 3, 2027, 100
GROWTH, RAMP, NOISE, SEASONS = 0.04, (0.6, 0.9), 0.2, (0.15, 0.3, 0.35, 0.2)
OPENED = np.array([-50, -50, 0, 0.5, 1, 1.5, 2, 2.5, 50, 50, 50, 50])  # years from the first
RATIO, HELD, ACTUAL_HELD, YEAR_HELD = range(4)
"""The next year's true demand over the new forecast. Then whether three ranges held: that of the
new forecast, that of the actual, and a check-in's of the whole year. NaN where there is none."""


def town() -> ssrd.Problem:
    size = len(OPENED)
    city = ssrd.City(
        tuple(f"D{row + 1}" for row in range(size)),
        demand=np.linspace(50_000, 90_000, size),
        volatility=np.linspace(0.1, 0.2, size),
        served=OPENED < 0,
    )
    settings: dict[str, Any] = {"costs": {"launch": 250_000, "intra": 170_000}, "margin": 4}
    settings |= {"growth": GROWTH, "ramp": RAMP, "start_year": FIRST_YEAR, "seasons": SEASONS}
    return ssrd.load(city, preset="business", **settings)


def _shown_to_date(year: int, rng: np.random.Generator) -> Floats:
    """What each region has served after each quarter, over its mature year, (4, N).

    Each quarter has an error of its own, and a reading has their mean. A mature region's four
    cancel, which leaves the variance noise^2 (1 / p - 1) after a part p of the year.
    """
    ages = year + np.arange(4)[:, None] / 4 - OPENED
    shares = np.take([*RAMP, 1], np.maximum(ages, 0).astype(int), mode="clip") * (ages >= 0)
    errors = 2 * NOISE * rng.standard_normal(ages.shape) * (ages >= 0)
    errors -= errors.mean(axis=0) * (ages[0] >= 1)
    mean_error = errors.cumsum(axis=0) / np.maximum((ages >= 0).cumsum(axis=0), 1)
    return np.asarray((shares * np.array(SEASONS)[:, None]).cumsum(axis=0) * np.exp(mean_error))


def reviewed(problem: ssrd.Problem, actuals: Actuals) -> tuple[list[ReviewedRegion], ssrd.Problem]:
    """With the next study. Nothing is planned, since no forecast turns on that."""
    findings = find(problem, actuals, None)
    city, choices, _ = advance(problem, findings.year_end)
    later = pose(city, Settings().chosen(choices, {"model": "business"}))
    return reviewed_regions(problem, findings, later), later


def _actuals(problem: ssrd.Problem, year: int, served: Floats, part: float) -> Actuals:
    """An opening that is still to come in the year is given too."""
    start = FIRST_YEAR + year
    sites = [
        SiteActuals(
            problem.names[row],
            row,
            served[row] or np.nan,
            spans=((start, start + part),),
            opened=FIRST_YEAR + OPENED[row],
        )
        for row in np.flatnonzero(year + 1 > OPENED).tolist()
    ]
    return Actuals(sites, start, "simulated")


def _holds(low: float | None, true: float, high: float | None) -> float:
    return np.nan if low is None or high is None else 0.9999 * low <= true <= 1.0001 * high


def simulate(paths: range) -> Floats:
    """(4 outcomes, futures, REVIEWS, 4 quarters, regions)"""
    first, rng = town(), np.random.default_rng(paths.start)
    futures = draw_futures(first, Purpose.TEST, paths)
    growth = (1 + GROWTH) ** np.arange(len(futures.swings))[:, None, None]
    mature = first.demand * growth * np.exp(futures.error + futures.swings)  # (years, futures, N)
    outcomes = np.full((4, len(paths), REVIEWS, 4, first.size), np.nan)
    for path in range(len(paths)):
        problem = first
        for year in range(REVIEWS):
            served = mature[year, path] * _shown_to_date(year, rng)
            for quarter in range(4):
                actuals = _actuals(problem, year, served[quarter], (quarter + 1) / 4)
                regions, later = reviewed(problem, actuals)
                for row, (each, true) in enumerate(
                    zip(regions, mature[year + 1, path], strict=True)
                ):
                    outcomes[:, path, year, quarter, row] = (
                        true / each.new_forecast,
                        _holds(each.new_low, true, each.new_high),
                        _holds(each.low, served[quarter, row], each.high),
                        _holds(each.year_low, served[-1, row], each.year_high),
                    )
            problem = later
    return outcomes


def _cells(outcomes: Floats) -> list[str]:
    """Of (4 outcomes, futures, ...)."""
    ratio = outcomes[RATIO].reshape(outcomes.shape[1], -1).mean(axis=1)
    known = (each[~np.isnan(each)] for each in outcomes[HELD:])
    shares = (f"{100 * each.mean():.1f}" if each.size else "" for each in known)
    return [f"{ratio.mean():.3f} ± {ratio.std() / np.sqrt(len(ratio)):.3f}", *shares]


def rows(outcomes: Floats) -> Iterator[list[str]]:
    for year in range(REVIEWS):
        kinds = {
            "opened that year": np.floor(OPENED) == year,
            "opened the year before": np.floor(OPENED) == year - 1,
            "mature": OPENED < 0,
            "unopened": year + 1 <= OPENED,
        }
        for quarter, name in enumerate(("Q1", "Q2", "Q3", "the year")):
            for kind, regions in ((kind, each) for kind, each in kinds.items() if each.any()):
                yield [
                    str(year + 1),
                    name,
                    kind,
                    *_cells(outcomes[:, :, year, quarter][..., regions]),
                ]


if __name__ == "__main__":
    blocks = [range(start, start + BLOCK) for start in range(0, FUTURES, BLOCK)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = np.concatenate(list(pool.map(simulate, blocks)), axis=1)
    header = ["Review", "Up to", "Regions", "True over forecast", "Its range held %"]
    header += ["The actual's held %", "The whole year's held %"]
    print_table(f"On {FUTURES:,} futures", header, rows(found))
    overall = (
        [name, *_cells(found[:, :, :, q])] for q, name in enumerate(("Q1", "Q2", "Q3", "the year"))
    )
    print_table("All regions and reviews", ["Up to", *header[3:]], overall)
