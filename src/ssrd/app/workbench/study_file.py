"""The study's file, which the user may also edit by hand while the workbench is open."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssrd.app.studies.reading import read_study
from ssrd.app.studies.study import Study
from ssrd.app.studies.writing import study_text
from ssrd.app.workbench.folder import keep_file
from ssrd.app.workbench.reader import read_problem
from ssrd.errors import InputError
from ssrd.io import write_text


class StudyFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._content = self._bytes()
        self._as_read = Study(path, {}) if self._content is None else read_study(path)
        self._is_users_text = self._content is not None
        self.saved = self._as_read  # the workbench's study, as it was when the file held it

    def edits(self) -> Callable[[Study], Study] | None:
        """What was changed on disk since the last call, as a change to any study."""
        content = self._bytes()
        if content is None or content == self._content:
            self._content = content
            return None
        old, new = self._as_read, read_study(self._path)
        self._content, self._as_read, self._is_users_text = content, new, True

        def edited(study: Study) -> Study:
            return replace(
                study,
                choices=_merged(study.choices, old.choices, new.choices),
                scenarios=_merged(study.scenarios, old.scenarios, new.scenarios),
                mapping=_merged(study.mapping, old.mapping, new.mapping),
                format_version=new.format_version,
            )

        self.saved = edited(self.saved)
        return edited

    def holds(self, study: Study) -> bool:
        return study == self.saved and (self._content is not None or not study.choices)

    def write(self, study: Study) -> str:
        name = self._path.name
        if not study.has_regions:
            raise InputError("There is nothing to save until the study has its regions.")
        if self._path.is_symlink():
            raise InputError(f"{name} is a link, and was not written.")
        if self._is_users_text and self.holds(study):
            return f"{name} holds all this already."
        message = f"Saved {name}."
        try:
            text = study_text(study, read_problem(study))
        except InputError:
            text = study_text(study, None)
            message += " It cannot be planned as it stands."
        if self._is_users_text and self._content:  # their comments are not in our text
            copy = f"{self._path.stem}-before{self._path.suffix}"
            copy = keep_file(self._path.parent, copy, self._content)
            message += f" Its earlier text is kept as {copy}."
        write_text(self._path, text)
        self._content, self._as_read = self._bytes(), read_study(self._path)
        self.saved, self._is_users_text = study, False
        return message

    def _bytes(self) -> bytes | None:
        return self._path.read_bytes() if self._path.is_file() else None


def _merged(ours: dict[str, Any], old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """`ours`, with each difference between `old` and `new`."""
    merged = {key: value for key, value in ours.items() if key in new or key not in old}
    for key, value in new.items():
        if key in old and value == old[key]:
            continue
        is_group = isinstance(value, dict) and key in ours
        merged[key] = _merged(ours[key], old.get(key, {}), value) if is_group else value
    return merged
