"""Our advice on real demand, beside two spreadsheets and hindsight.

    python -m benchmarks.real_demand FORECASTS PANEL ...

FORECASTS has the `forecast` and the `actual` of each segment of a road `project`. A PANEL has
`region`, `year` and `demand`. This design was fixed, and committed, before it was first run:

- A future takes seven series from one panel, over one window of eleven years that ends by 2019.
  It takes the errors of seven segments of one project. Demand in year s is then

      forecast * (actual / forecast of the segment) * series[s + 1] / series[0]

  A region that is open today has no error. Nothing is trimmed, centred or rescaled.
- Panels are equally likely, and so are their windows, their series and the projects.
- The towns are made up, four of each kind. Every plan takes our defaults for doubt, volatility,
  correlation and noise, and no growth, as a planner with four columns would.
- A lead is the difference in mean present value, in percent of what hindsight adds. Its 95%
  interval resamples the projects and the panels, since futures that share one are alike.
- Hindsight is the best course for the true demand, within `k` but with no limit on cash.
- The headline is the mean of the kinds' leads over the spreadsheet that rescales.

The second table asks why the plan trails in three kinds. It was added after seeing the first.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ssrd
from benchmarks.exact_policy import period_weight
from benchmarks.measure import print_table
from ssrd.model.arrays import Floats, Ints

REGIONS, YEARS, LAST_YEAR = 7, 10, 2019
FUTURES, TOWNS, RESAMPLES = 4000, 4, 2000
KINDS = (
    "Close calls",
    "Most regions clearly pay",
    "A pilot must lose money",
    "Regions pay only together",
    "Cash binds",
    "Regions may close",
    "Two are open today",
)
POLICIES = ("plan", "spreadsheet", "fixed")


class Evidence(NamedTuple):
    errors: Floats  # (P, N) actual over forecast
    changes: Floats  # (P, YEARS, N) each series over its year before the first
    project: Ints  # (P,)
    panel: Ints  # (P,)


def town(kind: str, seed: int, **changes: Any) -> ssrd.Problem:
    """A region's demand is a multiple of that at which it would break even alone."""
    rng = np.random.default_rng([31, KINDS.index(kind), seed])
    launch, running = rng.uniform(180_000, 240_000, REGIONS), rng.uniform(140_000, 165_000, REGIONS)
    ranges = {
        KINDS[1]: (1.2, 1.8),
        KINDS[2]: (0.7, 0.97),
        KINDS[3]: (1.0, 1.5),
        KINDS[4]: (1.0, 1.5),
    }
    demand = (running + launch / 6.44) / 4 * rng.uniform(*ranges.get(kind, (0.8, 1.3)), REGIONS)
    names = tuple(f"D{row + 1}" for row in range(REGIONS))
    city = ssrd.City(names, demand=demand, launch_cost=launch, running_cost=running)
    settings: dict[str, Any] = {"margin": 4, "k": 3}
    if kind == KINDS[3]:
        shares = 0.6 * np.eye(REGIONS) + 0.4 * (1 - np.eye(REGIONS)) / (REGIONS - 1)
        city = replace(city, od=demand[:, None] * shares)
    settings |= {"cash": 700_000} if kind == KINDS[4] else {}
    settings |= {"closable": True} if kind == KINDS[5] else {}
    settings |= {"served": "D1+D2"} if kind == KINDS[6] else {}
    return ssrd.load(city, preset="business", **settings | changes)


def _windows(path: str) -> list[Floats]:
    """Each has the series with demand in all of its years, (series, YEARS + 1)."""
    table = pd.read_csv(path).pivot_table("demand", "region", "year")
    spans = (range(last - YEARS, last + 1) for last in map(int, table.columns) if last <= LAST_YEAR)
    windows = (table.reindex(columns=span).to_numpy() for span in spans)
    return [whole for each in windows if len(whole := each[(each > 0).all(axis=1)]) >= REGIONS]


def gather(forecasts: str, panels: list[str]) -> Evidence:
    rng, roads = (
        np.random.default_rng(0),
        pd.read_csv(forecasts).query("forecast > 0 and actual > 0"),
    )
    by_project = (roads["actual"] / roads["forecast"]).groupby(roads["project"])
    projects = [each.to_numpy() for _, each in by_project if len(each) >= REGIONS]
    usable = [windows for path in panels if (windows := _windows(path))]
    print(
        f"{len(projects)} projects, and {len(usable)} panels with {sum(map(len, usable))} windows."
    )
    project, panel = (
        rng.integers(len(projects), size=FUTURES),
        rng.integers(len(usable), size=FUTURES),
    )
    errors = np.array([rng.choice(projects[each], REGIONS, replace=False) for each in project])
    drawn = (usable[each][rng.integers(len(usable[each]))] for each in panel)
    series = np.array([rng.choice(window, REGIONS, replace=False).T for window in drawn])
    return Evidence(errors, series[:, 1:] / series[:, :1], project, panel)


def hindsight(problem: ssrd.Problem, demand: Floats) -> Floats:
    """The most that each future could bring, by induction over all networks, (P,)."""
    settings, networks = problem.settings, np.array(list(product((0, 1), repeat=problem.size)))
    discount = 1 / (1 + settings.discount_rate)
    reached = networks * (networks @ problem.od.T) / problem.demand * problem.margin  # (S, N)
    profit = demand @ reached.T - networks @ problem.running_cost  # (P, YEARS, S)
    worth = profit * (period_weight(problem, 0) * discount ** np.arange(YEARS))[:, None]
    change = networks[None] - networks[:, None]
    allowed = ((change > 0).sum(axis=2) <= settings.k) & (
        settings.closable | (change >= 0).all(axis=2)
    )
    paid = np.where(allowed, (change > 0) @ problem.launch_cost, np.inf)
    best = worth[:, settings.horizon + 1 :].sum(axis=1)
    for date in range(settings.horizon, -1, -1):
        holding = best + worth[:, date]
        best = np.column_stack([(holding - row * discount**date).max(axis=1) for row in paid])
    return np.asarray(best[:, (networks == problem.served).all(axis=1).argmax()])


