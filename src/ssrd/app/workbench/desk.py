"""The study being edited, and the plan being made for it."""

import threading
import traceback
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from ssrd.app.loading import load_city
from ssrd.app.studies.reading import read_study
from ssrd.app.studies.study import EARLIER_DEFAULTS, Choices, Inputs, Study
from ssrd.app.studies.writing import study_text
from ssrd.app.workbench.folder import files_inside, keep_file
from ssrd.cancelling import CancelledWorkError, stop_signal
from ssrd.engines import measure_sensitivities, pose_problem, solve_problem
from ssrd.errors import InputError
from ssrd.io import write_text
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.results.result import Result
from ssrd.results.sensitivity import Sensitivity
from ssrd.settings import Settings

READING = ("columns.", "input.", "history.", "drift", "ramp")
"""The settings that bear on how files are read, by the start of their names."""
FIRST_LOOK = {"solver": "search", "reversals": False, "roa.test_paths": 2048, "replan.effort": 0.1}


@dataclass
class Attempt:
    """One request for a plan. Its thread fills it in."""

    number: int
    study: Study
    stop: threading.Event = field(default_factory=threading.Event)
    activity: str = "Reading the files"
    share: float = 0.0
    problem: Problem | None = None
    result: Result | None = None  # at first the best fixed plan
    sensitivities: list[Sensitivity] = field(default_factory=list)
    error: InputError | None = None
    finished: bool = False

    @property
    def is_final(self) -> bool:
        return self.finished and self.result is not None

    @property
    def stage(self) -> str:
        return "finished" if self.finished else "started" if self.result is None else "first"

    def progress(self, activity: str, share: float) -> None:
        self.activity, self.share = activity, max(self.share, share)

    def run(self) -> None:
        earlier = stop_signal.set(self.stop)
        try:
            self._plan()
        except CancelledWorkError:
            return
        except InputError as error:
            self.error, self.result = error, None
        except Exception as error:  # or the page would wait for ever
            traceback.print_exc()
            self.error, self.result = InputError(f"ssrd failed on this study: {error!r}"), None
        finally:
            stop_signal.reset(earlier)
        self.finished = True

    def _plan(self) -> None:
        if not any(self.study.choices.get(role) for role in ("regions", "od", "outlines")):
            return
        self.problem = read_problem(self.study)
        problem = pose_problem(self.problem.city, self.problem.settings)
        quick = replace(problem, settings=problem.settings.chosen(FIRST_LOOK))
        self.result = solve_problem(quick, lambda activity, _: self.progress(activity, 0))
        result = solve_problem(problem, self.progress)
        self.progress("Varying the assumptions", 0.95)
        self.sensitivities, self.result = measure_sensitivities(problem, result), result


def read_problem(study: Study) -> Problem:
    """Even if it cannot be planned yet. Files are read again only when they have changed."""
    stats = [path.stat() for path in files_inside(study) if path.exists()]
    inputs = study.inputs()
    settings = inputs.settings
    if not settings.is_business:
        raise InputError(f"The workbench needs `preset: business` in {study.path.name}.")
    reading = {name: settings.get(name) for name in settings.given if name.startswith(READING)}
    usual = Settings().updated(EARLIER_DEFAULTS.get(study.format_version, {}))
    files = inputs._replace(settings=usual.chosen(reading | {"model": "business"}))
    versions = tuple((stat.st_mtime_ns, stat.st_size) for stat in stats)
    return pose_problem(_city(files, files.settings.given, versions), settings, to_plan=False)


@lru_cache(maxsize=2)
def _city(files: Inputs, *_: object) -> City:
    """The other arguments only tell the cache what else the city depends on."""
    return load_city(*files)


class Desk:
    def __init__(self, path: Path) -> None:
        self._on_disk = path.read_bytes() if path.is_file() else None
        self._saved = read_study(path) if path.is_file() else Study(path, {})
        self._is_users_text = self._on_disk is not None
        self.previous: Attempt | None = None  # the last that gave a plan
        self.last_read: Problem | None = None
        self._start(Attempt(0, self._saved))

    @property
    def study(self) -> Study:
        return self.attempt.study

    @property
    def problem(self) -> Problem | None:
        """The latest that could be read, so that a mark which caused an error can be undone."""
        return self.attempt.problem or self.last_read

    @property
    def is_saved(self) -> bool:
        return self.study == self._saved

    def change(self, changes: Choices) -> None:
        """Plan anew, and cancel the plan that is under way."""
        older = self.attempt
        older.stop.set()
        self.last_read = self.problem
        if older.is_final:
            self.previous = older
        choices = {k: v for k, v in (older.study.choices | changes).items() if v is not None}
        study = replace(older.study.without_mapping_of(changes), choices=choices)
        self._start(Attempt(older.number + 1, study))

    def _start(self, attempt: Attempt) -> None:
        self.attempt = attempt
        threading.Thread(target=attempt.run, daemon=True).start()

    def save(self) -> str:
        study, path = self.study, self.study.path
        text = study_text(study, read_problem(study))
        if path.is_symlink():
            raise InputError(f"{path.name} is a link, and was not written.")
        message, there = f"Saved {path.name}.", path.read_bytes() if path.is_file() else None
        # The user's own comments and edits are not in our text.
        if there not in (None, text.encode()) and (self._is_users_text or there != self._on_disk):
            assert there is not None
            kept = keep_file(path.parent, f"{path.stem}-before{path.suffix}", there)
            message += f" What it held is kept as {kept}."
        write_text(path, text)
        self._saved, self._on_disk, self._is_users_text = study, text.encode(), False
        return message
