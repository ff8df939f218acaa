"""Running commands as a user would."""

import os
import subprocess
import time
from pathlib import Path

from ssrd.app.choices import chosen_settings
from ssrd.app.config import typed_changes
from ssrd.app.experiments.store import connect
from ssrd.settings import Settings

ROOT = Path(__file__).resolve().parents[1]


def shell(command, folder, status=0, **environment):
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def compose_settings(overrides):
    """The settings that these words on a command line give."""
    return chosen_settings(Settings(), typed_changes(overrides))


def store(folder):
    return connect(f"sqlite:///{folder / 'mlflow.db'}")


def logged_runs(folder, experiment="adhoc"):
    client = store(folder)
    return client.search_runs([client.get_experiment_by_name(experiment).experiment_id])


def result_files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.json")}


def wait_until(condition, patience=300):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
