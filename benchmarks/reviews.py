"""Three reviews in a row, on years drawn from the model itself: are the new forecasts honest?

Each year two more regions open, one of them in July. Their ramp is worked out here, by hand.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import ssrd
from benchmarks.measure import print_table
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.posing import pose
from ssrd.business.review.findings import find, reviewed_regions
from ssrd.business.review.position import advance
from ssrd.model.actuals import Actuals, SiteActuals
from ssrd.model.arrays import Floats
from ssrd.numerics.streams import Purpose
from ssrd.settings import Settings

FUTURES, REVIEWS, FIRST_YEAR = 2000, 3, 2027
GROWTH, RAMP, NOISE = 0.04, (0.6, 0.9), 0.2
OPENED = np.array([-50, -50, 0, 0.5, 1, 1.5, 2, 2.5, 50, 50, 50, 50])  # years from the first


class Outcomes(NamedTuple):
    """(futures, REVIEWS, regions) each."""

    ratio: Floats  # the next year's true mature demand over the new forecast
    held: Floats  # whether the new forecast's range held that
    actual_held: Floats  # whether the range for the year's actual did; NaN if it had none


def town() -> ssrd.Problem:
    size = len(OPENED)
    city = ssrd.City(
        tuple(f"D{row + 1}" for row in range(size)),
        demand=np.linspace(50_000, 90_000, size),
        volatility=np.linspace(0.1, 0.2, size),
        served=OPENED < 0,
    )
    settings: dict[str, Any] = {"costs": {"launch": 250_000, "intra": 170_000}, "margin": 4}
    settings |= {"growth": GROWTH, "ramp": RAMP, "start_year": FIRST_YEAR}
    return ssrd.load(city, preset="business", **settings)


def _ramped(year: int) -> Floats:
    """The share of a mature year that each region serves in this one, by half-years."""
    ages = np.array([year, year + 0.5]) - OPENED[:, None]
    shares = np.take([*RAMP, 1], np.maximum(ages, 0).astype(int), mode="clip")
    return np.asarray((shares * (ages >= 0)).mean(axis=1))


def simulate(count: int) -> Outcomes:
    first, rng = town(), np.random.default_rng(0)
    futures = draw_futures(first, Purpose.TEST, range(count))
    levels = first.demand * np.exp(futures.error + futures.swings)  # (years, futures, regions)
    outcomes = Outcomes(*np.full((3, count, REVIEWS, first.size), np.nan))
    for path in range(count):
        problem = first
        for year in range(REVIEWS):
            mature = levels[year, path] * (1 + GROWTH) ** year
            deviation = NOISE * (year - OPENED < 1) / np.sqrt(np.clip(year + 1 - OPENED, 0.5, 1))
            noise = np.exp(deviation * rng.standard_normal(first.size))
            actual = mature * _ramped(year) * noise
            sites = [
                SiteActuals(first.names[row], row, actual[row], opened=FIRST_YEAR + OPENED[row])
                for row in np.flatnonzero(actual).tolist()
            ]
            findings = find(problem, Actuals(sites, None, "simulated"), None)
            city, choices, _ = advance(problem, findings.position)
            later = pose(city, Settings().chosen(choices, {"model": "business"}))
            for row, region in enumerate(reviewed_regions(problem, findings, later)):
                true = levels[year + 1, path, row] * (1 + GROWTH) ** (year + 1)
                place = path, year, row
                outcomes.ratio[place] = true / region.new_forecast
                outcomes.held[place] = 0.9999 * region.new_low <= true <= 1.0001 * region.new_high
                if region.low is not None and region.high is not None:
                    outcomes.actual_held[place] = region.low <= actual[row] <= region.high
            problem = later
    return outcomes


def rows(outcomes: Outcomes) -> Iterator[list[str]]:
    for year in range(REVIEWS):
        kinds = {
            "opened that year": np.floor(OPENED) == year,
            "opened the year before": np.floor(OPENED) == year - 1,
            "mature": OPENED < 0,
            "unopened": year + 1 <= OPENED,
        }
        for kind, regions in ((kind, regions) for kind, regions in kinds.items() if regions.any()):
            ratio, held, actual_held = (each[:, year, regions] for each in outcomes)
            error = ratio.mean(axis=1).std() / np.sqrt(len(ratio))
            shares = (f"{100 * each.mean():.0f}".replace("nan", "") for each in (held, actual_held))
            yield [str(year + 1), kind, f"{ratio.mean():.3f} ± {error:.3f}", *shares]


if __name__ == "__main__":
    header = ["Review", "Regions", "True over forecast", "Its range held %", "The actual's held %"]
    print_table(f"On {FUTURES:,} futures", header, rows(simulate(FUTURES)))
