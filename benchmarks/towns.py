"""Made-up towns for the business model."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import ssrd
from ssrd.io import write_csv
from ssrd.model.generated import generate_city
from ssrd.model.overlap import capped

NO_RISK: dict[str, Any] = {"volatility": 0, "doubt.city": 0, "doubt.region": 0, "reversals": False}


def solvable_town(seed: int, sees: str = "everywhere") -> ssrd.Problem:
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
        "sees": sees,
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


OPEN_KINDS = (
    "One factor",
    "One factor, noisy first year",
    "Unrelated regions",
    "One closable region",
)


def solvable_open_town(seed: int) -> tuple[str, ssrd.Problem]:
    """A seeded draw over what `exact_open` solves, with its kind. Two in three have one factor."""
    rng, kind = np.random.default_rng([29, seed]), OPEN_KINDS[(0, 1, 2, 0, 1, 3)[seed % 6]]
    has_one_factor = kind in OPEN_KINDS[:2]
    base = solvable_town(5 * seed + (0 if has_one_factor else 4), "open")
    city, settings = base.city, {name: base.settings.get(name) for name in base.settings.given}
    settings["review.noise"] = 0 if kind == OPEN_KINDS[0] else rng.choice([0.2, 0.4])
    if kind == OPEN_KINDS[1]:
        settings |= {"closable": False, "costs.exit": None}
    if kind == OPEN_KINDS[3]:  # close enough to breaking even for closing to matter
        cost = rng.uniform(100_000, 300_000)
        demand = (170_000 + cost / 6.4) / base.settings.margin * rng.uniform(0.95, 1.25)
        city = ssrd.City(("D1",), demand=np.array([demand]))
        settings |= {"closable": True, "costs.launch": cost, "costs.intra": 170_000}
    chosen = {name: value for name, value in settings.items() if value is not None}
    return kind, ssrd.load(city, preset="business", **chosen)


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


def write_large_town(folder: Path, regions: int, *, linked: bool) -> list[str]:
    """Returns the arguments with which a command reads it."""
    city = large_town(regions, linked=linked)
    table, trips = folder / "regions.csv", folder / "trips.csv"
    headers = ["demand", "launch_cost", "running_cost"]
    columns = [getattr(city, header) for header in headers]
    write_csv(table, ["name", *headers], zip(city.names, *columns, strict=True))
    if city.od is None:
        return [str(table)]
    rows = ([name, *row.tolist()] for name, row in zip(city.names, city.od, strict=True))
    write_csv(trips, ["", *city.names], rows)
    return [str(table), "--od", str(trips)]


def operators_town(seed: int, sizes: tuple[int, int] = (8, 40), **changes: Any) -> ssrd.Problem:
    """A seeded draw over the money of docs/business.md, with no risk. Trips go to near regions."""
    rng = np.random.default_rng([22, seed])
    size = int(rng.integers(sizes[0], sizes[1] + 1))

    def sometimes(value: Any, chance: float = 0.5) -> Any:
        return value if rng.random() < chance else None

    demand = rng.uniform(35_000, 110_000, size)
    places = rng.uniform(0, 1, (size, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    near = distance.argsort(axis=1).argsort(axis=1) <= 3
    shares = near * (rng.uniform(0.5, 1, (size, size)) + 4 * np.eye(size))
    served = rng.random(size) < rng.choice([0, 0.2])
    city = ssrd.City(
        tuple(f"D{row + 1}" for row in range(size)),
        demand=demand,
        od=sometimes(demand[:, None] * shares / shares.sum(axis=1, keepdims=True)),
        launch_cost=rng.uniform(150_000, 600_000, size),
        running_cost=rng.uniform(130_000, 220_000, size),
        exit_cost=rng.uniform(-50_000, 80_000, size),
        growth=sometimes(rng.uniform(-0.08, 0.12, size), 0.7),
        served=served,
        opened=np.where(served, 2027 - rng.integers(0, 4, size), np.nan),
    )
    settings = {
        "margin": rng.uniform(3.2, 4.8),
        "start_year": 2027,
        "growth_years": sometimes(rng.uniform(2, 8), 0.3),
        "ramp": sometimes([0.6, 0.85, 0.95], 0.6),
        "costs.overhead": sometimes(rng.uniform(10_000, 50_000) * size),
        "cost_growth": sometimes(rng.uniform(0, 0.04)),
        "tax_rate": sometimes(rng.uniform(0.15, 0.35), 0.7),
        "terminal_multiple": sometimes(rng.uniform(2, 6)),
        "k": sometimes(int(rng.integers(1, size // 4 + 2))),
        "budget": sometimes(rng.uniform(50_000, 110_000) * size + 200_000, 0.4),
        "closable": sometimes(True, 0.4),
    }
    chosen = {name: value for name, value in settings.items() if value is not None}
    return ssrd.load(city, preset="business", **NO_RISK | chosen | changes)


def _need(problem: ssrd.Problem) -> float:
    """The cash that its best fixed plan would take."""
    quick: dict[str, Any] = {"roa.test_paths": 2, "replan.effort": 0.1}
    funding = ssrd.solve(problem, solver="search", **quick).funding
    assert funding is not None
    return funding.need


def town_short_of_cash(seed: int, sizes: tuple[int, int] = (8, 40)) -> ssrd.Problem:
    """An operator's town with 10% to 70% of the cash that its best plan would need."""
    share = np.random.default_rng([23, seed]).uniform(0.1, 0.7)
    return operators_town(seed, sizes, cash=share * _need(operators_town(seed, sizes)))


