"""Whether answers hold still where cash is short: docs/performance.md lists what must hold."""

import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

import ssrd
from benchmarks.board_towns import short_chain, short_chain_study
from benchmarks.measure import print_table
from ssrd.app.comparing import compare_cases
from ssrd.app.studies.reading import read_study
from ssrd.app.workbench.attempt import Attempt
from ssrd.app.workbench.reader import Reader
from ssrd.results.frontier import Frontier
from ssrd.results.progress import quietly

TOWNS, SEEDS = range(1000, 1030), range(5)  # the rule was developed on seeds below these
HARMS: list[dict[str, Any]] = [
    {"cost_growth": 0.02},
    {"change.margin": -0.05},
    {"change.launch_cost": 0.2},
    {"change.running_cost": 0.03},
    {"change.forecasts": -0.1},
]
UNTOUCHED = {"test_paths": 20_000}
QUICKLY = {"replan.effort": 0.1, "roa.test_paths": 4096}  # or 150 runs of `fund` take four hours
NEARLY_AS_SAFE, CLEARLY = 0.002, 0.05  # in the chance of running out; and of the NPV


class Answer(NamedTuple):
    npv: float
    error: float
    chance: float
    result: ssrd.Result


def _answer(result: ssrd.Result) -> Answer:
    assert result.added_value is not None and result.funding is not None
    return Answer(
        result.added_value, result.std_error, result.funding.chance_of_running_out or 0, result
    )


@cache
def _town(town: int, seed: int) -> ssrd.Problem:
    return short_chain(town, seed=seed)


@cache
def _plan(town: int, seed: int) -> Answer:
    return _answer(ssrd.solve(_town(town, seed)))


@cache
def _frontier(town: int, seed: int) -> Frontier:
    return ssrd.fund(_town(town, seed))


def _spread(answers: list[Answer]) -> tuple[float, bool]:
    """The NPVs' range over their mean, and whether it is within 5% or three errors."""
    values, error = [each.npv for each in answers], max(each.error for each in answers)
    spread = float(np.ptp(values) / max(abs(np.mean(values)), 1))
    return spread, spread <= 0.05 or np.ptp(values) <= 3 * error


def _differs_in_silence(answers: list[Answer]) -> bool:
    """Whether a seed departs from the usual decision, and does not call it close."""
    decisions = [tuple(each.result.launch_now or ()) for each in answers]
    usual = max(decisions, key=decisions.count)
    departing = (each.result for each, own in zip(answers, decisions, strict=True) if own != usual)
    return any(not any(other.is_close for other in each.alternatives) for each in departing)


def _is_beaten(town: int, seed: int) -> bool:
    """By an alternative, a baseline, or one launch today and no other."""
    problem, ours = _town(town, seed), _plan(town, seed)
    others = [*ours.result.alternatives, *ours.result.baselines.values()]
    named = [
        (ours.npv + each.difference, each.difference_error, each.chance_of_running_out or 0)
        for each in others
    ]
    singles = (ssrd.value(problem, [[problem.names[row]]], dates=[0]) for row in problem.candidates)
    named += [_answer(each)[:3] for each in singles]
    return any(
        chance <= ours.chance + NEARLY_AS_SAFE
        and npv - ours.npv > max(CLEARLY * abs(npv), 3 * np.hypot(error, ours.error))
        for npv, error, chance in named
    )


def _gain_from_harm(town: int, seed: int) -> float:
    """In the whole network's value, in standard errors. Each seed has another harm."""
    ours, harmed = _plan(town, seed), ssrd.solve(_town(town, seed), **HARMS[seed % len(HARMS)])
    return float(
        (harmed.value - ours.result.value) / max(np.hypot(ours.error, harmed.std_error), 1)
    )


def over_seeds() -> Iterator[list[str]]:
    for title, towns in (
        ("Half of what doing nothing needs", TOWNS[::2]),
        ("A quarter more", TOWNS[1::2]),
    ):
        plans = [[_plan(town, seed) for seed in SEEDS] for town in towns]
        spreads, holds = zip(*map(_spread, plans), strict=True)
        runs = [(town, seed) for town in towns for seed in SEEDS]
        gains = [_gain_from_harm(*run) for run in runs]
        yield [
            title,
            str(sum(each[0].chance > 0.1 for each in plans)),
            f"{100 * np.median(spreads):.1f}",
            f"{100 * max(spreads):.1f}",
            str(sum(holds)),
            str(sum(map(_differs_in_silence, plans))),
            str(sum(_is_beaten(*run) for run in runs)),
            str(sum(gain > 3 for gain in gains)),
        ]


