"""The study's file, which the user may also edit by hand while the workbench is open."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ssrd.app.studies.reading import read_study
from ssrd.app.studies.study import Study
from ssrd.app.workbench.drafts.folder import keep_file
from ssrd.errors import InputError
from ssrd.io import write_text


class StudyFile:
    def __init__(self, saved: Study, our_text: str = "") -> None:
        """`saved` is the study as it was last seen there. `edits` tells how it differs now."""
        self.path, self.saved = saved.path, saved
        self.our_text = our_text  # a digest of what we last wrote
        self._content: bytes | None = None

    def edits(self) -> Callable[[Study], Study] | None:
        """What was changed on disk since the last call, as a change to any study."""
        content = self._bytes()
        if content is None or content == self._content:
            self._content = content
            return None
        old, new = self.saved, self._read()
        self._content, self.saved = content, new

        def edited(study: Study) -> Study:
            return replace(
                study,
                choices=_merged(study.choices, old.choices, new.choices),
                scenarios=_merged(study.scenarios, old.scenarios, new.scenarios),
                mapping=_merged(study.mapping, old.mapping, new.mapping),
                format_version=new.format_version,
            )

        return edited

    def holds(self, study: Study) -> bool:
        return study == self.saved and (self._content is not None or not study.choices)

    def write(self, text: str) -> str | None:
        """Returns the name under which the user's own text, with its comments, is kept."""
        if self.path.is_symlink():
            raise InputError(f"{self.path.name} is a link, and was not written.")
        copy = None
        if self._content and _digest(self._content) != self.our_text:
            name = f"{self.path.stem}-before{self.path.suffix}"
            copy = keep_file(self.path.parent, name, self._content)
        write_text(self.path, text)
        self._content, self.saved = self._bytes(), self._read()
        self.our_text = _digest(self._content or b"")
        return copy

    def _read(self) -> Study:
        return read_study(self.path).changed({})  # without its blanks

    def _bytes(self) -> bytes | None:
        return self.path.read_bytes() if self.path.is_file() else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _merged(ours: dict[str, Any], old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """`ours`, with each difference between `old` and `new`."""
    merged = {key: value for key, value in ours.items() if key in new or key not in old}
    for key, value in new.items():
        if key in old and value == old[key]:
            continue
        is_group = isinstance(value, dict) and key in ours
        merged[key] = _merged(ours[key], old.get(key, {}), value) if is_group else value
    return merged
