"""Opening a file within the size limits, and telling its format from its content."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ssrd.errors import InputError
from ssrd.io.formats.decoding import decode
from ssrd.io.messages import Messages, listed

MAX_BYTES = 256 * 2**20

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as .xlsx or CSV",
    b"%PDF": "a PDF. Export the table as CSV",
    b"PAR1": "a Parquet file. Export it as CSV",
    b"SQLite format 3": "a GeoPackage or SQLite database. Export it as GeoJSON or CSV",
    b"\x00\x00\x27\x0a": "a shapefile. Export it as GeoJSON",
}
_JSON = re.compile(r'^\s*(\{\s*["}]|\[\s*[\[{\]])|"type"\s*:\s*"FeatureCollection"')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|kml)", re.IGNORECASE)
_TNTP = re.compile(r"^\s*(<NUMBER OF ZONES>|Origin\s+\d+\s+\d+\s*:)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class File:
    """Binary formats fill `content`, and text formats `text`."""

    format: Literal["CSV", "XLSX", "GeoJSON", "TNTP", "OMX"]
    messages: Messages
    content: bytes = b""
    text: str = ""


def open_file(path: str | Path, encoding: str | None, messages: Messages) -> File:
    """Extensions are ignored, since exports so often carry the wrong one."""
    content = _read_bytes(path, messages.about(str(path)))
    messages = messages.about(Path(path).name)
    try:
        content = _unpacked(content, messages)
    except InputError:
        raise
    except Exception as error:  # Each compression method fails in a way of its own.
        raise messages.error(f"is a damaged or locked archive ({error}). Save it again.") from None
    if content.startswith(b"PK\x03\x04"):
        return File("XLSX", messages, content)
    if content.startswith(b"\x89HDF"):
        return File("OMX", messages, content)
    for signature, advice in _FOREIGN.items():
        if content.startswith(signature):
            raise messages.error(f"is {advice}.")
    text = decode(content, encoding, messages)
    if not text or text.isspace():
        raise messages.error("is empty.")
    if _MARKUP.match(text):
        raise messages.error("is HTML or XML. Save it as CSV, XLSX or GeoJSON.")
    if _JSON.search(text[:2000]):
        return File("GeoJSON", messages, text=text)
    return File("TNTP" if _TNTP.search(text[:2000]) else "CSV", messages, text=text)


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


def _unpacked(content: bytes, messages: Messages) -> bytes:
    """What a gzip or a zip of one file holds. A workbook is a zip too, and stays one."""
    if content.startswith(b"\x1f\x8b"):
        import gzip

        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        _check_size(len(content), messages, " once unpacked")
    if not content.startswith(b"PK\x03\x04"):
        return content
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_size(sum(member.file_size for member in archive.infolist()), messages, " once unpacked")
    names = [name for name in archive.namelist() if not re.match(r"__MACOSX/|.*/$", name)]
    if "[Content_Types].xml" in names:
        return content
    if "content.xml" in names:
        raise messages.error("is an OpenDocument file. Save it as .xlsx or CSV.")
    if any(name.lower().endswith(".shp") for name in names):
        raise messages.error("is a zipped shapefile. Export it as GeoJSON.")
    if len(names) != 1:
        raise messages.error(f"is an archive of {listed(names)}. Unpack it and name one file.")
    content = archive.read(names[0])
    if content.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise messages.error("holds a workbook or another archive. Unpack it first.")
    return content
