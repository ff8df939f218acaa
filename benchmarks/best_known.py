"""Makes the sets of `ssrd.benchmark`, with their best known values.

python -m benchmarks.best_known [SET ...]

A published set never changes, so this writes only those that are missing. For the others it
prints how far today's values are from the stored ones.
"""

import json
import sys
from collections.abc import Iterator
from itertools import count, islice, product
from typing import Any

import numpy as np

import ssrd
from benchmarks.exact_open import solve_seeing_open
from benchmarks.towns import solvable_open_town
from ssrd.app.instances import FOLDER, Instance

SAME_PATHS = {"roa.seed": 0, "spillover.seed": 0}
OF_THE_PAPER = {  # Tables 2 to 4, and 7
    **dict.fromkeys(("shanghai4", "shanghai5", "beijing6"), (2, 4)),
    "shanghai6": (2, 3),
    "shanghai7": (2, 3, 4, 5),
    **dict.fromkeys(("shanghai8", "beijing9"), (3, 4, 5)),
}
KINDS: dict[str, dict[str, Any]] = {
    "stationary": {},
    "growing": {"spillover.exponent": 0.5},
    "stream": {"payoff": "stream"},
}
LARGE_CITY, FIRST_TOWN, TOWNS = 200, 7000, 12  # seeds that nothing was developed on
LEAST_OPTIMUM = 100_000  # below which a gap in percent says little
MOST_ENUMERATED, MOST_PROVEN, LONG_SEARCH = 8, 12, 1_000_000
CITY_FIELDS = ("names", "demand", "launch_cost", "running_cost", "od", "neighbours")

Entries = Iterator[tuple[str, dict[str, Any]]]


def _searched(regions: str, settings: dict[str, Any]) -> dict[str, Any]:
    """The best that our strongest solvers reach, on the instance's own untouched paths."""
    problem = ssrd.load(regions, **settings)
    ways: dict[str, dict[str, Any]] = {}
    if problem.size <= MOST_ENUMERATED:
        ways["Every sequence was valued"] = {"solver": "enumerate"}
    if problem.size <= MOST_PROVEN:
        ways["The best plan with fixed dates"] = {"solver": "exact"}
    ways[f"A local search of {LONG_SEARCH:,} evaluations"] = {
        "solver": "search",
        "search.evaluations": LONG_SEARCH,
    }
    results = {way: ssrd.solve(problem, **changes) for way, changes in ways.items()}
    way, best = max(results.items(), key=lambda each: float(f"{each[1].value:.9g}"))
    rows = {name: row + 1 for row, name in enumerate(problem.names)}
    sequence = " > ".join("+".join(f"r{rows[name]}" for name in each) for each in best.sequence)
    proof = (
        "No plan with fixed dates is better"
        if any(each.proven for each in results.values())
        else "Not proven best"
    )
    found_by = (
        f"{way} (solver={best.solver}). {proof}. Standard error {best.std_error:.3g}: {sequence}"
    )
    return {
        "best_known": best.value,
        "found_by": found_by,
        "regions": regions,
        "settings": settings,
    }


def paper() -> Entries:
    for city, limits in OF_THE_PAPER.items():
        for k in limits:
            yield f"{city}-k{k}", _searched(city, SAME_PATHS | {"k": k})
    for city, payoff in product(("brooklyn7", "brooklyn8"), ("once", "stream")):
        yield f"{city}-{payoff}", _searched(city, SAME_PATHS | {"k": 3, "payoff": payoff})


def large() -> Entries:
    for size, (kind, changes) in product((12, 20, 50, 100), KINDS.items()):
        usual = {"k": size // 4, "calibration.od_model": "gravity", "roa.test_paths": 2000}
        yield (
            f"{size}-{kind}",
            _searched(f"generated{size}-{LARGE_CITY}", SAME_PATHS | usual | changes),
        )


def operator(first: int = FIRST_TOWN, towns: int = TOWNS) -> Entries:
    drawn = ((seed, *solvable_open_town(seed)) for seed in count(first))
    solved = ((*each, solve_seeing_open(each[2])) for each in drawn)
    for seed, kind, problem, optimum in islice((e for e in solved if e[3] > LEAST_OPTIMUM), towns):
        city = {name: getattr(problem.city, name) for name in CITY_FIELDS}
        given = {name: problem.settings.get(name) for name in sorted(problem.settings.given)}
        yield (
            f"town{seed}",
            {
                "best_known": optimum,
                "found_by": f"The optimum, by backward induction on a grid of beliefs. {kind}.",
                "regions": {
                    name: np.asarray(each).tolist()
                    for name, each in city.items()
                    if each is not None
                },
                "settings": {"preset": "business", **given, "reversals": False, "roa.seed": 0},
            },
        )


def as_instances(name: str, entries: Entries) -> list[Instance]:
    return [Instance(f"{name}.{own}", **entry) for own, entry in entries]


SETS = {"paper-v1": paper, "large-v1": large, "operator-v1": operator}

if __name__ == "__main__":
    for name in sys.argv[1:] or SETS:
        found, path = dict(SETS[name]()), FOLDER / f"{name}.json"
        if not path.exists():
            lines = (f"{json.dumps(own)}: {json.dumps(entry)}" for own, entry in found.items())
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        pairs = zip(ssrd.benchmark(name), found.values(), strict=True)
        gaps = [stored.gap(now["best_known"]) for stored, now in pairs]
        print(
            f"{name}: {len(gaps)} instances, with gaps from {min(gaps):z.3f}% to {max(gaps):z.3f}%"
        )
