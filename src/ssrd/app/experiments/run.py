"""`ssrd run`: the Hydra application. A job solves one problem, unless it was solved before."""

import hashlib
import math
import os
import re
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ssrd.app.config import SWEPT_FILES, SWEPT_TEXT, hydra_errors, prepare_overrides, split_config
from ssrd.app.experiments import grids
from ssrd.app.experiments.jobs import run_job
from ssrd.app.experiments.outbox import Outbox
from ssrd.app.experiments.records import file_stem
from ssrd.app.experiments.tracking import try_again_since
from ssrd.app.instances import instance_named, instance_names
from ssrd.app.locations import CONF
from ssrd.app.startup import print_any_text
from ssrd.app.studies.reading import choose_inputs
from ssrd.errors import InputError
from ssrd.io.writing import printable, write_bytes

NOT_IN_NAMES = ("experiment", "launcher", "output", "tracking.", "roa.threads")
NO_REGIONS = "regions=null"  # in place of the default city


def run(overrides: list[str], flags: list[str]) -> None:
    """`flags` are Hydra's own, such as `--multirun`."""
    typed = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
    _check(typed)
    if "benchmark" in typed:
        overrides, flags = _over_instances(overrides, typed), list({"--multirun", *flags})
    sweep = "--multirun" in flags or "experiment" in typed
    output = Path(typed.get("output", "runs").strip("'\"")).expanduser()
    if ("od" in typed or "benchmark" in typed) and not typed.keys() & {"regions", "scenario"}:
        overrides = [*overrides, NO_REGIONS]
    outbox, started = Outbox(output), time.time()

    def run_config(config: DictConfig) -> float:
        """The value is for a sweeper that searches, such as Optuna's."""
        state = HydraConfig.get()
        name, launcher = _job_name(state.overrides.task), state.launcher._target_
        is_heard = not (sweep and "submitit" in launcher)
        with outbox.job(state.job.num if sweep else 0, name, is_heard=is_heard):
            return _run_config(config, name, state.overrides.task)
        return math.nan

    os.environ["HYDRA_FULL_ERROR"] = "1"  # or Hydra would print the error and exit 1 itself
    # joblib takes a worker that has loaded torch for one that leaks, and replaces it unharmed.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    try:
        with _launch_errors():
            overrides = [_without_pipes(override, output, sweep) for override in overrides]
            prepared = prepare_overrides(overrides, job=True, sweep=sweep)
            if "experiment" in typed:
                grids.check_section(typed["experiment"])
                prepared += grids.launch_overrides(typed["experiment"], prepared)
            sys.argv = ["ssrd run", *flags, *prepared]
            with hydra_errors():
                hydra.main(str(CONF), "config", version_base="1.3")(run_config)()
    finally:
        faults = outbox.close()
    try_again_since(started, output)
    if faults:
        raise InputError("\n".join([f"{len(faults)} jobs failed:"] * (len(faults) > 1) + faults))


@contextmanager
def _launch_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error}. Choose a writable place with output=FOLDER.") from None
    except RuntimeError as error:
        # By name, since submitit need not be installed.
        if type(error).__name__ == "FailedJobError":
            raise InputError(f"Slurm refused the sweep. {str(error).strip()}") from None
        if '"srun"' in str(error):
            raise InputError(
                "launcher=slurm needs Slurm's `srun`, which is not on the PATH. Run this on the "
                "cluster's login node, or leave the launcher out."
            ) from None
        if not (isinstance(error, BrokenExecutor) or type(error).__name__ == "UncompletedJobError"):
            raise
        raise InputError(
            "A worker was killed, perhaps for lack of memory or time. Finished jobs are kept, so "
            "run this again to resume, if need be with launcher=serial."
        ) from None


