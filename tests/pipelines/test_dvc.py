import json
import re

import pytest
import yaml

from pipelines.runs import SWEEPS
from pipelines.taste import copy_pipeline
from ssrd.app.config import read_params
from ssrd.app.locations import group_options
from tests.commands import ROOT, logged_runs, shell


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "site"))
    copy_pipeline(tmp_path / "copy")
    return tmp_path / "copy"


def stages_run(command, folder):
    """DVC runs independent stages in any order."""
    return set(re.findall(r"Running stage '(.+)'", shell(command, folder).stdout))


def change_params(folder, section, **changes):
    params = yaml.safe_load((folder / "params.yaml").read_text())
    params[section] |= changes
    (folder / "params.yaml").write_text(yaml.safe_dump(params, sort_keys=False))


def test_every_sweep_has_a_grid_a_config_and_a_stage():
    stages = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]
    assert stages["sweep"]["foreach"] == list(SWEEPS)
    assert set(SWEEPS) <= set(read_params()) & set(group_options("experiment"))
    assert {f"runs/{name}" for name in SWEEPS} <= set(stages["report"]["deps"])


def test_repro_fills_mlflow_and_reruns_only_what_a_parameter_touches(workspace):
    change_params(workspace, "table2", scenario="shanghai4")
    change_params(workspace, "table3", scenario="shanghai4", k=2)
    repro = "dvc repro prepare sweep@table2 sweep@table3"
    assert stages_run(repro, workspace) == {"prepare", "sweep@table2", "sweep@table3"}
    runs = {run.data.params["solver"]: run for run in logged_runs(workspace, "table3")}
    assert set(runs) == {"tppo", "random", "enumerate"}
    assert runs["enumerate"].data.metrics["evaluations"] == 66
    assert {"entropy", "kl", "clip_fraction", "greedy_value"} <= set(runs["tppo"].data.metrics)

    change_params(workspace, "table2", k=[2, 3])
    assert stages_run(repro, workspace) == {"sweep@table2"}
    assert len(list((workspace / "runs/table2").glob("*.json"))) == 2
    assert sorted(run.data.params["k"] for run in logged_runs(workspace, "table2")) == [
        "2",
        "3",
        "4",
    ]


@pytest.mark.slow
def test_the_whole_pipeline_writes_the_report(workspace):
    shell(
        "git init -q && git add -A && git -c user.name=t -c user.email=t@t commit -qm t", workspace
    )
    assert len(stages_run("dvc repro", workspace)) == len(SWEEPS) + 4
    report = (workspace / "results/REPORT.md").read_text()
    assert len(re.findall(r"\| \*\*(holds under|depends on|fails under) ", report)) == 13
    for link in re.findall(r"!\[.*\]\((.+)\)", report):
        assert (workspace / "results" / link).stat().st_size > 10_000
    metrics = json.loads(shell("dvc metrics show --json", workspace).stdout)
    assert sum(metrics[""]["data"]["results/metrics.json"]["data"]["claims"].values()) == 13
    commit = shell("git rev-parse HEAD", workspace).stdout.strip()
    assert logged_runs(workspace, "table2")[0].data.tags["mlflow.source.git.commit"] == commit
    assert stages_run("dvc repro", workspace) == set()
    for experiment in ("readings", "estimators"):
        assert logged_runs(workspace, experiment)
