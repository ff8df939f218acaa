"""What made a result: which ssrd, which libraries and which inputs."""

import hashlib
import json
import platform
import subprocess
from contextlib import suppress
from dataclasses import asdict, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from ssrd.model.city import City
from ssrd.model.origins import Origin, origins_of
from ssrd.results.solver_code import file_of, reach
from ssrd.settings import WITH_A_NETWORK, Settings
from ssrd.version import __version__

PACKAGE = Path(__file__).resolve().parents[1]
LIBRARIES = (
    *("numpy", "numba"),
    *("chardet", "duckdb", "openpyxl", "pyogrio", "pyproj", "python-calamine", "shapely"),
)


def provenance(city: City, settings: Settings) -> dict[str, Any]:
    """The `city` among the inputs is the figures as they were read, from a file or not."""
    inputs = [*city.origins, Origin("city", city.source, _figures_hash(city))]
    if settings.has_own_solver:
        inputs += origins_of("solver", _solver_files(settings.solver))
    if settings.solver == "pretrained" or settings.starts_pretrained:
        inputs += origins_of("weights", sorted(PACKAGE.glob("weights/*.pt")))
    return {
        "version": __version__,
        **_our_commit(),
        "libraries": {"python": platform.python_version()} | library_versions(settings),
        "inputs": list(map(asdict, inputs)),
    }


def library_versions(settings: Settings) -> dict[str, str]:
    """Of those that can change a result under these settings."""
    names = [*LIBRARIES, *["highspy"] * settings.is_business]
    names += ["torch"] * (settings.solver in WITH_A_NETWORK)
    return {name: _version(name) for name in names}


_version = cache(metadata.version)


@cache
def _solver_files(solver: str) -> list[Path]:
    """Its own, and those of the user's that it imports."""
    modules = (each for each in reach([solver]).sources if each.partition(".")[0] != "ssrd")
    return list(filter(None, map(file_of, sorted(modules))))


def _figures_hash(city: City) -> str:
    digest = hashlib.sha256(json.dumps(list(map(str, city.names))).encode())
    for item in fields(city):
        if isinstance(values := getattr(city, item.name), np.ndarray):
            digest.update(item.name.encode() + values.astype("<f8").tobytes())
    return digest.hexdigest()


@cache
def _our_commit() -> dict[str, Any]:
    """Of a checkout, or of an install from a git URL."""
    if PACKAGE.parent.name == "src":
        return commit_in(PACKAGE)
    with suppress(metadata.PackageNotFoundError, KeyError):
        source = json.loads(metadata.distribution("ssrd").read_text("direct_url.json") or "{}")
        return {"commit": source["vcs_info"]["commit_id"], "is_edited": False}
    return {}


@cache
def commit_in(folder: Path) -> dict[str, Any]:
    """With whether the folder has been edited since. Empty outside a repository."""

    def git(*arguments: str) -> str:
        return subprocess.check_output(
            ["git", *arguments], cwd=folder, text=True, stderr=subprocess.DEVNULL
        ).strip()

    try:
        return {
            "commit": git("rev-parse", "HEAD"),
            "is_edited": bool(git("--no-optional-locks", "status", "--porcelain", ".")),
        }
    except (OSError, subprocess.CalledProcessError):
        return {}
