"""The MLflow store mirrors the results: once each, in the right place, and whatever befell it."""

import shutil
import sqlite3
from contextlib import closing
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
