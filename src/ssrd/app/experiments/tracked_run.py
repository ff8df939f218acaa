"""What one MLflow run holds."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ssrd.app.experiments.records import Record
from ssrd.app.locations import PACKAGE
from ssrd.results.progress import Curves
from ssrd.results.provenance import commit_in
from ssrd.results.result import Result

LONGEST_METRIC = 250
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


def metric_name(name: str) -> str:
    """A curve of the user's own may be called anything, and MLflow takes only these signs."""
    return re.sub(r"[^\w. -]", "_", name).strip(". ")[:LONGEST_METRIC] or "_"


def finished_run(name: str, key: str, record: Record, files: list[Path]) -> TrackedRun:
    result = record.result
    points = [(metric, 0, value) for metric, value in summary_of(record).items()]
    points += curve_points(result.curves)
    points += [("trace", point.evaluations, point.value) for point in result.trace]
    tags = {"sequence": " > ".join(map("+".join, result.sequence))[:5000]} | git_tags()
    params = run_params(record.config)
    return TrackedRun(name, key, params, points, result.seconds, tags, tuple(map(str, files)))


def summary_of(record: Record) -> dict[str, float]:
    """What does not apply is left out, since a zero would pass for a finding."""
    result = record.result
    metrics = {
        "value": result.value,
        "std_error": result.std_error,
        "gap": record.gap,
        "fixed_value": result.fixed_value,
        "added_value": result.added_value,
        "seconds": result.seconds,
    }
    metrics |= _of_the_paper(result) if result.finance is None else _of_a_business(result)
    metrics |= {f"{name}_value": each.value for name, each in result.baselines.items()}
    return {name: value for name, value in metrics.items() if value is not None}


def _of_the_paper(result: Result) -> dict[str, float | None]:
    return {
        "expected_npv": result.expected_npv,
        "profitability": result.profitability,
        "expected_npv_once": result.expected_npv_once,
        "profitability_once": result.profitability_once,
        "final_greedy_value": result.greedy_value,
        "evaluations": result.evaluations,
    }


def _of_a_business(result: Result) -> dict[str, float | None]:
    finance, funding = result.finance, result.funding
    assert finance is not None and funding is not None
    return {
        "npv": result.added_value,
        "expected_npv": result.expected_npv,
        "irr": finance.irr,
        "payback_years": finance.payback_years,
        "commits_today": funding.today,
        "cash_needed": funding.cash_needed,
        "chance_of_loss": result.spread.loss_probability,
        "chance_of_running_out": funding.chance_of_running_out,
    }


def git_tags() -> dict[str, str]:
    """The commit of the checkout that the code runs from, or else of the working folder."""
    if not (state := commit_in(PACKAGE if PACKAGE.parent.name == "src" else Path.cwd())):
        return {}
    return {"mlflow.source.git.commit": state["commit"], "git_dirty": str(state["is_edited"])}
