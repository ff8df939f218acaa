"""What one MLflow run holds."""

import subprocess
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ssrd.app.experiments.records import Record
from ssrd.app.locations import PACKAGE
from ssrd.results.progress import Curves
from ssrd.results.result import Result

Point = tuple[str, int, float]  # metric, step, value


@dataclass(frozen=True)
class TrackedRun:
    """Its `key` says whether the experiment has it already."""

    name: str
    key: str
    params: dict[str, Any]
    points: list[Point] = field(default_factory=list)
    seconds: float = 0.0
    tags: dict[str, str] = field(default_factory=dict)
    files: tuple[str, ...] = ()


def run_params(config: dict[str, Any]) -> dict[str, Any]:
    return config | {"scenario": config["regions"]}


def curve_points(curves: Curves) -> list[Point]:
    return [(metric, *point) for metric, curve in curves.items() for point in curve]


def finished_run(name: str, key: str, record: Record, files: list[Path]) -> TrackedRun:
    result = record.result
    points = [(metric, 0, value) for metric, value in _summary(result).items()]
    points += curve_points(result.curves)
    points += [("trace", point.evaluations, point.value) for point in result.trace]
    tags = {"sequence": " > ".join(map("+".join, result.sequence))[:5000]} | git_tags()
    params = run_params(record.config)
    return TrackedRun(name, key, params, points, result.seconds, tags, tuple(map(str, files)))


def _summary(result: Result) -> dict[str, float]:
    metrics = {
        "value": result.value,
        "std_error": result.std_error,
        "fixed_value": result.fixed_value,
        "expected_npv": result.expected_npv,
        "profitability": result.profitability,
        "added_value": result.added_value,
        "expected_npv_once": result.expected_npv_once,
        "profitability_once": result.profitability_once,
        "final_greedy_value": result.greedy_value,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
    }
    metrics |= {f"{name}_value": each.value for name, each in result.baselines.items()}
    return {name: value for name, value in metrics.items() if value is not None}


@cache
def git_tags() -> dict[str, str]:
    """The commit of the checkout that the code runs from, or else of the working folder."""
    folder = PACKAGE if PACKAGE.parent.name == "src" else Path.cwd()

    def git(*arguments: str) -> str:
        return subprocess.check_output(
            ["git", *arguments], cwd=folder, text=True, stderr=subprocess.DEVNULL
        ).strip()

    try:
        return {
            "mlflow.source.git.commit": git("rev-parse", "HEAD"),
            "git_dirty": str(bool(git("--no-optional-locks", "status", "--porcelain", "."))),
        }
    except (OSError, subprocess.CalledProcessError):
        return {}
