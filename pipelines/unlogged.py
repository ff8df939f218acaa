"""Logs the runs that MLflow's store did not get. It fails while any is left, so DVC tries again."""

from ssrd.app.experiments.tracking import log_waiting_runs
from ssrd.settings.jobs import Job

if __name__ == "__main__" and (left := log_waiting_runs(Job())):
    raise SystemExit(
        f"results/ is complete, but {left:,} runs are not in MLflow yet. Run `dvc repro` again "
        "once the store works."
    )
