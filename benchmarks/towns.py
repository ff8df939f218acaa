"""Made-up towns for the business model."""

from dataclasses import replace
from typing import Any

import numpy as np

import ssrd
from ssrd.model.generated import generate_city


def solvable_town(seed: int) -> ssrd.Problem:
    """A seeded draw over the two cases that `exact_policy` solves. Every fifth is separate."""
    rng = np.random.default_rng([12, seed])
    separate = seed % 5 == 4
    size = int(rng.integers(10, 31) if separate else rng.integers(4, 8))
    demand = rng.uniform(40_000, 110_000, size)
    city = ssrd.City(
        tuple(f"D{row + 1}" for row in range(size)),
        demand=demand,
        launch_cost=rng.uniform(200_000, 600_000, size),
        running_cost=rng.uniform(150_000, 200_000, size),
    )
    settings: dict[str, Any] = {
        "margin": rng.uniform(2.4, 4.5),
        "drift": rng.choice([-0.02, 0, 0.02, 0.05]),
        "volatility": rng.uniform(0.1, 0.3),
        "flows_at": str(rng.choice(["start", "middle", "end"])),
    }
    doubt = rng.choice([0, 0.3, 0.5])
    if rng.random() < 0.5:
        settings |= {"closable": True, "costs.exit": rng.choice([-50_000, 0, 30_000])}
    if separate:
        settings |= {"correlation": 0, "doubt": {"city": 0, "region": doubt}}
        return ssrd.load(city, preset="business", **settings)
    settings |= {"correlation": 1, "doubt": {"city": doubt, "region": 0}}
    settings["k"] = int(rng.choice([1, 2, 2, 3, size]))
    if rng.random() < 0.5:
        shares = rng.uniform(0.3, 1, (size, size)) * (1 - np.eye(size))
        shares = 0.6 * shares / shares.sum(axis=1, keepdims=True) + 0.4 * np.eye(size)
        city = replace(city, od=demand[:, None] * shares)
        settings["margin"] += 0.7  # or few such towns would pay at all
    if rng.random() < 0.25:
        settings["budget"] = rng.uniform(600_000, 1_100_000)
    if rng.random() < 0.25:
        settings["contiguous"] = True
        city = replace(city, neighbours=("", *city.names[:-1]))
    return ssrd.load(city, preset="business", **settings)


def large_town(regions: int, *, linked: bool) -> ssrd.City:
    """A generated city whose regions, at a margin of 4, are all close to breaking even."""
    city = generate_city(regions, 0, measured_od=True)
    assert city.od is not None
    rng, od = np.random.default_rng(regions), 100 * city.od
    size = (od.sum(axis=0) + od.sum(axis=1)) / 2 * 0.8 if linked else od.sum(axis=1)
    return ssrd.City(
        city.names,
        demand=od.sum(axis=1),
        od=od if linked else None,
        launch_cost=np.round(size * rng.uniform(3, 8, regions)),
        running_cost=np.round(size * rng.uniform(2, 3.5, regions)),
        lon=city.lon,
        lat=city.lat,
    )
