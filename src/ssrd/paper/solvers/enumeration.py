"""Valuing every sequence, in batches, while keeping only the best."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, sequence_of_dates
from ssrd.paper.counting import count_sequences, size_profiles, split_order, stream_orders
from ssrd.paper.fixed.terms import build_launch_orders, build_layers
from ssrd.paper.solvers.found import SHORTLIST, Found, no_rollout_found
from ssrd.paper.solvers.neighbours import with_options
from ssrd.paper.solvers.subset_programme import QUICK_PROOF, CountProfiles, SubsetProgramme
from ssrd.paper.valuer import Batch, Valuer
from ssrd.results.progress import Monitor

MAX_WORK = 10**13  # a quarter of an hour or so
ROUND_WORK = 1e10
MAX_BATCH = 20_000
OPTIONAL_SHORTLIST = 5000  # where launches barely pay, the shared paths say little
SAMPLE = 5000
"""About this many values, drawn at random, describe the distribution of all."""


def enumeration_work(valuer: Valuer) -> int:
    problem = valuer.problem
    regions = min(len(problem.candidates), problem.max_portfolio * problem.settings.horizon)
    portfolios = max(
        -(-regions // problem.max_portfolio), min(regions, problem.settings.horizon - 1)
    )
    typical = map(len, np.array_split(np.arange(regions), portfolios))
    return count_sequences(problem) * int(valuer.work(typical))


def solve_by_enumeration(valuer: Valuer, monitor: Monitor) -> Found:
    problem = valuer.problem
    total = count_sequences(problem)
    if enumeration_work(valuer) > MAX_WORK:
        size = f"{total:,}" if total < 10**12 else f"{Decimal(total):.1e}"
        raise InputError(
            f"solver=enumerate cannot finish {size} sequences. "
            "Use solver=exact (up to about 22 regions) or solver=search."
        )
    best: list[tuple[float, LaunchSequence]] = []
    sample: list[Floats] = []
    keep = OPTIONAL_SHORTLIST if problem.settings.optional else SHORTLIST
    listed, stride = 0, -(-total // SAMPLE)
    rng = np.random.default_rng(problem.settings.seed)
    for batches in _rounds(valuer):
        listed += sum(len(launches) for _, launches in batches)
        if problem.limits.stated:
            batches = [(sizes, rows[_allowed(problem, sizes, rows)]) for sizes, rows in batches]
        for (sizes, launches), values in zip(batches, valuer.value_batches(batches), strict=True):
            bar = best[-1][0] if len(best) == keep else -np.inf
            rows = np.flatnonzero(values > bar)
            rows = rows[np.argsort(-values[rows], kind="stable")[:keep]]
            best += [(values[row], split_order(launches[row].tolist(), sizes)) for row in rows]
            best = sorted(best, key=lambda entry: -entry[0])[:keep] if len(rows) else best
            sample.append(values[rng.random(len(values)) * stride < 1])
        if best:
            monitor.record(valuer.evaluations, best[0][0])
        monitor.progress(f"Valuing {total:,} sequences", listed / total)
    if not best:
        raise no_rollout_found()
    valuer.known.update({sequence: float(value) for value, sequence in best})
    return Found(
        [sequence for _, sequence in best],
        f"All {valuer.evaluations:,} sequences were valued, so this is the best up to the noise of "
        "the simulation, which is not a proof.",
        best_fixed=_best_fixed(problem),
        value_sample=np.sort(np.concatenate(sample)).tolist(),
    )


def _rounds(valuer: Valuer) -> Iterator[list[Batch]]:
    """All sequences, in groups of batches that keep the cores busy for a moment."""
    batches, work = [], 0.0
    for sizes in size_profiles(valuer.problem):
        rows = int(np.clip(ROUND_WORK / valuer.work(sizes), 2, MAX_BATCH))
        for launches in stream_orders(np.array(valuer.problem.candidates), sizes, rows):
            batches.append((sizes, launches))
            work += valuer.work(sizes) * len(launches)
            if work >= ROUND_WORK:
                yield batches
                batches, work = [], 0.0
    yield batches


def _best_fixed(problem: Problem) -> LaunchSequence | None:
    """With optional launches, noise could push the best fixed plan off the shortlist."""
    if not problem.settings.optional or CountProfiles(problem).work() > QUICK_PROOF:
        return None
    solution = SubsetProgramme(problem).solve(lambda task, share: None)
    return solution and with_options(problem, sequence_of_dates(problem, solution[1]))


def _allowed(problem: Problem, sizes: tuple[int, ...], launches: Ints) -> Bools:
    """Which rows meet the user's constraints."""
    limits, absent = problem.limits, len(sizes)
    stage = np.full((len(launches), problem.size), absent)
    np.put_along_axis(stage, launches, np.repeat(np.arange(absent), sizes)[None], axis=1)
    launch_orders = build_launch_orders(problem, build_layers(problem, sizes), launches)
    required = ~problem.served & (limits.latest <= problem.settings.horizon)
    allowed = np.all(launch_orders.earliest <= launch_orders.latest, axis=1)
    allowed &= np.all(stage[:, required] < absent, axis=1)
    for first, then in limits.order:
        allowed &= (stage[:, first] < stage[:, then]) | (stage[:, then] == absent)
    return np.asarray(allowed)
