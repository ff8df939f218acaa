"""The MLflow store mirrors the results: once each, in the right place, and whatever befell it."""

import json
import shutil
import sqlite3
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from ssrd.app.experiments import store as stores
from ssrd.app.experiments import tracking
from ssrd.app.experiments.jobs import run_job
from ssrd.app.experiments.tracked_run import TrackedRun
from ssrd.settings import Settings
from ssrd.settings.jobs import Job
from tests.commands import logged_runs, store


@pytest.fixture(scope="module")
def empty_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "mlflow.db"
    stores.open_store(f"sqlite:///{path}")
    return path


@pytest.fixture
def folder(tmp_path, monkeypatch, empty_store):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    shutil.copy(empty_store, "mlflow.db")
    return tmp_path / "project"


def log(name, key):
    return tracking.log_run(Job(), TrackedRun(name, key, {"k": 3}, [("value", 0, 1.0)]))


def keys(folder):
    return sorted(run.data.tags["ssrd.key"] for run in logged_runs(folder))


def test_a_run_replaces_the_earlier_one_of_its_name(folder):
    for name, key in (("a='x%'", "old"), ("a='xy'", "other"), ("a='x%'", "new")):
        log(name, key)
    assert keys(folder) == ["new", "other"]
    log("a='x%'", "old")
    assert keys(folder) == ["old", "other"]


def test_a_deleted_experiment_stays_deleted(folder):
    log("a", "stale")
    old = logged_runs(folder)[0].info
    store(folder).delete_experiment(old.experiment_id)
    log("b", "fresh")
    assert keys(folder) == ["fresh"]
    assert store(folder).get_run(old.run_id).info.lifecycle_stage == "deleted"


def test_artifacts_follow_a_project_that_moved(folder, tmp_path, monkeypatch):
    log("a", "before")
    moved = folder.rename(tmp_path / "moved é")
    monkeypatch.chdir(moved)
    log("b", "after")
    listed = [store(moved).list_artifacts(run.info.run_id) for run in logged_runs(moved)]
    assert [len(each) for each in listed] == [1, 1] and not folder.exists()


def test_a_store_whose_making_was_interrupted_is_made_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.execute("CREATE TABLE experiments (experiment_id INTEGER)")
    Path("mlflow.db.draft-1").write_text("from another kill")
    assert log("a", "1") and keys(tmp_path) == ["1"]
    assert not list(tmp_path.glob("*draft*"))


def test_another_programs_database_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.executescript("CREATE TABLE mine (x); INSERT INTO mine VALUES (7)")
    log("a", "1")
    with closing(sqlite3.connect("mlflow.db")) as database:
        assert database.execute("SELECT x FROM mine").fetchall() == [(7,)]


def test_what_a_failed_store_missed_is_logged_later(folder, capsys):
    Path("broken").write_text("not a database " * 100)
    broken = Job().updated({"tracking.uri": "sqlite:///broken"})
    tracking.log_run(broken, TrackedRun("a", "1", {}, [("value", 0, 2.0)]))
    assert "moved aside" in capsys.readouterr().err
    assert (tracking.log_waiting_runs(broken), tracking.log_waiting_runs(Job())) == (1, 0)
    assert logged_runs(folder)[0].data.metrics == {"value": 2.0}
    assert not list(Path("runs", tracking.UNLOGGED).glob("*.json"))


def test_curves_are_logged_as_they_grow_and_each_point_once(folder, monkeypatch):
    seen, watch = [], tracking.Tracker.watch

    def rewards():
        (run,) = logged_runs(folder)
        history = store(folder).get_metric_history(run.info.run_id, "reward")
        return run.info.status, [point.step for point in history]

    def watch_and_look(tracker, curves):
        watch(tracker, curves)
        tracking._close_abandoned.__wrapped__(store(folder), tracker._writer)  # as a rival would
        seen.append(rewards())

    monkeypatch.setattr(tracking, "SECONDS_BETWEEN_UPDATES", 0)
    monkeypatch.setattr(tracking.Tracker, "watch", watch_and_look)
    run_job(Job(regions="shanghai4"), Settings(solver="ppo", episodes=32), "a", folder / "out")
    assert seen == [("RUNNING", [16]), ("RUNNING", [16, 32])]
    assert rewards() == ("FINISHED", [16, 32]) and "sequence" in logged_runs(folder)[0].data.tags


