"""Planning on what open regions show: against exact answers and a spreadsheet, and its speed."""

import sys
import tempfile
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np

import ssrd
from benchmarks.exact_open import solve_seeing_open
from benchmarks.kalman import largest_errors
from benchmarks.measure import print_table, run_command
from benchmarks.policy import PLAN
from benchmarks.releases import EXAMPLE, ROOT
from benchmarks.towns import OPEN_KINDS, mixed_town, solvable_open_town, write_large_town

FIRST_SEED = 6000  # the policy was developed on seeds below this
TOWNS, FILTERED_TOWNS, MIXED_TOWNS = 60, 500, 40
EFFORT = 0.25  # for the mixed towns, some of which take minutes
LEAST_OPTIMUM = 10_000  # below which a gap in percent says nothing


def against_optima(first_seed: int = FIRST_SEED) -> Iterator[list[str]]:
    towns = (
        (*town, solve_seeing_open(town[1])) for town in map(solvable_open_town, count(first_seed))
    )
    found = []
    for kind, problem, optimum in islice(
        (each for each in towns if each[2] > LEAST_OPTIMUM), TOWNS
    ):
        result = ssrd.solve(problem, reversals=False)
        rule = result.baselines["spreadsheet"].value
        above = (result.value - optimum) / max(result.std_error, 1e-4 * optimum)
        found.append((kind, 100 * (1 - result.value / optimum), above, 100 * (1 - rule / optimum)))
    for kind in (*OPEN_KINDS, "All"):
        gaps, above, rules = np.transpose([each[1:] for each in found if kind in (each[0], "All")])
        figures = gaps.mean(), gaps.max(), above.max(), rules.mean()
        yield [kind, str(len(gaps)), *(f"{each:z.2f}" for each in figures)]


def against_kalman() -> Iterator[list[str]]:
    for name, steps in (("Years", 1), ("Quarters", 4)):
        for closing in (False, True):
            errors = np.array(
                [largest_errors(seed, steps, closing=closing) for seed in range(FILTERED_TOWNS)]
            )
            figures = 100 * errors[:, 0].mean(), 100 * errors[:, 0].max(), errors[:, 1].max()
            yield [
                name + ", and regions close" * closing,
                *(f"{each:.1g}" if each < 0.01 else f"{each:.2f}" for each in figures),
            ]


def _mixed_towns() -> Iterator[ssrd.Result]:
    for seed in count(FIRST_SEED):
        try:
            yield ssrd.solve(mixed_town(seed), reversals=False, replan={"effort": EFFORT})
        except ssrd.InputError:  # its limits clash
            continue


def beside_the_spreadsheet() -> Iterator[list[str]]:
    groups: dict[str, list[tuple[float, bool, bool, bool]]] = {}
    for result in islice(_mixed_towns(), MIXED_TOWNS):
        assert result.problem is not None and result.funding is not None
        rule, risk = result.baselines["spreadsheet"], result.funding.spreadsheet_runs_out
        group = "No limit on cash" if risk is None else "The spreadsheet keeps `max_risk`"
        if risk is not None and risk > result.problem.settings.max_risk:
            group = "The spreadsheet breaks `max_risk`"
        lead, clear = -rule.difference, 2 * rule.difference_error + 1
        added = result.added_value or 0
        share = 100 * lead / max(abs(added), abs(added - lead), 1)  # of the larger of the two
        is_advice = "spreadsheet" in result.method
        groups.setdefault(group, []).append((share, lead > clear, lead < -clear, is_advice))
    for group, rows in sorted(groups.items()):
        shares, *counts = np.transpose(rows)
        figures = np.median(shares), shares.min()
        yield [
            group,
            str(len(rows)),
            *(f"{e:z.1f}" for e in figures),
            *(f"{e.sum():.0f}" for e in counts),
        ]


def speed() -> Iterator[list[str]]:
    """Whole commands, which take turns. The quickest of each counts."""
    run_command([*PLAN, str(ROOT / EXAMPLE)])  # compiles, if that is still to do
    with tempfile.TemporaryDirectory() as folder:
        for regions, k, rounds in (
            (7, 0, 5),
            (100, 0, 3),
            (100, 25, 3),
            (1000, 0, 2),
            (1000, 250, 1),
        ):
            arguments = [str(ROOT / EXAMPLE)]
            if regions > 7:
                arguments = write_large_town(Path(folder), regions, linked=k > 0)
                arguments += ["preset=business", "margin=4", *([f"k={k}"] if k else [])]
            commands = [[*PLAN, *arguments, f"sees={sees}"] for sees in ("everywhere", "open")]
            runs = [[run_command(each)[1:] for each in commands] for _ in range(rounds)]
            (before, _), (seconds, megabytes) = map(min, zip(*runs, strict=True))
            name = f"{regions:,}{', linked' if k else ''}"
            yield [
                name,
                f"{before:.1f}",
                f"{seconds:.1f}",
                f"{seconds / before:.2f}",
                f"{megabytes:.0f}",
            ]


TABLES = {
    "speed": (  # first, since a child starts with its parent's peak memory
        "ssrd plan, from start to exit",
        ["Regions", "`everywhere`, seconds", "`open`", "Ratio", "Peak MB"],
        speed,
    ),
    "optima": (
        f"Against the exact optima of {TOWNS} towns",
        ["", "Towns", "Mean gap %", "Largest", "Most errors above", "The spreadsheet's mean gap"],
        against_optima,
    ),
    "kalman": (
        f"Against a full Kalman filter, in {FILTERED_TOWNS} towns",
        ["Steps", "A town's largest error %: mean", "Largest of all", "In a deviation"],
        against_kalman,
    ),
    "spreadsheet": (
        f"Beside the spreadsheet, in {MIXED_TOWNS} towns that mix every feature",
        [
            "",
            "Towns",
            "Median lead %",
            "Least",
            "Clearly ahead",
            "Clearly behind",
            "It is the advice",
        ],
        beside_the_spreadsheet,
    ),
}

if __name__ == "__main__":
    for title, header, rows in (TABLES[name] for name in sys.argv[1:] or TABLES):
        print_table(title, header, rows())
