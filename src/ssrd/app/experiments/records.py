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
from pathlib import Path
from typing import Any

from ssrd.app.locations import PACKAGE
from ssrd.errors import InputError
from ssrd.io import SCENARIOS, source_files, write_text
from ssrd.results.gaps import gap_of
from ssrd.results.provenance import library_versions
from ssrd.results.result import Result
from ssrd.results.solver_code import CodeUsed, reach, versions_of
from ssrd.settings import OPTION, Settings
from ssrd.settings.jobs import Job
from ssrd.settings.own_solver import is_own_solver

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
OF_ONE_SOLVER = ("paper/solvers/", "paper/rl/")  # these count only for the jobs that import them
BESIDE_ANY_SOLVER = tuple(
    f"ssrd.paper.{name}"
    for name in ("engine", "assessment.final_run", "assessment.judge", "assessment.sensitivity")
)


@dataclass(frozen=True)
class Record:
    config: dict[str, Any]  # the files and every setting, by dotted name
    result: Result
    best_known: float | None = None  # on an instance of a benchmark
    code: str | None = None  # its `code_version`

    @property
    def gap(self) -> float | None:
        return None if self.best_known is None else gap_of(self.result.value, self.best_known)

    def to_dict(self) -> dict[str, Any]:
        gap = {} if self.best_known is None else {"best_known": self.best_known, "gap": self.gap}
        code = {} if self.code is None else {"code": self.code}
        return {**self.result.to_dict(), "config": self.config, **gap, **code}


def to_json(data: Any) -> str:
    return json.dumps(data, ensure_ascii=False, allow_nan=False) + "\n"


def job_config(job: Job, settings: Settings) -> dict[str, Any]:
    """What a result depends on. It does not depend on the threads."""
    files = {"regions": job.regions, "od": job.od, "history_file": job.history_file}
    entries = (entry for entry in settings.entries() if entry.name != "roa.threads")
    config = files | {entry.name: entry.value for entry in entries}
    config |= {OPTION + name: value for name, value in sorted(settings.options.items())}
    return config | ({"benchmark": job.benchmark} if job.benchmark else {})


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
    digest.update(_code_digest(settings.model, settings.solver))
    digest.update(to_json(library_versions(settings)).encode())
    if settings.solver == "pretrained" or settings.starts_pretrained:
        digest.update(b"".join(path.read_bytes() for path in PACKAGE.glob("weights/*.pt")))
    return digest.hexdigest()[:24]


def code_version(engine: str, solver: str) -> str:
    """A short name for the code that such a job would run now."""
    return _code_digest(engine, solver).hex()[:8]


@cache  # as a process goes on with the code that it has loaded
def _code_digest(engine: str, solver: str) -> bytes:
    digest, reached = hashlib.sha256(), _reached_by(engine, solver)
    engines = {engine, "business"} if "ssrd.rl" in reached.sources else {engine}
    for place in (PACKAGE / name for name in (*RUN_BY_EVERY_JOB, *sorted(engines))):
        for path in [place] if place.is_file() else sorted(place.rglob("*")):
            name = path.relative_to(PACKAGE).as_posix()
            module = "ssrd." + name.removesuffix(".py").replace("/", ".")
            is_run = module in reached.sources or not name.startswith(OF_ONE_SOLVER)
            if path.suffix in (".py", ".csv") and is_run:
                digest.update(name.encode() + path.read_bytes())
    if is_own_solver(solver):
        for module, source in sorted(reached.sources.items()):
            digest.update(module.encode() + source)
        digest.update(to_json(versions_of(reached.libraries)).encode())
    return digest.digest()


def _reached_by(engine: str, solver: str) -> CodeUsed:
    if engine == "business":
        return CodeUsed({}, set())
    from ssrd.paper.solvers.registry import solver_source  # only here: it loads that engine

    return reach([*BESIDE_ANY_SOLVER, "ssrd.paper.solvers.own", solver_source(solver)])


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
    result = Result.from_dict(data)
    return Record(data.get("config", {}), result, data.get("best_known"), data.get("code"))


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
