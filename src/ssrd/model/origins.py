"""What a city was read from, so that a result can say so."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Origin:
    role: str  # such as `regions`, `study` or `solver`
    name: str  # without its folder, which says more of a machine than of the input
    sha256: str


def origins_of(role: str, paths: list[Path]) -> tuple[Origin, ...]:
    """A pipe cannot be read again, and is left out."""
    return tuple(Origin(role, path.name, file_hash(path)) for path in paths if _is_readable(path))


def _is_readable(path: Path) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK)  # noqa: PTH113  (takes any text)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
