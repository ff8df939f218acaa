"""Mirroring jobs to MLflow. A store that fails costs a warning, and no work."""

import hashlib
import json
import math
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

from ssrd.app.experiments.store import (
    every_page,
    experiment_id,
    is_a_folder,
    local_file,
    open_store,
    store_uri,
    variation_of,
)
from ssrd.app.experiments.tracked_run import Point, TrackedRun, curve_points, git_tags, metric_name
from ssrd.io import write_text
from ssrd.results.progress import Curves
from ssrd.settings.jobs import Job

if TYPE_CHECKING:
    from mlflow import MlflowClient

SECONDS_BETWEEN_UPDATES = 5.0
UNLOGGED = ".unlogged"  # under a job's output: runs that a failed store has yet to get
SECONDS_OF_REST = 30.0  # for a store that has failed, so that it does not hold up every job
_failed_stores: dict[str, float] = {}  # when each last did


class Tracker:
    """Logs one run: at its end and, if training takes long, as its curves grow.

    A run that stays open between updates needs `busy`, a lock that is held as long as it runs.
    """

    def __init__(
        self, job: Job, run: TrackedRun, busy: Path | None = None, experiment: str | None = None
    ) -> None:
        self._job, self._run, self._busy = job, run, busy
        self._name = experiment or variation_of(job.tracking.experiment)
        self._uri = store_uri(job.tracking.uri)
        self._place = (local_file(self._uri) or Path(job.output, ".jobs/mlflow")).resolve()
        self._writer = hashlib.sha256(bytes(self._place)).hexdigest()[:12]
        self._identity: str | None = None  # of the run, while it is open
        self._experiment_id = ""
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
        self._run, experiment = run, self._name
        name = hashlib.sha256(f"{experiment} {run.name}".encode(errors="replace")).hexdigest()
        waiting = Path(self._job.output, UNLOGGED, f"{name[:24]}.json")
        waiting.parent.mkdir(parents=True, exist_ok=True)
        waiting.with_name(".keep").touch()  # or DVC would warn of an empty dependency
        logged = self._in_store(self._complete)
        if logged:
            waiting.unlink(missing_ok=True)
        elif self._job.tracking.enabled:
            write_text(waiting, json.dumps([experiment, asdict(run), self._uri]))
        return logged

    def close(self) -> None:
        if identity := self._identity:
            self._in_store(lambda client: client.set_terminated(identity, "KILLED"))

    def _in_store(self, action: "Callable[[MlflowClient], object]") -> bool:
        """Whether there is no need to try again."""
        failed_at = _failed_stores.get(self._uri, -math.inf)
        if not self._job.tracking.enabled or time.monotonic() - failed_at < SECONDS_OF_REST:
            return False
        has_answered = False
        try:
            if is_a_folder(self._uri):
                raise ValueError(f"it no longer keeps runs in a folder such as {self._uri}")
            with FileLock(f"{self._place}.lock"):  # or workers would race to make the store
                client = open_store(self._uri)
                _close_abandoned(client, self._writer)
                self._experiment_id = experiment_id(client, self._name, self._uri)
                has_answered = True
                action(client)
        except Exception as error:  # MLflow passes on the errors of many libraries
            reason = str(error).partition("\n")[0][:200]
            if has_answered and getattr(error, "error_code", "") == "INVALID_PARAMETER_VALUE":
                _warn(f"MLflow refuses the run {self._run.name} ({reason}), so it is left out.")
                return True
            if self._uri not in _failed_stores:
                _warn(
                    f"cannot log to MLflow ({reason}). The results are saved in "
                    f"{self._job.output}. Once {_cure(self._uri)}, the same command logs them."
                )
            _failed_stores[self._uri] = time.monotonic()
            return False
        return True

    def _log_points(self, client: "MlflowClient") -> str:
        from mlflow.entities import Metric, Param

        run, now = self._run, int(1000 * time.time())
        if self._identity is None:
            tags = {"ssrd.key": run.key, "ssrd.writer": self._writer} | git_tags() | run.tags
            tags |= {"ssrd.busy": str(self._busy.resolve())} if self._busy else {}
            start, experiment = now - int(1000 * run.seconds), self._experiment_id
            self._identity = client.create_run(experiment, start, tags, run.name).info.run_id
            params = [Param(name, str(value)) for name, value in run.params.items()]
            client.log_batch(self._identity, params=params)
        new = [point for point in run.points if point not in self._logged]
        metrics = [Metric(metric_name(name), value, now, step) for name, step, value in new]
        client.log_batch(self._identity, metrics)
        self._logged.update(new)
        return self._identity

    def _complete(self, client: "MlflowClient") -> None:
        run, experiment, was_open = self._run, self._experiment_id, bool(self._identity)
        same = f"tags.`ssrd.key` = '{run.key}' and attributes.status = 'FINISHED'"
        found = client.search_runs([experiment], same, max_results=1)
        if found and not was_open:
            return
        status = "FAILED"
        try:
            identity = self._log_points(client)
            for name, value in run.tags.items() if was_open else ():
                client.set_tag(identity, name, value)
            _log_files(client, identity, run)
            status = "FINISHED"
        finally:
            opened, self._identity = self._identity, None
            if opened is not None:
                client.set_terminated(opened, status)
        self._retire_earlier(client, experiment, identity)

    def _retire_earlier(self, client: "MlflowClient", experiment: str, identity: str) -> None:
        """Runs of this name from before a change go to MLflow's bin, or they would count twice.

        One with other settings is a variation, and stays.
        """
        name = self._run.name
        pattern = "".join("_" if letter in "'\"\\%`" else letter for letter in name)
        query = f"attributes.run_name LIKE '{pattern}' and attributes.status = 'FINISHED'"
        if not local_file(self._uri):  # a server may hold other people's runs
            query += f" and tags.`ssrd.writer` = '{self._writer}'"
        ours = client.get_run(identity).data.params
        for other in every_page(client.search_runs, [experiment], query):
            is_ours = other.info.run_name == name and "ssrd.key" in other.data.tags
            is_alike = all(
                ours.get(key, value) == value for key, value in other.data.params.items()
            )
            if is_ours and is_alike and other.info.run_id != identity:
                client.set_tag(other.info.run_id, "ssrd.replaced_by", identity)
                client.delete_run(other.info.run_id)


