"""The kernel against the NumPy reference, on one core and two, and against the machine's limits."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

import ssrd
from benchmarks.measure import best_seconds, peak_megabytes, print_table
from ssrd.model.arrays import Floats, Ints
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.counting import size_profiles, split_order, stream_orders
from ssrd.paper.lsmc.reference import ReferenceValuer
from ssrd.paper.lsmc.rules import fixed_rule
from ssrd.paper.solvers.enumeration import solve_by_enumeration
from ssrd.paper.solvers.registry import load_kernels
from ssrd.paper.valuer import Valuer
from ssrd.results.progress import Monitor

SAMPLE_EVERY = 50
CASES: dict[str, dict[str, Any]] = {
    "anchored, stationary": {},
    "anchored, growing": {"spillover.exponent": 1},
    "plain, stationary": {"roa.estimator": "plain"},
}


def _batches(valuer: Valuer) -> list[tuple[tuple[int, ...], Ints]]:
    regions = np.array(valuer.problem.candidates)
    profiles = size_profiles(valuer.problem)
    return [(sizes, rows) for sizes in profiles for rows in stream_orders(regions, sizes, 20_000)]


def _all_sequences(valuer: Valuer) -> list[LaunchSequence]:
    return [split_order(row, sizes) for sizes, rows in _batches(valuer) for row in rows.tolist()]


def _value_all(valuer: Valuer) -> Callable[[], object]:
    batches = _batches(valuer)
    return lambda: valuer.value_batches(batches)


def against_reference(label: str) -> list[str]:
    one, two = (Valuer(ssrd.load("shanghai7", roa={"threads": n}, **CASES[label])) for n in (1, 2))
    sequences, reference = _all_sequences(one), ReferenceValuer(one.paths)
    sample = sequences[::SAMPLE_EVERY]
    np.testing.assert_allclose(one.values(sample), [reference.value(s) for s in sample], rtol=1e-5)
    single, double, numpy = best_seconds(
        _value_all(one),
        _value_all(two),
        lambda: [reference.value(each) for each in sample],
        rounds=9,
    )
    kernel, numpy = 1e6 * single / len(sequences), 1e6 * numpy / len(sample)
    return [
        *(label, f"{numpy:.0f}", f"{kernel:.1f}", f"{numpy / kernel:.0f}"),
        *(f"{single / double:.2f}", f"{double:.2f}"),
    ]


def enumerations() -> Iterator[list[str]]:
    for scenario, k in (("shanghai7", 3), ("shanghai8", 4), ("beijing9", 4)):
        problem = ssrd.load(scenario, k=k)
        valuer, monitor = Valuer(problem), Monitor()
        solve_by_enumeration(valuer, monitor)
        seconds = monitor.seconds
        memory = peak_megabytes(partial(solve_by_enumeration, Valuer(problem), Monitor()))
        yield [f"{scenario}, k = {k}", f"{valuer.evaluations:,}", f"{seconds:.2f}", f"{memory:.0f}"]


def _passes(valuer: Valuer, sequence: LaunchSequence) -> int:
    """Multiply-adds over all paths that the edges need: jump products, pair sums and terms.

    The closed form, the comparisons and any regression come on top, so this is a floor.
    """
    rule = fixed_rule(valuer.scaffolds, sequence)
    lattice, layers = rule.scaffold.lattice, rule.scaffold.layers
    pairs = np.diff(layers.size**2, prepend=0)
    gathered, histories, terms = set(), set[tuple[int, ...]](), 0
    for node in np.flatnonzero(rule.anchor.free & (lattice.date > 0)):
        date, used = lattice.date[node], np.flatnonzero(rule.anchor.edge[node, :-1])
        gathered |= {(date, layer) for layer in np.searchsorted(layers.start, used, "right") - 1}
        history = tuple(lattice.history[node, :date])
        histories |= {history[: step + 1] for step in range(date) if history[step] >= 0}
        terms += len(used)
    return int(
        sum(pairs[layer] for _, layer in gathered) + terms + len(histories) * valuer.problem.size
    )


def _stream(rows: Floats, total: Floats, repeats: int) -> None:
    for _ in range(repeats):
        for index in range(len(rows)):
            row = rows[index]
            for path in range(len(total)):
                total[path] += np.float32(0.5) * row[path]


def against_limits() -> list[list[str]]:
    valuer = Valuer(ssrd.load("shanghai7", roa={"threads": 1}))
    sequences = _all_sequences(valuer)
    passes = np.mean([_passes(valuer, sequence) for sequence in sequences[::SAMPLE_EVERY]])
    stream, total = numba.njit(fastmath=True)(_stream), np.zeros(320, np.float32)
    # As many rows as the shared paths fill, and so few that they stay in the first-level cache.
    far, near = np.ones((7 * 7 * 6, 320), np.float32), np.ones((7, 320), np.float32)
    kernel, *limits = best_seconds(
        _value_all(valuer), lambda: stream(far, total, 10_000), lambda: stream(near, total, 420_000)
    )
    kernel *= 1e6 / len(sequences)
    floors = [1e6 * seconds / (10_000 * len(far)) * passes * 300 / 320 for seconds in limits]
    return [
        [name, f"{passes:.0f}", f"{floor:.1f}", f"{kernel / floor:.1f}"]
        for name, floor in zip(
            ("rows as many as the paths fill", "rows in the first-level cache"), floors, strict=True
        )
    ]


if __name__ == "__main__":
    load_kernels()
    print_table(
        "All 25,410 sequences of shanghai7, k = 3, on 300 paths",
        ["Case", "NumPy µs", "Kernel µs", "Ratio", "Two cores over one", "Seconds on two"],
        map(against_reference, CASES),
    )
    print_table("solver=enumerate", ["Instance", "Sequences", "Seconds", "Peak MB"], enumerations())
    print_table(
        "The kernel's floors",
        ["Limit", "Passes", "Floor µs", "Kernel over floor"],
        against_limits(),
    )