def _over_instances(overrides: list[str], typed: dict[str, str]) -> list[str]:
    """A set becomes an axis of its instances, and names the experiment unless the user does."""
    names = typed["benchmark"].strip("'\"").split(",")
    axis = f"benchmark={','.join(instance_names(names))}"
    others = [each for each in overrides if not each.lstrip("+").startswith("benchmark=")]
    if not typed.keys() & {"tracking.experiment", "experiment"}:
        sets = dict.fromkeys(name.partition(".")[0] for name in names)
        others.append(f"tracking.experiment={'+'.join(sets)}")
    return [axis, *others]


def _check(typed: dict[str, str]) -> None:
    for name in typed:
        if (same := grids.setting_of(name)) != name and same in typed:
            raise InputError(f"{name} and {same} set the same thing. Give one of them.")
    if "benchmark" in typed and (files := typed.keys() & {"scenario", *SWEPT_TEXT} - {"benchmark"}):
        raise InputError(f"A benchmark has its own cities. Leave out {', '.join(sorted(files))}.")
    for name in ("launcher", "experiment"):
        if "," in typed.get(name, ""):
            raise InputError(f"{name} takes one value. Run one command for each.")
    if not re.fullmatch(r"-?[1-9]\d*", typed.get("hydra.launcher.n_jobs", "-1")):
        raise InputError("hydra.launcher.n_jobs is a number of workers, or -1 for all cores.")


def _without_pipes(override: str, output: Path, sweep: bool) -> str:
    """A pipe can be read once, and only by this process. Jobs get a copy, named by its content."""
    name, _, text = override.partition("=")
    if name.lstrip("+") not in (*SWEPT_FILES, "input.outlines", "input.overlaps"):
        return override
    places = text.split(",") if sweep else [text]
    for number, place in enumerate(places):
        path = Path(os.path.expanduser(place))  # noqa: PTH111  (takes any text)
        if os.path.exists(path) and (path.is_fifo() or str(path).startswith("/dev/")):  # noqa: PTH110
            content = path.read_bytes()
            places[number] = str(output / ".jobs/inputs" / hashlib.sha256(content).hexdigest()[:12])
            write_bytes(places[number], content)
    return f"{name}={','.join(places)}"


def _run_config(config: DictConfig, name: str, overrides: list[str]) -> float:
    print_any_text()  # a worker is a process of its own
    job, changes = split_config(config, overrides)
    if job.benchmark:
        settings, study = instance_named(job.benchmark).settings_with(changes), None
        job = job.updated({"regions": job.benchmark})
    else:
        *files, settings, study = choose_inputs(
            job.regions, job.od, job.history_file, changes, job.study_scenario
        )
        job = job.updated(dict(zip(SWEPT_FILES, files, strict=True)))
    if settings.options and not settings.has_own_solver:  # or it would run once for each value
        print(f"warning: solver={settings.solver} takes no options.", file=sys.stderr)
        settings = replace(settings, options={})
    folder = Path(job.output) / file_stem(job.tracking.experiment)
    record, reused = run_job(job, settings, name, folder, study)
    for warning in record.result.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    note = "" if record.gap is None else f", gap {record.gap:z.2f}%"
    note += " (finished earlier)" * reused
    print(f"{name}: {record.result.value:.2f} ± {record.result.std_error:.2f}{note}", flush=True)
    return record.result.value


def _job_name(overrides: list[str]) -> str:
    """The job's place in its sweep, such as `shanghai7 k=3 solver=tppo`."""
    in_experiment = any(override.startswith("experiment=") for override in overrides)
    unsaid = set(grids.common_overrides()) if in_experiment else set()
    if any(override.startswith("benchmark=") for override in overrides):
        unsaid.add(NO_REGIONS)
    parts = [
        # Quotes stay where they tell `'a b'` from two parts, or from `a_b`.
        re.sub(r"='([^\s']*)'$", r"=\1", override.lstrip("+").removeprefix("scenario="))
        for override in overrides
        if override not in unsaid and not override.startswith(NOT_IN_NAMES)
    ]
    return " ".join(parts).replace("\\:", ":") or "defaults"
