"""The study's folder, which is all that the workbench reads from or writes to."""

import re
import unicodedata
from dataclasses import replace
from itertools import count
from pathlib import Path

from ssrd.app.locations import EXAMPLES
from ssrd.app.studies.reading import read_study
from ssrd.app.studies.study import Choices, Study, is_bundled
from ssrd.errors import InputError
from ssrd.io import source_files
from ssrd.io.writing import write_bytes
from ssrd.settings.mapping import FILES

UPLOADS = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".json", ".geojson"),
    *(".topojson", ".kml", ".kmz", ".gpkg", ".zip", ".gz", ".tntp", ".omx"),
)

Versions = tuple[tuple[int, int], ...]


def file_versions(study: Study) -> Versions:
    """These differ once a file has been edited."""
    stats = [path.stat() for path in files_inside(study) if path.exists()]
    return tuple((stat.st_mtime_ns, stat.st_size) for stat in stats)


def files_inside(study: Study) -> list[Path]:
    """The study's files. Links are followed, so one that leads out of the folder is refused too."""
    folder, files = study.path.parent.resolve(), []
    for role in FILES:
        place = study.place(study.choices.get(role))
        if place is None or is_bundled(place):
            continue
        inside = Path(place).resolve().is_relative_to(folder)
        files += source_files(place) if inside else [Path(place)]
        if not all(path.resolve().is_relative_to(folder) for path in files):
            raise InputError(
                f"{study.choices[role]} is outside the study's folder, which is all that the "
                "workbench opens. Drop the file in here, and it is copied."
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


def keep_file(folder: Path, name: str, content: bytes) -> str:
    """The name under which `content` is now in the folder. Nothing is overwritten."""
    stem, suffix = Path(name).stem, Path(name).suffix
    for number in count(1):
        path = folder / (name if number == 1 else f"{stem}-{number}{suffix}")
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
