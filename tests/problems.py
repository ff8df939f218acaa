"""Small problems for the tests."""

from dataclasses import replace

import numpy as np
import yaml

import ssrd
from ssrd.model.generated import generate_city
from ssrd.model.sequences import find_fault
from ssrd.paper.counting import size_profiles, split_order, stream_orders

# No noise, growth, discounting or costs: a test turns on what it is about.
BARE = {"spillover": "none", "discount_rate": 0, "costs": {"intra": 0, "inter": 0}}


def parse(settings):
    """`"k=2 costs.launch=5"` as keyword arguments."""
    pairs = (word.split("=") for word in settings.split())
    return {key: yaml.safe_load(value) for key, value in pairs}


def still_city(od, **columns):
    """Regions A, B, ... whose demand stays as it is."""
    size = len(od)
    rates = {name: np.zeros(size) for name in ("drift", "volatility", "jump_rate")}
    columns = rates | {name: np.array(values, float) for name, values in columns.items()}
    return ssrd.City(tuple("ABCDEFGH"[:size]), od=np.array(od, float), **columns)


def random_problem(seed, *, regions=None, constrained=False, **fixed):
    """A seeded draw over most of the model, with an uneven, sparse, asymmetric OD matrix."""
    rng = np.random.default_rng(seed)
    size = regions or int(rng.integers(2, 6))
    city = generate_city(size, seed, measured_od=True)
    payoff = str(rng.choice(["once", "stream"]))
    costly = rng.choice([0, 0.8 if payoff == "once" else 2.5])
    city = replace(city, launch_cost=costly * city.od.sum(axis=1) * rng.uniform(0.5, 1.5, size))
    horizon = int(rng.integers(2, 6))
    settings = {
        "seed": seed,
        "horizon": horizon,
        "k": -(-size // horizon) + int(rng.integers(2)),
        "payoff": payoff,
        "optional": bool(rng.integers(2)),
        "steps_per_year": int(rng.choice([1, 2])),
        "discount_rate": rng.choice([0.01, 0.1]),
        "tail_years": rng.choice([1, 1.75]),
        "served": "r1" if rng.random() < 0.3 else None,
        "spillover.family": str(rng.choice(["gamma", "lognormal", "normal", "laplace", "none"])),
        "spillover.exponent": rng.choice([0, 1]),
        "spillover.seed": seed,
        "costs.end_factor": rng.choice([0.7, 1, 1.3]),
        "costs.scale_effect": rng.choice([0, 0.2]),
    }
    if constrained:
        first, then, held, due = rng.permutation(size)[np.arange(4) % size] + 1
        settings["constraints"] = {
            "order": f"r{first} > r{then}",
            "not_before": f"r{held}:{rng.integers(horizon)}",
            "no_later_than": f"r{due}:{rng.integers(1, horizon + 1)}",
        }
    return ssrd.load(city, **(settings | fixed))


def all_sequences(problem):
    listed = (
        split_order(order, sizes)
        for sizes in size_profiles(problem)
        for orders in stream_orders(np.array(problem.candidates), sizes, 100)
        for order in orders.tolist()
    )
    return [sequence for sequence in listed if not find_fault(problem, sequence)]


def rows_of(problem, names):
    return tuple(tuple(problem.names.index(name) for name in portfolio) for portfolio in names)
