"""Small business cases for the tests."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

import ssrd
from ssrd.business.money.reference import plain_ledger

QUICK = {"reversals": False, "replan": {"effort": 0.05}, "roa": {"test_paths": 2000}}
CERTAIN = {"volatility": 0, "doubt": {"city": 0, "region": 0}}
SEES_ALL = {"sees": "everywhere"}
GROCERY = {
    "Centre": 90_000,
    "Northside": 70_000,
    "Riverside": 60_000,
    "University": 52_000,
    "Westfield": 45_000,
    "Eastgate": 38_000,
    "Hillcrest": 25_000,
    "Farmland": 8_000,
}


def grocery(demand=GROCERY, **settings):
    city = ssrd.City(tuple(demand), demand=np.array(list(demand.values()), float))
    costs = {"costs.launch": 250_000, "costs.intra": 170_000}
    usual = {"preset": "business", "k": 2, "margin": 4, "discount_rate": 0.1} | costs
    return ssrd.load(city, **usual | settings)


def town(demand, launch_cost=0, running_cost=0, od=None, settings=(), **columns):
    """Regions A, B, ... with a margin of 1 and no discounting."""
    size = len(demand)
    city = ssrd.City(
        tuple("ABCDEFGH"[:size]),
        demand=np.array(demand, float),
        od=None if od is None else np.array(od, float),
        launch_cost=np.full(size, launch_cost, float),
        running_cost=np.full(size, running_cost, float),
        **columns,
    )
    return ssrd.load(
        city, **{"preset": "business", "margin": 1, "discount_rate": 0} | dict(settings)
    )


def tangled_town(seed, **changes):
    """A seeded draw over the whole model. Six regions lie on a grid of two rows."""
    rng = np.random.default_rng(seed)

    def sometimes(chance=0.5):
        return bool(rng.random() < chance)

    demand = rng.uniform(60, 140, 6)
    shares = rng.uniform(0, 1, (6, 6)) + 3 * np.eye(6)
    city = ssrd.City(
        tuple("ABCDEF"),
        demand=demand,
        od=demand[:, None] * shares / shares.sum(axis=1, keepdims=True) if sometimes() else None,
        margin=rng.uniform(0.9, 1.4, 6),
        drift=rng.uniform(-0.1, 0.1, 6),
        volatility=rng.uniform(0.1, 0.4, 6),
        launch_cost=rng.uniform(50, 150, 6),
        running_cost=rng.uniform(40, 90, 6),
        neighbours=("B+D", "C+E", "F", "E", "F", ""),
    )
    steps = int(rng.choice([1, 2]))
    settings = {
        "preset": "business",
        "seed": seed,
        "steps_per_year": steps,
        "horizon": 4,
        "years": rng.choice([4 / steps, 5.25, 10]),
        "flows_at": str(rng.choice(["start", "middle", "end"])),
        "ramp_years": rng.choice([0, 0.5, 1.5, 7]),
        "k": int(rng.choice([1, 2, 6])),
        "budget": 200 if sometimes() else None,
        "closable": sometimes(),
        "contiguous": sometimes(),
        "served": rng.choice([None, "A", "A+F"]),
        "spillover": "gamma" if sometimes(0.3) else "none",
        "spillover.exponent": rng.choice([0, 1]),
        "costs": {
            "exit": rng.choice([-20, 10]),
            "inter": rng.choice([0, 2]),
            "end_factor": rng.choice([1, 1.2]),
            "scale_effect": rng.choice([0, 0.2]),
        },
    }
    if sometimes():
        settings["constraints"] = {"order": "B > C", "not_before": "D:2", "no_later_than": "E:3"}
    settings["sees"] = "everywhere" if sometimes(0.3) else "open"
    if sometimes():
        shared, second, own = rng.uniform([[0], [-0.2], [0]], 0.4, (3, 6))
        own[rng.random(6) < 0.3] = np.nan
        city = replace(city, shared_doubt=shared, second_doubt=second, doubt=own)
    return ssrd.load(city, **settings | changes)


def trading(problem, is_open):
    """Who trades in each month up to a year past the horizon, (N, months)."""
    a_step, opens = 12 // problem.settings.steps_per_year, -12 * problem.age
    was_open, months = problem.committed, []
    for month in range(a_step * is_open.shape[1] + 24):
        network = is_open[:, min(month // a_step, is_open.shape[1] - 1)]
        opens = np.where(network & ~was_open, month + 12 * problem.lead_years, opens)
        was_open = network
        months.append(network & (opens <= month + 1e-6))
    return np.transpose(months)


def breaks_a_limit(problem, is_open):
    """`is_open` is (N, T + 1). Written apart from the product's own checks."""
    settings, served, trades = problem.settings, problem.served, trading(problem, is_open)
    before, a_step = np.column_stack([problem.committed, is_open[:, :-1]]), 12 * problem.step_years
    launches = is_open & ~before
    first = np.where(before[:, 0], -1, np.where(is_open.any(axis=1), is_open.argmax(axis=1), 99))
    grown = (1 + settings.cost_growth) ** (np.arange(is_open.shape[1]) / settings.steps_per_year)
    faults = [
        launches.sum(axis=0).max() > settings.k,
        (problem.launch_cost @ launches * grown).max() > (settings.budget or np.inf),
        (before & ~is_open).any() and not settings.closable,
    ]
    for row, date in np.argwhere(before & ~is_open) if problem.has_lead_times else ():
        kept_on = is_open | (np.arange(is_open.shape[1]) == date) & before
        faults.append(not trading(problem, kept_on)[row, round(a_step * date)])
    if settings.constraints.order:
        b, c, d, e = first[1:5]
        faults += [b >= c and c < 99, d < 2, e > 3 and settings.constraints.no_later_than]
    if settings.contiguous:
        borders = np.array([np.isin(range(problem.size), each) for each in problem.neighbours])
        in_pieces = connected_components(borders[served][:, served])[0] > 1
        for network in np.unique(trades.T, axis=0):
            count, piece = connected_components(borders[network][:, network])
            faults.append(len(set(piece[served[network]])) < count if in_pieces else count > 1)
    if problem.city.one_of:
        faults.append((is_open[np.array(problem.city.one_of) == "x"].sum(axis=0) > 1).any())
    for row, depot in enumerate(problem.city.needs or ()):
        faults.append(depot and (trades[row] & ~trades[problem.names.index(depot)]).any())
    for rule in (settings.constraints.cover or "").replace(";", " ").split():
        group, share, date = rule.split(":")
        people = problem.city.population * (np.array(problem.city.group) == group)
        people = people * ~problem.is_depot
        month = round(a_step * int(date))
        if int(date) > 2000:
            month = 12 * (int(date) - 2027) + 11 * problem.has_lead_times
        faults.append((people @ trades[:, month:] < float(share) * people.sum()).any())
    return any(faults)


