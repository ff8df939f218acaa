"""The MLflow store: where it is, and keeping a local one whole and in its place."""

import logging
import os
import shutil
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

if TYPE_CHECKING:
    from mlflow import MlflowClient

OFFLINE = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
IMPATIENT = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
}
SQLITE = "sqlite:///"
ARTIFACTS = "mlartifacts"
TABLES = "SELECT name FROM sqlite_master WHERE type = 'table'"


def project_folder() -> Path:
    """The working folder; or, in a temporary copy of DVC's, the project that it came from."""
    return Path(os.environ.get("DVC_ROOT") or ".").resolve()


def store_uri(chosen: str | None) -> str:
    uri = chosen or os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}mlflow.db"
    if not uri.startswith(SQLITE):
        return uri
    return f"{SQLITE}{project_folder() / Path(uri.removeprefix(SQLITE)).expanduser()}"


def local_file(uri: str) -> Path | None:
    """Without any options for SQLite, such as `?timeout=30`."""
    return Path(uri.removeprefix(SQLITE).partition("?")[0]) if uri.startswith(SQLITE) else None


def is_a_folder(uri: str) -> bool:
    """MLflow's old store of files, which it no longer writes."""
    scheme = urlsplit(uri).scheme
    return uri != "databricks" and (scheme == "file" or len(scheme) <= 1)  # C: is no scheme


def every_page(search: Callable[..., Any], *arguments: Any) -> list[Any]:
    found = list(page := search(*arguments))
    while page.token:
        found += (page := search(*arguments, page_token=page.token))
    return found


def variation_of(experiment: str) -> str:
    """Each `dvc exp run` gets an experiment of its own."""
    variation = os.environ.get("DVC_EXP_NAME")
    return f"{experiment} ({variation})" if variation else experiment


def connect(uri: str) -> "MlflowClient":
    """A client with MLflow's telemetry off, which must happen before it is imported."""
    os.environ.update(IMPATIENT | dict(os.environ) | OFFLINE)
    from mlflow import MlflowClient

    logging.getLogger("mlflow").setLevel(logging.WARNING)
    return MlflowClient(uri)


@cache
def open_store(uri: str) -> "MlflowClient":
    """Call this under the store's lock."""
    if path := local_file(uri):
        if not _is_set_up(path):
            _create(path)
        _remove_drafts(path)
        _follow_a_move(path)
    return connect(uri)


def _is_set_up(path: Path) -> bool:
    """MLflow's last step in making a store adds an experiment, so one with none holds nothing."""
    if not path.exists():
        return False
    with closing(sqlite3.connect(path)) as database:
        tables = {name for (name,) in database.execute(TABLES)}
        # Another program's database, with no such table, is not ours to replace.
        telling = ["experiments"] if "experiments" in tables else tables - {"alembic_version"}
        return any(database.execute(f'SELECT 1 FROM "{name}"').fetchone() for name in telling)


def _create(path: Path) -> None:
    """Under another name, since MLflow cannot finish a store whose making was interrupted.

    MLflow keeps that file open, and Windows renames no open file. So a copy takes the place.
    """
    draft, copy = (path.with_name(f"{path.name}.draft-{os.getpid()}{end}") for end in ("", "-copy"))
    _remove_drafts(path)
    connect(f"{SQLITE}{draft}").search_experiments()
    shutil.copyfile(draft, copy)
    copy.replace(path)


def _remove_drafts(path: Path) -> None:
    for leftover in path.parent.glob(f"{path.name}.draft-*"):
        with suppress(PermissionError):  # still open; a later run removes it
            leftover.unlink()


def _follow_a_move(path: Path) -> None:
    """MLflow keeps absolute paths to artifacts. Ours lie beside the store, wherever that is now."""
    here = (path.parent / ARTIFACTS).as_uri()
    with closing(sqlite3.connect(path, timeout=30)) as database, database:
        query = "SELECT DISTINCT artifact_location FROM experiments WHERE artifact_location LIKE ?"
        for (old,) in database.execute(query, [f"file:///%{ARTIFACTS}"]).fetchall():
            if old != here:
                for table, column in (
                    ("experiments", "artifact_location"),
                    ("runs", "artifact_uri"),
                ):
                    database.execute(
                        f"UPDATE {table} SET {column} = :here || substr({column}, :length + 1) "
                        f"WHERE substr({column}, 1, :length) = :old",
                        {"here": here, "old": old, "length": len(old)},
                    )


def experiment_id(client: "MlflowClient", name: str, uri: str) -> str:
    """Of the active experiment with this name. One that was deleted stays so, under another."""
    experiment = client.get_experiment_by_name(name)
    if experiment is not None and experiment.lifecycle_stage != "deleted":
        return str(experiment.experiment_id)
    if experiment is not None:  # MLflow renames only an active one
        identity = experiment.experiment_id
        client.restore_experiment(identity)
        try:
            client.rename_experiment(
                identity, f"{name} (deleted {time.strftime('%F')}, {identity})"
            )
        finally:
            client.delete_experiment(identity)
    path = local_file(uri)
    return client.create_experiment(name, (path.parent / ARTIFACTS).as_uri() if path else None)
