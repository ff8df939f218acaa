"""A job's result file. It is the record: MLflow only mirrors it.

<output>/.jobs/<key>.json                  every finished job, by all that decides its result
<output>/<experiment>/<name>.json          the sweep's jobs, the same on every run
<output>/<experiment>/timings/<name>.json  their seconds, which are not
"""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ssrd.app.locations import PACKAGE
from ssrd.errors import InputError
from ssrd.io import SCENARIOS, source_files, write_text
from ssrd.results.result import Result
from ssrd.settings import WITH_A_NETWORK, Settings
from ssrd.settings.jobs import Job

LONGEST_NAME = 120
RUN_BY_EVERY_JOB = (
    *("settings", "model", "io", "numerics", "results"),
    *(
        "engines.py",
        "app/api.py",
        "app/loading.py",
        "app/experiments/jobs.py",
        "app/experiments/records.py",
    ),
)
"""With its engine, the code that can change a job's result. The import contracts keep it so."""
LIBRARIES = (
    "numpy",
    "numba",
    "duckdb",
    "openpyxl",
    "pyogrio",
    "pyproj",
    "python-calamine",
    "shapely",
)


@dataclass(frozen=True)
class Record:
    config: dict[str, Any]  # the files and every setting, by dotted name
    result: Result

    def to_dict(self) -> dict[str, Any]:
        return {**self.result.to_dict(), "config": self.config}


def to_json(data: Any) -> str:
    return json.dumps(data, ensure_ascii=False, allow_nan=False) + "\n"


def job_config(job: Job, settings: Settings) -> dict[str, Any]:
    """What a result depends on. It does not depend on the threads."""
    files = {"regions": job.regions, "od": job.od, "history_file": job.history_file}
    entries = (entry for entry in settings.entries() if entry.name != "roa.threads")
    return files | {entry.name: entry.value for entry in entries}


def job_key(job: Job, settings: Settings) -> str:
    """Changes with the settings, the content of the input files, the code and its libraries."""
    digest = hashlib.sha256(to_json(job_config(job, settings)).encode(errors="replace"))
    if job.regions not in SCENARIOS or settings.is_business:
        # The result says which of its settings were assumed.
        digest.update(to_json(sorted(settings.given - {"roa.threads"})).encode())
    sources = (
        job.regions,
        job.od,
        job.history_file,
        settings.input.outlines,
        settings.input.overlaps,
    )
    for path in (path for name in sources if name for path in source_files(name)):
        with suppress(OSError, ValueError):  # a bundled city; or the reader will say what is wrong
            if path.is_file():
                with path.open("rb") as file:
                    digest.update(bytes(path) + hashlib.file_digest(file, "sha256").digest())
    digest.update(_code_digest(settings.model, learner=settings.solver in WITH_A_NETWORK))
    if settings.solver == "pretrained" or settings.starts_pretrained:
        digest.update(b"".join(path.read_bytes() for path in PACKAGE.glob("weights/*.pt")))
    return digest.hexdigest()[:24]


@cache
def _code_digest(engine: str, learner: bool) -> bytes:
    digest = hashlib.sha256()
    for place in (PACKAGE / name for name in (*RUN_BY_EVERY_JOB, engine)):
        for path in [place] if place.is_file() else sorted(place.rglob("*")):
            name = path.relative_to(PACKAGE).as_posix()
            if path.suffix in (".py", ".csv") and (learner or not name.startswith("paper/rl/")):
                digest.update(name.encode() + path.read_bytes())
    for library in (*LIBRARIES, "torch") if learner else LIBRARIES:
        digest.update(version(library).encode())
    return digest.digest()


def file_stem(name: str) -> str:
    """`name`, made safe as a file's. Different names stay different."""
    safe = re.sub(r"[^\w=.+-]", "_", name).lstrip(".")
    if safe and safe == name.replace(" ", "_") and len(safe.encode()) <= LONGEST_NAME:
        return safe
    short = safe.encode()[:LONGEST_NAME].decode(errors="ignore")
    return f"{short}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def publish(record: Record, folder: Path, name: str) -> Path:
    """Write the record into an experiment's folder, with its timings apart."""
    data, path = record.to_dict(), folder / f"{file_stem(name)}.json"
    timings = {"seconds": data.pop("seconds"), "trace": [p.pop("seconds") for p in data["trace"]]}
    write_text(folder / "timings" / path.name, to_json(timings))
    write_text(path, to_json(data))
    return path


def read_record(path: str | Path) -> Record:
    """A job's file, or the output of `--json`. Timings that are not at hand read as zero."""
    path = Path(path)
    data = _read_json(path)
    if "seconds" not in data and isinstance(data.get("trace"), list):
        timing_path = path.parent / "timings" / path.name
        timings = _read_json(timing_path) if timing_path.is_file() else {}
        data["seconds"], seconds = timings.get("seconds", 0.0), iter(timings.get("trace", []))
        data["trace"] = [{**point, "seconds": next(seconds, 0.0)} for point in data["trace"]]
    return Record(data.get("config", {}), Result.from_dict(data))


def read_result(path: str | Path) -> Result:
    """Read a stored result.

    Args:
        path: A file that `ssrd run` wrote, or one that holds the output of `--json`.

    Returns:
        The result, without its `problem` and `agent`, which are not stored in it.

    Raises:
        InputError: The file is missing, is no result, or comes from a later format version.

    Example:
        >>> import ssrd
        >>> result = ssrd.solve(ssrd.load("shanghai4"))
        >>> _ = Path("result.json").write_text(json.dumps(result.to_dict()))
        >>> read_result("result.json") == result
        True
    """
    return read_record(path).result


def _read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the result {path}: {error}.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path} is not a result of ssrd.")
    return data