class Outcome(NamedTuple):
    """Means over a kind's towns."""

    added: Floats  # (4, P) by each of POLICIES, and by hindsight
    promised: float  # what the plan said that it would add
    runs_out: list[float]  # for each of POLICIES


def outcome(kind: str, evidence: Evidence, **changes: Any) -> Outcome:
    added, promised, runs_out = [], [], []
    for problem in (town(kind, seed, **changes) for seed in range(TOWNS)):
        served = problem.served
        demand = problem.demand * np.where(served, 1, evidence.errors)[:, None] * evidence.changes
        lived = [ssrd.evaluate(problem, policy, demand) for policy in POLICIES]
        weights = period_weight(problem, 0) / (1 + problem.settings.discount_rate) ** np.arange(
            YEARS
        )
        as_it_is = ((problem.margin * demand - problem.running_cost) @ served) @ weights
        added.append(
            np.array([*(each.values for each in lived), hindsight(problem, demand)]) - as_it_is
        )
        promised.append(ssrd.solve(problem, reversals=False).added_value or 0.0)
        runs_out.append([each.chance_of_running_out or 0.0 for each in lived])
    return Outcome(
        np.mean(added, axis=0), float(np.mean(promised)), np.mean(runs_out, axis=0).tolist()
    )


def resampling(evidence: Evidence) -> Floats:
    """Each future's weight in the sample itself, and in each resample: (1 + RESAMPLES, P)."""
    rng, weights = np.random.default_rng(1), np.ones((1 + RESAMPLES, FUTURES))
    for labels in (evidence.project, evidence.panel):
        count = labels.max() + 1
        weights[1:] *= rng.multinomial(count, np.full(count, 1 / count), RESAMPLES)[:, labels]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def with_interval(estimates: Floats) -> str:
    low, high = np.percentile(estimates[1:], [2.5, 97.5])
    return f"{estimates[0]:+z.1f} ({low:+z.1f} to {high:+z.1f})"


def rows(evidence: Evidence, **changes: Any) -> Iterator[list[str]]:
    weights, leads, notes = resampling(evidence), [], []
    for kind in KINDS:
        found = outcome(kind, evidence, **changes)
        plan, rescaling, fixed, best = found.added @ weights.T
        leads.append(100 * (plan - np.array([rescaling, fixed])) / best)
        amounts = found.promised, plan[0], rescaling[0], fixed[0], best[0]
        yield [kind, *(f"{each / 1000:z,.0f}" for each in amounts), *map(with_interval, leads[-1])]
        if any(found.runs_out):
            shares = (
                f"{name} {share:.0%}" for name, share in zip(POLICIES, found.runs_out, strict=True)
            )
            notes.append(f"{kind}: the share of futures that run out is {', '.join(shares)}.")
    yield ["Mean", *[""] * 5, *map(with_interval, np.mean(leads, axis=0))]
    print("", *notes, sep="\n")


def as_the_data_are(evidence: Evidence) -> dict[str, float]:
    """The settings that these futures bear out."""
    errors, levels = np.log(evidence.errors), np.log(evidence.changes)
    own = errors.var(axis=1, ddof=1).mean()
    steps = np.diff(levels, axis=1, prepend=0)
    found = {
        "growth": evidence.changes[:, -1].mean() ** (1 / YEARS) - 1,
        "doubt.city": np.sqrt(errors.var() - own),
        "doubt.region": np.sqrt(own),
        "volatility": steps.std(),
        "correlation": 1 - steps.var(axis=2, ddof=1).mean() / steps.var(),
        "review.noise": 0,
    }
    return {name: round(float(value), 3) for name, value in found.items()}


def why(evidence: Evidence) -> Iterator[list[str]]:
    """Both the plan and the spreadsheet are told the same."""
    true, weights = as_the_data_are(evidence), resampling(evidence)
    growth = true.pop("growth")
    flat = evidence.changes / evidence.changes.mean(axis=(0, 2), keepdims=True)
    trials: dict[str, tuple[Evidence, dict[str, float]]] = {
        "Errors cut off at three times": (
            evidence._replace(errors=evidence.errors.clip(1 / 3, 3)),
            {},
        ),
        "Told the data's doubts and swings": (evidence, true),
        "The data's mean growth taken out": (evidence._replace(changes=flat), {}),
        "Told that growth": (evidence, {"growth": growth}),
        "Told all of those": (evidence, true | {"growth": growth}),
    }
    for name, (futures, told) in trials.items():
        means = (outcome(kind, futures, **told).added @ weights.T for kind in TRAILING)
        yield [name, *(with_interval(100 * (plan - rule) / best) for plan, rule, _, best in means)]


TRAILING = KINDS[0], KINDS[4], KINDS[6]
HEADER = ["Towns", "Promised", "Plan", "Rescaling", "Fixed", "Hindsight"]
HEADER += ["Lead over rescaling", "Over fixed"]

if __name__ == "__main__":
    real = gather(sys.argv[1], sys.argv[2:])
    print_table("Added value on real demand, in thousands", HEADER, rows(real))
    print(f"\nThe data bear out {as_the_data_are(real)}.")
    print_table("The lead over the spreadsheet that rescales", ["", *TRAILING], why(real))
