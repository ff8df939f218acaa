"""Opening a file within the size limits, and telling its format from its content."""

import io
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ssrd.errors import InputError
from ssrd.io.formats.decoding import decode
from ssrd.io.messages import Messages, listed
from ssrd.settings.inputs import Input

MAX_BYTES = 256 * 2**20

Format = Literal[
    "CSV", "XLSX", "XLS or ODS", "Parquet", "JSON records", "data frame",
    "GeoJSON", "TopoJSON", "KML", "GeoPackage", "Shapefile", "TNTP", "OMX",
]  # fmt: skip
MAPS = ("GeoJSON", "TopoJSON", "KML", "GeoPackage", "Shapefile")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

_SIGNATURES: dict[bytes, Format] = {
    b"\x89HDF": "OMX",
    b"\xd0\xcf\x11\xe0": "XLS or ODS",
    b"PAR1": "Parquet",
    b"SQLite format 3\0": "GeoPackage",
}
_SHAPEFILE = b"\x00\x00\x27\x0a"
_NO_CONTENT = re.compile(r"/$|(^|/)(__MACOSX/|\._|\.DS_Store$)")  # folders, and what macOS adds
_JSON = re.compile(r'^\s*(\{\s*["}]|\[\s*[\[{\]])|"type"\s*:\s*"FeatureCollection"')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|table|kml|OGRVRT)", re.IGNORECASE)
_TNTP = re.compile(r"^\s*(<NUMBER OF ZONES>|Origin\s+\d+\s+\d+\s*:)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class File:
    """Binary formats fill `content`, text formats `text`, and a map `parts`, by suffix."""

    format: Format
    messages: Messages
    content: bytes = b""
    text: str = ""
    parts: dict[str, bytes] = field(default_factory=dict)
    frame: Any = None


def is_frame(source: object) -> bool:
    """Without importing pandas, which only those who pass a frame need."""
    return hasattr(source, "columns") and hasattr(source, "iloc")


def open_file(source: Any, settings: Input, messages: Messages) -> File:
    """A path or a data frame. Extensions are ignored, since exports often carry the wrong one."""
    if is_frame(source):
        return File("data frame", messages.about("data frame"), frame=source)
    if not isinstance(source, str | Path):
        raise InputError(f"Expected a path or a data frame, not {type(source).__name__}.")
    content = _read_bytes(source, messages.about(str(source)))
    messages = messages.about(Path(source).name)
    beside = companions(Path(source).expanduser())
    parts = {part.name[-4:].lower(): _read_bytes(part, messages) for part in beside}
    if content.startswith(_SHAPEFILE):
        return File("Shapefile", messages, parts=parts | {".shp": content})
    try:
        unpacked = _unpacked(content, messages)
    except InputError:
        raise
    except Exception as error:  # Each compression method fails in a way of its own.
        raise messages.error(f"is a damaged or locked archive ({error}). Save it again.") from None
    if isinstance(unpacked, File):
        return unpacked
    for signature, kind in _SIGNATURES.items():
        if unpacked.startswith(signature):
            return File(kind, messages, unpacked, parts=parts)
    if unpacked.startswith(b"%PDF"):
        raise messages.error("is a PDF. Export the table as CSV.")
    text = decode(unpacked, settings, messages)
    return File(_text_format(text, messages), messages, text=text)


def _text_format(text: str, messages: Messages) -> Format:
    if not text or text.isspace():
        raise messages.error("is empty.")
    if _MARKUP.match(text):
        if re.search(r"<(\w+:)?kml[\s>]", text[:2000]):
            return "KML"
        raise messages.error("is HTML or XML. Save it as CSV, XLSX or GeoJSON.")
    if _JSON.search(text[:2000]):
        if text.lstrip().startswith("["):
            return "JSON records"
        return "TopoJSON" if re.search(r'"type"\s*:\s*"Topology"', text) else "GeoJSON"
    return "TNTP" if _TNTP.search(text[:2000]) else "CSV"


def companions(path: Path) -> list[Path]:
    """A shapefile is several files with one name. A GeoPackage keeps new edits in its `-wal`."""
    suffixes = (form for suffix in SHAPEFILE_PARTS[1:] for form in (suffix, suffix.upper()))
    parts = (
        map(path.with_suffix, suffixes) if path.suffix.lower() == ".shp" else [Path(f"{path}-wal")]
    )
    return list(filter(os.path.isfile, parts))


def _read_bytes(path: str | Path, messages: Messages) -> bytes:
    if "\0" in str(path):
        raise messages.error("no such file.")
    try:
        place = Path(path).expanduser()
        if place.is_dir():
            raise messages.error("is a folder. Name a file in it.")
        _check_size(place.stat().st_size, messages)
        with place.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)  # A pipe does not tell its size.
    except FileNotFoundError:
        raise messages.error("no such file.") from None
    except (OSError, RuntimeError) as error:
        raise messages.error(f"cannot be read: {getattr(error, 'strerror', error)}.") from None
    _check_size(len(content), messages)
    return content


def _check_size(size: int, messages: Messages, state: str = "") -> None:
    if size > MAX_BYTES:
        raise messages.error(
            f"is past the limit of {MAX_BYTES // 2**20} MB{state}. "
            "Keep only the rows and columns of your city."
        )


def _unpacked(content: bytes, messages: Messages) -> bytes | File:
    """What a gzip or a zip of one file holds. Workbooks and shapefiles come as zips too."""
    if content.startswith(b"\x1f\x8b"):
        import gzip

        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        _check_size(len(content), messages, " once unpacked")
    if not content.startswith(b"PK\x03\x04"):
        return content
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_size(sum(member.file_size for member in archive.infolist()), messages, " once unpacked")
    names = [name for name in archive.namelist() if not _NO_CONTENT.search(name)]
    if "[Content_Types].xml" in names:
        return File("XLSX", messages, content)
    if "content.xml" in names:
        return File("XLS or ODS", messages, content)
    stems = [name[:-4] for name in names if name.lower().endswith(".shp")]
    if len(stems) == 1:
        own = (name for name in names if name[:-4] == stems[0])
        parts = {name[-4:].lower(): name for name in own if name[-4:].lower() in SHAPEFILE_PARTS}
        return File("Shapefile", messages, parts={s: archive.read(n) for s, n in parts.items()})
    names = [name for name in names if name.lower().endswith(".kml")] or names  # a KMZ has icons
    if len(names) != 1:
        raise messages.error(f"is an archive of {listed(names)}. Unpack it and name one file.")
    content = archive.read(names[0])
    if content.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise messages.error("holds a workbook or another archive. Unpack it first.")
    return content
