"""Mirroring finished jobs to MLflow. A store that fails costs a warning, and no work."""

import hashlib
import logging
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml
from filelock import FileLock

from ssrd.app.experiments.records import Record
from ssrd.app.locations import PACKAGE
from ssrd.assessment.result import Result
from ssrd.settings.jobs import Job

if TYPE_CHECKING:
    from mlflow import MlflowClient

OFFLINE = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
IMPATIENT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1", "MLFLOW_HTTP_REQUEST_TIMEOUT": "10"}
_failed_stores: set[str] = set()


def default_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{Path('mlflow.db').resolve()}"


@cache
def connect(uri: str) -> "MlflowClient":
    """A client with MLflow's telemetry off, which must happen before it is imported."""
    os.environ.update(IMPATIENT | dict(os.environ) | OFFLINE)
    from mlflow import MlflowClient

    logging.getLogger("mlflow").setLevel(logging.WARNING)
    return MlflowClient(uri)


@dataclass(frozen=True)
class TrackedRun:
    """What one run holds. Its `key` says whether the experiment has it already."""

    name: str
    key: str
    params: dict[str, Any]
    points: list[tuple[str, int, float]]  # metric, step, value
    seconds: float = 0.0
    tags: dict[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()


def track(job: Job, name: str, key: str, record: Record, files: list[Path]) -> None:
    result = record.result
    points = [(metric, 0, value) for metric, value in _summary(result).items()]
    points += [(metric, *point) for metric, curve in result.curves.items() for point in curve]
    points += [("trace", point.evaluations, point.value) for point in result.trace]
    params = record.config | {"scenario": record.config["regions"]}
    tags = {"sequence": " > ".join(map("+".join, result.sequence))[:5000]}
    log_run(job, TrackedRun(name, key, params, points, result.seconds, tags, tuple(files)))


def log_run(job: Job, run: TrackedRun) -> None:
    """Log the run, unless the experiment has it already."""
    key = run.key
    uri = job.tracking.uri or default_uri()
    if not job.tracking.enabled or uri in _failed_stores:
        return
    # Workers race in a new database's migration. And since every run is made under this lock,
    # one that is still open when the lock is taken belongs to a sweep that was killed.
    local = uri.startswith("sqlite:///")
    lock = Path(uri.removeprefix("sqlite:///") if local else f"{job.output}/.jobs/mlflow").resolve()
    try:
        with FileLock(f"{lock}.lock"):
            client = connect(uri)
            experiment = _experiment(
                client, job.tracking.experiment, lock.parent if local else None
            )
            tags = {"ssrd.key": key, "ssrd.writer": hashlib.sha256(bytes(lock)).hexdigest()[:12]}
            _close_abandoned(client, tags["ssrd.writer"])
            same = f"tags.`ssrd.key` = '{key}' and attributes.status = 'FINISHED'"
            if not client.search_runs([experiment], same, max_results=1):
                _log(client, experiment, tags | _git_tags(), run)
    except Exception as error:  # MLflow passes on the errors of many libraries
        _failed_stores.add(uri)
        reason = str(error).partition("\n")[0][:200]
        print(
            f"warning: cannot log to MLflow ({reason}). The results are saved in {job.output}; "
            "run the same command again to log them.",
            file=sys.stderr,
        )


def _experiment(client: "MlflowClient", name: str, folder: Path | None) -> str:
    experiment = client.get_experiment_by_name(name)
    if experiment is None:
        artifacts = None if folder is None else (folder / "mlartifacts").as_uri()
        return client.create_experiment(name, artifacts)
    if experiment.lifecycle_stage == "deleted":
        client.restore_experiment(experiment.experiment_id)
    return str(experiment.experiment_id)


@cache
def _close_abandoned(client: "MlflowClient", writer: str) -> None:
    experiments = [each.experiment_id for each in client.search_experiments()]
    still_open = f"tags.`ssrd.writer` = '{writer}' and attributes.status = 'RUNNING'"
    for run in client.search_runs(experiments, still_open):
        client.set_terminated(run.info.run_id, "KILLED")


def _log(client: "MlflowClient", experiment: str, tags: dict[str, str], run: TrackedRun) -> None:
    from mlflow.entities import Metric, Param

    now = int(1000 * time.time())
    start = now - int(1000 * run.seconds)
    identity = client.create_run(experiment, start, tags | run.tags, run.name).info.run_id
    status = "FAILED"
    try:
        client.log_batch(identity, params=[Param(k, str(v)) for k, v in run.params.items()])
        client.log_batch(identity, [Metric(m, value, now, step) for m, step, value in run.points])
        with tempfile.TemporaryDirectory() as folder:
            config = {name: value for name, value in run.params.items() if name != "scenario"}
            text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
            Path(folder, "config.yaml").write_text(text, encoding="utf-8")
            for file in run.files:
                target = "result.json" if file.suffix == ".json" else "agent.pt"
                Path(folder, target).write_bytes(file.read_bytes())
            client.log_artifacts(identity, folder)
        status = "FINISHED"
    finally:
        client.set_terminated(identity, status)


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
def _git_tags() -> dict[str, str]:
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