def town_with_finance(seed, **changes):
    """A tangled town with a seeded mix of growth, ramps, overhead, tax and a terminal value."""
    rng, base = np.random.default_rng([1, seed]), tangled_town(seed, spillover="none")

    def sometimes(value):
        return value if rng.random() < 0.6 else None

    growth = sometimes(rng.uniform(-0.15, 0.25, 6))
    opened = sometimes(np.where(base.served, 2027 - rng.choice([0, 0.25, 1, 2.5, 9], 6), np.nan))
    city = replace(base.city, growth=growth, opened=opened)
    ramp = sometimes(rng.uniform(0.3, 1.3, rng.integers(1, 7)).tolist())
    settings = {name: base.settings.get(name) for name in base.settings.given} | {
        "start_year": 2027,
        "growth_years": sometimes(rng.uniform(0.5, 7)),
        "ramp": ramp,
        "ramp_years": 0 if ramp else base.settings.ramp_years,
        "costs.overhead": sometimes(rng.uniform(10, 60)),
        "cost_growth": sometimes(rng.uniform(-0.03, 0.06)),
        "tax_rate": sometimes(rng.uniform(0.1, 0.4)),
        "depreciation_years": sometimes(rng.choice([0, 0.3, 2.5, 12])),
        "terminal_multiple": sometimes(rng.uniform(1, 8)),
    }
    chosen = {name: value for name, value in settings.items() if value is not None}
    city = city if growth is None else replace(city, drift=None)
    return ssrd.load(city, preset="business", **chosen | changes)


