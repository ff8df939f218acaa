"""Where an edited table is kept: hidden while it is a draft, and beside the study once saved.

A hidden file is named for its content and never changes, so an earlier draft keeps its table.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path

from ssrd.app.studies.study import Choices, Study, is_study
from ssrd.app.workbench.drafts.folder import (
    files_inside,
    is_unsaved,
    numbered,
    own_folder,
    write_own,
)
from ssrd.app.workbench.table.cells import RegionTable, Row
from ssrd.errors import InputError
from ssrd.io.writing import write_bytes
from ssrd.settings.mapping import FILES

_AS_TYPED, _COPIES, _TABLES = "table.json", "copies.json", "tables"


def keep_table(study: Path, table: RegionTable) -> str:
    """Its file, as the study says it. While the table has faults, that file is empty."""
    typed = json.dumps(asdict(table)).encode()
    folder = Path(keep_hidden(study, _AS_TYPED, typed)).parent.name
    content = b"" if table.faults or not table.filled else table.file_content()
    return _write_once(study, f"{_TABLES}/{folder}/{table.stem}-edited.csv", content)


def keep_hidden(study: Path, name: str, content: bytes) -> str:
    return _write_once(
        study, f"{_TABLES}/{hashlib.sha256(content).hexdigest()[:16]}/{name}", content
    )


def _write_once(study: Path, name: str, content: bytes) -> str:
    """Writing it again would look like an edit on disk."""
    if (path := own_folder(study) / name).is_file():
        return path.relative_to(study.parent).as_posix()
    return write_own(study, name, content)


def kept_table(case: Study) -> RegionTable | None:
    """The table as it was typed, unless the regions come from a file of the user's own."""
    file = case.choices.get("regions")
    hidden = file if is_unsaved(file) else _original(case.path, file)
    if hidden is None:
        return None
    files_inside(case, hidden)
    try:
        return _read_table(case.path.parent / Path(hidden).with_name(_AS_TYPED))
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            "The edited table is gone from the draft. Undo, or drop a file of regions."
        ) from None


@lru_cache(maxsize=8)
def _read_table(path: Path) -> RegionTable:
    data = json.loads(path.read_bytes())
    rows = tuple(Row(**row) for row in data["rows"])
    return RegionTable(**data | {"columns": tuple(data["columns"]), "rows": rows})


def _copies(study: Path) -> dict[str, str]:
    """For each file that saving wrote, the hidden one of which it is a copy."""
    try:
        copies = dict(json.loads((own_folder(study) / _COPIES).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return {name: hidden for name, hidden in copies.items() if is_unsaved(str(hidden))}


def _original(study: Path, file: str | None) -> str | None:
    """None unless we wrote this file, and nobody has changed it since."""
    if file is not None and (hidden := _copies(study).get(file)):
        with suppress(OSError):
            copy = study.parent / file
            if not copy.is_symlink() and copy.read_bytes() == (study.parent / hidden).read_bytes():
                return hidden
    return None


def files_of(study: Study) -> list[str]:
    cases = (study.choices, *study.scenarios.values())
    return list(dict.fromkeys(case[role] for case in cases for role in FILES if case.get(role)))


def with_files(study: Study, names: dict[str, str]) -> Study:
    """With other names for these files."""

    def renamed(choices: Choices) -> Choices:
        return choices | {
            role: names[choices[role]] for role in FILES if choices.get(role) in names
        }

    scenarios = {name: renamed(own) for name, own in study.scenarios.items()}
    return replace(study, choices=renamed(study.choices), scenarios=scenarios)


@contextmanager
def saved_copies(study: Study) -> Iterator[tuple[dict[str, str], dict[str, str]]]:
    """Copy the study's hidden files to its folder. If the block fails, all is as it was.

    Gives the name of each one's copy; and for each earlier copy that this replaced, its original.
    """
    names, replaced, folder = dict[str, str](), dict[str, str](), study.path.parent
    in_use = {Path(file).as_posix() for file in files_of(study)}
    with ExitStack() as undo:
        for hidden in filter(is_unsaved, files_of(study)):
            content = (folder / hidden).read_bytes()
            for path in numbered(folder / Path(hidden).name):
                if path.name in names.values():
                    continue
                if not os.path.lexists(path):
                    undo.callback(path.unlink, missing_ok=True)
                    break
                original = _original(study.path, path.name)
                if original and path.name not in in_use and not _is_anothers(path, study.path):
                    undo.callback(_restore, path, path.read_bytes())
                    replaced[path.name] = original
                    break
            write_bytes(path, content)
            names[hidden] = path.name
        yield names, replaced
        undo.pop_all()
    if names:
        copies = _copies(study.path) | {name: hidden for hidden, name in names.items()}
        write_own(study.path, _COPIES, json.dumps(copies).encode())


def _restore(path: Path, content: bytes) -> None:
    if path.read_bytes() != content:
        write_bytes(path, content)


def _is_anothers(file: Path, study: Path) -> bool:
    """Whether another study in the folder reads it."""
    others = (each for each in study.parent.iterdir() if is_study(each) and each.name != study.name)
    return any(each.is_file() and file.name.encode() in each.read_bytes() for each in others)


def forget_tables(study: Path, in_use: Iterable[Study]) -> None:
    """Those that no draft and no saved copy refers to."""
    files = [*_copies(study).values(), *(file for each in in_use for file in files_of(each))]
    wanted = {Path(file).parent.name for file in files if is_unsaved(file)}
    if not (tables := own_folder(study) / _TABLES).is_symlink():
        for folder in tables.glob("*/"):
            if folder.name not in wanted:
                shutil.rmtree(folder, ignore_errors=True)
