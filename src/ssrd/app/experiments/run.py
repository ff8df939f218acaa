"""`ssrd run`: the Hydra application. A job solves one problem, unless it was solved before."""

import os
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import hydra
from filelock import FileLock
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ssrd.app.api import load_problem
from ssrd.app.config import flatten, hydra_errors, prepare_overrides, read_params, split_config
from ssrd.app.experiments.records import (
    Record,
    file_stem,
    job_config,
    job_key,
    publish,
    read_record,
    to_json,
)
from ssrd.app.experiments.tracking import track
from ssrd.app.locations import CONF
from ssrd.app.startup import collect_garbage_rarely
from ssrd.assessment.solving import solve_problem
from ssrd.errors import InputError
from ssrd.io import write_text
from ssrd.settings import Settings
from ssrd.settings.jobs import Job

NOT_IN_NAMES = ("experiment", "launcher", "output", "tracking.", "roa.threads")


def run(overrides: list[str], flags: list[str]) -> None:
    """`flags` are Hydra's own, such as `--multirun`."""
    keys = {override.partition("=")[0] for override in overrides}
    sweep = "--multirun" in flags or "experiment" in keys
    if "od" in keys and not keys & {"regions", "scenario"}:
        overrides = [*overrides, "regions=null"]
    prepared = prepare_overrides(overrides, job=True, sweep=sweep)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # or Hydra would print the error and exit 1 itself
    # joblib takes a worker that has loaded torch for one that leaks, and replaces it unharmed.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    sys.argv = ["ssrd run", *flags, *prepared]
    try:
        with hydra_errors():
            hydra.main(str(CONF), "config", version_base="1.3")(run_job)()
    except OSError as error:
        raise InputError(f"{error}. Choose a writable place with output=FOLDER.") from None


def run_job(config: DictConfig) -> None:
    collect_garbage_rarely()  # a worker is a process of its own
    overrides = HydraConfig.get().overrides.task
    job, settings = split_config(config, overrides)
    name, key = _job_name(overrides), job_key(job, settings)
    stored = Path(job.output) / ".jobs" / f"{key}.json"
    stored.parent.mkdir(parents=True, exist_ok=True)
    try:
        # A killed sweep's worker may still be finishing this job.
        with FileLock(stored.with_suffix(".lock")):
            record, reused = _solve_once(job, settings, stored)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    publish(record, Path(job.output) / file_stem(job.tracking.experiment), name)
    track(job, name, key, record, [p for p in (stored, stored.with_suffix(".pt")) if p.exists()])
    for warning in record.result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    result = record.result
    note = " (finished earlier)" if reused else ""
    print(f"{name}: {result.value:.2f} ± {result.std_error:.2f}{note}", flush=True)


def _solve_once(job: Job, settings: Settings, stored: Path) -> tuple[Record, bool]:
    with suppress(InputError):  # missing or damaged
        return read_record(stored), True
    result = solve_problem(load_problem(job.regions, job.od, job.history_file, settings))
    if result.agent is not None:
        result.agent.save(stored.with_suffix(".pt"))
    write_text(stored, to_json(Record(job_config(job, settings), result).to_dict()))
    return read_record(stored), False


def _job_name(overrides: list[str]) -> str:
    """The job's place in its sweep, such as `shanghai7 k=3 solver=tppo`."""
    common = {f"{key}={value}" for key, value in flatten(read_params()["common"]).items()}
    in_experiment = any(override.startswith("experiment=") for override in overrides)
    parts = [
        override.removeprefix("scenario=").replace("'", "")
        for override in overrides
        if not (in_experiment and override in common) and not override.startswith(NOT_IN_NAMES)
    ]
    return " ".join(parts) or "defaults"
