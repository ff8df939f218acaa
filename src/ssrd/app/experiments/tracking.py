"""Mirroring jobs to MLflow. A store that fails costs a warning, and no work."""

import hashlib
import json
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import yaml
from filelock import FileLock, Timeout

from ssrd.app.experiments.store import experiment_id, local_file, open_store, store_uri
from ssrd.app.experiments.tracked_run import Point, TrackedRun, curve_points, git_tags
from ssrd.io import write_text
from ssrd.results.progress import Curves
from ssrd.settings.jobs import Job

if TYPE_CHECKING:
    from mlflow import MlflowClient

SECONDS_BETWEEN_UPDATES = 5.0
UNLOGGED = ".unlogged"  # under a job's output: runs that a failed store has yet to get
_failed_stores: set[str] = set()


class Tracker:
    """Logs one run: at its end and, if training takes long, as its curves grow.

    A run that stays open between updates needs `busy`, a lock that is held as long as it runs.
    """

    def __init__(self, job: Job, run: TrackedRun, busy: Path | None = None) -> None:
        self._job, self._run, self._busy = job, run, busy
        self._uri = store_uri(job.tracking.uri)
        self._place = (local_file(self._uri) or Path(job.output, ".jobs/mlflow")).resolve()
        self._writer = hashlib.sha256(bytes(self._place)).hexdigest()[:12]
        self._identity: str | None = None  # of the run, while it is open
        self._logged: set[Point] = set()
        self._started = self._updated = time.monotonic()

    def watch(self, curves: Curves) -> None:
        if time.monotonic() - self._updated >= SECONDS_BETWEEN_UPDATES:
            seconds = time.monotonic() - self._started
            self._run = replace(self._run, points=curve_points(curves), seconds=seconds)
            self._in_store(self._log_points)
            self._updated = time.monotonic()

    def finish(self, run: TrackedRun) -> bool:
        """Log the run, unless the experiment has it. If the store fails, keep it for later."""
        self._run, experiment = run, self._job.tracking.experiment
        name = hashlib.sha256(f"{experiment} {run.name}".encode(errors="replace")).hexdigest()
        waiting = Path(self._job.output, UNLOGGED, f"{name[:24]}.json")
        waiting.parent.mkdir(parents=True, exist_ok=True)
        waiting.with_name(".keep").touch()  # or DVC would warn of an empty dependency
        logged = self._in_store(self._complete)
        if logged:
            waiting.unlink(missing_ok=True)
        elif self._job.tracking.enabled:
            write_text(waiting, json.dumps([experiment, asdict(run)]))
        return logged

    def close(self) -> None:
        if identity := self._identity:
            self._in_store(lambda client: client.set_terminated(identity, "KILLED"))

    def _in_store(self, action: "Callable[[MlflowClient], object]") -> bool:
        if not self._job.tracking.enabled or self._uri in _failed_stores:
            return False
        try:
            with FileLock(f"{self._place}.lock"):  # or workers would race to make the store
                client = open_store(self._uri)
                _close_abandoned(client, self._writer)
                action(client)
        except Exception as error:  # MLflow passes on the errors of many libraries
            _failed_stores.add(self._uri)
            reason = str(error).partition("\n")[0][:200]
            cure = "the store is mended or moved aside" if local_file(self._uri) else "it is back"
            print(
                f"warning: cannot log to MLflow ({reason}). The results are saved in "
                f"{self._job.output}. Once {cure}, the same command logs them.",
                file=sys.stderr,
            )
            return False
        return True

    def _experiment(self, client: "MlflowClient") -> str:
        return experiment_id(client, self._job.tracking.experiment, self._uri)

    def _log_points(self, client: "MlflowClient") -> str:
        from mlflow.entities import Metric, Param

        run, now = self._run, int(1000 * time.time())
        if self._identity is None:
            tags = {"ssrd.key": run.key, "ssrd.writer": self._writer} | git_tags() | run.tags
            tags |= {"ssrd.busy": str(self._busy.resolve())} if self._busy else {}
            start, experiment = now - int(1000 * run.seconds), self._experiment(client)
            self._identity = client.create_run(experiment, start, tags, run.name).info.run_id
            params = [Param(name, str(value)) for name, value in run.params.items()]
            client.log_batch(self._identity, params=params)
        new = [point for point in run.points if point not in self._logged]
        client.log_batch(self._identity, [Metric(m, value, now, step) for m, step, value in new])
        self._logged.update(new)
        return self._identity

    def _complete(self, client: "MlflowClient") -> None:
        run, experiment, was_open = self._run, self._experiment(client), bool(self._identity)
        same = f"tags.`ssrd.key` = '{run.key}' and attributes.status = 'FINISHED'"
        found = client.search_runs([experiment], same, max_results=1)
        if found and not was_open:
            return
        identity, status = self._log_points(client), "FAILED"
        try:
            for name, value in run.tags.items() if was_open else ():
                client.set_tag(identity, name, value)
            _log_files(client, identity, run)
            status = "FINISHED"
        finally:
            self._identity = None
            client.set_terminated(identity, status)
        self._retire_earlier(client, experiment, identity)

    def _retire_earlier(self, client: "MlflowClient", experiment: str, identity: str) -> None:
        """Runs of this name from before a change go to MLflow's bin, or they would count twice."""
        name = self._run.name
        pattern = "".join("_" if letter in "'\"\\%`" else letter for letter in name)
        query = f"attributes.run_name LIKE '{pattern}' and attributes.status = 'FINISHED'"
        if not local_file(self._uri):  # a server may hold other people's runs
            query += f" and tags.`ssrd.writer` = '{self._writer}'"
        for other in client.search_runs([experiment], query):
            is_ours = other.info.run_name == name and "ssrd.key" in other.data.tags
            if is_ours and other.info.run_id != identity:
                client.set_tag(other.info.run_id, "ssrd.replaced_by", identity)
                client.delete_run(other.info.run_id)


def log_run(job: Job, run: TrackedRun) -> bool:
    return Tracker(job, run).finish(run)


def log_waiting_runs(job: Job) -> int:
    """Log what a failed store did not get, and count what still waits."""
    left = 0
    for path in sorted(Path(job.output, UNLOGGED).glob("*.json")):
        experiment, stored = json.loads(path.read_bytes())
        run = TrackedRun(**stored | {"points": list(map(tuple, stored["points"]))})
        left += not log_run(job.updated({"tracking.experiment": experiment}), run)
    return left


@cache
def _close_abandoned(client: "MlflowClient", writer: str) -> None:
    """A run that is open under the store's lock, and whose job is not busy, was killed."""
    experiments = [each.experiment_id for each in client.search_experiments()]
    still_open = f"tags.`ssrd.writer` = '{writer}' and attributes.status = 'RUNNING'"
    for run in client.search_runs(experiments, still_open):
        with suppress(Timeout):
            if (busy := run.data.tags.get("ssrd.busy")) and Path(busy).exists():
                FileLock(busy).acquire(blocking=False).lock.release()
            client.set_terminated(run.info.run_id, "KILLED")


def _log_files(client: "MlflowClient", identity: str, run: TrackedRun) -> None:
    with tempfile.TemporaryDirectory() as folder:
        config = {name: value for name, value in run.params.items() if name != "scenario"}
        text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
        Path(folder, "config.yaml").write_text(text, encoding="utf-8")
        for file in filter(Path.exists, map(Path, run.files)):
            target = "result.json" if file.suffix == ".json" else "agent.pt"
            Path(folder, target).write_bytes(file.read_bytes())
        client.log_artifacts(identity, folder)