def contested_town(seed, **changes):
    """A town with finance, and a seeded mix of overlaps, one_of, coverage and a rival."""
    rng, base = np.random.default_rng([2, seed]), town_with_finance(seed, contiguous=False)

    def sometimes(value):
        return value if rng.random() < 0.7 else None

    shares = rng.uniform(0, 0.3, (6, 6)) * (rng.random((6, 6)) < 0.4) * (1 - np.eye(6))
    city = replace(
        base.city,
        overlaps=sometimes(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1)),
        one_of=sometimes(("", "", "x", "x", "", "")),
        population=rng.uniform(1, 2, 6),
        group=("north", "south", "south", "north", "north", "south"),
        rival_chance=sometimes(rng.uniform(0, 0.5, 6)),
    )
    settings = {name: base.settings.get(name) for name in base.settings.given}
    settings |= {"rival.takes": 0.4, "rival.takes_later": rng.choice([0, 0.1])}
    settings["constraints.cover"] = sometimes("south:0.45:3; north:0.1:1")
    return ssrd.load(city, preset="business", **settings | changes)


def plain_ledgers(problem, futures, is_open):
    """For each of these futures, which have no spillover, with its own `is_open`."""
    levels = np.exp(futures.error + futures.swings)
    for path, network in enumerate(is_open):
        entries = futures.entries[path] if problem.has_rival else None
        yield plain_ledger(problem, network, levels[:, path], entries)


def real_town(seed, **changes):
    return with_real_sites(contested_town(seed), seed, **changes)


def with_real_sites(base, seed, **changes):
    """A contested town, with a seeded mix of all that real sites have. F may be a depot."""
    rng = np.random.default_rng([4, seed])

    def sometimes(values, chance=0.6):
        blanks = np.where(rng.random(6) < 0.25, np.nan, 1)
        return values * blanks if rng.random() < chance else None

    stated_running_cost = base.running_cost / base.settings.change.factor("running_cost")
    city = replace(
        base.city,
        capacity=sometimes(base.demand * rng.uniform(0.6, 1.5, 6)),
        lead_years=sometimes(rng.choice([0, 0.25, 0.5, 1, 1.25], 6)),
        lease_years=sometimes(rng.choice([0.5, 1, 2, 2.5, 12], 6)),
        rent=sometimes(stated_running_cost * rng.uniform(0.2, 1, 6)),
        lon=rng.uniform(0, 0.03, 6),
        lat=rng.uniform(0, 0.03, 6),
    )
    settings = {name: base.settings.get(name) for name in base.settings.given}
    settings |= {"constraints.no_later_than": None, "constraints.cover": None, "contiguous": False}
    if rng.random() < 0.5:
        city, settings["overlap_km"] = replace(city, overlaps=None), rng.choice([0.8, 1.5])
    if rng.random() < 0.4:
        city = replace(city, needs=("", "F", "", "", "B" if rng.random() < 0.5 else "F", ""))
        if rng.random() < 0.7:
            sells = np.arange(6) < 5
            od = None if city.od is None else city.od * sells[:, None]
            city = replace(city, demand=city.demand * sells, od=od)
    elif rng.random() < 0.4:
        settings["contiguous"] = True
    elif rng.random() < 0.6:
        date = rng.choice([3 * base.settings.steps_per_year // 2 + 2, 2028])
        settings["constraints.cover"] = f"south:0.3:{min(date, 4) if date < 2000 else date}"
    if rng.random() < 0.3 and not settings["contiguous"] and not city.needs:
        opened = np.full(6, np.nan) if city.opened is None else city.opened.copy()
        opened[4] = 2027 + rng.choice([0, 0.5, 1.25])
        city = replace(city, signed=np.arange(6) == 4, opened=opened)
    if rng.random() < 0.3:
        settings["spillover"] = "gamma"
    return ssrd.load(city, preset="business", **settings | changes)
