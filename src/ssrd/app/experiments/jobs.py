"""One job of a sweep: solve a problem unless it was solved before, store it, and log it."""

import os
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock

from ssrd.app.experiments.records import (
    Record,
    code_version,
    job_config,
    job_key,
    publish,
    read_record,
    to_json,
)
from ssrd.app.experiments.tracked_run import TrackedRun, finished_run, run_params
from ssrd.app.experiments.tracking import Tracker
from ssrd.app.instances import instance_named
from ssrd.app.loading import load_problem
from ssrd.app.startup import collect_garbage_rarely
from ssrd.engines import solve_problem
from ssrd.errors import InputError
from ssrd.io import write_text
from ssrd.settings import Settings
from ssrd.settings.jobs import Job


def run_job(
    job: Job, settings: Settings, name: str, folder: Path, study: Path | None = None
) -> tuple[Record, bool]:
    """The record, which is also written into `folder`, and whether it was finished earlier."""
    collect_garbage_rarely()  # a worker is a process of its own
    key = job_key(job, settings)
    stored = Path(job.output) / ".jobs" / f"{key}.json"
    stored.parent.mkdir(parents=True, exist_ok=True)
    busy = stored.with_suffix(f".{os.urandom(4).hex()}.busy")
    tracker = Tracker(job, TrackedRun(name, key, run_params(job_config(job, settings))), busy)
    try:
        # A killed sweep's worker may still be finishing this job.
        with FileLock(stored.with_suffix(".lock")), FileLock(busy), closing(tracker):
            record, reused = _solve_once(job, settings, study, stored, tracker)
            publish(record, folder, name)
            tracker.finish(finished_run(name, key, record, [stored, stored.with_suffix(".pt")]))
    finally:
        busy.unlink(missing_ok=True)
    return record, reused


def _solve_once(
    job: Job, settings: Settings, study: Path | None, stored: Path, tracker: Tracker
) -> tuple[Record, bool]:
    with suppress(InputError):  # missing or damaged
        return read_record(stored), True
    instance = instance_named(job.benchmark) if job.benchmark else None
    regions = instance.city if instance else job.regions
    problem = load_problem(regions, job.od, job.history_file, settings, study)
    if job_key(job, settings) != stored.stem:
        raise InputError("an input changed while it was being read. Run this again.")
    result = solve_problem(problem, watch=tracker.watch)
    if result.agent is not None:
        result.agent.save(stored.with_suffix(".pt"))
    best_known = instance.best_known if instance else None
    code = code_version(settings.model, settings.solver)
    record = Record(job_config(job, settings), result, best_known, code)
    write_text(stored, to_json(record.to_dict()))
    return read_record(stored), False
