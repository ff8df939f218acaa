"""The drafts on disk, so that neither the work nor its Undo ends with the workbench."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from ssrd.app.choices import from_text, to_text
from ssrd.app.studies.sequel import one_way
from ssrd.app.studies.study import Choices, Study
from ssrd.app.studies.writing import with_doubtful_texts
from ssrd.app.workbench.drafts.draft import Slip, StudyDraft
from ssrd.app.workbench.drafts.folder import keep_file, own_folder, write_own
from ssrd.errors import InputError
from ssrd.settings import Settings

FORMAT_VERSION = 1
ENTRIES = {entry.name: entry for entry in Settings().entries()}
_NAME = "drafts.json"


class StoredDrafts(NamedTuple):
    drafts: list[StudyDraft]  # the oldest first
    current: int
    saved: Study  # what the study's file held then
    our_text: str  # a digest of that file, if the workbench wrote it


def write_drafts(stored: StoredDrafts) -> None:
    data = stored._asdict() | {
        "format_version": FORMAT_VERSION,
        "drafts": list(map(plain_draft, stored.drafts)),
        "saved": plain_study(stored.saved),
    }
    write_own(stored.saved.path, _NAME, json.dumps(data).encode())


def read_drafts(study: Path) -> StoredDrafts | None:
    """A file that cannot be read is put aside, and not lost."""
    path = own_folder(study) / _NAME
    if not path.is_file():
        return None
    try:
        data = json.loads(path.read_bytes())
        drafts = [_draft(study, each) for each in data["drafts"]]
        if data["format_version"] != FORMAT_VERSION or data["current"] not in range(len(drafts)):
            raise ValueError
        return StoredDrafts(drafts, data["current"], _study(study, data["saved"]), data["our_text"])
    except (ValueError, LookupError, TypeError, AttributeError):
        kept = path.with_name(keep_file(path.parent, "unread.json", path.read_bytes()))
        path.unlink()
        raise InputError(
            f"The draft of {study.name} cannot be read, so this is the study as it was saved. "
            f"The draft is kept as {kept.relative_to(study.parent)}."
        ) from None


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


def plain_draft(draft: StudyDraft) -> dict[str, Any]:
    return {
        "study": plain_study(draft.study),
        "scenario": draft.scenario,
        "slips": draft.slips,
        "review": plain_choices(draft.review),
        "review_slips": draft.review_slips,
    }


def plain_study(study: Study) -> dict[str, Any]:
    currency = study.choices.get("currency")
    return {
        "choices": plain_choices(study.choices, currency),
        "scenarios": [
            [name, plain_choices(own, currency)] for name, own in study.scenarios.items()
        ],
        "format_version": study.format_version,
        "mapping": study.mapping,
    }


def plain_choices(choices: Choices, currency: str | None = None) -> dict[str, str]:
    return {
        name: one_way(to_text(value)) if isinstance(value, float) else to_text(value)
        for name, value in with_doubtful_texts(choices, currency).items()
    }


def _draft(path: Path, data: dict[str, Any]) -> StudyDraft:
    slips, review_slips = (
        {name: Slip(*each) for name, each in data[key].items()} for key in ("slips", "review_slips")
    )
    study = _study(path, data["study"])
    study.case(data["scenario"])  # refuses a name that is unknown
    return StudyDraft(study, data["scenario"], slips, _choices(data["review"]), review_slips)


def _study(path: Path, data: dict[str, Any]) -> Study:
    scenarios = {name: _choices(own) for name, own in data["scenarios"]}
    return Study(
        path, _choices(data["choices"]), scenarios, data["format_version"], data["mapping"]
    )


def _choices(texts: dict[str, str]) -> Choices:
    """As a study's are read, so a draft can say no more than a study can."""
    return {
        name: from_text(ENTRIES[name], text) if name in ENTRIES else text or None
        for name, text in texts.items()
    }
