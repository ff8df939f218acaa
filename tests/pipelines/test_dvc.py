import json
import re
import shutil
from pathlib import Path

import pytest
import yaml

from pipelines.readings import run_point
from pipelines.runs import SWEEPS
from pipelines.taste import copy_pipeline
from ssrd.app.config import read_params
from ssrd.app.experiments.records import read_record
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


def test_no_stage_depends_on_the_business_engine_the_page_or_the_workbench():
    stages = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"].values()
    declared = {Path(path) for stage in stages for path in stage.get("do", stage)["deps"]}
    for name in ("business", "report", "app/workbench"):
        folder = Path("src/ssrd", name)
        assert not any(each.is_relative_to(folder) or each in folder.parents for each in declared)


@pytest.mark.slow
def test_repro_fills_mlflow_and_reruns_only_what_a_parameter_touches(workspace):
    change_params(workspace, "table2", scenario="shanghai4")
    change_params(workspace, "table3", scenario="shanghai4", k=2)
    repro = "dvc repro prepare sweep@table2 sweep@table3"
    assert stages_run(repro, workspace) == {"prepare", "sweep@table2", "sweep@table3"}
    runs = {run.data.params["solver"]: run for run in logged_runs(workspace, "table3")}
    assert set(runs) == {"tppo", "random", "enumerate"}
    assert runs["enumerate"].data.metrics["evaluations"] == 66
    assert {"entropy", "kl", "clip_fraction", "greedy_value"} <= set(runs["tppo"].data.metrics)

    for name in ("business", "report", "app/workbench"):
        for path in (workspace / "src/ssrd" / name).rglob("*.*"):
            path.write_bytes(path.read_bytes() + b"\n")
    assert stages_run(repro, workspace) == set()

    change_params(workspace, "table2", k=[2, 3])
    assert stages_run(repro, workspace) == {"sweep@table2"}
    assert len(list((workspace / "runs/table2").glob("*.json"))) == 2
    assert sorted(run.data.params["k"] for run in logged_runs(workspace, "table2")) == [
        "2",
        "3",
        "4",
    ]


RECORD_OPENED_FILES = """
import os, sys
log = open(f"../opened-{os.environ['DVC_STAGE']}", "a", buffering=1)
def record(event, arguments):
    if event == "open" and isinstance(arguments[0], str) and arguments[1] and "r" in arguments[1]:
        print(os.path.abspath(arguments[0]), file=log)
sys.addaudithook(record)
"""


def misdeclared(workspace):
    """What a stage imported or read without naming it in dvc.yaml, and code named but not run."""
    undeclared, needless = set(), set()
    for stage, entry in yaml.safe_load((workspace / "dvc.lock").read_text())["stages"].items():
        declared = [each["path"] for each in entry["deps"] + entry.get("outs", [])]
        opened = set((workspace.parent / f"opened-{stage}").read_text().splitlines())
        sources = {re.sub(r"__pycache__/(\w+)\..*", r"\1.py", path) for path in opened}
        own = [Path(path) for path in sources if Path(path).is_relative_to(workspace)]
        assert workspace / "src/ssrd/errors.py" in own
        allowed = [*declared, "params.yaml", "runs/.jobs", "src/sitecustomize.py"]
        for path in filter(Path.is_file, own):
            if not any(path.is_relative_to(workspace / each) for each in allowed):
                undeclared.add((stage, str(path.relative_to(workspace))))
        needed = (each["path"] for each in entry["deps"])
        for each in (each for each in needed if each.startswith(("src", "pipelines"))):
            if not any(path.is_relative_to(workspace / each) for path in own):
                needless.add((stage, each))
    return undeclared, needless


@pytest.mark.slow
def test_variations_keep_their_own_runs_metrics_and_results(workspace):
    config = workspace / ".dvc/config"
    config.write_text(config.read_text().replace("no_scm = true", ""))
    shutil.copy(ROOT / ".gitignore", workspace)
    who = "git config user.name t && git config user.email t@t"
    shell(f"git init -q && {who} && git add -A && git commit -qm t", workspace)
    run = "dvc exp run sweep@table2 -S table2.scenario=shanghai4"
    shell(f"{run} -n base && {run} -n other -S common.spillover.seed=1", workspace)
    shell(f"{run} -n small --temp -S table2.k=3", workspace)
    counts = [
        len(logged_runs(workspace, f"table2 ({name})")) for name in ("base", "other", "small")
    ]
    assert counts == [2, 2, 1] and len(list(workspace.glob("mlartifacts/*/*/result.json"))) == 5
    assert "table2.enumerate.value" in shell("dvc metrics diff base other", workspace).stdout
    assert "table2.enumerate.value" in shell("dvc exp show --csv", workspace).stdout
    for name, jobs in (("base", {(2, 0), (4, 0)}), ("small", {(3, 1)})):
        # DVC ends in an error for the stages that have never run here, as the manual says.
        missing = shell(f"dvc exp apply {name}", workspace, 255).stderr.partition("ERROR")[2]
        assert "runs/table3" in missing and "runs/table2" not in missing
        configs = [read_record(path).config for path in workspace.glob("runs/table2/*.json")]
        assert {(each["k"], each["spillover.seed"]) for each in configs} == jobs


def test_the_stages_that_are_no_sweeps_take_the_same_common_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    common = {"roa.seed": 0, "tracking.enabled": False, "launcher": "serial"}
    run_point("table2", {"scenario": "shanghai4", "k": 2}, common)
    assert list(tmp_path.glob("runs/readings/table2/*.json")) and not list(tmp_path.glob("mlflow*"))


@pytest.mark.slow
def test_the_whole_pipeline_writes_the_report(workspace):
    shell(
        "git init -q && git add -A && git -c user.name=t -c user.email=t@t commit -qm t", workspace
    )
    (workspace / "src/sitecustomize.py").write_text(RECORD_OPENED_FILES)
    down = {"MLFLOW_TRACKING_URI": "sqlite:///dvc.yaml"}  # no database, so every stage fails to log
    first = shell("dvc repro; echo $?", workspace, **down)
    assert "not in MLflow yet" in first.stderr and not first.stdout.endswith("\n0\n")
    assert stages_run("dvc repro", workspace) == {"log"}
    assert misdeclared(workspace) == (set(), set())
    assert first.stdout.count("Running stage") == len(SWEEPS) + 7
    report = (workspace / "results/REPORT.md").read_text()
    assert len(re.findall(r"\| \*\*(holds under|depends on|fails under) ", report)) == 13
    for link in re.findall(r"!\[.*\]\((.+)\)", report):
        assert (workspace / "results" / link).stat().st_size > 10_000
    metrics = json.loads(shell("dvc metrics show --json", workspace).stdout)
    assert sum(metrics[""]["data"]["results/metrics.json"]["data"]["claims"].values()) == 13
    commit = shell("git rev-parse HEAD", workspace).stdout.strip()
    assert logged_runs(workspace, "table2")[0].data.tags["mlflow.source.git.commit"] == commit
    assert stages_run("dvc repro", workspace) == set()
    for experiment in ("readings", "estimators", "pretrain", "larger"):
        assert logged_runs(workspace, experiment)
