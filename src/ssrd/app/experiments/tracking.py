"""Mirroring finished jobs to MLflow. A store that fails costs a warning, and no work."""

import hashlib
import logging
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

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


def track(job: Job, name: str, key: str, record: Record, files: list[Path]) -> None:
    """Log the job, unless the experiment has it already."""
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
                _log(client, experiment, name, tags | _git_tags(), record, files)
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


def _log(
    client: "MlflowClient",
    experiment: str,
    name: str,
    tags: dict[str, str],
    record: Record,
    files: list[Path],
) -> None:
    from mlflow.entities import Metric, Param

    result, now = record.result, int(1000 * time.time())
    points = [(metric, 0, value) for metric, value in _summary(result).items()]
    points += [(metric, *point) for metric, curve in result.curves.items() for point in curve]
    points += [("trace", point.evaluations, point.value) for point in result.trace]
    params = record.config | {"scenario": record.config["regions"]}
    tags = tags | {"sequence": " > ".join(map("+".join, result.sequence))[:5000]}
    run = client.create_run(experiment, now - int(1000 * result.seconds), tags, name).info.run_id
    status = "FAILED"
    try:
        client.log_batch(run, params=[Param(key, str(value)) for key, value in params.items()])
        client.log_batch(run, [Metric(metric, value, now, step) for metric, step, value in points])
        with tempfile.TemporaryDirectory() as folder:
            config = yaml.safe_dump(record.config, sort_keys=False, allow_unicode=True)
            Path(folder, "config.yaml").write_text(config, encoding="utf-8")
            for file in files:
                target = "result.json" if file.suffix == ".json" else "agent.pt"
                Path(folder, target).write_bytes(file.read_bytes())
            client.log_artifacts(run, folder)
        status = "FINISHED"
    finally:
        client.set_terminated(run, status)


def _summary(result: Result) -> dict[str, float]:
    metrics = {
        "value": result.value,
        "std_error": result.std_error,
        "fixed_value": result.fixed_value,
        "expected_npv": result.expected_npv,
        "profitability": result.profitability,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
    }
    if result.greedy_value is not None:
        metrics["final_greedy_value"] = result.greedy_value
    return metrics | {f"{name}_value": each.value for name, each in result.baselines.items()}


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
