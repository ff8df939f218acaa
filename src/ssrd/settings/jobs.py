"""Settings that only `ssrd run` reads: what a job works on, and where it goes."""

from dataclasses import dataclass, field

from ssrd.settings.fields import Section, setting


@dataclass(frozen=True)
class Tracking(Section):
    prefix = "tracking."
    enabled: bool = setting(True, "Log jobs to MLflow")
    experiment: str = setting("adhoc", "MLflow experiment, and the folder under `output`")
    uri: str | None = setting(None, "MLflow store; null: MLFLOW_TRACKING_URI, or ./mlflow.db")


@dataclass(frozen=True)
class Job(Section):
    regions: str | None = setting(
        None, "A regions file, a study or a city; `scenario=NAME` sets it"
    )
    study_scenario: str | None = setting(None, "One of the study's scenarios")
    od: str | None = setting(None, "An OD file")
    history_file: str | None = setting(None, "A file of yearly demand")
    output: str = setting("runs", "Folder of the result files")
    tracking: Tracking = field(default_factory=Tracking)
    benchmark: str | None = setting(
        None, "Sets of instances to run, such as paper-v1, in place of `regions`"
    )
