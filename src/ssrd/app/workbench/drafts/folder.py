"""The study's folder, which is all that the workbench reads from or writes to."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from ssrd.app.locations import EXAMPLES
from ssrd.app.studies.reading import read_study
from ssrd.app.studies.study import Choices, Study, is_bundled, is_study
from ssrd.errors import InputError
from ssrd.io import source_files
from ssrd.io.writing import write_bytes
from ssrd.settings.mapping import FILES

HIDDEN = ".ssrd"
UPLOADS = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".json", ".geojson"),
    *(".topojson", ".kml", ".kmz", ".gpkg", ".zip", ".gz", ".tntp", ".omx"),
)

Versions = tuple[tuple[int, int], ...]


def own_folder(study: Path) -> Path:
    """A hidden one beside the study, for what has not been saved."""
    folder = study.parent / HIDDEN / study.name
    if folder.is_symlink() or folder.parent.is_symlink():
        raise InputError(f"{HIDDEN} is a link, and the workbench keeps no draft behind one.")
    return folder


def write_own(study: Path, name: str, content: bytes) -> str:
    """The file's path, as the study says it."""
    folder = own_folder(study)
    if not (folder / name).resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{name} in {HIDDEN} is a link, and was not written.")
    if not folder.parent.exists():
        write_bytes(folder.parent / ".gitignore", b"*\n")
    write_bytes(folder / name, content)
    return (folder / name).relative_to(study.parent).as_posix()


def is_unsaved(file: str | None) -> bool:
    return file is not None and Path(file).parts[:1] == (HIDDEN,)


def studies_beside(study: Path) -> list[str]:
    """Its own name among them, but not the copies that saving keeps."""
    names = {study.name}
    for path in study.parent.iterdir():
        if is_study(path) and path.is_file() and not path.is_symlink():
            with suppress(OSError), path.open("rb") as file:
                is_copy = re.search(r"-before(-\d+)?$", path.stem)
                if b"format_version" in file.read(2**12) and not is_copy:
                    names.add(path.name)
    return sorted(names, key=lambda name: Path(name).stem)


def file_versions(study: Study, *others: str) -> Versions:
    """These differ once a file has been edited."""
    stats = [path.stat() for path in files_inside(study, *others) if path.exists()]
    return tuple((stat.st_mtime_ns, stat.st_size) for stat in stats)


def files_inside(study: Study, *others: str) -> list[Path]:
    """The study's files. Links are followed, so one that leads out of the folder is refused too."""
    folder, files = study.path.parent.resolve(), []
    for written in (*map(study.choices.get, FILES), *others):
        place = study.place(written)
        if place is None or is_bundled(place):
            continue
        inside = Path(place).resolve().is_relative_to(folder)
        files += source_files(place) if inside else [Path(place)]
        if not all(path.resolve().is_relative_to(folder) for path in files):
            raise InputError(
                f"{written} is outside the study's folder, which is all that the workbench opens. "
                "Drop the file in here, and it is copied."
            )
    return files


def safe_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)  # macOS may part a letter from its accent
    name = re.sub(r"[^\w .+-]", "_", re.split(r"[/\\]", name)[-1]).lstrip(". ")[-80:]
    if not name.lower().endswith(UPLOADS):
        raise InputError(
            f"{name!r} is not a table or a map. The workbench takes {', '.join(UPLOADS)}; "
            "zip a shapefile with its parts."
        )
    return name


def numbered(path: Path) -> Iterator[Path]:
    """`a.csv`, `a-2.csv`, and so on."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def keep_file(folder: Path, name: str, content: bytes) -> str:
    """The name under which `content` is now in the folder. Nothing is overwritten."""
    for path in numbered(folder / name):
        if not path.is_symlink() and not path.exists():
            write_bytes(path, content)
        if not path.is_symlink() and path.is_file() and path.read_bytes() == content:
            break
    return path.name


def copy_example(name: str, path: Path) -> Study:
    """The example as the study at `path`, with its files beside it."""
    example = read_study(EXAMPLES / name / "study.yaml")

    def copied(choices: Choices) -> Choices:
        files = {role: EXAMPLES / name / choices[role] for role in FILES if choices.get(role)}
        return choices | {
            role: keep_file(path.parent, file.name, file.read_bytes())
            for role, file in files.items()
        }

    scenarios = {label: copied(changes) for label, changes in example.scenarios.items()}
    return replace(example, path=path, choices=copied(example.choices), scenarios=scenarios)