def small_risky_town(seed: int) -> ssrd.Problem:
    """Three regions with one shock, and cash for more than the cheapest but not for all."""
    rng = np.random.default_rng([24, seed])
    city = ssrd.City(
        ("A", "B", "C"),
        demand=rng.uniform(55_000, 85_000, 3),
        launch_cost=rng.uniform(200_000, 400_000, 3),
        running_cost=rng.uniform(150_000, 190_000, 3),
    )
    assert city.launch_cost is not None
    cash = rng.uniform(1.1 * city.launch_cost.min(), city.launch_cost.sum())
    settings = {"volatility": rng.uniform(0.15, 0.35), "correlation": 1, "cash": round(cash, -3)}
    settings["sees"] = "everywhere"  # as `exact_cash` does
    settings["max_risk"] = rng.choice([0.02, 0.05, 0.1])
    return ssrd.load(city, preset="business", margin=4, **NO_RISK | settings)


def scattered_sites(size: int, rng: np.random.Generator) -> dict[str, Any]:
    """Positions at which, with `overlap_km=1`, each site overlaps about three others."""
    degrees = np.sqrt(size * 4 * np.pi / 3.5) / 111.2
    return {"lon": rng.uniform(0, degrees, size), "lat": rng.uniform(0, degrees, size)}


def by_pairs(problem: ssrd.Problem) -> ssrd.Problem:
    """With its discs' shares as a table of overlaps, which is what the exact solvers can read."""
    if not problem.settings.overlap_km or problem.overlap is None:
        return problem
    city = replace(problem.city, overlaps=capped(problem.overlap, problem.site))
    given = problem.settings.given - {"overlap_km"}
    return ssrd.load(
        city, preset="business", **{each: problem.settings.get(each) for each in given}
    )


