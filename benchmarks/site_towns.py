"""Made-up towns of real sites."""

from dataclasses import replace
from typing import Any

import numpy as np

import ssrd
from benchmarks.towns import large_town, scattered_sites

DEGREES_A_KM = 1 / 111.2


def riskless_sites(seed: int) -> ssrd.Problem:
    """Three to five sites over four dates. Each feature is in about two towns of three."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 6))

    def often(value: Any) -> Any:
        return value if rng.random() < 0.7 else None

    demand, names = rng.uniform(60e3, 160e3, size), tuple("ABCDE"[:size])
    running, launch = demand * rng.uniform(1.2, 3.2, size), demand * rng.uniform(1, 5, size)
    needs = often(
        tuple(names[-1] * bool(row < size - 1 and rng.random() < 0.6) for row in range(size))
    )
    served = (np.arange(size) == 0) & (rng.random() < 0.5)
    if needs and any(needs):
        demand[-1], running[-1], launch[-1] = 0, running[-1] / 4, launch[-1] / 2
        served[-1] = served[0] and bool(needs[0])
    city = ssrd.City(
        names,
        demand=demand,
        launch_cost=launch,
        running_cost=running,
        exit_cost=launch * rng.uniform(-0.2, 0.2, size),
        growth=rng.uniform(-0.25, 0.25, size),
        served=served,
        lon=rng.uniform(0, 4 * DEGREES_A_KM, size),
        lat=rng.uniform(0, 3 * DEGREES_A_KM, size),
        capacity=often(np.maximum(demand, 1) * rng.uniform(0.7, 1.6, size)),
        lead_years=often(rng.choice([0, 0.25, 0.5, 1, 1.5], size)),
        lease_years=often(rng.choice([1, 2, 3, 5], size).astype(float)),
        rent=running * rng.uniform(0.2, 0.8, size),
        needs=needs,
        one_of=often(("", "x", "x", "", "")[:size]) if size > 3 else None,
    )
    settings: dict[str, Any] = {"preset": "business", "margin": 4, "volatility": 0}
    settings |= {"horizon": 3, "years": 7}
    settings |= {"doubt.city": 0, "doubt.region": 0, "reversals": False, "roa.test_paths": 2}
    settings |= {"closable": bool(rng.random() < 0.7), "k": int(rng.choice([1, 2, 5]))}
    settings |= {"cash": often(float(launch.sum() * rng.uniform(0.25, 0.9)))}
    settings |= {"tax_rate": rng.choice([0, 0.25]), "ramp_years": rng.choice([0, 1.5])}
    if rng.random() < 0.6:
        return ssrd.load(city, overlap_km=rng.uniform(0.7, 1.6), **settings)
    shares = rng.uniform(0, 0.24, (size, size)) * (rng.random((size, size)) < 0.5)
    shares *= np.outer(demand > 0, demand > 0) & ~np.eye(size, dtype=bool)
    return ssrd.load(replace(city, overlaps=shares), **settings)


def sites_with_one_shock(seed: int) -> ssrd.Problem:
    """One to three sites near their break-even, each with a capacity, a lead time and a lease."""
    rng = np.random.default_rng(seed)
    size, sees_everywhere = int(rng.integers(1, 4)), rng.random() < 0.5
    demand = rng.uniform(60e3, 160e3, size)
    running = demand * rng.uniform(1.6, 2.6, size)
    city = ssrd.City(
        tuple("ABC"[:size]),
        demand=demand,
        launch_cost=demand * rng.uniform(1.5, 4, size),
        running_cost=running,
        capacity=demand * rng.uniform(1, 1.8, size),
        lead_years=rng.choice([0.25, 0.5, 1, 1.5], size),
        lease_years=rng.choice([2.0, 3.0, 5.0], size),
        rent=running * rng.uniform(0.3, 0.7, size),
        overlaps=rng.uniform(0, 0.2, (size, size)) * (1 - np.eye(size)) * rng.integers(2),
    )
    settings: dict[str, Any] = {
        "margin": 4,
        "reversals": False,
        "review.noise": 0,
        "correlation": 1,
    }
    settings |= {"volatility": rng.uniform(0.1, 0.3), "growth": rng.uniform(0, 0.04)}
    settings |= {"doubt.region": 0, "doubt.city": 0 if sees_everywhere else rng.uniform(0.1, 0.4)}
    settings |= {"closable": bool(rng.random() < 0.6), "k": int(rng.integers(1, 4))}
    sees = "everywhere" if sees_everywhere else "open"
    return ssrd.load(city, preset="business", sees=sees, **settings)


def large_chains(size: int) -> dict[str, ssrd.Problem]:
    """The same sites, each of which overlaps about three others. A quarter may launch at a date."""
    rng = np.random.default_rng(0)
    city = replace(large_town(size, linked=False), **scattered_sites(size, rng))
    usual: dict[str, Any] = {"preset": "business", "margin": 4, "k": size // 4}
    by_discs = ssrd.load(city, overlap_km=1, **usual)
    assert (
        city.demand is not None and city.running_cost is not None and by_discs.overlap is not None
    )
    shares = by_discs.overlap / np.maximum(by_discs.overlap.sum(axis=1, keepdims=True), 1)
    rows = np.arange(size)
    is_depot, depot = rows % 20 == 0, rows // 20 * 20
    real = replace(
        city,
        demand=city.demand * ~is_depot,
        running_cost=(running := city.running_cost * np.where(is_depot, 0.3, 1)),
        capacity=city.demand * rng.uniform(1.2, 2, size),
        lead_years=rng.integers(3, 13, size) / 12,
        rent=0.4 * running,
        needs=tuple("" if is_depot[row] else city.names[depot[row]] for row in rows),
    )
    return {
        "Overlaps alone, from a file": ssrd.load(replace(city, overlaps=shares), **usual),
        "Overlaps alone, by overlap_km": by_discs,
        "All of them": ssrd.load(real, overlap_km=1, lease_years=5, **usual),
    }
