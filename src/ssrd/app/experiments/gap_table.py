"""`ssrd gaps`: any sweep's result files as one table, with a row for each method."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median, stdev
from typing import Any, NamedTuple

from scipy.special import stdtrit

from ssrd.app.experiments.records import Record, code_version, read_record
from ssrd.errors import InputError
from ssrd.results.gaps import gap_of, is_of_the_method

SEEDS = ("seed", "roa.seed")
CONFIDENCE = 0.95


@dataclass(frozen=True)
class MethodGaps:
    """Gaps are in percent. An interval is the half-width of Student's, and needs two samples."""

    method: str
    instances: int
    seeds: int
    gap: float  # the mean over instances, of the mean over seeds
    over_seeds: float | None  # how far other seeds would move it, on these instances
    over_instances: float | None  # how far other such instances would
    worst: float  # of any one job
    valuations: float | None  # the median job's; the business model has none
    seconds: float  # the median job's


class GapTable(NamedTuple):
    methods: list[MethodGaps]  # the least gap first
    notes: list[str]


def read_jobs(folders: Iterable[Path]) -> list[Record]:
    records = []
    for folder in folders:
        if not (paths := sorted(folder.glob("*.json"))):
            raise InputError(f"{folder} has no results. A sweep writes them to runs/EXPERIMENT.")
        for path in paths:
            if "solver" not in (record := read_record(path)).config:
                raise InputError(f"{path} is not a job's file, as `ssrd run` writes them.")
            records.append(record)
    return records


def gap_table(records: list[Record]) -> GapTable:
    by_instance = _grouped(records, map(_instance, records))
    best = {key: _best(group) for key, group in by_instance.items()}
    if not (counted := [each for each in records if best[_instance(each)]]):
        raise InputError("Every instance's best value is 0, so there is no gap in percent.")
    by_method = _grouped(counted, methods_of(counted))
    rows = [_row(method, group, best) for method, group in by_method.items()]
    notes = []
    if own := sum(group[0].best_known is None for group in by_instance.values()):
        notes.append(
            f"For {own} of {len(best)} instances, the best known value is only the best that this "
            "sweep reached. The true gaps may be larger."
        )
    if worthless := sum(not each for each in best.values()):
        notes.append(f"{worthless} instances are left out, since their best value is 0.")
    if fewer := [each.method for each in rows if each.instances < len(best) - worthless]:
        notes.append(f"These lack some instances, and so cannot be compared: {'; '.join(fewer)}.")
    if outdated := [method for method, group in by_method.items() if _is_outdated(group[0])]:
        notes.append(
            "The code of these has changed since they ran, or cannot be found from this folder: "
            f"{'; '.join(outdated)}."
        )
    return GapTable(sorted(rows, key=lambda each: (round(each.gap, 6), each.method)), notes)


def methods_of(records: list[Record]) -> list[str]:
    """Each job's solver, with its options and whatever else differs on one instance.

    Two versions of a solver's code are two methods, or an edit would pass for the seeds' noise.
    """
    differing: dict[str, set[str]] = defaultdict(set)
    versions: dict[str, set[str | None]] = defaultdict(set)
    alike = ((each.config["solver"], _instance(each)) for each in records)
    for (solver, _), group in _grouped(records, alike).items():
        versions[solver] |= {each.code for each in group}
        for name in {name for each in group for name in each.config}:
            values = {json.dumps(each.config.get(name)) for each in group}
            if name not in SEEDS and (len(values) > 1 or name.startswith("options.")):
                differing[solver].add(name)

    def method_of(record: Record) -> str:
        config, solver = record.config, record.config["solver"]
        words = [f"{name}={config[name]!r}" for name in sorted(differing[solver] & config.keys())]
        if len(versions[solver]) > 1:
            words.append(f"(code {record.code or 'unknown'})")
        return " ".join([solver, *words])

    return list(map(method_of, records))


def _is_outdated(record: Record) -> bool:
    config = record.config
    return record.code is not None and record.code != code_version(
        config["model"], config["solver"]
    )


def _grouped(records: list[Record], keys: Iterable[Any]) -> dict[Any, list[Record]]:
    groups = defaultdict(list)
    for record, key in zip(records, keys, strict=True):
        groups[key].append(record)
    return groups


def _instance(record: Record) -> str:
    """All but the method. A file that was edited between two jobs makes two instances."""
    if "benchmark" in record.config:
        return str(record.config["benchmark"])
    config = record.config.items()
    stated = {k: v for k, v in config if not is_of_the_method(k)}
    inputs = (record.result.provenance or {}).get("inputs", [])
    return json.dumps([stated, [each for each in inputs if each["role"] == "city"]], sort_keys=True)


def _worth(record: Record) -> float:
    """In a business, today's network would drown what the plan adds to it."""
    result = record.result
    is_added = result.finance is not None and record.best_known is None
    return result.added_value or 0.0 if is_added else result.value


def _best(records: list[Record]) -> float:
    known = records[0].best_known
    return max(map(_worth, records)) if known is None else known


def _row(method: str, records: list[Record], best: dict[str, float]) -> MethodGaps:
    gaps: dict[str, dict[Any, float]] = defaultdict(dict)  # by instance, and then by seeds
    # One job may be there under two names, such as with and without `seed=0`.
    jobs = {(_instance(each), tuple(map(each.config.get, SEEDS))): each for each in records}
    records = list(jobs.values())
    for (instance, seeds), each in jobs.items():
        gaps[instance][seeds] = gap_of(_worth(each), best[instance])
    means = [fmean(each.values()) for each in gaps.values()]
    everywhere = set.intersection(*map(set, gaps.values()))
    by_seed = [fmean(each[seeds] for each in gaps.values()) for seeds in everywhere]
    valuations = [each.result.evaluations for each in records if each.result.finance is None]
    return MethodGaps(
        method,
        len(gaps),
        len(everywhere),
        fmean(means),
        _half_width(by_seed),
        _half_width(means),
        max(max(each.values()) for each in gaps.values()),
        median(valuations) if valuations else None,
        median(each.result.seconds for each in records),
    )


def _half_width(samples: list[float]) -> float | None:
    if (count := len(samples)) < 2:
        return None
    return float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * stdev(samples) / count**0.5)


HEADER = (
    *("Method", "Instances", "Seeds", "Gap %", "± over seeds", "± over instances", "Worst %"),
    *("Valuations", "Seconds"),
)


def cells(row: MethodGaps) -> tuple[str, ...]:
    gaps = row.gap, row.over_seeds, row.over_instances, row.worst
    return (
        *(row.method, str(row.instances), str(row.seeds)),
        *("" if each is None else f"{each:z.2f}" for each in gaps),
        "" if row.valuations is None else f"{row.valuations:,.0f}",
        f"{row.seconds:.2f}",
    )