def test_a_variation_keeps_the_others_runs(folder, monkeypatch):
    tracking.log_run(Job(), TrackedRun("a", "base", {"seed": 0}))
    tracking.log_run(Job(), TrackedRun("a", "edited", {"seed": 1}))
    monkeypatch.setenv("DVC_EXP_NAME", "other")
    tracking.log_run(Job(), TrackedRun("a", "new code", {"seed": 0}))
    assert keys(folder) == ["base", "edited"] and len(logged_runs(folder, "adhoc (other)")) == 1


def test_a_run_that_mlflow_refuses_holds_up_no_other(folder, capsys):
    tracking.log_run(Job(), TrackedRun("bad", "1", {"options.100%": 1}))
    tracking.log_run(Job(), TrackedRun("curve", "2", {}, [("accept rate (%)", 0, 1.0)]))
    assert "refuses the run bad" in capsys.readouterr().err and not tracking.log_waiting_runs(Job())
    runs = {run.info.run_name: run for run in logged_runs(folder)}
    assert runs["curve"].data.metrics == {"accept rate ___": 1.0}
    assert (runs["bad"].info.status, runs["curve"].info.status) == ("FAILED", "FINISHED")


def test_a_uri_is_read_as_sqlite_reads_it_and_a_folder_gets_its_own_cure(folder, capsys):
    def log_to(uri):
        return tracking.log_run(Job().updated({"tracking.uri": uri}), TrackedRun("a", "1", {}))

    assert log_to("sqlite:///mlflow.db?timeout=30") and keys(folder) == ["1"]
    assert not log_to("./mlruns") and not log_to("file:./mlruns") and not Path("mlruns").exists()
    assert capsys.readouterr().err.count("such as sqlite:///mlflow.db") == 2


def test_a_killed_run_is_found_behind_a_page_of_experiments(folder):
    log("a", "1")
    client, old = store(folder), logged_runs(folder)[0].info
    killed = client.create_run(old.experiment_id, tags={"ssrd.writer": "w"}).info.run_id
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        database.executemany(
            (
                "INSERT INTO experiments (name, lifecycle_stage, creation_time) VALUES (?, "
                "'active', ?)"
            ),
            [(f"e{number}", 2 * old.start_time) for number in range(1000)],
        )
    tracking._close_abandoned(client, "w")
    assert client.get_run(killed).info.status == "KILLED"


class BusyServer(BaseHTTPRequestHandler):
    """Enough of MLflow's interface to take a run, after it has refused so many calls."""

    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length") or 0))
        server, experiment = self.server, {"experiment_id": "1", "lifecycle_stage": "active"}
        info = experiment | {"run_id": "a" * 32, "artifact_uri": Path("art").resolve().as_uri()}
        answer = {"experiment": experiment, "experiments": [experiment], "run": {"info": info}}
        server.refusals -= 1
        server.runs += server.refusals < 0 and "runs/create" in self.path
        body = json.dumps(answer | {"run_info": info}).encode()
        self.send_response(200 if server.refusals < 0 else 429)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET


@pytest.mark.slow
@pytest.mark.parametrize("refusals", [2, 3])
@pytest.mark.parametrize("by_the_log_stage", [False, True])
def test_a_busy_server_gets_every_run_in_the_end(folder, refusals, by_the_log_stage):
    with ThreadingHTTPServer(("127.0.0.1", 0), BusyServer) as server:
        server.refusals, server.runs = refusals, 0
        threading.Thread(target=server.serve_forever, daemon=True).start()
        job = Job().updated({"tracking.uri": f"http://127.0.0.1:{server.server_port}"})
        logged = [tracking.log_run(job, TrackedRun(name, name, {})) for name in "abc"]
        if by_the_log_stage:
            tracking._failed_stores.clear()  # as in a process of its own
            tracking.log_waiting_runs(Job())
        else:
            tracking.try_again_since(0, Path("runs"))
        server.shutdown()
    assert logged == [refusals == 2] * 3 and server.runs == 3
    assert store(folder).get_experiment_by_name("adhoc") is None