def _agrees(town: int, seed: int) -> bool:
    """Whether `plan`, `fund` and `compare` give just the same NPV."""
    problem, npv = _town(town, seed), _plan(town, seed).npv
    funded = next(
        each for each in _frontier(town, seed).frontier if each.cash == problem.settings.cash
    )
    compared = compare_cases({"base": problem}, quietly).base
    return funded.added_value == npv == compared.added_value


def _largest_fall(frontier: Frontier) -> float:
    """With more cash, among amounts that keep the limit, in standard errors."""
    safe = [each for each in frontier.frontier if each.keeps_limit]
    falls = (
        (less.added_value - more.added_value) / max(np.hypot(less.std_error, more.std_error), 1)
        for less, more in pairwise(safe)
    )
    return float(max([0, *falls]))


def funding() -> Iterator[list[str]]:
    """One seed for each town, in turn."""
    runs = [(town, town % len(SEEDS)) for town in TOWNS]
    chances = []
    for town, seed in runs:
        least = _frontier(town, seed).least_cash or 0
        plans = (
            ssrd.solve(_town(town, seed), cash=share * least, roa=UNTOUCHED) for share in (1, 0.95)
        )
        chances.append([100 * _answer(each).chance for each in plans])
    at_least, with_less = np.transpose(chances)
    yield [
        str(sum(_agrees(*run) for run in runs)),
        f"{max(_largest_fall(_frontier(*run)) for run in runs):.1f}",
        f"{at_least.mean():.1f}",
        f"{at_least.max():.1f}",
        str(np.sum(at_least <= 10)),
        f"{with_less.mean():.1f}",
        str(np.sum(with_less > 10)),
    ]


def _everywhere(town: int, seed: int) -> tuple[bool, float]:
    """Whether one study has just one NPV in all four places; and its largest fall with cash."""
    with TemporaryDirectory() as folder:
        study = short_chain_study(Path(folder), town, seed=seed, **QUICKLY)
        problem, in_workbench = (
            ssrd.load(study),
            Attempt(read_study(study), Reader()).start().wait(),
        )
    assert in_workbench is not None
    frontier = ssrd.fund(problem)
    funded = next(each for each in frontier.frontier if each.cash == problem.settings.cash)
    compared = compare_cases({"base": problem}, quietly).base
    plans = ssrd.solve(problem), funded, compared, in_workbench.result
    return len({each.added_value for each in plans}) == 1, _largest_fall(frontier)


def one_figure() -> Iterator[list[str]]:
    for seed in SEEDS:
        agrees, falls = zip(*(_everywhere(town, seed) for town in TOWNS), strict=True)
        yield [str(seed), str(sum(agrees)), f"{max(falls):.1f}"]


TABLES = {
    "seeds": (
        f"{len(TOWNS) // 2} chains in each row, with {len(SEEDS)} seeds each",
        [
            *("Cash", "Chains that break the limit", "Median spread %", "Worst spread %"),
            *("Chains within 5% or three errors", "Chains whose decision changes in silence"),
            *("Plans that are beaten", "Harms that add value"),
        ],
        over_seeds,
    ),
    "funding": (
        f"`fund` on {len(TOWNS)} chains; chances in percent, on 20,000 futures",
        [
            *("Same NPV as `plan` and `compare`", "Largest fall with more cash, in errors"),
            *(
                "Mean chance at `least_cash`",
                "Highest",
                "Within 10%",
                "Mean at 5% less",
                "Above 10%",
            ),
        ],
        funding,
    ),
    "one_figure": (
        f"`plan`, `fund`, `compare` and the workbench on {len(TOWNS)} chains, with less effort",
        ["Seed", "Chains with one NPV in all four", "Largest fall with more cash, in errors"],
        one_figure,
    ),
}

if __name__ == "__main__":
    for title, header, rows in (TABLES[name] for name in sys.argv[1:] or TABLES):
        print_table(title, header, rows())