def log_run(job: Job, run: TrackedRun) -> bool:
    return Tracker(job, run).finish(run)


def log_waiting_runs(job: Job) -> int:
    """Log what a failed store did not get, and count what still waits.

    A server's runs wait for that server. Those of a file go to the store that `job` names, since
    a broken file is as often replaced as mended.
    """
    left = 0
    for path in _waiting(Path(job.output)):
        experiment, run, uri = _read_waiting(path)
        is_server = uri is not None and not (local_file(uri) or is_a_folder(uri))
        meant = job.updated({"tracking.uri": uri}) if is_server else job
        left += not Tracker(meant, run, experiment=experiment).finish(run)
    return left


def try_again_since(started: float, output: Path) -> None:
    """As a sweep ends, for a server that was too busy while it ran."""
    logged, tried = 0, set[str]()
    for path in (each for each in _waiting(output) if each.stat().st_mtime >= started):
        experiment, run, uri = _read_waiting(path)
        if uri is None or local_file(uri) or is_a_folder(uri):
            continue
        if uri not in tried:
            _failed_stores[uri] = -math.inf  # which has been said, and needs no rest
            tried.add(uri)
        job = Job(output=str(output)).updated({"tracking.uri": uri})
        logged += Tracker(job, run, experiment=experiment).finish(run)
    if logged:
        print(f"MLflow has now taken {logged:,} of the runs that waited.", file=sys.stderr)


def _waiting(output: Path) -> list[Path]:
    return sorted((output / UNLOGGED).glob("*.json"))


def _read_waiting(path: Path) -> tuple[str, TrackedRun, str | None]:
    experiment, stored, *uri = json.loads(path.read_bytes())  # release 0.3 kept no URI
    run = TrackedRun(**stored | {"points": list(map(tuple, stored["points"]))})
    return experiment, run, next(iter(uri), None)


def _cure(uri: str) -> str:
    if is_a_folder(uri):
        return "tracking.uri names a database, such as sqlite:///mlflow.db"
    return "the store is mended or moved aside" if local_file(uri) else "it is back"


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


@cache
def _close_abandoned(client: "MlflowClient", writer: str) -> None:
    """A run that is open under the store's lock, and whose job is not busy, was killed."""
    experiments = [each.experiment_id for each in every_page(client.search_experiments)]
    still_open = f"tags.`ssrd.writer` = '{writer}' and attributes.status = 'RUNNING'"
    for run in every_page(client.search_runs, experiments, still_open):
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
