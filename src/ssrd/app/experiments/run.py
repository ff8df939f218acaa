"""`ssrd run`: the Hydra application. A job solves one problem, unless it was solved before."""

import os
import sys
import warnings
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ssrd.app.config import flatten, hydra_errors, prepare_overrides, read_params, split_config
from ssrd.app.experiments.jobs import run_job
from ssrd.app.experiments.records import file_stem
from ssrd.app.locations import CONF
from ssrd.app.studies.reading import choose_inputs
from ssrd.errors import InputError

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
            hydra.main(str(CONF), "config", version_base="1.3")(_run_config)()
    except OSError as error:
        raise InputError(f"{error}. Choose a writable place with output=FOLDER.") from None


def _run_config(config: DictConfig) -> None:
    overrides = HydraConfig.get().overrides.task
    job, changes = split_config(config, overrides)
    *files, settings = choose_inputs(
        job.regions, job.od, job.history_file, changes, job.study_scenario
    )
    job = job.updated(dict(zip(("regions", "od", "history_file"), files, strict=True)))
    name, folder = _job_name(overrides), Path(job.output) / file_stem(job.tracking.experiment)
    record, reused = run_job(job, settings, name, folder)
    for warning in record.result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    note = " (finished earlier)" if reused else ""
    print(f"{name}: {record.result.value:.2f} ± {record.result.std_error:.2f}{note}", flush=True)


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
