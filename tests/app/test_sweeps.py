import os
import signal
import socket
import subprocess
from functools import partial

import psutil
import pytest

import ssrd
from ssrd.app.experiments import records
from ssrd.settings import Settings
from ssrd.settings.jobs import Job
from tests.commands import logged_runs, result_files, shell, store, wait_until

SMALL = "scenario=shanghai4 solver=random episodes=40"


def test_a_sweep_logs_each_job_once_and_heals_its_store(tmp_path):
    sweep = f"ssrd run -m {SMALL} k=2,3 launcher=serial"
    shell(sweep, tmp_path)
    run = next(run for run in logged_runs(tmp_path) if run.data.params["k"] == "2")
    result = ssrd.read_result(tmp_path / "runs/adhoc/shanghai4_solver=random_episodes=40_k=2.json")
    client, identity = store(tmp_path), run.info.run_id
    assert run.info.run_name == "shanghai4 solver=random episodes=40 k=2"
    assert run.data.metrics["value"] == result.value and result.seconds > 0
    assert [point.step for point in client.get_metric_history(identity, "reward")] == [20, 40]
    assert {each.path for each in client.list_artifacts(identity)} == {"config.yaml", "result.json"}

    client.update_run(identity, status="RUNNING")  # as if killed while it was being logged
    assert shell(sweep, tmp_path).stdout.count("finished earlier") == 2
    statuses = sorted(run.info.status for run in logged_runs(tmp_path))
    assert statuses == ["FINISHED", "FINISHED", "KILLED"]


def test_a_server_that_is_down_costs_a_warning(tmp_path):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        uri = f"http://127.0.0.1:{unanswered.getsockname()[1]}"
        done = shell(f"ssrd run {SMALL}", tmp_path, MLFLOW_TRACKING_URI=uri)
    assert "cannot log to MLflow" in done.stderr and len(result_files(tmp_path / "runs/adhoc")) == 1


def test_a_bad_job_exits_2_with_its_name(tmp_path):
    done = shell("ssrd run -m k=1,3 launcher=serial tracking.enabled=false", tmp_path, status=2)
    assert "k=1: 7 regions do not fit" in done.stderr and "Traceback" not in done.stderr


def test_a_job_is_reused_only_while_settings_files_and_code_are_the_same(tmp_path, monkeypatch):
    table, code = tmp_path / "city.csv", tmp_path / "model/payoff.py"
    code.parent.mkdir()
    monkeypatch.setattr(records, "PACKAGE", tmp_path)
    monkeypatch.setattr(records, "_code_digest", records._code_digest.__wrapped__)

    def key(table_text="a", code_text="a", **settings):
        table.write_text(table_text)
        code.write_text(code_text)
        return records.job_key(Job(regions=str(table)), Settings().updated(settings))

    assert key() == key(roa={"threads": 1})
    assert len({key(), key(table_text="b"), key(code_text="b"), key(seed=1)}) == 4


def test_different_job_names_get_different_files():
    names = ["od=a/b.csv", "od=a_b.csv", "..", "x" * 300, "x" * 301]
    stems = {records.file_stem(name) for name in names}
    assert len(stems) == len(names) and all("/" not in s and len(s) < 200 for s in stems)


@pytest.mark.slow
def test_submitit_gives_the_values_of_joblib(tmp_path):
    for launcher in ("joblib", "submitit_local"):
        sweep = f"{SMALL} seed=1,2 solver=tppo launcher={launcher} output={launcher}"
        shell(f"ssrd run -m {sweep} tracking.enabled=false", tmp_path)
    files = result_files(tmp_path / "joblib/adhoc")
    assert len(files) == 2 and files == result_files(tmp_path / "submitit_local/adhoc")


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_resumes(tmp_path, stop):
    sweep = f"ssrd run -m {SMALL} seed=range(12)"
    # A suite that runs in the background would hand down its deafness to Ctrl-C.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        sweep.split(), cwd=tmp_path, start_new_session=True, preexec_fn=listen
    ) as process:
        wait_until(lambda: len(result_files(tmp_path / "runs/adhoc")) >= 3)
        workers = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, stop)
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)

    def has_stopped(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_stopped, workers)), patience=60)
    finished = len(result_files(tmp_path / "runs/.jobs"))
    assert 3 <= finished < 12
    output = shell(sweep.replace("range(12)", "'range(12)'"), tmp_path).stdout
    assert output.count("finished earlier") == finished
    statuses = [run.info.status for run in logged_runs(tmp_path)]
    assert statuses.count("FINISHED") == 12 and "RUNNING" not in statuses
