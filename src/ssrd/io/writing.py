"""Writing files whole or not at all, and text that is safe in a spreadsheet or a terminal."""

import csv
import io
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ssrd.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def destination(path: str | Path) -> Path:
    """The file that writing to `path` would replace. Any guard must test this one.

    It follows links, and `out/../a.csv` is `a.csv` even if there is no folder `out`.
    """
    return Path(os.path.realpath(path))


def require_new(path: Path) -> None:
    """For an --output, which never replaces a file."""
    if os.path.lexists(path) or os.path.lexists(destination(path.parent) / path.name):
        raise InputError(f"{path} exists, and was left as it is. Choose another --output.")


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8, making missing folders. A reader sees the old file or the new, never a part."""
    write_bytes(path, text.encode("utf-8", errors="replace"))


def write_bytes(path: str | Path, content: bytes) -> None:
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            Path(path).write_bytes(content)  # Such as /dev/stdout, which must not be replaced.
        else:
            _replace(destination(path), content)
    except (OSError, ValueError) as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: str | Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    cure = "Choose another place."
    if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113
        cure = "If it is open in Excel or another program, close it."
    return InputError(f"Cannot write {path}: {reason}. {cure}")


@contextmanager
def new_files(contents: Mapping[Path, bytes]) -> Iterator[None]:
    """Write all of these files, none of which may exist. If that or the block fails, none stays.

    Each name is claimed in one step, so of two programs that want the same one, one is refused.
    """
    with ExitStack() as undo:
        for path in contents:
            target = destination(path.parent) / path.name
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                target.touch(exist_ok=False)
            except (OSError, ValueError) as error:
                require_new(path)
                raise _cannot_write(path, error) from None
            undo.callback(target.unlink, missing_ok=True)
        for path, content in contents.items():
            write_bytes(path, content)
        yield
        undo.pop_all()


def write_new(contents: Mapping[Path, bytes]) -> None:
    with new_files(contents):
        pass


def _replace(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.parent / f".ssrd-{os.urandom(8).hex()}.tmp"
    try:
        draft.write_bytes(content)
        # Windows' only mode is read-only, with which the draft could not be deleted.
        if sys.platform != "win32":
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_csv(
    path: str | Path,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    for_excel: bool = False,
) -> None:
    write_text(path, csv_text(header, rows, for_excel))


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]], for_excel: bool) -> str:
    """Pass numbers as numbers: text that looks like a formula gets an apostrophe.

    Excel takes a file for UTF-8 only if it has a byte-order mark, which other programs trip on.
    """
    return ("\ufeff" if for_excel else "") + "".join(map(_line, (header, *rows)))


def _line(row: Iterable[object]) -> str:
    # The writer quotes only the line breaks of its own terminator, so it needs CR LF here.
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\r\n").writerow(
        f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
        for cell in row
    )
    return buffer.getvalue().removesuffix("\r\n") + "\n"


def printable(text: str) -> str:
    """Without the control characters by which a name could steer a terminal."""
    return _CONTROLS.sub(" ", text)
