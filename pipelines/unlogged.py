"""Logs the runs that MLflow's store did not get. It fails while any is left, so DVC tries again."""

from pipelines.runs import job_of_stage
from ssrd.app.config import read_params
from ssrd.app.experiments.tracking import log_waiting_runs

if __name__ == "__main__" and (left := log_waiting_runs(job_of_stage(read_params(), "log"))):
    raise SystemExit(
        f"results/ is complete, but {left:,} runs are not in MLflow yet. Run `dvc repro` again "
        "once the store works."
    )