def competing_town(seed: int, sizes: tuple[int, int] = (10, 60), **changes: Any) -> ssrd.Problem:
    """An operator's town with overlaps, and a seeded mix of one_of, coverage, k and cash."""
    base, rng = operators_town(seed, sizes), np.random.default_rng([25, seed])
    size, city = base.size, replace(base.city, od=None)
    assert city.demand is not None and city.launch_cost is not None
    places, one_of = scattered_sites(size, rng), np.full(size, "", object)
    demand, launch_cost = 1.15 * city.demand, city.launch_cost.copy()
    if rng.random() < 0.7:  # a small and a large store at some sites
        free = rng.permutation(np.flatnonzero(~base.served))
        for small, large in free[: len(free) // 6 * 2].reshape(-1, 2):
            one_of[[small, large]] = f"site {small}"
            demand[large] = demand[small] * rng.uniform(1.2, 1.7)
            launch_cost[large] = launch_cost[small] * rng.uniform(1.5, 2.5)
            for axis in places.values():
                axis[large] = axis[small]
    is_south = places["lat"] < np.quantile(places["lat"], 0.35)
    city = replace(
        city,
        demand=demand * np.where(is_south, 0.65, 1),
        launch_cost=launch_cost,
        population=rng.uniform(5_000, 40_000, size),
        one_of=tuple(one_of),
        group=tuple(np.where(is_south, "south", "north").tolist()),
        **places,
    )
    settings = {name: base.settings.get(name) for name in base.settings.given - {"budget"}}
    settings["overlap_km"] = rng.uniform(0.8, 1.6)
    if rng.random() < 0.7:
        settings["constraints.cover"] = f"south:{rng.uniform(0.25, 0.6):.2f}:{rng.integers(2, 5)}"
    problem = by_pairs(ssrd.load(city, preset="business", **settings | changes))
    if "cash" in changes or rng.random() < 0.4:
        return problem
    cash = rng.uniform(0.15, 0.7) * _need(problem)
    return by_pairs(ssrd.load(city, preset="business", **settings | changes, cash=cash))


def overlapping_town(seed: int) -> ssrd.Problem:
    """Four to seven close sites with one shock, which `exact_policy` solves."""
    rng = np.random.default_rng([26, seed])
    size = int(rng.integers(4, 8))
    city = ssrd.City(
        tuple(f"D{row + 1}" for row in range(size)),
        demand=rng.uniform(50_000, 120_000, size),
        launch_cost=rng.uniform(200_000, 600_000, size),
        running_cost=rng.uniform(150_000, 200_000, size),
        one_of=("A", "A", *[""] * (size - 2)) if rng.random() < 0.3 else None,
        **scattered_sites(size, rng),
    )
    settings: dict[str, Any] = {
        "margin": rng.uniform(2.8, 4.5),
        "drift": rng.choice([-0.02, 0, 0.02, 0.05]),
        "volatility": rng.uniform(0.1, 0.3),
        "overlap_km": rng.uniform(1.2, 3),
        "k": int(rng.choice([1, 2, size, size])),
        "doubt": {"city": rng.choice([0, 0.3, 0.5]), "region": 0},
    }
    if rng.random() < 0.4:
        settings |= {"closable": True, "costs.exit": rng.choice([-50_000, 0, 30_000])}
    return by_pairs(
        ssrd.load(city, preset="business", correlation=1, sees="everywhere", **settings)
    )


def contested_region(seed: int, chance: float) -> ssrd.Problem:
    """One region whose demand grows, so that waiting pays unless a rival is likely enough."""
    rng = np.random.default_rng([27, seed])
    city = ssrd.City(("A",), demand=rng.uniform(38_000, 46_000, 1))
    settings: dict[str, Any] = {
        "growth": rng.uniform(0.06, 0.14),
        "costs": {"launch": rng.uniform(200_000, 400_000), "intra": 170_000},
        "steps_per_year": int(rng.choice([1, 1, 2, 4])),
        "rival.chance": chance,
        "rival.takes": rng.uniform(0.2, 0.6),
        "rival.takes_later": rng.choice([0, 0.05]),
    }
    return ssrd.load(city, preset="business", margin=4, **NO_RISK | settings)


def mixed_town(seed: int) -> ssrd.Problem:
    """Four to eight regions under risk, with a seeded mix of everything that can be set."""
    base, rng = operators_town(seed, (4, 8)), np.random.default_rng([28, seed])
    size, served = base.size, base.served

    def sometimes(value: Any, chance: float = 0.35) -> Any:
        return value if rng.random() < chance else None

    new = [base.names[row] for row in base.candidates]
    options = tuple("site" if name in new[:2] else "" for name in base.names)
    is_contiguous = rng.random() < 0.15
    city = replace(
        base.city,
        volatility=rng.uniform(0.05, 0.3, size),
        drift=rng.uniform(-0.03, 0.05, size) if base.city.growth is None else None,
        one_of=None if is_contiguous else sometimes(options),
        group=tuple(rng.permutation(["south", "north"] * size)[:size]),
        neighbours=("", *base.names[:-1]) if is_contiguous else None,
        **scattered_sites(size, rng),
    )
    burn = 3 * base.running_cost[served].sum() + 2 * base.settings.costs.overhead
    settings = {name: base.settings.get(name) for name in base.settings.given - set(NO_RISK)}
    drawn = {
        "seed": seed,
        "steps_per_year": sometimes(2, 0.2),
        "horizon": 4,
        "years": sometimes(7.3),
        "flows_at": sometimes(str(rng.choice(["start", "end"]))),
        "contiguous": is_contiguous,
        "overlap_km": sometimes(rng.uniform(0.8, 2), 0.5),
        "cash": sometimes(round(rng.uniform(6e5, 1.5e6) + burn / 3, -3), 0.45),
        "spillover": sometimes("gamma", 0.2),
        "costs.inter": sometimes(rng.uniform(1000, 6000)),
        "costs.scale_effect": sometimes(0.2),
        "costs.end_factor": sometimes(1.1),
        "depreciation_years": sometimes(rng.choice([0, 2.5])),
        "rival.chance": sometimes(rng.uniform(0.05, 0.3)),
        "rival.takes": 0.3,
        "rival.takes_later": sometimes(0.1),
        "constraints.cover": sometimes(f"{city.group[-1] if city.group else ''}:0.2:3", 0.2),
        "constraints.order": sometimes(f"{new[-1]} > {new[0]}" if len(new) > 1 else None, 0.2),
        "constraints.not_before": sometimes(f"{new[0]}:1", 0.2),
        "constraints.no_later_than": sometimes(f"{new[-1]}:3", 0.2),
    }
    chosen = {name: value for name, value in drawn.items() if value is not None}
    return by_pairs(ssrd.load(city, preset="business", **settings | chosen))
